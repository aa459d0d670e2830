"""The thirteen steps of the guidance algorithm, as §2.5 of the report lists them."""

import numpy as np

from ...common.burn_figures import Correction
from ...common.case import Case
from ...common.inputs import Inputs
from ...common.state_rows import VELOCITY
from ...common.trace import GuidancePass, GuidanceTrace, Trace
from ...numerics.vectors import Array
from ...sky.constants import METRE
from ...sky.dates import moment
from ..sureness import OF_A_FLIGHT
from .sheet import VELOCITY_AXES, Figures, Labels, Sheet, sigmas_of

_SECTION = "2.5"
_MARGIN = 3.0
_OF_M2 = 0.01  # of the share that rounding has in the estimate, at which M2 is taken
_TARGET = Labels(("B.R", "B.T", "TIME"), ("KM", "KM", "S"))
_DEPARTURE = Labels(("DEPARTURE X", "DEPARTURE Y", "DEPARTURE Z"), ("KM/S",) * 3)
_SCALED = Labels(("SCALED B.R", "SCALED B.T", "TIME"), _TARGET.units)


def guidance_steps(sheet: Sheet, case: Case, trace: Trace, burn: Correction) -> None:
    """Print how a correction is found, and what it does to the covariances."""
    steps, inputs = trace.guidance, case.inputs
    assert steps is not None
    restored = {"DEPARTURE": _DEPARTURE, "ARRIVAL": _SCALED}.get(case.target, _TARGET)
    restored = restored.part(slice(len(steps.m_restored)))
    _given(sheet, trace, steps, burn)
    _target_partials(sheet, case, steps, restored)
    for number, each in enumerate(steps.passes, 1):
        _pass(sheet, steps, restored, number, each)
    _command(sheet, steps)
    _guidance_matrix(sheet, case, steps)
    _execution(sheet, steps)
    _covariances(sheet, inputs, steps)
    _commands(sheet, steps)
    _sizes(sheet, steps, burn)


def _given(sheet: Sheet, trace: Trace, steps: GuidanceTrace, burn: Correction) -> None:
    sentences = [
        "The estimated state is X* + XHAT. P- is the covariance of its error, and S- that of the "
        "true state about X*"
    ]
    if burn.data_days_to_go != burn.days_to_go:
        sentences.append(f"This XHAT has only the data up to {moment(burn.data_days_to_go)}")
    if trace.reference is not None:
        sentences.append("From here on, P is that of the linear filter about X*")
    if steps.cross_covariance is not None:
        sentences.append(
            "Here (2.104) does not hold. So C is the covariance of the true state with XHAT, D "
            "that of XHAT, and E that of its error"
        )
    sheet.step("1", _SECTION, "THE ESTIMATE AND THE PARTIALS", *sentences)
    estimate = sheet.simulated(steps.estimate_used, steps.s_before)
    nominal = sheet.nominal(trace.nominal)
    whole = Figures(trace.nominal + steps.estimate_used, nominal.doubts + estimate.doubts)
    sheet.vectors("COMPONENT", sheet.state, {"X*": nominal, "XHAT": estimate, "X* + XHAT": whole})
    sheet.covariance("P-", sheet.state, steps.p_before_burn)
    sheet.covariance("S-", sheet.state, steps.s_before)
    for symbol, matrix in ("C", steps.cross_covariance), ("D", steps.estimate_covariance):
        if matrix is not None:
            sheet.covariance(symbol, sheet.state, matrix, steps.s_before)
    if steps.error_covariance is not None:
        sheet.covariance("E", sheet.state, steps.error_covariance)


def _target_partials(sheet: Sheet, case: Case, steps: GuidanceTrace, restored: Labels) -> None:
    where = "at periapsis" if case.inputs.map == "PERIAPSIS" else "of the osculating hyperbola"
    sheet.say(
        f"M holds the partials of the target {where}, (2.81) and (2.117). M1 is its columns by "
        "the position, and M2 those by the velocity"
    )
    sheet.matrix("M", _TARGET, sheet.state, _partials(sheet, steps.m))
    if case.target != "FIXED_TIME":
        sheet.say(f"TARGET = '{case.target}' restores other quantities. MR stands in for M there")
        if case.target == "ARRIVAL":
            sheet.say(
                "B.R and B.T are scaled by VINF / V over its nominal value, where V is the speed "
                "at the radius of the entry, or else at periapsis"
            )
        sheet.matrix("MR", restored, sheet.state, _partials(sheet, steps.m_restored))


def _partials(sheet: Sheet, partials: Array) -> Figures:
    return Figures(partials, sheet.sureness.of_working * sheet.sizes_by_state(partials))


def _pass(
    sheet: Sheet, steps: GuidanceTrace, restored: Labels, number: int, taken: GuidancePass
) -> None:
    change = "CHANGE = -INV(M2) DT, by (2.85)"
    if len(taken.miss) < 3:
        change = (
            "with two quantities to restore, the burn is the nearest to SPARE that does so: "
            "CHANGE = M2' INV(M2 M2') (M2 (DV BEFORE - SPARE) - DT) - (DV BEFORE - SPARE)"
        )
    sheet.step(
        "2 TO 5",
        _SECTION,
        f"PASS {number} OF THE ITERATION",
        "Step 2: T HAT is the target of the estimated state with the burn DV BEFORE, and "
        "DT = T HAT - T*",
        f"Step 3: {change}",
        "Step 4: DV = DV BEFORE + CHANGE",
        "Step 5: the next pass starts from DV, and takes M2 anew",
    )
    assert steps.goal is not None
    burns = {"DV BEFORE": taken.dv_before, "CHANGE": taken.dv - taken.dv_before, "DV": taken.dv}
    if len(taken.miss) < 3:
        burns = {"SPARE": steps.spare} | burns

    # What rounding has done to the estimate shrinks with each pass, as the miss does.
    sureness, by_state = sheet.sureness, np.abs(steps.m_restored)
    shrunk = min(_MARGIN * np.abs(burns["CHANGE"]).max() / (np.abs(taken.dv).max() or 1.0), 1.0)
    spread = by_state @ np.maximum(sigmas_of(steps.s_before), np.abs(steps.estimate_used))
    of_flight = OF_A_FLIGHT * by_state @ sheet.nominal_sizes
    of_miss = shrunk * sureness.of_simulation * spread + of_flight
    of_goal = sureness.of_nominal * by_state @ sheet.nominal_sizes
    named = {
        "T*": Figures(steps.goal, of_goal),
        "T HAT": Figures(taken.reached, of_goal + of_miss),
        "DT": Figures(taken.miss, of_miss),
    }
    sheet.vectors("TARGET", restored, named)

    share = max(sureness.of_working, _OF_M2 * sureness.of_simulation)
    by_row = np.abs(taken.m2).max(axis=1, keepdims=True)
    sheet.matrix("M2", restored, VELOCITY_AXES, Figures(taken.m2, share * by_row))

    doubt = _command_doubt(sheet, steps)
    named = {name: Figures(burn, doubt) for name, burn in burns.items()}
    of_change = shrunk * doubt + float((of_flight / by_row[:, 0]).max())
    named["CHANGE"] = Figures(burns["CHANGE"], of_change)
    sheet.vectors("BURN", VELOCITY_AXES, named)


def _command_doubt(sheet: Sheet, steps: GuidanceTrace) -> float:
    sizes = np.r_[np.nan_to_num(steps.command), sigmas_of(steps.v), sigmas_of(steps.u)]
    return sheet.sureness.of_simulation * float(np.abs(sizes).max())


def _command(sheet: Sheet, steps: GuidanceTrace) -> None:
    if not np.isfinite(steps.command).all():
        sheet.say("The mission is lost, so it has no command")
        return
    if steps.passes:
        sheet.say("The iteration ends with a pass that changes the burn by under 1E-9 km/s")
    else:
        sheet.step(
            "2 TO 5",
            _SECTION,
            "THE COMMAND",
            "A joint plan leaves a part of the target to later corrections, so nothing is "
            "iterated, and COMMAND = B XHAT, by (2.89). The speed of this XHAT has been changed "
            "so that linear theory gives it its true period about the Sun",
        )
    command = Figures(steps.command, _command_doubt(sheet, steps))
    sheet.vectors("BURN", VELOCITY_AXES, {"COMMAND": command})


def _guidance_matrix(sheet: Sheet, case: Case, steps: GuidanceTrace) -> None:
    formula = "B = -INV(M2) M, by (2.88), on the nominal state"
    if case.inputs.guidance == "JOINT":
        formula = "B is the gain of the joint plan, in place of (2.88)"
    elif case.target != "FIXED_TIME":
        formula = "B = -M2' INV(M2 M2') MR, which is (2.88) for MR and its own M2"
    sheet.step("6", _SECTION, "THE GUIDANCE MATRIX", formula)
    sizes = sheet.sizes_by_state(steps.b).max(axis=0)
    sheet.matrix(
        "B", VELOCITY_AXES, sheet.state, Figures(steps.b, sheet.sureness.of_working * sizes)
    )


def _execution(sheet: Sheet, steps: GuidanceTrace) -> None:
    sentences = [
        "N = KAPPA**2 V + GAMMA**2 (TRACE(V) I - V) / 2, by (2.47), with the V of step 10, "
        f"KAPPA = {steps.sigma_kappa:g} and GAMMA = {steps.sigma_gamma:g} rad"
    ]
    if steps.mean_burn.any():
        sentences.append("The engine errs on the whole burn, so MEAN MEAN' is added to V here")
    if steps.n_fixed.any():
        sentences.append("The fixed errors add NFIXED")
    sheet.step("7", _SECTION, "THE EXECUTION ERRORS", *sentences)
    if steps.mean_burn.any():
        doubt = sheet.sureness.of_working * float(np.abs(steps.mean_burn).max())
        sheet.vectors("BURN", VELOCITY_AXES, {"MEAN": Figures(steps.mean_burn, doubt)})
    if steps.n_fixed.any():
        _of_burn(sheet, "NFIXED", steps.n_fixed)
    _of_burn(sheet, "N", steps.n)


def _of_burn(sheet: Sheet, symbol: str, covariance: Array, *sizes: Array) -> None:
    """Print a covariance (3, 3) of velocity, whose axes are all as unsure as the largest."""
    largest = np.abs([covariance, *sizes]).max()
    sheet.covariance(symbol, VELOCITY_AXES, covariance, largest * np.eye(3))


def _covariances(sheet: Sheet, inputs: Inputs, steps: GuidanceTrace) -> None:
    formula = "P+ = P- + J N J', by (2.96). J puts a burn into the rows of the velocity"
    sheet.step("8", _SECTION, "P AFTER THE BURN", formula)
    sheet.covariance("P+", sheet.state, steps.p_after_burn)
    sentences = ["S+ = (I + J B) (S- - P-) (I + J B)' + P+, by (2.107)"]
    if steps.cross_covariance is not None:
        sentences = ["S+ = S- + J B C' + C B' J' + J (B D B' + N) J', in place of (2.107)"]
    if not inputs.carry_s:
        sentences.append("With CARRY_S = F the run goes on from S-, and not from S+")
    sheet.step("9", _SECTION, "S AFTER THE BURN", *sentences)
    of_burn = np.zeros_like(steps.s_after)
    of_burn[VELOCITY, VELOCITY] = np.abs(steps.v).max()
    sheet.covariance("S+", sheet.state, steps.s_after, steps.s_before, of_burn)


def _commands(sheet: Sheet, steps: GuidanceTrace) -> None:
    of_v, of_u = "V = B (S- - P-) B', by (2.112)", "U = B P- B', by (2.110)"
    if steps.cross_covariance is not None:
        of_v = "V = B D B', in place of (2.112)"
        of_u = "U = B E B', in place of (2.110)"
    sheet.step("10", _SECTION, "THE COVARIANCE OF THE COMMAND", of_v)
    _with_trace(sheet, "V", steps.v, steps.u)  # a burn with nothing to do has a V of mere rounding
    sheet.step("11", _SECTION, "THE COVARIANCE OF ITS ERROR", of_u)
    _with_trace(sheet, "U", steps.u)


def _with_trace(sheet: Sheet, symbol: str, covariance: Array, *sizes: Array) -> None:
    _of_burn(sheet, symbol, covariance, *sizes)
    doubt = sheet.sureness.of_working * np.abs([covariance, *sizes]).max()
    sheet.figure(f"TRACE({symbol})", "KM2/S2", float(np.trace(covariance)), 3 * doubt)


def _sizes(sheet: Sheet, steps: GuidanceTrace, burn: Correction) -> None:
    share = sheet.sureness.of_working
    sentences = ["DV RMS = SQRT(TRACE(V)), by (2.115)"]
    if steps.mean_command.any():
        sentences = ["DV RMS = SQRT(TRACE(V) + OFFSET' OFFSET), which is (2.115) with a mean"]
    sheet.step("12", _SECTION, "THE RMS OF THE CORRECTION", *sentences)
    size = max(burn.dv_rms_m_s * METRE, float(sigmas_of(steps.u).max()))
    if steps.mean_command.any():
        sheet.vectors("BURN", VELOCITY_AXES, {"OFFSET": Figures(steps.mean_command, share * size)})
    sheet.figure("DV RMS", "KM/S", burn.dv_rms_m_s * METRE, share * size)

    subject, miss_doubt = "THE RMS OF THE TARGET", share * burn.target_rms_before_km
    if burn.after_flyby:
        sheet.step("13", _SECTION, subject, "The flyby has happened, so T RMS is its own")
        sheet.figure("T RMS", "KM", burn.target_rms_km, miss_doubt)
        return
    sentences = ["T RMS = SQRT(TRACE(M S+ M')), by (2.119), over B.R and B.T alone"]
    if steps.target_noise.any():
        sentences.append("The process noise that is still to act adds QT to M S+ M'")
    if burn.target_offset_km.any():
        sentences.append("The square of the mean miss, OFFSET, is added under the root")
    sheet.step("13", _SECTION, subject, *sentences)
    sheet.covariance("M S+ M'", _TARGET, steps.target_covariance)
    if steps.target_noise.any():
        sheet.covariance("QT", _TARGET, steps.target_noise)
    if burn.target_offset_km.any():
        offset = Figures(burn.target_offset_km, miss_doubt)
        sheet.vectors("TARGET", _TARGET.part(slice(2)), {"OFFSET": offset})
    sheet.figure("T RMS", "KM", burn.target_rms_km, share * burn.target_rms_km)
