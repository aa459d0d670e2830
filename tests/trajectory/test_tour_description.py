"""What the results say of a tour and its flybys, each figure from the states that it rests on."""

from functools import cache

import numpy as np
import pytest
from helpers import history_of
from independent.mission_analysis import GMS, outgoing_velocity
from independent.physics import (
    AU,
    DAY,
    GM_SUN,
    TO_ECLIPTIC,
    norm,
    planet_motion,
    real_motion,
    target,
    toward,
)

from step5.listing.warnings import warnings_of

QUIET = "P0 = 9*1E-9, OBSERVE = NONE, START = 0.5\n"
GALILEO = f"""TOUR = EARTH, VENUS, EARTH, DATES = '1989-10-18', '1990-02-10', '1990-12-08'
  PLANET = VENUS, BDOTR = 3000, BDOTT = 12000, {QUIET}"""
TO_MARS = f"""FIT = T, EPHEMERIS = DE421, TOUR = EARTH, MARS, ALTITUDES = 500, PLANET = MARS
  C3 = 9.5, DATES = 2455892.125, 2456145.7, BURNS = 2455950, 2456050, AIM_ANGLE = 40
  {QUIET}"""
run = cache(history_of)


@pytest.mark.parametrize(("sky", "motion"), [("ELLIPSES", planet_motion), ("DE421", real_motion)])
def test_patched_legs_join_their_planets(sky, motion):
    tour = run(f"EPHEMERIS = {sky}", GALILEO).tour
    for leg, flyby in zip(tour.legs, tour.flybys, strict=True):
        start, end = (
            motion(leg.origin, leg.departure)(0.0),
            motion(leg.destination, leg.arrival)(0.0),
        )
        assert leg.path_au[[0, -1]] * AU == pytest.approx(np.array([start[:2], end[:2]]), abs=10)
        speed = norm(end[3:] + flyby.encounter.approach_velocity_km_s)
        assert 1 / leg.a_km == pytest.approx(2 / norm(end[:3]) - speed**2 / GM_SUN)
    venus, earth = tour.flybys
    assert venus.mismatch_km_s == pytest.approx(
        tour.legs[1].departure_speed_km_s - tour.legs[0].arrival_speed_km_s
    )
    assert venus.altitude_radii * 6051.8 == pytest.approx(venus.encounter.periapsis_km - 6051.8)
    assert (earth.encounter.bdotr_km, earth.encounter.bdott_km) == pytest.approx((3000, 12000))
    moon = GMS["MOON"] * (sky == "ELLIPSES")  # whose Earth is one point with it
    assert earth.encounter.gm_km3_s2 == pytest.approx(GMS["EARTH"] + moon)
    assert tour.c3_km2_s2 == pytest.approx(tour.legs[0].departure_speed_km_s ** 2)


def test_the_last_flyby_of_a_tour_is_open_without_an_aim_and_its_own_with_one():
    assert run("BDOTR = NONE, BDOTT = NONE", GALILEO).tour.flybys[1].encounter is None
    history = run("PLANET = EARTH, ARRIVAL = RENDEZVOUS", GALILEO)
    assert history.tour.flybys[1].encounter.gm_km3_s2 == pytest.approx(GMS["EARTH"])
    assert history.tour.arrival_dv_m_s == pytest.approx(1000 * norm(history.path[-1, 3:]))


def test_a_flyby_that_cannot_be_flown_is_told_with_its_figure():
    history = run("DATES(3) = '1990-12-18', BDOTT = 5000", GALILEO)
    venus, earth = history.tour.flybys
    depth, told = 6378.137 - earth.encounter.periapsis_km, warnings_of(history)
    assert told == [
        "the flyby of VENUS cannot be flown unpowered: the excess speeds on arrival and departure "
        f"differ by {abs(venus.mismatch_km_s):.3f} km/s",
        f"the flyby of EARTH passes {depth:.1f} km below the surface",
    ]
    assert (
        warnings_of(run("DATES(3) = '1990-12-18', BDOTT = 5000, ARRIVAL = ENTRY", GALILEO))
        == told[:1]
    )


@pytest.mark.slow
def test_excess_speeds_may_differ_by_two_per_cent():
    found = set()
    for day in range(6, 19, 2):
        history = run(f"DATES(3) = '1990-12-{day}'", GALILEO)
        share = abs(history.tour.flybys[0].mismatch_km_s) / history.tour.legs[0].arrival_speed_km_s
        found.add((share > 0.02, bool(warnings_of(history))))
    assert found == {(True, True), (False, False)}


def test_a_ballistic_flyby_has_the_gm_that_it_was_solved_under():
    tour = "TOUR = EARTH, MARS, DATES = 2455892.1, 2456145.7, PLANET = MARS, GM = 5E4"
    history = run(f"{tour}\n BALLISTIC = T, EPHEMERIS = DE421", GALILEO)
    assert history.tour.flybys[0].encounter.gm_km3_s2 == pytest.approx(5e4)


@pytest.mark.parametrize(
    "form", ["VINF = 3, 0.5, 1, BDOTR = 2000, BDOTT = -9000", "STATE = 1.3E5, 9E3, -4E3, -3, 0, 0"]
)
def test_an_encounter_is_the_hyperbola_through_the_nominal(form):
    history = run(form, f"PLANET = MARS, ENCOUNTER = 2456145.7, SUN_PULL = F, {QUIET}")
    found, state, gm = history.encounter, history.path[0], GMS["MARS"]
    bdotr, bdott, time = target(gm, state, -0.5 * DAY)
    leaving, coming = (
        outgoing_velocity(gm, state),
        -outgoing_velocity(gm, state * np.repeat([1, -1], 3)),
    )
    a, b, h = gm / norm(coming) ** 2, np.hypot(bdotr, bdott), np.cross(state[:3], state[3:])
    periapsis, pole = np.hypot(a, b) - a, TO_ECLIPTIC @ toward(317.68, 52.89)
    cosines = [h[2] / norm(h), h @ pole / norm(h), coming @ leaving / norm(coming) ** 2]
    expected = {
        "a_km": -a,
        "e": 1 + periapsis / a,
        "miss_km": b,
        "bdotr_km": bdotr,
        "bdott_km": bdott,
    }
    expected |= {"altitude_km": periapsis - 3396.19, "periapsis_speed_km_s": norm(h) / periapsis}
    angles = ("inclination_deg", "equator_inclination_deg", "turn_deg")
    expected |= dict(zip(angles, np.degrees(np.arccos(cosines)), strict=True))
    expected |= {"approach_velocity_km_s": coming, "departure_velocity_km_s": leaving}
    for key, value in expected.items():
        assert getattr(found, key) == pytest.approx(value, rel=1e-5, abs=1e-6), key
    assert (found.julian_date - 2456145.7) * DAY == pytest.approx(time, abs=0.01)


@pytest.mark.slow
def test_a_fitted_leg_and_its_burns():
    history = run("STOP = -1", TO_MARS)
    (leg,), (flyby,), fit = history.tour.legs, history.tour.flybys, history.case.tour
    start, end = real_motion("EARTH", leg.departure)(0.0), real_motion("MARS", leg.arrival)(0.0)
    assert leg.path_au[[0, -1]] * AU == pytest.approx(np.array([start[:2], end[:2]]), abs=7000)
    steps = norm(np.diff(leg.path_au, axis=0).T)
    assert (len(steps), steps.max() / steps.min()) == (199, pytest.approx(1, abs=0.02))
    angle = np.degrees(np.arccos(start[:3] @ end[:3] / norm(start[:3]) / norm(end[:3])))
    assert leg.transfer_angle_deg == pytest.approx(angle, abs=0.1)
    speed = norm(start[3:] + fit.legs[0].outgoing)
    assert 1 / leg.a_km == pytest.approx(2 / norm(start[:3]) - speed**2 / GM_SUN, rel=0.01)
    assert norm(fit.legs[0].orbit.state(0.0)[:3] - start[:3]) < 3e5
    assert flyby.altitude_radii == pytest.approx(500 / 3396.19) and np.isnan(flyby.mismatch_km_s)
    assert [each.julian_date for each in history.tour.burns] == [2455950, 2456050]
    assert {arc.host.planet: arc.times[-1] / DAY for arc in fit.arcs} == pytest.approx(
        {"EARTH": 126.8, "MARS": 0}, abs=2
    )
    after = target(GMS["MARS"], history.path[-1], DAY)  # the run goes on past the tour's end
    assert after == pytest.approx([flyby.encounter.bdotr_km, flyby.encounter.bdott_km, 0], abs=60)


def test_a_leg_that_escapes_the_sun_has_a_negative_semi_major_axis():
    to_pluto = f"""TOUR = JUPITER, PLUTO, DATES = '2007-02-28', '2015-07-14'
      PLANET = PLUTO, BDOTR = 0, BDOTT = 13700, {QUIET}"""
    tour = history_of("", to_pluto).tour
    (leg,), (flyby,) = tour.legs, tour.flybys
    end = planet_motion("PLUTO", leg.arrival)(0.0)
    speed = norm(end[3:] + flyby.encounter.approach_velocity_km_s)
    assert leg.a_km < 0
    assert leg.a_km == pytest.approx(1 / (2 / norm(end[:3]) - speed**2 / GM_SUN), rel=1e-6)
