"""Users' slips, their spellings of dates, and what programs write."""

import io
import itertools
import json
import re
from pathlib import Path

import erfa
import f90nml
import numpy as np
import pytest
from helpers import BRIEF, SATURN, case_of, cases_of, deck_text, history_of

from step5 import DeckError
from step5.cli import main
from step5.deck.date_reading import read_date

MARS = "PLANET = 'MARS', P0 = 3*1E4, 3*1E-10, 3*100, START = 8, STOP = 1"
CONJUNCTION = (
    "ENCOUNTER = '2023-11-21', VINF = -2, 1.8, 0.3, BDOTR = 0, BDOTT = 9000, OBSERVE = RATE"
)
ROSETTA = "TOUR = EARTH, MARS, DATES = '2005-03-04 22:09', '2007-02-25 01:58'"


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        (SATURN, "ELEMENTS = 8.4E8, 1.4, 2, 230, 288", "may be centred on the Sun"),
        (
            MARS,
            "ENCOUNTER = 2459256, STATE = 2.3E7, 2.3E8, 4E6, -21, 5.6, -0.2, STOP = 7",
            "centred on the Sun",
        ),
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
        (MARS, f"{ROSETTA}, BDOTR = -1215, BDOTT = -3980", "leave at 3.87 and arrive at 8.89"),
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


def tdb(*utc):
    tt = erfa.taitt(*erfa.utctai(*erfa.dtf2d("UTC", *utc)))
    return sum(tt) + erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0) / 86400


NOON, EVENING, UTC = 2444064.0, 2444063.5 + (22 + 29 / 60) / 24, tdb(1979, 7, 9, 22, 29, 0)
DATES = {
    NOON - 0.5: (
        "1979-Jul-09",
        "9 July 1979",
        "1979/07/09",
        "July 9, 1979",
        "9th of July, 1979",
        "1979-190",
    ),
    NOON: ("1979-07-09.5", "JD 2444064", "MJD 44063.5", "2444064.0  ", "Jul. 9 1979, 12:00 p.m."),
    EVENING: (
        "A.D. 1979-Jul-09 22:29:00.0000 TDB",
        "2444064.436805556 = A.D. 1979-Jul-09 22:29:00.0000 TDB ",
        "09 Jul 1979 22:29:00.000",
        "1979-190T22:29:00",
        "1979 JUL 09 22:29",
        "9 July 1979 at 10:29 PM",
    ),
    UTC: (
        "1979-07-09T22:29:00Z",
        "1979-07-09 22:29:00 UTC",
        "1979-07-09T22:29:00+00:00",
        "1979-07-09T15:29-0700",
        "1979-07-10 03:59 UTC+5:30",
        "Mon, 09 Jul 1979 22:29:00 GMT",
        "1979-07-09 22:29:18 TAI",
    ),
    tdb(2016, 12, 31, 23, 59, 60.5): ("2016-12-31T23:59:60.5Z",),
}


@pytest.mark.parametrize(("text", "date"), [(text, date) for date in DATES for text in DATES[date]])
def test_a_date_is_read_as_it_was_pasted(text, date):
    assert case_of(f"ENCOUNTER = '{text}'").inputs.encounter == pytest.approx(date, abs=2e-9, rel=0)


@pytest.mark.parametrize(("scale", "behind_tai"), [("TAI", 0), ("GPS", 19), ("TT", -32.184)])
def test_the_atomic_scales_are_those_of_erfa(scale, behind_tai):
    tt = erfa.taitt(2451000.5, behind_tai / 86400)
    expected = sum(tt) + erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0) / 86400
    for text in ("1998-07-06", "JD 2451000.5"):
        assert read_date(f"{text} {scale}") == pytest.approx(expected, abs=2e-9, rel=0)


def test_utc_follows_the_leap_seconds_of_erfa():
    for year, month in itertools.product(range(1961, 2025), range(1, 13)):
        assert read_date(f"{year}-{month}-01 06:00Z") == pytest.approx(
            tdb(year, month, 1, 6, 0, 0), abs=2e-9, rel=0
        )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("'07/01/2004'", "day and month cannot be told apart"),
        ("44063.93681", "'MJD 44063.93681'"),
        ("'1979-366'", "no such day"),
        ("'1979-07-09 13:00 PM'", "no such day or time"),
        ("'9 Jux 1979'", "no such day"),
        ("'1950-01-01 00:00Z'", "UTC began in 1961"),
        ("'1979-07-09 22:29 PST'", "expected a Julian date"),
    ],
)
def test_a_date_that_could_be_misread_is_refused(text, words):
    with pytest.raises(DeckError, match=words):
        case_of(f"ENCOUNTER = {text}")


def test_any_time_may_be_a_date():
    dated = """START = '1980-08-01 16:48', STOP = 1980-08-19T16:48, REPORT = 9, 2444470.2
        CORRECT = '16 Aug 1980 04:48', SURVEY_FIRST = 'MJD 44466.7', SURVEY_SECOND = 2444469.2
        SPAN_SUN = 1980-08-10 16:48, 3"""
    plain = """START = 19, STOP = 1, REPORT = 9, 2, CORRECT = 4.5, SURVEY_FIRST = 5
        SURVEY_SECOND = 3, SPAN_SUN = 10, 3"""
    first, later = cases_of(deck_text(dated, "ENCOUNTER = 2444472.7"))
    assert (first.inputs, later.inputs.report) == (case_of(plain).inputs, (9, 2.5))
    with pytest.raises(DeckError, match="START is 3653 days from ENCOUNTER"):
        case_of("START = '1970-08-20 16:48'")


MEANT = "TITLE = 'IT''S', OBSERVE = RATE, SUN, STATION = GOLDSTONE, MADRID, SEED = 3, SUN_PULL = F"


def test_what_gfortran_writes_is_read():
    text = f"""&CASE
 TITLE="{"IT'S":<512}",
 PLANET="SATURN          ",
 OBSERVE="RATE            ","SUN             ", 4*"                ",
 FRAME="                ",
 TOUR= 20*"                ",
 DATES= 20*0.0000000000000000       ,
 ENCOUNTER="{"1980-08-20 16:48":<80}",
 VINF= -16.444700000000001     , -3.8721999999999999     , 0.69930000000000003     ,
 STATE= 6*0.0000000000000000       ,
 STATION=  35.240000000000002     ,  243.11000000000001     ,  6372.0000000000000     ,
   40.240000000000002     ,  355.75000000000000     ,  6370.0000000000000     , 30*0.00000000    ,
 MOONS= 72*0.0000000000000000       ,
 P0= 3*2000000.0000000000       , 3*4.0000000000000001E-008  , 3*1960000.0000000000       ,
 START=  28.800000000000001     ,
 STAR=  270.80000000000001     , -76.099999999999994     ,
 BDOTR= -5774.00000    ,
 BDOTT=  143484.000    ,
 SUN_PULL=F,
 SEED=3          ,
 /"""
    assert cases_of(text)[0].inputs == case_of(MEANT).inputs


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("width", [40, 72, 79])
def test_what_f90nml_writes_is_read(indexed, width):
    meant = case_of(MEANT)
    values = {
        name: list(each) if isinstance(each, tuple) else each for name, each in meant.given.items()
    }
    values |= {
        "STATION": np.reshape(values["STATION"], (2, 3)).tolist(),
        "STOP": None,
        "CORRECT": [],
    }
    values["OBSERVE"] += ["", "    "]
    group, text = f90nml.Namelist({"case": values}), io.StringIO()
    group.column_width = width
    if indexed:
        group.repeat_counter = group.end_comma = group.uppercase = True
        group.default_start_index = 1
    group.write(text)
    assert cases_of(text.getvalue())[0].inputs == meant.inputs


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
