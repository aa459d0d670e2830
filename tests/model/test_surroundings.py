"""Which bodies pull on a case, and which flyby it belongs to."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import inputs_of
from independent.physics import DAY, ellipse, planet_motion

from step5.model import surroundings
from step5.model.hosts import Centre
from step5.trajectory.flyby_forces import host_of

DATE, ORBIT = 2444472.2, (2444000, 2, 0.1, 3, 4, 5, 6)
MOON = f"MOONS = 9E5, {DATE}, 1E6, 0.1, 10, 20, 30, 40, 25"
motion = cache(planet_motion)


def given(changes="", **values):
    return replace(inputs_of(changes, f"PLANET = SATURN, ENCOUNTER = {DATE}")[0], **values)


@pytest.mark.parametrize(
    ("changes", "names"),
    [
        ("BODIES = ALL", "MERCURY VENUS EARTH MARS JUPITER URANUS NEPTUNE"),
        ("FIT = T, EPHEMERIS = DE421", "MERCURY VENUS EARTH MARS JUPITER URANUS NEPTUNE MOON"),
        ("BALLISTIC = T, TOUR = EARTH, SATURN", "EARTH"),
        ("BALLISTIC = T, TOUR = VENUS, EARTH, SATURN", "VENUS EARTH MOON"),
    ],
)
def test_which_bodies_pull(changes, names):
    assert [*surroundings.pulling_bodies(given(changes))] == names.split()


@pytest.mark.parametrize(
    ("changes", "gm"),
    [("", 3e7), ("MOON_PULL = T", 2.91e7), ("MOON_PULL = T, PLANET = EARTH", 3e7)],
)
def test_a_moon_that_pulls_takes_its_share_of_gm_and_swings_its_planet(changes, gm):
    inputs = given(f"GM = 3E7, {MOON}\n {changes}")
    moon = ellipse((np.radians(25) / DAY) ** 2 * 1e18, 1e6, 0.1, [20, 10, 30], 40)(DAY)
    expected = motion(inputs.planet, DATE)(DAY) - (1 - gm / 3e7) * moon
    assert surroundings.central_gm(inputs) == gm
    assert Centre(inputs).state(DAY) == pytest.approx(expected, rel=1e-8)
    assert bool(host_of(inputs).moons) == inputs.moon_pull


def test_a_flyby_is_new_at_another_body_or_after_ten_days():
    first = given("PLANET = BODY", orbit=ORBIT)
    changes = [{"encounter": DATE + 9}, {"encounter": DATE - 11}, {"orbit": (*ORBIT[:6], 7)}]
    found = [surroundings.is_new_flyby(first, replace(first, **each)) for each in changes]
    assert found == [False, True, True]
