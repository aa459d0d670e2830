"""The parts of the fit one by one, since its search would make up for a fault in most of them."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
from fit_problems import problem_of, unknowns
from independent import AU, DAY, GM_SUN, TO_ECLIPTIC, norm, real_motion, target, toward
from independent_mission import GMS, outgoing_velocity
from scipy.integrate import solve_ivp

from step5.common.tour import Burn, Leg
from step5.numerics import least_norms
from step5.sky.kepler import _universal, coast
from step5.trajectory.fit import fitting, flights, search, tours
from step5.trajectory.fit.flights import Flights

GM = np.array([GMS[name] for name in ("EARTH", "VENUS", "EARTH", "MARS")])


def flown(state, seconds, gm=GM_SUN):
    def slope(_, y):
        return [*y[3:], *(-gm * y[:3] / norm(y[:3]) ** 3)]

    return solve_ivp(slope, (0, seconds), state, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]


@pytest.mark.parametrize(
    ("speed", "days"),
    [
        (30, 900),
        (18, -200),
        (42.12, 60),
        (42.115, 400),
        (25, 2000),
        (60, -500),
        (33, 1.7),
        (300, 90),
    ],
)
def test_a_coast_on_any_conic_takes_few_iterations(speed, days, monkeypatch):
    monkeypatch.setattr("step5.sky.kepler._MOST_ITERATIONS", 5)
    state = np.array([0.8 * AU, 0.6 * AU, 0, -0.48 * speed, 0.8 * speed, 0.36 * speed])
    found, expected = coast(GM_SUN, state, days * DAY), flown(state, days * DAY)
    assert (found - expected) * np.repeat([1, 1e6], 3) == pytest.approx(0, abs=0.2)


def test_a_coast_of_many_turns_ends_where_its_last_part_does():
    state = np.array([AU, 0, 0, 3, 20, 0])
    period = 2 * np.pi * np.sqrt((2 / AU - 409 / GM_SUN) ** -3 / GM_SUN)
    assert coast(GM_SUN, state, 40.3 * period) == pytest.approx(flown(state, 0.3 * period))


@pytest.mark.parametrize("z", [-9e-4, 9e-4])
def test_the_series_of_u3_is_its_closed_form(z):
    x = np.sqrt(complex(z))
    _, _, u3 = _universal(np.array(1.0), np.array(z), abs(x))
    assert u3 == pytest.approx(((x - np.sin(x)) / x**3).real, rel=1e-11)


@pytest.mark.parametrize("aim", ["", "ALTITUDES = 0, 3000, 0, BDOTR = 4000, BDOTT = -7000"])
def test_the_unknowns_give_hyperbolas_with_those_asymptotes_and_aims(aim):
    x = unknowns(problem := problem_of(aim))
    (states, outgoing), bodies = problem.flybys(x), problem.bodies(x)
    for gm, state, leaving, own in zip(GM, states.T, outgoing.T, bodies.T, strict=True):
        assert outgoing_velocity(gm, state) == pytest.approx(leaving)
        incoming = -outgoing_velocity(gm, state * np.repeat([1, -1], 3))
        assert own[:3] == pytest.approx(leaving if state[0] == states[0, 0] else incoming)
    aims = np.array([target(gm, state, 0) for gm, state in zip(GM, states.T, strict=True)])
    assert np.arctan2(*aims[1:3, :2].T) == pytest.approx([1, -2])
    assert norm(states[:3, :3]) == pytest.approx([6578.137, np.exp(9.1), np.exp(9.16)])
    if aim:
        assert aims[3] == pytest.approx([4000, -7000, 0], abs=1e-6)
    else:
        assert (norm(states[:3, 3]), np.arctan2(*aims[3, :2])) == pytest.approx(
            (4096.19, np.pi / 6)
        )


def test_the_last_aim_point_is_in_the_b_plane_of_the_last_body():
    x = unknowns(problem := problem_of("BPLANE_POLE = PLANET"))
    aim = target(GM[3], problem.flybys(x)[0][:, 3], 0, TO_ECLIPTIC @ toward(317.68, 52.89))
    assert np.arctan2(*aim[:2]) == pytest.approx(np.pi / 6)


def test_an_altitude_overrides_an_aim_point_and_none_leaves_each_free():
    assert problem_of("BDOTR = 4000, BDOTT = -7000").request.aim is None
    assert problem_of("ALTITUDES = NONE").request.altitudes == (0, 0, 0)


def test_a_delay_moves_a_body_along_its_curved_path():
    x = unknowns(problem := problem_of("BURNS = 2451103"))
    problem.bodies(x)[5, 1] = 1.0
    start = real_motion("VENUS", 2451100.5)(DAY) + np.r_[0, 0, 0, problem.flybys(x)[1][:, 1]]
    end = real_motion("EARTH", 2451250.25)(0.0) + np.r_[0, 0, 0, problem.bodies(x)[:3, 2]]
    gap = flown(end, -147.25 * DAY) - flown(start, 1.5 * DAY)
    assert norm((problem.on_conics(x)[:, 1] - gap)[:3]) < 3000  # of a fall of 42,000 km


def test_the_conics_of_a_leg_meet_at_its_middle_burn():
    x = unknowns(problem := problem_of())
    bodies, (first, last) = problem.bodies(x), x[24:].reshape(2, 3)
    bodies[5, 1] = 0.05
    start = real_motion("VENUS", 2451100.5)(0.05 * DAY) + np.r_[0, 0, 0, problem.flybys(x)[1][:, 1]]
    end = real_motion("EARTH", 2451250.25)(0.0) + np.r_[0, 0, 0, bodies[:3, 2]]
    on = flown(flown(start, 39.45 * DAY) + np.r_[0, 0, 0, first], 30 * DAY)
    back = flown(flown(end, -50.25 * DAY) - np.r_[0, 0, 0, last], -30 * DAY)
    off = problem.on_conics(x)[:, 1] - (back - on)
    assert norm(off[:3]) < 400 and norm(off[3:]) < 1e-4  # a delay is taken to second order
    assert [side.dates[-1] for side in problem.sides[::2]] == [2451050.375, 2451170, 2451300.25]


def test_only_a_date_with_no_time_and_no_burn_beside_it_may_move():
    def free(changes):
        return (problem := problem_of(changes)).bodies(problem.free)[3:].tolist()

    turning = [False, True, True, False]
    assert free("") == [turning, turning, [False, True, False, False]]
    assert free("BURNS = 2451101.9")[2] == [False] * 4
    small = "TOUR = EARTH, BODY, EARTH, MARS, ORBITS = 2451000, 2, 0.1, 3, 4, 5, 6"
    assert free(small)[0] == [False, False, True, False]
    assert np.exp(problem_of(small).start[9]) == pytest.approx(1000)
    assert problem_of(small).asked[1:3] == pytest.approx([np.nan, 9378.137], nan_ok=True)
    assert problem_of(f"{small}\n ALTITUDES = 50, 9, 9, RADIUS = 4000").asked[1] == 50
    assert np.exp(problem_of().start[9]) == pytest.approx(2 * 6051.8)


@pytest.mark.parametrize(("changes", "radius"), [("", 9000), ("C3 = 16, ARRIVAL = FLYBY", 6100)])
def test_the_cost_is_the_sum_of_the_burns_and_of_the_penalties(changes, radius):
    x = unknowns(problem := problem_of(changes))
    bodies, misfits = problem.bodies(x), np.random.default_rng(4).normal(size=(6, 3))
    bodies[3, 1] = np.log(radius)
    at_periapsis = np.sqrt(norm(bodies[:3]) ** 2 + 2 * GM / np.exp(bodies[3]))
    burns = norm(misfits[3:]) @ [3, 1, 3] + norm(x[24:].reshape(2, 3).T).sum()
    burns += 0 if changes else at_periapsis[0] + at_periapsis[3]
    edge = 0.002 * 6251.8
    asks = [
        (np.exp(9.16) - 9378.137) / 9,
        edge * np.log1p(np.exp((6251.8 - radius) / edge - 2)) / 5,
    ]
    asks += [0.3 * np.log(radius / 12103.6), 0.3 * 0.6, 3 * 0.6**5]
    asks += [(norm(bodies[:3, 0]) - 4) / 1e-4] * bool(changes)
    squares = (misfits[:3] ** 2).sum() / 7**2 + 0.01 * sum(np.square(asks))
    found = least_norms.Cost(None, problem.vectors, 4, 0.0).total(
        problem.residuals(x, misfits, 7.0)
    )
    assert found == pytest.approx(burns + squares / 2, rel=1e-11)


def test_a_way_back_to_a_planet_is_dear_if_it_meets_it_before():
    tour = "DATES = 2450900.25, 2451000.25, 2452096.0, 2452300.25, BURNS = NONE"
    problem = problem_of(f"TOUR = MARS, EARTH, EARTH, VENUS, PLANET = VENUS\n {tour}")

    def excess(date, *kinds):
        velocity = real_motion("EARTH", date)(0.0)[3:]
        tilted = norm(velocity) * 0.1 * np.array([0, 0, 1]) + (0.99**0.5 - 1) * velocity
        return np.column_stack([tilted if each == "a year" else 0.1 * velocity for each in kinds])

    outgoing = excess(2451000.25, "a year", "a year", "longer", "longer")
    incoming = excess(2452096.0, "a year", "longer", "a year", "longer")
    assert problem.stray_flybys(1, outgoing, incoming).tolist() == [2, 1, 1, 0]
    assert not problem.stray_flybys(0, outgoing, incoming).any()
    nothing = np.zeros((3, 4))
    ways = [search.Ways(outgoing, incoming, nothing, nothing[0])] * 3
    assert search._prices(problem, ways)[1].tolist() == [2, 1, 1, 0]
    assert str(refusal := problem.refusal(2, "why")) == (
        "leg 3 of the TOUR, from EARTH to VENUS, cannot be flown on these DATES: why"
    )
    assert refusal.element == 3


@pytest.mark.parametrize(
    ("tour", "prices"),
    [("EARTH, EARTH", [2, 0, 4]), ("EARTH, VENUS", [0] * 3), ("BODY, BODY", [0] * 3)],
)
def test_a_stray_flyby_is_counted_from_the_nearer_end_of_its_leg(tour, prices):
    """Five years and a day, on orbits of two years, of one and a half, and of one."""
    orbit = "2451000, 1, 0.01, 3, 4, 5, 6"
    dates = f"DATES = 2450600, 2450800, 2451000.25, 2452827.5\n ORBITS = {orbit}\n {orbit}"
    problem = problem_of(
        f"TOUR = VENUS, MARS, {tour}, ALTITUDES = 0, 0, 500, BURNS = NONE\n {dates}"
    )
    excess = []
    for r, v in problem.places.T[2:].reshape(2, 2, 3):
        speeds = np.sqrt(GM_SUN * (2 / norm(r) - 1 / AU / np.array([2, 1.5, 1]) ** (2 / 3)))
        excess.append(np.outer(v, speeds / norm(v) - 1))
    assert problem.stray_flybys(2, *excess).tolist() == prices


def test_the_partials_of_the_flights_are_those_of_their_differences():
    problem = problem_of(
        "TOUR = EARTH, VENUS, EARTH, DATES = 2451000.25, 2451010.5, 2451040.25\n"
        "ALTITUDES = 0, 3000, BURNS = 2451015, 2451020, 2451030"
    )
    x = unknowns(problem)
    flights = Flights(problem, x)
    misfits, partials = flights.roughly(x)
    assert misfits == pytest.approx(flights.exactly(x)[0], rel=1e-4, abs=1e-3)
    for row in (7, 11, 19, 22):
        step = 1e-5 * np.eye(len(x))[row]
        change = (flights.roughly(x + step)[0] - flights.roughly(x - step)[0]) / 2e-5
        assert norm((partials[..., row] - change).ravel()) < 5e-3 * norm(
            change.ravel()
        )  # on long steps
    near = [
        flights.serve(x + size * np.eye(len(x))[row]) for row in (7, 9) for size in (0.15, 0.35)
    ]
    assert near == [True, False, True, False]


def test_the_search_prices_launch_arrival_and_flybys_as_the_fit_does():
    problem, speeds = problem_of(), np.array([3.0, 7.0])
    assert search._launch_price(problem, speeds) == pytest.approx(
        np.sqrt(speeds**2 + 2 * GM[0] / 6578.137)
    )
    assert search._launch_price(problem_of("C3 = 16, ARRIVAL = FLYBY"), speeds) == pytest.approx(
        [3, 9]
    )
    assert search._arrival_price(problem, speeds) == pytest.approx(
        np.sqrt(speeds**2 + 2 * GM[3] / 4096.19)
    )
    x = unknowns(problem)
    problem.bodies(x)[3, 2] = np.log(9378.137)
    incoming, outgoing = problem.bodies(x)[:3, 1:, None], problem.flybys(x)[1][:, :3, None]
    burns = np.array([[0.1], [0], [0]])
    ways = [
        search.Ways(outgoing[:, at], incoming[:, at], burns, np.array([2451140.0]))
        for at in range(3)
    ]
    assert [search._joint(problem, ways, body).item() for body in (1, 2)] == pytest.approx(
        [0, 0], abs=1e-6
    )
    own = np.ravel(search._prices(problem, ways))
    ends = norm(problem.flybys(x)[0][3:, [0, 3]])
    assert own == pytest.approx([0.3 + ends[0], 0.1, 0.3 + ends[1]])
    found = search._unknowns(problem, ways, (0, 0, 0))
    assert problem.bodies(found)[:5] == pytest.approx(problem.bodies(x)[:5])
    assert found[24:] == pytest.approx([0.1, 0, 0, 0, 0, 0])
    speed = norm(incoming[:, 1])
    ways[2] = ways[2]._replace(outgoing=1.5 * incoming[:, 1])  # no turn, where one is asked for
    turn = np.arccos(incoming[:, 1, 0] @ outgoing[:, 2, 0] / speed**2)
    assert search._joint(problem, ways, 2)[0] == pytest.approx(
        speed * np.sqrt(0.25 + 1.5 * turn**2)
    )


def test_what_is_thrown_on_from_a_flyby_is_turned_as_far_as_it_can_be():
    problem, excess = problem_of(), np.array([[6.0, 0], [0, 0], [0, 9.0]])
    for body, radius, mean in ((1, 6251.8, 2 / 3), (2, 9378.137, 1)):
        thrown = search._turned(problem, body, excess, np.array([1.0, 20.0]), search.Random(1))
        turn = 2 * np.arcsin(1 / (1 + radius * 36 / GM[body]))
        assert np.arccos(thrown[0] / norm(thrown)).mean() == pytest.approx(mean * turn, rel=0.02)
        assert norm(thrown) == pytest.approx(6, abs=0.25)


def test_the_cheapest_chain_is_that_of_trying_all():
    random = np.random.default_rng(5)
    own, joints = [*random.uniform(size=(4, 5))], [*random.uniform(size=(3, 5, 5))]

    def price(chain):
        return sum(own[at][x] for at, x in enumerate(chain)) + sum(
            joints[at][chain[at : at + 2]] for at in range(3)
        )

    best, (prices, chain) = (
        min(product(range(5), repeat=4), key=price),
        search._cheapest(own, joints),
    )
    assert (tuple(chain), prices.min()) == (best, pytest.approx(price(best)))


def test_the_ways_of_a_leg_close_and_the_unpowered_one_is_among_them(monkeypatch):
    monkeypatch.setattr(search, "_THROWN", 400)
    problem = problem_of(
        "TOUR = EARTH, MARS, DATES = 2455892.125, 2456145.7\n BURNS = NONE, ALTITUDES = 500"
    )
    thrown = search._thrown_anyhow(problem, 0, search.Random(1))
    ways = search._ways_of(problem, 0, thrown)
    best = norm(ways.burn).argmin()
    assert norm(ways.burn[:, best]) < 0.01 and len(ways.date) > 50
    assert norm(ways.outgoing[:, best]) == pytest.approx(3.26, abs=0.05)  # as MSL left
    start, end = problem.places.T + np.pad(
        [ways.outgoing[:, -1], ways.incoming[:, -1]], ((0, 0), (3, 0))
    )
    gap = flown(end, -126.7875 * DAY) - flown(start, 126.7875 * DAY)
    assert norm(gap[:3]) < 3e5 and gap[3:] == pytest.approx(ways.burn[:, -1], abs=1e-6)
    assert 1 <= norm(thrown[..., 50:]).min() < norm(thrown[..., 50:]).max() <= 20
    fixed = search._thrown_anyhow(problem_of("C3 = 16, ARRIVAL = FLYBY"), 0, search.Random(1))
    assert norm(fixed[:, 0, 50:]) == pytest.approx(4)
    later = search._thrown_anyhow(problem_of("C3 = 16, ARRIVAL = FLYBY"), 1, search.Random(1))
    assert norm(later[:, 0, 50:]).std() > 4
    told = []
    search.search(problem, told.append)
    assert told == ["searching leg 1"]


def test_the_unpowered_arcs_are_among_what_is_thrown():
    problem = problem_of(
        "TOUR = EARTH, MARS, DATES = 2453434.4, 2454156.6\n BURNS = NONE, ALTITUDES = 500"
    )
    arcs = search._unpowered(problem, 0)
    assert sorted(norm(arc).sum() for arc in arcs)[0] == pytest.approx(
        3.87 + 8.89, abs=0.03
    )  # Rosetta's
    for arc in arcs:
        start, end = problem.places.T + np.pad(arc.T, ((0, 0), (3, 0)))
        assert norm((flown(start, 722.2 * DAY) - end) * np.repeat([1, 1e6], 3)) < 100
    thrown = search._thrown_anyhow(problem, 0, search.Random(1))[..., :375]
    apart = np.min([norm((thrown - arc[..., None]).reshape(6, -1)) for arc in arcs], axis=0)
    assert (len(arcs), np.median(apart)) == (3, pytest.approx(0.65, abs=0.2))


def test_a_leg_is_thrown_again_from_the_cheap_ways_on_either_side():
    problem, one = problem_of("ARRIVAL = FLYBY"), np.array([[1.0], [0], [0]])

    def way(outgoing, incoming, burns):
        return search.Ways(one * outgoing, one * incoming, one * burns, np.zeros(2))

    ways = [way([3, 3], [4, 5], [9, 0]), way([1, 1], [1, 1], [0, 0]), way([7, 8], [2, 2], [0, 9])]
    thrown = search._thrown_to_match(problem, 1, ways, search.Random(1))
    assert norm(thrown).mean(axis=1) == pytest.approx([5, 7], abs=0.01)
    assert norm(thrown).std(axis=1) == pytest.approx(0.05, abs=0.01)
    turn = 2 * np.arcsin(1 / (1 + 9378.137 * 49 / GM[2]))
    assert np.arccos(thrown[0, 1] / 7).mean() == pytest.approx(turn, rel=0.01)
    ways[1] = way([5, 30], [7, 11], [0, 0])
    assert np.median(
        norm(search._thrown_to_match(problem, 2, ways, search.Random(1))[:, 0])
    ) == pytest.approx(7, abs=0.01)
    ways[1] = way([5, 9], [7, 40], [0, 0])
    assert np.median(
        norm(search._thrown_to_match(problem, 0, ways, search.Random(1))[:, 1])
    ) == pytest.approx(5, abs=0.01)
    assert search._arrival_price(problem, np.ones(1)) == 0


def test_the_search_matches_every_leg_forward_and_back_and_offers_many_chains(monkeypatch):
    monkeypatch.setattr(search, "_THROWN", 240)
    monkeypatch.setattr(search, "_PAIRED", 30)
    told, problem = [], problem_of()
    assert search.search(problem, told.append).shape[1] > 10
    legs = [f"matching leg {each} to its flybys" for each in (1, 2, 3, 2, 1)]
    assert told == ["searching leg 1", "searching leg 2", "searching leg 3", *legs]
    ways = search._ways_of(problem, 1, search._thrown_anyhow(problem, 1, search.Random(1)))
    assert set(ways.date) == {2451140, 2451170, 2451200}


def test_each_doubt_of_a_fit_is_told_of_its_own_body():
    def told(changes, loose=(), radius=9000.0, burns=()):
        x = unknowns(problem := problem_of(changes))
        problem.bodies(x)[3, 1] = np.log(radius)
        legs = [Leg(*pair, *[None] * 6) for pair in pairwise(x.planet for x in problem.hosts)]
        return [*tours._warnings(problem, fitting.Fit(x, [], loose), legs, burns)]

    assert told("") == told("", radius=6310) == told("ALTITUDES = 9, 3000, 700", radius=6060) == []
    assert "the flyby of VENUS at the end of leg 1 is as low" in told("", radius=6295)[0]
    (loose,) = told("", [1], 6260)
    assert "do not fix the altitude at VENUS, at the end of leg 1" in loose
    (free,) = told("ALTITUDES = 0, 3000, 0")
    assert "how near MARS is passed at the end of leg 3" in free
    small = "TOUR = EARTH, BODY, EARTH, MARS, ORBITS = 2451000, 2, 0.1, 3, 4, 5, 6"
    (near,) = told(f"{small}\n ALTITUDES = 0, 3000, 0, BDOTR = 4000, BDOTT = -7000", radius=50)
    assert "how near BODY is passed at the end of leg 1" in near
    sizes = ((0.049, False), (0.051, True), (0.052, False))
    (large,) = told("", burns=[Burn(0, np.array([0, x, 0]), None, y, 2) for x, y in sizes])
    assert large.startswith("leg 3, from EARTH to MARS, needs an unplanned burn of 52 m/s")


def test_a_small_unplanned_burn_keeps_out_of_line_with_the_sun():
    problem = problem_of(
        "TOUR = EARTH, EARTH, DATES = 2451000.25, 2451365.5\n BURNS = NONE, ALTITUDES = 500"
    )
    x = problem.start.copy()
    x[[2, 8]] = 0.1
    assert fitting._meeting(problem, x, 0, 0.3) == 2451182.875
    turned = (fitting._meeting(problem, x, 0, 0.01) - 2451000.25) / 365.25 * 2 * np.pi
    assert 0.75 < abs(np.sin(turned)) < 0.86
    for share, side in ((0.02, -1), (-0.02, 1)):  # a longer year has not yet made its half turn
        x[:3] = share * problem.places[3:, 0]
        assert np.sign(fitting._meeting(problem, x, 0, 0.01) - 2451182.875) == side


def test_corrected_conics_have_a_flights_values_and_partials():
    x, random = unknowns(problem := problem_of()), np.random.default_rng(6)
    misfits, partials = random.normal(size=(6, 3)), random.normal(size=(6, 3, len(x)))
    model, step = fitting._corrected(problem, x, misfits, partials), random.normal(0, 1e-6, len(x))
    assert model(x) == pytest.approx(misfits, abs=1e-6)
    assert (model(x + step) - model(x - step))[3:] == pytest.approx(
        2 * partials[3:] @ step, abs=1e-11
    )


def test_throws_are_paired_by_their_gap_in_place_and_speed_and_twins_are_dropped():
    assert search._lever(np.array([9e6, -6e6])) == 4e6
    thrown, there = np.zeros((3, 2, 4)), np.zeros((6, 2, 4))
    thrown[0] = [[1.1, 1.4, 1.6, 3], [10, 20, 30, 40]]
    there[3] = [[50.3, 50.2, 50.4, 99.1], [50, 50.5, 99, 1]]  # km/s
    there[0, 1] = [4e3, 4e6, 0, 0]  # km, which count as 0.001 and 1 km/s
    assert search._nearest_pairs(thrown, there, 4e6)[0].T.tolist() == [
        [3, 30],
        [1.4, 10],
        [1.6, 10],
    ]


def test_a_pair_is_closed_by_damped_steps_of_a_kilometre_a_second_at_most():
    misfit = np.array([[0.5, 0, 0, 0, 1, 0], [5, 0, 0, 0, 10, 0], [1e10, 0, 0, 0, 0, 0]])
    swamping = 1e10 * np.outer(np.eye(6)[0], [1, 0, 0, 0, 1, 0])
    change = search._least_change(np.array([2 * np.eye(6)] * 2 + [swamping]), misfit[..., None])
    expected = np.array([[-0.2, -0.5, -0.5], [-0.4, -1, -0.5]])
    assert change[[0, 1], [0, 1]] == pytest.approx(expected, rel=1e-3)


def test_the_first_chain_is_the_cheapest_of_all(monkeypatch):
    own = [*np.random.default_rng(8).uniform(size=(3, 40))]
    monkeypatch.setattr(search, "_prices", lambda *_: own)
    monkeypatch.setattr(search, "_joint", lambda *_: np.zeros((40, 40)))
    monkeypatch.setattr(search, "_unknowns", lambda problem, ways, chain: chain)
    chains = search._chains(None, own, search.Random(1))
    assert chains[:, 0].tolist() == np.argmin(own, axis=1).tolist()


def test_the_bodies_on_either_side_pull_with_their_own_gm_and_a_small_one_if_it_has_any():
    names = ("MERCURY", "VENUS", "EARTH", "MARS", "JUPITER")
    hosts = [replace(problem_of().hosts[0], planet=x, gm=n + 1.0) for n, x in enumerate(names)]
    assert [gm for gm in flights._forces(hosts, 2)[1].gms if gm < 9] == [2, 3, 4]
    small = replace(hosts[0], planet="BODY", orbit=(2451000, 2, 0.1, 3, 4, 5, 6))
    assert len(flights._forces([replace(small, gm=0.0)], 0)) == 2
    _, _, own = flights._forces([small], 0)
    beside = own.centre.state(0.0) + [10, 0, 0, 0, 2, 0]
    assert own.at(0.0, None)[0][0](beside[:3]) == pytest.approx([-0.01, 0, 0])
    assert own.timescale(0.0, beside) == pytest.approx(5)
