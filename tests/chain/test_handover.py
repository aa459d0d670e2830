"""FOLLOW: what one case hands to the next, and the total of their corrections."""

import json
import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from helpers import as_missions, cases_of, deck_text, histories_of, run_groups, step5
from independent.physics import DAY, GM_SUN, TO_ECLIPTIC, norm
from jplephem.spk import SPK
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

from step5 import DeckError, driver
from step5.cli import main
from step5.common.mission import Mission
from step5.output.results import results_text
from step5.simulation import monte_carlo

TOUR_1977 = """TOUR = EARTH, JUPITER, SATURN, URANUS, NEPTUNE, BDOTR = 0, BDOTT = 60000
    DATES = 2443390.5, 2443895.8, 2444472.2, 2445701.8, 2446700.0
    BALLISTIC = T, EPHEMERIS = DE421, PLANET = JUPITER, OBSERVE = NONE
    P0 = 3*5.63E5, 3*4.0E-8, 3*5.63E5"""
GMS = {5: 126712764.1, 6: 37940584.84, 7: 5794556.4, 8: 6836527.1}  # by NAIF's code
FIRST_HALF = "START = 12, STOP = 8, CORRECT = 9, REPORT = 8"
SECOND_HALF = "FOLLOW = T, STOP = 5, CORRECT = 6, REPORT = 5"
WHOLE = "START = 12, STOP = 5, CORRECT = 9, 6, REPORT = 8, 5"


def carried_about_the_sun(first, last):
    """The covariance about Saturn at the end of `last`, from the prior of `first`, by DOP853."""
    start, end = (
        each.case.inputs.encounter - days
        for each, days in ((first, first.case.inputs.start), (last, last.case.inputs.stop))
    )
    days = np.arange(-2, end - start + 3.0)
    with SPK.open(str(files("skyfield_data") / "data/de421.bsp")) as kernel:
        places = [kernel[0, code].compute(start, days) for code in (10, *GMS)]
    planets = make_interp_spline(
        days * DAY, (TO_ECLIPTIC @ (np.array(places[1:]) - places[0])).transpose(2, 0, 1), 5
    )

    def slope(time, y):
        """The state, and its partials by itself and by the places of Jupiter and of Saturn."""
        r, phi = y[:3], y[6:].reshape(6, 12)
        acceleration, by_state = np.zeros(3), np.zeros((3, 12))
        for number, (gm, body) in enumerate(
            zip((*GMS.values(), GM_SUN), (*planets(time), np.zeros(3)), strict=True)
        ):
            apart = r - body
            acceleration -= gm * apart / norm(apart) ** 3
            if body.any():
                acceleration -= gm * body / norm(body) ** 3
            tide = gm * (3 * np.outer(apart, apart) / (apart @ apart) - np.eye(3))
            by_state += tide @ phi[:3] / norm(apart) ** 3
            if number < 2:
                by_state[:, 6 + 3 * number : 9 + 3 * number] -= tide / norm(apart) ** 3
        return np.concatenate([y[3:6], acceleration, phi[3:].ravel(), by_state.ravel()])

    state = first.path[0] + np.concatenate([planets(0.0)[0], planets(0.0, 1)[0]])
    phi = np.eye(6, 12) + np.pad(np.eye(3), ((0, 3), (6, 3)))  # P0(1:3) is about Jupiter
    y = solve_ivp(
        slope,
        (0, (end - start) * DAY),
        np.concatenate([state, phi.ravel()]),
        method="DOP853",
        rtol=1e-10,
        atol=1e-9,
    ).y[:, -1]
    about_saturn = y[6:].reshape(6, 12) - np.pad(np.eye(3), ((0, 3), (9, 0)))
    return about_saturn * [*first.case.inputs.p0, *last.case.inputs.p0[6:]] @ about_saturn.T


@pytest.mark.slow
def test_the_covariance_handed_to_saturn_is_that_of_a_flight_about_the_sun():
    cruise = "FOLLOW = T, PLANET = SATURN, P0(7:9) = 3*1E10, STOP = 30, REPORT = 30"
    first, last = histories_of("START = 39.2, STOP = -10, MAP = PERIAPSIS", cruise, base=TOUR_1977)
    found, expected = last.reports[0].covariance[:6, :6], carried_about_the_sun(first, last)
    scales = np.sqrt(np.outer(np.diag(expected), np.diag(expected)))
    assert found / scales == pytest.approx(expected / scales, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        "",
        "FILTER = EXTENDED, SIGMA_NOISE = 1E-11",
        "SIGMA_GM = 2000, SIGMA_CENTRE = 100, CONSIDER = CENTRE, IGNORE = GM, BUDGET = T",
    ],
)
def test_a_run_split_in_two_is_the_whole_run(more):
    more = f"RANDOM_ERROR = T, TRIALS = 30 {more}"
    (whole,) = histories_of(f"{WHOLE} {more}")
    _, second = histories_of(f"{FIRST_HALF} {more}", SECOND_HALF)
    report, expected = second.reports[0], whole.reports[1]
    for name in ("covariance", "true_covariance"):
        sigmas = np.sqrt(np.diag(getattr(expected, name))).clip(1e-30)
        apart = (getattr(report, name) - getattr(expected, name)) / np.outer(sigmas, sigmas)
        assert np.abs(apart).max() < 1e-5
    assert second.corrections[0].dv99_m_s == pytest.approx(whole.corrections[1].dv99_m_s, rel=1e-5)
    assert second.total.dv99_m_s == pytest.approx(whole.total.dv99_m_s, rel=1e-5)
    assert second.monte_carlo.total.dv_mean_m_s == pytest.approx(
        whole.monte_carlo.total.dv_mean_m_s, rel=1e-3
    )
    assert second.case.gap[0] < 0.01


def test_the_total_is_that_of_correlated_burns():
    # With no execution error and a known state, a second burn has nothing left to correct.
    known = "P0 = 9*1E-12, S0 = 3*1E6, 6*0, OBSERVE = NONE, START = 12, STOP = 6"
    (exact,) = histories_of(f"{known}\n CORRECT = 9, 6, SIGMA_KAPPA = 0, SIGMA_GAMMA = 0")
    assert exact.total.dv99_m_s == pytest.approx(exact.corrections[0].dv99_m_s, rel=0.01)

    (history,) = histories_of(f"{WHOLE}, TRIALS = 4000, INTERVAL = 0.5")
    predicted, sampled = history.total, history.monte_carlo.total
    assert predicted.dv_mean_m_s == pytest.approx(sum(c.dv_mean_m_s for c in history.corrections))
    assert predicted.dv95_m_s == pytest.approx(sampled.dv95_m_s, rel=0.03)
    assert predicted.dv99_m_s == pytest.approx(sampled.dv99_m_s, rel=0.05)
    assert predicted.dv99_m_s < 0.9 * sum(each.dv99_m_s for each in history.corrections)


def test_burns_that_mend_one_and_the_same_error_add_their_percentiles():
    known = "P0 = 9*1E-12, S0 = 1E6, 8*0, OBSERVE = NONE, SIGMA_KAPPA = 0, SIGMA_GAMMA = 0"
    after = "FOLLOW = T, STOP = -3, CORRECT = -2, TARGET = DEPARTURE"
    first, last = histories_of(f"{known}\n START = 12, CORRECT = 9, STOP = 6", after)
    sizes = [each.corrections[0].dv99_m_s for each in (first, last)]
    assert min(sizes) > 0.3 * max(sizes)  # so that independent ones would come to far less
    assert last.total.dv99_m_s == pytest.approx(sum(sizes), rel=0.015)


@pytest.mark.slow
def test_a_handover_keeps_the_spacecraft_and_leaves_the_old_planets_errors_behind():
    tracked = """START = 9, STOP = 4, MAP = PERIAPSIS, OBSERVE = RANGE, DDOR, SUN, INTERVAL = 1
      SIGMA_GM = 5E4, SIGMA_CENTRE = 300, REPORT = 4"""
    onward = "FOLLOW = T, PLANET = SATURN, P0(7:9) = 1E4, 2E4, 3E4, OBSERVE = STAR, INTERVAL = 99"
    first, last = cases_of(
        deck_text(tracked, f"{onward}\n STOP = 570, REPORT = 570", base=TOUR_1977)
    )
    last = replace(last, inputs=replace(last.inputs, report=(last.inputs.start,)))
    histories = run_groups([Mission([first, last])])
    old, new = (each.reports[0].covariance for each in histories)
    about_the_sun = np.eye(3, len(old)) + np.eye(3, len(old), 6)
    known, saturn = about_the_sun @ old @ about_the_sun.T, np.diag([1e4, 2e4, 3e4])
    assert np.trace(known) < 0.01 * np.trace(old[:3, :3])  # far better than about Jupiter
    assert new[:3, :3] == pytest.approx(known + saturn, abs=0.1)
    assert new[:3, 6:9] == pytest.approx(-saturn, abs=0.1)
    for name, prior in (("PLANET GM", 5e4**2), ("CENTRE X", 300**2)):
        was, now = ([row.name for row in each.components].index(name) for each in histories)
        assert old[was, was] < 0.999 * prior
        assert new[now] == pytest.approx(prior * np.eye(len(new))[now], abs=1e-3)


@pytest.mark.parametrize(("turnaround", "is_told"), [(30, True), (18, False)])
def test_a_lag_that_would_reach_back_across_a_handover_is_told_of(turnaround, is_told):
    later = f"FOLLOW = T, STOP = 8, CORRECT = 9, 8, LIGHT_LAG = T, TURNAROUND = {turnaround}"
    _, case = cases_of(deck_text("START = 12, STOP = 10", later))
    told = [each.partition(" uses all the data")[0] for each in case.cautions]
    assert told == ["the correction at E-9"] * is_told


@pytest.mark.slow
def test_trials_are_the_same_whether_kept_flown_again_or_spread_over_jobs(monkeypatch):
    monkeypatch.setattr(
        monte_carlo, "trial_blocks", lambda *_: [range(at, at + 10) for at in (0, 10, 20)]
    )
    groups = (f"{FIRST_HALF}, TRIALS = 30, INTERVAL = 0.5", SECOND_HALF)
    kept = results_text(as_missions(histories_of(*groups)))
    assert results_text(as_missions(histories_of(*groups, jobs=2))) == kept
    monkeypatch.setattr(driver, "_KEPT_TRIALS", 0)
    assert results_text(as_missions(histories_of(*groups))) == kept


@pytest.mark.slow
def test_the_grand_tour_is_joined_and_its_burns_are_dated_from_the_last_flyby(shipped):
    histories = shipped["grand_tour_budget"]
    assert max(each.case.gap[0] for each in histories[1:]) < 0.01
    for flyby, cruise in zip(histories[::2], histories[1::2], strict=False):
        date = cruise.case.inputs.encounter - cruise.corrections[0].days_to_go
        assert date - flyby.case.inputs.encounter == pytest.approx(20, abs=1e-6)


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (["FOLLOW = T"], "no case before"),
        ([FIRST_HALF, f"{SECOND_HALF}, BDOTT = 150000"], r"starts \S+ km and .* BALLISTIC = T"),
        ([FIRST_HALF, "FOLLOW = T, STOP = 9"], "STOP"),
        (["CORRECT = 'LAST+20'"], "LAST flyby"),
    ],
)
def test_what_cannot_follow_is_refused(groups, words):
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(*groups))


def test_patched_conics_are_too_far_apart_to_follow():
    groups = ("BALLISTIC = F, START = 30, STOP = -10", "FOLLOW = T, PLANET = SATURN, STOP = 30")
    with pytest.raises(DeckError, match="BALLISTIC = T"):
        cases_of(deck_text(*groups, base=TOUR_1977))


@pytest.mark.slow
def test_the_console_flies_a_mission_in_order(deck):
    path = deck(FIRST_HALF, SECOND_HALF)
    step5("console", path, "--out", "typed", input="I\nSETUP\nGO\nYES\n" * 2)
    assert main(["run", str(path), "--no-draw", "--out", "batch"]) == 0
    assert Path("typed/deck.json").read_text() == Path("batch/deck.json").read_text()
    total = json.loads(Path("batch/deck.json").read_text())["cases"][1]["total"]
    printed = re.search(
        r"^LINEAR THEORY +(\S+) +(\S+) +(\S+)$", Path("batch/deck.lst").read_text(), re.M
    )
    assert list(map(float, printed.groups())) == pytest.approx([*total.values()][:3], abs=1e-3)
