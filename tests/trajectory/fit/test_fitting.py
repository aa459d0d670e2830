"""FIT: real missions from their dates, held to their real burns and to a separate flight."""

import json
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from helpers import (
    as_missions,
    case_of,
    cases_of,
    deck_text,
    histories_of,
    history_of,
    listing_of,
    oem_of,
    run_case,
)
from independent.mission_analysis import GMS, paths_of
from independent.physics import AU, DAY, GM_SUN, ellipse, norm, target
from real_missions import ORBITS, altitudes, fitted, flyby_of, sizes, tour_of, widest_gap
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from step5 import DeckError
from step5.output.results import results_text
from step5.plots.charting import case_charts
from step5.trajectory.fit import fitting, tours

QUIET = "P0 = 3*1E2, 3*1E-12, 3*1., OBSERVE = NONE, START = 2, STOP = 1\n"
JUNO = tour_of("Juno") + "PLANET = EARTH\n" + QUIET
MSL = tour_of("MSL") + "PLANET = MARS\n" + QUIET
OSIRIS = tour_of("OSIRIS-REx", True) + "PLANET = BODY\n" + QUIET
PULLS = GMS | {"MERCURY": 22031.868551, "URANUS": 5794556.4, "NEPTUNE": 6836527.1}


@cache
def results_of(base, changes=""):
    return json.loads(results_text(as_missions([history_of(changes, base)])))["cases"][0]


def refusal_of(*groups, base=JUNO):
    with pytest.raises(DeckError) as refusal:
        cases_of(deck_text(*groups, base=base))
    return str(refusal.value)


class Flight:
    """DOP853 about the Sun on jplephem's planets, from nothing but a tour's results."""

    def __init__(self, tour):
        self.tour, self.date = tour, tour["legs"][0]["departure"]
        self.paths = paths_of(PULLS, self.date, tour["legs"][-1]["arrival"] - self.date)
        self.gms = np.array([*PULLS.values()])

    def time(self, date):
        return (date - self.date) * DAY

    def planet(self, name, date):
        at, time = [*PULLS].index(name), self.time(date)
        return np.concatenate([self.paths(time)[at], self.paths(time, 1)[at]])

    def periapsis(self, number):
        """About the body at the end of a leg."""
        flyby = self.tour["flybys"][number]["encounter"]
        angles = [flyby[f"{name}_deg"] for name in ("node", "inclination", "argument")]
        p, q, _ = Rotation.from_euler("ZXZ", angles, degrees=True).as_matrix().T
        return np.r_[p * flyby["periapsis_km"], q * flyby["periapsis_speed_km_s"]]

    def slope(self, time, y):
        places = self.paths(time).T
        toward = places - y[:3, None]
        pulls = (toward / norm(toward) ** 3 - places / norm(places) ** 3) @ self.gms
        return np.r_[y[3:], pulls - GM_SUN * y[:3] / norm(y[:3]) ** 3]

    def fly(self, state, first, last):
        burns = {x["julian_date"]: np.array(x["vector_m_s"]) / 1e3 for x in self.tour["burns"]}
        on_the_way = [date for date in burns if min(first, last) < date < max(first, last)]
        for a, b in pairwise(sorted([first, *on_the_way, last], reverse=last < first)):
            span = self.time(a), self.time(b)
            state = solve_ivp(self.slope, span, state, "DOP853", rtol=3e-14, atol=1e-12).y[:, -1]
            state[3:] += np.sign(b - a) * burns.get(b, 0)
        return state


@pytest.mark.slow
@pytest.mark.parametrize(("mission", "legs"), [("Cassini", (1, 2)), ("Galileo", (2, 3))])
def test_a_separate_flight_meets_on_the_fitted_legs(mission, legs):
    tour = results_of(tour_of(mission) + flyby_of(mission, 1) + QUIET)["tour"]
    flight = Flight(tour)

    def at_periapsis(number):
        leg = tour["legs"][number]
        if leg["destination"] != "BODY":
            return flight.planet(leg["destination"], leg["arrival"]) + flight.periapsis(number)
        date, a, e, tilt, node, argument, anomaly = map(float, ORBITS["GASPRA"].split())
        gaspra = ellipse(GM_SUN, a * AU, e, (node, tilt, argument), anomaly)
        return gaspra((leg["arrival"] - date) * DAY) + flight.periapsis(number)

    for number in legs:
        first, last = (tour["legs"][number][end] for end in ("departure", "arrival"))
        middle = 0.49 * first + 0.51 * last
        gap = flight.fly(at_periapsis(number - 1), first, middle)
        gap -= flight.fly(at_periapsis(number), last, middle)
        assert norm(gap[:3]) < 5 and norm(gap[3:]) < 1e-6, number

    leg = tour["legs"][0]
    launch = flight.fly(at_periapsis(0), leg["arrival"], leg["departure"])
    r, v = map(norm, np.split(launch - flight.planet("EARTH", leg["departure"]), 2))
    assert r == pytest.approx(6378.1 + 200, abs=5)
    assert v**2 - 2 * GMS["EARTH"] / r == pytest.approx(tour["c3_km2_s2"], abs=1e-3)


@pytest.mark.slow
def test_real_burns_and_altitudes_come_from_dates_alone():
    cassini, juno, galileo = map(fitted, ("Cassini", "Juno", "Galileo"))
    assert sizes(cassini, planned=True) == pytest.approx([450], rel=0.05)
    assert sum(sizes(juno, planned=True)) == pytest.approx(344 + 388, rel=0.03)
    assert altitudes(galileo)[:5] == pytest.approx([16123, 960, 1600, 304, 2390], abs=100)
    for each in (cassini, juno, galileo):
        assert widest_gap(each) < 1 and sum(sizes(each, planned=False)) < 10


@pytest.mark.slow
def test_parkers_resonant_legs_need_no_burns():
    parker = fitted("Parker Solar Probe", with_altitudes=True)
    assert widest_gap(parker) < 1 and sum(sizes(parker, planned=False)) < 10
    assert altitudes(parker) == pytest.approx([2429, 3004, 833, 2385, 3814, 4003, 380], abs=15)
    # Its published periods are 150, 130, 112.5, 102, 96 and 92 days.
    turns = [leg.angle / 2 / np.pi for leg in parker.legs[1::2]]
    assert turns == pytest.approx([3, 2, 7], abs=0.01) and parker.warnings == []


@pytest.mark.slow
def test_a_leg_of_half_a_turn_is_tilted_to_give_its_launch_energy():
    """From one node to the other at the Earth's own speed: the excess is 2 v sin(i/2)."""
    tour = "TOUR = EARTH, EARTH, DATES = '2021-01-03', '2021-07-04 15:00', BURNS = NONE"
    found = results_of(JUNO, f"{tour}\n ALTITUDES = 9000, C3 = 36, ARRIVAL = FLYBY")["tour"]
    assert found["legs"][0]["transfer_angle_deg"] == pytest.approx(180, abs=1)
    assert found["legs"][0]["inclination_deg"] == pytest.approx(11.4, abs=0.3)
    assert found["c3_km2_s2"] == pytest.approx(36, abs=0.02)
    assert sum(burn["dv_m_s"] for burn in found["burns"]) < 50


@pytest.mark.slow
def test_a_burn_that_is_left_out_is_found_marked_and_warned_of():
    history = history_of("BURNS = NONE", JUNO)
    (burn,) = (each for each in history.tour.burns if each.dv_m_s > 1)
    assert not burn.planned and burn.dv_m_s == pytest.approx(732, rel=0.03)
    text = " ".join(listing_of(history).split())
    assert "UNPLANNED 1 EARTH-EARTH 2012-09-06" in text
    assert "WARNING: LEG 1, FROM EARTH TO EARTH, NEEDS AN UNPLANNED BURN OF 7" in text
    (chart,) = (each for each in case_charts(history) if each.word == "TOUR")
    (marks,) = (each for each in chart.series if each.label == "Unplanned burns")
    assert norm(marks.points[0]) == pytest.approx(2.27, abs=0.03)  # Juno's first aphelion


@pytest.mark.slow
def test_altitudes_that_nothing_fixes_are_warned_of():
    loose = "the DATES do not fix the altitude at MERCURY, at the end of leg 3"
    assert any(each.startswith(loose) for each in fitted("Mariner 10").warnings)
    assert fitted("Juno").warnings == []
    (warning,) = case_of("ALTITUDES = NONE, ARRIVAL = FLYBY", MSL).warnings
    assert warning.startswith("nothing says how near MARS is passed")


@pytest.mark.slow
def test_the_launch_energy_decides_a_burn_that_the_launch_could_replace():
    tour = results_of(OSIRIS)["tour"]
    assert tour["c3_km2_s2"] == pytest.approx(29.3, abs=0.01)
    assert tour["burns"][0]["dv_m_s"] == pytest.approx(431, rel=0.02)
    assert tour["flybys"][1]["encounter"]["periapsis_km"] == pytest.approx(20)
    assert tour["arrival_dv_m_s"] == pytest.approx(1e3 * tour["legs"][1]["arrival_speed_km_s"])


@pytest.mark.slow
def test_the_burn_into_orbit_follows_from_its_period():
    tour = results_of(JUNO, "PERIOD = 53.5")["tour"]
    gm, r, excess = GMS["JUPITER"], 71492 + 4500, tour["legs"][1]["arrival_speed_km_s"]
    a = np.cbrt(gm * (53.5 * DAY / 2 / np.pi) ** 2)
    expected = np.sqrt(excess**2 + 2 * gm / r) - np.sqrt(2 * gm / r - gm / a)
    assert tour["arrival_dv_m_s"] == pytest.approx(1e3 * expected, rel=1e-4)
    assert tour["arrival_dv_m_s"] == pytest.approx(542, rel=0.05)


@pytest.mark.slow
def test_the_bulge_hardly_changes_the_burn_into_orbit():
    """It deepens the well for the approach and for the orbit alike."""
    plain = results_of(JUNO, "PERIOD = 53.5")["tour"]["arrival_dv_m_s"]
    bulged = results_of(JUNO, "PERIOD = 53.5, PLANET = JUPITER, J2 = 0.0147")["tour"]
    assert bulged["arrival_dv_m_s"] == pytest.approx(plain, abs=5)


@pytest.mark.slow
def test_the_arrival_counts_in_the_fit():
    """Only a rendezvous has a reason to spend on the way, to arrive the slower."""
    met, passed = (results_of(OSIRIS, each)["tour"] for each in ("", "ARRIVAL = FLYBY"))

    def spent(tour):
        return sum(burn["dv_m_s"] for burn in tour["burns"])

    assert spent(met) > spent(passed) and passed["arrival_dv_m_s"] is None
    arrivals = [1e3 * each["legs"][1]["arrival_speed_km_s"] for each in (met, passed)]
    assert spent(met) + arrivals[0] < spent(passed) + arrivals[1]


@pytest.mark.slow
def test_an_entry_ends_the_run_at_its_radius():
    history = history_of("ENTRY_RADIUS = 3522.2, STOP = 0", MSL)
    r, v = np.split(history.path[-1], 2)
    assert norm(r) == pytest.approx(3522.2, abs=0.2)
    assert np.degrees(np.arcsin(r @ v / norm(r) / norm(v))) == pytest.approx(-15.5, abs=0.3)
    assert history.warnings == history.case.cautions == []


@pytest.mark.slow
def test_the_last_aim_point_is_given_by_an_angle_or_outright():
    aimed = results_of(MSL, "ARRIVAL = FLYBY, ALTITUDES = 900, AIM_ANGLE = 30")["encounter"]
    assert aimed["altitude_km"] == pytest.approx(900)
    assert aimed["bdotr_km"] == pytest.approx(aimed["miss_km"] / 2)
    outright = "ALTITUDES = NONE, BDOTR = 3000, BDOTT = -9000, BPLANE_POLE = PLANET"
    aimed = results_of(MSL, f"ARRIVAL = FLYBY, {outright}")["encounter"]
    assert (aimed["bdotr_km"], aimed["bdott_km"]) == pytest.approx((3000, -9000))


@pytest.mark.slow
def test_a_date_with_no_time_of_day_moves_within_that_day():
    dates = "DATES = '2016-09-08 23:05 UTC', '2017-09-22', '2018-10-05'"
    case = case_of(f"{dates}, PLANET = EARTH", OSIRIS)
    assert 0 < case.inputs.encounter - 2458018.5 < 1
    assert case.inputs.encounter - 2458018.5 != pytest.approx(0.5, abs=0.01)
    assert case.tour.legs[1].arrival == 2458396.5


@pytest.mark.slow
def test_errors_are_carried_across_a_burn_as_a_separate_flight_has_it():
    history = history_of("START = 420, STOP = 380, REPORT = 420", JUNO)
    flight, date = Flight(results_of(JUNO)["tour"]), history.case.inputs.encounter
    start = flight.planet("EARTH", date - 420) + history.path[0]
    end = flight.fly(start, date - 420, date - 380) - flight.planet("EARTH", date - 380)
    assert end[:3] == pytest.approx(history.path[-1, :3], abs=1)
    assert "flown with no execution error" in history.case.cautions[0]

    def arrival(change):
        there = flight.fly(start + change, date - 420, date) - flight.planet("EARTH", date)
        return target(GMS["EARTH"], there, 0)[:2]

    nominal, sigmas = arrival(0), np.diag([10.0] * 3 + [1e-6] * 3)
    spread = norm(np.array([arrival(each / 10) - nominal for each in sigmas])) * 10
    found = history.reports[0].track.accuracy.target_sigmas[:2]
    assert found == pytest.approx(spread, rel=0.01)


@pytest.mark.slow
@pytest.mark.usefixtures("own_tours")
def test_a_chain_is_fitted_once_and_does_not_depend_on_its_cut(monkeypatch):
    fits = []
    monkeypatch.setattr(tours, "fit", lambda *given, fit=tours.fit: fits.append(1) or fit(*given))
    tracked = "OBSERVE = RATE, INTERVAL = 5, COMPRESSION = 1, MASK = -90, SUN_MASK = 3"
    first = f"PLANET = EARTH, C3 = 29.31, {tracked}\n START = 'LAST+3', CORRECT = 300, 30"
    onward = "FOLLOW = T, PLANET = BODY, STOP = 5, CORRECT = 'LAST+20', 30"
    burns = []
    for cut in (-10, 10):
        chain = histories_of(f"{first}, STOP = {cut}", onward, base=OSIRIS)
        assert chain[1].case.gap == pytest.approx((0, 0), abs=0.01)  # a date resolves 40 µs
        burns.append([burn.dv_rms_m_s for each in chain for burn in each.corrections])
    assert burns[0] == pytest.approx(burns[1], rel=1e-3) and fits == [1]
    assert listing_of(*chain).count("THE FITTED TOUR") == 1


@pytest.mark.slow
def test_trials_cross_a_planned_burn():
    more = "PLANET = EARTH, START = 300, STOP = 200, CORRECT = 290, 220, TRIALS = 200"
    sample = history_of(f"{more}\n OBSERVE = RATE, DDOR, INTERVAL = 10", OSIRIS).monte_carlo
    assert (sample.held, sample.failed) == (True, 0)


@pytest.mark.parametrize(("start", "segments"), [("420", 3), ("'2012-09-14 22:30 UTC'", 1)])
def test_an_ephemeris_has_a_segment_from_burn_to_burn(start, segments):
    history = history_of(f"START = {start}, STOP = 380", JUNO)
    parts = oem_of(history).partition("COVARIANCE_START")[0].split("META_STOP")[1:]
    assert len(parts) == segments
    for part in parts:
        rows = [line.split()[1:] for line in part.splitlines() if line[:2] == "20"]
        speeds = np.diff(np.array(rows, dtype=float)[:, 3:], axis=0)
        times = [np.datetime64(line.split()[0]) for line in part.splitlines() if line[:2] == "20"]
        accelerations = norm(speeds.T) / (np.diff(times) / np.timedelta64(1, "s"))
        assert np.ptp(accelerations) < 0.1 * accelerations.mean()


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (["EPHEMERIS = ELLIPSES"], "FIT needs a real ephemeris"),
        (["BALLISTIC = T"], "FIT and BALLISTIC are both on"),
        (["SUN_PULL = F"], "FIT needs SUN_PULL"),
        (["PLANET = JUPITER, MOONS = IO, MOON_PULL = T"], "FIT cannot be used with MOON_PULL"),
        (["BURNS = '2010-01-01'"], "BURNS(1) is outside the TOUR"),
        (["BURNS = '2012-09-01', '2013-10-09'"], "BURNS(2) is within a day of one of DATES"),
        (["BURNS = 2*'2012-09-01'"], "BURNS(2) is there twice"),
        (["ALTITUDES = 560"], "ALTITUDES has 1 value; expected 2"),
        (["ALTITUDES = 0, -60"], "ALTITUDES(2) is below the surface"),
        (["ALTITUDES = NONE, BDOTT = 1E6"], "needs both BDOTR and BDOTT"),
        (["TOUR = EARTH, EARTH, BODY"], "the TOUR has 1 of 'BODY', and ORBITS has 0 orbits"),
        (["PERIOD = 0.01"], "PERIOD = 0.01 days is too short"),
        (["START = 900"], "START is before the launch, which is at E-796.1"),
        (["PLANET = JUPITER, STOP = -1"], "STOP is after the ARRIVAL"),
        (["", "FOLLOW = T, STOP = 0.5, C3 = 30"], "none may change what is fitted"),
        (["", "FOLLOW = T, STOP = 0.5, FIT = F"], "none may change what is fitted"),
        (["DATES(3) = '2013-10-19'"], "leg 2 of the TOUR, from EARTH to JUPITER, cannot be flown"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cause(groups, words):
    if "DATES(3)" in groups[0]:
        groups = ["", *groups]
    assert words in refusal_of(*groups)


@pytest.mark.slow
def test_an_entry_that_is_missed_is_refused():
    assert "there is no ENTRY" in refusal_of("ALTITUDES = 900", base=MSL)
    assert "ENTRY_RADIUS = 125 km is inside MARS" in refusal_of("ENTRY_RADIUS = 125", base=MSL)


@pytest.mark.slow
def test_the_older_ways_point_to_fit():
    patched = "FIT = F, ALTITUDES = NONE, BURNS = NONE, ARRIVAL = FLYBY, TURNS = 1, 0"
    assert "not make this TOUR one trajectory; FIT = T" in " ".join(
        case_of(
            patched.replace("1, 0", "0, 0") + ", PLANET = JUPITER\n BDOTR = 0, BDOTT = 2E6", JUNO
        ).cautions
    )
    assert "FIT = T" in refusal_of(f"{patched}\n BALLISTIC = T, BDOTR = 0, BDOTT = 2E6")
    assert case_of("STOP = 20, BURNS = 2444000.5").cautions == ["BURNS is not used: FIT is off"]


def test_patched_conics_aimed_at_the_last_centre_fail_after_their_own_flyby():
    tour = "TOUR = EARTH, JUPITER, SATURN, DATES = 2443390.5, 2443895.8, 2444472.2"
    case = case_of(f"{tour}\n PLANET = JUPITER, BDOTR = 0, BDOTT = 0", QUIET)
    history = run_case(case)
    assert case.cautions == [] and history.failure and history.encounter


@pytest.mark.slow
@pytest.mark.usefixtures("own_tours")
def test_a_flat_optimum_does_not_depend_on_where_the_search_stops(monkeypatch):
    """On another machine, rounding makes it stop elsewhere."""
    heats, found = fitting._HEATS, []
    for steps in (60, 2):
        monkeypatch.setattr(fitting, "_HEATS", (*heats[:-1], heats[-1]._replace(steps=steps)))
        tours._fitted.cache_clear()
        found.append(altitudes(fitted("NEAR")))
    assert found[0] == pytest.approx(found[1], abs=0.01)
