"""ENTRY_ANGLE and INCLINATION: the end of a fitted mission as its designers state it."""

import math
import re

import numpy as np
import pytest
from helpers import cases_of, deck_text, histories_of, listing_of
from independent.physics import TO_ECLIPTIC, norm, toward

from step5 import DeckError

AT_MARS = """FIT = T, EPHEMERIS = DE421, TOUR = EARTH, MARS, DATES = '2020-07-30', '2021-02-18'
  PLANET = MARS, START = 0.1, P0 = 3*1., 3*1E-12, 3*1., OBSERVE = NONE
"""
MARS_POLE = TO_ECLIPTIC @ toward(317.68, 52.89)


def last_state(history):
    return np.split(history.path[-1], 2)


@pytest.mark.slow
@pytest.mark.parametrize(("angle", "j2"), [(-12, 0), (40, 0), (-12, 1.9566e-3)])
def test_the_flight_comes_down_through_the_entry_radius_at_its_angle(angle, j2):
    cards = f"ARRIVAL = ENTRY, ENTRY_RADIUS = 3530, ENTRY_ANGLE = {angle}, J2 = {j2}"
    (history,) = histories_of(cards, base=AT_MARS)
    r, v = last_state(history)
    assert norm(r) == pytest.approx(3530, abs=0.5)
    flown = math.degrees(math.asin(r @ v / (norm(r) * norm(v))))
    assert flown == pytest.approx(-abs(angle), abs=0.02)
    assert history.arrival.flight_path_angle_deg == pytest.approx(-abs(angle), abs=1e-3)
    assert (history.warnings, history.case.cautions) == ([], [])
    assert "BY ANGLE" in listing_of(history)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cards", "side"),
    [
        ("ALTITUDES = 400, AIM_ANGLE = 80", 1),
        ("ALTITUDES = 400, AIM_ANGLE = -80, BPLANE_POLE = PLANET", -1),
        ("ARRIVAL = ENTRY, ENTRY_ANGLE = -12, AIM_ANGLE = 260", -1),
    ],
)
def test_the_orbit_has_its_inclination_on_the_side_of_aim_angle(cards, side):
    (history,) = histories_of(f"{cards}, INCLINATION = 108", base=AT_MARS)
    normal = np.cross(*last_state(history))
    assert math.degrees(math.acos(normal @ MARS_POLE / norm(normal))) == pytest.approx(
        108, abs=0.01
    )
    assert np.sign(history.encounter.bdotr_km) == side


@pytest.mark.slow
def test_an_inclination_below_the_asymptotes_declination_is_refused_with_the_range():
    with pytest.raises(DeckError, match="INCLINATION = 0.5 cannot be reached") as refusal:
        cases_of(deck_text("ALTITUDES = 400, INCLINATION = 0.5", base=AT_MARS))
    least, most = map(float, re.search(r"expected (\S+) to (\S+)", str(refusal.value)).groups())
    (history,) = histories_of(f"ALTITUDES = 400, INCLINATION = {least}", base=AT_MARS)
    approach = history.encounter.approach_velocity_km_s
    declination = math.degrees(math.asin(abs(approach @ MARS_POLE) / norm(approach)))
    assert (least, most) == pytest.approx((declination, 180 - declination), abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("ARRIVAL = ENTRY, ENTRY_ANGLE = -12, ALTITUDES = -60", "ALTITUDES is not used: ENTRY_"),
        ("ARRIVAL = ENTRY, ENTRY_ANGLE = -12, BDOTT = 9E3", "BDOTT is not used: ENTRY_ANGLE"),
        ("ALTITUDES = 400, ENTRY_ANGLE = -12", "ENTRY_ANGLE is not used: ARRIVAL is not 'ENTRY'"),
        ("BDOTR = 0, BDOTT = 9E3, INCLINATION = 70", "INCLINATION is not used: BDOTR and BDOTT"),
    ],
)
def test_what_another_card_overrides_is_told(cards, words):
    (case,) = cases_of(deck_text(cards, base=AT_MARS))
    assert case.cautions[0].startswith(words)


def test_a_level_entry_is_refused():
    with pytest.raises(DeckError, match="ENTRY_ANGLE = 0 makes no entry"):
        cases_of(deck_text("ARRIVAL = ENTRY, ENTRY_ANGLE = 0", base=AT_MARS))
