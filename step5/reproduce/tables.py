"""The scorecard and the report's tables, as text."""

import csv
import io
import math
import textwrap
from collections import Counter
from collections.abc import Iterable, Sequence

from .claims import MEANINGS, Claim
from .scorecard import FITTED, Cell, published

_WIDTH = 150
_TITLES = {
    "Table 3": "Navigation accuracy at Jupiter",
    "Table 4": "Navigation accuracy at Saturn",
    "Table 5": "Navigation accuracy at Uranus",
    "Table 6": "Approach guidance sensitivities",
    "Table 7": "Simulated initial state errors",
    "Table 8": "Monte Carlo results",
    "Table 9": "Heliocentric legs, by destination",
    "Table 10": "Planetocentric flybys",
}
_TOLERANCES = (
    "A match is within its tolerance, after half a unit of the last "
    "printed digit: 10% for variances, "
    "5 degrees for an ellipse's angle, 1 bit for entropy, 1 degree for the tour's nodes, arguments "
    "and turns, and 5% for all else. A known difference never counts as a match, however close. "
    "Two samples agree within 3.29 standard errors of their difference."
)


def headline(cells: list[Cell], claims: list[Claim]) -> list[str]:
    lines = []
    for part in dict.fromkeys(cell.part for cell in cells):
        verdicts = Counter(cell.verdict for cell in cells if cell.part == part)
        counts = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
        lines.append(f"{part}. {verdicts.total()} numbers: {counts}.")
    sizes = [
        cell for cell in cells if cell.part == FITTED and cell.quantity.endswith(("_km", "_km_day"))
    ]
    close = [
        sum(cell.excess(getattr(cell, key)) <= 0.03 * float(cell.published) for cell in sizes)
        for key in ("computed", "sunless")
    ]
    lines.append(
        f"Of the {len(sizes)} RMS values and ellipse axes, {close[0]} are "
        f"within 3%; with SUN_PULL = F, {close[1]}."
    )
    confirmed = sum(claim.finding.confirmed for claim in claims)
    return [
        *lines,
        f"Statements in the text. {len(claims)} tested: {confirmed} "
        f"confirmed, {len(claims) - confirmed} not.",
    ]


def scorecard(cells: list[Cell], claims: list[Claim]) -> str:
    lines = [
        "SCORECARD: D. W. Jones, NASA CR-124641 (1971), beside this program",
        "",
        *headline(cells, claims),
    ]
    lines += [
        "",
        *textwrap.wrap(_TOLERANCES, _WIDTH),
        "",
        *_reasons(cells),
        "",
        "STATEMENTS IN THE TEXT",
        "",
    ]
    lines += [*textwrap.wrap(MEANINGS, _WIDTH), ""]
    for source, statement, finding in claims:
        verdict = "confirmed" if finding.confirmed else "NOT CONFIRMED"
        lines.append(f"{verdict:<15}{source:<15}{statement}: {finding.evidence}")
    for part in dict.fromkeys(cell.part for cell in cells):
        lines += ["", part.upper(), "", *_listed([cell for cell in cells if cell.part == part])]
    return "\n".join(lines) + "\n"


def scorecard_csv(cells: list[Cell]) -> str:
    text = io.StringIO()
    keys = (
        "part",
        "source",
        "subject",
        "quantity",
        "published",
        "computed",
        "difference",
        "verdict",
        "known_difference",
        "sunless",
    )
    rows = [[getattr(cell, key) for key in keys] for cell in cells]
    blanked = [
        ["" if isinstance(each, float) and math.isnan(each) else each for each in row]
        for row in rows
    ]
    csv.writer(text, lineterminator="\n").writerows([keys, *blanked])
    return text.getvalue()


def tables(cells: list[Cell]) -> dict[str, str]:
    """The text of each table, by the name of its file."""
    texts = {}
    for source, title in _TITLES.items():
        own = [cell for cell in cells if cell.source == source]
        body = _as_in_report(own) if own[0].part == FITTED else _listed(own)
        texts[source.lower().replace(" ", "_") + ".txt"] = (
            "\n".join([f"{source}. {title}", "", *body, "", *_reasons(own)]).rstrip() + "\n"
        )
    return texts


def _as_in_report(cells: list[Cell]) -> list[str]:
    """Times and mixes across, with each computed row under its published one."""
    subjects = sorted(
        dict.fromkeys(cell.subject for cell in cells), key=lambda each: -float(each.split()[0][2:])
    )
    found = {(cell.quantity, cell.subject): cell for cell in cells}
    rows = [["", "", *(f"{each} " for each in subjects)]]
    for quantity in dict.fromkeys(cell.quantity for cell in cells):
        row = [found[quantity, subject] for subject in subjects]
        rows.append([quantity, "published", *(f"{cell.published} " for cell in row)])
        rows.append(
            [
                "",
                "computed",
                *(_number(cell.computed) + ("*" if cell.known_difference else " ") for cell in row),
            ]
        )
    return [*_aligned(rows, range(2, len(rows[0]))), "", "* a known difference"]


def _listed(cells: list[Cell]) -> list[str]:
    with_sunless = cells[0].part == FITTED
    rows = [
        [
            "source",
            "case",
            "quantity",
            "published",
            "computed",
            "difference",
            *["SUN_PULL=F"] * with_sunless,
            "verdict",
        ]
    ]
    for cell in cells:
        numbers = (cell.computed, cell.difference, *[cell.sunless] * with_sunless)
        verdict = cell.verdict + (f": {cell.known_difference}" if cell.known_difference else "")
        rows.append(
            [
                cell.source,
                cell.subject,
                cell.quantity,
                cell.published,
                *map(_number, numbers),
                verdict,
            ]
        )
    return _aligned(rows, range(3, len(rows[0]) - 1))


def _reasons(cells: Iterable[Cell]) -> list[str]:
    tags = {cell.known_difference for cell in cells}
    return [
        line
        for row in published("known_differences")
        if row["tag"] in tags
        for line in textwrap.wrap(
            f"{row['tag']}: {row['reason']}", _WIDTH, subsequent_indent="    "
        )
    ]


def _number(value: float) -> str:
    return f"{value if abs(value) > 1e-13 else 0.0:.4G}"


def _aligned(rows: Sequence[Sequence[str]], to_right: range) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            f"{text:{'>' if index in to_right else '<'}{widths[index]}}"
            for index, text in enumerate(row)
        ).rstrip()
        for row in rows
    ]
