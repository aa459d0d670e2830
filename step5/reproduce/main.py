"""Writes the study's tables, figures, scorecard and report."""

from itertools import chain
from pathlib import Path

from ..plots.drawing import encoded, house_style, one_pdf
from ..system.exit_status import ExitStatus
from ..system.files import prepare_folder, write_files
from . import tables
from .claims import navigation_claims
from .figures import figures, text_pages
from .guidance_claims import guidance_claims
from .scorecard import MISS, Cell, score
from .study import Study


def write_study(study: Study, folder: Path) -> ExitStatus:
    cells, claims = score(study), [*navigation_claims(study), *guidance_claims(study)]
    texts = {"scorecard.txt": tables.scorecard(cells, claims), **tables.tables(cells)}
    contents: dict[str, str | bytes] = {**texts, "scorecard.csv": tables.scorecard_csv(cells)}
    with house_style():
        drawn = figures(study)
        contents |= {
            f"figure_{number:02d}.png": encoded(each, "png") for number, each in drawn.items()
        }
        card, *others = map(text_pages, texts.values())
        contents["report.pdf"] = one_pdf(chain([next(card)], *others, drawn.values(), card))
    prepare_folder(folder)
    write_files({folder / name: content for name, content in contents.items()})
    print(
        *tables.headline(cells, claims),
        f"wrote {len(contents)} files to {folder}; start with report.pdf",
        sep="\n",
    )
    return judge(cells)


def judge(cells: list[Cell]) -> ExitStatus:
    misses = [cell for cell in cells if cell.verdict == MISS]
    for cell in misses:
        print(
            f"{MISS}: {cell.source}, {cell.subject}, {cell.quantity}: "
            f"{cell.computed:.4G} for {cell.published}"
        )
    return ExitStatus.DIFFERENT if misses else ExitStatus.DONE
