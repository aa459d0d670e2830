"""The likely slips of a mission: each gets its warning or its refusal, and names its cause."""

import pytest
from helpers import SATURN, case_of, cases_of, deck_text
from mission_decks import FROM_BENNU, GIOTTO, MARS_2020, PAST_VENUS, flown_mission, warnings_of

from step5 import DeckError

PLUTO = "PLANET = PLUTO, VINF = 13, 4, 1, BDOTR = 0, START = 2, BDOTT = "
MANY_STATES = "SIGMA_STATION = 1, SIGMA_RANGE_BIAS = 1, SIGMA_ACCELERATION = 1E-12"
SURVEYED = "STOP = 10, SURVEY_FIRST = 14"
BENNU_TWICE = """TOUR = EARTH, BODY, BODY, DATES = '2020-01-01', '2021-01-01', '2021-05-01'
  ALTITUDES = 20, 20, ORBITS(8) = 2459298.32045, 1.12591528, 0.20360999,
    6.034328, 2.002166, 66.335098, 303.308381, INTERVAL_CRUISE = 40.3
"""


def cautions_of(cards, base):
    return " ".join(case_of(cards, base).cautions)


@pytest.mark.parametrize(
    ("base", "slip", "words", "sound"),
    [
        (MARS_2020, "CORRECT = 'BURN+15', 30", "'BURN+15' is not used: no leg has both", ""),
        (MARS_2020, "REPORT = '2019-01-01'", "REPORT = '2019-01-01 00:00' is not used", ""),
        (MARS_2020, "STATION = MADRID, MADRID", "same entry twice", "STATION = MADRID, CANBERRA"),
        (MARS_2020, "CORRECT = 30, -8", "CORRECT = -8 is not used", ""),
        (MARS_2020, "CORRECT = 'LAST+1', 30", "E-202 comes before any data", ""),
        (MARS_2020, "TURNAROUND = 360", "E-188 comes before any data", "TURNAROUND = 24"),
        (MARS_2020, "SIGMA_INJECTION = 0.003", "may have been given in km/s", ""),
        (MARS_2020, "SIGMA_KAPPA = 1", "not per cent", "SIGMA_KAPPA = 0.02"),
        (MARS_2020, "SIGMA_GAMMA = 0.5", "it is in radians", "SIGMA_GAMMA = 0.03"),
        (
            MARS_2020,
            "ARRIVAL = ORBIT, PERIOD = 264",
            "its sphere of",
            "ARRIVAL = ORBIT, PERIOD = 11",
        ),
        (MARS_2020, "PLOT = TOUR, NEES", "PLOT = 'NEES' is not used", "PLOT = NEES, TRIALS = 9"),
        (SATURN, PLUTO + "2090", "PLUTO itself lies up to 2130 km", PLUTO + "13700"),
        (SATURN, f"{SURVEYED}, INTERVAL_CRUISE = 2.3", "other tracking", SURVEYED),
        (SATURN, f"{SURVEYED}, 5, STOP = 4, SURVEY_SECOND = 8", "SURVEY_FIRST = 5 is not", ""),
        (SATURN, f"{SURVEYED}, SURVEY_SECOND = 12, 20", "SURVEY_SECOND = 20 is not used", ""),
    ],
)
def test_a_likely_slip_gets_its_caution_and_the_sound_deck_none(base, slip, words, sound):
    assert words in cautions_of(slip, base)
    assert cautions_of(sound, base) == ""


@pytest.mark.slow
def test_elements_that_are_years_old_are_told_of():
    old = "ORBITS(1) = 2455562.5, 1.126391, 0.203745, 6.03494, 2.06087,\n 66.22307, 101.70395"
    assert "are 10 years from the visit on 2021-05-10" in cautions_of(old, FROM_BENNU)
    assert cautions_of("", FROM_BENNU) == ""


@pytest.mark.slow
def test_a_speed_given_for_c3_is_named_with_the_free_value():
    """The speed 3.79 km/s has the square 14.36."""
    assert "left free it would be 14.35" in cautions_of("C3 = 3.79", MARS_2020)


def test_a_launch_that_no_launcher_gives_is_told_of():
    cards = "TOUR = EARTH, MARS, DATES = '2021-05-01', '2021-09-01', SIGMA_PLANETS = 0"
    assert "which no launcher gives; check the DATES" in cautions_of(cards, PAST_VENUS)


@pytest.mark.slow
def test_a_stay_at_a_body_is_said_not_to_be_modelled():
    told = cautions_of(BENNU_TWICE, FROM_BENNU)
    assert "leg 2 ends at the BODY that it starts from, but a stay at a body is not" in told
    assert "may also come from ORBITS" in told


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        (
            "OBSERVE = RANGE, DDOR, MASK = 89.9",
            "no RANGE observation is ever taken: each is masked",
        ),
        ("TARGET = FREE_TIME, SIGMA_INJECTION = 15", "arrival at MARS has a sigma of"),
    ],
)
def test_what_only_a_run_can_show_is_told(cards, words):
    assert words in warnings_of(flown_mission(MARS_2020, cards))


@pytest.mark.parametrize(
    ("base", "cards", "words"),
    [
        (MARS_2020, "ALTITUDES = -60000, ARRIVAL = ENTRY", r"ALTITUDES\(1\) is -60000 km"),
        (GIOTTO, "ARRIVAL = ORBIT, PERIOD = 2", "needs the GM of the BODY"),
        (MARS_2020, "CORRECT = 'LAUNCH+15'", r"'LAST\+n' is n days after the launch"),
        (PAST_VENUS, "INTERVAL = 0.004, INTERVAL_CRUISE = 0.004", "INTERVAL asks for 10.... obs"),
        (
            PAST_VENUS,
            f"INTERVAL = 0.006, INTERVAL_CRUISE = 0.006\n{MANY_STATES}",
            "megabytes in",
        ),
        (
            PAST_VENUS,
            "TRIALS = 10000000, CORRECT = 10, 20, 30, 40, 50, 60",
            "120000000 corrections",
        ),
    ],
)
def test_a_refusal_names_its_cause(base, cards, words):
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(cards, base=base))
