"""A budget's figures where two features meet, and that its page claims no more than is known."""

import math
import warnings
from dataclasses import replace

import pytest
from helpers import NEAR_MARS, ROOT, cases_of, deck_text, histories_of, missions_of
from independent.physics import norm
from mission_decks import (
    ENOUGH,
    FROM_BENNU,
    FROM_MARS,
    GIOTTO,
    MARS_2020,
    PAST_VENUS,
    SPARSE,
    TO_MARS,
    flown_mission,
    page_of,
    results_of,
    warnings_of,
)

from step5.batch import run_missions
from step5.budget.lines import budget_lines
from step5.budget.whole_sample import whole_sample
from step5.plots.charting import charts_of
from step5.simulation import monte_carlo


@pytest.mark.slow
def test_a_whole_sound_mission_says_what_is_enough_and_has_no_warning():
    mission = flown_mission(MARS_2020, "ARRIVAL = ORBIT, PERIOD = 11")
    assert ENOUGH in page_of(mission)
    assert warnings_of(mission) == ""


@pytest.mark.slow
def test_a_delivery_too_wide_for_linear_theory_makes_no_claim():
    mission = flown_mission(MARS_2020, "ARRIVAL = ORBIT, CORRECT = NONE")
    assert ENOUGH not in page_of(mission)
    assert "IT IS BEYOND LINEAR THEORY: THE DELIVERY AT MARS" in page_of(mission)
    assert "CORRECT = 'BEST'" in warnings_of(mission)


@pytest.mark.parametrize(("variance", "is_linear"), [(1e4, True), (1e8, False)])
def test_a_lone_approach_makes_its_claim_only_within_linear_theory(variance, is_linear):
    mission = flown_mission(NEAR_MARS, f"ARRIVAL = ORBIT, P0 = 3*{variance}, 3*1E-10, 3*1.")
    assert (ENOUGH in page_of(mission)) == is_linear


def test_a_part_of_a_mission_says_what_it_leaves_out():
    page = page_of(
        flown_mission(TO_MARS, f"{SPARSE} PLANET = MARS, STOP = 210, CORRECT = 'LAST+15'")
    )
    assert ENOUGH not in page and "FROM LAUNCH TO ARRIVAL" not in page
    assert "A PART OF THE MISSION, FROM LAUNCH TO 2012-01-09" in page
    assert "M/S ON 2012-01-20" in page
    page = page_of(flown_mission(PAST_VENUS, f"{SPARSE} PLANET = VENUS"))
    assert ENOUGH not in page and "THE WAY ON FROM VENUS TO EARTH" in page


@pytest.mark.slow
def test_the_departure_from_a_small_body_counts_in_theory_and_in_trials():
    mission = flown_mission(FROM_BENNU, "TRIALS = 4, INTERVAL_CRUISE = 40.3")
    speed = 1000 * norm(mission.last.case.tour.legs[0].outgoing)
    assert speed == pytest.approx(266, rel=0.1)  # the burn that OSIRIS-REx made
    line = budget_lines(mission.histories)[0]
    assert (line.name, line.planned_m_s) == ("DEPARTURE", pytest.approx(speed))
    assert speed < mission.last.total.dv_mean_m_s < speed + 15
    assert speed < whole_sample(mission.histories).total.dv_mean_m_s < speed + 15


@pytest.mark.slow
def test_the_departure_from_another_planet_is_told_and_stops_the_claim():
    mission = flown_mission(FROM_MARS)
    c3, circular = norm(mission.last.case.tour.legs[0].outgoing) ** 2, 42828.4 / 3596.2
    burn = 1000 * (math.sqrt(c3 + 2 * circular) - math.sqrt(circular))
    assert f"the burn that leaves MARS, which is {burn:.0f} m/s" in warnings_of(mission)
    assert ENOUGH not in page_of(mission)


@pytest.mark.slow
def test_a_capsule_that_is_sure_to_enter_has_that_chance():
    last = flown_mission(FROM_MARS).last.corrections[-1]
    assert (last.impact_probability, last.atmosphere_probability) == pytest.approx((1, 1))


def under_the_reports_law(name, cards):
    """A shipped mission, with the engine of 1971 and corrections on customary dates."""
    plain = """SIGMA_KAPPA = 0.001, SIGMA_GAMMA = 0.001, SIGMA_FIXED_MAGNITUDE = 0
      SIGMA_FIXED_POINTING = 0, IMPACT_LIMIT = NONE, CORRECT = 'LAST+20', 60, 15"""
    shipped = (ROOT / f"decks/{name}.nml").read_text().rpartition("/")[0]
    (mission,) = run_missions(missions_of(f"{shipped}{plain}\n{cards} /"))
    return mission


@pytest.mark.slow
def test_the_chance_of_impact_forgoes_an_unplanned_burn():
    """Without its burn of 0.65 m/s, a separate flight passes 28,450 km from the Earth."""
    later = "PLANET = MARS /\n&CASE FOLLOW = T, PLANET = EARTH, CORRECT = 'LAST+20', STOP = 600"
    first = under_the_reports_law("clipper", later).last.corrections[0]
    assert first.target_rms_km > 2000 and first.impact_probability < 1e-9


@pytest.mark.slow
def test_the_chance_of_entering_the_atmosphere():
    """A separate analysis has 5% for Cassini, 60 days before Venus."""
    first_leg = "PLANET = VENUS, ENCOUNTER = '1998-04-26 13:45 UTC', STOP = 15"
    burn = under_the_reports_law("cassini", first_leg).last.corrections[1]
    assert (burn.days_to_go, burn.atmosphere_probability) == pytest.approx((60, 0.05), abs=0.01)
    assert burn.impact_probability < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "cards", "j2", "key"),
    [
        (MARS_2020, "ARRIVAL = ORBIT, AIM_ANGLE = 90", 1.96e-3, "dv_rms_m_s"),
        (FROM_MARS, "", 1.0826e-3, "flight_path_angle_sigma_deg"),
    ],
)
def test_an_arrival_that_is_hours_late_is_measured_at_its_own_time(base, cards, j2, key):
    """J2 is a part in 500 of the planet's pull, so it can hardly change the spread."""
    round_, oblate = (
        flown_mission(base, f"{cards}\nTARGET = FREE_TIME, J2 = {each}") for each in (0, j2)
    )
    assert oblate.last.corrections[-1].time_sigma_s > 3600
    spreads = [getattr(each.last.arrival, key) for each in (oblate, round_)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.05)


@pytest.mark.slow
def test_trials_that_are_hours_early_or_late_are_flown_to_their_own_arrival():
    cards = "TARGET = FREE_TIME, ARRIVAL = ORBIT, OBSERVE = RANGE, RATE, DDOR, SIGMA_INJECTION = 6"
    last = flown_mission(MARS_2020, f"{cards}\nTRIALS = 40").last
    assert last.corrections[-1].time_sigma_s > 5 * 3600
    assert (last.monte_carlo.failed, last.monte_carlo.theory) == (0, "HELD")
    assert last.monte_carlo.arrival.sample == pytest.approx(last.arrival.dv_rms_m_s, rel=0.25)


@pytest.mark.slow
def test_a_periapsis_at_the_entry_radius_has_no_sigma_of_its_angle():
    mission = flown_mission(MARS_2020, "ALTITUDES = 125, ARRIVAL = ENTRY")
    assert math.isnan(mission.last.arrival.flight_path_angle_sigma_deg)
    assert "makes no entry" in warnings_of(mission)


@pytest.mark.slow
def test_a_fast_comet_is_reached_as_giotto_reached_it():
    """Giotto passed at 68.4 km/s. Patched conics, with no pull of the Earth, leave at 3.46."""
    tour = flown_mission(GIOTTO).last.case.tour
    assert norm(tour.legs[0].incoming) == pytest.approx(68.4, abs=0.1)
    assert norm(tour.legs[0].outgoing) == pytest.approx(3.46, abs=0.15)
    assert not tour.burns


@pytest.mark.slow
def test_an_impact_on_a_small_body_is_an_entry():
    cards = "ALTITUDES = 0.001, RADIUS = 3, ARRIVAL = ENTRY, ENTRY_RADIUS = 3.01, PLOT = TRAJECTORY"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        mission = flown_mission(GIOTTO, cards)
        assert charts_of(mission)
    assert mission.last.arrival.entry_speed_km_s == pytest.approx(68.4, abs=0.1)


def test_a_ballistic_tour_has_the_burn_of_its_arrival():
    mission = flown_mission(PAST_VENUS, f"{SPARSE} ARRIVAL = ORBIT")
    flyby, gm = mission.last.case.conic, 398600.4355
    escape = math.sqrt(2 * gm / flyby.periapsis)
    burn = 1000 * (math.hypot(escape, flyby.excess_speed) - escape)
    assert results_of(mission)["tour"]["arrival_dv_m_s"] == pytest.approx(burn, rel=1e-4)


REAL_ENGINE = """SIGMA_KAPPA = 0.0167, SIGMA_GAMMA = 0.0236, OBSERVE = RANGE, RATE, DDOR
  CORRECT = 'LAST+15', 'LAST+100', 40, STOP = 40, PLANET = MARS, TRIALS = 100
"""


@pytest.mark.slow
def test_a_real_engines_long_tails_raise_no_false_alarm():
    """These seeds are among the 6 of the first 25 that fail the intervals of normal errors."""
    histories = histories_of(f"{REAL_ENGINE} SEED = 6", "SEED = 11", "SEED = 17", base=MARS_2020)
    assert [each.monte_carlo.theory for each in histories] == ["HELD"] * 3
    assert "delta-V 99 was not tested" in " ".join(histories[0].monte_carlo.verdict)


@pytest.mark.slow
@pytest.mark.parametrize("number", range(3))
def test_a_prediction_that_is_half_as_large_again_still_fails(number, monkeypatch):
    compare = monte_carlo._correction

    def with_too_large(predicted, firing, tally, index):
        scale = 1.5 if predicted.days_to_go == days else 1
        names = "dv_rms_m_s", "dv_mean_m_s", "dv95_m_s", "dv99_m_s"
        larger = {name: scale * getattr(predicted, name) for name in names}
        return compare(replace(predicted, **larger), firing, tally, index)

    (case,) = cases_of(deck_text(REAL_ENGINE, base=MARS_2020))
    days = case.manoeuvre_days[number]
    monkeypatch.setattr(monte_carlo, "_correction", with_too_large)
    assert flown_mission(MARS_2020, REAL_ENGINE).last.monte_carlo.theory == "FAILED"
