"""Plots made of characters, scaled to round numbers."""

import math
from typing import NamedTuple

import numpy as np

from ..numerics.round_numbers import round_numbers
from ..numerics.vectors import Array, Indices
from ..plots.chart import Axis, Chart, Series
from .printer import wrapped

_MARKS = "*OX#@%&$ABCDEFGH"
_STYLE_MARKS = {"bound": ".", "outer": ":"}
_MARGIN = 12  # columns for the labels of the vertical axis
_COLUMNS_PER_ROW = 10 / 6  # the printer sets ten characters and six lines to the inch
_SLACK = 1e-6  # of a division, so that rounding cannot add one


class Scale(NamedTuple):
    """Equal divisions from one round number to another; of the logarithm, on a log axis."""

    first: int  # in steps
    divisions: int
    step: float
    cells: int  # in each division
    log: bool = False
    reverse: bool = False

    @property
    def size(self) -> int:
        return self.divisions * self.cells + 1

    def place(self, values: Array) -> Indices:
        steps = (np.log10(np.maximum(values, 1e-300)) if self.log else values) / self.step
        nearest = np.floor((steps - self.first) * self.cells + 0.5 + _SLACK)
        cells: Indices = np.clip(nearest, 0, self.size - 1).astype(np.int64)
        return self.size - 1 - cells if self.reverse else cells

    def labels(self) -> list[str]:
        ticks = [(self.first + count) * self.step for count in range(self.divisions + 1)]
        labels = [f"{10**tick if self.log else tick + 0.0:.6G}" for tick in ticks]
        return labels[::-1] if self.reverse else labels


def printer_plot(chart: Chart, columns: int = 100, rows: int = 20) -> list[str]:
    if chart.kind == "bars":
        return _bars(chart, columns)
    points = np.vstack([series.points for series in chart.series])
    if chart.kind == "plane":
        across, up = _equal_scales(chart, points, columns, 2 * rows + 2)
    else:
        across = _scale(chart.x, points[:, 0], columns, 10)
        up = _scale(chart.y, points[:, 1], rows, rows // 2)
    grid = np.full((up.size, across.size), " ")
    grid[[0, -1]], grid[:, [0, -1]] = "-", "I"
    grid[:: up.cells, :: across.cells] = "+"
    draw = _draw_surface if chart.kind == "surface" else _draw
    key = draw(chart, grid, across, up)

    margin = [""] * up.size
    margin[:: up.cells] = up.labels()
    drawn = map("".join, grid.tolist())
    lines = [f"{label:>{_MARGIN - 1}} {row}" for label, row in zip(margin, drawn, strict=True)]
    below = ""
    for count, label in enumerate(across.labels()):
        column = _MARGIN + count * across.cells - len(label) // 2
        if column > len(below):
            below = below.ljust(column) + label
    axes = f"ACROSS: {chart.x.caption}.  {'DOWN' if chart.y.reverse else 'UP'}: {chart.y.caption}."
    parts = [f"{axes}  {key}"] if len(axes) + len(key) <= columns else [axes, key]
    legend = [line for part in parts for line in wrapped(part, width=columns + 6)]
    return [*lines[::-1], below, *(" " * _MARGIN + line for line in legend)]


def _draw(chart: Chart, grid: np.typing.NDArray[np.str_], across: Scale, up: Scale) -> str:
    marks: dict[str, str] = {}
    plain = [series.label for series in chart.series if series.style not in _STYLE_MARKS]
    for series in chart.series:
        order = list(dict.fromkeys(plain)).index(series.label) if series.label in plain else 0
        marks[series.label] = _STYLE_MARKS.get(series.style, _MARKS[order % len(_MARKS)])
    for series in reversed(chart.series):  # the first is drawn last, on top
        x, y = _filled(series, across.size).T
        grid[up.place(y), across.place(x)] = marks[series.label]
    return "   ".join(f"{mark} {label}" for label, mark in marks.items() if label)


def _draw_surface(chart: Chart, grid: np.typing.NDArray[np.str_], across: Scale, up: Scale) -> str:
    x, y, z = chart.series[0].points.T
    low, high = z.min(), z.max()
    grid[up.place(y), across.place(x)] = (
        np.rint(9 * (z - low) / ((high - low) or 1)).astype(int).astype(str)
    )
    return f"DIGITS: {chart.z.caption}, FROM 0 = {low:.4G} TO 9 = {high:.4G}."


def _bars(chart: Chart, columns: int) -> list[str]:
    lines, longest = [], max(100.0, *(each.points[:, 0].max() for each in chart.series))
    for row, category in enumerate(chart.categories):
        for number, series in enumerate(chart.series):
            share = series.points[row, 0]
            bar = _MARKS[number % len(_MARKS)] * round(share / longest * (columns - 30))
            label = f"{'' if number else category:<20} {series.label[:12]:<5}"
            lines.append(f"{label}{share:6.1f} {chart.x.unit} {bar}")
    return lines


def _filled(series: Series, count: int) -> Array:
    """Return the points of a curve, with enough between them to leave no column empty."""
    points = series.points[:, :2]
    if series.style in ("points", "marks") or len(points) >= count:
        return points
    between = math.ceil(5 * count / len(points))
    along = np.arange((len(points) - 1) * between + 1) / between
    return np.column_stack([np.interp(along, np.arange(len(points)), each) for each in points.T])


def _scale(axis: Axis, values: Array, cells: int, most: int) -> Scale:
    log = axis.log and values.min() > 0 and values.max() > 20 * values.min()
    if log:
        values = np.log10(values)
    low, high = float(values.min()), float(values.max())
    if high - low < 1e-3 * max(abs(low), abs(high), 1e-6):  # a flat line
        low, high = (
            (low - 0.01 * abs(low), high + 0.01 * abs(high)) if abs(high) > 1e-6 else (-1.0, 1.0)
        )
    power = 0 if log else math.floor(math.log10((high - low) / most)) - 1
    for step in round_numbers(power):
        first = math.floor(low / step + _SLACK)
        divisions = math.ceil(high / step - _SLACK) - first
        if divisions <= most:
            break
    return Scale(first, divisions, step, cells // divisions, bool(log), axis.reverse)


def _equal_scales(chart: Chart, points: Array, columns: int, rows: int) -> tuple[Scale, Scale]:
    """Scale both axes to the same number of units per inch."""
    tall = 6 if rows >= 36 else 3
    wide = round(tall * _COLUMNS_PER_ROW)
    low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
    power = math.floor(math.log10(max((high - low).max(), 1e-6))) - 2
    for step in round_numbers(power, (1, 2, 2.5, 5)):
        first = np.floor(low / step + _SLACK).astype(int)
        divisions = np.maximum(np.ceil(high / step - _SLACK).astype(int) - first, 1)
        if divisions[0] * wide <= columns and divisions[1] * tall <= rows:
            break
    return (
        Scale(int(first[0]), int(divisions[0]), step, wide, reverse=chart.x.reverse),
        Scale(int(first[1]), int(divisions[1]), step, tall, reverse=chart.y.reverse),
    )
