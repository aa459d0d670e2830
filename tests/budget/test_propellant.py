"""MASS, ISP, THRUST and MAIN_ENGINE: the propellant, the gravity loss, and a second engine."""

import math
import re

import numpy as np
import pytest
from helpers import cases_of, deck_text, histories_of, history_of, listing_of
from independent.physics import norm
from mission_decks import (
    ENOUGH,
    FROM_BENNU,
    SPARSE,
    TO_MARS,
    flown_mission,
    page_of,
    results_of,
    whole,
)
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from step5 import DeckError
from step5.budget.lines import budget_lines
from step5.listing.warnings import warnings_of

G0 = 9.80665
GMS = {"VENUS": 324858.592, "SATURN": 37940584.84, "MARS": 42828.376}
APPROACH = """ENCOUNTER = 2456145.7, START = 1, STOP = 0.9, OBSERVE = NONE, ARRIVAL = ORBIT
  P0 = 3*1., 3*1E-12, 3*1.
"""
AT_MARS = ("MARS", 3700, 3.5, 0.75, 725, 650, 317)


def capture(planet, periapsis, speed, period, mass, thrust, isp):
    """The cards of an approach that ends in a burn into orbit."""
    miss = periapsis * math.sqrt(1 + 2 * GMS[planet] / (periapsis * speed**2))
    return f"""{APPROACH} PLANET = {planet}, VINF = {speed}, 0, 0, BDOTR = 0, BDOTT = {miss}
      PERIOD = {period}, MASS = {mass}, THRUST = {thrust}, ISP = {isp}
    """


def by_scipy(planet, periapsis, speed, period, mass, thrust, isp, leads=(1, 6000)):
    """The least finite burn (m/s) in the plane, and the periapsis that it leaves (km).

    The burn begins within `leads`, in seconds before periapsis.
    """
    gm = GMS[planet]
    axis = (gm * (period * 86400 / math.tau) ** 2) ** (1 / 3) if period else math.inf

    def slope(_, y, force):
        push = -force / 1000 / y[4] * y[2:4] / norm(y[2:4])
        return [*y[2:4], *(push - gm * y[:2] / norm(y[:2]) ** 3), -force / (isp * G0)]

    def captured(_, y, force):
        return y[2:4] @ y[2:4] / 2 - gm / norm(y[:2]) + gm / (2 * axis)

    captured.terminal = True

    def end(lead):
        y = [periapsis, 0, 0, math.sqrt(speed**2 + 2 * gm / periapsis), mass]
        y = solve_ivp(slope, (0, -lead), y, "DOP853", args=(0,), rtol=1e-10).y[:, -1]
        burn = solve_ivp(slope, (0, 1e6), y, "DOP853", events=captured, args=(thrust,), rtol=1e-10)
        return burn.y[:, -1]

    y = end(minimize_scalar(lambda lead: -end(lead)[4], bounds=leads, method="bounded").x)
    semi_latus_rectum = (y[0] * y[3] - y[1] * y[2]) ** 2 / gm
    lowest = semi_latus_rectum / (1 + math.sqrt(1 - semi_latus_rectum / axis))
    return isp * G0 * math.log(mass / y[4]), lowest


@pytest.mark.parametrize(
    ("given", "instant", "finite", "minutes"),
    [
        (("VENUS", 6451.8, 4.6, 9, 1240, 416, 317), 1099.3, 1238.5, 50.7),
        (("SATURN", 80248, 5.228, 116, 4500, 445, 305), 576.0, 598.4, 91.4),
        (AT_MARS, 1414.8, 1447.1, 21.5),
    ],
)
def test_a_capture_with_thrust_costs_what_a_separate_program_found(given, instant, finite, minutes):
    history = history_of(base=capture(*given))
    arrival, (mass, _, isp) = history.arrival, given[4:]
    assert arrival.planned_m_s == pytest.approx(finite, abs=0.1)
    assert arrival.gravity_loss_m_s == pytest.approx(finite - instant, abs=0.15)
    assert arrival.burn_duration_s / 60 == pytest.approx(minutes, abs=0.06)
    burnt = mass * (1 - math.exp(-finite / (isp * G0)))
    assert history.total.propellant_mean_kg == pytest.approx(burnt, abs=0.05)
    page = " ".join(listing_of(history).split())
    assert (
        f"LASTS {minutes} MINUTES, AND INCLUDES A GRAVITY LOSS OF {finite - instant:.0f}." in page
    )
    assert f"THAT TAKES {history.total.propellant99_kg:.2f} KG" in page


@pytest.mark.slow
def test_the_capture_is_made_at_the_mass_that_is_left_and_counts_in_the_trials():
    cards = f"{SPARSE} ARRIVAL = ORBIT, MASS = 2000, ISP = 230, THRUST = 600, TRIALS = 4"
    last = whole(TO_MARS, cards).last
    earlier = sum(burn.dv_mean_m_s for burn in last.corrections)
    assert earlier > 100
    left, flyby = 2000 * math.exp(-earlier / (230 * G0)), last.encounter
    finite, lowest = by_scipy(
        "MARS", flyby.periapsis_km, flyby.excess_speed_km_s, 0, left, 600, 230
    )
    assert last.arrival.gravity_loss_m_s > 50
    assert last.arrival.planned_m_s == pytest.approx(finite, abs=0.05)
    assert last.arrival.orbit_altitude_km == pytest.approx(lowest - 3396.19, abs=0.5)
    assert last.total.dv_mean_m_s == pytest.approx(earlier + finite, abs=0.1)
    assert last.monte_carlo.total.dv_mean_m_s == pytest.approx(earlier + finite, abs=15)
    assert last.monte_carlo.total.propellant_mean_kg == pytest.approx(
        last.total.propellant_mean_kg, abs=8
    )


@pytest.mark.slow
@pytest.mark.parametrize("thrust", [0.5, 30])
def test_an_engine_that_is_too_weak_is_told_and_stops_the_claim(thrust):
    """The first would burn for weeks, and the second would bring the orbit into the planet."""
    history = history_of(f"THRUST = {thrust}", base=capture(*AT_MARS))
    assert f"THRUST = {thrust} N is too weak for the capture at MARS" in warnings_of(history)[0]
    assert math.isnan(history.arrival.gravity_loss_m_s)
    assert ENOUGH not in " ".join(listing_of(history).split())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "radius", "leads"),
    [
        (("MARS", 20000, 2, 1, 725, 6, 317), 3396.19, (90_000, 140_000)),
        (("SATURN", 408146, 3.91, 4.07, 725, 3.03, 317), 60268, (400_000, 550_000)),
    ],
)
def test_a_burn_of_days_from_a_high_periapsis_is_that_of_a_separate_flight(given, radius, leads):
    """Begun too early, such a burn falls close to the planet, where its steps are too long."""
    arrival = history_of(base=capture(*given)).arrival
    finite, lowest = by_scipy(*given, leads)
    assert arrival.planned_m_s == pytest.approx(finite, abs=0.1)
    assert arrival.orbit_altitude_km == pytest.approx(lowest - radius, rel=1e-3)


def test_a_burn_that_lowers_the_orbit_into_the_atmosphere_is_told():
    strong, weak = histories_of("THRUST = 5000", "THRUST = 400", base=capture(*AT_MARS))
    assert warnings_of(strong) == []
    assert "which is in its atmosphere" in warnings_of(weak)[0]


@pytest.mark.slow
def test_each_burn_takes_the_propellant_of_the_rocket_equation():
    mission = flown_mission(FROM_BENNU, "MASS = 1300, ISP = 230, INTERVAL_CRUISE = 40.3")
    burns = [line for line in budget_lines(mission.histories) if line.mean_m_s >= 0]
    rows = re.findall(r"^\w+ +\d{4}-\S+((?: +[\d.]+){4})$", listing_of(mission), re.M)
    mass = 1300
    for burn, row in zip(burns, rows, strict=True):
        sizes = np.array([burn.mean_m_s, burn.dv99_m_s])
        burnt = mass * (1 - np.exp(-sizes / (230 * G0)))
        assert [*map(float, row.split())] == pytest.approx([*sizes, *burnt], abs=0.006)
        mass -= burnt[0]
    total = results_of(mission)["total"]
    assert total["propellant_mean_kg"] == pytest.approx(1300 - mass)
    at_99 = 1300 * (1 - math.exp(-total["dv99_m_s"] / (230 * G0)))
    assert total["propellant99_kg"] == pytest.approx(at_99)


def test_with_no_mass_no_propellant_is_given():
    mission = whole(TO_MARS)
    assert math.isnan(mission.last.total.propellant99_kg)
    assert " KG" not in page_of(mission)


def test_a_chain_gives_the_propellant_of_all_its_cases_once():
    groups = "MASS = 800, ISP = 220, CORRECT = 20, STOP = 20", "FOLLOW = T, CORRECT = 9, STOP = 9"
    chain = histories_of(*groups)
    total, text = chain[-1].total, listing_of(*chain)
    sizes = sum(each.corrections[0].dv_mean_m_s for each in chain)
    assert total.propellant_mean_kg == pytest.approx(800 * (1 - math.exp(-sizes / (220 * G0))))
    assert text.count("THE PROPELLANT, OUT OF 800 KG") == 1
    assert re.search(rf"^IN ALL .* {total.propellant99_kg:.2f}$", text, re.M)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["SINGLE", "JOINT"])
def test_a_planned_burn_has_the_errors_of_the_main_engine_and_a_correction_has_not(law):
    cards = f"{SPARSE} GUIDANCE = {law}, MAIN_ENGINE = 0.003, 0.008, 300, 500, SIGMA_KAPPA = 0.01"
    cards += "\nSIGMA_INJECTION = 0.1"  # so that the planned burn is hardly changed
    first, planned, *_ = whole(TO_MARS, cards).corrections
    across = (0.008 * planned.planned_m_s) ** 2 / 2 + 0.5**2
    along = (0.003 * planned.planned_m_s) ** 2 + 0.3**2
    expected = sorted([along, across, across])
    assert np.linalg.eigvalsh(planned.n_m2_s2) == pytest.approx(expected, rel=0.01)
    assert np.trace(first.n_m2_s2) == pytest.approx((0.01**2 + 0.001**2) * first.dv_rms_m_s**2)


@pytest.mark.slow
def test_the_trials_and_a_survey_fire_the_main_engine():
    cards = """PLANET = MARS, STOP = 150, INTERVAL = 3.3, INTERVAL_CRUISE = 3.3
      MAIN_ENGINE = 0.01, 0.02, 0, 0, CORRECT = 160, SURVEY_FIRST = 160, TRIALS = 100"""
    (history,) = histories_of(cards, base=TO_MARS)
    planned, clean_up = history.corrections
    assert clean_up.dv_rms_m_s > 0.01 * planned.planned_m_s
    flown_rms = history.monte_carlo.corrections[1].dv_rms_m_s
    assert flown_rms == pytest.approx(clean_up.dv_rms_m_s, rel=0.2)
    assert history.survey[0].i1_m_s == pytest.approx(clean_up.dv_rms_m_s, rel=1e-3)


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (["MASS = 500"], "MASS needs ISP with it"),
        (["ISP = 300, THRUST = 400"], "THRUST needs MASS with it"),
        (["MASS = 500, ISP = 300, STOP = 9", "FOLLOW = T, STOP = 5, MASS = 400"], "in case 1"),
        (["MAIN_ENGINE = 0.002, 0.005"], r"MAIN_ENGINE\(3\) has no value"),
    ],
)
def test_an_engine_that_is_half_described_is_refused(groups, words):
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(*groups))


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("MASS = 500, ISP = 3000", "it may have been given in m/s"),
        ("MASS = 500, ISP = 300, THRUST = 400", "THRUST is not used: ARRIVAL is not 'ORBIT'"),
        ("MAIN_ENGINE = 0.2, 0.005, 0, 0", "MAIN_ENGINE(1) = 0.2 is more than any engine has"),
        ("BURNS = NONE, C3 = NONE, MAIN_ENGINE = 4*0.002", "MAIN_ENGINE is not used"),
        (
            "PLANET = MARS, START = 9, P0 = 9*1E-4, CORRECT = 5, MASS = 500, ISP = 300",
            "MASS is not used: a part of a fitted tour",
        ),
    ],
)
def test_a_doubtful_engine_gets_a_warning(cards, words):
    (case,) = cases_of(deck_text(cards, base=TO_MARS))
    assert words in " ".join(case.cautions)
