"""Every deck variable against a value worked out apart from the engine."""

import importlib
import inspect
import re

import numpy as np
import pytest
from helpers import (
    BRIEF,
    ROOT,
    assert_agrees_with_the_independent_analysis,
    case_of,
    cases_of,
    deck_text,
    history_of,
    listed,
    listing_of,
    run_case,
)
from independent.flyby_analysis import Analysis
from independent.physics import TO_ECLIPTIC, Problem, norm, toward
from scipy import stats

from step5.common.inputs import VARIABLES
from step5.plots.charting import case_charts
from step5.sky.bodies import MOON_PLANETS, MOONS

EVERYTHING = """PLANET = 'SATURN', ENCOUNTER = '1980-11-12 23:46:30', START = 7, STOP = 1.5
  ELEMENTS = -166152, 2.107561, 65.9, -166.41, -58.83, GM = 3.79E7
  J2 = 0.05, RADIUS = 90000, POLE = 50, 70, MOONS = 'TITAN', 'RHEA', MOON_PULL = T
  OBSERVE = RANGE, RATE, SUN, STAR, MOON_STAR, MOON_PLANET, INTERVAL = 0.5
  SIGMA_RANGE = 900, SIGMA_RATE = 7, SIGMA_SUN = 6, SIGMA_STAR = 17, SIGMA_MOON = 4
  COMPRESSION = 9, STAR = 'VEGA', STATION = -20, 100, 6375, 50, 300, 6365, MASK = 12
  P0 = 1E5, 2E5, 3E5, 4E-8, 5E-8, 6E-8, 7E4, 8E4, 9E4, S0 = , 9E5, , , 2E-8
  SIGMA_GM = 300, SIGMA_STATION = 40, SIGMA_RANGE_BIAS = 7E4, SIGMA_CENTRE = 60
  SIGMA_ANGLE_BIAS = 3, SIGMA_ACCELERATION = 2E-10, SIGMA_MOON_POSITION = 90
  SIGMA_NOISE = 3E-10, BUDGET = T, REPORT = 5.1, 1.5, CORRECT = 4.2, 3.9, 2
  SIGMA_KAPPA = 0.02, SIGMA_GAMMA = 0.01
  SIGMA_FIXED_MAGNITUDE = 400, SIGMA_FIXED_POINTING = 90"""
CHANGES = {
    "all estimated": "",
    "intervals and spans": """INTERVAL_RANGE = 0.7, INTERVAL_RATE = 0.3, INTERVAL_SUN = 0.9
        INTERVAL_STAR = 1.1, INTERVAL_MOON_STAR = 1.3, INTERVAL_MOON_PLANET = 0.4
        SPAN_RANGE = 6, 2, SPAN_RATE = 9, 3, SPAN_SUN = 5, 1, SPAN_STAR = 7, 4
        SPAN_MOON_STAR = 4.5, 0, SPAN_MOON_PLANET = 6.3, 2.5, TARGET = 'FREE_TIME'""",
    "considered, under a lag": """CONSIDER = STATION, CENTRE, ANGLE_BIAS, ACCELERATION
        LIGHT_LAG = T, TURNAROUND = 15, SUN_PULL = F""",
    "ignored": "IGNORE = GM, RANGE_BIAS, MOON_POSITION, NOISE, TARGET = 'DEPARTURE'",
    "mapped": "MAP = 'PERIAPSIS', IGNORE = ACCELERATION, CORRECT = 3",
    "mapped, the departure": "MAP = 'PERIAPSIS', IGNORE = NOISE, TARGET = DEPARTURE, MOON_PULL = F",
    "from a state": "STATE = 9.3E6, 2E5, -1E5, -15, 0.1, 0.3, MOON_PULL = F",
    "behind the planet": """VINF = -16.4, -3.9, 0.7, BDOTR = -5774, BDOTT = 183484, MASK = -90
        START = 0.2, STOP = -0.3, INTERVAL = 0.02, REPORT = -0.3, CORRECT = NONE
        OCCULTATION = T, MOON_PULL = F, STAR = 240, 0""",
    "a moon in front of the planet": """MOONS = 9, 2444556.49, 2E5, 0, 65.9, -166.41, -58.83, 240, 1
        OCCULTATION = T, MOON_PULL = F, CORRECT = NONE""",
    "near the Sun": "ENCOUNTER = '1980-09-22', SUN_MASK = 4, MOON_PULL = F",
}
PRIOR = np.diag([30, 40, 50, 1e-4, 2e-4, 3e-4]) @ np.random.default_rng(6).normal(size=(6, 6))
SKY = f"""EPHEMERIS = 'DE421', BODIES = 'ALL', START = 3, STOP = 0.5, INTERVAL = 0.25
  OBSERVE = RANGE, RATE, SUN, DDOR, OPTICAL, STATION = MADRID, CANBERRA, SIGMA_RANGE = 900
  SIGMA_RATE = 40, SIGMA_DDOR = 700, SIGMA_OPTICAL = 9, SIGMA_DDOR_BIAS = 500
  SIGMA_ANGLE_BIAS = 4, SIGMA_CENTRE = 3, INTERVAL_DDOR = 0.6, INTERVAL_OPTICAL = 0.35
  SPAN_DDOR = 2.5, 1, SPAN_OPTICAL = 2, 0, BUDGET = T, REPORT = 2.1, 0.5, CORRECT = 1.2
  P0 = 6*1, 3*900, P0_MATRIX = {listed((PRIOR @ PRIOR.T)[np.tril_indices(6)])}"""
SKIES = {
    "the Earth": """PLANET = EARTH, ENCOUNTER = 2448234.358, J2 = 1.08263E-3, MAP = PERIAPSIS
        FRAME = EQUATOR_J2000, STATE = 137047, 2284206, 513460, -0.498418, -8.75552, -1.946234
        BPLANE_POLE = EQUATOR_J2000, SIGMA_STATION = 30""",
    "Venus, with a true spread of its own": f"""PLANET = VENUS, ENCOUNTER = 2447932.75
        VINF = 4, -4, -2.5, BDOTR = 9000, BDOTT = -2E4, BPLANE_POLE = PLANET
        BODIES = JUPITER, EARTH
        S0_MATRIX = {listed((PRIOR * [2, 0.5, 1, 3, 0.2, 1] @ PRIOR.T).ravel())}""",
    "Mercury, on the ellipses": """PLANET = MERCURY, ENCOUNTER = 2454480.3, EPHEMERIS = ELLIPSES
        VINF = 4, -4, 1, BDOTR = 500, BDOTT = 4000, BODIES = VENUS, IGNORE = DDOR_BIAS""",
    "Mars, coming out from behind the Sun": """PLANET = MARS, ENCOUNTER = '2023-11-28'
        VINF = -2, 1.8, 0.3, BDOTR = 0, BDOTT = 9000, SUN_MASK = 2.5, INTERVAL_DDOR = 0.3""",
    "an asteroid": """PLANET = BODY, ENCOUNTER = 2455388.2, GM = 0.11, RADIUS = 50
        ORBIT = 2455000.5, 2.43, 0.16, 3.1, 81, 250, 170, VINF = 9, -12, 1, BDOTR = 600
        BDOTT = 3100, SIGMA_GM = 0.02, MAP = PERIAPSIS""",
}
# What the covariance analysis does not show has its check in these.
ELSEWHERE = {
    "GUIDANCE": "test_given_the_plan_a_separate_flight_finds_the_same_budget",
    "CORRECTIONS": "test_one_chosen_date_is_the_best_of_all_dates",
    "QUIET_DAYS": "test_one_chosen_date_is_the_best_of_all_dates",
    "ANOMALY": "test_an_anomaly_gives_heliocentric_elements_their_time",
    "ESTIMATE": "test_a_state_error_is_unknown_until_estimate_gives_it",
    "STEP": "test_halving_the_step_cuts_the_error_about_sixteenfold",
    "TRACE": "test_the_partials_and_the_observations_are_those_of_the_independent_analysis",
    "RESIDUALS": "test_the_listed_observations_are_those_of_an_independent_flight_and_their_noise",
    "OBSERVATIONS": "test_data_made_by_the_independent_model_at_any_times_give_its_state",
    "SIGMA_CORRELATED": "test_between_them_it_agrees_with_the_independent_analysis",
    "CORRELATION_TIME": "test_between_them_it_agrees_with_the_independent_analysis",
    "PASSES": "test_each_pass_is_one_stations_about_its_transit_while_it_sees_the_spacecraft",
    "PASS_HOURS": "test_each_pass_is_one_stations_about_its_transit_while_it_sees_the_spacecraft",
    "MISSED": "test_a_miss_under_the_reports_law_costs_what_the_independent_analysis_says",
    "BODY_NAME": "test_a_small_bodys_ephemeris_has_its_name",
    "TITLE": "test_control_characters_in_a_title_break_nothing",
    "TOUR": "test_the_grand_tour_has_the_independently_computed_arcs",
    "DATES": "test_the_grand_tour_has_the_independently_computed_arcs",
    "BALLISTIC": "test_voyager_2s_dates_give_its_real_aim_points",
    "FOLLOW": "test_the_covariance_handed_to_saturn_is_that_of_a_flight_about_the_sun",
    "STATE_ERROR": "test_a_given_initial_error_is_flown_and_found",
    "RANDOM_ERROR": "test_a_seed_draws_the_initial_error_from_its_place_in_ranf",
    "SEED": "test_a_seed_draws_the_initial_error_from_its_place_in_ranf",
    "TRIALS": "test_a_seed_draws_the_initial_error_from_its_place_in_ranf",
    "FILTER": "test_the_sequential_estimate_equals_the_batch_solution",
    "SURVEY_FIRST": "test_a_survey_and_its_optimum_are_priced_as_the_independent_analysis_has_it",
    "SURVEY_SECOND": "test_a_survey_and_its_optimum_are_priced_as_the_independent_analysis_has_it",
    "OPTIMIZE": "test_a_survey_and_its_optimum_are_priced_as_the_independent_analysis_has_it",
    "PRINT_INTERVAL": "test_the_time_history_is_printed_at_its_interval",
    "FIT": "test_a_separate_flight_meets_on_the_fitted_legs",
    "BURNS": "test_real_burns_and_altitudes_come_from_dates_alone",
    "ALTITUDES": "test_parkers_resonant_legs_need_no_burns",
    "AIM_ANGLE": "test_the_last_aim_point_is_given_by_an_angle_or_outright",
    "C3": "test_a_leg_of_half_a_turn_is_tilted_to_give_its_launch_energy",
    "ORBITS": "test_a_separate_flight_meets_on_the_fitted_legs",
    "ARRIVAL": "test_the_arrival_counts_in_the_fit",
    "PERIOD": "test_the_burn_into_orbit_follows_from_its_period",
    "ENTRY_RADIUS": "test_an_entry_ends_the_run_at_its_radius",
    "SIGMA_INJECTION": "test_a_launch_and_a_planned_burn_cost_what_a_separate_flight_says",
    "SIGMA_PLANETS": "test_a_launch_and_a_planned_burn_cost_what_a_separate_flight_says",
    "INTERVAL_CRUISE": "test_tracking_is_dense_near_events_and_sparse_between",
    "MASS": "test_each_burn_takes_the_propellant_of_the_rocket_equation",
    "ISP": "test_each_burn_takes_the_propellant_of_the_rocket_equation",
    "THRUST": "test_a_capture_with_thrust_costs_what_a_separate_program_found",
    "MAIN_ENGINE": "test_a_planned_burn_has_the_errors_of_the_main_engine_and_a_correction_has_not",
    "SIGMA_LAUNCH": "test_a_launchers_errors_are_those_of_c3_and_of_the_asymptotes_angles",
    "IMPACT_LIMIT": "test_no_direction_of_the_offset_is_cheaper",
    "ENTRY_ANGLE": "test_the_flight_comes_down_through_the_entry_radius_at_its_angle",
    "INCLINATION": "test_the_orbit_has_its_inclination_on_the_side_of_aim_angle",
    "TURNS": "test_a_leg_of_a_full_turn_has_rosettas_speeds",
    "OPM": "test_a_message_gives_the_run_of_its_state_and_covariance",
    "ORIGIN": "test_a_heliocentric_state_or_orbit_is_the_same_flyby",
    "CARRY_S": "test_without_carry_s_each_burn_is_priced_on_the_uncorrected_dispersion",
    "PLOT": "test_a_deck_chooses_its_frames_and_the_run_draws_them",
}


def changed(changes):
    return cases_of(deck_text("", changes, base=EVERYTHING))[1]


def in_the_sky(changes):
    return case_of(changes, SKY)


@pytest.mark.slow
@pytest.mark.parametrize("name", SKIES)
def test_the_real_sky_agrees_with_the_independent_analysis(name):
    assert_agrees_with_the_independent_analysis(run_case(in_the_sky(SKIES[name])))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["the Earth", "Venus, with a true spread of its own", "an asteroid"]
)
def test_trials_confirm_the_real_sky(name):
    more = "TRIALS = 1000, STOP = 1.2, REPORT = 1.2, OBSERVE = DDOR, OPTICAL, SUN, MAP = OSCULATING"
    sample = run_case(cases_of(deck_text(SKIES[name], more, base=SKY))[1]).monte_carlo
    assert (sample.held, sample.failed) == (True, 0)
    assert sample.initial_sigmas == pytest.approx(sample.initial_predicted_sigmas, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", CHANGES)
def test_the_analysis_agrees_with_the_independent_one(name):
    assert_agrees_with_the_independent_analysis(run_case(changed(CHANGES[name])))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "undone"), [("behind the planet", "OCCULTATION = F"), ("near the Sun", "SUN_MASK = 0")]
)
def test_the_masks_of_those_cases_hide_some_observations_and_not_all(name, undone):
    masked, plain = (
        run_case(changed(f"{CHANGES[name]} {more}")).observations for more in ("", undone)
    )
    assert 0 < masked.taken["RATE"] < plain.taken["RATE"]
    assert masked.hidden - plain.hidden == sum(plain.taken.values()) - sum(masked.taken.values())


TEST_MODULES = ("test_", "real_missions", "mission_decks")


def cards_of(function, seen=()):
    """Its source, with that of the texts and helpers of the tests which it names."""
    source = inspect.getsource(function := inspect.unwrap(function))
    decks = re.findall(r'shipped\["(\w+)"\]', source)
    texts = [source, *((ROOT / f"decks/{deck}.nml").read_text() for deck in decks)]
    for name in sorted(set(re.findall(r"\w+", "\n".join(texts))) - {*seen}):
        value = getattr(inspect.getmodule(function), name, None)
        if isinstance(value, str):
            texts.append(value)
        elif callable(value) and getattr(value, "__module__", "").startswith(TEST_MODULES):
            texts.append(cards_of(value, (*seen, name)))
    return "\n".join(texts)


def test_no_variable_goes_without_its_check(monkeypatch):
    cases = [*map(changed, CHANGES.values()), *map(in_the_sky, SKIES.values())]
    varied = {
        name
        for case in cases
        for name, value in case.given.items()
        if value != VARIABLES[name].default
    }
    assert VARIABLES.keys() - varied == ELSEWHERE.keys()
    files = {path: path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py")}
    unset = []
    for variable, name in ELSEWHERE.items():
        (path,) = (path for path, text in files.items() if f"def {name}(" in text)
        monkeypatch.syspath_prepend(path.parent)
        test = getattr(importlib.import_module(path.stem), name)
        if not re.search(rf"\b{variable}\b", cards_of(test)):
            unset.append(variable)
    assert unset == []


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "MAP = 'PERIAPSIS', LIGHT_LAG = T"])
def test_a_survey_and_its_optimum_are_priced_as_the_independent_analysis_has_it(more):
    common = f"CORRECT = NONE, TARGET = 'DEPARTURE', INTERVAL = 1, MOONS = TITAN {more}"
    history = run_case(changed(f"{common} SURVEY_FIRST = 4.7, SURVEY_SECOND = 2.2, OPTIMIZE = 2"))
    for point in (*history.survey, history.optimum):
        times = ", ".join(map(str, point.times))
        _, burns, _ = Analysis(changed(f"{common} CORRECT = {times}").inputs).run()
        i2 = sum(each["dv_rms_m_s"] for each in burns) + burns[1]["departure_full_dv_rms_m_s"]
        assert (point.i2_m_s, point.target_rms_km) == pytest.approx(
            (i2, burns[1]["target_rms_km"]), rel=1e-3
        )
    assert history.optimum.i2_m_s < history.survey[0].i2_m_s


def test_a_seed_draws_the_initial_error_from_its_place_in_ranf():
    history = history_of(f"{BRIEF}, REPORT = 12.5, RANDOM_ERROR = T, SEED = 7, TRIALS = 3")
    places = [
        [7 * 43_490_275_647_441 + trial * 6_000_011 + draw for draw in range(1, 10)]
        for trial in range(3)
    ]
    uniform = [
        [48131768981101 * pow(44485709377909, each, 2**48) % 2**48 / 2**48 for each in row]
        for row in places
    ]
    normal, sigmas = stats.norm.ppf(uniform), np.sqrt([2e6] * 3 + [4e-8] * 3 + [1.96e6] * 3)
    assert history.reports[0].true_deviation / sigmas == pytest.approx(normal[0], abs=5e-4)
    assert history.monte_carlo.initial_means / sigmas == pytest.approx(
        normal.mean(axis=0), abs=5e-4
    )


def test_the_time_history_is_printed_at_its_interval():
    text = listing_of(history_of(f"{BRIEF}, PRINT_INTERVAL = 0.8"))
    assert re.findall(r"^  (\d\d\.\d00) ", text, re.M) == [
        "12.500",
        "12.000",
        "11.200",
        "10.400",
        "10.000",
    ]


@pytest.mark.parametrize(
    ("name", "latitude", "east", "height"),
    [  # geodetic, of DSS-14, DSS-63 and DSS-43
        ("GOLDSTONE", 35.4259, 243.1105, 1.002),
        ("MADRID", 40.4312, 355.7520, 0.865),
        ("CANBERRA", -35.4024, 148.9813, 0.689),
    ],
)
def test_a_named_station_is_at_its_antenna(name, latitude, east, height):
    up, squared = toward(east, latitude), 0.00669438  # WGS 84
    normal = 6378.137 / np.sqrt(1 - squared * up[2] ** 2)
    north, longitude, radius = case_of(f"STATION = {name}").inputs.station
    assert (
        norm(
            radius * toward(longitude, north)
            - up * (normal * np.array([1, 1, 1 - squared]) + height)
        )
        < 1
    )


@pytest.mark.parametrize(
    ("name", "place"),
    {  # right ascension and declination, J2000
        "ACHERNAR": (24.429, -57.237),
        "ARCTURUS": (213.915, 19.182),
        "CANOPUS": (95.988, -52.696),
        "DENEB": (310.358, 45.280),
        "REGULUS": (152.093, 11.967),
        "SIRIUS": (101.287, -16.716),
        "VEGA": (279.235, 38.784),
    }.items(),
)
def test_a_named_star_is_at_its_place(name, place):
    star = toward(*case_of(f"STAR = {name}").inputs.star)
    assert star == pytest.approx(TO_ECLIPTIC @ toward(*place), abs=2e-4)


@pytest.mark.parametrize("moon", MOONS)
def test_a_planets_gm_and_pole_are_those_that_its_moons_show(moon):
    inputs = case_of(f"PLANET = {MOON_PLANETS[moon]}, BDOTT = 9E5, MOONS = {moon}").inputs
    gm, _, a, _, inclination, node, _, _, rate = inputs.moons
    # The elements are about the barycentre, where n² a³ = M³ / (M + m)².
    assert (np.radians(rate) / 86400) ** 2 * a**3 == pytest.approx(inputs.gm - 3 * gm, rel=5e-4)
    cosine = toward(node - 90, 90 - inclination) @ TO_ECLIPTIC @ toward(*inputs.pole)
    assert np.degrees(np.arccos(abs(cosine))) == pytest.approx(23 * (moon == "TRITON"), abs=0.7)


def test_a_corrections_percentiles_ellipse_and_page_follow_from_its_covariances():
    history = history_of(f"{BRIEF}, CORRECT = 10, OBSERVE = STAR, TRIALS = 1000, RADIUS = 61000")
    burn, text = history.corrections[0], listing_of(history)
    sizes = norm(np.random.default_rng(1).multivariate_normal([0] * 3, burn.v_m2_s2, 400_000).T)
    found = [burn.dv_mean_m_s, burn.dv95_m_s, burn.dv99_m_s]
    assert found == pytest.approx([sizes.mean(), *np.quantile(sizes, [0.95, 0.99])], rel=0.01)
    (expected,) = Problem(history.case.inputs).reports()  # the burn leaves what is not known
    for key in ("ellipse_a_km", "ellipse_b_km", "ellipse_psi_deg"):
        assert getattr(burn, key) == pytest.approx(expected[key], rel=1e-3)
    a, b = 37940584.84 / norm(np.array([16.4447, 3.8722, 0.6993])) ** 2, np.hypot(5774, 143484)
    printed = {
        "B.R SIGMA AFTER": expected["bdotr_variance_km2"] ** 0.5,
        "B.T SIGMA AFTER": expected["bdott_variance_km2"] ** 0.5,
        "ELLIPSE A AFTER": expected["ellipse_a_km"],
        "DELTA-V 95": burn.dv95_m_s,
        "ALTITUDE": np.hypot(a, b) - a - 61000,
    }
    for label, value in printed.items():
        assert float(re.search(rf"{label} \.+ +(\S+)", text)[1]) == pytest.approx(value, rel=1e-3)
    (scatter,) = (each for each in case_charts(history) if each.name == "SCATTER")
    sigmas = scatter.series[0].points.std(axis=0)
    assert sigmas == pytest.approx([burn.bdott_sigma_km, burn.bdotr_sigma_km], rel=0.1)
