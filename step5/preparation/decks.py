"""Reads a deck into cases that are ready to run, or refuses it with all of its faults."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..common.case import Case
from ..deck.cards import read_cards
from ..deck.faults import Faults
from ..deck.reader import Draft, amended_draft, read_drafts
from ..system import limits
from ..system.errors import DeckError, InputError
from ..system.text import printable
from .cautions import with_deck_cautions
from .each import is_each, prepare_each
from .missions import prepare_mission
from .sizes import kept_megabytes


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
    cases: list[Case] = []
    kept = 0.0
    for mission in _missions(drafts):
        cases += (prepared := _prepare(mission, folder, bool(faults.found)))
        for draft in mission:
            draft.tell(faults)
        for case in prepared:
            if not faults.found and (kept := kept + kept_megabytes(case)) > limits.MEGABYTES:
                excess = (
                    f"need over {limits.MEGABYTES} megabytes, which is the limit; split the deck"
                )
                faults.add(
                    drafts[case.number - 1].place, f"with this case the deck's results {excess}"
                )
    faults.refuse_if_any()
    return Deck(faults.cards, [with_deck_cautions(case, cases) for case in cases])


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
        cases = _prepare(mission, case.inputs.folder, bool(faults.found))
        if not any(draft.errors for draft in mission):
            break
    for draft in mission:
        draft.tell(faults)
    if faults.found:
        raise DeckError("\n".join(printable(message) for _, message in sorted(faults.found)))
    deck = [*others[: cases[0].number - 1], *cases, *others[cases[-1].number :]]
    amended = cases[mission.index(own)]
    return with_deck_cautions(amended, deck) if others else amended


def _prepare(mission: list[Draft], folder: Path, is_refused: bool) -> list[Case]:
    first, *followers = mission
    if not any(map(is_each, mission)):
        return prepare_mission(mission, folder, is_refused)
    for draft in followers:
        cause = "PLANET = 'EACH' is a whole mission, so it can neither FOLLOW nor be followed"
        draft.errors.append(InputError(f"{cause}; set FOLLOW = F", "FOLLOW", "PLANET"))
    return prepare_each(first, folder, is_refused) if is_each(first) and not followers else []


def _missions(drafts: list[Draft]) -> list[list[Draft]]:
    missions: list[list[Draft]] = []
    for draft in drafts:
        if not (missions and draft.given.get("FOLLOW")):
            missions.append([])
        missions[-1].append(draft)
    return missions
