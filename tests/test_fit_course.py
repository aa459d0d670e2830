"""The course of a fit on scripted flights, and the tour that is made of what it finds."""

from copy import copy
from functools import cache
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from fit_problems import problem_of, unknowns
from independent import DAY, norm

from step5.common.tour import Arc
from step5.model.route import FlownRoute
from step5.numerics.least_norms import Cost
from step5.system.errors import InputError
from step5.trajectory.fit import fitting, tours
from step5.trajectory.fit.flights import Flights

SHORT = """TOUR = EARTH, VENUS, EARTH, DATES = 2451000.25, 2451004.5, 2451012.25
  ALTITUDES = 0, 3000, BURNS = 2451006.6, 2451007, 2451010"""


def misfits(km, km_s):
    return np.repeat([[km], [0], [0], [km_s], [0], [0]], 3, axis=1)


def test_the_conics_keep_their_order_where_costs_are_tied_and_pay_for_stray_flybys(monkeypatch):
    problem, stages = copy(problem_of()), []
    starts = np.tile(unknowns(problem), (4, 1)).T
    starts[-1], starts[6], starts[12] = range(4), 0, [0, 0, 9, 0]
    costs = 7.0049 + np.array([0.006, 0.004, 0.001, 0])
    problem.stray_flybys = lambda leg, outgoing, incoming: (leg == 1) * (incoming[0] == 9)

    def descend(cost, x, free, steps, settled):
        stages.append((x[-1].tolist(), settled / cost.smoothing))
        return x, costs[x[-1].astype(int)]

    monkeypatch.setattr(fitting, "search", lambda *_: starts)
    monkeypatch.setattr(fitting, "descend", descend)
    monkeypatch.setattr(fitting, "converge", lambda cost, x, free: x)
    assert fitting._on_conics(problem, len)[-1] == 1
    assert stages[-1] == ([1, 3, 0, 2], pytest.approx(0.1))
    fitting._descended(problem, problem.on_conics, starts[:, 0], 1.0)
    assert stages[-1] == ([0], pytest.approx(0.1))


def test_rough_flights_are_corrected_and_held_ever_nearer_until_nothing_moves(monkeypatch):
    made, corrected, held, told, moves = [], [], [], [], iter([0.1, 1, 0.01, 1e-4])

    def flights(problem, laid_for):
        made.append(laid_for.item())
        return SimpleNamespace(
            serve=lambda x: x - laid_for < 0.5,
            roughly=lambda x: (2 * x, None),
            exactly=lambda x: (2 * x + laid_for, None),
        )

    monkeypatch.setattr(fitting, "Flights", flights)
    monkeypatch.setattr(
        fitting, "_corrected", lambda _, x, found, __: corrected.extend(found - 2 * x)
    )
    monkeypatch.setattr(fitting, "_held", lambda cost, x, stiffness: held.append(stiffness))
    monkeypatch.setattr(fitting, "converge", lambda cost, x, free: x + next(moves))
    fitting._on_flights(problem_of(), np.array([5.0]), told.append)
    assert (made, corrected) == (pytest.approx([5, 6.1]), pytest.approx([5, 5, 6.1, 6.1]))
    assert (told, held) == ([f"flight {n}" for n in (1, 2, 3, 4)], [0.001, 0.002, 0.004, 0.008])


def test_exact_flights_go_on_until_they_close_and_bring_no_surprise(monkeypatch):
    problem, told, held = copy(problem_of("ALTITUDES = 9, 9, 9")), [], []
    problem.free, problem.on_conics = problem.free.copy(), lambda x: misfits(0, 1)
    flown = iter([misfits(0.5, 1), misfits(0.1, 1.00001), misfits(0.2, 1.00001)])
    flights, x = SimpleNamespace(exactly=lambda x: (next(flown), [])), unknowns(problem)
    problem.bodies(x)[5, 1] = 0.5004
    monkeypatch.setattr(fitting, "_on_conics", lambda *_: x)
    monkeypatch.setattr(fitting, "_on_flights", lambda *_: (x, problem.on_conics, flights))
    monkeypatch.setattr(fitting, "_descended", lambda *given: held.append(given[-1]) or x)
    found = fitting.fit(problem, told.append)
    assert (told, held) == ([f"closing flight {n}" for n in (1, 2, 3)], [30, 30, 120])
    assert problem.bodies(found.x)[5] * 1440 == pytest.approx([0, 721, 0, 0], abs=1e-5)  # minutes


def test_a_held_cost_pays_half_its_stiffness_for_a_move_by_one():
    held = fitting._held(Cost(lambda x: 0 * x, 1, 1, 0.0), np.array([5.0, 7]), 9.0)
    assert held.total(held.residuals(np.array([[5.0], [8]]))) == pytest.approx(4.5)


@pytest.mark.parametrize(("dearer", "loose"), [((0.0045, 0.0055), [1]), ((0.0055, 0.0045), [2])])
def test_an_altitude_is_loose_if_half_as_much_again_costs_under_five_metres_a_second(dearer, loose):
    problem = copy(problem_of("ALTITUDES = 0, 0, 700"))
    x, problem.free = unknowns(problem), np.isin(np.arange(problem.size), [9, 15])
    radii = np.array([6051.8, 6378.137])  # and so the altitudes, which then lean neither way
    x[problem.free] = np.log(2 * radii)

    def model(x):
        """The burn of the second leg, which is planned, grows with each altitude."""
        found = np.zeros((6, 3, *x.shape[1:]))
        rises = np.abs(np.exp(x[problem.free]).T - 2 * radii) / (radii / 2)
        found[3, 1] = 1 + (rises @ dearer).T
        return found

    assert fitting._loose(problem, model, x) == loose


@cache
def short_flight():
    x = unknowns(problem := problem_of(SHORT))
    flights = Flights(problem, x)
    return problem, x, flights, flights.exactly(x)[1]


def test_steps_are_laid_out_from_burn_to_burn_and_stretch_with_a_delay():
    problem, x, flights, _ = short_flight()
    for number, earlier in ((2, 0), (3, 1)):
        first, second = (route.arc for route in flights._routes[number])
        before, after = (first, second)[:: 1 - 2 * earlier]
        burn = x[problem.sides[number].burns[0] :][:3]
        assert after.nodes[0, 0] - before.nodes[-1, 0] == pytest.approx([0, 0, 0, *burn])
    side, (route, _), later = problem.sides[2], flights._routes[2], x.copy()
    problem.bodies(later)[5, 1] += 0.65
    laid, moved = (np.array(flights._times(side, 0, each, route, 1)) / DAY for each in (x, later))
    assert laid[[0, -1]] == pytest.approx([0.8, 2.1]) and np.diff(laid).max() < 0.02
    assert moved - 2.1 == pytest.approx((laid - 2.1) / 2, abs=1e-9)


def test_a_tour_has_the_dates_flybys_and_burns_that_were_found():
    problem, x, _, arcs = short_flight()
    tour, bodies = tours._tour(problem, fitting.Fit(x, arcs, [])), problem.bodies(x)
    assert [leg.arrival for leg in tour.legs] == pytest.approx([2451005.3, 2451012.25], abs=1e-8)
    assert [leg.flyby.periapsis for leg in tour.legs] == pytest.approx(np.exp(bodies[3, 1:]))
    assert np.array([leg.incoming for leg in tour.legs]) == pytest.approx(bodies[:3, 1:].T)
    dates = [2451002.375, 2451006.6, 2451007, 2451010]
    assert [(burn.date, burn.is_planned) for burn in tour.burns] == [
        *zip(dates, [0, 1, 1, 1], strict=True)
    ]
    spans = [arc.host.encounter + arc.times[[0, -1]] / DAY for arc in tour.arcs]
    assert [after[0] - before[1] for before, after in pairwise(spans)] == pytest.approx(
        [0] * (len(spans) - 1), abs=1e-8
    )
    halfway = 1.45 * DAY  # from the periapsis to the first burn, after the date of Venus
    state = FlownRoute(arcs[2][0]).state(halfway)
    assert tour.legs[1].orbit.state(halfway - 0.8 * DAY) == pytest.approx(state)


@pytest.mark.parametrize(
    ("arrival", "body", "words"),
    [("ENTRY", 1, "leg 1 .* 52 km below"), ("FLYBY", 2, "leg 2 .* 378 km below"), ("ENTRY", 2, "")],
)
def test_only_an_entry_may_go_below_the_surface(arrival, body, words):
    _, x, _, arcs = short_flight()
    problem, found = problem_of(f"{SHORT}, ARRIVAL = {arrival}"), fitting.Fit(x.copy(), arcs, [])
    problem.bodies(found.x)[3, body] = np.log(6000)
    if words:
        with pytest.raises(InputError, match=words):
            tours._tour(problem, found)
    else:
        assert tours._tour(problem, found).legs[1].flyby.periapsis == pytest.approx(6000)


def test_a_path_has_its_points_for_each_turn_that_it_begins():
    angles, nodes = np.linspace(0, 5 * np.pi, 999), np.zeros((999, 2, 6))
    nodes[:, 0, :2] = np.array([np.cos(angles), np.sin(angles)]).T
    path = tours._path([Arc(None, angles, nodes, angles)])
    assert norm(np.diff(path.T)) == pytest.approx([5 * np.pi / 599] * 599, rel=1e-3)
