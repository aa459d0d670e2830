"""The charts that a history can give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from ..common.case import Group
from ..common.covariance import SourceVariance
from ..common.history import History, TimeHistory
from ..common.inputs import CHART_NAMES, PLOT_WORDS
from ..common.mission import MissionHistory
from ..numerics.vectors import length, unit
from ..sky.constants import DAY
from ..sky.dates import calendar, moment
from .chart import TO_GO, Axis, Chart, Series, envelope, series_of

if TYPE_CHECKING:
    from ..common.burn_figures import Correction

_MOST_POINTS = 2000  # of a curve
_MOST_ELLIPSES = 6
_LEAST_TURN = 1e-12  # rad: a smaller one is lost in rounding
# The B-plane as the approaching spacecraft sees it: T to the right and R downward.
_ALONG_T, _ALONG_R = Axis("B.T error", "km"), Axis("B.R error", "km", reverse=True)


def charts_of(flown: MissionHistory, every: bool = False) -> list[Chart]:
    """Return the charts of one &CASE group: those that the deck chose, or every one."""
    *earlier, history = flown.histories
    whole = _mission(earlier, history)
    if not history.case.settings.gives_budget:
        return _chosen(_charts(history, whole, every), flown.group, every)
    from .mission_charts import mission_charts, tour_chart  # loaded when wanted, like an overlay

    whole = mission_charts(flown.histories)
    if flown.each:
        tour = tour_chart(flown.histories[0], history.case.inputs)
        return _chosen(chain(tour, whole, _legs(flown.histories)), flown.group, every)
    return _chosen(_charts(history, whole, every), flown.group, every)


def case_charts(history: History, every: bool = False) -> list[Chart]:
    """Return the same for one case, without the charts of its whole mission."""
    return _chosen(_charts(history, (), every), history.case, every)


def _charts(history: History, of_mission: Iterable[Chart], every: bool) -> chain[Chart]:
    makers = _accuracy, _target_errors, _ellipses, _trajectory, _tour, _budget
    return chain(
        *(make(history) for make in makers),
        of_mission,
        _surveys(history),
        _sampled(history),
        _asked_for(history, every),
    )


def _asked_for(history: History, every: bool = False) -> Iterator[Chart]:
    """Yield the charts that are no part of PLOT's default."""
    words = PLOT_WORDS if every else history.case.inputs.plot
    if {*words} - {*CHART_NAMES}:
        from . import estimate_charts  # loaded when wanted, like an overlay

        yield from estimate_charts.state_error_charts(history)
        yield from estimate_charts.residual_charts(history)


def _chosen(made: Iterable[Chart], group: Group, every: bool) -> list[Chart]:
    charts = []
    for chart in made:
        series = [_drawable(each) for each in chart.series]
        series = [each for each in series if len(each.points)]
        if series and (every or chart.word in group.inputs.plot):
            charts.append(
                chart._replace(series=series, case=group.number, title=group.inputs.title)
            )
    return charts


def _legs(legs: Sequence[History]) -> Iterator[Chart]:
    for number, leg in enumerate(legs, 1):
        for make in (
            _accuracy,
            _target_errors,
            _ellipses,
            _trajectory,
            _budget,
            _sampled,
            _asked_for,
        ):
            for chart in make(leg):
                heading = f"Leg {number}, to {leg.case.inputs.planet.title()}: {chart.heading}"
                yield chart._replace(name=f"{chart.name}_LEG{number}", heading=heading)


def outline(label: str, a: float, b: float, psi_deg: float, style: str = "line") -> Series:
    """Return a B-plane ellipse as a series of B·T and B·R."""
    around, psi = np.linspace(0, 2 * np.pi, 181), np.radians(psi_deg)
    rim = (a * np.cos(around) + 1j * b * np.sin(around)) * np.exp(1j * psi)
    return series_of(label, rim.real, -rim.imag, style)


def _drawable(series: Series) -> Series:
    points = series.points[np.isfinite(series.points).all(axis=1)]
    if len(points) > _MOST_POINTS and series.style != "points":
        points = points[np.linspace(0, len(points) - 1, _MOST_POINTS).round().astype(int)]
    return series._replace(points=points)


def _accuracy(history: History) -> Iterator[Chart]:
    track = history.track
    for name, heading, key, units in (
        ("POSITION", "Position RMS", "position_rms_km", "km"),
        ("VELOCITY", "Velocity RMS", "velocity_rms_km_day", "km/day"),
        ("PLANET", "Planet position RMS", "planet_rms_km", "km"),
        ("ENTROPY", "Entropy", "entropy_bits", "bits"),
    ):
        if track:
            kinds = {"": track.accuracy}
            if track.actual:
                kinds = {"True": track.actual, "Filter's": track.accuracy}
            days = track.days_to_go
            series = [series_of(label, days, getattr(each, key)) for label, each in kinds.items()]
            yield Chart(
                name, heading, "curves", TO_GO, Axis(heading, units, log=name != "ENTROPY"), series
            )


def _target_errors(history: History) -> Iterator[Chart]:
    for row, (name, label, units, scale) in enumerate(
        (
            ("BDOTR", "B.R", "km", 1.0),
            ("BDOTT", "B.T", "km", 1.0),
            ("TIME", "Encounter time", "s", DAY),
        )
    ):
        if (track := history.track) and track.target_estimate is None:
            days, sigma = track.days_to_go, track.true_accuracy.target_sigmas[row]
            series = [series_of("True minus estimated", days, track.target_error[:, row] * scale)]
            series += envelope(days, sigma)
            heading = f"{label} error of the simulated mission"
            yield Chart(name, heading, "curves", TO_GO, Axis(f"{label} error", units), series)


def _ellipses(history: History) -> Iterator[Chart]:
    def of_report(track: TimeHistory) -> Series:
        each = track.true_accuracy
        a, b, psi = map(float, (each.ellipse_a_km, each.ellipse_b_km, each.ellipse_psi_deg))
        return outline(moment(float(track.days_to_go)), a, b, psi)

    reports = history.reports
    chosen = np.linspace(0, len(reports) - 1, min(len(reports), _MOST_ELLIPSES)).round().astype(int)
    series = [of_report(reports[index].track) for index in chosen]
    burns = history.corrections[-3:]
    series += [_after(f"After {_named(each)}", each) for each in burns]
    yield Chart("ELLIPSES", "One-sigma target error ellipses", "plane", _ALONG_T, _ALONG_R, series)


def _named(burn: Correction) -> str:
    return f"the {'miss' if burn.is_missed else 'burn'} at {moment(burn.days_to_go)}"


def _after(label: str, burn: Correction, sigmas: int = 1, style: str = "line") -> Series:
    a, b = sigmas * burn.ellipse_a_km, sigmas * burn.ellipse_b_km
    about_zero = outline(label, a, b, burn.ellipse_psi_deg, style)
    return about_zero._replace(points=about_zero.points + burn.target_offset_km[::-1])


def _trajectory(history: History) -> Iterator[Chart]:
    nominal, inputs = history.encounter, history.case.inputs
    if history.path is None or nominal is None:
        return
    path, planet = history.path[:, :3] / inputs.radius, inputs.planet.title()
    reports = np.array([each.track.state[:2] for each in history.reports]).reshape(-1, 2)
    series = [
        Series("Nominal trajectory", path[:, :2]),
        Series(planet, np.zeros((1, 2)), "marks"),
        Series("Reports", reports / inputs.radius, "marks"),
    ]
    axes = Axis("Ecliptic x", "planet radii"), Axis("Ecliptic y", "planet radii")
    yield Chart("TRAJECTORY", "The trajectory, seen from the ecliptic pole", "plane", *axes, series)

    distance = np.linalg.norm(path, axis=1)
    if distance.min() < 30:
        # In its own plane, since seen from the pole a steep flyby seems to cross the planet.
        coming, going = nominal.approach_velocity_km_s, nominal.departure_velocity_km_s
        along, outward = unit(coming + going), coming - going
        if length(outward) < _LEAST_TURN * length(coming):  # past a body that hardly pulls
            nearest = path[distance.argmin()]
            outward = nearest - along * (nearest @ along)
        plane = np.column_stack([outward / (length(outward) or 1.0), along])
        near = path[distance < 6 * distance.min()] @ plane
        series = [Series("Nominal trajectory", near), outline(planet, 1, 1, 0)]
        axes = Axis("Towards periapsis", "planet radii"), Axis("Along the motion", "planet radii")
        yield Chart("TRAJECTORY_NEAR", "The flyby, in its own plane", "plane", *axes, series)


def _tour(history: History) -> Iterator[Chart]:
    if history.tour:
        from .mission_charts import tour_chart

        yield from tour_chart(history, history.case.inputs)


def _budget(history: History) -> Iterator[Chart]:
    def bars(name: str, heading: str, shares: list[SourceVariance]) -> Chart:
        variances = np.array(
            [(each.bdotr_variance_km2, each.bdott_variance_km2) for each in shares]
        )
        percent = 100 * variances / np.maximum(variances.sum(axis=0), 1e-300)
        rows = np.arange(len(shares), dtype=float)
        series = [series_of("B.R", percent[:, 0], rows), series_of("B.T", percent[:, 1], rows)]
        sources = tuple(each.source.replace("_", " ") for each in shares)
        axes = Axis("Share of the variance", "%"), Axis("Source")
        return Chart(name, heading, "bars", *axes, series, categories=sources)

    for report in history.reports[-1:] if history.case.inputs.budget else ():
        when = moment(float(report.track.days_to_go))
        yield bars("BUDGET", f"Error budget of the estimated target at {when}", report.budget)
    for burn in history.corrections[-1:] if history.case.inputs.budget else ():
        yield bars("BUDGET_AFTER", f"Error budget after {_named(burn)}", burn.budget)


def _mission(earlier: Sequence[History], history: History) -> Iterator[Chart]:
    if not (earlier and history.total) or history.case.is_followed:
        return
    labels, sizes = [], []
    for each in (*earlier, history):
        for burn in each.corrections:
            date = calendar(each.case.inputs.encounter - burn.days_to_go)
            when = moment(round(burn.days_to_go, 1))
            labels.append(f"{date:%Y-%m-%d} for {each.case.inputs.planet.title()}, {when}")
            sizes.append((burn.dv_mean_m_s, burn.dv99_m_s))
    sizes.append((history.total.dv_mean_m_s, history.total.dv99_m_s))
    rows = np.arange(len(sizes), dtype=float)
    mean, dv99 = np.array(sizes).T
    series = [series_of("Mean", mean, rows), series_of("99%", dv99, rows)]
    axes = Axis("Delta-V", "m/s"), Axis("Correction")
    heading = "The mission's corrections"
    yield Chart("BUDGET_MISSION", heading, "bars", *axes, series, categories=(*labels, "Total"))


def _surveys(history: History) -> Iterator[Chart]:
    if not history.survey:
        return
    points = sorted(history.survey, key=lambda point: tuple(-point.times))
    times = np.array([each.times for each in points])
    i1, i2, target = np.array([(each.i1_m_s, each.i2_m_s, each.target_rms_km) for each in points]).T
    if times.shape[1] == 1:
        when = Axis("Time of the correction", "days to go", reverse=True)
        days = times[:, 0]
        series = [series_of("Correction, I1", days, i1), series_of("With departure, I2", days, i2)]
        size = Axis("Delta-V RMS", "m/s", log=True)
        yield Chart("SURVEY", "One-correction survey", "curves", when, size, series)
        heading, axis = "Target error after one correction", Axis("Target RMS", "km", log=True)
        yield Chart(
            "SURVEY_TARGET", heading, "curves", when, axis, [series_of("", times[:, 0], target)]
        )
        return
    first = Axis("First correction", "days to go", reverse=True)
    second = Axis("Second correction", "days to go", log=bool(times.min() > 0), reverse=True)
    for name, values in (("I1", i1), ("I2", i2)):
        series = [Series(name, np.column_stack([times, values]), "points")]
        heading, height = f"Two-correction survey of {name}", Axis(name, "m/s")
        yield Chart(f"SURVEY_{name}", heading, "surface", first, second, series, height)


def _sampled(history: History) -> Iterator[Chart]:
    sample = history.monte_carlo
    if not sample:
        return
    for number, (burn, predicted) in enumerate(
        zip(sample.corrections, history.corrections, strict=True), 1
    ):
        _, _, bdotr, bdott, _ = burn.first_trials
        label = f"{sample.trials} trials"
        if len(bdotr) != sample.trials:
            label = f"First {len(bdotr)} of {label}"
        series = [series_of(label, bdott, bdotr, "points")]
        series.append(_after("Predicted 1 sigma", predicted, 1, "bound"))
        series.append(_after("Predicted 3 sigma", predicted, 3, "outer"))
        heading = f"Target errors after {_named(predicted)}"
        yield Chart(
            "SCATTER" + f"_{number}" * (number > 1), heading, "plane", _ALONG_T, _ALONG_R, series
        )
    days, mean, low, high = np.array(
        [(each.days_to_go, each.nees_mean, each.low, each.high) for each in sample.consistency]
    ).T
    series = [series_of("Sample", days, mean)]
    series += [series_of("99.9% bounds", days, each, "bound") for each in (low, high)]
    yield Chart(
        "NEES", "Consistency of the filter", "curves", TO_GO, Axis("Mean NEES", log=True), series
    )
