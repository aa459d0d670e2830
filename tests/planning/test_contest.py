"""A joint plan is never worse than what it could have chosen."""

import random
from functools import cache
from itertools import pairwise

import pytest
from helpers import deck_text, missions_of
from mission_decks import FROM_LAUNCH, MARS_2020, MARS_LANDER, SPARSE, TO_MARS, warnings_of

from step5.batch import run_missions

WITHIN = 1.02
FIVE = "CORRECT = 'LAST+15', 'LAST+120', 45, 8, 2, TURNAROUND = 24"
VIKING = f"""{FROM_LAUNCH} TOUR = EARTH, MARS, ALTITUDES = 1513
  DATES = '1975-08-20 21:55', '1976-06-19 23:00'
"""


@cache
def swept(base, *groups):
    missions = run_missions(missions_of(deck_text(*groups, base=base)))
    assert [each.failure for each in missions] == [""] * len(groups)
    return missions


def dv99(mission):
    return mission.last.total.dv99_m_s - mission.last.total.planned_m_s


def delivery(mission):
    return mission.corrections[-1].target_rms_km


@pytest.mark.slow
def test_a_launch_aimed_aside_is_no_dearer_for_a_plan_or_for_one_more_correction():
    groups = (
        f"{FIVE}, IMPACT_LIMIT = 1E-4",
        "GUIDANCE = JOINT",
        "CORRECT = 'LAST+15', 'LAST+120', 45, 8",
    )
    single, joint, fewer = swept(MARS_LANDER, *groups)
    assert dv99(joint) < 0.95 * dv99(single)
    assert delivery(joint) < WITHIN * delivery(single)
    assert dv99(joint) < WITHIN * dv99(fewer) + joint.corrections[-1].dv99_m_s
    assert joint.last.uncorrected.atmosphere_probability == pytest.approx(1e-4, rel=1e-3)


@pytest.mark.slow
def test_a_plan_that_saves_in_the_mean_and_loses_at_99_gives_way_to_the_reports_law():
    """Changing the size of the planned burn costs nothing in the mean, and has a long tail."""
    cards = f"{SPARSE} OBSERVE = RANGE, RATE, DDOR, SIGMA_PLANETS = 150"
    single, joint = swept(TO_MARS, cards, "GUIDANCE = JOINT")
    assert dv99(joint) < WITHIN * dv99(single)


@pytest.mark.slow
def test_less_noise_costs_no_more_and_delivers_no_worse():
    groups = f"{FIVE}, GUIDANCE = JOINT", "SIGMA_NOISE = 1E-12", "SIGMA_NOISE = 0"
    usual, *quieter = swept(MARS_LANDER, *groups)
    for each in quieter:
        assert dv99(each) < WITHIN * dv99(usual)
        assert delivery(each) < delivery(usual)


@pytest.mark.slow
def test_an_advantage_whose_sharper_delivery_is_dear_costs_no_more_and_delivers_no_worse():
    """To deliver as the report's law does, the last of these would need 14% more than the first."""
    cards = """GUIDANCE = JOINT, OBSERVE = RANGE, RATE, DDOR, SIGMA_INJECTION = 10
      CORRECT = 'LAST+15', 45, 8, SIGMA_KAPPA = 0.01, SIGMA_GAMMA = 0.014, SIGMA_NOISE = 3E-11"""
    advantages = "SIGMA_KAPPA = 0.005, SIGMA_GAMMA = 0.007", "SIGMA_NOISE = 1E-11"
    for before, after in pairwise(swept(VIKING, cards, *advantages)):
        assert dv99(after) < WITHIN * dv99(before)
        assert delivery(after) < delivery(before)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_on_a_random_mission_each_advantage_costs_no_more(seed):
    draw = random.Random(seed)
    engine, times = draw.choice([0.001, 0.005, 0.0167]), draw.choice(["60, 10", "70, 20, 5"])
    drawn = f"""OBSERVE = RANGE, RATE, DDOR, SIGMA_INJECTION = {draw.choice([1, 3, 10])}
      SIGMA_PLANETS = {draw.choice([0, 20])}, TURNAROUND = {draw.choice([0, 24])}
      SIGMA_KAPPA = {engine}, SIGMA_GAMMA = {engine}, CORRECT = 'LAST+15', {times}"""
    advantages = (
        "GUIDANCE = JOINT",
        "SIGMA_RANGE = 3, SIGMA_RATE = 0.1, SIGMA_DDOR = 0.5",
        f"SIGMA_KAPPA = {engine / 3}, SIGMA_GAMMA = {engine / 3}",
        "SIGMA_NOISE = 1E-12",
        f"CORRECT = BEST, {times.split()[-1]}, CORRECTIONS = {times.count(',') + 2}",
    )
    missions = swept((MARS_LANDER, MARS_2020, VIKING)[seed], drawn, *advantages)
    for before, after, advantage in zip(missions, missions[1:], advantages, strict=False):
        assert dv99(after) < WITHIN * dv99(before), advantage
    assert delivery(missions[1]) < WITHIN * delivery(missions[0])


@pytest.mark.slow
def test_the_offset_of_a_launch_does_not_hold_the_search_to_its_first_dates():
    base = f"""{FROM_LAUNCH} TOUR = EARTH, VENUS, DATES = '2005-11-09', '2006-04-11'
      ALTITUDES = 400, SIGMA_KAPPA = 0.005, SIGMA_GAMMA = 0.007, SIGMA_NOISE = 1E-10
      IMPACT_LIMIT = 1E-4, SIGMA_PLANETS = 2, TURNAROUND = 24"""
    cards = """SIGMA_INJECTION = 10, INTERVAL = 1.3, INTERVAL_CRUISE = 8.3, GUIDANCE = JOINT
      CORRECT = 'LAST+15', 45, 8"""
    given, chosen = swept(base, cards, "CORRECT = BEST, 8")
    assert dv99(chosen) < WITHIN * dv99(given)


@pytest.mark.slow
def test_chosen_dates_do_not_leave_the_launchs_error_to_a_planned_burn():
    """That would be nearly free in the mean, and 17% dearer than the given dates at 99%."""
    cards = f"{SPARSE} OBSERVE = RANGE, RATE, DDOR, GUIDANCE = JOINT, CORRECT = 'LAST+15', 60, 10"
    given, chosen = swept(TO_MARS, cards, "CORRECT = BEST, 10")
    assert dv99(chosen) < WITHIN * dv99(given)
    assert delivery(chosen) < WITHIN * delivery(given)


@pytest.mark.slow
def test_less_noise_does_not_push_the_launchs_error_into_a_planned_burn():
    cards = f"""{SPARSE} OBSERVE = RANGE, RATE, DDOR, GUIDANCE = JOINT, TURNAROUND = 24
      SIGMA_INJECTION = 10, SIGMA_NOISE = 1E-10, SIGMA_KAPPA = 0.0167, SIGMA_GAMMA = 0.0167
      CORRECT = 'LAST+15', 70, 20, 5, SIGMA_RANGE = 3, SIGMA_RATE = 0.1, SIGMA_DDOR = 0.5"""
    noisy, quiet = swept(TO_MARS, cards, "SIGMA_NOISE = 1E-11")
    assert dv99(quiet) < WITHIN * dv99(noisy)


@pytest.mark.slow
def test_a_limit_on_the_corrections_that_costs_much_is_told():
    groups = "CORRECT = BEST, 20, 8, 2", "CORRECT = BEST, 2, TURNAROUND = 24", "CORRECTIONS = 4"
    used_up, three, four = swept(MARS_LANDER, *groups)
    assert "use up CORRECTIONS = 3, so 'BEST' has no date to choose" in warnings_of(used_up)
    assert "sigmas" not in warnings_of(used_up)

    sums = [sum(burn.dv_rms_m_s for burn in each.corrections) for each in (three, four)]
    told = warnings_of(three).partition("than CORRECTIONS = 3 allows would save about ")[2]
    assert float(told.partition("%")[0]) == pytest.approx(100 * (1 - sums[1] / sums[0]), abs=5)
    assert "CORRECTIONS" not in warnings_of(four)
