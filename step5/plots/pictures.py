"""From plot files to picture files. Drawing reads nothing else."""

from pathlib import Path

from ..system.errors import CommandError
from ..system.files import write_files
from ..system.text import suggestion
from .chart import Chart
from .matplotlib_guard import guarded_drawing
from .plot_file import read_plot_file


def draw_files(
    paths: list[Path], folder: Path, suffix: str = "png", wanted: list[str] | None = None
) -> list[Path]:
    """Draw each chart; of several files, overlay the charts that share a case number and a name."""
    stems = [path.stem for path in paths]
    labels = (
        stems if len(set(stems)) == len(stems) else [str(path.with_suffix("")) for path in paths]
    )
    groups: dict[tuple[int, str], list[tuple[str, Chart]]] = {}
    for label, path in zip(labels, paths, strict=True):
        for chart in read_plot_file(path):
            groups.setdefault((chart.case, chart.name), []).append(
                (label if len(paths) > 1 else "", chart)
            )
    names = sorted({name for _, name in groups})
    for name in wanted or ():
        if name not in names:
            raise CommandError(
                f"there is no frame {name} among {', '.join(names)}{suggestion(name, names)}"
            )
    groups = {key: layers for key, layers in groups.items() if not wanted or key[1] in wanted}
    if not groups:
        return []
    stem = "+".join(stems) if len(stems) <= 3 else f"{stems[0]}+{len(stems) - 1}_more"
    with guarded_drawing():
        from .drawing import encoded, house_style, one_pdf, picture

        with house_style():
            if suffix == "pdf":
                write_files({folder / f"{stem}.pdf": one_pdf(map(picture, groups.values()))})
                return [folder / f"{stem}.pdf"]
            pictures = [folder / f"{stem}.{case}.{name.lower()}.{suffix}" for case, name in groups]
            for path, layers in zip(pictures, groups.values(), strict=True):
                write_files({path: encoded(picture(layers), suffix)})
    return pictures
