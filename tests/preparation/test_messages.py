"""What `step5 check` says of a deck, word for word. `messages.txt` has the decks and the words.

Each entry there has a name, then a base with cards to lay over it, and then each line that is
expected, after a `>`. A semicolon starts a further card, and a bar a further case. A fault ends
with the text that it marks. The words were taken from the program and read, so they guard against
change.
"""

import re

import pytest
from helpers import ROOT, SATURN, cases_of, deck_text

from step5 import DeckError

PRIOR = "P0 = 3*1E4, 3*1E-10, 3*1., OBSERVE = SUN\n"
BASES = {
    "CARDS": None,
    "NOTHING": "",
    "SATURN": SATURN,
    "MARS": f"PLANET = MARS, ENCOUNTER = 2456145.7, START = 2\n{PRIOR}",
    "TOUR": f"""TOUR = EARTH, JUPITER, SATURN, DATES = 2443390.5, 2443895.8, 2444472.2
        PLANET = JUPITER, START = 20, {PRIOR}""",
    "FIT": f"""FIT = T, EPHEMERIS = DE421, TOUR = EARTH, MARS, ALTITUDES = 500, PLANET = MARS
        DATES = 2455892.125, 2456145.7, START = 2, {PRIOR}""",
}
ENTRIES = [
    each.splitlines()
    for each in (ROOT / "tests/preparation/messages.txt").read_text("utf-8").split("\n\n")
]


def said_of(entry):
    """The faults with the text that each marks, or else the warnings."""
    base, cards = entry.replace("; ", "\n").split(": ", 1)
    text = cards if BASES[base] is None else deck_text(*cards.split(" | "), base=BASES[base])
    try:
        cases = cases_of(text)
    except DeckError as refusal:
        faults = re.findall(r"card \d+: (.*)\n(.*)\n( *)(\^+)", str(refusal))
        return [f"{why} [{card[len(gap) :][: len(mark)]}]" for why, card, gap, mark in faults]
    told = (each for case in cases for each in (*case.warnings, *case.cautions, case.failure))
    return [f"warning: {each}" for each in told if each]


@pytest.mark.slow
@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry[0].removeprefix("# "))
def test_a_deck_is_told_of_in_these_words(entry):
    _name, deck, *expected = entry
    assert said_of(deck) == [line.removeprefix("> ") for line in expected]
