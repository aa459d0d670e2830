"""`step5.run`: a deck, further cases, or both, from Python."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .batch import run_missions
from .deck.punching import punch
from .output.products import prepare_output, products
from .output.results import results
from .plots.pictures import draw_run, remove_pictures
from .preparation.decks import read_deck, read_text
from .system.errors import CommandError, DrawingError
from .system.files import write_files

_NO_DECK = "cases"  # what the files are then called


def run(
    path: Path | None, cases: Iterable[Mapping[str, Any]], out: Path | None, jobs: int
) -> dict[str, Any]:
    if jobs < 1:
        raise ValueError(f"jobs must be at least 1, not {jobs}")
    more = punch(cases)
    deck = read_deck(path, more=more) if path else read_text(_NO_DECK, [], more=more)
    if out is None:
        return results(run_missions(deck.missions, jobs))
    path = path or Path(_NO_DECK)
    try:
        prepare_output(path, out, deck.groups)
        flown = run_missions(deck.missions, jobs)
        write_files(products(path, out, deck.cards, flown))
        remove_pictures(out, path.stem)
        draw_run(out, path.stem)
    except DrawingError as error:
        warnings.warn(str(error), stacklevel=3)
    except CommandError as error:
        raise OSError(str(error)) from None
    return results(flown)
