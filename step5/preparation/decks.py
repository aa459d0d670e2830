"""Reads a deck into cases that are ready to run, or refuses it with all of its faults."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..common.case import Group
from ..common.mission import Mission
from ..deck.cards import read_cards
from ..deck.faults import Faults
from ..deck.reader import Draft, amended_draft, read_drafts
from ..system import limits
from ..system.errors import DeckError, InputError
from ..system.text import printable
from .approach import is_approach, prepare_approach
from .cautions.of_deck import with_deck_cautions
from .sizes import kept_megabytes


class Deck(NamedTuple):
    cards: list[str]  # as read
    missions: list[Mission]

    @property
    def groups(self) -> list[Group]:
        return [group for mission in self.missions for group in mission.groups]


def read_deck(path: Path, more: Sequence[list[str]] = ()) -> Deck:
    """Read a deck's file, or raise DeckError. `more` holds further cases, from a Python program."""
    cards, warnings = read_cards(path)
    return read_text(printable(str(path)), cards, warnings, path.absolute().parent, more)


def read_text(
    source: str,
    cards: list[str],
    warnings: Sequence[str] = (),
    folder: Path = Path(),
    more: Sequence[list[str]] = (),
) -> Deck:
    """Read a deck's cards, or raise DeckError. Its first case carries the `warnings`."""
    faults = Faults(source, [*cards])
    drafts = read_drafts(faults, more)
    drafts[0].warnings[:0] = warnings
    missions = []
    megabytes = 0.0
    for chain in _chains(drafts):
        mission = _prepare(chain, folder, bool(faults.found))
        for draft in chain:
            draft.tell(faults)
        if not mission:
            continue
        missions.append(mission)
        for case in mission.cases:
            if faults.found:
                break
            megabytes += kept_megabytes(case)
            if megabytes > limits.MEGABYTES:
                faults.add(
                    drafts[case.number - 1].place,
                    f"with this case the deck's results need over {limits.MEGABYTES} megabytes, "
                    "which is the limit; split the deck",
                )
    faults.refuse_if_any()
    return Deck(faults.cards, with_deck_cautions(missions))


def amend(group: Group, assignments: str, others: Sequence[Group] = ()) -> Group:
    """Return the group with `NAME = value, ...` laid over it, or raise DeckError.

    `others` are the deck's groups as they now stand.
    """
    # Try with the groups that follow it. If the change leaves one of those at fault, try without.
    for last in (len(others), group.number):
        faults = Faults("", [assignments])
        own = amended_draft(group, faults)
        drafts = [Draft.of(each) for each in others[:last]] or [own]
        drafts[min(group.number, len(drafts)) - 1] = own
        (chain,) = (each for each in _chains(drafts) if own in each)
        mission = _prepare(chain, group.inputs.folder, bool(faults.found))
        if not any(draft.errors for draft in chain):
            break
    for draft in chain:
        draft.tell(faults)
    if faults.found or not mission:
        raise DeckError("\n".join(printable(message) for _, message in sorted(faults.found)))
    if others:
        before, after = others[: chain[0].number - 1], others[chain[-1].number :]
        (mission,) = with_deck_cautions([mission], before, after)
    return mission.groups[chain.index(own)]


def _prepare(chain: list[Draft], folder: Path, is_refused: bool) -> Mission | None:
    """Prepare the mission of a chain of drafts. Return None if it is too faulty to have cases."""
    first, *followers = chain
    if not followers and is_approach(first):
        return Mission([prepare_approach(first, folder, is_refused)])
    from .missions.each import is_each, prepare_each  # loaded when wanted, like an overlay
    from .missions.mission_stages import prepare_cases

    if not any(map(is_each, chain)):
        return Mission(prepare_cases(chain, folder, is_refused))
    for draft in followers:
        cause = "PLANET = 'EACH' is a whole mission, so it can neither FOLLOW nor be followed"
        draft.errors.append(InputError(f"{cause}; set FOLLOW = F", "FOLLOW", "PLANET"))
    return None if followers else prepare_each(first, folder, is_refused)


def _chains(drafts: list[Draft]) -> list[list[Draft]]:
    """Part the drafts into missions: each is a case and those that FOLLOW it."""
    chains: list[list[Draft]] = []
    for draft in drafts:
        if not (chains and draft.given.get("FOLLOW")):
            chains.append([])
        chains[-1].append(draft)
    return chains
