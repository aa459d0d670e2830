"""STEP V: approach navigation and guidance for planetary flybys, after NASA CR-124641.

`run`, `DeckError` and `__version__` are the whole public interface. The modules beneath may change.
"""

import os as _os
import typing as _typing

from .system.errors import DeckError

__all__ = ["DeckError", "run"]
__version__ = "1.4.0"


def run(
    deck: "str | _os.PathLike[str] | None" = None,
    *,
    cases: "_typing.Iterable[_typing.Mapping[str, _typing.Any]]" = (),
    out: "str | _os.PathLike[str] | None" = None,
    jobs: int = 1,
) -> dict[str, _typing.Any]:
    """Run a deck file and return what NAME.json would hold, with numpy arrays.

    Each of `cases` maps variables to values, and is read as one more &CASE after the deck's last.
    With `out`, the files of `step5 run` are written to that folder. `jobs` counts processes.
    Raise DeckError if the input is refused. A case that fails while running has its reason under
    the key "failure".
    """
    # Imported here so that the commands can set up numpy's threads before numpy is loaded.
    from pathlib import Path

    from . import library

    return library.run(
        None if deck is None else Path(deck), cases, None if out is None else Path(out), jobs
    )
