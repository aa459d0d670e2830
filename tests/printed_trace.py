"""Reads the numbers of a trace back from its printed pages, and redoes a step from them."""

import re
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import numpy as np

LISTS = ("COMPONENT", "VECTOR", "OBSERVATION", "TARGET", "BURN")  # whose columns are vectors


class Printed(NamedTuple):
    values: np.ndarray
    units: np.ndarray  # of the last digit of each


def working_at(listing, when):
    """For each section, the numbers under each symbol. The passes of the iteration come apart."""
    text = re.sub(r"\fSTEP V .*\n=+\n", "", listing)
    steps = re.findall(
        rf"^STEPS? ([\w ]+) OF SECTION (\S+) AT {when}: (.*)\n((?:.*\n)*?)(?=^STEP\S* \d.* OF SEC"
        r"|^THE WORKING|^NAVIGATION REPORT|^GUIDANCE CORRECTION|^\w[\w .]* RMS$|\Z)",
        text,
        re.M,
    )
    sections = {"2.4": {}, "2.5": {}, "passes": [], "steps": []}
    for number, section, subject, body in steps:
        sections["steps"].append(f"{section}:{number}")
        if "PASS" in subject:
            sections["passes"].append(tables_in(body))
        sections[section] |= tables_in(body)
    return sections


def tables_in(text):
    cells = defaultdict(dict)  # by symbol, and then by row and column
    for paragraph in text.split("\n\n"):
        lines = paragraph.strip("\n").split("\n")
        rule = next((at for at, line in enumerate(lines) if line.startswith("----")), None)
        if not rule:
            continue
        spans = [slice(*each.span()) for each in re.finditer("-+", lines[rule])]
        symbol, _, *columns = (lines[0][span].strip() for span in spans)
        for line in lines[rule + 1 :]:
            row, _, *numbers = (line[span].strip() for span in spans)
            for column, number in zip(columns, numbers, strict=True):
                name = column if symbol in LISTS else row if symbol == "FIGURE" else symbol
                cells[name].setdefault(row, []).append(number)
    return {name: printed(rows) for name, rows in cells.items()}


def printed(rows):
    values = np.array([*rows.values()], dtype=float)
    units = np.array([[last_digit(number) for number in row] for row in rows.values()])
    return Printed(values, units)


def last_digit(number):
    """Its worth. A zero with no exponent is exact."""
    return 0.0 if number == "0.0" else 10.0 ** Decimal(number).as_tuple().exponent


def assert_follows(page, symbol, formula, *given, within=1e-3):
    """Redo a step. The last digits of what is given must allow no more than `within` of it."""
    inputs, result = [page[name] for name in given], page[symbol]
    redone = np.reshape(formula(*(each.values for each in inputs)), result.values.shape)
    draw, allowed = np.random.default_rng(0), result.units.copy()
    spread = np.zeros_like(redone)
    for _ in range(40):
        moved = [x.values + x.units * draw.choice([-1, 1], x.values.shape) for x in inputs]
        spread = np.maximum(spread, np.abs(np.reshape(formula(*moved), redone.shape) - redone))
    allowed += spread + 1e-12 * np.abs(redone).max() * (result.units == 0)
    is_off = np.abs(redone - result.values) > allowed
    assert not is_off.any(), (symbol, np.argwhere(is_off), redone[is_off], result.values[is_off])
    if within:
        assert allowed.max() <= within * np.abs(redone).max(), symbol
