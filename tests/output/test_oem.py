"""The ephemerides of missions, as the `oem` package reads them."""

import warnings
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest
from astropy.time import TimeDelta
from helpers import BRIEF, histories_of, history_of, oem_of
from independent.flyby_analysis import Analysis
from independent.mission_analysis import GMS, paths_of
from independent.physics import DAY, GM_SUN, TO_ECLIPTIC, Problem, norm
from mission_decks import PAST_VENUS, SPARSE, TO_MARS
from oem import OrbitEphemerisMessage
from scipy.integrate import solve_ivp
from scipy.interpolate import BarycentricInterpolator

TITAN = """PLANET = 'SATURN', ENCOUNTER = '1980-11-12 23:46:30', FRAME = 'ECLIPTIC_B1950'
  ELEMENTS = -166152., 2.107561, 65.893904, -167.106611, -58.836017, START = 28.8
  P0 = 3*2E6, 3*4E-8, 3*1.96E6, MOONS = 'TITAN', MOON_PULL = T, MAP = 'PERIAPSIS'"""
MISSIONS = ["cassini", "clipper", "juno", "msl"]
ALL_GMS = GMS | {"MERCURY": 22031.868551, "URANUS": 5794556.4, "NEPTUNE": 6836527.10058}


def ephemeris(history, tmp_path):
    (tmp_path / "a.oem").write_text(oem_of(history))
    (segment,) = OrbitEphemerisMessage.open(tmp_path / "a.oem")
    return segment


@pytest.mark.slow
@pytest.mark.parametrize(
    "times",
    [
        "START = 3, STOP = 0, INTERVAL = 0.0416666667, REPORT = 2, 1",
        "START = 3, STOP = 0.9999999, INTERVAL_SUN = 0.1000001\n"
        "INTERVAL_STAR = 1E-4, SPAN_STAR = 2, 1.99",
        "START = 10, STOP = 9.9",
    ],
)
def test_an_ephemeris_interpolates_to_a_metre_as_it_recommends(times, tmp_path):
    history = history_of(times)
    segment, span = ephemeris(history, tmp_path), history.step_times[[0, -1]]
    times = np.linspace(*span, 202)[:-1]
    true = Problem(history.case.inputs).fly(np.r_[history.path[0], 0, 0, 0][:, None], times)
    drift = (
        history.path[:, :3]
        - Problem(history.case.inputs).fly(true[0], history.step_times)[:, :3, 0]
    )
    start = segment.metadata["START_TIME"]
    for time, state in zip(times[1:], true[1:], strict=True):
        found = TO_ECLIPTIC @ segment(start + TimeDelta(time - span[0], format="sec")).position
        own = [np.interp(time, history.step_times, each) for each in drift.T]  # the integrator's
        assert norm(found - state[:3, 0] - own) < 1e-3


@pytest.mark.slow
def test_an_ephemeris_names_its_centre_and_holds_the_true_covariance(tmp_path):
    history = history_of(f"{BRIEF}, SIGMA_GM = 2E4, IGNORE = GM")
    segment, moons = ephemeris(history, tmp_path), ephemeris(history_of(BRIEF, TITAN), tmp_path)
    assert [each.metadata["CENTER_NAME"] for each in (segment, moons)] == [
        "SATURN BARYCENTER",
        "SATURN",
    ]
    assert "COMMENT Ephemeris: " in oem_of(history)
    (covariance,), (expected,) = segment.covariances, Analysis(history.case.inputs).run()[0]
    assert np.sqrt(np.trace(covariance.matrix[:3, :3])) == pytest.approx(
        norm(expected["sigmas"][:3]), rel=1e-3
    )


def opened(text, tmp_path):
    (tmp_path / "a.oem").write_text(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # astropy doubts the leap seconds of years to come
        return OrbitEphemerisMessage.open(tmp_path / "a.oem")


def segments_of(text):
    """For each: its centre, its first Julian date, the seconds since and the ecliptic states."""
    for part in text.split("META_START")[1:]:
        rows = [line.split() for line in part.splitlines() if line[:4].isdigit()]
        epochs = [datetime.fromisoformat(row[0]) for row in rows]
        states = np.array([row[1:] for row in rows], dtype=float)
        yield (
            part.split("CENTER_NAME = ")[1].split()[0],
            2451545 + (epochs[0] - datetime(2000, 1, 1, 12)).total_seconds() / DAY,
            np.array([(each - epochs[0]).total_seconds() for each in epochs]),
            states @ np.kron(np.eye(2), TO_ECLIPTIC).T,
        )


def flown_on(centre, date, state, seconds):
    """Where a state about a planet is after some seconds, with the planets and Moon pulling."""
    names, gms = [*ALL_GMS], np.array([*ALL_GMS.values()])
    paths, own = paths_of(names, date, seconds / DAY), names.index(centre)
    start = state + np.r_[paths(0)[own], paths(0, 1)[own]]

    def slope(time, y):
        places = paths(time)
        apart = places - y[:3]
        pulls = apart / norm(apart.T)[:, None] ** 3 - places / norm(places.T)[:, None] ** 3
        return np.r_[y[3:], gms @ pulls - GM_SUN * y[:3] / norm(y[:3]) ** 3]

    end = solve_ivp(slope, (0, seconds), start, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    return end[:3] - paths(seconds)[own]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["juno", "msl"])  # the package is slow to read a long file
def test_a_shipped_mission_opens_and_has_no_gap_or_overlap(name, shipped, tmp_path):
    (mission,) = shipped[name]
    segments = list(opened(oem_of(mission), tmp_path))
    assert len(segments) >= len(mission.histories)
    for before, after in pairwise(segments):
        assert before.metadata["STOP_TIME"] == after.metadata["START_TIME"]


@pytest.mark.slow
@pytest.mark.parametrize("name", MISSIONS)
def test_a_mission_interpolates_to_a_metre_of_a_separate_flight(name, shipped):
    for centre, date, times, states in segments_of(oem_of(*shipped[name])):
        gaps = np.diff(times)
        for at in {0, len(gaps) // 2, int(gaps.argmax()), len(gaps) - 1}:
            first = min(max(at - 3, 0), len(times) - 8)
            nodes = slice(first, first + 8)
            lagrange = BarycentricInterpolator(times[nodes] - times[at], states[nodes, :3])
            flown = flown_on(centre, date + times[at] / DAY, states[at], gaps[at] / 2)
            assert norm(lagrange(gaps[at] / 2) - flown) < 1e-3, (centre, at)


def test_each_covariance_stands_in_the_segment_that_spans_it(tmp_path):
    (mission,) = histories_of(f"{SPARSE} REPORT = 'LAST+20', 'BURN', 10, 0", base=TO_MARS)
    segments = list(opened(oem_of(mission), tmp_path))
    counts = [len(list(each.covariances)) for each in segments]
    assert sum(counts) == 4 and len(counts) == 2 and all(counts)
    for segment in segments:
        first, last = segment.metadata["START_TIME"], segment.metadata["STOP_TIME"]
        assert all(first <= each.epoch <= last for each in segment.covariances)


@pytest.mark.slow
def test_the_legs_of_a_ballistic_tour_meet_in_one_place():
    (mission,) = histories_of(SPARSE, base=PAST_VENUS)
    ends = []
    for centre, date, times, states in segments_of(oem_of(mission)):
        planet = paths_of([centre], date, times[-1] / DAY)
        ends += [states[at, :3] + planet(times[at])[0] for at in (0, -1)]
    assert len(ends) > 2
    for before, after in zip(ends[1::2], ends[2::2], strict=False):
        assert norm(before - after) < 0.1
