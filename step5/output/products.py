"""The files of one run, by name."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..common.mission import MissionHistory, by_group
from ..listing.contents import listing
from ..plots.charting import charts_of
from ..plots.plot_file import plot_text
from ..system.errors import DeckError
from ..system.files import prepare_folder
from ..system.text import printable
from .results import results_text


def prepare_output(deck: Path, folder: Path, cases: int, oem: bool = False) -> None:
    """Make the folder for a run's files, and refuse a deck that one of them would replace."""
    for suffix in (".lst", ".plt", ".json", *map(_oem_suffix, range(1, cases * oem + 1))):
        _output_path(deck, folder, suffix)
    prepare_folder(folder)


def products(
    deck: Path,
    folder: Path,
    cards: list[str],
    missions: list[MissionHistory],
    *,
    asa: bool = False,
    oem: bool = False,
    tags: Sequence[str] = (),
) -> dict[Path, str]:
    texts = {".lst": listing(cards, missions, asa, tags)}
    texts[".plt"] = plot_text(chart for flown in by_group(missions) for chart in charts_of(flown))
    texts[".json"] = results_text(missions)
    if oem:
        from .oem import oem_text  # loaded when wanted, like an overlay

        for flown in by_group(missions):
            if text := oem_text(flown):
                texts[_oem_suffix(flown.group.number)] = text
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
