"""The scorecard and the report's tables, as text."""

import csv
import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from .findings import MEANINGS
from .scorecard import CHANCE, FITTED, KNOWN, MATCH, MISS, Cell, published
from .statements import CONFIRMED, CONTRADICTED, NOT_CONFIRMED, Statement
from .study import AS_RUN, AS_RUN_CHANGES, AS_WRITTEN

_WIDTH = 150
Scores = Mapping[str, list[Cell]]  # as written and as run
_WAYS = (
    f"As written is the report's own equations. As run adds {AS_RUN_CHANGES}: the Sun is left "
    "out, and a first correction does not lessen the second. Each number stands under the decks "
    "that give it, which `make run DECK=NAME` runs. "
    "RR is range-rate and OBA onboard angles. A known difference is a published number that does "
    "not come back, for a reason given below."
)
_HINDSIGHT = (
    "As run was chosen after seeing the results: CARRY_S = F was the best of 22 variants tried, "
    "and five related slips do nearly as well. Neither change has a free parameter, but their "
    "better score is no independent test, and neither is the right physics."
)
_OWN_TABLES = (
    "Where Tables 3 to 5 have the numbers they get the same test, and a statement that they fail "
    "never counts as confirmed."
)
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


def headline(cells: Scores, statements: list[Statement]) -> list[str]:
    """Return the table that the README has."""
    rows = [["the report's", "how many", "agree as written", "agree as run"], ["---"] * 4]
    for part in dict.fromkeys(cell.part for cell in cells[AS_WRITTEN]):
        own = [[cell.verdict for cell in each if cell.part == part] for each in cells.values()]
        rows.append(
            [part, str(len(own[0])), *(str(each.count(MATCH) + each.count(CHANCE)) for each in own)]
        )
    verdicts = [[each.verdict(way) for each in statements] for way in cells]
    label = f"Statements in the text; its own tables fail {verdicts[0].count(CONTRADICTED)}"
    rows.append([label, str(len(statements)), *(str(each.count(CONFIRMED)) for each in verdicts)])
    return [f"| {' | '.join(row)} |" for row in rows]


def scorecard(cells: Scores, statements: list[Statement], own_findings: Iterable[str]) -> str:
    rows = [line.strip("| ").split(" | ") for line in headline(cells, statements)]
    sections = [
        ["SCORECARD: D. W. Jones, NASA CR-124641 (1971), beside this program"],
        _aligned([rows[0], *rows[2:]], range(1, 4)),
        *(textwrap.wrap(each, _WIDTH) for each in (_WAYS, _HINDSIGHT, _closeness(cells))),
        ["EVIDENCE AGAINST AS RUN"],
        _against(cells, statements),
        ["STATEMENTS IN THE TEXT"],
        textwrap.wrap(f"{MEANINGS} {_OWN_TABLES}", _WIDTH),
        [line for each in statements for line in _statement(each)],
        ["OUR OWN FINDING, AS WRITTEN: THE REPORT MAKES NO SUCH CLAIM"],
        list(own_findings),
        ["THE NUMBERS"],
        textwrap.wrap(_TOLERANCES, _WIDTH),
        _reasons(cells[AS_WRITTEN]),
    ]
    for part in dict.fromkeys(cell.part for cell in cells[AS_WRITTEN]):
        own = [pair for pair in _pairs(cells) if pair[0].part == part]
        sections += [[part.upper()], _listed(own)]
    return "\n\n".join("\n".join(each) for each in sections) + "\n"


def _closeness(cells: Scores) -> str:
    sizes = [
        [each for each in way if each.part == FITTED and each.quantity.endswith(("_km", "_km_day"))]
        for way in cells.values()
    ]
    close = [
        sum(each.excess(each.computed) <= 0.03 * float(each.published) for each in way)
        for way in sizes
    ]
    return (
        f"Of the {len(sizes[0])} RMS values and ellipse axes of Tables 3 to 5, {close[0]} are "
        f"within 3% as written and {close[1]} as run."
    )


def _against(cells: Scores, statements: list[Statement]) -> list[str]:
    """List every statement that the study as run leaves unconfirmed, and every number it loses."""
    lines = []
    for each in statements:
        if each.verdict(AS_RUN) == NOT_CONFIRMED:
            how = "Lost" if each.verdict(AS_WRITTEN) == CONFIRMED else "Still not confirmed"
            lines.append(f"{how}: {each.source}, {each.text}: {each.findings[AS_RUN].evidence}")
    lines += [
        f"Lost: {run.source}, {run.subject}, {run.quantity}: {run.computed:.4G} for {run.published}"
        for _, run in _pairs(cells)
        if run.verdict == MISS
    ]
    unexplained = sum(each.verdict == KNOWN for each in cells[AS_RUN])
    lines.append(f"{unexplained} known differences remain, such as the time variances.")
    return [
        part for line in lines for part in textwrap.wrap(line, _WIDTH, subsequent_indent="    ")
    ]


def _statement(statement: Statement) -> list[str]:
    sides = [
        f"{way}: {statement.verdict(way)}, {each.evidence}"
        for way, each in statement.findings.items()
    ]
    lines = [f"{statement.source:<15}{statement.text}", f"{'':<19}{sides[0]:<72}  {sides[1]}"]
    if statement.in_tables and not statement.in_tables.confirmed:
        lines.append(f"{'':<19}in Tables 3 to 5: {statement.in_tables.evidence}")
    return lines


def _pairs(cells: Scores) -> list[tuple[Cell, Cell]]:
    return list(zip(cells[AS_WRITTEN], cells[AS_RUN], strict=True))


def scorecard_csv(cells: Scores) -> str:
    """Return the scorecard as CSV. The columns `computed` to `known_difference` are as written."""
    text = io.StringIO()
    keys = ["part", "source", "subject", "quantity", "published", "computed"]
    keys += ["difference", "verdict", "known_difference"]
    heads = [*keys, "sunless", "as_run", "as_run_verdict"]
    heads += ["deck", "case", "as_run_deck", "as_run_case"]
    rows = [
        # With a single correction or none, as run differs only in SUN_PULL = F.
        [*(getattr(cell, key) for key in keys), run.computed, run.computed, run.verdict]
        + [*cell.origin, *run.origin]
        for cell, run in _pairs(cells)
    ]
    csv.writer(text, lineterminator="\n").writerows([heads, *rows])
    return text.getvalue()


def tables(cells: Scores) -> dict[str, str]:
    """Return the text of each table, by the name of its file."""
    texts = {}
    for source, title in _TITLES.items():
        own = [pair for pair in _pairs(cells) if pair[0].source == source]
        body = _as_in_report(own) if own[0][0].part == FITTED else _listed(own)
        lines = [f"{source}. {title}", "", *body, "", *_reasons(cell for cell, _ in own)]
        texts[source.lower().replace(" ", "_") + ".txt"] = "\n".join(lines).rstrip() + "\n"
    return texts


def _as_in_report(pairs: list[tuple[Cell, Cell]]) -> list[str]:
    """Lay a table out with times and mixes across, and computed rows under each published one."""
    found = {(pair[0].quantity, pair[0].subject): pair for pair in pairs}
    subjects = sorted(
        dict.fromkeys(each for _, each in found), key=lambda each: -float(each.split()[0][2:])
    )
    rows = [["", "", *(f"{each} " for each in subjects)]]
    for quantity in dict.fromkeys(each for each, _ in found):
        ways = list(zip(*(found[quantity, subject] for subject in subjects), strict=True))
        rows.append([quantity, "published", *(f"{cell.published} " for cell in ways[0])])
        for way, row in zip((AS_WRITTEN, AS_RUN), ways, strict=True):
            marked = (
                _number(cell.computed) + ("*" if cell.known_difference else " ") for cell in row
            )
            rows.append(["", way, *marked])
    mixes = {cell.subject.split()[1]: _decks(cell, run) for cell, run in pairs}
    decks = [f"{mix}: {each}" for mix, each in mixes.items()]
    return [*_aligned(rows, range(2, len(rows[0]))), "", *decks, "", "* a known difference"]


def _listed(pairs: list[tuple[Cell, Cell]]) -> list[str]:
    """List numbers under the decks that give them."""
    labels = ["source", "case", "quantity", "published"]
    rows = [[*labels, AS_WRITTEN, AS_RUN, "verdict as written", AS_RUN]]
    for cell, run in pairs:
        numbers = map(_number, (cell.computed, run.computed))
        verdict = cell.verdict + (f": {cell.known_difference}" if cell.known_difference else "")
        labels = [cell.source, cell.subject, cell.quantity, cell.published]
        rows.append([*labels, *numbers, verdict, run.verdict])
    head, *lines = _aligned(rows, range(3, 6))
    by_decks: dict[str, list[str]] = {}
    for pair, line in zip(pairs, lines, strict=True):
        by_decks.setdefault(_decks(*pair), []).append(f"  {line}")
    return [f"  {head}", *(line for decks, own in by_decks.items() for line in (decks, *own))]


def _decks(cell: Cell, run: Cell) -> str:
    written, as_run = (f"{each.origin.deck}, case {each.origin.case}" for each in (cell, run))
    return f"{written}, both ways" if written == as_run else f"{written}; {AS_RUN}, {as_run}"


def _reasons(cells: Iterable[Cell]) -> list[str]:
    tags = {cell.known_difference for cell in cells}
    rows = [row for row in published("known_differences") if row["tag"] in tags]
    texts = [f"{row['tag']}: {row['reason']}" for row in rows]
    return [
        line for each in texts for line in textwrap.wrap(each, _WIDTH, subsequent_indent=" " * 4)
    ]


def _number(value: float) -> str:
    return f"{value if abs(value) > 1e-13 else 0.0:.4G}"


def _aligned(rows: Sequence[Sequence[str]], to_right: range) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    specs = [f"{'>' if at in to_right else '<'}{width}" for at, width in enumerate(widths)]
    return ["  ".join(map(format, row, specs)).rstrip() for row in rows]
