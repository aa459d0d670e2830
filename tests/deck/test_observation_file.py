"""Observations written with `--observations`, and read back with OBSERVATIONS."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import BRIEF, case_of, deck_text, step5
from independent.flyby_analysis import Analysis
from independent.physics import DAY, target
from mission_decks import MARS_2020

from step5.cli import main

FLOWN = f"{BRIEF}, RANDOM_ERROR = T, OBSERVE = RANGE, RATE, SUN, STAR, RESIDUALS = T\n"
EVERY_TYPE = """OBSERVE = RANGE, RATE, SUN, MOON_STAR, DDOR, OPTICAL, MOONS = TITAN, RHEA
  STATION = MADRID, CANBERRA, SIGMA_STATION = 3, SIGMA_ANGLE_BIAS = 2, SIGMA_DDOR_BIAS = 9
  SIGMA_NOISE = 1E-10, OCCULTATION = T, CORRECT = 11, TURNAROUND = 5, S0 = 3*4E6
"""
READ = "OBSERVATIONS = 'data.csv'\n"


def run(*groups, name="deck", options=(), status=0, **more):
    Path(f"{name}.nml").write_text(deck_text(*groups, **more))
    assert main(["run", f"{name}.nml", "--no-draw", *options]) == status
    return status or json.loads(Path(f"out/{name}.json").read_text())["cases"]


def written(cards=FLOWN):
    """Run a deck, and return its results. Its observations are then in data.csv."""
    (case,) = run(cards, name="flown", options=["--observations"])
    Path("data.csv").write_text(Path("out/flown.csv").read_text())
    return case


def listing():
    return " ".join(Path("out/deck.lst").read_text().split())


def edit(change):
    rows = change([*csv.reader(Path("data.csv").read_text().splitlines())])
    with Path("data.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def assert_same_estimates(case, expected, sigmas_apart=1e-6):
    for report, other in zip(case["reports"], expected["reports"], strict=True):
        sigmas = np.sqrt(np.diag(other["covariance"]))
        change = np.subtract(report["estimated_deviation"], other["estimated_deviation"])
        assert np.abs(change / sigmas).max() <= sigmas_apart
        assert np.array(report["covariance"]) == pytest.approx(np.array(other["covariance"]), 1e-9)


@pytest.mark.parametrize("form", ["SQUARE_ROOT", "EXTENDED", "BATCH"])
@pytest.mark.parametrize("more", ["", EVERY_TYPE])
def test_a_runs_own_file_gives_its_estimates_and_covariances_and_no_errors(form, more):
    cards = f"{FLOWN} {more} FILTER = {form}\n"
    flown = written(cards)
    (read,) = run(cards + READ)
    assert_same_estimates(read, flown)
    assert read["residuals"]["residual"] == pytest.approx(flown["residuals"]["residual"], 1e-5)
    for burn, other in zip(read["corrections"], flown["corrections"], strict=True):
        assert burn["commanded_m_s"] == pytest.approx(other["commanded_m_s"])
        assert burn["executed_m_s"] == [None] * 3
    assert read["reports"][0]["true_deviation"][0] is None
    pages = listing().partition("THE NOMINAL ENCOUNTER")[2]
    assert not re.search(
        r"B\.R ERROR \.|ERROR ERROR|NEES|DEVIATION DEVIATION|SIMULATED|IS OVER FIVE", pages
    )
    assert "OBSERVATIONS AND RESIDUALS" in listing()
    assert ("ARE TAKEN TO FOLLOW THIS RUN'S COMMAND" in listing()) == bool(more)


def test_data_made_by_the_independent_model_at_any_times_give_its_state():
    analysis = Analysis(case_of(f"{FLOWN} INTERVAL = 1E-4, MASK = -90").inputs)
    # Both fly from one state. Integrated back from periapsis, their own differ by 0.06 mm/s.
    start = run(f"{BRIEF}, REPORT = 12.5")[0]["reports"][0]["state"]
    analysis.start_state = lambda: np.array([*start, 0, 0, 0])
    at = analysis.integrate(-10 * DAY)
    error = np.zeros(analysis.size)
    error[:9] = 30, -20, 10, 1e-5, 2e-5, -1e-5, 5, 9, -7  # small enough to move linearly
    rows, weighted = ["type,value,days_to_go,sigma"], [np.eye(9)]
    draw, prior = np.random.default_rng(1), np.sqrt(analysis.inputs.p0)
    misfits = [np.zeros(9)]
    for days in np.round(draw.uniform(10, 12.5, 30), 4).tolist():
        state, phi = at(-days * DAY)
        made = analysis.observations(days, (state + phi @ error)[:, None] + 1e-30j * phi[:, :9])
        for name, value, sigma in made:
            sigma *= draw.uniform(30, 90)
            rows.append(f"{name},{float(value[0].real)!r},{days},{float(sigma)!r}")
            weighted.append(value.imag[None] / 1e-30 * prior / sigma)
            misfits.append(weighted[-1] @ (error[:9] / prior))
    Path("data.csv").write_text("\n".join(rows))
    (report,) = run(f"{BRIEF}, {READ}")[0]["reports"]

    matrix, to_end = np.vstack(weighted), at(-10 * DAY)[1][:9, :9] * prior
    estimate = to_end @ np.linalg.lstsq(matrix, np.concatenate(misfits), rcond=None)[0]
    sigmas = np.linalg.norm(to_end @ np.linalg.pinv(matrix), axis=1)
    assert np.sqrt(np.diag(report["covariance"])) == pytest.approx(sigmas, rel=1e-4)
    assert np.abs((report["estimated_deviation"] - estimate) / sigmas).max() < 1e-3
    assert np.abs(estimate / sigmas).max() > 0.02
    state = at(-10 * DAY)[0][:6]
    moved = [target(analysis.gm, each, -10 * DAY)[:2] for each in (state + estimate[:6], state)]
    assert report["target_estimate"][:2] == pytest.approx(moved[0] - moved[1], abs=1)


@pytest.mark.slow
def test_a_chain_reads_one_file_or_one_for_each_case_with_any_jobs():
    later = "FOLLOW = T, STOP = 8"
    flown = run(FLOWN, later, name="flown", options=["--observations"])
    first, second = (Path(f"out/flown{each}.csv").read_text() for each in ("", ".2"))
    Path("data.csv").write_text(first + second)
    apart = f"{FLOWN} OBSERVATIONS = 'out/flown.csv'", f"{later}, OBSERVATIONS = 'out/flown.2.csv'"
    again = "FOLLOW = F, STOP = 10, OBSERVATIONS = 'data.csv'", later
    read = run(*apart, *again, options=["--jobs", "2"])
    for case, expected in zip(read, flown * 2, strict=True):
        assert_same_estimates(case, expected)


@pytest.mark.slow
def test_a_mission_writes_each_observation_with_its_leg_and_a_simulation_follows_a_file():
    (case,) = run("RESIDUALS = T", base=MARS_2020, options=["--observations"])
    rows = [*csv.DictReader(Path("out/deck.csv").read_text().splitlines())]
    values = [float(row["value"]) for row in rows]
    assert values == pytest.approx(case["legs"][0]["residuals"]["value"], rel=1e-15)
    assert {row["leg"] for row in rows} == {"1"}
    flown = written()
    assert run(FLOWN + READ, "OBSERVATIONS = NONE")[1]["reports"] == flown["reports"]


def test_a_dropped_pass_and_a_wider_sigma_are_the_files_and_an_outlier_is_named():
    flown = written()

    def changed(rows):
        rows = [row for row in rows if row[1] != "RANGE"]
        place = next(at for at, row in enumerate(rows) if row[:2] == ["10.0", "STAR"])
        rows[place][3] = repr(float(rows[place][3]) + 9 * float(rows[place][4]))
        return rows

    edit(changed)
    (read,) = run(f"{BRIEF}, {READ}")
    assert "RANGE" not in read["residuals"]["type"]
    assert read["reports"][0]["entropy_bits"] > flown["reports"][0]["entropy_bits"] + 5
    line = len(Path("data.csv").read_text().splitlines())
    told = [each for each in read["warnings"] if "five sigmas" in each]
    assert told == [f"the STAR at E-10, on line {line} of its file, is over five sigmas out"]
    assert told[0].upper() in listing()


def with_decimal_commas(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


SAVED = {
    "European": with_decimal_commas,
    "European, with some cells left as text": lambda x: with_decimal_commas(x).replace(
        ";0,", ";0."
    ),
    "with remarks": lambda text: f"{text}#seen again\n# cloudy, so dropped\n#11,SUN,1,2,1\n",
    "with grouped digits": lambda text: re.sub(
        r",1(\d{3})(\d{3})(\d{3}\.\d+)", r',"1,\1,\2,\3"', text
    ),
    "tabs, a title and empty rows": lambda x: f"Saturn\t\t\n\n{x}\n,,,\n".replace(",", "\t"),
    "other headings": lambda text: text.replace("days_to_go,type", " Days To Go ,TYPE").lower(),
    "sorted otherwise": lambda x: "\n".join([x.split()[0], *sorted(x.split()[1:])]),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_file_is_read_as_spreadsheets_save_it(form, encoding):
    flown = written()
    text = Path("data.csv").read_text()
    assert SAVED[form](text) != text
    Path("data.csv").write_text(SAVED[form](text), encoding, newline="\r\n")
    (read,) = run(FLOWN + READ)
    assert read["reports"][0]["estimated_deviation"] == pytest.approx(
        flown["reports"][0]["estimated_deviation"], rel=1e-4
    )


@pytest.mark.parametrize(("digits", "cut"), [(15, []), (11, ["RANGE"]), (6, ["RANGE", "RATE"])])
def test_digits_cut_below_the_noise_get_a_warning(digits, cut):
    written()
    edit(lambda rows: rows[:1] + [[*x[:3], f"{float(x[3]):.{digits}G}", *x[4:]] for x in rows[1:]])
    warnings = " ".join(run(FLOWN + READ)[0]["warnings"])
    assert re.findall(r"the (\w+) values of data.csv end at a digit", warnings) == cut


HEADER = "days_to_go,type,number,value,sigma,unit\n11,SUN,,2.7,1e-4,\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEADER + "11,RAET,,1,1,",
            "line 3: 'RAET' is not a type of observation; did you mean RATE?",
        ),
        (HEADER + "11,RATE,,#N/A,1,", "line 3: its value '#N/A' is not a number"),
        (HEADER + "#DIV/0!,RATE,,1,1,", "line 3: its days_to_go '#DIV/0!' is not a number"),
        (HEADER + "11,RATE,,nan,1,", "line 3: its value 'nan' is not a number"),
        (HEADER + "11,RATE,,1,0,", "line 3: its sigma is 0; expected 1e-18 to 1e+09 km/s"),
        (HEADER + ",RATE,,1,1,", "line 3: its days_to_go is missing"),
        (HEADER + "11,STAR,,97.5,1,", "line 3: its value is 97.5; expected -0.1 to 3.24 rad"),
        (HEADER + "11,RATE,,1,1,mm/s", "line 3: a RATE is in km/s, not mm/s"),
        (HEADER + "11,RATE,2,1,1,", "line 3: its number must say which station in STATION it is"),
        (HEADER + "11,DDOR,,1,1,", "line 3: its number must say which angle it is, from 1 to 2"),
        (HEADER + "11,MOON_STAR,1,1,1,", "line 3: a MOON_STAR needs a moon in MOONS"),
        (HEADER + "11.0,SUN,1,2.6,1,", "line 3: line 2 has the same time, type and number"),
        (HEADER + "11,5,RATE,,1,5,1,5,", "line 3: it has more cells than the header"),
        (HEADER + "11,RATE,,33.1,4.1", "line 3: the file seems to be cut short there"),
        (HEADER + '11,RATE,,"1,234",1,', "line 3: its value '1,234' is not a number"),
        (
            HEADER + "x,RATE,,1,1,\n" * 7,
            "line 7: its days_to_go 'x' is not a number; and 2 more rows",
        ),
        ("days_to_go,type,value\n", "and lacks sigma"),
        ("days_to_go,type,value,sigma\n", "it has no observations"),
        ("days_to_go,type,value,sigma\n3,SUN,1,1\n", "no row of data.csv lies in the run"),
        ("PK\x03\x04\0\0 a workbook", "it is not text; save the sheet as CSV"),
    ],
)
def test_a_bad_file_is_refused_with_its_line_and_its_cause(text, message, capsys):
    Path("data.csv").write_text(text)
    run(f"{BRIEF}, {READ}", status=2)
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([f"{BRIEF}, {READ} TRIALS = 9"], "cannot be used with TRIALS"),
        ([f"{BRIEF}, {READ} CORRECT = BEST, 10"], "cannot be used with CORRECT = 'BEST'"),
        ([f"{BRIEF}, {READ}", "FOLLOW = T, STOP = 9, OBSERVATIONS = NONE"], "need OBSERVATIONS"),
        ([f"{BRIEF}, OBSERVATIONS = 'none.csv'"], "none.csv: it cannot be read: No such file"),
    ],
)
def test_what_cannot_go_with_a_file_is_refused_by_name(groups, message, capsys):
    Path("data.csv").write_text(HEADER)
    run(*groups, status=2)
    assert message in capsys.readouterr().err


def test_the_limit_on_observation_times_holds(monkeypatch, capsys):
    monkeypatch.setattr("step5.system.limits.OBSERVATION_TIMES", 1)
    Path("data.csv").write_text(HEADER + "10.5,SUN,,2.7,1e-4,\n")
    run(f"{BRIEF}, {READ}", status=2)
    assert "OBSERVATIONS asks for 2 observation times; the limit is 1" in capsys.readouterr().err


def test_a_run_never_writes_over_the_file_that_it_reads():
    Path("out").mkdir()
    Path("out/deck.csv").write_text(HEADER)
    Path("deck.nml").write_text(deck_text(f"{BRIEF}, OBSERVATIONS = 'out/deck.csv'"))
    done = step5("run", "deck.nml", "--observations")
    assert (done.returncode, Path("out/deck.csv").read_text()) == (2, HEADER)
    assert "out/deck.csv is the deck's file of OBSERVATIONS" in done.stderr
