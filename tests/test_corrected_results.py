"""Figures and verdicts that are easy to get confidently wrong."""

import re

import numpy as np
import pytest
from astropy.time import TimeDelta
from helpers import (
    BRIEF,
    assert_agrees_with_the_independent_analysis,
    case_of,
    history_of,
    listing_of,
    oem_of,
)
from independent import TO_ECLIPTIC, Problem, norm
from independent_analysis import Analysis
from oem import OrbitEphemerisMessage

from step5.sky.dates import moment

TITAN = """PLANET = 'SATURN', ENCOUNTER = '1980-11-12 23:46:30', FRAME = 'ECLIPTIC_B1950'
  ELEMENTS = -166152., 2.107561, 65.893904, -167.106611, -58.836017, START = 28.8
  P0 = 3*2E6, 3*4E-8, 3*1.96E6, MOONS = 'TITAN', MOON_PULL = T, MAP = 'PERIAPSIS'"""
JUPITER = """PLANET = 'JUPITER', ENCOUNTER = 2444066.1, VINF = -1, 7.6, -0.8, BDOTR = 2E5
  INTERVAL = 0.25, P0 = 3*4E5, 3*2E-8, 3*2E5"""


def test_a_lagged_optimum_comes_as_soon_as_its_data_are_in_hand():
    common = (
        "START = 28, STOP = 1, INTERVAL = 1, LIGHT_LAG = T, STATION = GOLDSTONE, STAR = CANOPUS"
    )
    history = history_of(f"{common}, OPTIMIZE = 1, SURVEY_FIRST = 2, 1.87, 2.87")
    best = history.optimum
    assert (
        best.i2_m_s < min(each.i2_m_s for each in history.survey) == pytest.approx(33.69, abs=0.01)
    )
    burn = history_of(f"{common}, CORRECT = {moment(best.times[0])[2:]}").corrections[0]
    assert (burn.data_days_to_go, burn.dv_rms_m_s) == (2, pytest.approx(best.i1_m_s))


def test_past_titan_the_mapped_target_is_what_is_delivered():
    burn = history_of("CORRECT = 4, STOP = 4", TITAN).corrections[0]
    assert (burn.dv_rms_m_s, burn.target_rms_km) == pytest.approx((10.60, 122.4), rel=1e-3)


@pytest.mark.parametrize("more", ["", "MOONS = NONE, MOON_PULL = F, SIGMA_NOISE = 3E-9"])
def test_trials_flown_to_periapsis_confirm_the_mapped_target(more):
    common = f"START = 5, CORRECT = 3, STOP = 3, P0 = 3*1E4, 3*1E-9, 3*1E4 {more}"
    history = history_of(f"{common} TRIALS = 400", TITAN)
    osculating = history_of(f"{common} MAP = 'OSCULATING'", TITAN)
    assert (history.monte_carlo.held, history.monte_carlo.failed) == (True, 0)
    assert history.corrections[0].target_rms_km > 1.1 * osculating.corrections[0].target_rms_km


def test_schmidts_update_is_the_same_in_any_order_and_either_form():
    common = "START = 10, STOP = 2, INTERVAL = 0.5, SIGMA_ANGLE_BIAS = 10, CONSIDER = 'ANGLE_BIAS'"
    first, *others = (
        history_of(f"{common} {more}")
        for more in ("", "OBSERVE = STAR, SUN, RATE", "FILTER = 'CONVENTIONAL'")
    )
    for other in others:
        assert other.bad_covariance is None
        assert other.track.accuracy.target_sigmas == pytest.approx(
            first.track.accuracy.target_sigmas, rel=1e-5
        )


def test_a_considered_planet_gets_steps_short_enough_to_be_right(monkeypatch):
    deck = "BDOTT = 1.1E6, START = 12, STATION = GOLDSTONE, MADRID, CANBERRA, CONSIDER = PLANET"
    history = history_of(deck, JUPITER)
    assert history.warnings == []
    assert_agrees_with_the_independent_analysis(history, 3e-3)
    monkeypatch.setattr("step5.navigation.settling._MOST_HALVINGS", 0)
    assert "ill-conditioned" in history_of(deck, JUPITER).warnings[0]


def test_an_error_in_gm_scales_the_bulge_too():
    deck = "BDOTT = 6.5E5, START = 5, STOP = -1, J2 = 0.0147, SIGMA_GM = 1000, IGNORE = GM"
    assert_agrees_with_the_independent_analysis(history_of(deck, JUPITER))


@pytest.mark.parametrize(("trials", "theory"), [(1, "UNTESTED"), (19, "UNTESTED"), (20, "HELD")])
def test_a_few_trials_cannot_show_that_linear_theory_held(trials, theory):
    history = history_of(f"{BRIEF}, CORRECT = 10, TRIALS = {trials}")
    text = listing_of(history, history)
    assert (history.monte_carlo.theory, history.monte_carlo.held) == (theory, theory == "HELD")
    assert ("LINEAR THEORY HELD" in text) == (theory == "HELD")
    assert re.search(rf"LINEAR THEORY +{theory}", text)


def test_a_few_trials_can_show_that_it_failed():
    assert history_of("STOP = 1, TRIALS = 3").monte_carlo.theory == "FAILED"


def test_no_burn_after_the_flyby_changes_the_target():
    common = "START = 3, STOP = -3, INTERVAL = 0.5, P0 = 3*100, 3*1E-10, 3*100, RANDOM_ERROR = T"
    history = history_of(
        f"{common}, CORRECT = -1, -2, SURVEY_FIRST = -1, SURVEY_SECOND = -2, TRIALS = 50"
    )
    missed = history_of(f"{common}, CORRECT = 0.001").corrections[0].target_rms_before_km
    first, second = history.corrections
    spreads = [first.target_rms_km, second.target_rms_before_km, second.target_rms_km]
    assert [*spreads, history.survey[0].target_rms_km] == pytest.approx([missed] * 4, rel=1e-3)
    assert np.array_equal(first.target_error, second.target_error)
    assert history.monte_carlo.corrections[1].comparisons[-1].verdict == "HELD"
    assert "THE FLYBY HAS HAPPENED BY E+2" in listing_of(history)


@pytest.mark.parametrize("form", ["SQUARE_ROOT", "EXTENDED"])
@pytest.mark.parametrize(
    ("more", "misled"),
    [
        ("SIGMA_GM = 2E4, IGNORE = GM", True),
        ("SIGMA_NOISE = 1E-11, IGNORE = NOISE", True),
        ("SIGMA_GM = 0.01, IGNORE = GM", False),
        ("S0 = 3*2E4, 3*4E-10, 3*2E4", False),
    ],
)
def test_a_misled_filter_is_not_a_failure_of_linear_theory(form, more, misled):
    sample = history_of(
        f"START = 20, STOP = 16, CORRECT = 18, TRIALS = 200, FILTER = {form}, {more}"
    ).monte_carlo
    assert sample.held
    assert ("misled by what it ignores" in " ".join(sample.verdict)) == misled


@pytest.mark.parametrize("form", ["SQUARE_ROOT", "EXTENDED"])
def test_a_lost_mission_leaves_the_covariance_analysis_whole(form):
    common = f"START = 1, STOP = -0.5, CORRECT = -0.3, TARGET = DEPARTURE, FILTER = {form}"
    lost, sound = history_of(f"{common}, STATE_ERROR = 0, -2E4, 7*0"), history_of(common)
    assert np.array_equal(lost.reports[0].covariance, sound.reports[0].covariance)
    assert lost.corrections[0].dv99_m_s == sound.corrections[0].dv99_m_s
    assert np.isnan([*lost.reports[0].true_deviation, *lost.corrections[0].executed_m_s]).all()
    text = listing_of(lost)
    assert re.search(r"MISSION IS LOST AT E-0.0\d+: THE TRUE TRAJECTORY HITS", text)
    assert not re.search(r"\bNAN\b", text)


def test_a_moon_whose_plane_has_turned_is_not_called_about_right():
    neptune = "PLANET = NEPTUNE, VINF = 12, 8, 0, BDOTT = 6E4, MOONS = TRITON, ENCOUNTER = "
    soon, late = (case_of(neptune + date).warnings[0] for date in ("1990-01-01", "2045-01-01"))
    assert ("about right" in soon, "about right" in late, "precesses" in late) == (
        True,
        False,
        True,
    )


def ephemeris(history, tmp_path):
    (tmp_path / "a.oem").write_text(oem_of(history))
    (segment,) = OrbitEphemerisMessage.open(tmp_path / "a.oem")
    return segment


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
