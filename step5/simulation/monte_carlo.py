"""Sets the statistics of a Monte Carlo (§5.5) beside the single run's predictions."""

import math
from collections.abc import Iterator

import numpy as np

from ..common.burn_figures import Correction, Total
from ..common.history import HELD, NOTHING, TOTAL_LEVELS, History, Report
from ..common.inputs import Inputs
from ..common.linear import Firing, LinearProblem
from ..common.mission_figures import Arrival
from ..common.schedule import Schedule
from ..common.settings import Verdict
from ..common.state_rows import REPORT_STATE
from ..common.trial_figures import (
    Comparison,
    Consistency,
    MonteCarlo,
    SampledCorrection,
    SampledReport,
)
from ..common.trials import BATCH_BLOCK, BLOCK, Loss
from ..estimation.covariance_analysis import deviation_root
from ..model.definition import Model
from ..numerics.distributions import degrees_with_mean, rms_about_zero
from ..numerics.square_root import whitener
from ..numerics.vectors import Array, squared_length
from ..sky.constants import DAY, METRE
from . import verdicts
from .samples import (
    BDOTR,
    BDOTT,
    BURN_OR_ANGLE,
    COMMAND_SIZE,
    INCLINATION,
    MISS,
    PERIAPSIS,
    SIZE,
    TIME,
)
from .tally import Moments, Tally
from .verdicts import degrees_of_freedom

_MOST_NUMBERS = 2_000_000  # in the covariances of one block
_TABLE_8_UNITS = np.array([METRE, 1.0, 1.0, 1.0, DAY])


def trial_blocks(inputs: Inputs, model: Model) -> list[range]:
    """Part the trials into blocks that fly together. Estimators of their own take more room."""
    size = BLOCK
    if inputs.filter == "EXTENDED":
        size = min(BLOCK, _MOST_NUMBERS // model.layout.size**2)
    elif inputs.filter == "BATCH":
        size = BATCH_BLOCK
    return [
        range(first, min(first + size, inputs.trials)) for first in range(0, inputs.trials, size)
    ]


def conclude(
    model: Model, schedule: Schedule, problem: LinearProblem, history: History, tally: Tally
) -> MonteCarlo:
    """Set the sample's statistics beside the single run's predictions, and give the verdict."""
    inputs = history.case.inputs
    consistency = _consistency(schedule, problem, tally, by_filter=False)
    filter_consistency = []
    if model.layout.ignores_something:
        filter_consistency = _consistency(schedule, problem, tally, by_filter=True)
    reports = [
        _report(report, tally.moments["report", event])
        for report, event in zip(history.reports, tally.indices("report"), strict=True)
    ]
    corrections = [
        _correction(predicted, problem.firings[event], tally, event)
        for predicted, event in zip(history.corrections, problem.firings, strict=True)
    ]
    arrival = periapsis = inclination = None
    if history.arrival and problem.end:
        errors = tally.moments["arrival", 0]
        arrival, periapsis, inclination = _arrival(history.arrival, problem.end.tails, errors)
    is_aimed = history.case.target == "ARRIVAL"
    compared = [arrival, periapsis, inclination] if is_aimed else [arrival]
    of_arrival = [("arrival", each) for each in compared if each]
    totals = _totals(model, history, tally)

    kind = model.settings.verdict
    if kind is Verdict.LINEAR_THEORY:
        theory, verdict = verdicts.verdict(
            consistency, filter_consistency, [*reports, *corrections], of_arrival * is_aimed
        )
    else:
        judged = _judged(kind, problem, history, corrections, of_arrival, totals)
        lost_share = tally.losses.total() / inputs.trials
        checks = filter_consistency or consistency
        theory, verdict = verdicts.budget_verdict(kind, checks, judged, lost_share)

    initial = tally.moments["initial", 0]
    predicted_sigmas = model.layout.true_sigmas
    if inputs.follow:
        predicted_sigmas = np.linalg.norm(deviation_root(problem.start), axis=1)
    return MonteCarlo(
        trials=inputs.trials,
        failed=tally.losses.total(),
        failures={cause.value: tally.losses[cause] for cause in Loss if tally.losses[cause]},
        initial_means=initial.mean,
        initial_sigmas=initial.sigma,
        initial_predicted_sigmas=predicted_sigmas,
        consistency=consistency,
        reports=reports,
        corrections=corrections,
        filter_consistency=filter_consistency,
        arrival=arrival,
        periapsis=periapsis,
        inclination=inclination,
        total=_sampled_total(model, history.total, totals) if history.total else None,
        theory=theory,
        held=theory == HELD,
        verdict=verdict,
    )


def _consistency(
    schedule: Schedule, problem: LinearProblem, tally: Tally, by_filter: bool
) -> list[Consistency]:
    """Judge the mean NEES at each time tested, by the true covariance or by the filter's own."""
    checks = []
    for event in tally.indices("nees"):
        nees, update = tally.moments["nees", event], problem.updates[event]
        root, mean = update.error_root, nees.mean[0]
        if by_filter:
            root, mean = update.root, nees.mean[1]
        _, rank = whitener(root[REPORT_STATE])
        days = schedule.events[event].days_to_go
        checks.append(verdicts.consistency(days, nees.count, float(mean), int(rank)))
    return checks


def _totals(model: Model, history: History, tally: Tally) -> Array:
    """Return the sum of all burns (m/s) of each trial that is not lost."""
    totals: Array = (np.concatenate(tally.sizes["total", 0]) + model.exact_burns) / METRE
    if history.arrival and not math.isnan(history.arrival.gravity_loss_m_s):
        totals += history.arrival.gravity_loss_m_s
    return totals


def _judged(
    kind: Verdict,
    problem: LinearProblem,
    history: History,
    burns: list[SampledCorrection],
    of_arrival: list[tuple[str, Comparison]],
    totals: Array,
) -> list[tuple[str, Comparison]]:
    """Return the comparisons that a budget's verdict rests on, each with its subject."""
    judged = []
    for burn, firing in zip(burns, problem.firings.values(), strict=True):
        sets_delivery = firing.law.restores_target or (firing.law.is_missed and burn is burns[-1])
        judged += verdicts.judged_of_burn(burn, with_delivery=sets_delivery)
    judged += of_arrival
    if history.total and not history.case.is_followed:
        judged.append(("end", _dv99_beyond_plan(history.total, totals)))
    if kind is Verdict.WHAT_MATTERS:
        if history.total and len(totals) > 1:
            judged.append(("end", _mean_beyond_plan(history.total, totals)))
        return verdicts.burns_that_matter(judged, _sum_of_rms(problem))
    return judged


def _report(report: Report, errors: Moments) -> SampledReport:
    """Compare the errors of the estimated target at a report."""
    predicted = report.track.true_accuracy.target_sigmas
    names = (("B.R ERROR RMS", "KM"), ("B.T ERROR RMS", "KM"), ("TIME ERROR RMS", "S"))
    comparisons = [
        verdicts.compare_spread(*name, sample, expected, errors.count, errors.count)
        for name, sample, expected in zip(names, errors.rms, predicted, strict=True)
    ]
    return SampledReport(float(report.track.days_to_go), errors.count, comparisons)


def _dv99_beyond_plan(total: Total, totals: Array) -> Comparison:
    """Compare what a whole mission's ΔV99 adds to its plan."""
    sample, predicted = np.sort(totals) - total.planned_m_s, total.dv99_m_s - total.planned_m_s
    return verdicts.compare_quantile(verdicts.TOTAL_99, sample, 0.99, predicted)


def _mean_beyond_plan(total: Total, totals: Array) -> Comparison:
    """Compare the mean of what the mission has so far needed beyond its plan."""
    sample = float(totals.mean()) - total.planned_m_s
    predicted = total.dv_mean_m_s - total.planned_m_s
    name, sigma = "TOTAL DELTA-V MEAN BEYOND THE PLAN", float(totals.std(ddof=1))
    return verdicts.compare_mean(name, sample, predicted, sigma, len(totals))


def _sum_of_rms(problem: LinearProblem) -> float:
    """Add up the rms sizes of the mission's commands so far, in m/s."""
    assert problem.end is not None
    variances = np.diag(problem.end.commands).reshape(-1, 3).sum(axis=1)
    return float(np.sqrt(variances).sum()) / METRE


def _arrival(predicted: Arrival, tails: float, errors: Moments) -> Iterator[Comparison | None]:
    """Yield the comparisons of an arrival's burn or entry angle, periapsis and inclination."""

    def compared(row: int, name: str, unit: str, spread: float, scale: float = 1.0) -> Comparison:
        degrees = degrees_of_freedom(errors.count, 1, tails, errors.kurtosis[row])
        sample = errors.rms[row] / scale
        return verdicts.compare_spread(name, unit, sample, spread, errors.count, degrees)

    if predicted.kind == "ENTRY":
        yield compared(
            BURN_OR_ANGLE, "ENTRY ANGLE RMS", "DEG", predicted.flight_path_angle_sigma_deg
        )
    elif predicted.is_burn:
        yield compared(BURN_OR_ANGLE, "DELTA-V RMS", "M/S", predicted.dv_rms_m_s, METRE)
    else:
        yield None
    yield compared(PERIAPSIS, "PERIAPSIS RMS", "KM", predicted.periapsis_sigma_km)
    yield compared(INCLINATION, "INCLINATION RMS", "DEG", predicted.inclination_sigma_deg)


def _correction(
    predicted: Correction, firing: Firing, tally: Tally, event: int
) -> SampledCorrection:
    """Set the sample of one correction beside its prediction."""
    outcomes = tally.moments["correction", event]
    sizes = np.sort(np.concatenate(tally.sizes["correction", event])) / METRE
    mean, rms, dv95, dv99 = _compare_sizes(predicted, firing, outcomes, sizes)
    return SampledCorrection(
        days_to_go=predicted.days_to_go,
        trials=outcomes.count,
        dv_mean_m_s=mean.sample,
        dv_rms_m_s=rms.sample,
        dv99_m_s=dv99.sample,
        bdotr_sigma_km=outcomes.sigma[BDOTR],
        bdott_sigma_km=outcomes.sigma[BDOTT],
        nees_mean=tally.moments["nees", event].mean[0],
        means=outcomes.mean[:COMMAND_SIZE] / _TABLE_8_UNITS,
        sigmas=outcomes.sigma[:COMMAND_SIZE] / _TABLE_8_UNITS,
        first_trials=outcomes.first[:COMMAND_SIZE] / _TABLE_8_UNITS[:, None],
        comparisons=[mean, rms, dv95, dv99, *_compare_misses(predicted, firing, outcomes)],
    )


def _compare_sizes(
    predicted: Correction, firing: Firing, outcomes: Moments, sizes: Array
) -> Iterator[Comparison]:
    """Yield the comparisons of a correction's mean, rms, ΔV95 and ΔV99. `sizes` are in order."""
    count, v, mean_command = outcomes.count, predicted.v_m2_s2, firing.mean_command / METRE
    mean_square = squared_length(firing.law.planned / METRE + mean_command) + np.trace(v)
    sigma = math.sqrt(max(mean_square - predicted.dv_mean_m_s**2, 0.0))
    mean = outcomes.mean[SIZE] / METRE
    yield verdicts.compare_mean("DELTA-V MEAN", mean, predicted.dv_mean_m_s, sigma, count)

    rms, kurtosis = outcomes.rms[COMMAND_SIZE] / METRE, outcomes.kurtosis[COMMAND_SIZE]
    of_each = _degrees_of_one_trial(v, mean_command)
    degrees = degrees_of_freedom(count, of_each, firing.command_tails, kurtosis)
    yield verdicts.compare_spread("DELTA-V RMS", "M/S", rms, predicted.dv_rms_m_s, count, degrees)

    yield verdicts.compare_quantile("DELTA-V 95", sizes, 0.95, predicted.dv95_m_s)
    yield verdicts.compare_quantile("DELTA-V 99", sizes, 0.99, predicted.dv99_m_s)


def _compare_misses(
    predicted: Correction, firing: Firing, outcomes: Moments
) -> Iterator[Comparison]:
    """Yield the comparisons of the target's three sigmas after a correction, and of its rms."""
    count, tails = outcomes.count, firing.miss_tails
    for row, name, unit, expected in (
        (BDOTR, "B.R SIGMA", "KM", predicted.bdotr_sigma_km),
        (BDOTT, "B.T SIGMA", "KM", predicted.bdott_sigma_km),
        (TIME, "TIME SIGMA", "S", predicted.time_sigma_s),
    ):
        degrees = degrees_of_freedom(count - 1, 1, tails, outcomes.kurtosis[row])
        yield verdicts.compare_spread(name, unit, outcomes.sigma[row], expected, count, degrees)
    of_each = _degrees_of_one_trial(firing.miss_covariance, predicted.target_offset_km)
    degrees = degrees_of_freedom(count, of_each, tails, outcomes.kurtosis[MISS])
    rms = outcomes.rms[MISS]
    yield verdicts.compare_spread("TARGET RMS", "KM", rms, predicted.target_rms_km, count, degrees)


def _degrees_of_one_trial(covariance: Array, mean: Array) -> float:
    """Return the degrees of freedom of a squared size. One that is only rounding has no shape."""
    is_nothing = rms_about_zero(covariance, mean) < NOTHING
    return 1.0 if is_nothing else degrees_with_mean(covariance, mean)


def _sampled_total(model: Model, predicted: Total, sums_m_s: Array) -> Total:
    """Return the total of the trials that are not lost, from the sum of each one's burns."""
    mean = dv95 = dv99 = math.nan
    if len(sums_m_s):
        mean = float(sums_m_s.mean())
        dv95, dv99 = np.quantile(sums_m_s, TOTAL_LEVELS).tolist()
    kilograms = model.propellant_kg(mean), model.propellant_kg(dv99)
    return Total(mean, dv95, dv99, predicted.planned_m_s, predicted.offset_m_s, *kilograms)
