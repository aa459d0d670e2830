"""The ten steps of the sequential estimator, as §2.4 of the report lists them."""

import numpy as np

from ...common.state_rows import MOTION, POSITION, VELOCITY
from ...common.trace import Trace
from ...model.observations import plain_unit
from ...sky.dates import moment
from .sheet import Figures, Labels, Sheet, sigmas_of, sizes_of

_SECTION = "2.4"
_EQUATIONS = {"RANGE": "(2.24)", "RATE": "(2.25)", "SUN": "(2.26)", "STAR": "(2.28)"}


def estimation_steps(sheet: Sheet, trace: Trace) -> None:
    """Print how the filter has come from the event before to this one."""
    _given(sheet, trace)
    _nominal(sheet, trace)
    _transition(sheet, trace)
    _observations(sheet, trace)
    _partials(sheet, trace)
    _prediction(sheet, trace)
    _gain(sheet, trace)
    _update(sheet, trace)
    sheet.step("9", _SECTION, "STORE", "XHAT and P are kept")
    next_step = "The correction follows, and then the" if trace.guidance else "The"
    sheet.step("10", _SECTION, "REPEAT", f"{next_step} next event starts again at step 1")


def _observed(trace: Trace) -> Labels:
    """Name the observations. Those of one type are numbered."""
    types = trace.types
    names = [
        f"{name} {types[: place + 1].count(name)}" if types.count(name) > 1 else name
        for place, name in enumerate(types)
    ]
    return Labels(names, [*map(plain_unit, types)])


def _given(sheet: Sheet, trace: Trace) -> None:
    sheet.step(
        "1",
        _SECTION,
        "WHAT IS GIVEN",
        f"The event before is at {moment(trace.previous_days_to_go)}. There the nominal state "
        "was X*(K-1), the estimate of the deviation from it XHAT(K-1), and its covariance P(K-1), "
        "after any burn. The observations Y are in step 4",
    )
    estimate = sheet.simulated(trace.estimate_previous, trace.p_previous)
    named = {"X*(K-1)": sheet.nominal(trace.nominal_previous), "XHAT(K-1)": estimate}
    sheet.vectors("COMPONENT", sheet.state, named)
    sheet.covariance("P(K-1)", sheet.state, trace.p_previous)


def _nominal(sheet: Sheet, trace: Trace) -> None:
    sentences = ["X* is integrated by (2.4), under the forces of the deck"]
    named = {"X*": sheet.nominal(trace.nominal)}
    if trace.reference_previous is not None and trace.flown is not None:
        sentences.append(
            "This iteration is taken about the trajectory that the one before it has found: "
            "XREF(K-1), and here XREF. Step 3 integrates XREF(K-1) to XFLOWN"
        )
        doubts = _reference(sheet, trace).doubts
        named["XREF(K-1)"] = Figures(trace.reference_previous, doubts)
        named["XFLOWN"], named["XREF"] = Figures(trace.flown, doubts), _reference(sheet, trace)
    elif trace.reference is not None:
        sentences.append(
            "This filter also integrates its own estimate, X*(K-1) + XHAT(K-1), to XREF. "
            "Steps 3 to 5 are taken on that trajectory"
        )
        named["XREF"] = _reference(sheet, trace)
    sheet.step("2", _SECTION, "THE NOMINAL STATE", *sentences)
    sheet.vectors("COMPONENT", sheet.state, named)


def _reference(sheet: Sheet, trace: Trace) -> Figures:
    """Return the state that the filter linearises about."""
    nominal = sheet.nominal(trace.nominal)
    if trace.reference is None:
        return nominal
    deviation = sheet.simulated(trace.estimate_before, trace.p_before)
    return Figures(trace.reference, nominal.doubts + deviation.doubts)


def _transition(sheet: Sheet, trace: Trace) -> None:
    further = "Its further rows are those of the identity"
    if fading := _correlated_rows(sheet):
        further += ", times FADING for the correlated acceleration"
    sentence = "PHI is integrated by (2.15), from the identity at the event before"
    sheet.step("3", _SECTION, "THE TRANSITION MATRIX", f"{sentence}. {further}")
    phi = trace.phi[MOTION]
    sizes = sheet.sizes_by_state(phi)
    sizes[POSITION], sizes[VELOCITY] = sizes[POSITION].max(axis=0), sizes[VELOCITY].max(axis=0)
    figures = Figures(phi, sheet.sureness.of_working * sizes)
    sheet.matrix("PHI", sheet.state.part(MOTION), sheet.state, figures)
    if fading:
        sheet.figure("FADING", "", trace.phi[fading[0], fading[0]], sheet.sureness.of_working)


def _correlated_rows(sheet: Sheet) -> list[int]:
    return [row for row, name in enumerate(sheet.state.names) if name.startswith("CORRELATED")]


def _observations(sheet: Sheet, trace: Trace) -> None:
    bodies = {"PLANET FROM SUN": trace.planet_state, "EARTH FROM SUN": trace.earth_state}
    sentences = ["No observation is taken at this time"]
    if trace.types:
        on = "X*" if trace.reference is None else "XREF"
        known = [f"{name} is {_EQUATIONS[name]}" for name in _EQUATIONS if name in trace.types]
        sentences = [f"Y* = G({on}, T) by (2.17), and DY = Y - Y*", *known]
    if trace.station_state is not None:
        bodies["STATION FROM EARTH"] = trace.station_state
        sentences.append(f"The station is {trace.station}, placed by (2.30) and (2.33)")
    sheet.step("4", _SECTION, "THE OBSERVATIONS", ". ".join(sentences))
    named = {name: Figures(x, sheet.sureness.of_sky * sizes_of(x)) for name, x in bodies.items()}
    sheet.vectors("VECTOR", sheet.state.part(MOTION), named)
    if not trace.types:
        return
    y = sheet.simulated(trace.y, trace.residual_covariance)
    # An observation is no surer than the states that it is made from.
    of_states = np.abs(trace.h[:, MOTION]) @ sum(each.doubts for each in named.values())
    of_states += np.abs(trace.h) @ _reference(sheet, trace).doubts
    named = {
        "Y": Figures(trace.observed, of_states + y.doubts),
        "Y*": Figures(trace.computed, of_states),
        "DY": y,
    }
    sheet.vectors("OBSERVATION", _observed(trace), named)


def _partials(sheet: Sheet, trace: Trace) -> None:
    if not trace.types:
        sheet.step("5", _SECTION, "THE PARTIALS", "With no observation, H is empty")
        return
    sentence = "H holds the partials of G by the state, (2.19) and appendix C"
    sheet.step("5", _SECTION, "THE PARTIALS", sentence)
    figures = Figures(trace.h, sheet.sureness.of_working * sheet.sizes_by_state(trace.h))
    sheet.matrix("H", _observed(trace), sheet.state, figures)


def _prediction(sheet: Sheet, trace: Trace) -> None:
    of_estimate = "XBAR = PHI XHAT(K-1), by (2.70)"
    if trace.flown is not None:
        of_estimate = "XBAR = XFLOWN - X* + PHI (X*(K-1) + XHAT(K-1) - XREF(K-1)), by (2.70)"
    elif trace.reference is not None:
        of_estimate = "XBAR = XREF - X*, in place of (2.70)"
    of_covariance = "PBAR = PHI P(K-1) PHI', by (2.71)"
    if trace.q is not None:
        of_covariance = "PBAR = PHI P(K-1) PHI' + Q, which is (2.71) with the process noise Q"
    sheet.step("6", _SECTION, "THE PREDICTION", of_estimate, of_covariance)
    estimate = sheet.simulated(trace.estimate_before, trace.p_before)
    sheet.vectors("COMPONENT", sheet.state, {"XBAR": estimate})
    if trace.q is not None:
        rows = [*range(MOTION.stop), *_correlated_rows(sheet)]
        sheet.covariance("Q", sheet.state.some(rows), trace.q[np.ix_(rows, rows)])
    sheet.covariance("PBAR", sheet.state, trace.p_before)


def _gain(sheet: Sheet, trace: Trace) -> None:
    if not trace.types:
        sheet.step("7", _SECTION, "THE GAIN", "With no observation, K is empty")
        return
    formula = "K = PBAR H' INV(W), by (2.73), where W = H PBAR H' + R"
    if trace.withheld is not None:
        formula = (
            "K = (I - L) PBAR H' INV(W), where W = H PBAR H' + R. This is (2.73) less the part L "
            "that CONSIDER withholds. The further columns of L are zero"
        )
    sheet.step("7", _SECTION, "THE GAIN", formula, "R, of (2.39), has the squares of the sigmas")
    observed, share = _observed(trace), sheet.sureness.of_working
    sigmas = np.sqrt(trace.r)
    sheet.vectors("OBSERVATION", observed, {"SIGMA": Figures(sigmas, share * sigmas)}, most=9)

    spreads, of_residuals = sigmas_of(trace.p_before), sigmas_of(trace.residual_covariance)
    doubts = share * np.outer(spreads, of_residuals)
    sheet.matrix("PBAR H'", sheet.state, observed, Figures(trace.p_h, doubts))
    sheet.covariance("W", observed, trace.residual_covariance)
    if trace.withheld is not None:
        columns = np.flatnonzero(np.diag(trace.withheld)).tolist()
        considered = sheet.state.some(columns)
        sheet.matrix("L", sheet.state, considered, Figures(trace.withheld[:, columns], 0.03))
    # K W Kᵀ is a part of P̄, which bounds each element of K.
    correlations = np.nan_to_num(trace.residual_covariance / np.outer(of_residuals, of_residuals))
    doubts = share * np.outer(spreads, sigmas_of(np.linalg.pinv(correlations)) / of_residuals)
    sheet.matrix("K", sheet.state, observed, Figures(trace.gain, doubts))


def _update(sheet: Sheet, trace: Trace) -> None:
    if not trace.types:
        sheet.step("8", _SECTION, "THE UPDATE", "With no observation, XHAT = XBAR and P = PBAR")
        return
    residual = "DY - H XBAR" if trace.reference is None else "DY"
    if trace.flown is not None:
        residual = "DY - H (X* + XBAR - XREF)"
    of_estimate = f"XHAT = XBAR + K RESIDUAL, by (2.79), where RESIDUAL = {residual}"
    of_covariance = "P = (I - K H) PBAR, by (2.74)"
    if trace.withheld is not None:
        of_covariance = "P = (I - K H) PBAR (I - K H)' + K R K', which is (2.74) for any gain"
    sheet.step("8", _SECTION, "THE UPDATE", of_estimate, of_covariance)
    residuals = sheet.simulated(trace.residual, trace.residual_covariance)
    sheet.vectors("OBSERVATION", _observed(trace), {"RESIDUAL": residuals})
    estimate = sheet.simulated(trace.estimate_after, trace.p_after)
    sheet.vectors("COMPONENT", sheet.state, {"XHAT": estimate})
    sheet.covariance("P", sheet.state, trace.p_after)
