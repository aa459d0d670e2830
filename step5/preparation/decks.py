"""Reads a deck into cases that are ready to run, or refuses it with all of its faults."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..common.case import Case
from ..deck.cards import read_cards
from ..deck.faults import Faults
from ..deck.reader import Draft, amended_draft, read_drafts
from ..system.errors import DeckError
from ..system.text import printable
from .cautions import with_deck_cautions
from .missions import prepare_mission
from .sizes import deck_oversize


class Deck(NamedTuple):
    cards: list[str]  # as read
    cases: list[Case]


def read_deck(path: Path, more: Sequence[list[str]] = ()) -> Deck:
    """`more` are the cards of further cases, which a Python program gave."""
    cards, warnings = read_cards(path)
    return read_text(printable(str(path)), cards, warnings, path.absolute().parent, more)


def read_text(
    source: str,
    cards: list[str],
    warnings: Sequence[str] = (),
    folder: Path = Path(),
    more: Sequence[list[str]] = (),
) -> Deck:
    """`warnings` are for the first case to carry."""
    faults = Faults(source, [*cards])
    drafts = read_drafts(faults, more)
    drafts[0].warnings[:0] = warnings
    cases = [case for mission in _missions(drafts) for case in prepare_mission(mission, folder)]
    for draft in drafts:
        draft.tell(faults)
    if not faults.found and (excess := deck_oversize(cases)):
        faults.add(drafts[excess[0]].place, excess[1])
    faults.refuse_if_any()
    return Deck(faults.cards, with_deck_cautions(cases))


def amend(case: Case, assignments: str, others: Sequence[Case] = ()) -> Case:
    """The case with `NAME = value, ...` laid over it. The DeckError has a line for each fault.

    `others` are the deck's cases as they now stand. Those that follow count only if they still can.
    """
    for last in (len(others), case.number):
        faults = Faults("", [assignments])
        own = amended_draft(case, faults)
        drafts = [Draft.of(each) for each in others[:last]] or [own]
        drafts[min(case.number, len(drafts)) - 1] = own
        (mission,) = (each for each in _missions(drafts) if own in each)
        cases = prepare_mission(mission, case.inputs.folder)
        if not any(draft.errors for draft in mission):
            break
    for draft in mission:
        draft.tell(faults)
    if faults.found:
        raise DeckError("\n".join(printable(message) for _, message in sorted(faults.found)))
    return cases[mission.index(own)]


def _missions(drafts: list[Draft]) -> list[list[Draft]]:
    missions: list[list[Draft]] = []
    for draft in drafts:
        if not (missions and draft.given.get("FOLLOW")):
            missions.append([])
        missions[-1].append(draft)
    return missions
