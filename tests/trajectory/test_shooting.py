"""BALLISTIC: tours with no burn, against a separate shooting and the real Voyager 2."""

import numpy as np
import pytest
from helpers import ROOT, cases_of, deck_text, histories_of
from independent.physics import TO_ECLIPTIC, norm, target, toward

from step5 import DeckError

TOUR_1977 = """TOUR = EARTH, JUPITER, SATURN, URANUS, NEPTUNE, BDOTR = 0, BDOTT = 60000
    DATES = 2443390.5, 2443895.8, 2444472.2, 2445701.8, 2446700.0
    BALLISTIC = T, EPHEMERIS = DE421, PLANET = JUPITER, OBSERVE = NONE
    P0 = 3*5.63E5, 3*4.0E-8, 3*5.63E5"""
VOYAGER_2 = """TOUR = EARTH, JUPITER, SATURN, URANUS, NEPTUNE, BDOTR = -42986, BDOTT = -20953
    DATES = 2443376.1035, '1979-07-09 22:29:51', '1981-08-26 03:24:57',
    '1986-01-24 17:59:47', '1989-08-25 03:56:36'
    BALLISTIC = T, EPHEMERIS = DE421, PLANET = JUPITER, OBSERVE = NONE, P0 = 9*1"""


def flybys_of(history):
    """Date, B·R and B·T of each but the last."""
    tour = history.tour
    return np.array(
        [
            (leg.arrival, flyby.encounter.bdotr_km, flyby.encounter.bdott_km)
            for leg, flyby in zip(tour.legs, tour.flybys[:-1], strict=False)
        ]
    )


def assert_near(found, expected):
    assert found[:, 0] == pytest.approx(np.array(expected)[:, 0], abs=0.05)
    assert norm((found - expected)[:, 1:].T).max() < 500


@pytest.mark.slow
def test_the_1977_tour_is_that_of_a_separate_shooting(shipped):
    # By DOP853 on DE440, with all eight planets.
    expected = [(2443894.955, 44658, 720253), (2444470.783, -5779, 143949)]
    expected += [(2445701.028, 6324, 47227)]
    assert_near(flybys_of(shipped["grand_tour_budget"][0]), expected)


@pytest.mark.slow
def test_voyager_2s_dates_give_its_real_aim_points():
    found = flybys_of(histories_of("START = 2, STOP = 1", base=VOYAGER_2)[0])
    expected = [(2444066.381, 133356, 1908888), (2444842.156, -17640, 362177)]
    assert_near(found, [*expected, (2446453.860, 25404, 128693)])
    real = np.array([(134698, 1911389), (-17836, 364020), (25386, 128679)])
    misses = norm((found[:, 1:] - real).T) / norm(real.T)
    assert misses.max() < 0.006
    manual = (ROOT / "docs/real_missions.md").read_text(encoding="utf-8")
    assert all(f"| {miss:.2%} |" in manual for miss in misses)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("EPHEMERIS = ELLIPSES", "BALLISTIC.*DE421"),
        (
            "TOUR = EARTH, MARS, JUPITER, DATES = '1977-09-05', '1978-03-01', '1980-06-01'",
            "BALLISTIC tour .* (MARS|EARTH)",
        ),
    ],
)
def test_a_tour_that_cannot_be_flown_is_refused(changes, words):
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(changes, base=TOUR_1977))


def test_a_ballistic_aim_point_is_in_the_b_plane_that_the_deck_names():
    tour = """TOUR = EARTH, MARS, DATES = '2011-11-26', '2012-08-06', BALLISTIC = T, PLANET = MARS
      BDOTR = 4000, BDOTT = 9000, EPHEMERIS = DE421, START = 1, P0 = 9*1E-9, OBSERVE = NONE"""
    (history,) = histories_of("BPLANE_POLE = PLANET", base=tour)
    aim = target(42828.376, history.path[-1], 0, TO_ECLIPTIC @ toward(317.68, 52.89))
    assert aim == pytest.approx([4000, 9000, 0], abs=0.1)
