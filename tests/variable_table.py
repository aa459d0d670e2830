"""The reference table of `docs/deck.md`. Run this file to write it anew."""

from itertools import groupby
from pathlib import Path

from step5.common.inputs import VARIABLES
from step5.deck.writer import spelt

MANUAL = Path(__file__).parents[1] / "docs" / "deck.md"


def short(number):
    text = f"{number:g}" if float(f"{number:g}") == number else repr(number)
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")


def row(name, variable):
    shape = variable.kind.name.lower()
    if variable.width > 1:
        shape += f" × {variable.width}"
    if variable.most:
        shape += f", up to {variable.most}"
    spans = "; ".join(
        f"{short(each.low)} to {short(each.high)}" for each, _ in groupby(variable.ranges)
    )
    allowed = "; or ".join(
        filter(None, [spans, ", ".join((*variable.choices, *variable.catalogue))])
    )
    default = variable.unset
    if variable.choices and variable.default == variable.choices:
        default = "all"
    elif variable.default is not None:
        default = f"`{', '.join(spelt(name, variable.default, 10))}`"
    belongs = variable.belongs.value if variable.belongs else ""
    unused = [override.reason.partition(";")[0] for override in variable.unless]
    if variable.felt_by:
        unused.append(f"OBSERVE has no {' or '.join(variable.felt_by)}")
    cells = (variable.meaning, variable.unit, shape, allowed, default, belongs, "; ".join(unused))
    return f"| `{name}` | {' | '.join(cells)} |\n"


def with_table(manual):
    head = "| variable | meaning | unit | type | allowed | default | belongs to | unused when |\n"
    head += "| --- " * 8 + "|\n"
    return (
        manual.partition("| variable | meaning |")[0]
        + head
        + "".join(row(*each) for each in VARIABLES.items())
    )


if __name__ == "__main__":
    MANUAL.write_text(with_table(MANUAL.read_text(encoding="utf-8")), encoding="utf-8")
