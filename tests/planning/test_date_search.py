"""CORRECT = 'BEST': the dates that are chosen for a mission's corrections."""

import re
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from helpers import SATURN, deck_text, listing_of, missions_of
from independent.mission_analysis import paths_of
from independent.physics import norm
from mission_decks import PAST_VENUS, SPARSE, TO_MARS

from step5.batch import run_missions
from step5.output.results import results_text

# Its first correction, 20 days out, is about half a turn before Mars.
VIKING = """FIT = T, EPHEMERIS = DE421, TOUR = EARTH, MARS, ALTITUDES = 1513, PLANET = EACH
  DATES = '1975-08-20 21:55', '1976-06-19 23:00', SIGMA_INJECTION = 3
  CORRECT = 'LAST+20', 60, 10, INTERVAL = 2.3, INTERVAL_CRUISE = 12.3
"""
VENUS = """TOUR = EARTH, VENUS, EARTH, DATES = '1989-10-18', '1990-02-10', '1990-12-08'
  BDOTR = 0, BDOTT = 12000, BALLISTIC = T, EPHEMERIS = DE421, BODIES = MOON, JUPITER
  MAP = PERIAPSIS, PLANET = VENUS, START = 22, P0 = 3*1E4, 3*1E-7, 3*4, COMPRESSION = 1
  OBSERVE = RANGE, RATE, DDOR, STATION = MADRID, MASK = -90, INTERVAL = 3.1, SIGMA_DDOR = 30
"""
ON_TO_EARTH = "FOLLOW = T, PLANET = EARTH, P0(7:9) = 3*4, INTERVAL = 29.3"


@cache
def flown(base, *groups):
    """The last mission of a deck."""
    mission = run_missions(missions_of(deck_text(*groups, base=base)))[-1]
    assert not mission.failure
    return mission


def corrections_of(mission):
    return [burn for history in mission.histories for burn in history.corrections]


def figures(mission):
    return np.array([(each.dv_rms_m_s, each.target_rms_km) for each in corrections_of(mission)])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "groups"),
    [
        (PAST_VENUS, [f"{SPARSE} CORRECT = BEST"]),
        (PAST_VENUS, [f"{SPARSE} CORRECT = BEST, '1990-12-04 06:00', 'LAST+30', 8"]),
        (PAST_VENUS, [f"{SPARSE} CORRECT = BEST, '1990-12-04 06:00'"]),
        (TO_MARS, [f"{SPARSE} CORRECT = BEST, SIGMA_FIXED_POINTING = 9"]),
        (VENUS, ["CORRECT = BEST, 3, STOP = 0", f"{ON_TO_EARTH}, STOP = 2"]),
        (SATURN, ["CORRECT = BEST, 4, STOP = 4, INTERVAL = 0.5"]),
    ],
    ids=["each", "times given", "one last time given", "planned burn", "chain", "one flyby"],
)
def test_the_listed_dates_give_the_same_budget_when_they_are_pasted(base, groups):
    best = flown(base, *groups)
    cards = re.findall(r"THE SAME BUDGET\n\n((?:  .*\n)+)", listing_of(best))
    pasted = [f"{group}\n{card}" for group, card in zip(groups, cards, strict=True)]
    assert "BEST" not in "".join(cards)
    again = flown(base, *pasted)
    assert vars(again.last.total) == vars(best.last.total)
    assert figures(again).tolist() == figures(best).tolist()


@pytest.mark.slow
def test_one_chosen_date_is_the_best_of_all_dates():
    cards = "INTERVAL = 12.3, FILTER = SQUARE_ROOT"
    best = flown(VIKING, f"{cards}, CORRECT = BEST, CORRECTIONS = 2, QUIET_DAYS = 30")
    tried = [f"CORRECT = 'LAST+{days}', 30" for days in range(30, 250, 15)]
    missions = missions_of(deck_text(f"{cards}, GUIDANCE = JOINT", *tried, base=VIKING))[1:]
    costs = [figures(each)[:, 0].sum() for each in run_missions(missions)]
    assert [each.days_to_go for each in best.corrections][1:] == [30]
    assert figures(best)[:, 0].sum() < 1.005 * min(costs) < 0.9 * np.median(costs)


@pytest.mark.slow
@pytest.mark.parametrize(("most", "quiet"), [(1, 7), (4, 21)])
def test_chosen_dates_keep_their_number_and_their_distance(most, quiet):
    cards = f"{SPARSE} CORRECT = BEST, CORRECTIONS = {most}, QUIET_DAYS = {quiet}"
    leg = flown(TO_MARS, cards).last
    days = [leg.case.inputs.start + 1, *(each.days_to_go for each in leg.corrections), 0]
    assert min(before - after for before, after in pairwise(days)) >= quiet
    assert days[-2] == max(quiet, 10)
    assert 2 <= sum(not each.planned_m_s for each in leg.corrections) <= most + 1


def test_no_chosen_date_is_in_conjunction():
    """Mars was behind the Sun on 18 November 2023, ten days before this arrival."""
    base = """PLANET = MARS, ENCOUNTER = '2023-11-28', VINF = -2, 1.8, 0.3, BDOTR = 0, BDOTT = 9000
      START = 60, STOP = 1, P0 = 3*1E4, 3*1E-9, 3*1., INTERVAL = 1.3, OBSERVE = RANGE, RATE
      EPHEMERIS = DE421, SUN_MASK = 4, CORRECT = BEST, QUIET_DAYS = 3"""
    history = flown(base, "").last
    earth_and_mars = paths_of(["EARTH", "MARS"], history.case.inputs.encounter - 60, 60)
    angles = []
    for burn in history.corrections:
        earth, mars = earth_and_mars((60 - burn.days_to_go) * 86400)
        place = history.track.state[history.track.days_to_go == burn.days_to_go][0, :3]
        sight = mars + place - earth
        angles.append(np.degrees(np.arccos(-earth @ sight / norm(earth) / norm(sight))))
    assert 4 < min(angles) == angles[-1] < 4.4


@pytest.mark.slow
def test_a_correction_that_buys_nothing_is_dropped():
    """After an exact launch, a correction only adds the errors of its engine."""
    cards = "CORRECT = BEST, SIGMA_INJECTION = 0.0001, SIGMA_NOISE = 1E-12"
    exact, erring = (flown(VIKING, f"{cards}, SIGMA_FIXED_POINTING = {x}") for x in (0, 100))
    assert [len(each.corrections) for each in (exact, erring)] == [3, 1]


@pytest.mark.slow
def test_a_sweep_chooses_as_each_case_would_alone_with_any_jobs():
    groups = "CORRECT = BEST", "SIGMA_INJECTION = 1", "SIGMA_GAMMA = 0.02", "QUIET_DAYS = 40"
    missions = missions_of(deck_text(*groups, base=VIKING))
    alone = results_text([run_missions([each])[0] for each in missions])
    assert results_text(run_missions(missions)) == alone
    assert results_text(run_missions(missions, jobs=2)) == alone
