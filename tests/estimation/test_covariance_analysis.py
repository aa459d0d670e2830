"""The filter and its covariances, against batch solutions and an independent computation."""

import re

import numpy as np
import pytest
from helpers import (
    BRIEF,
    NEAR_MARS,
    assert_agrees_with_the_independent_analysis,
    flown,
    histories_of,
    history_of,
    listing_of,
)
from independent.physics import DAY, Problem, norm

from step5.common.trials import Loss
from step5.estimation.estimators import update_estimates
from step5.simulation import true_flights

JUPITER = """PLANET = 'JUPITER', ENCOUNTER = 2444066.1, VINF = -1, 7.6, -0.8, BDOTR = 2E5
  INTERVAL = 0.25, P0 = 3*4E5, 3*2E-8, 3*2E5"""


def test_schmidts_update_is_the_same_in_any_order_and_either_form():
    common = "START = 10, STOP = 2, INTERVAL = 0.5, SIGMA_ANGLE_BIAS = 10, CONSIDER = 'ANGLE_BIAS'"
    first, *others = (
        history_of(f"{common} {more}")
        for more in ("", "OBSERVE = STAR, SUN, RATE", "FILTER = 'CONVENTIONAL'")
    )
    for other in others:
        assert other.bad_covariance is None
        assert other.track.accuracy.target_sigmas == pytest.approx(
            first.track.accuracy.target_sigmas, rel=1e-5
        )


@pytest.mark.slow
def test_a_considered_planet_gets_steps_short_enough_to_be_right(monkeypatch):
    deck = "BDOTT = 1.1E6, START = 12, STATION = GOLDSTONE, MADRID, CANBERRA, CONSIDER = PLANET"
    history = history_of(deck, JUPITER)
    assert history.warnings == []
    assert_agrees_with_the_independent_analysis(history, 3e-3)
    monkeypatch.setattr("step5.navigation.settling._MOST_HALVINGS", 0)
    assert "ill-conditioned" in history_of(deck, JUPITER).warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("form", ["SQUARE_ROOT", "EXTENDED"])
def test_a_lost_mission_leaves_the_covariance_analysis_whole(form):
    common = f"START = 1, STOP = -0.5, CORRECT = -0.3, TARGET = DEPARTURE, FILTER = {form}"
    lost, sound = history_of(f"{common}, STATE_ERROR = 0, -2E4, 7*0"), history_of(common)
    assert np.array_equal(lost.reports[0].covariance, sound.reports[0].covariance)
    assert lost.corrections[0].dv99_m_s == sound.corrections[0].dv99_m_s
    assert np.isnan([*lost.reports[0].true_deviation, *lost.corrections[0].executed_m_s]).all()
    text = listing_of(lost)
    assert re.search(r"MISSION IS LOST AT E-0.0\d+: THE TRUE TRAJECTORY HITS", text)
    assert not re.search(r"\bNAN\b", text)


UNSEEN = {
    "mars, retrograde, range, off the grid": """PLANET = 'MARS', ENCOUNTER = '2031-03-09 04:00'
        ELEMENTS = -3500, 2.6, 163, 211, 77, START = 6.37, STOP = -0.5, INTERVAL = 0.07
        OBSERVE = 'RANGE', 'RATE', 'STAR', REPORT = 3.1416, 0, -0.5""",
    "jupiter, slow, range alone": """PLANET = 'JUPITER', ENCOUNTER = 2455000.3
        VINF = 3, -5, 1, BDOTR = -9E5, BDOTT = -2.5E6, START = 20, INTERVAL = 0.3
        OBSERVE = 'RANGE', REPORT = 20, 7.77, 0""",
    "neptune, steep, nothing at its default": """PLANET = 'NEPTUNE', ENCOUNTER = 2447763.66
        VINF = 4, -3, -15, BDOTR = 51000, BDOTT = -9000, GM = 6.9E6, START = 14, STOP = -1
        OBSERVE = 'STAR', 'RANGE', 'SUN', 'RATE', INTERVAL = 0.13, SIGMA_RANGE = 40
        SIGMA_RATE = 1.1, SIGMA_SUN = 7, SIGMA_STAR = 23, COMPRESSION = 60, STAR = 'VEGA'
        STATION = -20, 100, 6375, 50, 300, 6365, MASK = 12, S0 = 3*5E6, 3*1E-9, 3*1E6
        SEED = 5, RANDOM_ERROR = T, REPORT = 9.005, 0, -1""",
    "pluto, from a state, no sun": """PLANET = 'PLUTO', ENCOUNTER = 2457217.99, SUN_PULL = F
        STATE = -3.1E6, 1.15E7, -4E5, 3.6, -13.3, 0.47, START = 10, STOP = 1, REPORT = 5, 1""",
    "saturn, oblate, past titan": """PLANET = 'SATURN', ENCOUNTER = '1980-11-12 23:46:30'
        ELEMENTS = -166152, 2.107561, 65.9, -166.41, -58.83, START = 5, STOP = -0.2
        J2 = 16290.71E-6, RADIUS = 60330, MOONS = 'TITAN', MOON_PULL = T, REPORT = 2, 0, -0.2""",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", UNSEEN)
def test_reports_agree_with_an_independent_computation(name):
    history = history_of(UNSEEN[name], "P0 = 1E6, 2E6, 3E6, 4E-8, 5E-8, 6E-8, 7E5, 8E5, 9E5")
    for report, expected in zip(
        history.reports, Problem(history.case.inputs).reports(), strict=True
    ):
        assert norm(report.track.state[:3] - expected.pop("state")[:3]) < 0.1
        assert report.track.target * (1, 1, DAY) == pytest.approx(
            expected.pop("target") * (1, 1, DAY), abs=0.1
        )
        assert {key: getattr(report.track.accuracy, key) for key in expected} == pytest.approx(
            expected, rel=1e-3, abs=0
        )


@pytest.mark.parametrize("form", ["SQUARE_ROOT", "CONVENTIONAL"])
def test_the_sequential_estimate_equals_the_batch_solution(form, monkeypatch):
    measured = []

    def spy(*arguments):
        measured.append(arguments[-1])
        update_estimates(*arguments)

    monkeypatch.setattr(true_flights, "update_estimates", spy)
    run = flown(f"STOP = 10, RANDOM_ERROR = T, FILTER = '{form}'")
    # (2.66) for the state at START, as the least-squares problem whose normal equations it is.
    prior = np.sqrt(run.history.case.inputs.p0)
    rows, residuals, phi = [np.eye(9)], [np.zeros(9)], np.diag(prior)
    for linear, y in zip(run.pause.stage.problem.linearisations, measured, strict=True):
        phi = linear.phi @ phi
        rows.append(linear.partials @ phi / linear.sigmas[:, None])
        residuals.append((y - linear.predicted)[:, 0] / linear.sigmas)
    solver = phi @ np.linalg.pinv(np.vstack(rows))
    report, sigmas = run.history.reports[0], norm(solver.T)
    assert np.abs(report.estimated_deviation / sigmas).max() > 3
    assert report.estimated_deviation / sigmas == pytest.approx(
        solver @ np.concatenate(residuals) / sigmas, abs=1e-4
    )
    scale = np.outer(sigmas, sigmas)
    assert report.covariance / scale == pytest.approx(solver @ solver.T / scale, abs=1e-5)


@pytest.mark.parametrize(
    ("observe", "bad"), [("'RATE', 'SUN', 'STAR'", False), ("'RANGE', 'RATE'", True)]
)
def test_the_listing_says_when_the_conventional_covariance_goes_bad(observe, bad):
    text = listing_of(history_of(f"FILTER = 'CONVENTIONAL', OBSERVE = {observe}, STOP = 2"))
    assert ("COVARIANCE HAS GONE BAD" in text) == bad


def test_a_given_initial_error_is_flown_and_found():
    error = [900, -700, 500, 1e-4, -2e-4, 1e-4, 300, -400, 600]
    history = history_of(f"STATE_ERROR = {str(error)[1:-1]}, STOP = 10, REPORT = 28.8, 10")
    first, last = history.reports
    true = Problem(history.case.inputs).fly(
        np.add([*history.path[0], 0, 0, 0], error)[:, None], [-28.8 * DAY, -10 * DAY]
    )
    assert first.true_deviation == pytest.approx(error)
    assert last.track.state + last.true_deviation[:6] == pytest.approx(true[-1, :6, 0], abs=1e-3)
    assert norm(first.track.target_error[:2]) > 500
    assert (np.abs(last.track.target_error[:2]) < 3 * last.track.accuracy.target_sigmas[:2]).all()


def test_the_seed_changes_the_mission_and_not_the_covariance():
    first, second = (
        history_of(f"STOP = 25, RANDOM_ERROR = T, SEED = {seed}").reports[0] for seed in (1, 2)
    )
    assert np.array_equal(first.covariance, second.covariance)
    assert np.abs(first.true_deviation[:3] - second.true_deviation[:3]).min() > 1


def test_the_default_start_is_the_sphere_of_influence():
    history = history_of(
        "STOP = 30",
        "PLANET = 'SATURN', ENCOUNTER = 2444472.2, ELEMENTS = 1.3E5, 1.5, 5, 0, 0, P0 = 9*1",
    )
    assert history.track.distance_km[0] == pytest.approx(54.5e6, rel=0.005)


def test_the_conventional_form_follows_noise_burns_and_a_handover():
    cards = (
        "SIGMA_NOISE = 1E-7, CORRECT = 0.9, SIGMA_KAPPA = 0.5, SIGMA_CENTRE = 9, CONSIDER = CENTRE"
    )
    later = "FOLLOW = T, STOP = 0.7, CORRECT = NONE"
    plain, _ = histories = histories_of(f"{cards}\n FILTER = CONVENTIONAL", later, base=NEAR_MARS)
    assert [each.bad_covariance for each in histories] == [None, None]
    root = history_of(cards, NEAR_MARS)
    assert plain.reports[0].estimated_deviation == pytest.approx(
        root.reports[0].estimated_deviation
    )
    assert plain.corrections[0].dv_rms_m_s == pytest.approx(root.corrections[0].dv_rms_m_s)


def test_a_single_flight_that_hits_the_planet_is_lost():
    history = history_of(
        "START = 0.02, STOP = 0, STATE_ERROR = 0, 4E3, 3E3, 6*0, OBSERVE = NONE", NEAR_MARS
    )
    assert history.lost[1] == Loss.IMPACT.value


@pytest.mark.parametrize("more", ["BUDGET = T", "TRACE = 11", "TRIALS = 3", "CORRECT = 10.05"])
@pytest.mark.parametrize("ignored", ["'NONE'", "NOISE"])
def test_asking_for_more_than_navigation_changes_nothing_before_it(more, ignored):
    cards = f"{BRIEF}, REPORT = 11, RANDOM_ERROR = T, SIGMA_NOISE = 1E-9, IGNORE = {ignored}"
    (alone,), (with_more,) = (history_of(each).reports for each in (cards, f"{cards}, {more}"))
    assert np.array_equal(alone.covariance, with_more.covariance)
    assert alone.true_covariance == pytest.approx(with_more.true_covariance, rel=1e-9, abs=0)
    assert np.array_equal(alone.estimated_deviation, with_more.estimated_deviation)
