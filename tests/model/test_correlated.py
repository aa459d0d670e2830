"""SIGMA_CORRELATED: a Gauss-Markov acceleration."""

import numpy as np
import pytest
from helpers import assert_agrees_with_the_independent_analysis as assert_agrees
from helpers import histories_of, history_of
from independent.physics import DAY
from mission_decks import burns_of

SIGMA = 3e-9
NEAR = f"""START = 6, STOP = 2, INTERVAL = 0.5, MASK = -90, OBSERVE = RATE, DDOR, SIGMA_DDOR = 20
  SIGMA_RATE = 20, P0 = 3*1E2, 3*1E-8, 3*1E2, CORRECT = 4, 3, MAP = PERIAPSIS, BUDGET = T
  SIGMA_CORRELATED = {SIGMA}
"""


def figures(history):
    track = history.reports[-1].track
    sigmas = (each.target_sigmas for each in (track.accuracy, track.true_accuracy))
    return np.r_[burns_of([history]).ravel(), np.concatenate([*sigmas])]


@pytest.mark.parametrize(
    ("days", "like"),
    [
        (1e8, f"SIGMA_ACCELERATION = {SIGMA}"),
        (2e-5, f"SIGMA_NOISE = {SIGMA * (2 * 2e-5) ** 0.5}"),
    ],
)
@pytest.mark.slow
def test_its_limits_are_a_constant_acceleration_and_white_noise(days, like):
    correlated, other, neither = histories_of(
        f"{NEAR} CORRELATION_TIME = {days}",
        f"SIGMA_CORRELATED = 0, {like}",
        "SIGMA_ACCELERATION = 0, SIGMA_NOISE = 0",
    )
    assert figures(correlated) == pytest.approx(figures(other), rel=2e-4)
    assert figures(correlated) != pytest.approx(figures(neither), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cards",
    [
        "CORRELATION_TIME = 1.5, TURNAROUND = 9",
        "CONSIDER = CORRELATED, SIGMA_NOISE = 2E-9, IGNORE = NOISE, MAP = OSCULATING",
        "CORRELATION_TIME = 0.6, IGNORE = CORRELATED, SIGMA_NOISE = 2E-9",
    ],
)
def test_between_them_it_agrees_with_the_independent_analysis(cards):
    history = history_of(NEAR + cards)
    assert_agrees(history)
    shares = {line.source: line.bdott_variance_km2 for line in history.reports[-1].budget}
    assert shares["CORRELATED"] > 0.05 * sum(shares.values())


@pytest.mark.parametrize("days", [1e-3, 0.3, 50])
@pytest.mark.parametrize("step", [2, 0.07])
def test_in_free_flight_any_step_gives_the_variances_of_the_closed_form(days, step):
    alone = """PLANET = BODY, GM = 0, RADIUS = 1, ORBIT = 2455000.5, 2.4, 0.1, 3, 80, 250, 170
      SUN_PULL = F, P0 = 9*0, OBSERVE = NONE, START = 9, STOP = 7"""
    cards = f"SIGMA_CORRELATED = {SIGMA}, CORRELATION_TIME = {days}, STEP = {step}"
    variances = np.diag(history_of(f"{alone}\n{cards}").reports[0].covariance)
    tau, x = days * DAY, 2 / days
    position = 2 * tau**4 * (x**3 / 3 - x**2 / 2 + 1 - (1 + x) * np.exp(-x))
    velocity = 2 * tau**2 * (x - 1 + np.exp(-x))
    assert variances[[0, 4, 11]] / SIGMA**2 == pytest.approx([position, velocity, 1], rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cards",
    [
        "CORRELATION_TIME = 0.004, SIGMA_CORRELATED = 5E-8, TRIALS = 2000",
        "FILTER = EXTENDED, CORRELATION_TIME = 3, GUIDANCE = JOINT",
        "FILTER = BATCH, SIGMA_NOISE = 1E-9",
        "FILTER = EXTENDED, IGNORE = CORRELATED, MAP = OSCULATING",
    ],
)
def test_trials_draw_it_and_bear_out_the_predictions(cards):
    history = history_of(f"{NEAR} BDOTT = 3E6, CORRECT = 3, STOP = 2.5, TRIALS = 200\n{cards}")
    sample = history.monte_carlo
    assert (sample.theory, sample.failed) == ("HELD", 0)
    assert sample.consistency[-1].nees_mean == pytest.approx(9, abs=1)
    assert sample.corrections[0].bdott_sigma_km == pytest.approx(
        history.corrections[0].bdott_sigma_km, rel=0.15
    )


@pytest.mark.slow
def test_neither_a_handover_nor_a_sweep_changes_it_and_it_may_fade_out_past_periapsis():
    cards = f"{NEAR} BDOTT = 3E6, STOP = -1, REPORT = -1, CORRELATION_TIME = 0.5"
    _, whole, faded = histories_of(
        f"{cards}, SIGMA_CORRELATED = 1E-9",
        f"SIGMA_CORRELATED = {SIGMA}",
        "CORRELATION_TIME = 1E-4",
    )
    first, second = histories_of(
        f"{cards}, STOP = 3.3, REPORT = NONE, CORRECT = 4",
        "FOLLOW = T, STOP = -1, REPORT = -1, CORRECT = 3",
    )
    joined = np.r_[burns_of([first]).ravel(), figures(second)]
    assert joined == pytest.approx(figures(whole), rel=1e-3)
    assert np.isfinite(figures(faded)).all()
