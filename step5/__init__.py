"""STEP V: approach navigation and guidance for planetary flybys, after NASA CR-124641.

`run` and `DeckError` are the whole public interface. The modules beneath may change.
"""

import os as _os
import typing as _typing

from .system.errors import DeckError

__all__ = ["DeckError", "run"]


def run(deck: "str | _os.PathLike[str]", *, jobs: int = 1) -> dict[str, _typing.Any]:
    """Run a deck file and return what NAME.json would hold, with numpy arrays. Writes nothing.

    Raises DeckError if the deck is refused. A case that fails while running has its reason under
    the key "failure". `jobs` is the number of processes for a Monte Carlo.
    """
    # Imported here so that the commands can set up numpy's threads before numpy is loaded.
    from pathlib import Path

    from .deck.reader import read_deck
    from .driver import run_cases
    from .output.results import results

    if jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    return results(list(run_cases(read_deck(Path(deck)).cases, jobs)))
