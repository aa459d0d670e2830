"""The console's plots: shown, tagged, stored, overlaid and filmed."""

import os
import sys
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from ..listing.printer_plot import printer_plot
from ..plots.chart import Chart
from ..plots.matplotlib_guard import guarded_drawing
from ..system.errors import CommandError, DrawingError
from .screens import screen

_FILM_FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Plot:
    number: int
    tag: str
    layers: list[tuple[str, Chart]]  # each with the name of its run, where there are several


class Plots:
    def __init__(self) -> None:
        self._made: list[Plot] = []
        self._stored: dict[int, Plot] = {}
        self._shown: Plot | None = None

    @property
    def shown(self) -> Plot:
        if self._shown is None:
            raise CommandError("no plot has been made yet; type PLOT")
        return self._shown

    @property
    def tags(self) -> list[str]:
        return [
            f"{plot.tag}: {plot.layers[-1][1].heading}, problem {plot.layers[-1][1].case}"
            for plot in self._made
        ]

    def make(self, layers: list[tuple[str, Chart]]) -> None:
        number = len(self._made) + 1
        self._made.append(
            Plot(number, f"PLOT {number}  {datetime.now():%H:%M:%S  %Y-%m-%d}", layers)
        )
        self.show(self._made[-1])

    def show(self, plot: Plot) -> None:
        self._shown = plot
        print(plot.tag if _open_window(plot) else _as_text(plot))

    def store(self) -> None:
        self._stored[self.shown.number] = self.shown

    def stored(self, number: int | None) -> Plot:
        """Return the plot of that number, or the last one stored."""
        if not self._stored:
            raise CommandError("no plot is stored; type STORE after a PLOT")
        if number is not None and number not in self._stored:
            raise CommandError(
                f"plot {number} is not stored; these are: {', '.join(map(str, self._stored))}"
            )
        return self._stored[number or next(reversed(self._stored))]

    def film(self, path: Path) -> bytes:
        suffix = path.suffix[1:].lower()
        if suffix not in _FILM_FORMATS:
            raise CommandError("a picture's name must end in .png, .svg or .pdf")
        with guarded_drawing():
            from ..plots.drawing import encoded, house_style, picture

            with house_style():
                return encoded(picture(self.shown.layers, tag=self.shown.tag), suffix)


def _open_window(plot: Plot) -> bool:
    """Show a plot in a window. Return False if there is no display, matplotlib or toolkit."""
    if sys.platform not in ("darwin", "win32") and not (
        os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")
    ):
        return False
    with suppress(DrawingError), guarded_drawing():
        from matplotlib import pyplot

        from ..plots.drawing import house_style, picture

        window = pyplot.figure("STEP VI", figsize=(8, 6), clear=True)
        if window.canvas.required_interactive_framework is not None:
            with house_style():
                picture(plot.layers, window, plot.tag)
                pyplot.ion()  # keeps the window alive while the prompt waits
                window.show()
                window.canvas.draw()
                window.canvas.flush_events()
            return True
    return False


def _as_text(plot: Plot) -> str:
    charts = [chart for _, chart in plot.layers]
    if len(charts) > 1 and charts[0].kind in ("curves", "plane"):
        series = [
            each._replace(label=f"{name} {each.label}".strip())
            for name, chart in plot.layers
            for each in chart.series
        ]
        charts = [charts[0]._replace(series=series)]
    printer = screen()
    for chart in charts:
        printer.block(
            f"{chart.heading}  ({plot.tag})", printer_plot(chart, min(printer.width - 19, 100), 16)
        )
    return printer.body()
