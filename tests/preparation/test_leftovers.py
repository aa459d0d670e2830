"""No value is left over, unused or inherited into a refusal in silence."""

import json

import pytest
from helpers import (
    SATURN,
    as_missions,
    cases_of,
    deck_text,
    listing_of,
    missions_of,
    oem_of,
    run_groups,
)
from mission_decks import OUTER
from other_values import VALUES

from step5 import DeckError
from step5.common.inputs import OBSERVATION_TYPES, VARIABLES
from step5.common.variable import Override
from step5.output.results import results_text

PATCHED = """TOUR = EARTH, JUPITER, SATURN, URANUS, PLANET = JUPITER, START = 5, STOP = 2
    DATES = '1977-08-20', '1979-07-09', '1981-08-26', '1986-01-24', SUN_MASK = 3
    P0 = 3*1.0E6, 3*4.0E-8, 3*1.0E4, INTERVAL = 0.5"""
TO_SATURN = "FOLLOW = T, PLANET = SATURN, INTERVAL = 50, STOP = 5"
NEW_ERROR = "P0(7:9) = 3*1E6"
BODY = "PLANET = BODY, GM = 1E-3, RADIUS = 9, ORBIT = 2444400.5, 2.4, 0.15, 3, 80, 250, 170"


def cautions_of(*groups, base=SATURN):
    return [case.cautions for case in cases_of(deck_text(*groups, base=base))]


@pytest.mark.parametrize(
    "setting",
    [
        *("GM = 126712764.1", "J2 = 0.014696", "RADIUS = 71492", "POLE = 268.057, 64.495"),
        *("SIGMA_GM = 100", "SIGMA_CENTRE = 50", "SPAN_SUN = 4, 3", "P0_MATRIX = 1, 20*0"),
    ],
)
def test_a_value_that_passes_to_another_planet_is_told_until_it_is_set_again(setting):
    groups = (setting, "PLANET = SATURN", "PLANET = JUPITER", f"PLANET = SATURN, {setting}")
    _, (caution,), back, again = cautions_of(*groups, base=PATCHED)
    assert caution.startswith(f"{setting.split()[0]} was set in case 1 for JUPITER, and now holds")
    assert back == again == []


def test_the_flyby_itself_belongs_to_its_planet():
    def named(cautions):
        return sorted(each.split()[0] for each in cautions if "was set in case" in each)

    _, left = cautions_of("STOP = 20", "PLANET = URANUS")
    assert named(left) == ["BDOTR", "BDOTT", "ENCOUNTER", "VINF"]
    # The aim point of a tour is at its last planet, whichever a case flies by.
    last = "PLANET = URANUS, BDOTR = 0, BDOTT = 2E5"
    other = "TOUR = EARTH, JUPITER, SATURN, DATES = 2443390.5, 2443895.8, 2444472.2"
    told = cautions_of(last, "PLANET = SATURN", other, base=PATCHED)
    assert [*map(named, told)] == [[], [], ["BDOTT"]]
    # Another orbit on the same date is a sweep, and on another date another body.
    told = cautions_of(
        f"{BODY}, STOP = 20", "ORBIT(2) = 2.5", "ORBIT(2) = 3, ENCOUNTER = 2445000.5"
    )
    assert [*map(named, told)] == [[], [], ["BDOTR", "BDOTT", "GM", "RADIUS", "VINF"]]


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("", "", "P0(7:9) was set in case 1 for JUPITER, and now holds for SATURN"),
        ("S0 = 3*1E6, 3*4E-8, 3*1E4", NEW_ERROR, "S0(7:9) was set in case 1 for JUPITER"),
        ("STATE_ERROR = 8*0, 500", NEW_ERROR, "STATE_ERROR(9) was set in case 1 for JUPITER"),
        ("SPAN_STAR = 60, 20", NEW_ERROR, "SPAN_STAR was set in case 1 for JUPITER"),
        ("", f"{NEW_ERROR}, MAP = OSCULATING", "MAP is not used: with FOLLOW to a new planet"),
        (
            "SIGMA_ACCELERATION = 1E-11",
            f"{NEW_ERROR}, SIGMA_ACCELERATION = 1.0001E-11",
            "SIGMA_ACCELERATION is not that of case 1, so that error is drawn anew",
        ),
        ("", f"{NEW_ERROR}, FOLLOW = F", None),
        ("SIGMA_GM = 100", f"{NEW_ERROR}, SIGMA_GM = 200", None),
    ],
)
def test_following_to_another_planet(first, second, words):
    second = f"{TO_SATURN}, INTERVAL = 4\n {second}"
    before, told = cautions_of(f"STOP = -10, {first}", second, base=OUTER)
    assert before == []
    assert [each[: len(words or "")] for each in told] == ([words] if words else [])


def test_the_next_planet_of_a_ballistic_tour_hints_at_follow():
    _, (caution,) = cautions_of("STOP = -10", "PLANET = SATURN, STOP = 5", base=OUTER)
    assert "starts afresh at SATURN" in caution and "FOLLOW = T" in caution
    assert cautions_of("STOP = -10", "PLANET = SATURN, START = 9", base=OUTER) == [[], []]


def test_forces_that_the_missions_flyby_does_not_have_are_told():
    groups = ("STOP = 20, J2 = 0.01", "FOLLOW = T, STOP = -5, J2 = 0")
    (caution,), after = cautions_of(*groups, base=OUTER)
    assert caution.startswith("J2 is not used: a mission flies each flyby under") and after == []


def test_a_value_is_used_if_a_case_that_inherits_it_uses_it():
    first, ranged = "STOP = 20, SIGMA_RANGE = 3", "OBSERVE = RANGE"
    assert cautions_of(first, "SEED = 2", ranged) == [[], [], []]
    told = cautions_of(first, f"{ranged}, SIGMA_RANGE = 4")
    assert told == [["SIGMA_RANGE is not used: OBSERVE has no RANGE"], []]


def test_what_overrides_a_value_is_named():
    matrix = "STOP = 20, P0(1:6) = 6*0, P0_MATRIX = 1, 20*0"
    _, (caution,) = cautions_of(matrix, "P0 = 3*1E6, 3*1E-8, 3*1.96E6")
    assert caution.startswith("P0(1:6) is not used: P0_MATRIX replaces")
    _, told = cautions_of("STOP = 20", "FOLLOW = T, STOP = 9, SEED = 7, P0(7:9) = 3*1E10")
    assert [each.partition(",")[0] for each in told] == [
        f"{name} is not used: with FOLLOW" for name in ("P0(7:9)", "SEED")
    ]
    # A saved deck states everything again.
    assert cautions_of("STOP = 20, SEED = 7", f"{SATURN} FOLLOW = T, STOP = 9, SEED = 7") == [
        [],
        [],
    ]


# A wide flyby, which takes few steps.
QUIET = "START = 3, STOP = 2, INTERVAL = 0.25, PLOT = NONE, MASK = -90\n BDOTT = 2.5E6"
DECKS = {
    "on range-rate alone": [f"{QUIET}, OBSERVE = RATE", ""],
    "with everything": [
        f"{QUIET}, MOONS = TITAN, CORRECT = 2.5\n OBSERVE = {', '.join(OBSERVATION_TYPES)}",
        "",
    ],
    "following": [f"{QUIET}, START = 4, STOP = 3", "FOLLOW = T, STOP = 2, CORRECT = 2.5"],
}


def outcome(groups):
    """All that the last case gives, but for the echo of its inputs and the names of its rows."""
    history = run_groups(missions_of(deck_text(*groups)))[-1]
    (case,) = json.loads(results_text(as_missions([history])))["cases"]
    pages = listing_of(history).partition("THE NOMINAL ENCOUNTER")[2]
    return case | {"inputs": None}, [
        line for line in pages.splitlines() if line.strip("=") and line[-9:-5] != "PAGE"
    ]


@pytest.mark.slow
@pytest.mark.parametrize("deck", DECKS)
def test_every_variable_changes_a_result_or_is_told_of(deck):
    assert VALUES.keys() == VARIABLES.keys()
    first, second = DECKS[deck]
    plain, silent = outcome([first, second]), []
    for name, value in VALUES.items():
        try:
            found = outcome([first, f"{second}\n {name} = {value}"])
        except DeckError:
            continue
        told = [each for each in found[0]["warnings"] if "on card" not in each]
        found[0]["warnings"] = plain[0]["warnings"]
        is_unused = any(each.startswith(name) and " is not used" in each for each in told)
        if is_unused and not name.startswith("SIGMA_") and "(" not in told[-1]:
            sigmas = [each[0]["history"]["position_rms_km"] for each in (found, plain)]
            assert sigmas[0] == pytest.approx(sigmas[1]), f"{name} is used after all"
        if found == plain and told == plain[0]["warnings"]:
            silent.append(name)
    assert silent == []


def test_a_case_with_no_data_has_no_use_for_what_shapes_them():
    (told,) = cautions_of(
        "OBSERVE = NONE, INTERVAL = 3, FILTER = EXTENDED, SEED = 4, REPORT = NONE\n BUDGET = T"
    )
    assert [each.split()[0] for each in told] == ["INTERVAL", "FILTER", "SEED", "BUDGET"]


def test_every_override_is_in_the_table():
    assert {each for variable in VARIABLES.values() for each in variable.unless} == set(Override)


@pytest.mark.parametrize(
    ("groups", "base", "words"),
    [
        (
            ["REPORT = 9, STOP = 5", "SEED = 1", "STOP = 10"],
            SATURN,
            r"REPORT = 9 .*\(case 1 set REPORT\)",
        ),
        (["RADIUS = 6E4", "BDOTT = 1E5"], SATURN, r"inside the planet.*case 1 set .*RADIUS"),
        (
            ["STOP = 4", "FOLLOW = T, STOP = 1", "SIGMA_STAR = 2"],
            SATURN,
            r"with FOLLOW = T this case starts at the STOP of case 2 \(case 2 set STOP, FOLLOW\)",
        ),
        (["STOP = -10", "PLANET = SATURN, CORRECT = 'LAST+20'"], OUTER, "may need FOLLOW = T"),
        (["STOP = -10", "PLANET = SATURN, CORRECT = 300"], OUTER, "FOLLOW = T would start"),
        ([f"{BODY}, RADIUS = 0.25, BDOTR = 0, BDOTT = 0.1"], SATURN, r" 0\.1 km from .* 0\.25 km"),
    ],
)
def test_a_refusal_says_where_its_values_came_from(groups, base, words):
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(*groups, base=base))


def test_a_small_bodys_ephemeris_has_its_name():
    (history,) = run_groups(missions_of(deck_text(f"{BODY}, STOP = 28\n BODY_NAME = 'Ida'")))
    assert "CENTER_NAME = IDA\n" in oem_of(history)
