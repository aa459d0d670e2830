"""A correction's command, errors and delivery, against the report's equations and hand values."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import NEAR_MARS, case_of, flown, history_of, listed, listing_of, run_case
from independent.mission_analysis import outgoing_velocity
from independent.physics import DAY, jacobian, norm, target

from step5.common.case import Manoeuvre
from step5.common.engine import ExecutionErrors
from step5.common.tour import Burn
from step5.guidance import iteration, linear_law
from step5.guidance.corrections import execute
from step5.numerics.sampler import start_streams
from step5.sky.conic import Conic

MARS = """PLANET = MARS, ENCOUNTER = 2456145.7, VINF = 3, 0.5, 1, BDOTR = 3000, BDOTT = 7000
  SUN_PULL = F, START = 3, STOP = 2, CORRECT = 2.5, OBSERVE = NONE, P0 = 3*1E6, 6*0.
"""
GM_MARS = 42828.376
run = cache(lambda changes="": flown(changes, NEAR_MARS))


def test_v_u_n_and_s_follow_the_reports_equations_through_three_corrections():
    times = (20, 9.95, 4)
    run = flown(
        f"CORRECT = {listed(times)} REPORT = {listed(times)} STOP = 4, S0(1) = 9E6, "
        "SIGMA_KAPPA = 0.02, SIGMA_GAMMA = 0.03"
    )
    history, j = run.history, np.eye(9, 3, -3)
    s, found = (
        np.diag(history.case.inputs.s0),
        iter(zip(history.reports, history.corrections, strict=True)),
    )
    for event, linear in zip(
        run.pause.stage.schedule.events, run.pause.stage.problem.linearisations, strict=True
    ):
        s = linear.phi @ s @ linear.phi.T
        if event.report:
            report, burn = next(found)
            p, m = (
                report.covariance,
                jacobian(lambda x: target(history.case.inputs.gm, x, 0), linear.state),
            )
            b = -np.linalg.solve(m[:, 3:6], m)
            v = b @ (s - p) @ b.T
            n = 0.02**2 * v + 0.03**2 / 2 * (np.trace(v) * np.eye(3) - v)
            s = (np.eye(9) + j @ b) @ (s - p) @ (np.eye(9) + j @ b).T + p + j @ n @ j.T
            for computed, expected in (
                (burn.v_m2_s2, v),
                (burn.u_m2_s2, b @ p @ b.T),
                (burn.n_m2_s2, n),
            ):
                assert computed == pytest.approx(1e6 * expected, abs=10 * np.abs(expected).max())
            sigmas = (burn.bdotr_sigma_km, burn.bdott_sigma_km, burn.time_sigma_s)
            assert sigmas == pytest.approx(np.sqrt(np.diag(m @ s @ m.T)), rel=1e-5)
    assert len(history.corrections) == 3


@pytest.mark.parametrize(("kind", "restored"), [("FIXED_TIME", [0, 1, 2]), ("FREE_TIME", [0, 1])])
def test_the_iterated_command_puts_the_estimate_on_target(kind, restored):
    history = history_of(f"STATE_ERROR = 3*4000., 6*0, CORRECT = 4, STOP = 4, TARGET = '{kind}'")
    report, burn, gm = history.reports[0], history.corrections[0], history.case.inputs.gm
    burnt = (
        report.track.state
        + report.estimated_deviation[:6]
        + np.concatenate([[0, 0, 0], burn.commanded_m_s / 1000])
    )
    miss = target(gm, burnt, 0) - target(gm, report.track.state, 0)
    assert 2 < burn.iterations < 8
    assert np.abs(miss[restored]).max() < 1e-4
    if kind == "FREE_TIME":  # the least burn has no part that moves neither B·R nor B·T
        idle = np.cross(*jacobian(lambda x: target(gm, x, 0), burnt)[:2, 3:])
        assert abs(miss[2]) > 100
        assert idle @ burn.commanded_m_s / norm(idle) == pytest.approx(0, abs=1e-5)


def test_the_departure_target_restores_the_outgoing_asymptote():
    history = history_of("STATE_ERROR = 3*4000., 6*0, CORRECT = 4, STOP = 4, TARGET = 'DEPARTURE'")
    report, gm = history.reports[0], history.case.inputs.gm
    burnt = report.track.state + report.estimated_deviation[:6]
    burnt[3:] += history.corrections[0].commanded_m_s / 1000
    wanted, reached = (
        Conic.from_state(gm, each).state(1e13)[3:] for each in (report.track.state, burnt)
    )
    assert reached == pytest.approx(wanted, abs=1e-7)


def test_an_iteration_that_does_not_converge_is_reported(monkeypatch):
    monkeypatch.setattr(iteration, "MOST_ITERATIONS", 2)
    history = run_case(case_of("STATE_ERROR = 3*4000., 6*0, CORRECT = 4, STOP = 4"))
    assert "LOST AT E-4: THE GUIDANCE ITERATION DOES NOT CONVERGE" in listing_of(history)
    assert np.isnan(history.corrections[0].commanded_m_s).all()


def test_a_correction_before_any_observation_is_no_burn():
    burn = history_of("CORRECT = 28.8, STOP = 28, SIGMA_FIXED_MAGNITUDE = 50").corrections[0]
    assert (burn.dv_rms_m_s, burn.dv99_m_s, norm(burn.executed_m_s)) == (0, 0, 0)
    assert burn.target_rms_km == pytest.approx(burn.target_rms_before_km)


@pytest.mark.parametrize(
    "errors", [ExecutionErrors(0.02, 0.01, 0, 0), ExecutionErrors(0, 0, 2e-5, 5e-6)]
)
def test_drawn_execution_errors_have_the_covariance_n(errors):
    root = np.array([[3, 0, 0], [1, 1, 0], [0.5, -0.2, 0.3]]) * 1e-3
    command = root @ np.random.default_rng(4).standard_normal((3, 200_000))
    error = execute(errors, start_streams(0, range(200_000)), command) - command
    n = linear_law.execution_covariance(errors, root @ root.T)
    assert np.cov(error) == pytest.approx(n, abs=0.015 * n.max())


def test_a_late_correction_is_the_one_that_the_data_in_hand_would_give():
    lagged = history_of("CORRECT = 4, STOP = 4, LIGHT_LAG = T, TURNAROUND = 5").corrections[0]
    # Saturn was 10.3 au away: 2.85 hours there and back, and with 5 more that is 0.33 day.
    blind = history_of(
        "CORRECT = 4, STOP = 4, SPAN_RATE = 29, 4.4, SPAN_SUN = 29, 4.4, SPAN_STAR = 29, 4.4"
    ).corrections[0]
    assert lagged.data_days_to_go == 4.4
    assert lagged.commanded_m_s == pytest.approx(blind.commanded_m_s, abs=1e-6)
    assert (lagged.dv_rms_m_s, lagged.target_rms_km) == pytest.approx(
        (blind.dv_rms_m_s, blind.target_rms_km)
    )


def test_without_carry_s_each_burn_is_priced_on_the_uncorrected_dispersion():
    common = "STOP = 4, CARRY_S = F, SIGMA_KAPPA = 0.2, SIGMA_GAMMA = 0.3"
    run = flown(f"{common}, CORRECT = 20, 10, 4, REPORT = 20, 10, 4")
    history, j = run.history, np.eye(9, 3, -3)
    s, found = (
        np.diag(history.case.inputs.s0),
        zip(history.reports, history.corrections, strict=True),
    )
    for event, linear in zip(
        run.pause.stage.schedule.events, run.pause.stage.problem.linearisations, strict=True
    ):
        s = linear.phi @ s @ linear.phi.T
        if event.report:
            report, burn = next(found)
            m = jacobian(lambda x: target(history.case.inputs.gm, x, 0), linear.state)
            b, p = -np.linalg.solve(m[:, 3:6], m), report.covariance
            v = b @ (s - p) @ b.T
            n = 0.2**2 * v + 0.3**2 / 2 * (np.trace(v) * np.eye(3) - v)
            spreads = [
                np.trace(each) ** 0.5
                for each in (1e6 * v, m[:2] @ s @ m[:2].T, m[:2] @ (p + j @ n @ j.T) @ m[:2].T)
            ]
            assert [
                burn.dv_rms_m_s,
                burn.target_rms_before_km,
                burn.target_rms_km,
            ] == pytest.approx(spreads, rel=1e-5)
    surveyed = history_of(f"{common}, SURVEY_FIRST = 20, SURVEY_SECOND = 10").survey[0]
    assert surveyed.dv_rms_m_s == pytest.approx(
        [each.dv_rms_m_s for each in history.corrections[:2]]
    )
    assert "IMITATES A PROBABLE FAULT OF THE 1971 PROGRAM" in listing_of(history)


def test_trials_show_that_prediction_to_be_wrong():
    right, wrong = (
        history_of(f"CORRECT = 20, 12, STOP = 12, TRIALS = 500, CARRY_S = {each}") for each in "TF"
    )
    flown_dv = wrong.monte_carlo.corrections[1].dv_rms_m_s
    assert (right.monte_carlo.held, wrong.monte_carlo.held) == (True, False)
    assert flown_dv == pytest.approx(right.corrections[1].dv_rms_m_s, rel=0.06)
    assert wrong.corrections[1].dv_rms_m_s > 2 * flown_dv


def test_an_engine_errs_on_the_whole_of_a_planned_burn():
    case = case_of("SIGMA_KAPPA = 0.01, SIGMA_GAMMA = 0.02, TRIALS = 2000", MARS)
    change, along = np.array([0.18, 0, 0.24]), np.array([0.6, 0, 0.8])
    planned = Manoeuvre(2.5, Burn(2456143.2, change, np.zeros(3), True, 0))
    history = run_case(replace(case, manoeuvres=(planned,)))
    (burn,), (flown,) = history.corrections, history.monte_carlo.corrections
    expected = 3**2 * np.outer(along, along) + 6**2 / 2 * (np.eye(3) - np.outer(along, along))
    assert burn.n_m2_s2 == pytest.approx(expected)
    assert [burn.planned_m_s, burn.dv99_m_s, flown.dv_mean_m_s] == pytest.approx([300] * 3)
    assert 0.1 < norm(burn.executed_m_s) < 25 and flown.dv_rms_m_s < 1e-9
    assert flown.bdotr_sigma_km == pytest.approx(burn.bdotr_sigma_km, rel=0.06)


def last_event(changes=""):
    _, model, schedule, problem = run(changes).pause.stage
    return model, schedule.events[-1], problem.linearisations[-1]


@pytest.mark.parametrize(("along", "across"), [(2, 0), (0, 3)])
def test_either_fixed_error_counts_by_itself(along, across):
    n = linear_law.execution_covariance(ExecutionErrors(0, 0, along, across), np.diag([0, 5.0, 0]))
    assert n == pytest.approx(np.diag([across, along, across]) ** 2, abs=1e-6)


def test_the_simulated_burn_is_listed_in_metres_a_second_and_its_error_in_days():
    finished = run("CORRECT = 0.8, STATE_ERROR = 100, -200, 50, 6*0")
    (burn,), (report,) = finished.history.corrections, finished.history.reports
    nominal, change = report.track.state, np.r_[0, 0, 0, burn.executed_m_s] / 1000
    error = target(GM_MARS, nominal + report.true_deviation[:6] + change, 0) - target(
        GM_MARS, nominal, 0
    )
    assert burn.target_error == pytest.approx(error / [1, 1, DAY], rel=1e-5)
    assert burn.commanded_m_s == pytest.approx(burn.executed_m_s, abs=0.05 * norm(change) * 1000)


def test_the_departure_correction_is_the_spread_of_the_outgoing_velocity():
    history = history_of("CORRECT = 1, OBSERVE = NONE", NEAR_MARS)
    partials = jacobian(lambda x: outgoing_velocity(GM_MARS, x), history.path[0])
    (burn,), expected = history.corrections, np.linalg.norm(partials * np.repeat([1e5, 1e-2], 3))
    assert burn.departure_full_dv_rms_m_s == pytest.approx(expected)
    assert burn.departure_dv_rms_m_s == pytest.approx(expected, rel=0.02)


def test_the_companions_of_a_flight_give_its_partials():
    model, event, linear = last_event("MAP = PERIAPSIS")
    state = linear.state + np.r_[10, 20, 30, np.zeros(6)]
    reached, m2 = iteration._target_and_partials(model, event, linear, state[:, None], 1e-6)
    assert reached[:, 0] == pytest.approx(target(GM_MARS, state, event.time), abs=1e-3)
    assert m2[0] == pytest.approx(jacobian(lambda x: target(GM_MARS, x, 0), state)[:, 3:6], abs=1)
