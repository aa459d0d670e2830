"""ARRIVAL in a single flyby, held to states that scipy flies on from the run's covariances."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import case_of, cases_of, deck_text, flown, histories_of, history_of, listing_of
from independent.physics import DAY, norm
from mission_decks import MARS_LANDER, flown_mission
from scipy.integrate import solve_ivp

from step5 import DeckError
from step5.budget.ending import sample_arrival
from step5.common.trials import Loss
from step5.listing.warnings import warnings_of
from step5.trajectory.arrival import ending_of

GM = 42828.376
MARS = """PLANET = MARS, ENCOUNTER = 2456145.7, VINF = 3, 0.5, 1, BDOTR = 2000, BDOTT = 5500
  SUN_PULL = F, START = 3, P0 = 3*100., 3*1E-10, 3*1., OBSERVE = NONE, MAP = PERIAPSIS
"""
SIGMAS = np.sqrt([100.0] * 3 + [1e-10] * 3)


def flown_until(state, event, j2_km2=0.0):
    """`j2_km2` is J2 times the radius squared, about the ecliptic's pole."""

    def slope(_, y):
        r = norm(y[:3])
        oblate = 1.5 * j2_km2 / r**2 * (np.array([1, 1, 3]) - 5 * (y[2] / r) ** 2)
        return [*y[3:], *(-GM * y[:3] / r**3 * (1 + oblate))]

    event.terminal = True
    flight = solve_ivp(slope, (0, 4 * DAY), state, "DOP853", events=event, rtol=1e-12, atol=1e-9)
    return flight.t[-1], *np.split(flight.y[:, -1], 2)


def with_sigma(function, state):
    steps = np.diag(SIGMAS) / 100
    changes = [(function(state + each) - function(state - each)) * 50 for each in steps]
    return function(state), norm(np.array(changes))


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["", "STOP = 1", "STOP = -2, MAP = OSCULATING"])
def test_an_entry_has_the_angle_and_sigma_of_a_separate_flight(stop):
    def entered(state):
        return flown_until(state, lambda _, y: norm(y[:3]) - 3600)

    def angle(state):
        _, r, v = entered(state)
        return np.degrees(np.arcsin(r @ v / norm(r) / norm(v)))

    history = history_of(f"ARRIVAL = ENTRY, ENTRY_RADIUS = 3600, {stop}", MARS)
    entry, (time, _, velocity) = history.arrival, entered(history.path[0])
    found = entry.flight_path_angle_deg, entry.flight_path_angle_sigma_deg
    assert found == pytest.approx(with_sigma(angle, history.path[0]), rel=1e-3)
    assert entry.entry_speed_km_s == pytest.approx(norm(velocity))
    assert entry.julian_date == pytest.approx(2456142.7 + time / DAY, abs=2e-6)
    assert history.case.inputs.stop == pytest.approx(
        1 if stop == "STOP = 1" else 3 - time / DAY, abs=2e-6
    )
    assert f"{found[0]:.3f} DEG" in listing_of(history)


@pytest.mark.slow
@pytest.mark.parametrize("arrival", ["ORBIT, PERIOD = 2", "RENDEZVOUS"])
def test_an_arrival_burn_has_the_size_and_sigma_of_a_separate_flight(arrival):
    def size(state):
        _, r, v = flown_until(state, lambda _, y: y[:3] @ y[3:])
        axis = (GM * (2 * DAY / 2 / np.pi) ** 2) ** (1 / 3)
        return 1000 * (norm(v) - ("ORBIT" in arrival) * np.sqrt(GM * (2 / norm(r) - 1 / axis)))

    history = history_of(f"ARRIVAL = {arrival}, BDOTT = 9000, STOP = 1, TRIALS = 2000", MARS)
    (planned, sigma), total = with_sigma(size, history.path[0]), history.total
    assert total.planned_m_s == pytest.approx(planned)
    own = np.array([history.arrival.dv_mean_m_s, history.arrival.dv95_m_s]) - planned
    assert own == pytest.approx([0, 1.645 * sigma], abs=0.01 * sigma)
    assert history.monte_carlo.arrival.sample == pytest.approx(sigma, rel=0.05)
    assert total.dv99_m_s - planned == pytest.approx(2.326 * sigma, rel=0.01)
    assert history.monte_carlo.total.dv99_m_s - planned == pytest.approx(2.326 * sigma, rel=0.1)


def test_an_arrival_burn_is_made_at_the_periapsis_that_the_oblateness_leads_to():
    def speed(state):
        _, _, v = flown_until(state, lambda _, y: y[:3] @ y[3:], 0.1 * 3400**2)
        return 1000 * norm(v)

    oblate = "J2 = 0.1, RADIUS = 3400, POLE = 270, 66.56072"
    history = history_of(f"ARRIVAL = RENDEZVOUS, BDOTT = 9000, STOP = 1\n {oblate}", MARS)
    found = history.arrival.planned_m_s, history.arrival.dv_rms_m_s
    assert found == pytest.approx(with_sigma(speed, history.path[0]), rel=1e-3)


@pytest.mark.slow
def test_the_arrival_burn_moves_with_the_corrections():
    """Its correlation with them decides the total, and the trials know nothing of that."""
    more = "OBSERVE = SUN, STAR, P0 = 1E6, 1., 1., 3*1E-14, 3*0., CORRECT = 1, STOP = 1"
    history = history_of(f"ARRIVAL = RENDEZVOUS, BDOTT = 9000, TRIALS = 4000\n {more}", MARS)
    predicted, flown = history.total, history.monte_carlo.total
    margin = flown.dv95_m_s - flown.planned_m_s
    assert predicted.dv95_m_s - predicted.planned_m_s == pytest.approx(margin, rel=0.05)


def test_data_tell_the_angle_and_only_a_correction_delivers_it():
    tracked, corrected = histories_of(
        "ARRIVAL = ENTRY, OBSERVE = SUN, STAR", "CORRECT = 0.3", base=MARS
    )
    first, second = tracked.arrival, corrected.arrival
    assert first.knowledge_sigma_deg < second.flight_path_angle_sigma_deg
    assert second.flight_path_angle_sigma_deg < first.flight_path_angle_sigma_deg / 3


def test_an_entry_that_may_be_missed_is_warned_of():
    histories = histories_of("ARRIVAL = ENTRY", "P0(1:3) = 3*1E6", base=MARS)
    assert ["not enter" in " ".join(warnings_of(each)) for each in histories] == [False, True]


def test_a_ballistic_tour_may_end_in_an_entry():
    tour = """TOUR = EARTH, MARS, DATES = '2011-11-26 15:02', '2012-08-06 05:11', BALLISTIC = T
      BDOTR = 0, BDOTT = 5821, EPHEMERIS = DE421, PLANET = MARS, START = 1, P0 = 9*1E-12"""
    history = history_of("ARRIVAL = ENTRY, OBSERVE = NONE", tour)
    assert (norm(history.path[-1, :3]), warnings_of(history)) == (pytest.approx(3521.19, abs=1), [])


def test_an_aim_under_the_surface_is_refused_with_a_word_of_entry():
    with pytest.raises(DeckError, match="inside the planet.*ARRIVAL = 'ENTRY' allows that"):
        cases_of(deck_text(base=MARS))


def test_an_entry_that_is_reached_is_measured_there_and_not_at_the_buried_periapsis():
    oblate = "ARRIVAL = ENTRY, ENTRY_RADIUS = 3600, START = 0.1, J2 = 0.02, POLE = 270, 66.56072"
    history = history_of(f"{oblate}, RADIUS = 3400", MARS)
    _, r, v = flown_until(history.path[0], lambda _, y: norm(y[:3]) - 3600, 0.02 * 3400**2)
    angle = np.degrees(np.arcsin(r @ v / norm(r) / norm(v)))
    assert history.arrival.flight_path_angle_deg == pytest.approx(angle, abs=0.005)
    assert history.arrival.entry_speed_km_s == pytest.approx(norm(v), abs=0.05)


def test_noise_that_is_still_to_come_counts_in_the_arrival():
    noisy = "ARRIVAL = RENDEZVOUS, BDOTT = 9000, START = 0.5, SIGMA_NOISE = 1E-7"
    early, late = (history_of(f"{noisy}, STOP = {days}", MARS).arrival for days in (0.4, 0))
    assert early.dv_rms_m_s == pytest.approx(late.dv_rms_m_s, rel=1e-3)


def arrived(changes, velocity_factor):
    """What the trials measure, for the single run's flight with its last velocity scaled."""
    pause = flown(f"START = 0.3, STOP = 0.2, MAP = OSCULATING, {changes}", MARS).pause
    (case, model, schedule, problem), trials = pause.stage, pause.handover.simulated
    trials.true[3:6] *= velocity_factor
    last = schedule.events[-1], problem.linearisations[-1]
    return sample_arrival(case, model, trials, *last), trials


def test_a_trial_spends_its_own_arrival_burn_or_is_lost_for_its_own_cause():
    _, trials = arrived("ARRIVAL = RENDEZVOUS, BDOTT = 9000", 1.1)
    _, _, velocity = flown_until(trials.true[:6, 0], lambda _, y: y[:3] @ y[3:])
    assert trials.spent == pytest.approx(norm(velocity))
    with np.errstate(invalid="ignore"):
        assert arrived("ARRIVAL = RENDEZVOUS, BDOTT = 9000", 0.1)[1].losses == {Loss.NO_TARGET: 1}
        assert arrived("ARRIVAL = ENTRY", 2)[1].losses == {Loss.NO_ENTRY: 1}


def test_the_burn_into_orbit_counts_the_potential_of_the_bulge():
    case = case_of(
        "BDOTR = 6000, BDOTT = 7000, J2 = 0.05, RADIUS = 3400, POLE = 270, 66.56072", MARS
    )
    inputs = replace(case.inputs, arrival="ORBIT", period=2.0)
    r, v = np.split(case.conic.state(0.0), 2)
    legendre = (3 * (r[2] / norm(r)) ** 2 - 1) / 2
    potential = -GM / norm(r) * (1 - 0.05 * (3400 / norm(r)) ** 2 * legendre)
    energy = -GM / 2 / (GM * (2 * DAY / 2 / np.pi) ** 2) ** (1 / 3)
    ending = ending_of(inputs, inputs, case.conic, inputs.encounter)
    assert ending.burn == pytest.approx(norm(v) - np.sqrt(2 * (energy - potential)))


@pytest.mark.slow
def test_an_entry_is_known_only_from_data_as_old_as_the_lag():
    cards = """ARRIVAL = ENTRY, ENTRY_RADIUS = 3600, OBSERVE = RATE, DDOR, SIGMA_NOISE = 1E-10
      CORRECT = 0.5, SIGMA_FIXED_MAGNITUDE = 50, SIGMA_FIXED_POINTING = 50, INTERVAL = 0.25"""
    fresh, lagged, cut_off = (
        history_of(f"{cards}\n{more}", MARS).arrival.knowledge_sigma_deg
        for more in ("", "TURNAROUND = 20", "SPAN_RATE = 3, 0.9, SPAN_DDOR = 3, 0.9")
    )
    assert lagged == pytest.approx(cut_off, rel=1e-3)
    assert lagged > 1.5 * fresh


def test_an_entry_angle_without_a_fit_is_refused_as_that():
    with pytest.raises(DeckError, match="ENTRY_ANGLE aims only a fitted tour"):
        case_of("BDOTT = 9000, ARRIVAL = ENTRY, ENTRY_ANGLE = -15", MARS)


@pytest.mark.slow
def test_the_steepest_entry_that_is_allowed_is_fitted_and_flown():
    leg = flown_mission(MARS_LANDER, "ENTRY_ANGLE = -85, CORRECT = 'LAST+15', 45, 8").last
    r, v = np.split(leg.path[-1], 2)
    assert np.degrees(np.arcsin(r @ v / norm(r) / norm(v))) == pytest.approx(-85, abs=0.01)
    assert (leg.lost, leg.total.planned_m_s) == (None, 0)
