"""What cards give, value by value, and what is written back."""

import pytest
from helpers import case_of, inputs_of

from step5 import DeckError
from step5.deck.cards import read_cards
from step5.deck.faults import Faults
from step5.deck.prior_cards import with_whole_priors
from step5.deck.reader import amended_draft, read_drafts
from step5.system.errors import InputError


def read(*cards):
    faults = Faults("deck", [*cards])
    return read_drafts(faults, ())[-1].given, [message for _, message in sorted(faults.found)]


def given(*groups):
    values, faults = read(*"".join(f"&CASE {group} /\n" for group in groups).split("\n"))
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
        (["TITLE =C"], {"TITLE": "C"}),
        (["TITLE = SEED"], {"TITLE": "SEED"}),
        (["TITLE = NONE"], {"TITLE": "NONE"}),
        (["TITLE = 'A'", "TITLE = ,"], {"TITLE": "A"}),
        (["TITLE = \u2018A\u2018\u2018B\u2019"], {"TITLE": "A\u2018\u2018B"}),
        ([", , SEED = 1"], {"SEED": 1}),
        (["OBSERVE = SUN", "OBSERVE = ''"], {"OBSERVE": ()}),
        (
            ["STATION = 1, 2, 6372, 4, 5, 6373", "STATION(1:3) = 7, 8, 6374"],
            {"STATION": (7, 8, 6374, 4, 5, 6373)},
        ),
        (["VINF = 1, 2, 3", "VINF(1:3) = 3*0."], {"VINF": (0, 0, 0)}),
        (["P0_MATRIX = 21*1", "P0_MATRIX = 36*0."], {"P0_MATRIX": ()}),
        (["P0_MATRIX = 4*1", "P0_MATRIX(2) = 0"], {"P0_MATRIX": (1, 0, 1, 1)}),
        (["P0_MATRIX = 9*1", "P0_MATRIX(2, 2) = 5"], {"P0_MATRIX": (*[1] * 7, 5, 1)}),
        (
            ["STATION = 1, 2, 6372, 4, 5, 6373", "STATION(1, 1:2) = 7, 8, 6374, 9"],
            {"STATION": (7, 8, 6374, 9, 5, 6373)},
        ),
        (
            ["STATION = 1, 2, 6372, 4, 5, 6373", "STATION(1:1, 1:2) = 7, 8"],
            {"STATION": (7, 2, 6372, 8, 5, 6373)},
        ),
        (["STATION = , 2, 6372", "STATION(1) = 1"], {"STATION": (1, 2, 6372)}),
        (["REPORT = 12,\n                  5, 3"], {"REPORT": (12, 5, 3)}),
        (["VINF = 1,2, 3"], {"VINF": (1, 2, 3)}),
        (["TURNS = 1,2, 3"], {"TURNS": (1, 2, 3)}),
        (["P0(2:8:3) = 1, 2, 3"], {"P0": (None, 1, None, None, 2, None, None, 3, None)}),
    ],
)
def test_groups_give_these_values(groups, expected):
    assert given(*groups) == expected


@pytest.mark.parametrize(
    ("data", "field", "report"),
    [
        ("REPORT = 1,", "SAT00010", (1,)),
        ("REPORT = 1,", "SAT12345", (1,)),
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


@pytest.mark.parametrize(
    ("cards", "fault", "marked"),
    [
        ("REPORT = 12,5, 10", "blanks after some commas and not others", "5"),
        ("VINF = 1,5, P0 = 1,5, 2", "blanks after some commas and not others", "5"),
        ("REPORT = 12,5,\n             3, 4", "blanks after some commas and not others", "5"),
        ("REPORT = SEED", "expected = after SEED", "SEED"),
        ("SEEED  = 1", "SEEED is not a variable of a deck; did you mean SEED?", "SEEED"),
        ("REPORT = 1, &5", "& cannot start a value", "&5"),
        ("TITLE = 'A B\n SEED = 1", "this quote is not closed", "'A B"),
        ("REPORT(2) = NONE", "expected a number or a date, found NONE", "NONE"),
        ("REPORT = NONE, 1", "expected a number or a date, found NONE", "NONE"),
        ("FILTER = 'AB\nCD'", "found 'ABCD'", "'AB"),
        ("STATION = 1, 2, 6372, 0", "STATION(5) has no value", "STATION"),
        ("VINF = 1, 2, 3, 4", "VINF has too many values; expected 3 values", "4"),
        ("OBSERVE = 8*SUN, STAR", "too many values; expected at most the limit of 8", "STAR"),
        ("VINF(1:0) = 1", "expected a subscript like 2 or 1:3", "VINF"),
        ("VINF(1:2) = 1, 2, 3, ' '", "VINF(1:2) has too many values", "3"),
        ("SEED = 1.5", "expected a whole number, found 1.5", "1.5"),
        ("FILTER = 12", "expected one of", "12"),
        ("BUDGET = 'T'", "found 'T'", "'T'"),
        ("ENCOUNTER = 'LAST+5'", "found 'LAST+5'", "'LAST+5'"),
        ("MASK = 2451545", "MASK is 2451545; expected -90 to 90", "2451545"),
        ("ENCOUNTER = '2031-01-01 13:00 AM'", "no such day or time", "'2031-01-01 13:00 AM'"),
    ],
)
def test_a_fault_is_told_at_its_place(cards, fault, marked):
    faults = Faults("deck", ["&CASE", *cards.split("\n"), "/"])
    read_drafts(faults, ())
    (place, told), *_ = sorted(each for each in faults.found if fault in each[1])
    assert faults.cards[place.card - 1][place.column :].startswith(marked)
    assert place.width == len(marked)


@pytest.mark.parametrize(
    ("cards", "fault"),
    [
        ("MASK = '1O'", "MASK: expected a number, found '1O'"),
        ("SEED = -1", "SEED is -1; expected 0 to 2147483647"),
        ("GM = -1", "GM is -1; expected 0 to 1e+10 (km3/s2)"),
        ("ELEMENTS = 1, 2, 181, 0, 0", "ELEMENTS(3) is 181; expected 0 to 180 (deg)"),
        ("POLE = 0, 91", "POLE(2) is 91; expected -90 to 90 (deg)"),
    ],
)
def test_a_fault_has_no_hint_or_unit_that_is_not_its_own(cards, fault):
    assert read(f"&CASE {cards} /")[1] == [fault]


def test_a_group_that_is_not_closed_is_told_unless_a_quote_may_hold_its_end():
    assert ["never closed" in each for each in read("&CASE TITLE = 'A /")[1]] == [False]
    _, faults = read("&CASE SEED = 1, TITLE = 'A", "MASK = 1")
    assert ["never closed" in each for each in faults] == [True, False]
    assert read("&CASE SEED = 1, MASK = 1, TITLE = 'A /")[1] == faults[1:]
    typed = Faults("", ["SEED = 3"])
    assert (amended_draft(case_of(), typed).given["SEED"], typed.found) == (3, set())


def test_an_unknown_name_is_blamed_for_itself_or_for_the_one_that_was_meant():
    (draft,) = read_drafts(Faults("", ["&CASE SEEED = 1, XYZZY = 2 /"]), ())
    assert draft.faulty == {"SEED", "XYZZY"}


def test_each_element_remembers_the_case_that_set_it():
    groups = ("REPORT = 1, 2, 3", "REPORT(2) = 5", "REPORT = 7")
    drafts = read_drafts(Faults("", [f"&CASE {each} /" for each in groups]), ())
    assert [each.origins["REPORT"] for each in drafts[1:]] == [{0: 1, 1: 2, 2: 1}, {0: 3}]


def test_an_error_that_falls_on_its_second_variable_marks_that_from_its_start():
    faults = Faults("", ["&CASE REPORT = 1, 2, 3 /"])
    (draft,) = read_drafts(faults, ())
    draft.errors = [InputError(name, name, "REPORT", element=2) for name in ("REPORT", "STOP")]
    draft.tell(faults)
    assert [(place.column, why) for place, why in sorted(faults.found)] == [
        (15, "STOP"),
        (21, "REPORT"),
    ]


def test_a_fault_far_along_a_card_is_shown_with_what_leads_up_to_it():
    with pytest.raises(DeckError) as refusal:
        case_of(" " * 200 + "SEEED = 1")
    assert str(refusal.value).split("\n")[1:] == [
        " " * 79 + each for each in ("SEEED = 1", "^^^^^")
    ]


def test_a_real_is_a_float_and_never_minus_zero():
    assert repr(given("REPORT = 1, -0.0")["REPORT"]) == "(1.0, 0.0)"


def test_padding_at_the_end_of_a_file_does_not_make_it_utf_16(tmp_path):
    (deck := tmp_path / "deck.nml").write_bytes(b"&CASE SEED = 1 /\n\0\0\0")
    assert read_cards(deck) == (["&CASE SEED = 1 /"], [])


def test_a_comment_card_may_have_anything_in_its_last_columns():
    assert read("&CASE", "C A REMARK".ljust(78) + "10", "/") == ({}, [])


def test_a_comment_card_may_be_the_first():
    assert read("C SEED = 1", "&CASE SEED = 2", "* SEED = 3", "/") == ({"SEED": 2}, [])


def test_a_following_case_or_a_matrix_needs_no_more_of_p0():
    inputs = case_of("P0 = NONE, P0_MATRIX = 4, 0, 9, 18*0").inputs
    assert inputs.p0 == inputs.s0 == (4, 9, *[0] * 7)
    assert inputs.s0_matrix == inputs.p0_matrix
    following = with_whole_priors(*inputs_of("FOLLOW = T, P0 = NONE, P0(8) = 5"))
    assert following.p0 == (*[0] * 7, 5, 0)
