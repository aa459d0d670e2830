import itertools

import numpy as np
import pytest
from helpers import case_of, flown, history_of, listed, listing_of, run_case
from independent import jacobian, norm, target
from scipy import stats

from step5.guidance import iteration, law
from step5.guidance.corrections import execute
from step5.guidance.survey import Surveyor
from step5.model.definition import ExecutionErrors
from step5.numerics.distributions import BurnSize, chi_square_quantile
from step5.numerics.sampler import start_streams
from step5.sky.conic import Conic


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
    n = law.execution_covariance(errors, root @ root.T)
    assert np.cov(error) == pytest.approx(n, abs=0.015 * n.max())


@pytest.mark.parametrize("degrees", [1, 2, 3])
def test_the_size_of_a_round_burn_is_chi(degrees):
    size = BurnSize(4 * np.diag(np.arange(3) < degrees))
    expected = (stats.chi.mean(degrees), *stats.chi.ppf([0.95, 0.99], degrees))
    assert (size.mean(), size.quantile(0.95), size.quantile(0.99)) == pytest.approx(
        2 * np.array(expected), rel=1e-6
    )


def test_the_size_of_a_lopsided_burn_matches_a_sample():
    root = np.array([[3, 0, 0], [1, 1.5, 0], [0.5, -0.2, 0.4]])
    sample = norm(root @ np.random.default_rng(5).standard_normal((3, 2_000_000)))
    size = BurnSize(root @ root.T)
    assert (size.mean(), size.quantile(0.99)) == pytest.approx(
        (sample.mean(), np.quantile(sample, 0.99)), rel=3e-3
    )


@pytest.mark.parametrize("degrees", [1, 2.5, 34, 315, 1001, 9e6])
def test_chi_square_quantiles(degrees):
    for level in (0.0005, 0.025, 0.975, 0.9995):
        assert chi_square_quantile(level, degrees) == pytest.approx(
            stats.chi2.ppf(level, degrees), rel=3e-5
        )


@pytest.mark.parametrize(
    "more",
    [
        "",
        "TURNAROUND = 60, SIGMA_NOISE = 1E-10, TARGET = 'DEPARTURE'",
        "SIGMA_GM = 3E3, IGNORE = 'GM', SIGMA_FIXED_POINTING = 9",
    ],
)
def test_each_survey_point_equals_a_run_with_those_corrections(more):
    common = f"START = 16, STOP = 4, INTERVAL = 0.25, SIGMA_KAPPA = 0.02, {more}"
    survey = history_of(f"{common} SURVEY_FIRST = 12, 5.1, SURVEY_SECOND = 10.9, 4").survey
    assert [tuple(each.times) for each in survey] == [(12, 10.9), (12, 4), (5.1, 4)]
    for point in survey:
        burns = history_of(f"{common} CORRECT = {listed(point.times)}").corrections
        sizes = [each.dv_rms_m_s for each in burns]
        assert [*point.dv_rms_m_s, point.target_rms_km] == pytest.approx(
            [*sizes, burns[1].target_rms_km], rel=1e-5
        )
        assert (point.i1_m_s, point.i2_m_s) == pytest.approx(
            (sum(sizes), sum(sizes) + burns[1].departure_dv_rms_m_s), rel=1e-5
        )


def test_the_best_two_times_are_those_of_an_exhaustive_survey():
    times = listed(np.round(np.arange(22, 0.9, -0.2), 1))
    history = history_of(
        "START = 22, STOP = 1, INTERVAL = 0.2, OPTIMIZE = 2, "
        f"SURVEY_FIRST = {times} SURVEY_SECOND = {times}"
    )
    best = min(history.survey, key=lambda each: each.i2_m_s)
    assert (*history.optimum.times, history.optimum.i2_m_s) == pytest.approx(
        (*best.times, best.i2_m_s)
    )


def test_the_best_three_times_are_those_of_trying_every_schedule():
    run = flown("START = 21, STOP = 1, INTERVAL = 1, OPTIMIZE = 3")
    blocks, best = run.pause.stage, run.history.optimum
    surveyor = Surveyor(
        run.history.case,
        blocks.model,
        blocks.schedule,
        blocks.problem.linearisations,
        blocks.problem.start,
    )
    prices = surveyor._price(list(itertools.combinations(range(21), 2)), list(range(21)))
    assert best.i2_m_s == pytest.approx(np.nanmin(prices[..., :-1].sum(axis=-1)))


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
