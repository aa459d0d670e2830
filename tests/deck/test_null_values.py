"""A group that f90nml has read gives what its cards give."""

import random
from pathlib import Path

import f90nml
import pytest
from helpers import deck_text

from step5 import DeckError
from step5.deck.punching import punch
from step5.preparation.decks import read_deck

FIRST = "REPORT = 20, 10, 2, OBSERVE = 'RATE', 'SUN', 'STAR', SEED = 3, S0 = 3*3E6, 3*5E-8, 3*2E6"
VALUES = {
    "START": ["25"],
    "SEED": ["7"],
    "TITLE": ["'B'"],
    "BUDGET": [".TRUE."],
    "REPORT": ["19", "9", "3"],
    "OBSERVE": ["'RANGE'", "'DDOR'", "'OPTICAL'"],
    "VINF": ["-16.", "-4.", "0.5"],
    "P0": ["1E5"] * 3 + ["1E-8"] * 3 + ["1E4"] * 3,
    "S0": ["4E6"] * 3 + ["6E-8"] * 3 + ["3E6"] * 3,
    "CORRECT": ["8", "4"],
}


def assignment(draw, name):
    """Some of a variable's values, with null values among them in every spelling."""
    values = VALUES[name]
    first = draw.randrange(len(values)) if draw.random() < 0.3 else 0
    items = [each if draw.random() < 0.55 else draw.choice(["", "1*"]) for each in values[first:]]
    items = items[: draw.randint(1, len(items))]
    if items[:2] == ["", ""]:
        items[:2] = ["2*"]
    subscript = f"({first + 1}:{len(values)})" if first else ""
    if len(values) > 1 and not first and draw.random() < 0.2:
        subscript = "(:)"
    return f"{name}{subscript} = {', '.join(items)},"


def second_case(path, more=()):
    try:
        return read_deck(Path(path), more).groups[1].inputs
    except DeckError:
        return "refused"


@pytest.mark.parametrize("seed", range(60))
def test_null_values_give_the_same_case_on_cards_and_from_f90nml(seed):
    draw = random.Random(seed)
    cards = "\n".join(assignment(draw, name) for name in draw.sample(sorted(VALUES), 2))
    Path("one.nml").write_text(deck_text(FIRST))
    Path("two.nml").write_text(deck_text(FIRST, cards))
    group = f90nml.read("two.nml")["case"][1]
    assert second_case("one.nml", punch([group])) == second_case("two.nml"), cards


def test_none_as_a_whole_value_of_a_plain_mapping_unsets_it_and_in_a_list_leaves_it():
    Path("one.nml").write_text(deck_text(FIRST))
    inputs = second_case("one.nml", punch([{"OBSERVE": None, "REPORT": [None, 9]}]))
    assert (inputs.observe, inputs.report) == ((), (20, 9, 2))
