"""The residuals and the errors of the simulated estimate: listed, plotted and overlaid."""

import re
from pathlib import Path

import numpy as np
import pytest
from helpers import BRIEF, history_of, listing_of, step5
from independent.flyby_analysis import Analysis
from independent.physics import DAY
from mission_decks import PAST_VENUS, SPARSE, flown_mission

from step5.cli import main
from step5.plots.charting import case_charts, charts_of

SHOWN = "RANDOM_ERROR = T, RESIDUALS = T, PLOT = STATE_ERROR, RESIDUALS\n"
AXES = ("X", "Y", "Z", "VX", "VY", "VZ", "BX", "BY", "BZ")


def charts_by_name(history):
    return {chart.name: chart for chart in case_charts(history)}


def test_each_components_error_is_drawn_inside_the_independent_sigmas():
    history = history_of(f"{SHOWN} {BRIEF}, SIGMA_GM = 9E4, IGNORE = GM")
    charts, (report,) = charts_by_name(history), history.reports
    (expected,), _, _ = Analysis(history.case.inputs).run()
    for row, axis in enumerate(AXES):
        error, *bounds = (each.points[-1, 1] for each in charts[f"STATE_ERROR_{axis}"].series)
        per_day = DAY if "V" in axis else 1
        wanted = (report.true_deviation - report.estimated_deviation)[row]
        assert error == pytest.approx(wanted * per_day, abs=1e-6)
        sigma = expected["sigmas"][row] * per_day
        assert bounds == pytest.approx(np.multiply([1, -1, 3, -3], sigma), rel=1e-3)
    assert listing_of(history).count("\nERROR OF THE SIMULATED ESTIMATE IN") == 9


@pytest.mark.slow
@pytest.mark.parametrize("form", ["SQUARE_ROOT", "CONVENTIONAL", "EXTENDED"])
def test_the_residuals_are_white_and_have_their_predicted_sigmas(form):
    history = history_of(f"{SHOWN} STOP = 8, INTERVAL = 0.05, FILTER = {form}")
    observations = history.residuals
    assert {x: observations.type.count(x) for x in ("RATE", "SUN", "STAR")} == (
        history.observations.taken
    )
    in_sigmas = observations.residual / observations.residual_sigma
    assert observations.residual_sigma[observations.type.index("RATE")] > 1e-4  # the prior's
    assert (in_sigmas.mean(), in_sigmas.std()) == pytest.approx((0, 1), abs=0.1)
    assert abs(np.corrcoef(in_sigmas[1:], in_sigmas[:-1])[0, 1]) < 0.1
    drawn = [each.points[:, 1] for each in charts_by_name(history)["RESIDUALS"].series[:3]]
    assert np.sort(np.concatenate(drawn)) == pytest.approx(np.sort(in_sigmas))


def test_the_listed_observations_are_those_of_an_independent_flight_and_their_noise():
    cards = "OBSERVE = RANGE, RATE, SUN, STAR, SIGMA_RANGE = 9000, RESIDUALS = T"
    history = history_of(f"{BRIEF}, {cards}")  # which flies the nominal trajectory
    analysis = Analysis(history.case.inputs)
    at = analysis.integrate(-10 * DAY)
    lines = re.findall(r"^ +(1\d\.\d{5})  ([A-Z]+) +(\S+) +\S+ +(\S+)", listing_of(history), re.M)
    assert len(lines) == sum(history.observations.taken.values())
    noises = []
    for days, name, value, noise in lines:
        made = analysis.observations(float(days), at(-float(days) * DAY)[0][:, None])
        exact, sigma = next((x[0], sigma) for each, x, sigma in made if each == name)
        assert float(noise) == pytest.approx({"RANGE": 750, "RATE": 0.5 / 12}.get(name, 10), 1e-3)
        assert float(value) == pytest.approx(exact, abs=5 * sigma, rel=1e-7)
        noises += [(float(value) - exact) / sigma] * (name == "SUN")
    assert np.std(noises) == pytest.approx(1, abs=0.4)


@pytest.mark.slow
def test_a_deck_that_does_not_ask_gets_neither_and_each_leg_of_a_mission_has_its_own():
    plain = history_of(BRIEF)
    assert "RESIDUAL" not in listing_of(plain)
    assert not any(name.startswith(("STATE", "RESID")) for name in charts_by_name(plain))
    names = {chart.name for chart in charts_of(flown_mission(PAST_VENUS, SPARSE + SHOWN))}
    assert {"STATE_ERROR_VX_LEG1", "RESIDUALS_LEG2", "RESIDUALS_RATE_LEG2"} <= names


def test_the_console_plots_both_without_being_asked_in_the_deck(deck):
    typed = "I\nSETUP\nGO, 9\nPLOT STATE_ERROR\nPLOT STATE_ERROR_VZ\nPLOT RESIDUALS\n"
    said = step5("console", deck(), input=typed).stdout
    assert re.findall(r"^(.*)  \(PLOT", said, re.M) == [
        "ERROR OF THE SIMULATED ESTIMATE IN POSITION X",
        "ERROR OF THE SIMULATED ESTIMATE IN VELOCITY Z",
        "RESIDUALS OVER THEIR PREDICTED SIGMAS",
    ]
    assert "the other frames of STATE_ERROR are STATE_ERROR_Y, " in said


def test_a_mark_that_rounding_has_moved_by_a_row_is_no_difference():
    lines = listing_of(history_of(SHOWN + BRIEF)).split("\n")
    top = lines.index("RESIDUALS OVER THEIR PREDICTED SIGMAS") + 3
    row, column = next(
        (row, column)
        for row in range(top, top + 15)
        for column, mark in enumerate(lines[row])
        if mark == "O" and all(lines[row + k][column] in " .:+" for k in (-1, 1, 2, 3))
    )
    Path("a.lst").write_text("\n".join(lines))
    for rows_lower, status in ((1, 0), (2, 1)):
        moved = [*lines]
        for at, mark in ((row, " "), (row + rows_lower, "O")):
            moved[at] = lines[at][:column] + mark + lines[at][column + 1 :]
        Path("b.lst").write_text("\n".join(moved))
        assert main(["diff", "a.lst", "b.lst"]) == status


@pytest.mark.slow
def test_the_cases_of_one_deck_are_overlaid(deck, capsys):
    path = deck(
        f"{SHOWN} {BRIEF}, TITLE = 'ALL'", "OBSERVE = RATE, TITLE = 'RR'", *["SEED = 1"] * 11
    )
    assert main(["run", str(path), "--no-draw"]) == 0
    overlay = ["plot", "out/deck.plt", "--overlay", "--format", "svg", "--frame", "STATE_ERROR_X"]
    assert main(overlay) == 2
    assert "13 cases are too many for one picture; choose up to 12" in capsys.readouterr().err
    assert main([*overlay, "--case", "14"]) == 2
    assert main([*overlay, "--case", "1", "--case", "2"]) == 0
    (picture,) = Path("out").glob("*.svg")
    assert picture.name == "deck.cases.state_error_x.svg"
    assert re.findall(r"Case \d+ \w+(?=: True)", picture.read_text()) == ["Case 1 ALL", "Case 2 RR"]
