"""TRACE: each step is redone from the printed numbers before it, by the report's formulas."""

import json
import re

import numpy as np
import pytest
from helpers import BRIEF, case_of, deck_text, histories_of, history_of, listing_of, step5
from independent.flyby_analysis import Analysis
from independent.physics import DAY, jacobian, target
from mission_decks import PAST_VENUS, SPARSE, TO_MARS, flown_mission, results_of, results_of_deck
from numpy.linalg import inv, pinv
from printed_trace import assert_follows, working_at

from step5 import DeckError

TRACED = """START = 14, STOP = 9, INTERVAL = 0.25, MASK = -90, RANDOM_ERROR = T, SEED = 2
  CORRECT = 12, 10, TRACE = 10, SIGMA_KAPPA = 0.02, SIGMA_GAMMA = 0.01
"""
SOURCES = """SIGMA_GM = 300, SIGMA_STATION = 4, SIGMA_ANGLE_BIAS = 3, SIGMA_NOISE = 3E-10
  SIGMA_ACCELERATION = 2E-10, SIGMA_FIXED_POINTING = 9
"""
VARIANTS = {
    "the report's": "",
    "conventional": "FILTER = CONVENTIONAL, SIGMA_RATE = 50",
    "extended": "FILTER = EXTENDED, SIGMA_RATE = 50",
    "error sources": SOURCES,
    "considered, under a lag": f"{SOURCES} CONSIDER = STATION, GM, TURNAROUND = 15",
    "ignored, mapped": f"{SOURCES} IGNORE = ANGLE_BIAS, NOISE, MAP = PERIAPSIS",
    "a free time": "TARGET = FREE_TIME, S0 = 3*4E6, 3*9E-8, 3*1.96E6",
    "the departure": "TARGET = DEPARTURE",
    "an arrival, under a correlated acceleration": "TARGET = ARRIVAL, SIGMA_CORRELATED = 2E-9",
    "without CARRY_S": "CARRY_S = F",
}


def whole(top, fading=None):
    """Φ, whose further rows are the identity's. A correlated acceleration has the last three."""
    phi = np.vstack([top, np.eye(top.shape[1])[6:]])
    phi[-3:] *= 1 if fading is None else fading
    return phi


def redo_estimation(page, within=1e-3):
    def follows(*step, within=within):
        assert_follows(page, *step, within=within)

    size, fading = len(page["X*"].values), ["FADING"] * ("FADING" in page)
    if "XREF" in page:
        follows("XBAR", np.subtract, "XREF", "X*", within=None)
    else:
        follows("XBAR", lambda x, *phi: whole(*phi) @ x, "XHAT(K-1)", "PHI", *fading)
    noisy = np.eye(size)[:, [*range(6), *[-3, -2, -1] * len(fading)]]

    def predicted(p, phi, q=None, *fading):
        noise = 0.0 if q is None else noisy @ q @ noisy.T
        return whole(phi, *fading) @ p @ whole(phi, *fading).T + noise

    follows("PBAR", predicted, "P(K-1)", "PHI", *["Q"] * ("Q" in page), *fading)
    if "H" not in page:
        return
    follows("DY", np.subtract, "Y", "Y*", within=None)
    follows("PBAR H'", lambda p, h: p @ h.T, "PBAR", "H")
    follows("W", lambda h, ph, sigma: h @ ph + np.diagflat(sigma**2), "H", "PBAR H'", "SIGMA")
    if "XREF" in page:
        follows("RESIDUAL", lambda y: y, "DY")
    else:
        follows("RESIDUAL", lambda y, h, x: y - h @ x, "DY", "H", "XBAR", within=None)
    follows("XHAT", lambda x, k, residual: x + k @ residual, "XBAR", "K", "RESIDUAL")
    if "L" not in page:
        follows("K", lambda ph, w: ph @ inv(w), "PBAR H'", "W")
        follows("P", lambda k, h, p: (np.eye(size) - k @ h) @ p, "K", "H", "PBAR")
        return
    withheld = page["L"].values
    kept = np.eye(size) - withheld @ (withheld > 0.5).T * (withheld.sum(axis=1) != 0)[:, None]
    follows("K", lambda ph, w: kept @ ph @ inv(w), "PBAR H'", "W")

    def joseph(k, h, p, sigma):
        return (np.eye(size) - k @ h) @ p @ (np.eye(size) - k @ h).T + k * sigma.T**2 @ k.T

    follows("P", joseph, "K", "H", "PBAR", "SIGMA")


def redo_passes(page, passes):
    before = None
    for each in passes:
        assert_follows(each, "DT", np.subtract, "T HAT", "T*", within=None)
        if "SPARE" in each:

            def least(m2, miss, dv, spare):
                return m2.T @ inv(m2 @ m2.T) @ (m2 @ (dv - spare) - miss) - (dv - spare)

            assert_follows(
                each,
                "DV",
                lambda *x: x[2] + least(*x),
                "M2",
                "DT",
                "DV BEFORE",
                "SPARE",
                within=None,
            )
        else:
            assert_follows(
                each,
                "DV",
                lambda m2, miss, dv: dv - inv(m2) @ miss,
                "M2",
                "DT",
                "DV BEFORE",
                within=None,
            )
        assert_follows(each, "DV", np.add, "DV BEFORE", "CHANGE", within=None)
        if before:
            assert (each["DV BEFORE"].values == before["DV"].values).all()
        before = each
    if before:
        assert (page["COMMAND"].values == before["DV"].values).all()
    else:
        assert_follows(page, "COMMAND", np.matmul, "B", "XHAT", within=None)


def redo_guidance(page, kappa, gamma, is_joint=False, within=1e-3):
    def follows(*step, within=within):
        assert_follows(page, *step, within=within)

    size = len(page["X*"].values)
    j, one = np.eye(size, 3, -3), np.eye(size)
    follows("X* + XHAT", np.add, "X*", "XHAT")
    if not is_joint:
        follows("B", lambda m: -pinv(m[:, 3:6]) @ m, "MR" if "MR" in page else "M")
    further = {name: page[name].values for name in ("MEAN", "NFIXED") if name in page}

    def execution(v, *others):
        others = dict(zip(further, others, strict=True))
        v = v + others.get("MEAN", 0) * np.transpose(others.get("MEAN", 0))
        return kappa**2 * v + gamma**2 / 2 * (np.trace(v) * np.eye(3) - v) + others.get("NFIXED", 0)

    follows("N", execution, "V", *further)
    follows("P+", lambda p, n: p + j @ n @ j.T, "P-", "N")
    if "C" in page:

        def after(s, c, d, b, n):
            return s + j @ b @ c.T + c @ b.T @ j.T + j @ (b @ d @ b.T + n) @ j.T

        follows("S+", after, "S-", "C", "D", "B", "N")
        follows("V", lambda b, d: b @ d @ b.T, "B", "D")
        follows("U", lambda b, e: b @ e @ b.T, "B", "E")
        follows("E", lambda s, c, d: s - c - c.T + d, "S-", "C", "D", within=None)
    else:
        step_9 = lambda b, s, p, new: (one + j @ b) @ (s - p) @ (one + j @ b).T + new  # noqa: E731
        follows("S+", step_9, "B", "S-", "P-", "P+")
        follows("V", lambda b, s, p: b @ (s - p) @ b.T, "B", "S-", "P-")
        follows("U", lambda b, p: b @ p @ b.T, "B", "P-")
    follows("TRACE(V)", np.trace, "V")
    follows("TRACE(U)", np.trace, "U")
    follows("M S+ M'", lambda m, s: m @ s @ m.T, "M", "S+")
    if "OFFSET" not in page:
        follows("DV RMS", np.sqrt, "TRACE(V)")
        to_come = ["QT"] * ("QT" in page)
        follows("T RMS", lambda *x: np.trace(sum(x)[:2, :2]) ** 0.5, "M S+ M'", *to_come)


@pytest.mark.slow
@pytest.mark.parametrize("name", VARIANTS)
def test_each_step_follows_from_the_printed_steps_before_it(name):
    working = working_at(listing_of(history_of(TRACED + VARIANTS[name])), "E-10")
    passes = ["2.5:2 TO 5"] * len(working["passes"])
    order = [*(f"2.4:{n}" for n in range(1, 11)), "2.5:1", *passes]
    assert working["steps"] == order + [f"2.5:{n}" for n in range(6, 14)]
    assert len(passes) > 1
    assert ("C" in working["2.5"]) == (name in ("considered, under a lag", "ignored, mapped"))
    is_linear_and_sure = name not in ("conventional", "extended")
    redo_estimation(working["2.4"], within=1e-3 if is_linear_and_sure else 1e-2)
    redo_passes(working["2.5"], working["passes"])
    redo_guidance(working["2.5"], 0.02, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("cards", ["", "GUIDANCE = JOINT, SIGMA_STATION = 3, CONSIDER = STATION"])
def test_so_it_does_on_a_missions_legs(cards):
    mission = flown_mission(PAST_VENUS, f"{SPARSE} TRACE = 'LAST+20', 30, {cards}")
    legs = re.split(r"(?m)^(?=THE NOMINAL ENCOUNTER)", listing_of(mission))[1:]
    for leg, history in zip(legs, mission.histories, strict=True):
        times = re.findall(r"THE WORKING AT (\S+)", leg)
        assert [float(each[2:]) for each in times] == pytest.approx(history.case.manoeuvre_days)
        for when in times:
            working = working_at(leg, when)
            redo_estimation(working["2.4"], within=None)
            redo_passes(working["2.5"], working["passes"])
            redo_guidance(working["2.5"], 0.001, 0.001, is_joint=bool(cards), within=None)
    results = results_of(mission)
    assert [len(each["trace"]) for each in (results, *results["legs"])] == [4, 2, 2]


def test_a_planned_burn_has_the_errors_of_its_whole_size():
    mission = flown_mission(TO_MARS, f"{SPARSE} TRACE = 'BURN+0'")
    listing = listing_of(mission)
    page = working_at(listing, re.search(r"THE WORKING AT (\S+)", listing)[1])["2.5"]
    (burn,) = mission.last.tour.burns
    assert page["MEAN"].values[:, 0] * 1000 == pytest.approx(
        burn.vector_m_s, abs=1e-3 * burn.dv_m_s
    )
    redo_guidance(page, 0.001, 0.001, within=None)


def test_the_partials_and_the_observations_are_those_of_the_independent_analysis():
    cards = "OBSERVE = RANGE, RATE, SUN, STAR, SIGMA_GM = 300, SIGMA_ACCELERATION = 2E-10"
    history = history_of(TRACED + cards)
    working, analysis = working_at(listing_of(history), "E-10"), Analysis(history.case.inputs)
    page, time = {name: each.values for name, each in working["2.4"].items()}, -10 * DAY
    at = analysis.integrate(time)
    state, phi = at(time)[0], at(time)[1] @ inv(at(time - DAY / 4)[1])
    rows = [*range(9), *np.flatnonzero(analysis.names == "GM")]
    rows += [*np.flatnonzero(analysis.names == "ACCELERATION")]
    assert page["X*"][:6, 0] == pytest.approx(state[:6], rel=1e-7)
    for block in (slice(0, 3), slice(3, 6)):
        expected = phi[block][:, rows]
        assert (np.abs(page["PHI"][block] - expected) <= 1e-6 * np.abs(expected).max(axis=0)).all()

    made = [*analysis.observations(10, state[:, None] + 1e-30j * np.eye(analysis.size))]
    values = np.array([value for _, value, _ in made])
    assert page["Y*"][:, 0] == pytest.approx(values[:, 0].real, rel=1e-7)
    assert page["H"] == pytest.approx(values.imag[:, rows] / 1e-30, rel=1e-5, abs=1e-16)
    assert page["SIGMA"][:, 0] == pytest.approx([sigma for _, _, sigma in made])

    planet, earth, station = (page[name][:, 0] for name in page if " FROM " in name)
    assert planet == pytest.approx(analysis.planet(time), rel=1e-7)
    assert earth == pytest.approx(analysis.earth(time), rel=1e-7, abs=1e-6)
    line, rate = np.split(planet + page["X*"][:6, 0] - earth - station, 2)
    distance = np.linalg.norm(line)
    assert page["Y*"][:2, 0] == pytest.approx([distance, line @ rate / distance], rel=1e-9)

    m = jacobian(lambda x: target(analysis.gm, x, time), state[:6])
    printed = working["2.5"]["M"]
    assert (np.abs(printed.values[:, :6] - m) <= 1e-5 * np.abs(m) + printed.units[:, :6]).all()


def test_the_results_hold_the_working_in_full_and_agree_with_the_other_results():
    (case,) = results_of_deck(deck_text(TRACED + "TRACE = 10.25, 10, REPORT = 10"))
    earlier, traced = ({key: np.array(x) for key, x in each.items()} for each in case["trace"])
    phi, h, gain, p = (traced[key] for key in ("phi", "h", "gain", "p_before"))
    assert earlier["b"].item() is None
    assert traced["estimate_before"] == pytest.approx(phi @ earlier["estimate_after"], rel=1e-12)
    assert p == pytest.approx(phi @ earlier["p_after"] @ phi.T, rel=1e-9)
    assert gain == pytest.approx(p @ h.T @ inv(h @ p @ h.T + np.diag(traced["r"])), rel=1e-4)
    change = traced["estimate_after"] - traced["estimate_before"]
    assert change == pytest.approx(gain @ traced["residual"], rel=1e-8)
    (report,), burn = case["reports"], case["corrections"][1]
    assert traced["p_after"] == pytest.approx(np.array(report["covariance"]))
    assert traced["estimate_after"] == pytest.approx(report["estimated_deviation"], abs=1e-8)
    miss = traced["m"] @ traced["s_after"] @ traced["m"].T
    assert np.trace(miss[:2, :2]) == pytest.approx(burn["target_rms_km"] ** 2)
    assert traced["command"] * 1000 == pytest.approx(burn["commanded_m_s"])


def test_each_time_takes_the_nearest_observation_that_is_made_or_correction():
    cards = "START = 14, STOP = 10, OBSERVE = RATE, CORRECT = 11.93, RESIDUALS = T"
    wanted = [14, 13.31, 13.29, 12.95, 12.6, 11.92, 11.5, 10]
    history = history_of(f"{cards}\nTRACE = {str(wanted)[1:-1]}")
    made = np.array([*history.residuals.days_to_go, 11.93])
    assert history.observations.hidden > 10
    nearest = {made[np.abs(made - days).argmin()] for days in wanted}
    assert [each.days_to_go for each in history.trace] == sorted(nearest, reverse=True)


@pytest.mark.slow
@pytest.mark.parametrize("more", ["FILTER = EXTENDED, TRIALS = 30", "SIGMA_GM = 90, CONSIDER = GM"])
def test_showing_the_working_changes_no_result_with_any_jobs(more):
    shown = "TRACE = 13, 10, RESIDUALS = T, PLOT = STATE_ERROR, RESIDUALS"
    text = deck_text(f"{TRACED} TRACE = NONE, {more}", shown, "SEED = 2")
    plain, *traced = results_of_deck(text)
    assert traced == results_of_deck(text, jobs=2)[1:]
    assert traced[0]["trace"] == traced[1]["trace"] != []
    for key in plain.keys() - {"inputs", "trace", "residuals", "warnings"}:
        assert plain[key] == traced[0][key], key


def test_a_following_case_keeps_the_times_that_are_still_to_come():
    first, second = histories_of(f"{BRIEF}, TRACE = 11", "FOLLOW = T, STOP = 9")
    assert [len(each.trace) for each in (first, second)] == [1, 0]
    with pytest.raises(DeckError, match="TRACE = 3 is after STOP = 10"):
        case_of(f"{BRIEF}, TRACE = 3")
    assert "TRACE" in " ".join(case_of(f"{BRIEF}, TRACE = 11, OBSERVE = NONE").cautions)


@pytest.mark.slow
@pytest.mark.parametrize("form", ["SQUARE_ROOT", "EXTENDED"])
def test_a_lost_mission_prints_none_of_its_numbers(form, deck):
    cards = "START = 1, STOP = -0.5, STATE_ERROR = 3E4, -1E5, CORRECT = -0.4, TRACE = -0.4"
    shown = "RESIDUALS = T, PLOT = STATE_ERROR, RESIDUALS"
    path = deck(f"{cards}\nFILTER = {form}, {shown}")
    assert "simulated mission is lost" in step5("run", path, "--no-draw").stderr
    listing = (path.parent / "out/deck.lst").read_text()
    assert "IS LOST, SO IT HAS NO COMMAND" in listing
    assert not re.search(r"\b(NAN|INF)\b", listing)
    (traced,) = json.loads((path.parent / "out/deck.json").read_text())["cases"][0]["trace"]
    assert traced["estimate_after"] == [None] * 9
