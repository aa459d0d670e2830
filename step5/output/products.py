"""The files of one run, by name."""

from collections.abc import Sequence
from pathlib import Path

from ..common.case import Group
from ..common.mission import MissionHistory, by_group
from ..listing.contents import listing
from ..plots.charting import charts_of
from ..plots.plot_file import plot_text
from ..system.errors import DeckError
from ..system.files import prepare_folder
from ..system.text import printable
from .results import results_text


def prepare_output(
    deck: Path, folder: Path, groups: Sequence[Group], further: Sequence[str] = ()
) -> None:
    """Make the folder for a run's files, and refuse an input that one of them would replace.

    `further` has ".oem" and ".csv", if each case is to get such a file.
    """
    suffixes = [_of_case(group.number, each) for group in groups for each in further]
    data_files = {each.inputs.observations_path for each in groups if each.inputs.observations}
    for suffix in (".lst", ".plt", ".json", *suffixes):
        path = _output_path(deck, folder, suffix)
        if any(_is_same_file(path, each) for each in data_files):
            remedy = "rename it, or choose another folder with --out"
            raise DeckError(printable(f"{path} is the deck's file of OBSERVATIONS; {remedy}"))
    prepare_folder(folder)


def products(
    deck: Path,
    folder: Path,
    cards: list[str],
    missions: list[MissionHistory],
    *,
    asa: bool = False,
    further: Sequence[str] = (),
    tags: Sequence[str] = (),
) -> dict[Path, str]:
    texts = {".lst": listing(cards, missions, asa, tags)}
    texts[".plt"] = plot_text(chart for flown in by_group(missions) for chart in charts_of(flown))
    texts[".json"] = results_text(missions)
    for flown in by_group(missions):
        if ".oem" in further:
            from .oem import oem_text  # loaded when wanted, like an overlay

            if text := oem_text(flown):
                texts[_of_case(flown.group.number, ".oem")] = text
        if ".csv" in further:
            from .observation_table import observations_text

            texts[_of_case(flown.group.number, ".csv")] = observations_text(flown)
    return {_output_path(deck, folder, suffix): text for suffix, text in texts.items()}


def _of_case(case: int, suffix: str) -> str:
    return f".{case}{suffix}" if case > 1 else suffix


def _output_path(deck: Path, folder: Path, suffix: str) -> Path:
    path = folder / f"{deck.stem}{suffix}"
    if _is_same_file(path, deck):
        raise DeckError(printable(f"{path} is the deck itself; choose another folder with --out"))
    return path


def _is_same_file(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:  # there is no such file yet
        return False
