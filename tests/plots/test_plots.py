"""Plot files, and the pictures that are drawn from them."""

import io
from itertools import combinations

import numpy as np
import pytest
from helpers import BRIEF, environment, history_of, step5
from independent.physics import Problem, target
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from step5.cli import main
from step5.common.inputs import PLOT_WORDS
from step5.listing.printer_plot import printer_plot
from step5.plots.chart import word_of
from step5.plots.charting import case_charts, charts_of, outline
from step5.plots.drawing import encoded, house_style, picture
from step5.plots.plot_file import plot_text, read_plot_file

AWKWARD = r"_COST $5 < $\alpha_1 & MORE"


@pytest.fixture(scope="module")
def every_chart(shipped):
    names = ("grand_tour_1977", "saturn_survey_rr", "saturn_moon_angles", "saturn_monte_carlo_e4")
    return {
        chart.name: chart
        for name in names
        for history in shipped[name]
        for chart in case_charts(history, every=True)
    }


@pytest.mark.slow
def test_every_frame_goes_through_the_plot_file_and_is_drawn_both_ways(every_chart, tmp_path):
    assert {*map(word_of, every_chart)} == set(PLOT_WORDS)
    path = tmp_path / "all.plt"
    path.write_text(plot_text(every_chart.values()))
    count = sum(len(series.points) for chart in every_chart.values() for series in chart.series)
    assert np.loadtxt(path).shape == (count, 3)
    for chart, again in zip(every_chart.values(), read_plot_file(path), strict=True):
        assert again._replace(series=[]) == chart._replace(series=[])
        for series, read in zip(chart.series, again.series, strict=True):
            assert (read.label, read.style) == (series.label, series.style)
            assert read.points == pytest.approx(series.points, rel=1e-8)
        with house_style():
            assert encoded(picture([("", again)]), "png").startswith(b"\x89PNG")
        assert max(map(len, printer_plot(again))) <= 130


@pytest.mark.slow
def test_an_ellipse_has_equal_axes_r_downward_and_the_shape_of_its_covariance(every_chart):
    with house_style():
        axes = picture([("", every_chart["ELLIPSES"])]).axes[0]
    assert (axes.get_aspect(), axes.yaxis_inverted(), axes.xaxis_inverted()) == (1, True, False)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("B·T error (km)", "B·R error (km)")

    history = history_of("STOP = 10, OBSERVE = 'STAR', CORRECT = 10, TRIALS = 1000")
    burn = history.corrections[0]
    rim = outline("", burn.ellipse_a_km, burn.ellipse_b_km, burn.ellipse_psi_deg).points[:-1]
    _, _, bdotr, bdott, _ = history.monte_carlo.corrections[0].first_trials
    correlation = np.corrcoef(rim.T)[0, 1]
    assert abs(correlation) > 0.5
    assert np.corrcoef(bdott, bdotr)[0, 1] == pytest.approx(correlation, abs=0.05)


def test_a_deck_chooses_its_frames_and_the_run_draws_them(deck, tmp_path):
    assert main(["run", str(deck(f"{BRIEF}, PLOT = 'ENTROPY', 'BDOTR'"))]) == 0
    assert {path.name for path in (tmp_path / "out").glob("*.png")} == {
        "deck.1.entropy.png",
        "deck.1.bdotr.png",
    }


@pytest.mark.slow
def test_titles_and_file_names_stay_text_in_an_overlay(deck, tmp_path):
    main(["run", str(deck(f"{BRIEF}, TITLE = '{AWKWARD}'")), "--no-draw"])
    other = tmp_path / "_$x$.plt"
    other.write_bytes((tmp_path / "out/deck.plt").read_bytes())
    assert main(["plot", "out/deck.plt", str(other), "--format", "svg", "--frame", "position"]) == 0
    svg = (tmp_path / "out/deck+_$x$.1.position.svg").read_text()
    assert r"_COST $5 &lt; $\alpha_1 &amp; MORE" in svg
    assert ">_$x$<" in svg
    assert main(["plot", "out/deck.plt", "--format", "pdf", "--out", "pdf"]) == 0
    assert [path.name for path in (tmp_path / "pdf").iterdir()] == ["deck.pdf"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "damaged at line"),
        (lambda text: text.replace("format 1", "format 2"), "format 1 only"),
        (lambda text: text[5:], "not a plot file"),
    ],
)
def test_a_bad_plot_file_is_refused(deck, tmp_path, capsys, damage, message):
    main(["run", str(deck()), "--no-draw"])
    path = tmp_path / "out/deck.plt"
    path.write_text(damage(path.read_text()))
    assert main(["plot", str(path)]) == 2
    assert message in capsys.readouterr().err


def test_without_matplotlib_the_run_succeeds_and_says_how_to_get_pictures(deck, tmp_path):
    (tmp_path / "matplotlib.py").write_text("raise ImportError")
    done = step5("run", deck(), env=environment())  # the working folder comes first on the path
    assert (done.returncode, done.stdout.count("pip install matplotlib")) == (0, 1)
    assert step5("plot", "out/deck.plt").returncode == 2


def test_each_chart_has_its_values_in_the_units_of_its_axes():
    history = history_of(f"{BRIEF}, STATE_ERROR = 900, -700, 500, 6*0, REPORT = 12.5")
    (expected,), state = Problem(history.case.inputs).reports(), history.path[0]
    charts = {chart.name: chart for chart in case_charts(history)}
    gm, moved = history.case.inputs.gm, state + [900, -700, 500, 0, 0, 0]
    errors = target(gm, moved, 0) - target(gm, state, 0)
    variances = [
        expected[f"{key}_variance_{unit}"]
        for key, unit in (("bdotr", "km2"), ("bdott", "km2"), ("time", "day2"))
    ]
    for name, unit, error, sigma in zip(
        ("BDOTR", "BDOTT", "TIME"),
        ("km", "km", "s"),
        errors,
        np.sqrt(variances) * (1, 1, 86400),
        strict=True,
    ):
        firsts = [series.points[0, 1] for series in charts[name].series]
        assert (charts[name].y.unit, firsts) == (
            unit,
            pytest.approx([error, sigma, -sigma, 3 * sigma, -3 * sigma], rel=1e-4),
        )
    for name, key in (
        ("POSITION", "position_rms_km"),
        ("VELOCITY", "velocity_rms_km_day"),
        ("PLANET", "planet_rms_km"),
        ("ENTROPY", "entropy_bits"),
    ):
        assert charts[name].series[0].points[0] == pytest.approx([12.5, expected[key]], rel=1e-4)
        assert key.endswith(charts[name].y.unit.replace("/", "_"))
    assert charts["TRAJECTORY"].series[0].points[0] == pytest.approx(state[:2] / 60268)


def test_a_surface_is_written_as_runs_of_equal_length_for_gnuplot(tmp_path):
    history = history_of(f"{BRIEF}, SURVEY_FIRST = 12, 11.5, 11, SURVEY_SECOND = 11.7, 11.2, 10")
    (chart,) = (each for each in case_charts(history) if each.name == "SURVEY_I2")
    text = plot_text([chart])
    scans = [np.loadtxt(io.StringIO(each)) for each in text.split("\n\n")]
    assert [(len(scan), set(scan[:, 0])) for scan in scans] == [(3, {12}), (3, {11.5}), (3, {11})]
    (tmp_path / "a.plt").write_text(text)
    assert read_plot_file(tmp_path / "a.plt")[0].series[0].points == pytest.approx(
        chart.series[0].points
    )


@pytest.mark.slow
def test_a_crowded_tour_names_each_body_with_its_date_and_no_name_hides_another(shipped, tmp_path):
    tour = charts_of(*shipped["cassini"])[0]
    (tmp_path / "tour.plt").write_text(plot_text([tour]))
    (tour,) = read_plot_file(tmp_path / "tour.plt")
    figure = picture([("", tour)])
    FigureCanvasAgg(figure).draw()
    names = {each.get_text(): Text.get_window_extent(each) for each in figure.axes[0].texts}
    assert {"Earth 1997-10-15", "Venus 1999-06-24", "Burn 1998-12-03"} < names.keys()
    assert len(names) == 7
    assert not any(one.overlaps(other) for one, other in combinations(names.values(), 2))
    bennu = charts_of(*shipped["osiris_rex_return"])[0]
    assert bennu.series[1].names == ("Bennu 2021-05-10", "Earth 2023-09-24")


@pytest.mark.slow
def test_no_two_ellipses_look_alike_and_no_dates_overlap(shipped):
    history = history_of("START = 12, STOP = 2, REPORT = 11, 9, 7, 5, 3, CORRECT = 8, 6, 4")
    (ellipses,) = (each for each in case_charts(history) if each.name == "ELLIPSES")
    lines = picture([("", ellipses)]).axes[0].lines
    looks = {(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}
    assert len(looks) == len(lines) == 8

    (delivery,) = (x for x in charts_of(*shipped["msl"]) if x.name == "BUDGET_DELIVERY")
    with house_style():
        figure = picture([("", delivery)])
        FigureCanvasAgg(figure).draw()
    boxes = [each.get_window_extent().padded(6) for each in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 2
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
