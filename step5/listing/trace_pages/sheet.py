"""Sets out the vectors and matrices of a trace, each number with the digits that are sure."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.history import Component
from ...common.state_rows import POSITION, VELOCITY
from ...numerics.vectors import Array, length
from ..coarsening import sure_digits
from ..printer import Column, Printer
from ..sureness import Rough

_DIGITS = 9  # of a matrix, which puts six columns across the paper
_SIGN_POINT_EXPONENT = len("-.E+00")


class Labels(NamedTuple):
    """The names and units of a matrix's rows, or of its columns."""

    names: Sequence[str]
    units: Sequence[str]

    def part(self, chosen: slice) -> "Labels":
        return Labels(self.names[chosen], self.units[chosen])

    def some(self, places: Sequence[int]) -> "Labels":
        return Labels([self.names[at] for at in places], [self.units[at] for at in places])


class Figures(NamedTuple):
    """Numbers, and the size of what rounding may have done to each."""

    values: Array
    doubts: Array | float


VELOCITY_AXES = Labels("XYZ", ["KM/S"] * 3)


class Sheet:
    """The pages of one traced event."""

    def __init__(
        self, printer: Printer, components: Sequence[Component], when: str, nominal: Array
    ) -> None:
        self._printer, self._when = printer, when
        self.sureness = printer.sureness
        self.nominal_sizes = sizes_of(nominal)
        self.state = Labels([x.name for x in components], [x.plain_unit for x in components])
        # The three axes of one vector are of a kind, and one is no surer than another.
        kinds = np.array([f"{x.name.rpartition(' ')[0]} {x.unit}" for x in components])
        self._is_of_a_kind = kinds[:, None] == kinds

    def step(self, number: str, section: str, subject: str, *sentences: str) -> None:
        """Print the heading of a step, and what is done in it."""
        steps = "STEPS" if " TO " in number else "STEP"
        self.begin(f"{steps} {number} OF SECTION {section} AT {self._when}: {subject}", *sentences)

    def begin(self, heading: str, *sentences: str) -> None:
        """Print a heading and its sentences, with room for a table beneath."""
        self._printer.keep_together(len(sentences) + 10)
        self._printer.sentences(heading, sentences)

    def say(self, *sentences: str) -> None:
        self._printer.sentences("", sentences)

    def matrix(self, symbol: str, rows: Labels, columns: Labels, figures: Figures) -> None:
        """Print a matrix under its symbol, with the unit of each row and column."""
        self._table(symbol, rows, columns, figures, _DIGITS)

    def vectors(self, kind: str, rows: Labels, named: dict[str, Figures], most: int = 15) -> None:
        """Print vectors side by side, each under its symbol."""
        values, doubts = np.stack([np.broadcast_arrays(*each) for each in named.values()], axis=2)
        self._table(kind, rows, Labels([*named], [""] * len(named)), Figures(values, doubts), most)

    def covariance(self, symbol: str, labels: Labels, matrix: Array, *sizes: Array) -> None:
        """Print a covariance. An element is no surer than its two sigmas, in it or in `sizes`."""
        sigmas = np.max([sigmas_of(each) for each in (matrix, *sizes)], axis=0)
        doubts = self.sureness.of_working * np.outer(sigmas, sigmas)
        self.matrix(symbol, labels, labels, Figures(matrix, doubts))

    def figure(self, symbol: str, unit: str, value: float, doubt: float) -> None:
        """Print one number."""
        named = {"VALUE": Figures(np.array([value]), doubt)}
        self.vectors("FIGURE", Labels([symbol], [unit]), named, _DIGITS)

    def nominal(self, state: Array) -> Figures:
        """Give their doubts to the components of a nominal state."""
        return Figures(state, self.sureness.of_nominal * sizes_of(state))

    def simulated(self, values: Array, covariance: Array) -> Figures:
        """Give their doubts to simulated values, by their own sizes and their spread."""
        sizes = np.maximum(np.abs(values), sigmas_of(covariance))
        return Figures(values, self.sureness.of_simulation * sizes)

    def sizes_by_state(self, partials: Array) -> Array:
        """Return for each partial (k, n) the largest in its row, by that kind of component."""
        sizes: Array = (np.abs(partials)[:, None] * self._is_of_a_kind).max(axis=2)
        return sizes

    def _table(
        self, symbol: str, rows: Labels, columns: Labels, figures: Figures, most: int
    ) -> None:
        values, doubts = np.broadcast_arrays(*figures)
        heads = [
            Column(symbol, width=max(10, *map(len, rows.names))),
            Column("UNIT", width=max(4, *map(len, rows.units))),
        ]
        heads += [
            Column(name, unit, str, most + _SIGN_POINT_EXPONENT)
            for name, unit in zip(*columns, strict=True)
        ]
        lines = []
        for name, unit, *row in zip(*rows, values.tolist(), doubts.tolist(), strict=True):
            texts = [sure_digits(value, doubt, most) for value, doubt in zip(*row, strict=True)]
            lines.append((name, unit, *(Rough(text, 0.0) for text in texts)))
        self._printer.table("", heads, lines)


def sizes_of(state: Array) -> Array:
    """Return for each component of a state the length of its vector. Error sources have none."""
    sizes = np.zeros(len(state))
    sizes[POSITION], sizes[VELOCITY] = length(state[POSITION]), length(state[VELOCITY])
    return sizes


def sigmas_of(covariance: Array) -> Array:
    """Return the sigmas of a covariance, even of one that rounding has made negative."""
    sigmas: Array = np.sqrt(np.abs(np.diag(covariance)))
    return sigmas
