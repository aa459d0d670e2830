"""Finds the decks and goldens of `step5 verify`, compares listings, and accepts new goldens."""

import os
import sys
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from pathlib import Path

from .comparison.comparer import Comparer
from .comparison.difference import Difference
from .running import DeckRun
from .system.errors import CommandError, NoListingError
from .system.exit_status import ExitStatus
from .system.files import files_in, prepare_folder, write_files
from .system.text import counted, printable

_GOLDEN = "golden"


class Outcome(Enum):
    """What has come of a deck: its words in the count, and its exit status."""

    MATCHING = "matching", ExitStatus.DONE
    ACCEPTED = "accepted", ExitStatus.DONE
    DIFFERENT = "different", ExitStatus.DIFFERENT
    MISSING = "with no golden", ExitStatus.DIFFERENT
    REFUSED = "refused", ExitStatus.REFUSED
    FAILED = "failed", ExitStatus.CASE_FAILED

    def __init__(self, words: str, status: ExitStatus) -> None:
        self.words, self.status = words, status


def decks_in(paths: Sequence[Path]) -> list[Path]:
    """Return the decks that are named and those in the folders that are named, each once."""
    decks: dict[str, Path] = {}
    for path in paths:
        own = files_in(path, ".nml") if path.is_dir() else [path]
        if not own:
            raise CommandError(f"{path} holds no deck, NAME.nml")
        for deck in own:
            decks.setdefault(os.path.abspath(deck), deck)  # noqa: PTH100, as a link has its own name
    return list(decks.values())


class Goldens:
    """The goldens of some decks, and the count of what has come of each deck."""

    def __init__(
        self, decks: Sequence[Path], folder: Path | None, out: Path, comparer: Comparer
    ) -> None:
        """Find each golden before any is written: in `folder`, or else near its deck."""
        self._folder, self._out, self._comparer = folder, out, comparer
        self._paths = {deck: self._folder_for(deck.parent) / f"{deck.stem}.lst" for deck in decks}
        self._counts: Counter[Outcome] = Counter()
        if folder and folder.exists() and not folder.is_dir():
            raise CommandError(f"--golden names the folder of the goldens, and {folder} is a file")
        for golden in self._paths.values():
            if os.path.realpath(golden) == os.path.realpath(out / golden.name):
                raise CommandError(
                    f"the new listing would replace {golden}; choose another folder with --out"
                )

    def verify(self, run: DeckRun, accept: bool) -> None:
        """Compare a run's listing with its golden, or `accept` it as that, and tell the outcome."""
        try:
            outcome, words, found = self._verified(run, accept)
        except CommandError as error:
            print(printable(f"step5: {error}"), file=sys.stderr)
            outcome, words, found = Outcome.REFUSED, "its golden cannot be used", []
        self._counts[outcome] += 1
        self._comparer.tell(f"{run.deck}: {words}", found)

    def tell_strays(self, folders_of_decks: Sequence[Path]) -> None:
        """Tell of each golden that has no deck, among the goldens of these folders."""
        names = {golden.name for golden in self._paths.values()}
        folders = {os.path.realpath(each): each for each in map(self._folder_for, folders_of_decks)}
        for folder in filter(Path.is_dir, folders.values()):
            for golden in files_in(folder, ".lst"):
                if golden.name not in names:
                    print(printable(f"{golden} has no deck among these"))

    def conclude(self) -> ExitStatus:
        """Print the count, and return the highest status of any deck."""
        counts = self._counts
        tally = ", ".join(f"{counts[each]} {each.words}" for each in Outcome if counts[each])
        print(f"{counted(counts.total(), 'deck')}: {tally}")
        return max(each.status for each in counts)

    def _folder_for(self, folder_of_decks: Path) -> Path:
        if self._folder:
            return self._folder
        beside_the_decks = folder_of_decks / _GOLDEN
        beside_their_folder = Path(os.path.normpath(folder_of_decks / os.pardir / _GOLDEN))
        if beside_their_folder.is_dir() and not beside_the_decks.is_dir():
            return beside_their_folder
        return beside_the_decks

    def _verified(self, run: DeckRun, accept: bool) -> tuple[Outcome, str, list[Difference]]:
        """Return what has come of a deck, the words of its line, and its differences."""
        if run.status is ExitStatus.REFUSED:
            return Outcome.REFUSED, "refused", []
        if run.status is ExitStatus.CASE_FAILED:
            return Outcome.FAILED, "failed", []
        golden = self._paths[run.deck]
        listing = self._out / golden.name
        found: list[Difference] = []
        if not golden.exists():
            outcome, words = Outcome.MISSING, f"there is no golden {golden}"
        else:
            try:
                found = self._comparer.differences(golden, listing)
            except NoListingError:
                outcome, words = Outcome.DIFFERENT, f"{golden} is no listing"
            else:
                if not found:
                    return Outcome.MATCHING, f"{golden} matches", []
                outcome = Outcome.DIFFERENT
                words = f"{golden} differs from {listing} in {counted(len(found), 'place')}"
        if not accept:
            return outcome, words, found
        prepare_folder(golden.parent)
        write_files({golden: run.files[listing]})
        verb = "wrote" if outcome is Outcome.MISSING else "rewrote"
        return Outcome.ACCEPTED, f"{verb} {golden}", found
