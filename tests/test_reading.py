"""What cards give, value by value, and what is written back."""

from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import f90nml
import numpy as np
import pytest
from helpers import case_of
from independent import norm

from step5 import DeckError
from step5.deck.faults import Faults
from step5.deck.opm import read_opm
from step5.deck.punching import punch
from step5.deck.reader import read_drafts
from step5.deck.writer import assignment_cards, case_cards, is_set, spelt
from step5.model.priors import prior_roots
from step5.system.errors import InputError


def read(*cards):
    faults = Faults("deck", [*cards])
    return read_drafts(faults, ())[-1].given, [message for _, message in sorted(faults.found)]


def given(*groups):
    values, faults = read(*(f"&CASE {group} /" for group in groups))
    assert faults == []
    return values


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        (["REPORT = 1, 2, 3", "REPORT = , 5"], {"REPORT": (1, 5, 3)}),
        (["REPORT = 1, 2, 3", "REPORT = 7, , , "], {"REPORT": (7,)}),
        (["OBSERVE = , STAR"], {"OBSERVE": ("RATE", "STAR", "STAR")}),
        (["P0 = , 2"], {"P0": (None, 2, *[None] * 7)}),
        (["SEED = 4", "SEED = ,"], {"SEED": 4}),
        (["TITLE = 'A'", "TITLE = ''"], {"TITLE": ""}),
        (
            ["TITLE = 12, BUDGET = TRUE, CARRY_S = .F"],
            {"TITLE": "12", "BUDGET": True, "CARRY_S": False},
        ),
        (["OBSERVE = SUN, STAR, RATE", "OBSERVE(1:3) = 'RATE', ' ', ' '"], {"OBSERVE": ("RATE",)}),
        (["OBSERVE = SUN, STAR", "OBSERVE(2) = ' '"], {"OBSERVE": ("SUN", "STAR")}),
        (["OBSERVE = SUN, STAR", "OBSERVE(1:1) = 'RATE'"], {"OBSERVE": ("RATE", "STAR")}),
        (["OBSERVE = SUN", "OBSERVE = 2*' '"], {"OBSERVE": ()}),
        (["FILTER = EXTENDED", "FILTER = ' '"], {"FILTER": "EXTENDED"}),
        (["VINF = 1, 2, 3", "VINF = 3*0."], {}),
        (["STATION = 0, 0, 6372, 6*0."], {"STATION": (0, 0, 6372)}),
        (
            ["MOONS = 1, 2444000, 1E5, 0, 0, 0, 0, 0, 9, 9*0"],
            {"MOONS": (1, 2444000, 1e5, *[0] * 5, 9)},
        ),
        (["VINF = 1, 8*0."], {"VINF": (1, 0, 0)}),
        (
            ["VINF = 1, 2, 3, ENCOUNTER = 2444000", "TOUR = EARTH, MARS"],
            {"TOUR": ("EARTH", "MARS")},
        ),
        (
            ["TOUR = MARS, ENCOUNTER = 2444000", "SEED = 1"],
            {"TOUR": ("MARS",), "ENCOUNTER": 2444000, "SEED": 1},
        ),
        (
            ["TOUR = MARS, ENCOUNTER = 2444000", "PLANET = MARS"],
            {"TOUR": ("MARS",), "PLANET": "MARS"},
        ),
        (["ENCOUNTER = 2444000", "PLANET = MARS"], {"ENCOUNTER": 2444000, "PLANET": "MARS"}),
        (["P0(2:8:3) = 1, 2, 3"], {"P0": (None, 1, None, None, 2, None, None, 3, None)}),
    ],
)
def test_groups_give_these_values(groups, expected):
    assert given(*groups) == expected


@pytest.mark.parametrize(
    ("data", "field", "report"),
    [
        ("REPORT = 1,", "SAT00010", (1,)),
        ("REPORT = 1,", "00000010", (1,)),
        ("REPORT = 1,", "    0010", (1,)),
        ("REPORT = 1 ! a remark", "      10", (1,)),
        ("REPORT = 1., ".rjust(72), "010", (1, 10)),
        ("REPORT = 1".rjust(72), "    0010", (1,)),
        ("REPORT = 1.".rjust(72), "00000010", (1.0000001,)),
        ("REPORT = 1,", "        5", (1, 5)),
    ],
)
def test_what_stands_in_the_last_columns(data, field, report):
    assert read("&CASE", data.ljust(72) + field, "/") == ({"REPORT": report}, [])


@pytest.mark.parametrize("field", ["      10", "A1", "SATURN1", "AB12"])
def test_a_lone_field_that_could_be_a_value_is_refused(field):
    _, (fault,) = read("&CASE", "REPORT = 1,".ljust(72) + field, "/")
    assert fault.startswith("columns 73 to 80 could hold")


def test_a_comment_card_may_be_the_first():
    assert read("C SEED = 1", "&CASE SEED = 2", "* SEED = 3", "/") == ({"SEED": 2}, [])


def test_values_are_spelt_with_repeats_and_folded_before_the_sequence_field():
    assert (spelt("REPORT", (1.0, 1.0, 2.5)), spelt("REPORT", ())) == (["2*1.0", "2.5"], ["'NONE'"])
    assert [*map(is_set, (None, float("nan"), 0.0, "A"))] == [False, False, True, True]
    cards = assignment_cards("REPORT", ["1234567.0"] * 13)
    assert [len(card) for card in cards] == [65, 69, 25]
    assert len(assignment_cards("TITLE", ["'" + "A" * 90 + "'"])) == 1


def test_a_saved_case_names_its_files_in_full_and_keeps_its_own_encounter(tmp_path):
    (tmp_path / "own.bsp").touch()
    case = case_of("TITLE = 'own.bsp'")

    def saved(**values):
        lower = {name.lower(): value for name, value in values.items()}
        inputs = replace(case.inputs, folder=tmp_path, encounter=2444400.0, **lower)
        return read(*case_cards(replace(case, inputs=inputs, given=case.given | values)))[0]

    found = saved(EPHEMERIS="own.bsp", BODY_NAME="own.bsp")
    assert (found["EPHEMERIS"], found["TITLE"]) == (str(tmp_path / "own.bsp"), "own.bsp")
    assert (saved(EPHEMERIS="DE421")["EPHEMERIS"], found["ENCOUNTER"]) == ("DE421", 2444472.2)
    assert saved(OPM="a.opm")["OPM"] == str(tmp_path / "a.opm")


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({3: 1}, "not the name of a variable"),
        ({"REPORT": SimpleNamespace(colnames=["a"])}, "a table"),
        ({"REPORT": SimpleNamespace(jd=1)}, "found SimpleNamespace"),
        ({"REPORT": np.ma.array([1, 2], mask=[0, 1])}, "a masked value"),
        (f90nml.reads("&case station(1:3,2) = 1, 2, 3 /")["case"], "two subscripts"),
    ],
)
def test_what_no_card_can_hold(case, words):
    with pytest.raises(DeckError, match=words):
        punch([case])


OPM = """CCSDS_OPM_VERS = 2.0
CENTER_NAME = {}
REF_FRAME = EME2000
TIME_SYSTEM = TDB
EPOCH = 2031-02-26T00:00:00
X = -777600
Y = 9000
Z = 4000
X_DOT = 3
Y_DOT = 0
Z_DOT = 0
"""
FROM_OPM = "PLANET = MARS, ENCOUNTER = '2031-03-01', OPM = 'a.opm', P0 = 9*1E-9, OBSERVE = SUN"
BODY = "PLANET = BODY, GM = 1, RADIUS = 9, ORBIT = 2462000, 2.4, 0.15, 3, 80, 250, 170\n"


@pytest.fixture
def message(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(centre="MARS", more=""):
        Path("a.opm").write_text(OPM.format(centre) + more)
        return tmp_path / "a.opm"

    return write


def test_a_start_may_repeat_the_messages_epoch(message):
    message()
    inputs = case_of("START = 3, BODY_NAME = NONE", FROM_OPM).inputs
    assert (inputs.start, inputs.body_name) == (3, None)
    assert norm(np.array(inputs.state[:3])) == pytest.approx(norm(np.array([777600, 9000, 4000])))


@pytest.mark.parametrize(
    ("centre", "changes", "words"),
    [
        ("MARS", "START = 2.9", "the OPM's EPOCH is E-3, and gives START"),
        ("MARS", "ENCOUNTER = '2041-03-01'", "EPOCH is 3656 days from ENCOUNTER"),
        ("SUN", "", "centred on the Sun, which needs a real ephemeris"),
        ("SSB", "", "centred on the solar system's barycentre, which needs"),
        ("EARTH BARYCENTER", "PLANET = EARTH", "expected EARTH or SUN"),
        ("IDA", "BODY_NAME = 'IDA'", "expected MARS or SUN"),
        ("MARS", BODY, "expected BODY or SUN"),
    ],
)
def test_a_message_that_does_not_fit_its_deck(message, centre, changes, words):
    message(centre)
    with pytest.raises(DeckError, match=words):
        case_of(changes, FROM_OPM)


@pytest.mark.parametrize("line", ["MASS", "= 5", "MASS 5 = 3"])
def test_a_line_of_a_message_that_is_no_assignment(message, line):
    with pytest.raises(InputError, match="line 12 is not KEYWORD = value"):
        read_opm(message(more=line))


def test_each_manoeuvre_has_its_own_duration(message):
    burns = [f"MAN_EPOCH_IGNITION = 2031-02-{day}T00:00:00\n" for day in ("01", "02", "24")]
    assert read_opm(message(more="".join(burns) + "MAN_DURATION = 86400")).date == 2462923.5
    with pytest.raises(InputError, match="not over by its EPOCH"):
        read_opm(message(more="".join(burns) + "MAN_DURATION = 259200"))


def test_a_following_case_or_a_matrix_needs_no_more_of_p0():
    inputs = case_of("P0 = NONE, P0_MATRIX = 4, 0, 9, 18*0").inputs
    assert inputs.p0 == inputs.s0 == (4, 9, *[0] * 7)


@pytest.mark.parametrize("scales", [(1, 1), (9, 4), (9, 0.25), (0.25, 0.1)])
@pytest.mark.parametrize("turned", ["P0", "S0"])
def test_priors_are_split_along_the_axes_that_they_share(turned, scales):
    """Where one of the two is a multiple of the identity, those are the other's own axes."""
    axes = np.array([[0.6, -0.8], [0.8, 0.6]])
    pair = np.ones(2), np.array(scales, dtype=float)
    claimed, true = pair if turned == "S0" else pair[::-1]
    matrices = [axes * each @ axes.T if np.ptp(each) else np.diag(each) for each in (claimed, true)]
    expected = claimed, np.minimum(claimed, true), np.maximum(true - claimed, 0)
    for root, variances in zip(prior_roots(*matrices), expected, strict=True):
        assert root @ root.T == pytest.approx(axes * variances @ axes.T, abs=1e-9)
