"""The report's figures, panel for panel, from the charts of the runs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from matplotlib.figure import Figure

from ..common.history import History
from ..plots.chart import Chart
from ..plots.charting import charts_of
from ..plots.drawing import Layer, draw
from .study import BOTH, PLANETS, RR, RR_STAR, RR_SUN, TABLE_MIXES, Study

Panel = tuple[str, list[Layer]]
_PAGE_LINES = 62


def figures(study: Study) -> dict[int, Figure]:
    captioned = sorted([*_navigation(study), *_guidance(study)], key=lambda each: each[0])
    return {
        number: _figure(f"Figure {number}. {caption}", panels)
        for number, caption, panels in captioned
    }


def text_pages(text: str) -> Iterator[Figure]:
    lines = text.splitlines()
    for first in range(0, len(lines), _PAGE_LINES):
        page = Figure(figsize=(11.7, 8.3))
        page.text(
            0.04,
            0.96,
            "\n".join(lines[first : first + _PAGE_LINES]),
            family="monospace",
            size=7,
            va="top",
        )
        yield page


def _chart(history: History, name: str, series: int | None = None) -> Chart:
    """A chart of a run, or one series of it without its label."""
    chart = next(each for each in charts_of(history, every=True) if each.name == name)
    return (
        chart
        if series is None
        else replace(chart, series=[replace(chart.series[series], label="")])
    )


def _navigation(study: Study) -> Iterator[tuple[int, str, list[Panel]]]:
    def by_mix(
        planet: str, name: str, series: int = 0, mixes: Sequence[str] = TABLE_MIXES
    ) -> list[Layer]:
        return [(mix, _chart(study.navigation(planet, mix), name, series)) for mix in mixes]

    yield (
        1,
        "Heliocentric profile of the 1977 Grand Tour",
        [("", [("", _chart(study.runs["grand_tour_1977"][0], "TOUR"))])],
    )
    for place, planet in enumerate(PLANETS):
        approach = f"{planet.title()} approach"
        panels = [
            (name.title(), by_mix(planet, name)) for name in ("POSITION", "VELOCITY", "PLANET")
        ]
        yield 9 + place, f"State estimate uncertainty, {approach}", panels
        panels = [
            (mix, [("", _chart(study.navigation(planet, mix), "ELLIPSES"))]) for mix in TABLE_MIXES
        ]
        yield 12 + 2 * place, f"One-sigma target error ellipses by time, {approach}", panels
        times = enumerate(study.navigation(planet, RR).case.inputs.report)
        mixes = (*TABLE_MIXES, RR_SUN, RR_STAR)
        panels = [
            (f"E-{days:g}", by_mix(planet, "ELLIPSES", index, mixes)) for index, days in times
        ]
        yield 13 + 2 * place, f"One-sigma target error ellipses by data, {approach}", panels
    yield (
        18,
        "Overall state uncertainty",
        [(each.title(), by_mix(each, "ENTROPY")) for each in PLANETS],
    )
    for number, (planet, mix) in enumerate(product(PLANETS, TABLE_MIXES), 19):
        names = {"B·R": "BDOTR", "B·T": "BDOTT", "Encounter time": "TIME"}
        panels = [
            (label, [("", _chart(study.navigation(planet, mix), name))])
            for label, name in names.items()
        ]
        yield number, f"Target errors, {planet.title()} approach, {mix}", panels


def _guidance(study: Study) -> Iterator[tuple[int, str, list[Panel]]]:
    for place, planet in enumerate(PLANETS):
        panels: list[Panel] = [
            (label, [(mix, _chart(study.survey(planet, mix, 1), name, 0)) for mix in (RR, BOTH)])
            for label, name in (
                ("Correction", "SURVEY"),
                ("Target error after it", "SURVEY_TARGET"),
            )
        ]
        yield 29 + place, f"One-correction survey, {planet.title()} approach", panels
        for number, index in ((32, "I1"), (35, "I2")):
            panels = [
                (mix, [("", _chart(study.survey(planet, mix, 2), f"SURVEY_{index}"))])
                for mix in (BOTH, RR)
            ]
            yield (
                number + place,
                f"Survey of the performance index {index}, {planet.title()}",
                panels,
            )
    panels = [
        (
            f"Corrected at E-{days}",
            [("", _chart(study.runs[f"saturn_monte_carlo_e{days}"][0], "SCATTER"))],
        )
        for days in (10, 4)
    ]
    yield 38, "Monte Carlo results, Saturn approach", panels


def _figure(caption: str, panels: list[Panel]) -> Figure:
    count = len(panels)
    figure = Figure(
        figsize=(max(4.6 * count + 0.6 * (count == 2), 6.5), 6.5 if count == 1 else 4.9),
        layout="constrained",
    )
    figure.suptitle(caption, fontweight="bold")
    for letter, axes, (label, layers) in zip(
        "abc", figure.subplots(1, count, squeeze=False)[0], panels, strict=False
    ):
        draw(axes, layers)
        axes.set_title(f"({letter}) {label}" if count > 1 else "")
    return figure
