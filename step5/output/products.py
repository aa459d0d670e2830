"""The files of one run, by name."""

from collections.abc import Sequence
from pathlib import Path

from ..common.history import History
from ..listing.contents import listing
from ..plots.charting import charts_of
from ..plots.plot_file import plot_text
from ..system.errors import CommandError
from .oem import oem_text
from .results import results_text


def output_path(deck: Path, folder: Path, suffix: str) -> Path:
    path = folder / f"{deck.stem}{suffix}"
    if path.resolve() == deck.resolve():
        raise CommandError(f"{path} is the deck itself; choose another folder with --out")
    return path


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
    texts = {
        ".lst": listing(cards, histories, asa, tags),
        ".plt": plot_text(frame for history in histories for frame in charts_of(history)),
        ".json": results_text(histories),
    }
    for history in histories if oem else ():
        if history.path is not None and len(history.path) > 1:
            number = history.case.number
            texts[f".{number}.oem" if number > 1 else ".oem"] = oem_text(history)
    return {output_path(deck, folder, suffix): text for suffix, text in texts.items()}
