"""The likely slips of a single flyby: each gets its warning or its refusal."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import BRIEF, SATURN, case_of, history_of, model_of

from step5 import DeckError
from step5.cli import main

MARS = "PLANET = 'MARS', P0 = 3*1E4, 3*1E-10, 3*100, START = 8, STOP = 1"
CONJUNCTION = (
    "ENCOUNTER = '2023-11-21', VINF = -2, 1.8, 0.3, BDOTR = 0, BDOTT = 9000, OBSERVE = RATE"
)
ROSETTA = "TOUR = EARTH, MARS, DATES = '2005-03-04 22:09', '2007-02-25 01:58'"


def test_no_conjunction_is_missed_on_a_long_arc():
    # Saturn is behind the Sun for a few days of these eight years, and only once as near as this.
    long = "START = 3000, STOP = 0, INTERVAL = 1, OBSERVE = RATE, SUN_PULL = F"
    case = case_of(long)
    model = model_of(case)
    times = -np.arange(3000) * 86400.0
    least = min(model.instruments.elongation(each, model.route.state(each)[:3]) for each in times)
    (caution,) = case.cautions
    assert f"as near as {np.degrees(least):.1f} degrees" in caution


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        (SATURN, "ELEMENTS = 8.4E8, 1.4, 2, 230, 288", "may be centred on the Sun"),
        (SATURN, "STATION = 35.2, 243.2, 1071", "not a height"),
        (SATURN, "P0 = 1E4, 5E3, 0, 5E3, 1E4, 0, 0, 0, 1E4", "velocity sigma of 100 km/s"),
        (SATURN, "S0 = 1, 0, 0, 0, 1, 0, 0, 0, 1", "not a matrix"),
        (SATURN, "INTERVAL_RATE = 6.944444E-4", "every 60 s, yet COMPRESSION"),
        (MARS, CONJUNCTION, "SUN_MASK"),
        (SATURN, "SPAN_SUN = -5, -20", "no SUN observation is ever taken"),
        (SATURN, "INTERVAL_STAR = 40", "no STAR observation is ever taken"),
        (
            MARS,
            "TOUR = EARTH, MARS, EARTH, DATES = 2460598.17, 2460736.25, 2461378.34\n"
            "BDOTR = 1, BDOTT = 9E3",
            "aim at EARTH",
        ),
        (SATURN, "STOP = -20, CORRECT = -10", "E+10 comes after the flyby"),
        (
            SATURN,
            "ENCOUNTER = 2444556.5, MOONS = TITAN, MOON_PULL = T, OPTIMIZE = 1",
            "MAP = 'PERIAPSIS'",
        ),
        (SATURN, "SIGMA_ACCELERATION = 1E-10, CORRECT = 4", "MAP = 'PERIAPSIS'"),
    ],
)
def test_a_doubtful_input_gets_its_caution(base, changes, words):
    if "ELEMENTS" in changes:
        base = re.sub("  VINF.*", "", base)
    (caution,) = case_of(changes, base).cautions
    assert words in caution


def test_a_state_about_the_sun_is_pointed_to_origin_whether_it_nears_or_recedes():
    state = "ENCOUNTER = 2459256, STOP = 7, STATE = 2.3E7, 2.3E8, 4E6"
    assert "centred on the Sun" in case_of(f"{state}, -21, -5.6, -0.2", MARS).cautions[0]
    with pytest.raises(DeckError, match="no closest approach.*centred on the Sun"):
        case_of(f"{state}, -21, 5.6, -0.2", MARS)


def test_patched_conics_without_their_turns_get_the_right_speeds_and_an_absurd_launch():
    turns, launch = case_of(f"{ROSETTA}, BDOTR = -1215, BDOTT = -3980", MARS).cautions
    assert "leave at 3.87 and arrive at 8.89" in turns
    assert "which no launcher gives" in launch


def test_sound_decks_get_none():
    sound = [
        case_of("INTERVAL = 6.944444E-4, COMPRESSION = 1"),
        case_of(f"{CONJUNCTION}, SUN_MASK = 3", MARS),
        case_of("STOP = -20, CORRECT = -10, TARGET = DEPARTURE"),
        case_of("SIGMA_ACCELERATION = 1E-10, CORRECT = 4, MAP = PERIAPSIS"),
    ]
    assert [caution for case in sound for caution in case.cautions] == []


def test_a_caution_is_told_everywhere_but_in_the_listing(deck, capsys):
    path = str(deck(f"{BRIEF}, SPAN_SUN = -5, -20"))
    for command in (["check", path], ["run", path, "--no-draw"]):
        assert main(command) == 0
        assert "warning: no SUN observation" in capsys.readouterr().err
    assert (
        "no SUN observation"
        in json.loads(Path("out/deck.json").read_text())["cases"][0]["warnings"][0]
    )
    assert "WARNING" not in Path("out/deck.lst").read_text()


def test_a_conjunction_without_its_data():
    more = f"{CONJUNCTION}, STATION = GOLDSTONE, MADRID, CANBERRA"
    used, masked = (history_of(f"{more}, SUN_MASK = {mask}", MARS) for mask in (0, 3))
    assert [each.observations.taken["RATE"] for each in (used, masked)] == [70, 0]
    assert masked.track.accuracy.position_rms_km[-1] == pytest.approx(174, abs=1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("STATE = 0.39, 0.52, -0.016, -0.0066, -0.0085, 0.0002", "look like au"),
        ("ELEMENTS = -0.00906, 1.06, 24.8, 208, 170", "look like au"),
        ("X = 5.8E7 Y = 7.8E7 Z =-2.3E6\n VX=-11.4 VY=-14.7 VZ= 0.4", "expected STATE"),
        ("EC= 1.3 QR= 7E5 IN= 6 OM= 147 W = 264", "expected ELEMENTS"),
        ("VINF = 3, 3, 0, BDOTR = 0, BDOTT = 9E3, STATION = 40.4, 355.7, 0.835", "km, the radius"),
        (
            "TOUR = EARTH, EARTH, MARS, DATES = '2021-10-16 09:34', '2022-10-16 11:04'\n"
            " '2023-08-01', BDOTR = 0, BDOTT = 9E3",
            "whole number of turns",
        ),
        (f"{ROSETTA}, '2007-11-13 20:57', TOUR(3) = EARTH", "may be of several turns"),
        ("TOUR = EARTH, VULCAN, MARS, DATES = 2450000, 2450200, 2450400", "found VULCAN\n"),
    ],
)
def test_a_refusal_names_the_real_cause_once(changes, words):
    date = "" if "TOUR" in changes else "ENCOUNTER = 2459256"
    with pytest.raises(DeckError) as refusal:
        case_of(f"{date} {changes}", MARS)
    assert words in str(refusal.value)
    assert str(refusal.value).count("deck.nml: card") == 1


def test_a_correction_at_start_is_idle_only_if_nothing_is_known():
    same, wider = (history_of(f"{BRIEF}, CORRECT = 12.5, {x}") for x in ("", "S0 = 3*8E6"))
    assert [each.corrections[0].dv_rms_m_s > 1 for each in (same, wider)] == [False, True]
    assert ["does nothing" in str(each.case.cautions) for each in (same, wider)] == [True, False]


def test_a_state_error_is_unknown_until_estimate_gives_it():
    error = "1000, 2000, 2000, 6*0"
    cards = f"{BRIEF}, P0 = 9*0, S0 = 3*2E6, 6*0, STATE_ERROR = {error}, CORRECT = 10"
    unknown, known = (history_of(f"{cards}\n{more}") for more in ("", f"ESTIMATE = {error}"))
    assert ["ESTIMATE gives" in str(each.case.cautions) for each in (unknown, known)] == [
        True,
        False,
    ]
    assert not unknown.corrections[0].commanded_m_s.any()
    # Ten days out, the burn is about the error over the time that is left.
    burn = known.corrections[0]
    assert burn.commanded_m_s == pytest.approx(-np.array([1, 2, 2]) / 0.864, abs=0.15)
    assert np.hypot(*burn.target_error[:2]) < 4 * burn.target_rms_km
