"""MAP = 'PERIAPSIS': targets that are mapped by flying on to periapsis."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import NEAR_MARS, case_of, flown, history_of, listing_of, model_of
from independent.physics import DAY, jacobian, target

from step5.navigation import passages
from step5.numerics.sampler import start_streams
from step5.simulation import target_flights

TITAN = """PLANET = 'SATURN', ENCOUNTER = '1980-11-12 23:46:30', FRAME = 'ECLIPTIC_B1950'
  ELEMENTS = -166152., 2.107561, 65.893904, -167.106611, -58.836017, START = 28.8
  P0 = 3*2E6, 3*4E-8, 3*1.96E6, MOONS = 'TITAN', MOON_PULL = T, MAP = 'PERIAPSIS'"""
GM = 42828.376
run = cache(lambda changes="": flown(changes, NEAR_MARS))


@pytest.mark.slow
def test_past_titan_the_mapped_target_is_what_is_delivered():
    burn = history_of("CORRECT = 4, STOP = 4", TITAN).corrections[0]
    assert (burn.dv_rms_m_s, burn.target_rms_km) == pytest.approx((10.60, 122.4), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "MOONS = NONE, MOON_PULL = F, SIGMA_NOISE = 3E-9"])
def test_trials_flown_to_periapsis_confirm_the_mapped_target(more):
    common = f"START = 5, CORRECT = 3, STOP = 3, P0 = 3*1E4, 3*1E-9, 3*1E4 {more}"
    history = history_of(f"{common} TRIALS = 400", TITAN)
    osculating = history_of(f"{common} MAP = 'OSCULATING'", TITAN)
    assert (history.monte_carlo.held, history.monte_carlo.failed) == (True, 0)
    assert history.corrections[0].target_rms_km > 1.1 * osculating.corrections[0].target_rms_km


@pytest.mark.slow
def test_no_burn_after_the_flyby_changes_the_target():
    common = "START = 3, STOP = -3, INTERVAL = 0.5, P0 = 3*100, 3*1E-10, 3*100, RANDOM_ERROR = T"
    history = history_of(
        f"{common}, CORRECT = -1, -2, SURVEY_FIRST = -1, SURVEY_SECOND = -2, TRIALS = 50"
    )
    missed = history_of(f"{common}, CORRECT = 0.001").corrections[0].target_rms_before_km
    first, second = history.corrections
    spreads = [first.target_rms_km, second.target_rms_before_km, second.target_rms_km]
    assert [*spreads, history.survey[0].target_rms_km] == pytest.approx([missed] * 4, rel=1e-3)
    assert np.array_equal(first.target_error, second.target_error)
    assert history.monte_carlo.corrections[1].comparisons[-1].verdict == "HELD"
    assert "THE FLYBY HAS HAPPENED BY E+2" in listing_of(history)


def test_a_tape_maps_to_a_periapsis_that_is_no_event():
    pause = run("START = 0.02, STOP = -0.02, REPORT = -0.01, MAP = PERIAPSIS, BDOTT = 4E4").pause
    case, model, schedule, _ = pause.stage
    for linear in passages.record_tape(case.inputs, model, schedule).linearisations:
        there = jacobian(lambda x: target(GM, x, 0), linear.passage.state)
        here = jacobian(lambda x: target(GM, x, 0), linear.state)
        assert there @ linear.passage.phi == pytest.approx(here, rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    ("noise", "days", "is_true", "spread"),
    [(1e-6, 0.01, True, 1), (1e-6, 0.01, False, 0), (1e-6, -0.01, True, 0), (0, 0.01, True, 0)],
)
def test_only_true_flights_feel_noise_and_only_on_the_way_to_periapsis(
    noise, days, is_true, spread
):
    model = model_of(case_of(f"GM = 1, SIGMA_NOISE = {noise}", NEAR_MARS))
    state, streams = np.r_[model.conic.state(-days * DAY), 0, 0, 0], start_streams(0, range(900))
    linear, before = SimpleNamespace(passage=True, state=state), streams.copy()
    _, ends = target_flights.fly_to_target(
        model, linear, -days * DAY, np.tile(state, (900, 1)).T, streams if is_true else None
    )
    sigma = spread * noise * (DAY * (days * DAY) ** 3 / 3) ** 0.5 if spread else 0
    assert ends[:3].std(axis=1) == pytest.approx([sigma] * 3, rel=0.08, abs=1e-9)
    assert np.array_equal(streams, before) == (not spread)


@pytest.mark.parametrize("corrections", ["'NONE'", "11"])
def test_a_batch_run_flies_the_drivers_own_nominal_to_the_last_bit(corrections):
    """A conventional filter on range would print the difference."""
    cards = f"STOP = 10, OBSERVE = RANGE, FILTER = CONVENTIONAL, CORRECT = {corrections}"
    cards += ", EPHEMERIS = 'DE421', BODIES = 'ALL'"
    ahead, step_by_step = history_of(cards), flown(cards).history
    assert np.array_equal(ahead.path, step_by_step.path)
    assert np.array_equal(ahead.track.target_error, step_by_step.track.target_error)
