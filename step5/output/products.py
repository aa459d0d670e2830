"""The files of one run, by name."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..common.history import History, missions_so_far
from ..listing.contents import listing
from ..plots.charting import charts_of
from ..plots.plot_file import plot_text
from ..system.errors import DeckError
from ..system.files import prepare_folder
from ..system.text import printable
from .oem import oem_text
from .results import results_text


def prepare_output(deck: Path, folder: Path, cases: int, oem: bool = False) -> None:
    """Before a run: refuse a deck that its own output would replace, and make the folder."""
    for suffix in (".lst", ".plt", ".json", *map(_oem_suffix, range(1, cases * oem + 1))):
        _output_path(deck, folder, suffix)
    prepare_folder(folder)


def products(
    deck: Path,
    folder: Path,
    cards: list[str],
    histories: list[History],
    *,
    asa: bool = False,
    oem: bool = False,
    tags: Sequence[str] = (),
) -> dict[Path, str]:
    texts = {".lst": listing(cards, histories, asa, tags)}
    texts[".plt"] = plot_text(
        one for each in missions_so_far(histories) for one in charts_of(*each)
    )
    texts[".json"] = results_text(histories)
    for history in histories if oem else ():
        flown = [x for x in history.legs or [history] if x.path is not None and len(x.path) > 1]
        if flown:
            texts[_oem_suffix(history.case.number)] = oem_text(*flown)
    return {_output_path(deck, folder, suffix): text for suffix, text in texts.items()}


def _oem_suffix(case: int) -> str:
    return f".{case}.oem" if case > 1 else ".oem"


def _output_path(deck: Path, folder: Path, suffix: str) -> Path:
    path = folder / f"{deck.stem}{suffix}"
    with suppress(OSError):  # there is no such file yet
        if path.samefile(deck):
            raise DeckError(
                printable(f"{path} is the deck itself; choose another folder with --out")
            )
    return path
