"""Nonlinear trials against the linear predictions."""

import re

import numpy as np
import pytest
from helpers import BRIEF, case_of, history_of, listing_of, run_case
from independent.physics import DAY, Problem, target
from scipy import stats

from step5.plots.charting import case_charts
from step5.plots.plot_file import plot_text
from step5.simulation import monte_carlo


def statistics(burn):
    return burn.dv_rms_m_s, burn.dv99_m_s, burn.bdotr_sigma_km, burn.bdott_sigma_km


def assert_confirmed(history):
    sample = history.monte_carlo
    for burn, predicted in zip(sample.corrections, history.corrections, strict=True):
        assert statistics(burn) == pytest.approx(statistics(predicted), rel=0.06)
    for each in (each for report in sample.reports for each in report.comparisons):
        assert each.sample == pytest.approx(each.predicted, rel=0.06)
    assert sample.reports
    assert sample.failed == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("days", "nees"), [(10, pytest.approx(9, abs=0.5)), (4, pytest.approx(75, abs=10))]
)
def test_4000_saturn_trials_confirm_the_prediction(days, nees):
    history = history_of(f"CORRECT = {days}, STOP = {days}, TRIALS = 4000")
    assert_confirmed(history)
    assert history.monte_carlo.held == (days == 10)
    assert history.monte_carlo.corrections[0].nees_mean == nees


def test_the_listing_says_that_linear_theory_fails_near_the_planet():
    history = history_of("CORRECT = 2, STOP = 2, TRIALS = 4000")
    assert history.monte_carlo.corrections[0].nees_mean > 1000
    assert "LINEAR THEORY DID NOT HOLD" in listing_of(history)
    assert len(plot_text(case_charts(history))) < 300_000


def test_two_corrections_confirm_the_update_of_s():
    history = history_of(
        "CORRECT = 20, 8, STOP = 8, TRIALS = 4000, SIGMA_KAPPA = 0.05, SIGMA_GAMMA = 0.05"
    )
    assert_confirmed(history)


@pytest.mark.parametrize("s0", ["3*1.8E7, 3*3.6E-7, 3*1.8E7", "3*2E4, 3*4E-10, 3*2E4"])
def test_s0_may_differ_from_p0_either_way(s0):
    history = history_of(
        f"OBSERVE = 'SUN', 'STAR', CORRECT = 22, STOP = 22, TRIALS = 4000, S0 = {s0}"
    )
    assert_confirmed(history)
    assert history.monte_carlo.held


def test_the_single_run_is_the_first_trial_and_flies_the_true_equations():
    common = "CORRECT = 10, STOP = 10, REPORT = 28.8, 10, RANDOM_ERROR = T, SEED = 3"
    history, more = (history_of(f"{common}, TRIALS = {count}") for count in (3, 40))
    trials, burn = history.monte_carlo.corrections[0].first_trials, history.corrections[0]
    assert trials == pytest.approx(more.monte_carlo.corrections[0].first_trials[:, :3], abs=1e-4)
    assert trials[2:, 0] == pytest.approx(burn.target_error, abs=1e-4)

    first, last = history.reports
    start = first.true_deviation + np.concatenate([first.track.state, [0, 0, 0]])
    true = Problem(history.case.inputs).fly(start[:, None], [-28.8 * DAY, -10 * DAY])[-1, :6, 0]
    true[3:] += burn.executed_m_s / 1000
    miss = target(history.case.inputs.gm, true, 0) - target(
        history.case.inputs.gm, last.track.state, 0
    )
    assert trials[2:4, 0] == pytest.approx(miss[:2], abs=0.01)


@pytest.mark.slow
def test_the_listing_is_the_same_for_any_number_of_jobs(monkeypatch):
    monkeypatch.setattr(monte_carlo, "BLOCK", 70)
    case = case_of("CORRECT = 25, STOP = 25, TRIALS = 500")
    assert len({listing_of(run_case(case, jobs)) for jobs in (1, 2, 3)}) == 1


def test_trials_that_hit_the_planet_are_counted_and_left_out():
    history = history_of(
        "START = 3, STOP = -0.2, BDOTT = 142000., OBSERVE = 'NONE', REPORT = 1, -0.2, TRIALS = 1000"
    )
    sample, nominal = history.monte_carlo, history.encounter
    # Periapsis moves by b/(a e) for each km of B, whose sigma is 1415 km.
    sigma = 1415 * nominal.miss_km / (-nominal.a_km * nominal.e)
    assert sample.failed == pytest.approx(1000 * stats.norm.sf(nominal.altitude_km / sigma), abs=35)
    assert sample.failures == {"the true trajectory hits the planet": sample.failed}
    assert sample.reports[0].trials == 1000 == sample.reports[1].trials + sample.failed
    assert f"{sample.failed} TRIALS FAILED: THE TRUE TRAJECTORY HITS" in listing_of(history)


TITAN = "MOONS = 'TITAN', OBSERVE = 'RATE', 'MOON_STAR', 'MOON_PLANET'"
# Each item, and what its case is without it.
ITEMS = {
    "GM": ("SIGMA_GM = 2E4", ""),
    "STATION": ("SIGMA_STATION = 30", ""),
    "RANGE_BIAS": ("SIGMA_RANGE_BIAS = 1E6", "OBSERVE = 'RANGE', P0(7:9) = 3*1E3"),
    "CENTRE": ("SIGMA_CENTRE = 400", ""),
    "ANGLE_BIAS": ("SIGMA_ANGLE_BIAS = 5", ""),
    "ACCELERATION": ("SIGMA_ACCELERATION = 1E-9", ""),
    "MOON_POSITION": ("SIGMA_MOON_POSITION = 500", TITAN),
    "NOISE": ("SIGMA_NOISE = 2E-9", ""),
}
SHORT = "START = 20, STOP = 12, CORRECT = 12, INTERVAL = 0.2"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "treatment"),
    [
        (name, each)
        for name in ITEMS
        for each in ("", "CONSIDER", "IGNORE")
        if (name, each) != ("NOISE", "CONSIDER")
    ],
)
def test_each_error_source_under_each_treatment(name, treatment):
    source, setting = ITEMS[name]
    chosen = f"{treatment} = '{name}'" if treatment else ""
    history = history_of(f"{SHORT}, {source}, TRIALS = 4000, BUDGET = T {chosen}\n{setting}")
    assert_confirmed(history)
    assert history.monte_carlo.held

    report, burn, without = (
        history.reports[0],
        history.corrections[0],
        history_of(f"{SHORT}\n{setting}"),
    )
    true, plain = report.track.true_accuracy, without.reports[0].track.accuracy
    # It matters, except that a filter which estimates a station's place soon finds it.
    growth = (true.target_sigmas / plain.target_sigmas).max()
    assert growth > (1.01 if (name, treatment) == ("STATION", "") else 1.15)
    assert (report.track.actual is not None) == (treatment == "IGNORE")
    if treatment == "IGNORE":
        assert report.track.accuracy.target_sigmas == pytest.approx(plain.target_sigmas, rel=1e-4)
    for shares, sigmas in (
        (report.budget, true.target_sigmas),
        (burn.budget, statistics(burn)[2:]),
    ):
        totals = np.sum(
            [(each.bdotr_variance_km2, each.bdott_variance_km2) for each in shares], axis=0
        )
        assert totals == pytest.approx(np.square(sigmas[:2]), rel=1e-6)


def test_an_ignored_sources_share_of_the_budget_is_what_it_adds():
    with_it, without = (
        history_of(f"{SHORT}, BUDGET = T {more}").reports[0]
        for more in ("SIGMA_GM = 2E4, IGNORE = 'GM'", "")
    )
    (share,) = (each for each in with_it.budget if each.source == "GM")
    added = with_it.track.actual.bdott_variance_km2 - without.track.accuracy.bdott_variance_km2
    assert share.bdott_variance_km2 == pytest.approx(added)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("item", "key"),
    [
        ("TARGET = 'FREE_TIME'", "dv_rms_m_s"),
        ("TARGET = 'DEPARTURE'", "dv_rms_m_s"),
        ("LIGHT_LAG = T, TURNAROUND = 96", "target_rms_km"),
        (f"{TITAN}, INTERVAL_MOON_STAR = 0.7, SPAN_MOON_PLANET = 18, 15", "target_rms_km"),
    ],
)
def test_each_guidance_and_observation_option(item, key):
    times = "START = 20, STOP = 12, CORRECT = 14, 12, INTERVAL = 0.2"
    history, plain = history_of(f"{times}, TRIALS = 4000, {item}"), history_of(times)
    assert_confirmed(history)
    assert abs(getattr(history.corrections[0], key) / getattr(plain.corrections[0], key) - 1) > 0.15


def test_fixed_execution_errors():
    fixed = "SIGMA_FIXED_MAGNITUDE = 400, SIGMA_FIXED_POINTING = 200"
    history = history_of(f"{SHORT}, TRIALS = 4000, {fixed}")
    assert_confirmed(history)
    assert (
        history.corrections[0].target_rms_km > 1.15 * history_of(SHORT).corrections[0].target_rms_km
    )


@pytest.mark.slow
def test_oblateness_and_a_close_moon_in_the_partials():
    base = """PLANET = 'SATURN', ENCOUNTER = '1980-11-12 23:46:30', FRAME = 'ECLIPTIC_B1950'
        ELEMENTS = -166152., 2.107561, 65.893904, -167.106611, -58.836017
        P0 = 3*25, 3*1E-10, 3*1"""
    run = "START = 1.5, STOP = -0.1, OBSERVE = 'NONE'"
    plain = history_of(run, base).reports[0].covariance
    for force in ("J2 = 0.1, RADIUS = 170000", "MOONS = 'TITAN', MOON_PULL = T"):
        history = history_of(f"{run}, TRIALS = 2000, {force}", base)
        assert_confirmed(history)
        assert history.monte_carlo.held
        # The mean NEES that partials without this force would give.
        assert np.trace(np.linalg.solve(plain, history.reports[0].covariance)) > 20


@pytest.mark.slow
def test_the_extended_filter_holds_where_the_linear_one_fails(shipped):
    linear, extended, rate_alone = shipped["saturn_extended"]
    assert linear.monte_carlo.consistency[-1].nees_mean > 1e5
    assert extended.monte_carlo.held
    assert extended.monte_carlo.consistency[-1].nees_mean == pytest.approx(9, abs=1)
    assert "THE FILTER IS INCONSISTENT" in listing_of(rate_alone)


@pytest.mark.slow
def test_the_extended_filter_with_corrections_and_a_considered_source():
    history = history_of(
        "START = 10, STOP = 2, CORRECT = 6, 2, INTERVAL = 0.2, FILTER = 'EXTENDED', "
        "TRIALS = 2000, SIGMA_CENTRE = 50, CONSIDER = 'CENTRE'"
    )
    assert_confirmed(history)
    assert history.monte_carlo.held


@pytest.mark.parametrize(("trials", "theory"), [(1, "UNTESTED"), (19, "UNTESTED"), (20, "HELD")])
def test_a_few_trials_cannot_show_that_linear_theory_held(trials, theory):
    history = history_of(f"{BRIEF}, CORRECT = 10, TRIALS = {trials}")
    text = listing_of(history, history)
    assert (history.monte_carlo.theory, history.monte_carlo.held) == (theory, theory == "HELD")
    assert ("LINEAR THEORY HELD" in text) == (theory == "HELD")
    assert re.search(rf"LINEAR THEORY +{theory}", text)


def test_a_few_trials_can_show_that_it_failed():
    assert history_of("STOP = 1, TRIALS = 3").monte_carlo.theory == "FAILED"


@pytest.mark.slow
@pytest.mark.parametrize("form", ["SQUARE_ROOT", "EXTENDED"])
@pytest.mark.parametrize(
    ("more", "misled"),
    [
        ("SIGMA_GM = 2E4, IGNORE = GM", True),
        ("SIGMA_NOISE = 1E-11, IGNORE = NOISE", True),
        ("SIGMA_GM = 0.01, IGNORE = GM", False),
        ("S0 = 3*2E4, 3*4E-10, 3*2E4", False),
    ],
)
def test_a_misled_filter_is_not_a_failure_of_linear_theory(form, more, misled):
    sample = history_of(
        f"START = 20, STOP = 16, CORRECT = 18, TRIALS = 200, FILTER = {form}, {more}"
    ).monte_carlo
    assert sample.held
    assert ("misled by what it ignores" in " ".join(sample.verdict)) == misled
