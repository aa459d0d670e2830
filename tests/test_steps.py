"""How long the steps are, and what happens at each. Little here is flown."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import case_of, flown, model_of
from independent import DAY, GM_SUN, norm, planet_motion

from step5.common.case import Manoeuvre
from step5.common.tour import Arc
from step5.model import forces, motion, route
from step5.model.moons import MoonOrbit
from step5.navigation import scheduling, settling
from step5.navigation.nominal_trajectory import start_nominal
from step5.sky.conic import Conic
from step5.system import limits
from step5.system.errors import CaseError

PLANET, OTHER = np.array([3e8, 4e8, 0, 0, 0, 20]), np.array([3e8, 4e8, 6e5, 2, 0, 20])
PATHS = SimpleNamespace(states=lambda _: np.array([PLANET, OTHER]))
FAR, NEAR = np.array([-2.7e8, -3.6e8, 0, 0, 0, 5]), np.array([0, 300, 6e5 + 400, 2, 0, 10])


@pytest.mark.parametrize(
    ("gms", "rate", "as_reported", "state", "seconds"),
    [
        ([], 4e-8, True, FAR, 2.5e7),  # a radian of the planet's orbit
        ([], 4e-8, False, FAR, 5e7 / 25),  # passing the Sun
        ([1], 4e-8, True, NEAR, 500 / 10),  # passing the other body
        ([1], 0, False, FAR * [1.11, 1.11, 1, 1, 1, 1], np.pi * 6e5 / 2),  # its half turn
    ],
)
def test_the_timescale_of_third_bodies(gms, rate, as_reported, state, seconds):
    force = forces.ThirdBodies(gms, PATHS, rate, None, as_reported)
    assert force.timescale(0.0, state) == pytest.approx(seconds)


def test_the_timescale_of_a_moon_is_that_of_passing_it_or_its_half_turn():
    force = forces.MoonPull(1.0, MoonOrbit(Conic(1e6, 0, np.eye(2, 3), 2e-6, 0), None))
    assert force.timescale(0.0, np.array([1e6, 0, 700, 7, 2, 0])) == pytest.approx(100)
    assert force.timescale(0.0, np.array([1e9, 0, 0, 7, 2, 0])) == pytest.approx(np.pi / 2e-6)


@pytest.mark.parametrize(("e", "share"), [(1.2, 0.005), (1.4, 0.01)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_scout_steps_by_a_share_of_the_time_of_passage(e, share, sign):
    state, free = np.array([1e4, 0, 0, sign * 2, 0, 0]), (forces.PlanetPull(0.0, None),)
    arc = route.scout_under(free, None, 0.0, state, sign * 900, 5, e)
    times = (sign * arc.times)[::sign]
    assert times[:-1] == pytest.approx(5000 * ((1 + 5 * share) ** np.arange(len(times) - 1) - 1))
    assert times[-1] == 900 and arc.longest == pytest.approx(share * (5000 + sign * arc.times))


def test_a_scout_that_is_no_longer_finite_stops():
    free = (forces.PlanetPull(np.nan, None),)
    assert len(route.scout_under(free, None, 0.0, np.ones(6), 1e9, 5, 2).times) == 2


def test_a_route_is_the_cubic_through_the_two_nearest_nodes_and_goes_on_past_its_ends():
    times = np.arange(6.0)
    nodes = np.array([times**4, 4 * times**3]).T[:, :, None] * np.ones(6)
    path = route.FlownRoute(Arc(None, times, nodes, times))
    for time, first in ((-0.2, 0), (0.5, 0), (2.3, 2), (4.9, 4), (5.4, 4)):
        error = ((time - first) * (time - first - 1)) ** 2  # Hermite's, for a quartic
        assert path.state(time) == pytest.approx(time**4 - error)


def test_a_gap_is_halved_until_its_steps_are_short_enough_and_not_for_ever(monkeypatch):
    narrowing = SimpleNamespace(longest_step=lambda time: 1.1 if time < 15 else 4.1)
    assert route.step_times(narrowing, (40, 24, 12)) == [
        40,
        36,
        32,
        28,
        24,
        21,
        18,
        15,
        *np.arange(14.25, 11.9, -0.75),
    ]
    monkeypatch.setattr(limits, "STEPS", 50)
    with pytest.raises(CaseError, match="more than 50 steps"):
        route.step_times(SimpleNamespace(longest_step=lambda _: 0), (0, 1e30))


@pytest.mark.parametrize("middles", [False, True])
def test_the_forces_are_told_in_advance_of_each_time(middles):
    told, times = [], [*range(10, 812, 2)]
    force = SimpleNamespace(expect=told.append)
    assert [*motion.announced((force,), times, middles)] == times[1:]
    assert (len(told), {*told[0], *told[1]}) == (2, {*range(10, 811, 2 - middles)})
    assert [*motion.announced((force,), times[:202], middles)] == times[1:202]


def test_many_flights_share_one_look_at_the_forces_for_each_time():
    times = []

    def at(time, state):
        times.append(time)
        return forces.PlanetPull(GM_SUN, None).at(time, state)

    equations = motion.Equations((SimpleNamespace(at=at),), np.ones((6, 9)))
    for time in (1.0, 1.0, 2.0):
        equations.motion(time, np.ones((6, 9)), np.empty((6, 9)))
        equations.variation(time, np.ones((6, 7, 9)), np.empty((6, 7, 9)))
    assert times == [1, 2]


def schedule_of(changes, halvings=0, binds=False, burns=(), **values):
    case = case_of(f"OBSERVE = SUN, SUN_PULL = F, {changes}")
    model = model_of(case)
    model.route.binds, model.route.burns = binds, burns
    return scheduling.make_schedule(replace(case.inputs, **values), model, halvings)


def observed(schedule):
    return [str(event.days_to_go) for event in schedule.events if event.observe]


def test_rounding_neither_loses_nor_repeats_an_observation_and_gives_no_minus_zero():
    cards = "START = 0.3, INTERVAL = 0.1"  # whose ratio comes out just under 3
    assert observed(schedule_of(cards)) == ["0.2", "0.1", "0.0"]
    assert observed(schedule_of(cards, stop=-0.1, report=())) == ["0.2", "0.1", "0.0", "-0.1"]
    assert observed(schedule_of(cards, stop=-0.1, report=(-0.0,)))[2] == "0.0"
    following = {"start": 0.0, "stop": -0.1, "report": (), "grid_origins": (("SUN", 0.3),)}
    assert observed(schedule_of(cards, **following)) == ["-0.1"]


def test_sparse_tracking_goes_on_after_the_last_busy_day():
    values = {"interval_cruise": 4.0, "busy_days": (28.0,), "encounter": 2444472.0}
    days = observed(schedule_of("START = 28, STOP = 10, INTERVAL = 2", **values))
    assert days == ["26.0", "24.0", "20.0", "16.0", "12.0"]


@pytest.mark.parametrize("binds", [False, True])
def test_a_mission_stops_at_periapsis_and_at_burns_and_restarts_after_corrections(binds):
    cards, burns = "START = 0.5, STOP = -0.3, INTERVAL = 0.7, CORRECT = 0.4", (-5e4, 2e4, 3e4)
    schedule = schedule_of(cards, binds=binds, burns=burns)
    times = [step.time for step in schedule.steps]
    assert [event.days_to_go for event in schedule.events] == [0.5, 0.4, *[0] * binds, -0.2, -0.3]
    assert [time in times for time in burns] == [False, True, False]
    restarts = [times[step.number - 1] for step in schedule.steps if step.restart]
    assert restarts == [-0.4 * DAY] * binds


def test_an_extended_filter_restarts_after_every_event():
    steps = schedule_of("START = 12, STOP = 10, INTERVAL = 0.5, FILTER = EXTENDED").steps
    assert [step.restart for step in steps[1:]] == [bool(step.event) for step in steps[:-1]]


def test_noise_restarts_every_step_and_a_halving_puts_a_step_in_each_middle():
    cards = "START = 12, STOP = 10, SIGMA_NOISE = 1E-10"
    coarse, fine = (schedule_of(cards, halvings).steps for halvings in (0, 1))
    times = [step.time for step in coarse]
    middles = np.interp(np.arange(len(fine)) / 2, range(len(times)), times)
    assert [step.time for step in fine] == pytest.approx(middles)
    assert all(step.restart for step in fine)


def test_a_filter_is_checked_twelve_times_and_a_flight_keeps_a_tenth_of_its_distance():
    schedule = schedule_of("START = 28, STOP = 22, INTERVAL = 0.125")
    assert [event.days_to_go for event in schedule.events if event.check] == [
        *np.arange(27.5, 21.9, -0.5)
    ]
    distance = norm(case_of("SUN_PULL = F").conic.state(-22 * DAY)[:3])
    assert schedule.steps[-1].clearance == pytest.approx(distance / 10)
    assert schedule_of("START = 0.1").steps[-1].clearance == 60268


@pytest.mark.parametrize("light", [False, True])
def test_data_can_first_be_used_just_after_their_lag(light):
    case, event = case_of(f"TURNAROUND = 24, LIGHT_LAG = {light}"), SimpleNamespace(time=-10 * DAY)
    days = scheduling.first_use(case.inputs, model_of(case), event)
    lag = DAY
    if light:
        saturn, earth = (planet_motion(name, 2444472.2) for name in ("SATURN", "EARTH"))
        time = -days * DAY
        lag += 2 * norm((saturn(time) + case.conic.state(time) - earth(time))[:3]) / 299792.458
    assert 1e-9 < 10 - lag / DAY - days < 1.01e-5


@pytest.mark.parametrize(
    ("variances", "most_steps", "halvings", "warned"),
    [
        ([900, 901], 999, 0, ""),
        ([0.09, 0.1, 0.1001], 999, 2, ""),
        ([1, 2, 4, 8, 16, 20], 999, 4, "20.0%"),
        ([1, 2, 4], 30, 1, "50.0%"),
    ],
)
def test_steps_are_halved_until_the_variances_settle(
    variances, most_steps, halvings, warned, monkeypatch
):
    case = case_of("START = 12, STOP = 11, SIGMA_GM = 1, CONSIDER = GM")  # of ten steps
    monkeypatch.setattr(limits, "STEPS", most_steps)
    monkeypatch.setattr(
        settling, "_variances", lambda *given: np.array([variances[given[2].halvings], 0])
    )
    schedule = settling.settled_schedule(case.inputs, model_of(case), None)
    assert schedule.halvings == halvings
    assert [each.split()[-1] for each in schedule.warnings] == warned.split()


@pytest.mark.parametrize("ignored", ["NONE", "NOISE"])
def test_the_variances_that_must_settle_are_the_filters_at_reports_burns_and_stop(ignored):
    cards = f"START = 12, STOP = 11, SIGMA_NOISE = 1E-8, IGNORE = {ignored}"
    run = flown(f"{cards}, REPORT = 11.7, 11.4, 11")
    case, model, _, problem = run.pause.stage
    inputs, model = (
        replace(case.inputs, report=(11.7,)),
        replace(model, manoeuvres=(Manoeuvre(11.4),)),
    )
    schedule = scheduling.make_schedule(inputs, model)
    expected = [
        [*np.diag(each.covariance), *each.track.accuracy.target_sigmas**2]
        for each in run.history.reports
    ]
    found = settling._variances(inputs, model, schedule, problem.start.root)
    assert found == pytest.approx(np.array(expected), rel=1e-6, abs=0)


def test_a_tape_gives_its_shifts_to_the_trials():
    case, tape = case_of(), SimpleNamespace(path=[np.ones(6)], shifts={0.0: np.ones(6)})
    nominal = start_nominal(case.inputs, model_of(case), tape)
    assert nominal.shifts is tape.shifts and nominal.path[0] is tape.path[0]
