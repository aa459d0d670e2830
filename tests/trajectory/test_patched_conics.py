"""Tours by patched conics, and the real Voyager flybys."""

import numpy as np
import pytest
from helpers import ROOT, history_of, listing_of, step5
from independent.physics import DAY, TO_ECLIPTIC, norm
from oem import OrbitEphemerisMessage

from step5.model.surroundings import moons_of
from step5.sky.constants import HOUR
from step5.sky.ephemeris import Ephemeris
from step5.system.errors import InputError
from step5.trajectory import patched_conics
from step5.trajectory.patched_conics import solve_legs

AIM_POINTS = {  # B·T and B·R in the ecliptic of J2000, km
    "voyager1_jupiter": (937525, 60708),
    "voyager1_saturn": (126056, 281294),
    "voyager2_jupiter": (1911389, 134698),
    "voyager2_saturn": (364020, -17836),
    "voyager2_uranus": (128679, 25386),
    "voyager2_neptune": (-20953, -42986),
}
VOYAGER_2 = """TOUR = 'EARTH', 'JUPITER', 'SATURN', 'URANUS', 'NEPTUNE'
  P0 = 9*1, START = 2, STOP = 1
  DATES = '1977-08-20', '1979-07-09 22:29:51', '1981-08-26 03:24:57',
    '1986-01-24 17:59:47', '1989-08-25 03:56:36'"""
DATE = 2456145.5


@pytest.mark.slow
@pytest.mark.parametrize("name", AIM_POINTS)
def test_the_voyager_aim_points(shipped, name):
    nominal = shipped[name][0].encounter
    assert (nominal.bdott_km, nominal.bdotr_km) == pytest.approx(AIM_POINTS[name], abs=2)


def test_voyager_2s_real_position_carries_it_near_its_real_aim_point():
    # NAIF's reconstructed trajectory, 30 days out. The model has no moons and no manoeuvres.
    base = """PLANET = 'JUPITER', ENCOUNTER = '1979-07-09 22:29:51', START = 30, P0 = 9*1
        STATE = 3378243.1, -23737756.2, 2245694.6, -0.571493, 8.246178, -0.818359"""
    real = np.array([*AIM_POINTS["voyager2_jupiter"][::-1], 0])
    with_sun, without = (
        history_of(f"OBSERVE = 'NONE', SUN_PULL = {pull}", base).reports[0].track.target - real
        for pull in "TF"
    )
    assert norm(with_sun[:2]) < 0.0025 * norm(real) < norm(without[:2]) / 5
    assert abs(with_sun[2]) * DAY < 120


@pytest.mark.slow
def test_voyager_2s_dates_alone_come_as_near_its_real_flybys_as_the_manual_says(shipped):
    tour = history_of("PLANET = 'JUPITER'", VOYAGER_2).tour
    manual = (ROOT / "docs" / "real_missions.md").read_text(encoding="utf-8")
    speeds, misses = "| their excess speed, km/s |", "| patched conics |"
    for leg, flyby in zip(tour.legs[:3], tour.flybys, strict=False):
        real, found = shipped[f"voyager2_{flyby.planet.lower()}"][0].encounter, flyby.encounter
        apart = np.hypot(found.bdotr_km - real.bdotr_km, found.bdott_km - real.bdott_km)
        assert apart < 0.1 * real.miss_km
        speeds += f" {leg.arrival_speed_km_s:.2f} for {real.excess_speed_km_s:.2f} |"
        misses += f" {apart / real.miss_km:.2%} |"
    assert speeds in manual and misses in manual


@pytest.mark.slow
def test_the_grand_tour_has_the_independently_computed_arcs(shipped):
    history = shipped["grand_tour_1977"][0]
    legs, flybys = history.tour.legs, history.tour.flybys[:3]
    assert [leg.a_km / 1e6 for leg in legs] == pytest.approx(
        [970.3, -456.9, -258.9, -208.8], abs=0.06
    )
    assert [leg.e for leg in legs] == pytest.approx([0.845, 2.697, 6.456, 12.129], abs=6e-4)
    assert [leg.arrival_speed_km_s for leg in legs[:3]] == pytest.approx(
        [12.38, 16.96, 21.43], abs=0.006
    )
    assert [each.encounter.turn_deg for each in flybys] == pytest.approx(
        [98.85, 85.31, 29.68], abs=0.006
    )
    assert (history.case.inputs.encounter, history.warnings) == (2446700.0, [])


def test_a_flyby_on_a_tour_leaves_along_the_next_leg():
    history = history_of("PLANET = 'SATURN'", VOYAGER_2)
    leaving, onward = history.encounter.departure_velocity_km_s, history.case.tour.legs[2].outgoing
    assert history.encounter.approach_velocity_km_s == pytest.approx(
        history.case.tour.legs[1].incoming
    )
    assert leaving / norm(leaving) == pytest.approx(onward / norm(onward))


def test_the_listing_warns_of_a_flyby_that_cannot_be_flown():
    dates = "DATES = 2443390.5, 2443895.8, 2444400, 2445200, 2446700"
    text = listing_of(history_of(f"PLANET = 'JUPITER', {dates}", VOYAGER_2))
    assert "THE FLYBY OF SATURN CANNOT BE FLOWN UNPOWERED" in text
    assert "THE FLYBY OF SATURN PASSES" in text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "moon", "distance", "hours"),
    [("voyager1_saturn", "TITAN", 6550, -18.1), ("voyager2_neptune", "TRITON", 39300, 5.25)],
)
def test_the_voyagers_pass_their_moons(name, moon, distance, hours):
    base = (ROOT / "decks" / f"{name}.nml").read_text().partition("&CASE")[2]
    history = history_of(
        f"MOONS = '{moon}', START = 1, STOP = -0.4, REPORT = 0, "
        "CORRECT = 'NONE', INTERVAL = 0.002, OBSERVE = 'SUN'",
        base,
    )
    orbit = moons_of(history.case.inputs)[0].orbit(history.case.inputs.encounter)
    apart = [
        norm(state[:3] - orbit.state(time)[:3])
        for time, state in zip(history.step_times, history.path, strict=True)
    ]
    assert min(apart) == pytest.approx(distance, rel=0.03)
    assert history.step_times[np.argmin(apart)] / HOUR == pytest.approx(hours, abs=0.1)


@pytest.mark.slow
def test_the_oem_package_reads_back_the_states_and_covariances(deck):
    changes = "START = 3, STOP = -0.5, REPORT = 2.345, 0, TITLE = 'ÉTÉ \x07 = 1'"
    assert step5("run", deck(changes, "STOP = 0"), "--oem", "--no-draw").returncode == 0
    history = history_of(changes)
    (segment,) = OrbitEphemerisMessage.open("out/deck.oem")
    labels = [segment.metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")]
    assert labels == ["SATURN BARYCENTER", "EME2000", "TDB"]
    turn = np.kron(np.eye(2), TO_ECLIPTIC)
    states = list(segment.states)
    assert np.array([turn @ each.vector for each in states]) == pytest.approx(
        history.path, abs=1e-7
    )
    seconds = [((each.epoch.jd1 - 2444472) + (each.epoch.jd2 - 0.2)) * DAY for each in states]
    assert seconds == pytest.approx(history.step_times, abs=1e-5)
    for covariance, report in zip(segment.covariances, history.reports, strict=True):
        assert covariance.epoch.jd == pytest.approx(2444472.2 - report.track.days_to_go, abs=1e-8)
        assert turn @ covariance.matrix @ turn.T == pytest.approx(
            report.covariance[:6, :6], rel=1e-6, abs=0
        )
    assert len(list(OrbitEphemerisMessage.open("out/deck.2.oem").states)) < len(states)


def test_a_return_to_a_planet_is_not_that_planets_own_orbit():
    # 424 days are 1.9 of Venus's years, so to stay with Venus would be an arc of one full turn.
    dates = (2450929.5, 2451353.5)
    (leg,) = solve_legs(Ephemeris(), ("VENUS", "VENUS"), dates, (1,))
    assert norm(leg.outgoing) > 1
    assert 1 < (dates[1] - dates[0]) * DAY * leg.orbit.mean_motion / (2 * np.pi) < 2


def legs_of(planets, days, turns=(), orbit=None):
    return patched_conics.solve_legs(Ephemeris(orbit=orbit), planets, (DATE, DATE + days), turns)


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
