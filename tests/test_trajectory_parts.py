"""The ways to a nominal trajectory, part by part."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import case_of, inputs_of
from independent import AU, DAY, GM_SUN, TO_ECLIPTIC, jacobian, norm, toward
from independent_mission import GMS, outgoing_velocity

from step5 import DeckError
from step5.common.case import Case
from step5.common.tour import Arc, Leg, NominalTour
from step5.model.hosts import Centre
from step5.sky.conic import Conic
from step5.sky.ephemeris import Ephemeris
from step5.system.errors import InputError
from step5.trajectory import description, flyby, joining, patched_conics, shooting
from step5.trajectory.flyby_forces import hosts_on_tour
from step5.trajectory.launch import launch_covariance

DATE = 2456145.5
MARS = f"PLANET = MARS, ENCOUNTER = {DATE}, SUN_PULL = F, P0 = 9*1E-9, OBSERVE = NONE"
GALILEO = """TOUR = EARTH, VENUS, EARTH, DATES = '1989-10-18', '1990-02-10', '1990-12-08'
  PLANET = VENUS, BDOTR = 3000, BDOTT = 12000, P0 = 9*1E-9, OBSERVE = NONE, START = 1"""


def given(changes="", **values):
    return replace(inputs_of(changes, MARS)[0], **values)


@pytest.mark.parametrize(
    ("e", "anomaly"), [(0.9, -2.5), (0.9, 0.2), (1.2, -40), (1.2, 0.4), (1.2, 900)]
)
def test_an_orbit_is_timed_to_pass_the_planet(e, anomaly, monkeypatch):
    conic = Conic.from_elements(GM_SUN, 3 * AU, e, (10, 20, 30))
    place = conic.state(anomaly / conic.mean_motion)
    planet = place + np.r_[1e5 * conic.normal, -0.5 * place[3:]]
    assert flyby._passing(conic, planet).state(0.0) == pytest.approx(place)
    monkeypatch.setattr(flyby, "_PASSING_ITERATIONS", 0)  # the search alone comes near
    assert norm((flyby._passing(conic, planet).state(0.0) - place)[:3]) < 0.03 * norm(place[:3])


def straight_past(days, start=100.0, miss=1e4, planet="MARS"):
    """With no pull, a state at START that is nearest so many days after ENCOUNTER."""
    inputs = given(
        planet=planet, start=start, gm=1e-3, radius=1.0, orbit=(DATE, 2, 0.1, 0, 0, 0, 0)
    )
    return replace(inputs, state=(-(start + days) * DAY, miss, 0, 1, 0, 0))


@pytest.mark.parametrize(
    ("days", "start", "miss", "planet", "is_found"),
    [
        (20, 100, 1e5, "BODY", True),
        (-20, 100, 1e5, "BODY", True),
        (-30, 100, 1e5, "BODY", False),
        (30, 100, 1e5, "BODY", False),
        (20, 100, 1e5, "MARS", False),  # it stays outside the sphere of influence
        (20, 0, 1e5, "BODY", False),
    ],
)
def test_the_nearest_approach_counts_within_a_quarter_of_start(days, start, miss, planet, is_found):
    inputs = straight_past(days, start, miss, planet)
    found = flyby._nearest_approach(inputs, np.array(inputs.state), -start * DAY)
    assert bool(found) == is_found
    if found:
        assert found[0] == pytest.approx(days * DAY, abs=0.026 * miss)  # half a step
        assert found[1][0] == pytest.approx(found[0] - days * DAY, abs=0.01)


@pytest.mark.parametrize("start", [100, -100])
@pytest.mark.parametrize(
    ("found", "nearest", "is_far"),
    [(2.9, -9, False), (3.1, 0, True), (9, 6.1, False), (9, 5.9, True)],
)
def test_a_periapsis_far_from_encounter_gives_way_to_the_nearest_approach(
    start, found, nearest, is_far, monkeypatch
):
    """Far is more than a day and a fiftieth of START."""
    inputs, starts = straight_past(nearest, start, 1e6), []

    def close_in(inputs, state, time, stride):
        starts.append(state[0])
        return SimpleNamespace(periapsis_time=found * DAY)

    monkeypatch.setattr(flyby, "_close_in", close_in)
    monkeypatch.setattr(flyby, "_nearest_approach", lambda *_: (nearest * DAY, np.full(6, np.nan)))
    assert flyby._from_state(inputs)[1] == is_far
    assert starts == pytest.approx([inputs.state[0], *[0] * is_far], abs=0.1)


@pytest.mark.parametrize(
    ("start", "radius", "checked", "run"),
    [(49, 9e3, [1], []), (51, 9e3, [5], [1]), (51, 9.9e3, [5, 1], [1])],
)
def test_a_long_approach_is_checked_in_long_steps_unless_it_comes_low(
    start, radius, checked, run, monkeypatch
):
    inputs, strides = replace(straight_past(0, start), radius=radius), []
    conic = SimpleNamespace(periapsis=1e4)
    monkeypatch.setattr(
        flyby, "_from_state", lambda _, stride=1: strides.append(stride) or (conic, 0)
    )
    flyby.find_flyby(inputs, [])
    flyby.find_periapsis(Case(1, {}, inputs, conic=conic))
    assert strides == checked + run


@pytest.mark.parametrize(
    ("changes", "depth"),
    [
        ("VINF = 2, 0, 0, BDOTR = 0, BDOTT = 0.01, GM = 4E4", "5e-09"),  # b² v² / 2 GM
        ("STATE = 0.5, 0, 0, 0, 1, 0, GM = 1E-9, RADIUS = 2, ARRIVAL = ENTRY", "0.5"),
    ],
)
def test_a_path_through_the_centre_is_refused_as_that(changes, depth):
    with pytest.raises(DeckError, match=f"inside the planet: {depth} km from the centre"):
        case_of(f"START = 1, {changes}", MARS)


def test_a_state_under_the_surface_is_refused_before_it_is_flown():
    with pytest.raises(InputError, match="inside the planet: 3000 km"):
        flyby._osculating(given(), np.array([3000, 0, 0, 0, 9, 0]), 0.0)


def stretch(days, first, last):
    nodes = np.arange(36.0).reshape(3, 2, 6)
    return Arc(given(encounter=DATE + days), np.linspace(first, last, 3) * DAY, nodes, None)


@pytest.fixture
def scouted(monkeypatch):
    """The flights that are asked for: the planet, days from its date, and the state's x."""
    asked = []

    def scout(host, time, state, end):
        asked.append((host.planet, time / DAY, end / DAY, state[0]))
        return stretch(host.encounter - DATE, *sorted([time / DAY, end / DAY]))

    monkeypatch.setattr(joining, "scout", scout)
    return asked


@pytest.mark.parametrize("fit", [False, True])
@pytest.mark.parametrize("beyond", [-1, 1])
def test_a_tour_is_flown_on_to_a_start_or_stop_outside_it(fit, beyond, scouted):
    arcs = [stretch(-2, -10, 40), stretch(97, -59, 0)]
    first, last = given(start=12 + beyond, fit=fit), given(encounter=DATE + 100, stop=3 - beyond)
    joining.mission_arcs([Case(1, {}, each, tour=NominalTour(arcs=arcs)) for each in (first, last)])
    centre = Centre(arcs[1].host).state(0.0)[0]  # a fitted tour's arcs are about the Sun
    expected = [("MARS", -10, -11, 0)] * (not fit) + [("MARS", 0, 1, 24 - fit * centre)]
    assert scouted == expected * (beyond > 0)


@pytest.mark.parametrize(
    ("values", "count"), [({}, 0), ({"sigma_injection": 1.0}, 1), ({"fit": True}, 1)]
)
def test_one_flyby_of_a_tour_is_flown_alone_unless_fitted_or_from_the_launch(values, count):
    case = Case(1, {}, given(start=1, **values), tour=NominalTour(arcs=[stretch(0, -10, 0)]))
    assert len(joining.mission_arcs([case])) == count


def test_flybys_of_no_one_tour_are_joined_halfway(scouted):
    conic = Conic(1.0, 8.0, np.eye(2, 3), 1.0, 0.0)
    inputs = given(start=0), given("PLANET = VENUS", encounter=DATE + 100)
    for own in ([], [stretch(0, -10, 0)]):
        joining.mission_arcs(
            [Case(1, {}, each, conic=conic, tour=NominalTour(arcs=[*own])) for each in inputs]
        )
    assert scouted == [("MARS", 0, 50, 7), ("VENUS", 0, -50, 7)] * 2


def test_a_handover_that_meets_in_place_and_not_in_speed_is_refused(monkeypatch):
    case = Case(1, {}, given(start=3.0))
    monkeypatch.setattr(joining, "state_at", lambda case, days: np.eye(6)[4] * days / 1000)
    with pytest.raises(InputError, match="starts 0 km and 3 m/s from"):
        joining.gap_between(case, case)


def test_a_launchs_error_is_that_of_its_excess_velocity_a_day_later():
    earth, leaving = given("PLANET = EARTH"), np.array([3e5, 4e4, 2e4, 3, 1, 0.5])
    nodes = np.zeros((3, 2, 6))
    nodes[1, 0] = Centre(earth).state(DAY) + leaving
    arcs = [Arc(earth, np.array([0, 0.3, 0.5]) * DAY, 0 * nodes, None)]
    arcs += [Arc(given(encounter=DATE - 1), np.array([1.5, 2, 3]) * DAY, nodes, None)]
    case = Case(1, {}, given(sigma_injection=4.0), tour=NominalTour(arcs=arcs, hosts=[earth]))
    covariance = launch_covariance(case)
    seen = np.vstack(
        [np.eye(3, 6) / DAY, jacobian(lambda x: outgoing_velocity(GMS["EARTH"], x), leaving)]
    )
    assert 1e6 * seen @ covariance @ seen.T == pytest.approx(
        16 * np.tile(np.eye(3), (2, 2)), abs=1e-4
    )


def legs_of(planets, days, turns=(), orbit=None):
    return patched_conics.solve_legs(Ephemeris(orbit=orbit), planets, (DATE, DATE + days), turns)


@pytest.mark.parametrize(
    ("days", "is_whole"), [(1.5, False), (300, False), (365.25, True), (731, True)]
)
def test_a_leg_is_of_whole_turns_only_if_it_has_gone_round_and_is_back(days, is_whole):
    assert (
        bool(patched_conics._whole_turns(Ephemeris(), "EARTH", "EARTH", DATE, DATE + days))
        == is_whole
    )


def test_only_a_return_with_full_turns_may_not_be_the_planets_own_orbit():
    (short,) = legs_of(("EARTH", "EARTH"), 100)
    twin = (2451545, 1, 0.0167, 0, 0, 102.94, -2.4)
    (beside,) = legs_of(("EARTH", "BODY"), 465, (1,), twin)
    assert norm(short.outgoing) < 0.01 and norm(beside.outgoing) < 0.1


def test_a_leg_that_cannot_be_flown_blames_its_turns_only_if_it_has_some():
    for days, turns, names in ((100, (1,), ("TURNS", "DATES")), (1e-7, (), ("DATES",))):
        with pytest.raises(InputError) as refusal:
            legs_of(("EARTH", "MARS"), days, turns)
        assert refusal.value.names == names


def test_a_long_leg_is_told_of_its_cheapest_turns_unless_it_has_some(monkeypatch):
    monkeypatch.setattr(patched_conics, "_MOST_TURNS", 4)
    legs = [legs_of(("EARTH", "VENUS"), 1330, (turns,))[0] for turns in range(5)]
    costs = [norm(leg.outgoing) + norm(leg.incoming) for leg in legs]
    (told,) = patched_conics.turn_warnings(Ephemeris(), legs)
    assert np.argmin(costs) == 4 and "with 4 full turns" in told
    assert [*map(patched_conics._cost, legs)] == pytest.approx(costs)


@pytest.mark.parametrize(
    ("place", "change", "share"),
    [(0, 1, 1), (1, 6, 0.5), (3, 4e4, 0.25), (5, 2e6, 0.1), (17, 2e6, 0.25)],
)
def test_a_step_of_the_shooting_makes_no_leap(place, change, share):
    """Of three tenths of a speed, half an aim point, or a tenth of the shorter leg."""
    flybys, changes = (
        np.tile([6, 8, 0, 0, 2e4, 0], (4, 1)),
        change * np.eye(24)[place].reshape(4, 6),
    )
    found = shooting._cut_short(changes, flybys, np.array([2e6, 3e6, 9e6, 5e6]))
    assert found == pytest.approx(share * changes)


def test_a_shot_counts_from_the_date_that_its_flyby_has_moved_to():
    host, unknowns = given(), np.array([3, 0, 0, 0, 9e3, DAY / 4])
    shot = shooting._Shot(host, shooting._conic(host.gm, unknowns), DATE + 1)
    shot.reach(unknowns)
    arc = shot.arc(DATE + 0.25)
    assert arc.times[[0, -1]] == pytest.approx([0, 0.75 * DAY])
    passage = norm(arc.nodes[0, 0, :3]) / norm(arc.nodes[0, 0, 3:])
    assert arc.longest[0] == pytest.approx(passage / 100) and arc.longest[-1] > 30 * arc.longest[0]


def test_a_shooting_that_fails_names_its_worst_leg_and_flyby_and_what_is_under_the_surface(
    monkeypatch,
):
    monkeypatch.setattr(shooting, "_Shot", lambda *_: None)
    dates = "DATES = 2443390.5, 2443895.8, 2444472.2, 2445701.8, 2446600.0"
    inputs = given(f"TOUR = EARTH, JUPITER, SATURN, URANUS, NEPTUNE, BDOTT = 6E4\n {dates}")
    made = shooting._Shooting(shooting.plan_of(inputs), hosts_on_tour([inputs]))
    made._gaps[:3] = [[0, 0, 0, 9, 0, 0], [0, 0, 0, 1e-3, 0, 0], [9e3, 0, 0, 0, 0, 0]]
    mismatch = norm(made._patched[3].outgoing) - norm(made._patched[2].incoming)
    told = str(made._refusal())
    assert (
        "leg from JUPITER to SATURN" in told and f"at URANUS differ by {mismatch:.2f} km/s" in told
    )
    assert told.count("differ by") == 1
    made._plan, approach = made._plan._replace(pole="PLANET"), np.array([1.0, 0, 0])
    assert made._last_miss(approach) @ TO_ECLIPTIC @ toward(299.33, 42.95) == pytest.approx(
        0, abs=1e-9
    )
    for is_entry, low, name in ((False, 3, "NEPTUNE"), (True, 2, "URANUS")):
        made._plan = made._plan._replace(is_entry=is_entry)
        conics = [SimpleNamespace(periapsis=1e4 if each == low else 1e6) for each in range(4)]
        with pytest.raises(InputError, match=f"below the surface of {name}"):
            made._require_clearance(conics, 1.0)


def test_a_tour_is_described_with_what_is_known_of_each_body():
    case = case_of("EPHEMERIS = DE421", GALILEO)
    first, last = case.tour.legs

    def last_flyby(leg=last, **values):
        return description._flyby(replace(case, inputs=replace(case.inputs, **values)), leg, None)

    assert last_flyby(first).encounter.gm_km3_s2 == GMS["VENUS"]
    assert last_flyby(replace(last, flyby=case.conic)).encounter.gm_km3_s2 == pytest.approx(
        GMS["VENUS"]
    )
    assert (
        last_flyby(bdott=None).encounter
        is last_flyby(replace(last, destination="BODY")).encounter
        is None
    )
    point = replace(case.inputs, radius=0.001)
    assert np.isnan(
        description._fitted_flyby(
            case.inputs, point, replace(last, flyby=case.conic)
        ).altitude_radii
    )
    escaping = Leg("A", "B", 0, 1, Conic(5.0, 2, np.eye(2, 3), 1e-5, 0), 1, np.ones(3), np.ones(3))
    assert description._leg(escaping).a_km == -5


def test_an_entry_excuses_only_the_last_flyby():
    case = case_of("ARRIVAL = ENTRY, BDOTT = 5000", GALILEO)
    tour = description.describe_tour(case)
    tour.flybys[0].encounter.altitude_km, tour.flybys[0].mismatch_km_s = -7.0, 0.0
    assert description.tour_warnings(case, tour) == [
        "the flyby of VENUS passes 7.0 km below the surface"
    ]
