"""The parts of navigation one by one, on a few steps each."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import (
    NEAR_MARS,
    case_of,
    cases_of,
    deck_text,
    flown,
    histories_of,
    history_of,
    model_of,
)
from independent import DAY, jacobian, norm, target

from step5.common.linear import Sighting, SightLine
from step5.common.settings import Settings
from step5.common.trials import Loss
from step5.driver import Run
from step5.model.priors import covariance_matrix, prior_roots
from step5.navigation import accuracy, estimators, handover, passages, simulation
from step5.navigation.covariance_analysis import deviation_root
from step5.numerics.sampler import start_streams
from step5.planning.linear_model import LinearCase
from step5.system.errors import CaseError, InputError

GM = 42828.376
run = cache(lambda changes="": flown(changes, NEAR_MARS))


@pytest.mark.parametrize("kind", ["OSCULATING", "PERIAPSIS"])
def test_a_report_has_the_true_target_less_the_estimated_one(kind):
    finished = run(f"STATE_ERROR = 3, -4, 5, 6*0, MAP = {kind}")
    (report,), estimate = finished.history.reports, finished.pause.handover.simulated.estimate
    assert report.estimated_deviation == pytest.approx(estimate[:, 0]) and estimate.any()
    state, track = report.track.state, report.track
    true, estimated = (state + x[:6] for x in (report.true_deviation, report.estimated_deviation))
    error = (target(GM, true, 0) - target(GM, estimated, 0)) / [1, 1, DAY]
    assert track.target_error == pytest.approx(error, rel=0.01)
    assert norm((true - estimated)[:3]) < 200 and track.observations == 4
    assert (report.actual_covariance, track.actual, report.budget) == (None, None, [])
    off = report.true_deviation - report.estimated_deviation
    assert track.nees == pytest.approx(off @ np.linalg.solve(report.covariance, off), rel=1e-5)
    assert track.accuracy.target_sigmas == pytest.approx(
        run().history.reports[0].track.accuracy.target_sigmas
    )


def test_the_nominal_target_has_its_time_in_days():
    history = history_of(
        "STATE = 3.9E5, 9E3, 0, -3, 0, 0",
        NEAR_MARS.replace("VINF = 3, 0.5, 1, BDOTR = 3000, BDOTT = 7000", ""),
    )
    expected = target(GM, history.path[0], -DAY) / [1, 1, DAY]
    assert (
        history.reports[0].track.target == pytest.approx(expected, abs=1e-4) and expected[2] > 0.4
    )


def test_each_trial_is_held_to_its_own_covariance_or_to_the_one_that_all_share():
    roots, errors = np.array([np.eye(9), 2 * np.eye(9)]), np.ones((9, 2))
    assert [*accuracy.nees(roots, errors), *accuracy.nees(roots[1:], errors)] == pytest.approx(
        [9, *[2.25] * 3]
    )


def test_the_measures_of_a_covariance_whose_sigmas_are_far_apart():
    sigmas = np.array([3e9, 4e9, 1e-20, 2e-5, 3e-5, 6e-5, 1, 2, 2])
    dependent = np.diag(sigmas)
    dependent[1, :2] = 4e9, 1e-7
    found = accuracy._accuracy(
        np.array([np.diag(sigmas), dependent]), np.eye(3, 9), np.zeros((3, 3))
    )
    bits = np.log2(sigmas * np.repeat([1, DAY, 1], 3) * (2 * np.pi * np.e) ** 0.5).sum()
    assert found.entropy_bits == pytest.approx([bits, np.nan], nan_ok=True)
    assert found.velocity_rms_km_day == pytest.approx(7e-5 * DAY)


def test_a_conventional_covariance_is_reported_as_it_stands_beside_the_true_one():
    pause = run("FILTER = CONVENTIONAL").pause
    _, model, schedule, problem = pause.stage
    update, right = problem.updates[-1], pause.covariance.plain

    def snapshot(plain, update=update):
        blocks = pause.handover.simulated, schedule.events[-1], problem.linearisations[-1]
        return accuracy.take_snapshot(pause.covariance._replace(plain=plain), *blocks, update, [])

    report = accuracy.navigation_report(
        model, pause.covariance._replace(plain=-right), snapshot(4 * right), gone_bad=True
    )
    assert report.track.accuracy.ellipse_a_km == pytest.approx(2 * report.track.actual.ellipse_a_km)
    assert np.array_equal(report.covariance, -right) and update.error_root is not update.root
    for lost in ((np.nan * right,), (right, update._replace(error_root=np.nan * right))):
        with pytest.raises(CaseError, match="no longer finite"):
            snapshot(*lost)


def test_the_conventional_form_follows_noise_burns_and_a_handover():
    cards = (
        "SIGMA_NOISE = 1E-7, CORRECT = 0.9, SIGMA_KAPPA = 0.5, SIGMA_CENTRE = 9, CONSIDER = CENTRE"
    )
    later = "FOLLOW = T, STOP = 0.7, CORRECT = NONE"
    plain, _ = histories = histories_of(f"{cards}\n FILTER = CONVENTIONAL", later, base=NEAR_MARS)
    assert [each.bad_covariance for each in histories] == [None, None]
    assert flown(f"{cards}\n FILTER = CONVENTIONAL", NEAR_MARS).pause.covariance.plain is not None
    root = history_of(cards, NEAR_MARS)
    assert plain.reports[0].estimated_deviation == pytest.approx(
        root.reports[0].estimated_deviation
    )
    assert plain.corrections[0].dv_rms_m_s == pytest.approx(root.corrections[0].dv_rms_m_s)


def test_a_budget_has_a_line_for_each_source_and_noise_to_come_on_its_own():
    covariance = run("BUDGET = T").pause.covariance
    priors = ["INITIAL POSITION", "INITIAL VELOCITY", "PLANET BIAS"]
    assert covariance.source_names == [*priors, "SUN NOISE", "STAR NOISE"]
    two = SimpleNamespace(source_names=["EXECUTION", "WHITE ACCELERATION"], sources=np.arange(2))
    lines = accuracy.error_budget(
        two, np.array([[1, 2], [3, 4], [9, 9]]), np.array([[5], [6], [9]])
    )
    assert [[*vars(each).values()][1:] for each in lines] == [[1, 9], [4 + 25, 16 + 36]]


def test_the_spread_is_made_narrow_when_it_is_wider_than_it_need_be():
    running, widths = Run(LinearCase(case_of("INTERVAL = 0.005", NEAR_MARS))), []
    while not running.finished:
        running.resume()
        widths.append(running.pause.covariance.spread.shape[-1])
    assert (max(widths), min(widths[20:])) == (2 * 18, 18)
    assert running.pause.covariance.left_out is None


def linear_range(distance):
    lines = (SightLine(np.array([[each], [0], [0]]), np.eye(3, 9)) for each in (distance, 0.0))
    return SimpleNamespace(
        sightings=[Sighting("RANGE", *lines, None)],
        state=np.eye(9)[0] * 4,
        predicted=np.array([[4.0]]),
        sigmas=np.array([3.0]),
        noise_root=np.zeros((9, 0)),
        forgone=None,
    )


@pytest.mark.parametrize(("counts", "noise"), [(False, 3), (True, 5)])
def test_after_a_launch_the_bend_of_an_observation_counts_as_noise(counts, noise):
    """Ten km across a range of 24 add 2 to it, on either side."""
    model, linear = model_of(case_of("P0 = 16, 100, 7*0", NEAR_MARS)), linear_range(20.0)
    model = replace(model, settings=Settings(counts_curvature_as_noise=counts))
    own = estimators.start_own_filters(model, 0.0, linear.state[:, None].copy())
    estimators._update_own(model, own, linear, np.array([[5.0]]), 0)
    assert own.state[0, 0] == pytest.approx(4 + 16 / (16 + noise**2))
    assert own.error_root is None  # since it is right
    trials = SimpleNamespace(own_filters=own)
    (claimed,) = estimators.claimed_error_roots(trials, None)
    assert claimed[0] @ claimed[0] == pytest.approx(1 / (1 / 16 + 1 / noise**2))


def test_a_filter_learns_nothing_where_its_own_geometry_is_singular():
    model, linear = model_of(case_of("", NEAR_MARS)), linear_range(-4.0)
    own = estimators.start_own_filters(model, 0.0, linear.state[:, None].copy())
    with np.errstate(invalid="ignore"):
        estimators._update_own(model, own, linear, np.array([[5.0]]), 0)
    assert own.state[:, 0].tolist() == linear.state.tolist()


def test_only_the_single_run_takes_the_given_error_and_only_an_extended_filter_is_its_own():
    case = case_of("STATE_ERROR = 7, 8*0", NEAR_MARS)
    single, block = (
        simulation.start_trials(case.inputs, model_of(case), np.zeros(6), each)
        for each in (None, range(1))
    )
    assert (single.true[0, 0], single.own_filters) == (7, None) and block.true[1:].all()
    assert np.isnan(simulation.of_survivors(block, np.array([[np.inf]]), Loss.NON_FINITE)).all()
    extended = replace(case.inputs, filter="EXTENDED")
    assert simulation.start_trials(extended, model_of(case), np.zeros(6)).own_filters
    assert block.losses == {Loss.NON_FINITE: 1}


def test_a_single_flight_that_hits_the_planet_is_lost():
    history = history_of(
        "START = 0.02, STOP = 0, STATE_ERROR = 0, 4E3, 3E3, 6*0, OBSERVE = NONE", NEAR_MARS
    )
    assert history.lost[1] == Loss.IMPACT.value


def test_the_truth_is_the_estimate_and_its_error():
    spread = np.array([[[1.0, 2]], [[3, -5]]])
    assert deviation_root(SimpleNamespace(spread=spread)).tolist() == [[4, -3]]


def test_a_tape_maps_to_a_periapsis_that_is_no_event():
    pause = run("START = 0.02, STOP = -0.02, REPORT = -0.01, MAP = PERIAPSIS, BDOTT = 4E4").pause
    case, model, schedule, _ = pause.stage
    for linear in passages.record_tape(case.inputs, model, schedule).linearisations:
        there = jacobian(lambda x: target(GM, x, 0), linear.passage.state)
        here = jacobian(lambda x: target(GM, x, 0), linear.state)
        assert there @ linear.passage.phi == pytest.approx(here, rel=1e-5, abs=1e-7)


def test_observations_that_are_hidden_are_counted():
    counts = run("OBSERVE = SUN, RATE, DDOR, MASK = 90").history.observations
    assert (counts.taken, counts.hidden) == ({"SUN": 2, "RATE": 0, "DDOR": 4}, 2)


@pytest.mark.parametrize(
    ("noise", "days", "is_true", "spread"),
    [(1e-6, 0.01, True, 1), (1e-6, 0.01, False, 0), (1e-6, -0.01, True, 0), (0, 0.01, True, 0)],
)
def test_only_true_flights_feel_noise_and_only_on_the_way_to_periapsis(
    noise, days, is_true, spread
):
    model = model_of(case_of(f"GM = 1, SIGMA_NOISE = {noise}", NEAR_MARS))
    state, streams = np.r_[model.conic.state(-days * DAY), 0, 0, 0], start_streams(0, range(900))
    linear, before = SimpleNamespace(passage=True, state=state), streams.copy()
    _, ends = passages.fly_to_target(
        model, linear, -days * DAY, np.tile(state, (900, 1)).T, streams if is_true else None
    )
    sigma = spread * noise * (DAY * (days * DAY) ** 3 / 3) ** 0.5 if spread else 0
    assert ends[:3].std(axis=1) == pytest.approx([sigma] * 3, rel=0.08, abs=1e-9)
    assert np.array_equal(streams, before) == (not spread)


def test_a_true_flight_on_the_nominal_of_a_mission_still_feels_its_noise():
    model = model_of(case_of("SIGMA_NOISE = 1E-4", NEAR_MARS))
    model.route.binds, state = True, np.r_[model.conic.state(-100.0), 0, 0, 0]
    linear = SimpleNamespace(passage=SimpleNamespace(state=state), state=state)
    _, end = passages.fly_to_target(
        model, linear, -100.0, state[:, None], start_streams(0, range(1))
    )
    assert 1 < norm(end[:3, 0] - model.conic.state(0.0)[:3]) < 100


@pytest.mark.parametrize("gm", [GM, 0])
def test_a_flight_at_under_half_the_nominal_distance_is_finished_on_its_conic(gm):
    model = model_of(case_of("", NEAR_MARS))
    model.hosts.own = replace(model.hosts.own, gm=gm)
    y = np.array([model.conic.state(time) for time in (-9e4, -4e4, -6e4, -3e4, -1e5)]).T
    early = np.full((6, 4), np.nan)
    early[:, 3] = 1.0  # finished before
    passages._coast_from_here(model, -1e3, y, early)
    finished = model.conic.state(-3.9e4)[0] if gm else np.nan
    assert early[0] == pytest.approx([np.nan, finished, np.nan, 1], nan_ok=True)


def handed_over(first, second, is_new_flyby=False):
    """The first run's last pause, and the second case's stage and covariance at its START."""
    one, two = cases_of(
        deck_text(first, f"FOLLOW = T, STOP = -0.3, CORRECT = NONE\n {second}", base=NEAR_MARS)
    )
    (before := Run(LinearCase(one))).run_to_end()
    (after := Run(LinearCase(two, before.part), before=before)).resume()
    stage, given = after.pause.stage, before.pause.handover
    if is_new_flyby:
        (old,) = given.stages
        venus = replace(old.case, inputs=replace(old.case.inputs, planet="VENUS"))
        given = given._replace(stages=(old._replace(case=venus),))
    trials = handover.set_up_trials((*given.stages, stage), np.zeros(6), given.simulated)
    start = handover.start_covariance(two.inputs, stage.model, given.stages)
    return given, stage.model.layout, start, trials


@pytest.mark.parametrize(("first", "second", "variance"), [("GM", "NONE", 9), ("NONE", "GM", 0)])
def test_a_source_that_is_no_longer_ignored_comes_with_its_prior(first, second, variance):
    _, layout, start, _ = handed_over(f"SIGMA_GM = 3, IGNORE = {first}", f"IGNORE = {second}")
    assert start.root[9] @ start.root[9] == pytest.approx(variance)
    assert (layout.filter_is_right, layout.ignores_something) == (False, True)


@pytest.mark.parametrize("first", ["SQUARE_ROOT", "CONVENTIONAL"])
@pytest.mark.parametrize("second", ["SQUARE_ROOT", "CONVENTIONAL"])
def test_a_filter_is_not_taken_for_right_after_a_conventional_one(first, second):
    _, layout, start, _ = handed_over(f"FILTER = {first}", f"FILTER = {second}")
    assert (layout.filter_is_right, layout.ignores_something) == (first == "SQUARE_ROOT", False)
    assert (start.plain is None) == (second == "SQUARE_ROOT")


@pytest.mark.parametrize(
    ("budget", "is_new_flyby", "goes_on"),
    [("T", False, True), ("F", False, False), ("T", True, False)],
)
def test_the_lines_of_a_budget_go_on_to_the_same_flyby(budget, is_new_flyby, goes_on):
    given, _, start, _ = handed_over(f"BUDGET = {budget}", "BUDGET = T", is_new_flyby)
    end = given.stages[0].problem.end
    lines = [start.source_names[each] for each in start.sources[: len(end.sources)]]
    assert lines == [end.source_names[each] if goes_on else "EARLIER CASES" for each in end.sources]


@pytest.mark.parametrize("is_new_flyby", [False, True])
def test_a_delivery_is_remembered_until_the_next_flyby(is_new_flyby):
    past = "START = 0.02, STOP = -0.02, CORRECT = -0.01, TARGET = DEPARTURE, BDOTT = 4E4"
    _, _, start, trials = handed_over(past, "", is_new_flyby)
    assert [start.delivered is None, trials.delivered is None] == [is_new_flyby] * 2


@pytest.mark.parametrize(
    ("first", "second", "shape"), [("T", "F", (9, 0)), ("F", "F", (9, 3)), ("F", "T", ())]
)
def test_what_carry_s_leaves_out_goes_on_while_it_is_off(first, second, shape):
    _, _, start, _ = handed_over(f"CORRECT = 0.9, CARRY_S = {first}", f"CARRY_S = {second}")
    assert np.shape(start.left_out) == shape


def test_a_new_planets_error_is_drawn_with_the_part_that_is_known():
    cards = "RANDOM_ERROR = T, FILTER = EXTENDED, SIGMA_GM = 3, IGNORE = GM"
    given, layout, _, trials = handed_over(cards, "")
    (stage,) = given.stages
    rows = [
        row._replace(size=None, true=5.0) if row.source == "PLANET" else row for row in layout.rows
    ]
    model = replace(stage.model, layout=type(layout)(stage.case.inputs, rows))
    new = handover.set_up_trials((stage, stage._replace(model=model)), np.zeros(6), given.simulated)
    draws = simulation.draw_normal(given.simulated.streams.copy(), 20)
    assert new.estimate[6:9] == pytest.approx(2 * draws[16:19])
    assert (new.true - new.estimate)[6:9] == pytest.approx(draws[6:9])
    assert norm(trials.own_filters.error_root[0, 9]) == pytest.approx(3)


def test_a_covariance_is_judged_by_its_correlations_whatever_its_units():
    small = 1e-12 * np.eye(6)
    small[0, 1] = small[1, 0] = 2e-12
    with pytest.raises(InputError, match="not positive semi-definite"):
        covariance_matrix("P0", small.ravel())


@pytest.mark.parametrize("seed", range(4))
def test_a_spread_that_is_greater_along_one_axis_leaves_the_draws_of_the_error_alone(seed):
    root, excess = np.split(np.random.default_rng(seed).normal(size=(6, 7)), [6], axis=1)
    claimed, error, known = prior_roots(root @ root.T, root @ root.T + excess @ excess.T)
    assert np.array_equal(claimed, error) and known @ known.T == pytest.approx(excess @ excess.T)


def test_trials_start_with_the_spread_of_s0_or_with_the_one_that_is_handed_over():
    cards = "TRIALS = 2, OBSERVE = NONE, GM = 0, P0_MATRIX = 4, 1, 9, 18*0, S0 = 0, 16, 0, 3*1E-8"
    first, second = histories_of(cards, "FOLLOW = T, STOP = 0.7", base=NEAR_MARS)
    assert first.monte_carlo.initial_predicted_sigmas[:2].tolist() == [0, 4]
    expected = np.hypot([0, 4], 1e-4 * 0.2 * DAY)
    assert second.monte_carlo.initial_predicted_sigmas[:2] == pytest.approx(expected)
