"""Draws charts with matplotlib. Only this module and its users need that package."""

import importlib
import io
import math
import textwrap
import warnings
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle, pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from ..numerics.round_numbers import round_numbers
from ..sky.dates import calendar, julian_date
from ..system.text import printable, shortened
from .callouts import write_names
from .chart import DATE_UNIT, Axis, Chart, Layer

# Colours of distinct lightness, each with a dash and a marker of its own, so that grey reads.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_DASHES = (
    "-",
    (0, (6, 2)),
    (0, (1.5, 1.2)),
    (0, (6, 1.5, 1.5, 1.5)),
    (0, (3, 1.5)),
    (0, (9, 2, 2, 2, 2, 2)),
)
_DPI = 150
# Inches about a lone chart, and for each line of its title and each row of a legend beneath it.
_LEFT, _RIGHT, _BOTTOM, _TOP, _LINE = 0.95, 0.3, 0.55, 0.36, 0.19
_X_LABEL, _Y_LABEL = 0.28, 0.25  # inches below the chart, and from the left edge
_BAR_ROW = 0.2  # inches
_MARKERS = "os^Dv*"
_BOUND_DASHES = {"bound": (0, (5, 2)), "outer": (0, (1, 2))}
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a title with $ or _ stays text
    "text.usetex": False,
    "text.hinting": "no_hinting",  # quicker, and as sharp at this resolution
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titley": 1.0,  # which saves measuring the ticks
    "legend.fontsize": 8.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "step5",
    "pdf.fonttype": 42,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Make and save figures inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # a glyph that the font lacks, for one
        yield


def picture(layers: Sequence[Layer], figure: Figure | None = None, tag: str = "") -> Figure:
    """Draw one chart, or the same chart of several runs: overlaid, or else side by side."""
    chart = layers[0][1]
    groups = [layers] if chart.kind in ("curves", "plane") else [[layer] for layer in layers]
    # matplotlib's own layout doubles the time, and a run's curves need none.
    is_plain = not (figure or tag) and len(layers) == 1 and chart.kind in ("curves", "plane")
    height = 5.6 if chart.kind == "plane" else max(4.6, 1.4 + _BAR_ROW * len(chart.categories))
    figure = figure or Figure(figsize=(6.8 * len(groups), height))
    figure.set_layout_engine(None if is_plain else "constrained")
    for axes, group in zip(figure.subplots(1, len(groups), squeeze=False)[0], groups, strict=True):
        draw(axes, group)
        parts = [_typeset(chart.heading), group[0][0] if len(groups) > 1 else ""]
        axes.set_title(" - ".join(filter(None, parts)))
    if chart.title and all(each.title == chart.title for _, each in layers):
        figure.suptitle(textwrap.fill(printable(chart.title), 64), fontweight="bold", fontsize=10)
    if tag:
        figure.supxlabel(tag, fontsize=7, x=0.99, horizontalalignment="right")
    if is_plain:
        _set_margins(figure)
    return figure


def _set_margins(figure: Figure) -> None:
    (axes,), (width, height) = figure.axes, figure.get_size_inches()
    bottom = _BOTTOM
    top = _TOP + _LINE * sum(each.get_text().count("\n") + 1 for each in figure.texts)
    if (legend := axes.get_legend()) and not legend.get_frame_on():  # it lies beneath
        below = legend.get_window_extent().height / figure.dpi + _LINE / 2
        legend.set_bbox_to_anchor((0.5, below / height), figure.transFigure)
        bottom += below
    top = min(top, height / 2)
    bottom = min(bottom, 0.45 * height)
    across, up = (_LEFT + width - _RIGHT) / 2, (bottom + height - top) / 2
    axes.xaxis.set_label_coords(across, bottom - _X_LABEL, figure.dpi_scale_trans)
    axes.yaxis.set_label_coords(_Y_LABEL, up, figure.dpi_scale_trans)
    figure.subplots_adjust(_LEFT / width, bottom / height, 1 - _RIGHT / width, 1 - top / height)


def draw(axes: Axes, layers: Sequence[Layer], legend: bool = True) -> None:
    chart = layers[0][1]
    if chart.kind == "bars":
        handles = _bars(axes, chart)
    elif chart.kind == "surface":
        handles = _surface(axes, chart)
    else:
        handles = _curves(axes, layers)
    points = np.vstack([series.points[:, :2] for _, each in layers for series in each.series])
    _dress(axes, "x", chart.x, points[:, 0])
    _dress(axes, "y", chart.y, points[:, 1])
    if chart.kind == "plane":
        axes.set_aspect("equal", adjustable="datalim")
        axes.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=(1, 2, 2.5, 5, 10)))
    axes.grid(chart.kind != "surface", color="0.88", linewidth=0.6)
    axes.set_axisbelow(True)
    if len(layers) == 1:
        write_names(axes, chart)
    if handles and legend:
        place: dict[str, Any] = {}
        bounded = any(series.style in _BOUND_DASHES for series in chart.series)
        is_named = any(series.names for series in chart.series)
        if (
            len(handles) > 4 or bounded or is_named or chart.kind in ("plane", "surface")
        ):  # no room inside
            longest = max(map(len, handles))
            columns = 1 if longest > 40 else 2 if longest > 12 else 3
            place = {
                "loc": "upper center",
                "bbox_to_anchor": (0.5, -0.17),
                "ncols": columns,
                "frameon": False,
            }
        # matplotlib drops a label that starts with an underscore, unless it is set afterwards.
        box = axes.legend(list(handles.values()), ["x"] * len(handles), handlelength=3.2, **place)
        for text, label in zip(box.get_texts(), handles, strict=True):
            text.set_text(label)


def encoded(figure: Figure, suffix: str, source: str = "") -> bytes:
    """Encode a figure as PNG, SVG or PDF, with no date in it. A PNG may name its `source`."""
    if suffix == "pdf":
        return one_pdf([figure])
    buffer = io.BytesIO()
    if suffix == "svg":
        figure.savefig(buffer, format="svg", dpi=_DPI, metadata={"Date": None})
        return buffer.getvalue()
    # savefig would take twice as long to pack the pixels, with an alpha that is not needed.
    figure.set_dpi(_DPI)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    notes = PngInfo()
    notes.add_text("Source", source or "step5")
    image = Image.frombuffer("RGBA", size, pixels, "raw", "RGBA", 0, 1).convert("RGB")
    image.save(buffer, "png", pnginfo=notes, dpi=(_DPI, _DPI), compress_type=zlib.Z_RLE)
    return buffer.getvalue()


def one_pdf(figures: Iterable[Figure]) -> bytes:
    from matplotlib.backends.backend_pdf import PdfPages  # slow to load

    buffer = io.BytesIO()
    with PdfPages(buffer, metadata={"CreationDate": None}) as pages:
        for figure in figures:
            pages.savefig(figure)
    return buffer.getvalue()


def _curves(axes: Axes, layers: Sequence[Layer]) -> dict[str, Any]:
    handles: dict[str, Any] = {}
    looks: dict[tuple[int, str], int] = {}
    overlaid = len(layers) > 1
    for run, (name, chart) in enumerate(layers):
        for series in chart.series:
            is_bound = series.style in _BOUND_DASHES
            look = run if is_bound else looks.setdefault((run, series.label), len(looks))
            own = sum(key[0] == run for key in looks) - 1
            colour = _COLOURS[(run if overlaid else look) % len(_COLOURS)]
            marker = _MARKERS[(run if overlaid else look) % len(_MARKERS)]
            style: dict[str, Any] = {"color": colour, "linewidth": 1.4}
            if is_bound:
                style |= {"linestyle": _BOUND_DASHES[series.style], "linewidth": 1.5}
                style["color"] = colour if overlaid else "#0072b2"
            elif series.style == "line" and len(series.points) > 1:
                simple = all(len(each.series) == 1 for _, each in layers)
                # When the colours come round again, each gets another dash than before.
                turn, dash = divmod(look if simple else own, len(_DASHES))
                style["linestyle"] = _DASHES[(dash + turn) % len(_DASHES)]
            else:
                size = 6 if series.style != "points" else 4 if len(series.points) < 200 else 1.5
                style |= {"linestyle": "none", "marker": marker, "markersize": size}
                if series.style == "points" and chart.kind == "curves":
                    style["markersize"] = 2.5
                elif size < 4 and not overlaid:  # a cloud must not hide its ellipse
                    style["color"] = "0.68"
            if overlaid and "marker" not in style and len(chart.series) > 1:
                style |= {"marker": marker, "markersize": 4}
                style |= {"markerfacecolor": "white", "markevery": 0.15}
            (line,) = axes.plot(*series.points.T, **style)
            label = ": ".join(filter(None, [shortened(printable(name), 50), series.label]))
            if label:
                handles.setdefault(label, line)
    return handles


def _surface(axes: Axes, chart: Chart) -> dict[str, Any]:
    x, y, z = chart.series[0].points.T
    (xs, columns), (ys, rows) = (np.unique(each, return_inverse=True) for each in (x, y))
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[rows, columns] = z
    shades: dict[str, Any] = {"cmap": "Greys", "alpha": 0.55}
    if min(grid.shape) > 1 and z.max() > z.min():
        levels = _contour_levels(float(z.min()), float(z.max()))
        norm = matplotlib.colors.BoundaryNorm(levels, 256)
        filled: Any = axes.contourf(xs, ys, grid, levels, norm=norm, **shades)
        axes.contour(xs, ys, grid, levels, colors="black", linewidths=0.6)
        ticks = levels
    else:
        filled, ticks = axes.scatter(x, y, c=z, s=80, edgecolors="black", **shades), None
    axes.figure.colorbar(filled, ax=axes, label=chart.z.caption, ticks=ticks, format="%.6g")
    best = z.argmin()
    (star,) = axes.plot(
        x[best],
        y[best],
        "*",
        color="#d55e00",
        markeredgecolor="black",
        markersize=12,
        clip_on=False,
        zorder=5,
    )
    return {f"Least {chart.z.label}: {z[best]:.3g} {chart.z.unit}": star}


def _contour_levels(least: float, most: float) -> list[float]:
    """Round numbers that crowd towards the least value, since the valley is what is sought."""
    wanted = least + (most - least) * np.linspace(0, 1, 13) ** 2.2
    levels: list[float] = []
    for before, level in pairwise(wanted):
        finest = max(0.7 * (level - before), min(abs(least) / 150, (most - least) / 10))
        step = next(each for each in round_numbers(math.floor(math.log10(finest))) if each > finest)
        if not levels:
            levels.append(math.floor(least / step) * step)
        rounded = (math.ceil if level == wanted[-1] else round)(level / step) * step
        if rounded > levels[-1] + step / 2:
            levels.append(rounded)
    return levels


def _bars(axes: Axes, chart: Chart) -> dict[str, Any]:
    height, handles = 0.8 / len(chart.series), {}
    for number, (series, hatch) in enumerate(zip(chart.series, cycle(("", "////")), strict=False)):
        share, row = series.points.T
        colour = "white" if hatch else "#0072b2"
        place = row - 0.4 + height * (number + 0.5)
        handles[_typeset(series.label)] = axes.barh(
            place, share, height, color=colour, edgecolor="black", hatch=hatch
        )
    axes.set_yticks(range(len(chart.categories)), chart.categories, fontsize=8.5)
    barred = set(chart.series[0].points[:, 1].tolist())
    for row_number, label in enumerate(axes.get_yticklabels()):
        if row_number not in barred:  # a heading among the rows
            label.set_fontweight("bold")
            axes.axhline(row_number, color="0.4", linewidth=0.8)
    axes.set_ylim(len(chart.categories) - 0.3, -0.7)
    return handles


def _dress(axes: Axes, which: str, axis: Axis, values: np.typing.NDArray[Any]) -> None:
    side = getattr(axes, f"{which}axis")
    side.set_label_text(_typeset(axis.caption))
    positive = values[values > 0]
    if axis.log and len(positive) and positive.max() > 8 * positive.min():
        getattr(axes, f"set_{which}scale")("log", nonpositive="mask")
        decades = np.log10(positive.max() / positive.min())
        side.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if decades < 3 else (1,)))
        side.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
        side.set_minor_locator(ticker.NullLocator())
    if axis.unit == DATE_UNIT:
        _mark_dates(side, float(values.min()), float(values.max()))
    if axis.reverse:
        side.set_inverted(True)


def _mark_dates(side: Any, first: float, last: float) -> None:
    dates: Any = importlib.import_module("matplotlib.dates")  # which has no annotations
    ticks = dates.AutoDateLocator(minticks=3, maxticks=8).tick_values(
        calendar(first), calendar(last)
    )
    moments = [each.replace(tzinfo=None) for each in dates.num2date(ticks)]
    marks = {julian_date(each): each for each in moments if first <= julian_date(each) <= last}
    is_years = all((each.month, each.day) == (1, 1) for each in moments)
    form, room = "%Y-%m-%d", 4  # and how many such labels fit side by side
    if all(each.day == 1 for each in moments):
        form, room = ("%Y", 10) if is_years else ("%Y-%m", 6)
    shown = [*marks][:: max(math.ceil(len(marks) / room), 1)]
    side.set_ticks(shown, [f"{marks[each]:{form}}" for each in shown])


def _typeset(text: str) -> str:
    """Put back the raised dots that a plot file, with the printer's characters, lacks."""
    return text.replace("B.R", "B·R").replace("B.T", "B·T")
