"""Whether a total is enough: the listing, the terminal and the results tell the same."""

import json
from pathlib import Path

import pytest
from helpers import SATURN, deck_text
from mission_decks import BACK_TO_EARTH, ENOUGH, FROM_LAUNCH, MARS_2020, SPARSE

from step5.cli import main

NOT_ENOUGH = "not what the mission must carry"
CAPTURE = "ARRIVAL = ORBIT, PERIOD = 4, MASS = 3000, ISP = 320"


@pytest.fixture
def told(capsys):
    """Runs a deck, and gives its results, its listing as one line, and both streams."""

    def run(cards, base):
        Path("deck.nml").write_text(deck_text(f"{cards}\nPLOT = NONE", base=base))
        assert main(["run", "deck.nml", "--no-draw"]) == 0
        (case,) = json.loads(Path("out/deck.json").read_text())["cases"]
        return case, " ".join(Path("out/deck.lst").read_text().split()), *capsys.readouterr()

    return run


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "cards", "reason"),
    [
        (MARS_2020, "SIGMA_KAPPA = 0.05, CORRECT = 'LAST+10'", "the delivery at MARS has an rms"),
        (MARS_2020, f"{CAPTURE}, THRUST = 9", "leaves out the gravity loss"),
        (
            BACK_TO_EARTH,
            f"{SPARSE} PLANET = EARTH, STOP = 300, CORRECT = 'LAST+20'",
            "leaves out the burn of 42",
        ),
    ],
    ids=["the last flyby", "a weak engine", "an early stop"],
)
def test_a_total_that_is_not_enough_is_told_everywhere_with_its_reason(told, base, cards, reason):
    case, listing, out, err = told(cards, base)
    assert (case["total"]["is_enough"], ENOUGH in listing, NOT_ENOUGH in out) == (
        False,
        False,
        True,
    )
    for text in (listing, err, " ".join(case["warnings"])):
        assert reason.upper() in text.upper().partition(NOT_ENOUGH.upper())[2]


def test_a_total_that_is_enough_shows_on_the_terminal_with_its_propellant(told):
    case, listing, out, err = told(f"{CAPTURE}, OBSERVE = RANGE, RATE, DDOR", MARS_2020)
    total = case["total"]
    assert (total["is_enough"], ENOUGH in listing, NOT_ENOUGH in err) == (True, True, False)
    shown = f"{total['dv99_m_s']:.1f} at 99%, or {total['propellant99_kg']:.1f} kg of propellant"
    assert f"{shown}; that is enough" in out


def test_a_flyby_with_no_budget_has_no_verdict(told):
    case, listing, out, _ = told("START = 12, STOP = 10, CORRECT = 11", SATURN)
    assert (case["total"]["is_enough"], "ENOUGH" in listing + out.upper()) == (None, False)


@pytest.mark.slow
def test_a_total_that_comes_from_a_wrong_date_says_so_and_points_to_ballistic(told):
    base = f"""{FROM_LAUNCH} TOUR = EARTH, JUPITER, PLUTO, ALTITUDES = 0, 12500
      DATES = '2006-01-19', '2007-03-18', '2015-07-14', CORRECT = 'LAST+20', 10"""
    case, listing, _, err = told("INTERVAL_CRUISE = 60.3", base)
    unplanned = sum(burn["dv_m_s"] for burn in case["tour"]["burns"])
    assert f"OF THAT TOTAL, {unplanned:.2f} M/S ARE UNPLANNED BURNS" in listing
    assert "BALLISTIC = T in place of FIT" in err


@pytest.mark.slow
def test_too_weak_an_engine_is_told_the_least_altitude_at_which_it_would_do(told):
    weak = f"{CAPTURE}, THRUST = 200"
    case, _, _, err = told(weak, MARS_2020)
    least = case["arrival"]["least_altitude_km"]
    assert f"from a flyby at an altitude of {least:.0f} km or more" in err
    verdicts = [told(f"{weak}, ALTITUDES = {x}", MARS_2020)[1] for x in (least - 20, least + 1)]
    assert ["TOO WEAK" in each for each in verdicts] == [True, False]
