"""The flyby that a state or an orbit leads to."""

import re

import numpy as np
import pytest
from helpers import case_of, deck_text, histories_of, history_of
from independent.physics import DAY, TO_ECLIPTIC, norm
from jplephem.spk import SPK

from step5 import DeckError
from step5.cli import main
from step5.sky.spk import shipped_file

DE421 = str(shipped_file("DE421"))
EARTH = """PLANET = EARTH, ENCOUNTER = 2462502.5, EPHEMERIS = DE421, BODIES = MOON, STOP = 19
    START = 20, OBSERVE = NONE, P0 = 3*1., 3*1.0E-14, 3*0"""
FAR = """PLANET = EARTH, ENCOUNTER = 2462502.5, EPHEMERIS = DE421, BODIES = MOON, ORIGIN = SUN
    START = 300, STOP = 1, OBSERVE = NONE, P0 = 3*1., 3*1.0E-14, 3*0, MAP = PERIAPSIS
    STATE = -171059020.146, -122450936.774, 587835.077184
    11.8626852029, -19.0117653774, -0.0255903461969"""
DATE = 2456145.5
MARS = f"PLANET = MARS, ENCOUNTER = {DATE}, SUN_PULL = F, P0 = 9*1E-9, OBSERVE = NONE"


def test_an_anomaly_gives_heliocentric_elements_their_time():
    flyby = history_of("ELEMENTS = -11072.234, 2.8, 40., 100., 30.", EARTH)
    with SPK.open(DE421) as kernel:
        links = [kernel[each].compute_and_differentiate(2462482.5) for each in ((0, 3), (3, 399))]
        earth = np.sum(links, axis=0) - kernel[0, 10].compute_and_differentiate(2462482.5)
    r, v = flyby.path[0].reshape(2, 3) + (earth * [[1], [1 / 86400]]) @ TO_ECLIPTIC.T
    gm, h = 132712440041.279, np.cross(r, v)
    a, e = 1 / (2 / norm(r) - v @ v / gm), np.cross(v, h) / gm - r / norm(r)
    node = np.array([-h[1], h[0], 0]) / norm(h[:2])
    anomaly = np.arctan2(r @ v / np.sqrt(gm * a), 1 - norm(r) / a)
    *angles, mean = np.degrees(
        [
            np.arccos(h[2] / norm(h)),
            np.arctan2(node[1], node[0]),
            np.arctan2(np.cross(node, e) @ h / norm(h), node @ e),
            anomaly - norm(e) * np.sin(anomaly),
        ]
    ).tolist()
    elements = f"ORIGIN = SUN, ELEMENTS = {a:.5f}, {norm(e):.15f}\n {str(angles)[1:-1]}"
    timed = history_of(f"{elements}\n ANOMALY = {mean}", EARTH)
    assert timed.encounter.periapsis_km == pytest.approx(11072.234 * 1.8, abs=0.1)
    assert timed.case.cautions == []
    assert "ANOMALY gives its place" in case_of(elements, EARTH).cautions[-1]


PLUTO = """TOUR = EARTH, JUPITER, PLUTO, BODY, PLANET = JUPITER, START = 10, STOP = 9
    DATES = '2006-01-19 19:00', '2007-02-28 05:44', '2015-07-14 11:49', '2019-01-01 05:33'
    ORBIT = 2458600.5, 44.581, 0.04172, 2.4512, 158.998, 174.418, 316.551
    P0 = 9*1E-6, EPHEMERIS = DE421"""
COMET = "PLANET = BODY, GM = 0, RADIUS = 2, VINF = 30, -40, 5, BDOTR = 0, BDOTT = 1000\n"


@pytest.mark.parametrize(
    ("base", "changes", "words"),
    [
        (
            EARTH,
            "ELEMENTS = -11072.234, 1.578744977, 40., 100., 30.",
            "30 km above EARTH.* no drag",
        ),
        (PLUTO, "", r"turn at PLUTO is worth only \d\d m/s"),
        (EARTH, f"{COMET} ORBIT = 2462500.5, 1.1, 3.5, 140, 60, 20, 0", r"q/\(1 - e\) = -0.44$"),
    ],
)
def test_doubtful_orbits_are_told(base, changes, words):
    (caution,) = case_of(changes, base).cautions
    assert re.search(words, caution)


@pytest.mark.slow
def test_a_state_from_far_out_leads_to_the_flyby_at_encounter():
    (whole,) = histories_of("", base=FAR)
    _, split = histories_of("STOP = 100", "FOLLOW = T, STOP = 1", base=FAR)
    for history in (whole, split):
        nominal, accuracy = history.encounter, history.reports[0].track.accuracy
        found = (nominal.periapsis_km, nominal.bdotr_km, nominal.bdott_km)
        assert found == pytest.approx((20000, -10014, 30618), abs=5)
        assert (accuracy.ellipse_a_km, accuracy.ellipse_b_km) == pytest.approx(
            (14.08, 0.650), rel=2e-3
        )
        assert (nominal.julian_date - 2462502.5) * DAY == pytest.approx(0, abs=5)
        assert (history.lost, history.case.cautions) == (None, [])


PAST_THE_EARTH = """PLANET = EARTH, EPHEMERIS = DE421, BODIES = MOON, ENCOUNTER = 2459000.5
    STATE = 60467396.4, -167132111.9, 6609.1, 26.9622605, 6.3679878, 0.0005281
    START = 200, STOP = -3, REPORT = -3, P0 = 3*1E4, 3*1E-10, 3*1., OBSERVE = NONE"""


@pytest.mark.slow
def test_a_state_from_far_out_finds_its_closest_approach_outside_the_sphere_of_influence():
    history = history_of("", PAST_THE_EARTH)
    distances = norm(history.path[:, :3].T)
    nearest = 2459000.5 + history.step_times[distances.argmin()] / DAY
    assert history.encounter.periapsis_km == pytest.approx(distances.min(), rel=2e-3)
    assert history.encounter.periapsis_km == pytest.approx(1.31e6, rel=0.01)
    assert history.encounter.julian_date == pytest.approx(nearest, abs=0.3)
    assert "ORIGIN" not in " ".join(history.case.cautions)


def test_a_state_that_only_recedes_is_refused_with_how_near_it_comes():
    with pytest.raises(DeckError, match=r"no closest approach .* than 5e\+06 km, at E-20"):
        case_of("STATE = 5E6, 2E4, 0, 3, 0, 0, START = 20", MARS)
    (caution,) = case_of("STATE = 3E5, 2E4, 0, 3, 0, 0, START = 20", MARS).cautions
    assert "no closest approach near ENCOUNTER; the listing describes the one at E-21.1" in caution


def test_the_osculating_target_is_warned_of_only_far_out():
    cards = "VINF = 3, 0, 0.2, BDOTR = 0, BDOTT = 9000, SUN_PULL = T, START = 200, STOP = 179"
    changes = "", "MAP = PERIAPSIS", "STOP = 20", "SUN_PULL = F"
    told = [" ".join(case_of(f"{cards}\n{each}", MARS).cautions) for each in changes]
    assert ["MAP = 'PERIAPSIS' gives" in each for each in told] == [True, False, False, False]


def test_a_state_whose_own_hyperbola_is_a_good_guide_takes_the_steps_of_its_aim_point():
    flight = "PLANET = SATURN, ENCOUNTER = 2444472.2, START = 100, STOP = 90, OBSERVE = NONE\n"
    flight += "P0 = 3*1., 6*0.\n"
    (aimed,) = histories_of("VINF = -15, 3, 1, BDOTR = 0, BDOTT = 4E5", base=flight)
    state = ",\n".join(map(repr, aimed.path[0].tolist()))
    (stated,) = histories_of(f"STATE = {state}", base=flight)
    assert not stated.case.is_far
    assert stated.path == pytest.approx(aimed.path, rel=1e-6)


def test_a_moon_that_throws_a_checked_flyby_down_fails_the_case_and_refuses_nothing(
    tmp_path, capsys
):
    heavy = "MOONS = 1E6, 2444472.2, 4E5, 0, 0, 0, 0, {}, 0.01, MOON_PULL = T"
    base = "PLANET = SATURN, ENCOUNTER = 2444472.2, P0 = 9*1E-6, OBSERVE = NONE"
    state = "START = 0.5, STOP = 0.4, STATE = 1E6, 1.28E5, 0, -19, 0, 0"
    (tmp_path / "deck.nml").write_text(deck_text(f"{state}\n {heavy.format(12)}", base=base))
    assert main(["check", str(tmp_path / "deck.nml")]) == 0
    assert main(["run", str(tmp_path / "deck.nml"), "--out", str(tmp_path), "--no-draw"]) == 3
    assert "flown exactly, periapsis is inside" in capsys.readouterr().err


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
