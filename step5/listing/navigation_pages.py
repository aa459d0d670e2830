"""The navigation pages: the time history, each report, and the summary."""

import math
from collections.abc import Sequence

import numpy as np

from ..common.covariance import SourceVariance
from ..common.history import TARGET_UNITS, Accuracy, Component, History, Report, TimeHistory
from ..common.state_rows import POSITION, VELOCITY
from ..numerics.round_numbers import round_numbers
from ..numerics.vectors import Array, Indices
from ..sky.constants import DAY
from ..sky.dates import moment
from .formats import SURE_DIGITS, Format, deviation, exponent, fixed, in_common, sigma
from .printer import Column, Figure, Printer
from .sureness import Rough

# The rows of the report's Table 3: heading, result key, unit and format.
MEASURES: tuple[tuple[str, str, str, Format], ...] = (
    ("POSITION RMS", "position_rms_km", "KM", sigma(2)),
    ("VELOCITY RMS", "velocity_rms_km_day", "KM/DAY", sigma(3)),
    ("PLANET RMS", "planet_rms_km", "KM", sigma(2)),
    ("ENTROPY", "entropy_bits", "BITS", fixed(2)),
    ("ELLIPSE A", "ellipse_a_km", "KM", sigma(2)),
    ("ELLIPSE B", "ellipse_b_km", "KM", sigma(2)),
    ("ELLIPSE PSI", "ellipse_psi_deg", "DEG", fixed(1)),
    ("B.R VARIANCE", "bdotr_variance_km2", "KM2", exponent()),
    ("B.T VARIANCE", "bdott_variance_km2", "KM2", exponent()),
    ("TIME VARIANCE", "time_variance_day2", "DAY2", exponent()),
)
_SECTIONS = ((0, "STATE UNCERTAINTY"), (4, "TARGET ERROR ELLIPSE"), (7, "TARGET ERROR VARIANCES"))
_PAGE_OF_LINES = 40
_UNTOUCHED = 1e-3  # of its sigma: an estimate that has moved less
_NEES_SPREAD = 3.0  # times itself: as a square of errors, it feels their rounding more


def time_history(printer: Printer, history: History, track: TimeHistory) -> None:
    accuracy = track.true_accuracy
    word, simulated = _errors_or_estimates(track)
    columns = [
        Column("TIME|TO GO", "DAYS", fixed(3), 8),
        Column("DISTANCE", "1000 KM", fixed(1), 9),
        Column("POSITION|RMS", "KM", sigma(2), 9),
        Column("VELOCITY|RMS", "KM/DAY", sigma(3), 9),
        Column("PLANET|RMS", "KM", sigma(2), 9),
        Column("ENTROPY", "BITS", fixed(2), 7),
        Column("B.R|SIGMA", "KM", sigma(2), 9),
        Column("B.T|SIGMA", "KM", sigma(2), 9),
        Column("TIME|SIGMA", "S", sigma(4), 9),
        Column(f"B.R|{word}", "KM", str, 9),
        Column(f"B.T|{word}", "KM", str, 9),
        Column(f"TIME|{word}", "S", str, 9),
    ]
    state = accuracy.position_rms_km, accuracy.velocity_rms_km_day, accuracy.planet_rms_km
    measures = *state, accuracy.entropy_bits, *accuracy.target_sigmas
    table = np.column_stack([track.days_to_go, track.distance_km / 1e3, *measures])
    note = "Errors are true minus estimated, in the one simulated mission."
    if track.target_estimate is not None:
        note = "Estimates are of the target less the nominal one, from the file's observations."
    if history.case.inputs.map == "PERIAPSIS":
        note += " Targets are mapped to periapsis."
    if track.actual:
        note += " The other columns are from the true covariance, which is not the filter's."
    shown = _printed(history, track.days_to_go)
    rows = []
    for at in shown:
        days, distance, *spreads = table[at]
        errors = _errors(printer, simulated[at], table[at, -3:])
        rows.append((days, printer.sureness.nominal(distance, distance), *spreads, *errors))
    printer.table("TIME HISTORY", columns, rows, note)


def report(printer: Printer, components: list[Component], now: Report) -> None:
    track = now.track
    bdotr, bdott, periapsis = track.target
    nees, distance, miss = float(track.nees), float(track.distance_km), math.hypot(bdotr, bdott)
    nominal = printer.sureness.nominal
    word, simulated = _errors_or_estimates(track)
    bdotr_error, bdott_error, time_error = (
        each._replace(figure=str(each.figure).rstrip())
        for each in _errors(printer, simulated, track.true_accuracy.target_sigmas)
    )
    target: list[Figure] = [
        ("NOMINAL B.R", nominal(fixed(1, 13)(bdotr), miss), "KM"),
        ("NOMINAL B.T", nominal(fixed(1, 13)(bdott), miss), "KM"),
        ("NOMINAL PERIAPSIS", fixed(1, 13, signed=True)(periapsis * DAY), "S"),
        ("DISTANCE", nominal(fixed(1, 13)(distance), distance), "KM"),
        ("OBSERVATIONS", str(track.observations), ""),
        (f"B.R {word}", bdotr_error, "KM"),
        (f"B.T {word}", bdott_error, "KM"),
        (f"TIME {word}", time_error, "S"),
    ]
    if track.target_estimate is None:
        figure = printer.sureness.simulated(exponent(3)(nees), _NEES_SPREAD * nees)
        target.append(("NEES", figure, ""))
    heading = f"NAVIGATION REPORT AT {moment(float(track.days_to_go))}"
    if track.actual:
        claimed, true = _measured(track.accuracy, "FILTER "), _measured(track.actual, "TRUE ")
        printer.panels(heading, true, claimed, target)
    else:
        measured = _measured(track.accuracy)
        printer.panels(heading, measured[:7], measured[7:] + target[5:], target[:5])
    _state(printer, components, now)
    _correlations(printer, components, now.true_covariance)
    when = moment(float(track.days_to_go))
    budget(printer, f"ERROR BUDGET OF THE ESTIMATED TARGET AT {when}", now.budget)


def budget(printer: Printer, heading: str, shares: list[SourceVariance]) -> None:
    if not shares:
        return
    variances = np.array([(each.bdotr_variance_km2, each.bdott_variance_km2) for each in shares])
    variances = np.column_stack([variances, variances.sum(axis=1)])
    variances = np.vstack([variances, variances.sum(axis=0)])
    percent = 100 * variances / np.where(variances[-1] > 0, variances[-1], np.nan)
    columns = [Column("SOURCE", width=20)]
    for name in ("B.R", "B.T", "BOTH"):
        columns.append(Column(f"{name}|VARIANCE", "KM2", fixed(2, 14), 14))
        columns.append(Column(f"{name}|SHARE", "%", fixed(2), 7))
    names = [each.source.replace("_", " ") for each in shares] + ["TOTAL"]
    table = np.stack([variances, percent], axis=2).reshape(len(names), -1)
    rms = np.sqrt(variances[:, 2])
    rows = [(name, *row, last) for name, row, last in zip(names, table, rms, strict=True)]
    printer.table(heading, [*columns, Column("BOTH|RMS", "KM", fixed(2))], rows)


def summary(printer: Printer, reports: Sequence[Report]) -> None:
    tracks = [each.track for each in reports]
    if not tracks:
        return
    rows: list[Sequence[str]] = [
        (f"  {name}", unit, *(form(getattr(each.true_accuracy, key)) for each in tracks))
        for name, key, unit, form in MEASURES
    ]
    for place, section in reversed(_SECTIONS):
        rows.insert(place, (section,))
    times = [Column(moment(float(each.days_to_go)), "", str) for each in tracks]
    heading = "SUMMARY OF NAVIGATION ACCURACY" + (
        ", BY THE TRUE COVARIANCE" if tracks[-1].actual else ""
    )
    printer.table(heading, [Column("TIME", width=22), Column("UNIT", width=6), *times], rows)


def _errors_or_estimates(track: TimeHistory) -> tuple[str, Array]:
    """Return the target's errors, or its estimates where there is no truth, and which they are."""
    if track.target_estimate is None:
        return "ERROR", track.target_error
    return "ESTIMATE", track.target_estimate


def _errors(printer: Printer, target_error: Array, sigmas: Array) -> list[Rough]:
    """Format the simulated errors of B·R and B·T (km), and of the time (s)."""
    figures = zip(target_error * TARGET_UNITS, sigmas, (2, 2, 3), strict=True)
    return [
        printer.sureness.simulated(deviation(error, spread, decimals), error, spread)
        for error, spread, decimals in figures
    ]


def _measured(accuracy: Accuracy, prefix: str = "") -> list[Figure]:
    return [
        (prefix + name, form(getattr(accuracy, key)), unit) for name, key, unit, form in MEASURES
    ]


def _state(printer: Printer, components: list[Component], now: Report) -> None:
    scales = np.array([each.scale for each in components])
    true = now.true_covariance
    claimed_sigmas, sigmas = (_sigmas(each) for each in (now.covariance, true))
    nominal = np.zeros(len(components))
    nominal[:6] = now.track.state
    table = np.column_stack(
        [nominal, now.true_deviation, now.estimated_deviation, claimed_sigmas, sigmas]
    )
    table /= scales[:, None]
    nominals = [*map(fixed(2, 16), table[:, 0])]
    if printer.sureness.is_fitted:
        for part in (POSITION, VELOCITY):
            nominals[part] = in_common([*table[part, 0]], SURE_DIGITS)
    rows = []
    for each, value, (size, *deviations, claimed, actual) in zip(
        components, nominals, table, strict=True
    ):
        if each.is_tiny:
            texts = list(map(exponent(3), (*deviations, claimed, actual)))
        else:
            texts = [deviation(one, actual, 3) for one in deviations]
            texts += map(sigma(4), (claimed, actual))
        # Rounding comes in with the data, so it spares a component that they have not touched.
        sizes = (*deviations, actual) if abs(deviations[1]) > _UNTOUCHED * actual else ()
        simulated = [printer.sureness.simulated(text, *sizes) for text in texts[:2]]
        nominal_value = printer.sureness.nominal(value, size)
        rows.append((each.name, each.unit, each.treatment, nominal_value, *simulated, *texts[2:]))
    names = ("TRUE|DEVIATION", "ESTIMATED|DEVIATION", "FILTER|SIGMA", "TRUE|SIGMA")
    columns = [Column("COMPONENT", width=16), Column("UNIT", width=7), Column("TREATMENT")]
    columns += [Column("NOMINAL", "", str, 16), *(Column(name, "", str, 12) for name in names)]
    if now.track.target_estimate is not None:  # there is no truth
        place = [each.heading for each in columns].index(names[0])
        del columns[place]
        rows = [row[:place] + row[place + 1 :] for row in rows]
    printer.table("", columns, rows)


def _correlations(printer: Printer, components: list[Component], covariance: Array) -> None:
    sigmas = _sigmas(covariance)
    divisor = np.where(sigmas > 0, sigmas, np.nan)[:9]
    correlation = covariance[:9, :9] / np.outer(divisor, divisor)
    names_of = [each.name for each in components[:9]]
    columns = [Column(name.replace(" ", "|"), "", fixed(4), 9) for name in names_of[:8]]
    lower = [(names_of[row], *correlation[row, :row]) for row in range(1, 9)]
    printer.table("", [Column("CORRELATION", width=16), *columns], lower)


def _sigmas(covariance: Array) -> Array:
    variances = np.diag(covariance)
    sigmas: Array = np.sqrt(np.where(variances >= 0, variances, np.nan))
    return sigmas


def _printed(history: History, days: Array) -> Indices:
    """Choose the events to print: evenly spaced ones, the ends, reports and corrections."""
    inputs = history.case.inputs
    interval = inputs.print_interval
    if interval is None:
        even = (days[0] - days[-1]) / _PAGE_OF_LINES
        interval = next(each for each in round_numbers(-5) if each >= even)
    if interval < 1e-9:
        return np.arange(len(days))
    period = np.ceil(days / interval - 1e-6)
    wanted = np.isin(days, (*inputs.report, *history.case.manoeuvre_days)) | (
        np.diff(period, prepend=np.inf) != 0
    )
    wanted[-1] = True
    return np.flatnonzero(wanted)
