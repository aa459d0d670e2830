"""Decks as people type them: each is read as meant, or refused with its cause."""

import pytest
from helpers import cases_of, deck_text

from step5 import DeckError
from step5.preparation.decks import read_deck
from step5.system import limits

CLEAN = """ &CASE
  TITLE = 'URANUS, 1984',
  PLANET = 'URANUS', ENCOUNTER = 2445701.8,
  VINF = -1.1, -21.4, -0.4,
  BDOTR = 6325., BDOTT = 47178.,
  START = 9.5, STOP = 8.,
  OBSERVE = 'RATE', 'STAR',
  P0 = 3*7.5E6, 3*8.0E-8, 3*7.0E6,
  REPORT = 9., 8.5
 /
 &CASE SIGMA_STAR = 2.5 /
"""


def changed(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new, 1)


def numbered(form):
    return "".join(
        f"{card:<72}{form.format(10 * n)}\n" for n, card in enumerate(CLEAN.splitlines(), 1)
    )


def read(tmp_path, content):
    path = tmp_path / "deck.nml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_deck(path).groups


SAME = {
    "dollar end": CLEAN.replace("&", "$").replace("/", "$END"),
    "bare dollar": CLEAN.replace("&", "$").replace(" /", "$"),
    "slash and end": changed(" /\n", " /\n &END\n"),
    "two groups on a card": changed(" /\n", " /"),
    "lower case": CLEAN.lower().replace("uranus, 1984", "URANUS, 1984"),
    "title cards": "CLASS OF '71, R & D\n1971\n"
    + changed(" /\n", ' / END OF ONE\nCOST $5 "OR SO\n=====\nE-10\n'),
    "comment cards": changed(
        "  START", "C  START = 1 /\nc\n* STOP = 2\nC-----\n# it's $END\n  START"
    ),
    "comment after values": changed("8.5", "8.5 ! it's & / $"),
    "C in column 1": changed("  START", "COMPRESSION = 144\nSTART"),
    "commented-out case": CLEAN + "C &CASE SEED = 1 /\n! &CASE SEED = 2 /\n",
    "labelled sequence": numbered("URA{:05d}"),
    "plain sequence": numbered("{:08d}"),
    "unpadded sequence": numbered("{:8d}"),
    "one numbered card": changed("  REPORT = 9., 8.5", f"{'  REPORT = 9., 8.5':<72}NEW00010"),
    "a long card": changed("START = 9.5,", "START = " + " " * 61 + "9.5,"),
    "cards that end just past column 72": "".join(
        f"{card.rstrip(', '):>73}\n"
        for card in CLEAN.replace("78.,", "78,").replace("8.,", "8,").splitlines()
    ),
    "a full numbered card": numbered("{:08d}").replace(
        f"{'  REPORT = 9., 8.5':<72}", f"{'REPORT = 9., 8.5':>72}"
    ),
    "triples": changed("START", "STATE_ERROR = 0,0,0, 0,0,0, START"),
    "exponents": changed("3*7.5E6, 3*8.0E-8, 3*7.0E6", "3*7.5d+6, 3*8.0-8, 3*7.0E 06"),
    "subscripts": changed(
        "P0 = 3*7.5E6, 3*8.0E-8,", "P0(1:3) = 3*7.5E6, P0( 4 ) = 8E-8, 8E-8, 8E-8, P0(7:) ="
    ),
    "overlay": changed(
        "P0 = 3*7.5E6, 3*8.0E-8, 3*7.0E6",
        "P0 = 9*7E6, P0(4) = 3*8E-8, P0(1:3:2) = 2*7.5E6, P0(2) = 7.5E6",
    ),
    "null values": changed(
        "P0 = 3*7.5E6, 3*8.0E-8, 3*7.0E6", "P0(4) = 3*8E-8, P0 = 3*7.5E6, 2*, , 3*7E6"
    ),
    "list element": changed("REPORT = 9., 8.5", "REPORT = 9., REPORT(2) = 8.5"),
    "hollerith": changed("'URANUS, 1984'", "12HURANUS, 1984").replace("'RATE'", "4HRATE"),
    "unquoted words": changed("'RATE', 'STAR'", "RATE STAR").replace("'URANUS',", "Uranus,"),
    "padded words": changed("'RATE'", '"RATE  "'),
    "continued text": changed("URANUS, 1984", "URANUS,\n 1984"),
    "calendar date": changed("2445701.8", "'1984-01-02 07:12'"),
    "unquoted date": changed("2445701.8", "1984-01-02T07:12:00"),
    "typeset": CLEAN.replace("-2", "\u22122")
    .replace("-1", "\u20131")
    .replace("E-8", "E\u22128")
    .replace(" = ", "\xa0=\u2009")
    .replace("'RATE'", "\u2018RATE\u2019")
    .replace("'STAR'", "\u201cSTAR\u201d"),
    "tabs and form feeds": CLEAN.replace("  ", "\t").replace(" &CASE S", "\f&CASE S"),
    "mark, CRLF, Ctrl-Z": b"\xef\xbb\xbf" + CLEAN.replace("\n", "\r\n").encode() + b"\x1a",
    "CR": CLEAN.replace("\n", "\r"),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "cp1252 minus": CLEAN.replace("-21", "\u201321").encode("cp1252"),
}


@pytest.mark.parametrize("name", SAME)
def test_a_spelling_reads_as_the_clean_deck(name, tmp_path):
    assert [case.inputs for case in read(tmp_path, SAME[name])] == [
        case.inputs for case in cases_of(CLEAN)
    ]


REFUSED = [
    (
        "START = 9.5",
        "START = 9,5",
        "card 6: START has too many values; expected 1 value; a decimal point",
    ),
    ("9., 8.5", "8,5, 8,25", "card 9: REPORT has blanks after some commas"),
    ("47178.", "47 178.", "card 5: BDOTT has too many values"),
    ("6325.", "6325. STATION = 35., 6,072", "card 5: STATION: 072 looks like part of a number"),
    (
        "STOP = 8.",
        "STOP = 1O.",
        "card 6: STOP: expected a number or a date, found 1O.; is that a letter O",
    ),
    ("9., 8.5", "9-8", "card 9: REPORT: expected a number"),
    ("9., 8.5", "9.,, 8.5", "card 9: REPORT has an empty place"),
    ("9., 8.5", "9.; 8.5", "card 9: REPORT: expected a number"),
    ("9., 8.5", "2* 9.", "card 9: REPORT: no blank may follow"),
    (
        "9., 8.5",
        "999999999999*9.",
        "card 9: REPORT: expected a repeat count from 1 to the limit of 1000",
    ),
    ("9., 8.5", "600*9., 600*9.", "card 9: REPORT has too many values"),
    ("9., 8.5", "9., 30.", "card 9: REPORT = 30 is before START = 9.5"),
    ("9., 8.5", "9., REPORT(3) = 8.", "card 9: REPORT(2) has no value"),
    ("9., 8.5", "9. / 8.5", "card 9: these values come after the end"),
    (
        "9., 8.5",
        f"{'9.,':<66}8",
        "card 9: columns 73 to 80 could hold a value or a sequence number",
    ),
    ("9.5", "19/2", "card 6: START: expected a number or a date, found 19/2"),
    ("9.5", "NaN", "card 6: START: expected a number"),
    ("9.5", "1E999", "card 6: START: 1E999 is beyond the range"),
    ("9.5", "'9.5'", "card 6: START: expected a number"),
    ("9.5,", "", "card 6: START has no value"),
    ("9.5", "8", "card 6: START = 8 is not before STOP = 8"),
    ("BDOTR =", "BDOTR", "card 5: expected = after BDOTR"),
    ("-21.4, -0.4", "-21.4", "card 4: VINF(3) has no value; expected 3 values"),
    ("-21.4", "- 21.4", "card 4: VINF: expected a number, found -"),
    ("3*8.0E-8", "3*-8.0E-8", "card 8: P0(4) is -8e-08; expected 0 to"),
    ("P0 =", "P0(10) =", "card 8: P0(10): expected a subscript"),
    ("P0 =", "P0(2) =", "card 8: P0(2) has too many values"),
    ("P0 =", "PO =", "card 8: PO is not a variable of a deck; did you mean P0?"),
    (
        "SIGMA_STAR",
        "SIGMA_STRA",
        "card 11: SIGMA_STRA is not a variable of a deck; did you mean SIGMA_STAR?",
    ),
    ("'STAR'", "'STRA'", "card 7: OBSERVE: expected one of RANGE, RATE"),
    ("'STAR'", "'RATE'", "card 7: OBSERVE has the same entry twice"),
    ("'URANUS',", "'VULCAN',", "card 3: PLANET: expected one of MERCURY"),
    ("1984'", "1984", "card 2: TITLE: this quote is not closed"),
    (
        "'URANUS, 1984'",
        "URANUS IN 1984",
        "card 2: TITLE has too many values; expected 1 value; put text in quotes",
    ),
    ("'URANUS, 1984'", "5HURANUS", "card 2: TITLE: the count of 5H"),
    ("2445701.8", "'01/02/1984'", "card 3: ENCOUNTER: expected a Julian date or a date like"),
    ("2445701.8", "'1984-02-30'", "card 3: ENCOUNTER: expected a Julian date"),
    ("2445701.8", "45701.3", "card 3: ENCOUNTER is 45701.3; expected"),
    (" /\n", "\n", "card 1: this CASE group is never closed"),
    ("2.5 /", "2.5", "card 11: this CASE group is never closed"),
    ("&CASE SIGMA", "&CAES SIGMA", "card 11: &CAES is not a group of a deck; did you mean &CASE?"),
    ("&CASE SIGMA", "CASE SIGMA", "card 11: a group must begin with &CASE"),
    ("&CASE SIGMA", "RUN 2 &CASE SIGMA", "card 11: a group must begin with &CASE"),
    ("&CASE SIGMA", "SIGMA", "card 11: SIGMA_STAR is set outside any &CASE group"),
    ("SIGMA_STAR = 2.5", "SUN_PULL = FOO", "card 11: SUN_PULL: expected T or F"),
    ("SIGMA_STAR = 2.5", "TRIALS = 2.5", "card 11: TRIALS: expected a whole number"),
    ("SIGMA_STAR = 2.5", "TRIALS = 1E9", "card 11: TRIALS is 1000000000; expected 0 to 10000000"),
    (
        "SIGMA_STAR = 2.5",
        "INTERVAL = 1E-5",
        "card 11: INTERVAL asks for 150000 observation times; the limit",
    ),
    (
        "SIGMA_STAR = 2.5",
        "ELEMENTS = 1E5, 0.7, 0, 0, 0",
        "card 11: the orbit of ELEMENTS is elliptic",
    ),
    ("SIGMA_STAR = 2.5", "STATE = 1E6, 0, 0, 0, 1, 0", "card 11: the orbit of STATE is elliptic"),
    ("SIGMA_STAR = 2.5", "STATE = 1E7, 0, 0, -10, 0, 0", "card 11: periapsis is inside the planet"),
    (
        "SIGMA_STAR = 2.5",
        "STATE = 1E7, 2E4, 0, -10, 0, 0",
        "card 11: periapsis is inside the planet",
    ),
    ("SIGMA_STAR = 2.5", "BDOTT = 2E4", "card 11: periapsis is inside the planet"),
    ("SIGMA_STAR = 2.5", "ELEMENTS = 1E5, 2, 3*0, BDOTR = 1", "card 11: BDOTR has no effect"),
    (
        "SIGMA_STAR = 2.5",
        "ELEMENTS = 1E5, 2, 3*0, VINF = 3*9",
        "card 11: ELEMENTS and VINF both give",
    ),
    (
        "SIGMA_STAR = 2.5",
        "TOUR = EARTH, MARS, DATES = 2444000, 2444300",
        "card 11: PLANET is URANUS, but the TOUR",
    ),
    (
        "SIGMA_STAR = 2.5",
        "TOUR = EARTH, URANUS, DATES = 2444000, 2447000",
        "URANUS ends the TOUR, so it needs BDOTR",
    ),
    (
        "SIGMA_STAR = 2.5",
        "TOUR = EARTH, URANUS, DATES = 2444000, 2443000",
        "card 11: DATES(2) is not after",
    ),
    ("SIGMA_STAR = 2.5", "MOONS = 'TITAN'", "card 11: MOONS: TITAN is a moon of SATURN"),
    ("SIGMA_STAR = 2.5", "IGNORE = 'GM'", "card 11: IGNORE names GM, but SIGMA_GM is zero"),
    ("SIGMA_STAR = 2.5", "SURVEY_SECOND = 9", "card 11: SURVEY_SECOND needs SURVEY_FIRST"),
    ("PLANET = 'URANUS',", "", "card 1: PLANET is missing"),
]


@pytest.mark.parametrize(("old", "new", "message"), REFUSED)
def test_a_fault_is_told_once_with_its_card(old, new, message):
    with pytest.raises(DeckError) as refusal:
        cases_of(changed(old, new))
    assert message in str(refusal.value)
    assert str(refusal.value).count("deck.nml: card") == 1


def test_all_faults_come_at_once_each_with_a_mark_under_it():
    text = (
        changed("3*8.0E-8", "3*-8.0E-8")
        .replace("9., 8.5", "9., 30.")
        .replace("SIGMA_STAR", "SIGMA")
    )
    with pytest.raises(DeckError) as refusal:
        cases_of(text)
    lines = str(refusal.value).split("\n")
    marked = [
        card[mark.index("^") : len(mark)]
        for card, mark in zip(lines[1::3], lines[2::3], strict=True)
    ]
    assert marked == ["3*-8.0E-8", "30.", "SIGMA"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "has no case"),
        (b"\x7fELF\x02\x01\0\0\0\x03abcdefgh", "is not text"),
        (b" " * (limits.DECK_BYTES + 1), "over the limit of 1000000 bytes"),
        (CLEAN + "&CASE /\n" * limits.CASES, "over the limit of 1000 cases"),
        ("&CASE\n" + "X = 1\n" * 100_000, "reading stopped after 200 faults"),
    ],
    ids=["empty", "binary", "size", "cases", "faults"],
)
def test_a_file_that_is_no_deck_is_refused(content, message, tmp_path):
    with pytest.raises(DeckError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (changed("STOP = 8.", "STOP = 7., STOP = 8."), "STOP on card 6 overrides STOP on card 6"),
        (
            "TRY IT WITH START = 3 LATER\n" + CLEAN,
            "card 1 is outside any group, so it does not set START",
        ),
        (changed("9., 8.5", "9., 8.5, 9"), "REPORT names a time more than once; it counts once"),
    ],
)
def test_what_is_passed_over_is_said(text, note):
    first = cases_of(text)[0]
    assert (first.warnings, first.inputs) == ([note], cases_of(CLEAN)[0].inputs)


def test_a_case_keeps_what_it_does_not_set():
    _, overlaid, emptied, elements, reset = (
        case.inputs
        for case in cases_of(
            deck_text(
                "REPORT = 20, 10, 2, CORRECT = 4, STATION = 'MADRID', 'CANBERRA'",
                "P0 = 5., S0(9) = 7., REPORT = 3, STATION = 'GOLDSTONE', STAR = 'VEGA'",
                "CORRECT = 'NONE', OBSERVE = 'NONE', P0(2) = 6., STATION(2) = 75.",
                "PLANET = 'URANUS', ELEMENTS = 1E5, 2, 3*10.",
                "S0 = 'NONE', START = 'NONE'",
            )
        )
    )
    assert (overlaid.p0[:3], overlaid.s0[::8], overlaid.report, overlaid.correct) == (
        (5, 2e6, 2e6),
        (5, 7),
        (3,),
        (4,),
    )
    assert (emptied.correct, emptied.observe, emptied.s0[:2], emptied.station) == (
        (),
        (),
        (5, 6),
        (35.24, 75, 6372),
    )
    assert (elements.vinf, elements.bdotr, elements.gm, elements.star) == (
        None,
        None,
        5794556.4,
        (285.32, 61.73),
    )
    assert (reset.s0, reset.start > 70) == (reset.p0, True)
