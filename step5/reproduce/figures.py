"""The report's figures, panel for panel, from the charts of the runs."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from ..common.history import History
from ..plots.chart import Chart, Layer
from ..plots.charting import case_charts
from .study import AS_WRITTEN, BOTH, PLANETS, RR, RR_STAR, RR_SUN, TABLE_MIXES, Study

Panel = tuple[str, list[Layer]]
FigurePlan = tuple[str, list[Panel]]  # with its caption


def figure_plans(studies: Mapping[str, Study]) -> dict[int, FigurePlan]:
    """Lay out each figure. Figures 32 to 37 are as written and as run, the others as written."""
    written = studies[AS_WRITTEN]
    captioned = [*_navigation(written), *_guidance(written), *_two_corrections(studies)]
    in_order = sorted(captioned, key=lambda each: each[0])
    return {at: (f"Figure {at}. {caption}", panels) for at, caption, panels in in_order}


def _chart(history: History, name: str, series: int | None = None) -> Chart:
    """Return a chart of a run, or one series of it without its label."""
    chart = next(each for each in case_charts(history, every=True) if each.name == name)
    if series is None:
        return chart
    return chart._replace(series=[chart.series[series]._replace(label="")])


def _navigation(study: Study) -> Iterator[tuple[int, str, list[Panel]]]:
    def by_mix(
        planet: str, name: str, series: int = 0, mixes: Sequence[str] = TABLE_MIXES
    ) -> list[Layer]:
        return [(mix, _chart(study.navigation(planet, mix), name, series)) for mix in mixes]

    profile = _chart(study.runs["grand_tour_1977"][0], "TOUR")
    yield 1, "Heliocentric profile of the 1977 Grand Tour", [("", [("", profile)])]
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
    entropies = [(each.title(), by_mix(each, "ENTROPY")) for each in PLANETS]
    yield 18, "Overall state uncertainty", entropies
    for number, (planet, mix) in enumerate(product(PLANETS, TABLE_MIXES), 19):
        names = {"B·R": "BDOTR", "B·T": "BDOTT", "Encounter time": "TIME"}
        run = study.navigation(planet, mix)
        panels = [(label, [("", _chart(run, name))]) for label, name in names.items()]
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
    runs = {days: study.runs[f"saturn_monte_carlo_e{days}"][0] for days in (10, 4)}
    panels = [(f"Corrected at E-{days}", [("", _chart(runs[days], "SCATTER"))]) for days in runs]
    yield 38, "Monte Carlo results, Saturn approach", panels


def _two_corrections(studies: Mapping[str, Study]) -> Iterator[tuple[int, str, list[Panel]]]:
    for (place, planet), (number, index) in product(enumerate(PLANETS), ((32, "I1"), (35, "I2"))):
        panels: list[Panel] = [
            (f"{mix}, {way}", [("", _chart(study.fine_surveys[planet, mix], f"SURVEY_{index}"))])
            for way, study in studies.items()
            for mix in (BOTH, RR)
        ]
        yield number + place, f"Survey of the performance index {index}, {planet.title()}", panels
