"""A deck that would cost too much is refused before anything is flown."""

from pathlib import Path

import numpy as np
import pytest
from helpers import case_of, cases_of, deck_text
from mission_decks import MARS_2020

from step5 import DeckError
from step5.cli import main
from step5.system import limits
from step5.trajectory import shooting
from step5.trajectory.fit import tours

TOUR = """TOUR = EARTH, MARS, JUPITER, DATES = '1977-09-05', '1978-03-01', '1980-06-01'
    BDOTR = 0, BDOTT = 9E5, BALLISTIC = T, EPHEMERIS = DE421, PLANET = JUPITER, P0 = 9*1"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("groups", "words", "shots"),
    [
        (["START = 9", *["FOLLOW = T"] * limits.FOLLOWING], "the limit is 100 cases", 0),
        (["START = 9, INTERVAL = 1E-5"], "observation times; the limit", 0),
        (["START = 9", "SIGMA_SON = 1"], "did you mean SIGMA_SUN", 0),
        (["START = 9, BDOTT = 8E5", *["SEED = 1"] * 20], "BALLISTIC tour", 1),
    ],
)
@pytest.mark.usefixtures("own_tours")
def test_a_deck_that_is_refused_is_not_flown_first_or_again(groups, words, shots, monkeypatch):
    made, make = [], shooting._Shooting
    monkeypatch.setattr(shooting, "_Shooting", lambda *each: made.append(each) or make(*each))
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(*groups, base=TOUR))
    assert len(made) == shots


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("INTERVAL = 3E-4, SIGMA_STATION = 3, STATION = 8*MADRID", "megabytes, with 33 states"),
        (
            f"TURNAROUND = 2400, CORRECT = {', '.join(map(str, np.arange(1, 99) / 4))}",
            "in planning at once",
        ),
        ("INTERVAL = 1E-3, TURNAROUND = 240, OPTIMIZE = 1", "steps of a survey under its lag"),
        ("INTERVAL = 5E-4 /\n" + "&CASE /\n" * 9 + "&CASE", "split the deck"),
    ],
    ids=["memory", "corrections", "survey", "cases"],
)
def test_a_deck_that_would_cost_too_much_is_refused(changes, words):
    with pytest.raises(DeckError, match=words):
        case_of(changes)


def test_check_does_not_fly_the_moons_to_periapsis(deck, monkeypatch):
    far = "&CASE PLANET = JUPITER, ENCOUNTER = 1979-07-09, START = 30, STOP = 29, P0 = 9*1E-2"
    Path("far.nml").write_text(
        f"{far}\n STATE = 8E7, 1E6, 0, -2.2, 0.05, 0, SUN_PULL = F, MOONS = IO, MOON_PULL = T /"
    )
    monkeypatch.setattr("step5.model.forces.MoonPull.at", None)
    assert main(["check", "far.nml"]) == 0


@pytest.mark.parametrize("planet", ["EACH", "MARS"])
def test_too_much_tracking_is_refused_before_the_fit(planet, monkeypatch):
    cards = "OBSERVE = RATE, DDOR, INTERVAL_DDOR = 7, INTERVAL = 1E-5"
    monkeypatch.setattr(tours, "_fitted", lambda _: pytest.fail("the tour was fitted"))
    with pytest.raises(DeckError, match="INTERVAL asks for"):
        case_of(f"{cards}, PLANET = {planet}", MARS_2020)
