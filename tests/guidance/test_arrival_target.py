"""TARGET = 'ARRIVAL': corrections that hold an entry's angle, or a periapsis."""

import re

import numpy as np
import pytest
from helpers import assert_agrees_with_the_independent_analysis as assert_agrees
from helpers import histories_of, history_of, listing_of
from mission_decks import INNER, MARS_LANDER, burns_of, results_of

# An error of 3 m/s in the excess speed, which no correction takes out.
MARS = """PLANET = MARS, ENCOUNTER = 2456145.7, VINF = 3, 0.5, 1, BDOTR = 3000, BDOTT = 7000
  START = 6, STOP = 1.5, INTERVAL = 0.25, MASK = -90, OBSERVE = RANGE, RATE, DDOR, SIGMA_DDOR = 9
  SIGMA_RANGE = 900, P0 = 3*1E2, 3*1E-9, 3*0, S0 = 3*3E6, 3*9E-6, 3*0, CORRECT = 4, 1.5
  TARGET = ARRIVAL, ARRIVAL = ORBIT
"""
ENTRY = "ARRIVAL = ENTRY, ENTRY_RADIUS = 4600"


def sigmas_of(arrival):
    angle = np.nan_to_num(arrival.flight_path_angle_sigma_deg)
    return [angle, arrival.periapsis_sigma_km, arrival.inclination_sigma_deg]


@pytest.mark.parametrize(
    "cards",
    [
        "TARGET = FIXED_TIME",
        "ARRIVAL = FLYBY, SIGMA_GM = 0.5",
        pytest.param(f"{ENTRY}, MAP = PERIAPSIS, SIGMA_NOISE = 1E-10", marks=pytest.mark.slow),
        pytest.param("MAP = PERIAPSIS, J2 = 0.002", marks=pytest.mark.slow),
    ],
)
def test_the_burns_and_the_arrival_are_those_of_the_independent_analysis(cards):
    history = history_of(cards, MARS)
    analysis = assert_agrees(history, 2e-3)
    assert sigmas_of(history.arrival) == pytest.approx([*analysis.arrival_sigmas], rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cards", [f"{ENTRY}, STOP = 0", "STOP = 0.3, GUIDANCE = JOINT", "ARRIVAL = FLYBY, STOP = -0.1"]
)
def test_trials_about_an_oblate_planet_have_the_predicted_arrival(cards):
    more = "J2 = 0.002, MAP = PERIAPSIS, FILTER = EXTENDED, START = 2, CORRECT = 0.6"
    aimed, usual = histories_of(
        f"{more}\n{cards}, TRIALS = 150", "TARGET = FIXED_TIME, TRIALS = 0, STOP = 0.3", base=MARS
    )
    sample = aimed.monte_carlo
    assert sample.failed == 0
    for each in filter(None, (sample.arrival, sample.periapsis, sample.inclination)):
        assert each.sample == pytest.approx(each.predicted, rel=0.15), each.name
    if usual.arrival:
        assert sample.periapsis.sample < usual.arrival.periapsis_sigma_km / 3


@pytest.mark.slow
def test_trials_that_graze_jupiter_early_or_late_are_measured_at_their_own_periapsis():
    """As on Juno's way, a poor burn leaves the time free by minutes, in which J2 does much."""
    cards = """PLANET = JUPITER, VINF = 5, 2, 0.5, BDOTR = 0, BDOTT = 8E5, J2 = 0.0147, START = 30
      STOP = 28, INTERVAL = 0.5, CORRECT = 28, MAP = PERIAPSIS, SIGMA_KAPPA = 0.3, TRIALS = 60"""
    history = history_of(cards, MARS)
    (burn,), (sampled,) = history.corrections, history.monte_carlo.corrections
    assert sampled.bdott_sigma_km == pytest.approx(burn.bdott_sigma_km, rel=0.25)
    assert history.monte_carlo.theory == "HELD"


@pytest.mark.slow
def test_a_landers_angle_no_longer_measures_its_launcher():
    cards = "CORRECT = 'LAST+15', 'LAST+120', 45, 8, 2, SIGMA_INJECTION = 10"
    usual, poor, good = histories_of(
        cards, "TARGET = ARRIVAL", "SIGMA_INJECTION = 0.3", base=MARS_LANDER
    )
    angles = [each.last.arrival.flight_path_angle_sigma_deg for each in (usual, poor, good)]
    assert angles[1] == pytest.approx(angles[2], rel=0.05)
    assert angles[0] > 1.5 * angles[1]

    assert results_of(usual)["arrival"]["periapsis_sigma_km"] > 0
    assert "THE PERIAPSIS AT" not in listing_of(usual)
    printed = re.search(r"PERIAPSIS AT MARS.*?DELIVERED \.+ +(\S+) KM", listing_of(poor), re.S)
    assert float(printed[1]) == pytest.approx(poor.last.arrival.periapsis_sigma_km, abs=1e-3)


@pytest.mark.slow
def test_an_earlier_flyby_keeps_its_aim_point():
    first = "INTERVAL = 3.1, CORRECT = 9, STOP = -20"
    second = "FOLLOW = T, PLANET = EARTH, P0(7:9) = 3*0, INTERVAL = 19.3, CORRECT = 90, STOP = 30"
    usual, aimed = (
        histories_of(f"{first}, TARGET = {word}", second, base=INNER)
        for word in ("FIXED_TIME", "ARRIVAL")
    )
    assert burns_of(aimed)[0] == pytest.approx(burns_of(usual)[0], rel=1e-9)
    assert burns_of(aimed)[1] != pytest.approx(burns_of(usual)[1], rel=1e-4)
    assert [each.arrival and each.arrival.kind for each in aimed] == [None, "FLYBY"]


def test_the_chance_of_impact_is_that_of_the_periapsis_and_not_of_the_aim_point():
    history = history_of("", MARS)
    one_sigma_down = history.encounter.periapsis_km - history.arrival.periapsis_sigma_km
    burn = history_of(f"RADIUS = {one_sigma_down}", MARS).corrections[-1]
    assert burn.target_rms_km > 5 * history.arrival.periapsis_sigma_km
    assert burn.impact_probability == pytest.approx(0.1587, abs=0.02)


def test_what_is_not_linear_or_has_been_burnt_over_gets_no_sigma():
    in_the_equator = "FRAME = PLANET_EQUATOR, BPLANE_POLE = PLANET, VINF = 3, 0.5, 0, BDOTR = 0"
    arrival = history_of(in_the_equator, MARS).arrival
    assert np.isnan(arrival.inclination_sigma_deg) and arrival.periapsis_sigma_km > 0
    after = "ARRIVAL = FLYBY, START = 1, STOP = -1, CORRECT = 0.5, -0.7"
    assert history_of(after, MARS).arrival is None
