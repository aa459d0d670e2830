"""The guidance pages: each correction, the surveys and the best schedule."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from ..common.burn_figures import Correction, PlannedCorrection, SurveyPoint
from ..common.history import TARGET_UNITS
from ..numerics.vectors import Array
from ..sky.dates import moment
from ..system.text import counted
from .formats import exponent, fixed, sigma
from .navigation_pages import budget
from .printer import Column, Figure, Printer
from .sureness import Rough

_SPEED, _KM = sigma(4), sigma(2)
_PLAN_DOUBT = 1e-3  # m/s, of a burn that a fit has found
_INDICES = (
    "I1 is the sum of the approach corrections. I2 adds the correction at "
    "departure that the remaining error calls for."
)


def correction(printer: Printer, burn: PlannedCorrection, is_simulated: bool = True) -> None:
    when = moment(burn.days_to_go)
    planned, mean, dv95, dv99 = _sizes(printer, burn)
    size: list[Figure] = [
        ("DELTA-V RMS", _SPEED(burn.dv_rms_m_s), "M/S"),
        ("DELTA-V MEAN", mean, "M/S"),
        ("DELTA-V 95", dv95, "M/S"),
        ("DELTA-V 99", dv99, "M/S"),
        ("DEPARTURE RMS", _SPEED(burn.departure_dv_rms_m_s), "M/S"),
        ("FULL DEPARTURE RMS", _SPEED(burn.departure_full_dv_rms_m_s), "M/S"),
        ("DATA UP TO", moment(burn.data_days_to_go), ""),
    ]
    if burn.planned_m_s:
        size[:1] = [("PLANNED", planned, "M/S"), ("RMS ABOUT THAT", *size[0][1:])]
    after = [
        ("TARGET RMS BEFORE", _KM(burn.target_rms_before_km), "KM"),
        ("TARGET RMS AFTER", _KM(burn.target_rms_km), "KM"),
        ("B.R SIGMA AFTER", _KM(burn.bdotr_sigma_km), "KM"),
        ("B.T SIGMA AFTER", _KM(burn.bdott_sigma_km), "KM"),
        ("TIME SIGMA AFTER", sigma(3)(burn.time_sigma_s), "S"),
    ]
    ellipse = [
        ("ELLIPSE A AFTER", _KM(burn.ellipse_a_km), "KM"),
        ("ELLIPSE B AFTER", _KM(burn.ellipse_b_km), "KM"),
        ("ELLIPSE PSI AFTER", fixed(1)(burn.ellipse_psi_deg), "DEG"),
    ]
    if burn.is_missed:
        printer.panels(f"THE MISSED CORRECTION AT {when}", after[1:], ellipse)
        budget(printer, f"ERROR BUDGET OF THE TRUE TARGET AFTER THE MISS AT {when}", burn.budget)
        return
    printer.panels(f"GUIDANCE CORRECTION AT {when}", size, after, ellipse)
    matrices = {"V": burn.v_m2_s2, "U": burn.u_m2_s2, "N": burn.n_m2_s2}
    columns = [Column(f"{name}|{axis}", "M2/S2", exponent()) for name in matrices for axis in "XYZ"]
    rows = [
        (axis, *(cell for each in matrices.values() for cell in _matrix_row(printer, each, row)))
        for row, axis in enumerate("XYZ")
    ]
    printer.table(
        "",
        [Column("COVARIANCE"), *columns],
        rows,
        "V is the covariance of the command, U of its error for want of "
        "knowledge, N of its execution error.",
    )
    if burn.after_flyby:
        printer.sentences("", [after_flyby_note(burn)])
    if np.isfinite(burn.commanded_m_s).all():
        _one_burn(printer, burn, "SIMULATED MISSION" if is_simulated else "FROM THE FILE")
    budget(printer, f"ERROR BUDGET OF THE TRUE TARGET AFTER THE CORRECTION AT {when}", burn.budget)


def _sizes(printer: Printer, burn: PlannedCorrection) -> list[Rough]:
    """Format the planned size of a burn, and its mean, ΔV95 and ΔV99, which include that."""
    doubt = printer.sureness.predicted(burn.dv_rms_m_s).doubt
    if burn.planned_m_s:
        doubt = max(doubt, _PLAN_DOUBT)
    sizes = burn.planned_m_s, burn.dv_mean_m_s, burn.dv95_m_s, burn.dv99_m_s
    return [Rough(_SPEED(each), doubt) for each in sizes]


def after_flyby_note(burn: PlannedCorrection) -> str:
    return (
        f"the flyby has happened by {moment(burn.days_to_go)}, with a target rms of "
        f"{_KM(burn.target_rms_km)} km: this burn changes only the departure"
    )


def _one_burn(printer: Printer, burn: PlannedCorrection, heading: str) -> None:
    rows = [("COMMANDED", burn.commanded_m_s)]
    note = f"The command converged in {counted(burn.iterations, 'iteration')}."
    if not burn.iterations:
        note = "The command is the plan's, and leaves a part of the target to later corrections."
    if burn.planned_m_s:
        note += " The planned burn is added to it."
    misses = []
    if isinstance(burn, Correction) and np.isfinite(burn.target_error).all():
        rows.append(("EXECUTED", burn.executed_m_s))
        bdotr, bdott, time = burn.target_error * TARGET_UNITS
        misses = [
            printer.sureness.simulated(fixed(2)(bdotr), bdotr, burn.bdotr_sigma_km),
            printer.sureness.simulated(fixed(2)(bdott), bdott, burn.bdott_sigma_km),
            printer.sureness.simulated(fixed(3)(time), time, burn.time_sigma_s),
        ]
        note += (
            f" The true target {'was' if burn.after_flyby else 'is now'} off by "
            f"{misses[0].figure} km in B.R, {misses[1].figure} km in B.T "
            f"and {misses[2].figure} s in time."
        )
    columns = [Column(axis, "M/S", fixed(4)) for axis in (*"XYZ", "SIZE")]
    table = []
    for name, dv in rows:
        size = float(np.linalg.norm(dv))
        cells = [printer.sureness.simulated(each, size, burn.dv_rms_m_s) for each in (*dv, size)]
        table.append((name, *cells))
    printer.table("", [Column(heading), *columns], table, note, misses)


def corrections_summary(printer: Printer, burns: Sequence[Correction]) -> None:
    columns = [
        Column("TIME"),
        *(Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("RMS", "MEAN", "95", "99")),
        *(Column(name, "KM", _KM) for name in ("TARGET|RMS", "B.R|SIGMA", "B.T|SIGMA")),
        Column("DEPARTURE|RMS", "M/S", _SPEED),
    ]
    rows = [
        (moment(each.days_to_go), each.dv_rms_m_s, *_sizes(printer, each)[1:])
        + (each.target_rms_km, each.bdotr_sigma_km, each.bdott_sigma_km, each.departure_dv_rms_m_s)
        for each in burns
    ]
    if rows:
        is_planned = any(each.planned_m_s for each in burns)
        note = "The rms of a planned burn is about its plan." * is_planned
        printer.table("SUMMARY OF CORRECTIONS", columns, rows, note)
        printer.sentences("", [after_flyby_note(each) for each in burns if each.after_flyby][:1])
        missed = [moment(each.days_to_go) for each in burns if each.is_missed]
        printer.sentences("", [f"the correction at {when} is missed" for when in missed])


def survey(printer: Printer, points: list[SurveyPoint]) -> None:
    best = min(points, key=lambda point: round(point.i2_m_s, 9))
    note = f"The least I2 is {_SPEED(best.i2_m_s)} m/s, at {' and '.join(map(moment, best.times))}."
    if len(best.times) == 2:
        _grid(printer, "I1", {tuple(each.times): each.i1_m_s for each in points}, _INDICES)
        _grid(printer, "I2", {tuple(each.times): each.i2_m_s for each in points}, note)
        return
    columns = [
        Column("CORRECTION"),
        Column("DELTA-V RMS|= I1", "M/S", _SPEED),
        Column("TARGET|RMS", "KM", _KM),
        Column("DEPARTURE|RMS", "M/S", _SPEED),
        Column("I2", "M/S", _SPEED),
    ]
    prices = attrgetter("i1_m_s", "target_rms_km", "departure_dv_rms_m_s", "i2_m_s")
    rows = [(moment(each.times[0]), *prices(each)) for each in points]
    printer.table("ONE-CORRECTION SURVEY", columns, rows, f"{_INDICES} {note}")


def optimum(printer: Printer, best: SurveyPoint) -> None:
    burns = enumerate(zip(best.times, best.dv_rms_m_s, strict=True), 1)
    rows = [(str(number), moment(days), dv) for number, (days, dv) in burns]
    rows += [("SUM, I1", "", best.i1_m_s), ("DEPARTURE", "", best.departure_dv_rms_m_s)]
    printer.table(
        f"THE BEST SCHEDULE OF {counted(len(best.times), 'correction')}",
        [Column("CORRECTION"), Column("TIME"), Column("DELTA-V|RMS", "M/S", _SPEED)],
        [*rows, ("TOTAL, I2", "", best.i2_m_s)],
        f"The target rms after the last is {_KM(best.target_rms_km)} km. This is linear theory: "
        "put these times in CORRECT, with TRIALS, to test it.",
    )


def _grid(printer: Printer, name: str, values: dict[tuple[float, ...], float], note: str) -> None:
    firsts, seconds = (sorted({times[place] for times in values}, reverse=True) for place in (0, 1))
    heading = f"TWO-CORRECTION SURVEY OF {name} (-- WHERE THE SECOND WOULD NOT BE LATER)"
    columns = [Column(f"SECOND|{moment(days)}", "M/S", sigma(3)) for days in seconds]
    rows = [(moment(a), *(values.get((a, b), np.nan) for b in seconds)) for a in firsts]
    printer.table(heading, [Column("FIRST"), *columns], rows, note)


def _matrix_row(printer: Printer, covariance: Array, row: int) -> list[Rough]:
    """Return a row of a covariance. An element is no surer than the two sigmas that bound it."""
    sizes = np.abs(covariance)
    # An element that is far below the largest has no digits of its own.
    elements = np.where(sizes > max(1e-8 * sizes.max(), 1e-16), covariance, 0.0)[row]
    sigmas = np.sqrt(np.diag(sizes))
    doubts = printer.sureness.of_predictions * sigmas[row] * sigmas * (elements != 0)
    return list(map(Rough, elements, doubts))
