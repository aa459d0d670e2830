"""From plot files to picture files. Drawing reads nothing else."""

import glob
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from ..system.errors import CommandError
from ..system.files import write_files
from ..system.text import shortened, suggestion
from .chart import Layer, word_of
from .matplotlib_guard import guarded_drawing
from .plot_file import read_plot_file

_HEAD_BYTES = 1024  # of a PNG file, which hold its text
_MOST_OVERLAID = 12  # cases


def draw_run(folder: Path, name: str) -> list[Path]:
    """Draw a run's plot file. Each picture is signed, so that the next run may remove it."""
    return draw_files([folder / f"{name}.plt"], folder, "png", Choice(), signed=True)


def remove_pictures(folder: Path, name: str) -> None:
    """Remove the pictures that the last run of this name drew, and no copy or other picture."""
    for path in folder.glob(f"{glob.escape(name)}.*.png"):
        if re.fullmatch(r"\.\d+\.\w+\.png", path.name[len(name) :]) and path.is_file():
            with suppress(OSError):
                with path.open("rb") as file:
                    head = file.read(_HEAD_BYTES)
                if _signature(path).encode() in head and not path.is_symlink():
                    path.unlink()


def _signature(path: Path) -> str:
    return f"step5 run drew <{quote(os.fsencode(path.name))}>"


class Choice(NamedTuple):
    """Which frames of plot files are drawn. An empty list chooses all."""

    frames: Sequence[str] = ()  # by name, or by their word in PLOT
    cases: Sequence[int] = ()
    overlays_cases: bool = False


def draw_files(
    paths: list[Path], folder: Path, suffix: str, choice: Choice, signed: bool = False
) -> list[Path]:
    """Draw the chosen charts, and overlay those that belong together."""
    groups = _grouped(paths, choice)
    if not groups:
        return []
    stems = [path.stem for path in paths]
    stem = "+".join(stems) if len(stems) <= 3 else f"{stems[0]}+{len(stems) - 1}_more"
    with guarded_drawing():
        from .drawing import encoded, house_style, one_pdf, picture

        with house_style():
            if suffix == "pdf":
                path = folder / f"{stem}{'.cases' * choice.overlays_cases}.pdf"
                write_files({path: one_pdf(map(picture, groups.values()))})
                return [path]
            pictures = [folder / f"{stem}.{case}.{name.lower()}.{suffix}" for case, name in groups]
            for path, layers in zip(pictures, groups.values(), strict=True):
                write_files({path: encoded(picture(layers), suffix, _signature(path) * signed)})
    return pictures


def _grouped(paths: list[Path], choice: Choice) -> dict[tuple[str, str], list[Layer]]:
    """Return the layers of each picture, by what its file's name says of its case and its frame."""
    labels = [path.stem for path in paths]
    if len(set(labels)) < len(labels):
        labels = [str(path.with_suffix("")) for path in paths]
    layers = [
        (label if len(paths) > 1 else "", chart)
        for label, path in zip(labels, paths, strict=True)
        for chart in read_plot_file(path)
    ]
    groups: dict[tuple[str, str], list[Layer]] = {}
    for label, chart in _of_frames(_of_cases(layers, choice.cases), choice.frames):
        if choice.overlays_cases:
            groups.setdefault(("cases", chart.name), []).append((label, chart))
        else:
            groups.setdefault((str(chart.case), chart.name), []).append((label, chart))
    if choice.overlays_cases:
        return {key: _named_by_case(each) for key, each in groups.items()}
    return groups


def _of_cases(layers: list[Layer], wanted: Sequence[int]) -> list[Layer]:
    cases = sorted({chart.case for _, chart in layers})
    for case in wanted:
        if case not in cases:
            known = shortened(", ".join(map(str, cases)), 60) or "none"
            raise CommandError(f"case {case} has no frames; the cases that have some are {known}")
    return [layer for layer in layers if not wanted or layer[1].case in wanted]


def _of_frames(layers: list[Layer], wanted: Sequence[str]) -> list[Layer]:
    names = sorted({chart.name for _, chart in layers})
    chosen = set()
    for name in wanted:
        found = [name] if name in names else [each for each in names if word_of(each) == name]
        if not found:
            raise CommandError(
                f"there is no frame {name} among {', '.join(names)}{suggestion(name, names)}"
            )
        chosen.update(found)
    return [layer for layer in layers if not wanted or layer[1].name in chosen]


def _named_by_case(layers: list[Layer]) -> list[Layer]:
    """Name overlaid cases by their numbers, and by their titles if those differ."""
    if len(layers) > _MOST_OVERLAID:
        raise CommandError(
            f"{len(layers)} cases are too many for one picture; choose up to {_MOST_OVERLAID} "
            "with --case"
        )
    have_one_title = len({chart.title for _, chart in layers}) == 1
    return [
        (f"{label} Case {chart.case} {'' if have_one_title else chart.title}".strip(), chart)
        for label, chart in layers
    ]
