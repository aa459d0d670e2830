"""The program against the 1971 report, and against an independent computation of its tables."""

import csv
import re
from collections import Counter
from dataclasses import replace

import pytest
from helpers import ROOT

from step5.reproduce import scorecard, tables
from step5.reproduce.findings import Finding
from step5.reproduce.guidance_claims import BEST_TIMES
from step5.reproduce.main import judge, write_study
from step5.reproduce.scorecard import CHANCE, FITTED, KNOWN, MATCH, MISS, SAMPLED, TESTS, TOUR
from step5.reproduce.statements import CONTRADICTED, statements
from step5.reproduce.study import AS_RUN, AS_WRITTEN


@pytest.fixture(scope="module")
def cells(study):
    return scorecard.score(study)


@pytest.mark.slow
@pytest.mark.parametrize(("part", "count", "tolerance"), [(FITTED, 270, 1e-3), (TESTS, 26, 5e-3)])
def test_every_cell_agrees_with_the_independent_value(cells, part, count, tolerance):
    own = [cell for cell in cells if cell.part == part]
    assert len(own) == count
    assert [
        cell for cell in own if not abs(cell.computed / cell.independent - 1) <= tolerance
    ] == []


@pytest.mark.parametrize(
    ("part", "verdicts"),
    [
        (FITTED, {MATCH: 224, KNOWN: 46}),
        (TESTS, {MATCH: 24, KNOWN: 2}),
        (SAMPLED, {CHANCE: 38}),
        (TOUR, {MATCH: 45, KNOWN: 7}),
    ],
)
def test_every_cell_without_a_known_difference_agrees_with_the_report(cells, part, verdicts):
    assert Counter(cell.verdict for cell in cells if cell.part == part) == verdicts


@pytest.mark.slow
def test_without_the_sun_every_size_is_within_three_per_cent(studies, shipped):
    cells = scorecard.score(studies[AS_RUN])
    sizes = [
        cell for cell in cells if cell.part == FITTED and cell.quantity.endswith(("_km", "_km_day"))
    ]
    assert len(sizes) == 135
    assert all(cell.excess(cell.computed) <= 0.03 * float(cell.published) for cell in sizes)
    planet_rms = shipped["jupiter_two_body"][0].reports[1].track.accuracy.planet_rms_km
    assert planet_rms == pytest.approx(342, rel=0.03)


@pytest.mark.slow
def test_each_case_as_run_is_its_case_as_written_with_only_the_two_changes(studies):
    for name, runs in studies[AS_WRITTEN].runs.items():
        for written, as_run in zip(runs, studies[AS_RUN].runs[name], strict=True):
            ours, theirs = vars(written.case.inputs), vars(as_run.case.inputs)
            changed = {key for key in ours if ours[key] != theirs[key]}
            expected = {"sun_pull", "carry_s"} if "survey" in name else {"sun_pull"}
            if name == "grand_tour_1977":
                expected = set()
            assert changed - {"title", "plot", "optimize"} == expected, name


@pytest.mark.slow
def test_the_scorecard_names_the_deck_and_case_whose_golden_prints_each_number(studies):
    cells = {way: scorecard.score(each) for way, each in studies.items()}
    rows = csv.DictReader(tables.scorecard_csv(cells).splitlines())
    rows = [row for row in rows if row["quantity"] in ("position_rms_km", "target_rms_km")]
    assert len(rows) > 27
    text = tables.scorecard(cells, [], [])
    for row in rows:
        for value, prefix in ((row["computed"], ""), (row["as_run"], "as_run_")):
            deck, case = row[f"{prefix}deck"], row[f"{prefix}case"]
            pages = (ROOT / "golden" / deck).with_suffix(".lst").read_text().split("\f")
            own = "".join(page for page in pages if f"CASE {case}   PAGE" in page)
            assert f" {float(value):.2f} KM" in own, row
            assert f"{deck}, case {case}" in text


def test_a_cell_that_drifts_fails_the_scorecard_and_a_known_difference_never_matches(cells, capsys):
    cell = cells[0]
    drifted = replace(cell, computed=1.06 * float(cell.published))
    assert (judge(cells), drifted.verdict, judge([drifted])) == (0, MISS, 1)
    assert "position_rms_km" in capsys.readouterr().out
    assert (
        replace(cell, computed=float(cell.published), known_difference="misprint").verdict == KNOWN
    )
    reasons = {row["tag"] for row in scorecard.published("known_differences")}
    assert {each.known_difference for each in cells} - {""} == reasons


@pytest.mark.slow
@pytest.mark.parametrize(("planet", "mix"), BEST_TIMES)
def test_the_reports_best_times_are_within_four_per_cent_of_the_least_i2(study, planet, mix):
    history = study.survey(planet, mix, 1)
    (point,) = (each for each in history.survey if each.times[0] == BEST_TIMES[planet, mix])
    assert 1 <= point.i2_m_s / history.optimum.i2_m_s < 1.04


@pytest.mark.slow
def test_the_readme_has_the_scorecards_counts(studies):
    cells = {way: scorecard.score(each) for way, each in studies.items()}
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert "\n".join(tables.headline(cells, statements(studies))) in readme


@pytest.mark.slow
@pytest.mark.parametrize(
    ("way", "independent"),
    [  # I2 with a first correction at E-20 and a second at the report's best time, m/s
        (AS_WRITTEN, [11.132, 3.015, 127.861, 13.721, 491.125, 32.745]),
        (AS_RUN, [12.699, 4.860, 133.170, 20.751, 502.580, 43.133]),
    ],
)
def test_two_corrections_cost_what_an_independent_computation_finds(studies, way, independent):
    found = [
        point.i2_m_s
        for (planet, mix), days in BEST_TIMES.items()
        for point in studies[way].survey(planet, mix, 2).survey
        if tuple(point.times) == (20, days)
    ]
    assert found == pytest.approx(independent, rel=3e-3)


@pytest.mark.slow
def test_a_statement_that_the_reports_own_tables_fail_is_never_confirmed(studies):
    crossover = next(each for each in statements(studies) if each.source == "Figure 10a")
    assert crossover.in_tables == (False, "E-11.9")
    agreeing = crossover._replace(findings={AS_RUN: Finding(True, "")})
    assert agreeing.verdict(AS_RUN) == CONTRADICTED


@pytest.mark.slow
def test_the_study_writes_every_table_and_figure(studies, tmp_path):
    assert write_study(studies, tmp_path) == 0
    figures = {f"figure_{number:02d}.png" for number in (1, *range(9, 28), *range(29, 39))}
    texts = {f"table_{number}.txt" for number in range(3, 11)} | {"scorecard.txt", "scorecard.csv"}
    assert {path.name for path in tmp_path.iterdir()} == figures | texts | {"report.pdf"}
    pages = len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes()))
    assert pages > len(figures) + 8
