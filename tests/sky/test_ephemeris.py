"""Real flybys on JPL's ephemeris, and the navigator's ways of giving a state.

`real_flybys.csv` has a real state some days out and one near periapsis: from the planet's centre,
in the equator of J2000, at TDB Julian dates. Galileo's are from JPL's reconstruction (NAIF kernel
s970311a), and the others from C. Laurel's samples of NASA and ESA kernels for Cosmographia. The
last column is the miss of a separate DOP853 integration on DE440.
"""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from helpers import BRIEF, ROOT, case_of, history_of, listed, listing_of, step5
from independent.physics import GM_SUN, TO_ECLIPTIC, miss_vector, norm, real_motion, toward
from jplephem.daf import DAF
from scipy.optimize import brentq

from step5 import DeckError, run
from step5.cli import main
from step5.model.surroundings import ephemeris_of
from step5.sky.conic import Conic
from step5.sky.ephemeris import Ephemeris
from step5.sky.lambert import transfer
from step5.sky.spk import shipped_file
from step5.trajectory.patched_conics import solve_legs

with (ROOT / "tests/sky/real_flybys.csv").open() as file:
    FLYBYS = list(csv.DictReader(file))
AXES = ("x", "y", "z", "vx", "vy", "vz")
TURN = np.kron(np.eye(2), TO_ECLIPTIC)
VENUS = "PLANET = VENUS, ENCOUNTER = 2447932.75, STOP = 2, EPHEMERIS = DE421, P0 = 6*1E-8, 3*0"
STATE = np.array([float(FLYBYS[0][each]) for each in AXES])  # at E-2.9, in the equator
GIVEN = f"FRAME = EQUATOR_J2000, START = 2.9, STATE = {listed(STATE)}"


def real_miss(row, more=""):
    """The distance between the B vectors of the flown state and the real one, km."""
    deck = f"""PLANET = {row["planet"]}, ENCOUNTER = {row["end_jd"]}, START = {row["start_jd"]}
        FRAME = EQUATOR_J2000, STATE = {listed(row[each] for each in AXES)}
        EPHEMERIS = DE421, BODIES = ALL, J2 = {1082.63e-6 * (row["planet"] == "EARTH")}
        OBSERVE = NONE, P0 = 9*1E-8"""
    real = TURN @ [float(row[f"end_{each}"]) for each in AXES]
    flown, gm = history_of(more, deck).path[-1], float(row["gm"])
    return norm(miss_vector(gm, flown) - miss_vector(gm, real))


@pytest.mark.slow
@pytest.mark.parametrize("row", FLYBYS, ids=lambda row: row["flyby"])
def test_a_real_flyby_comes_as_near_as_the_manual_says(row):
    miss = real_miss(row)
    assert miss == pytest.approx(float(row["independent_miss_km"]), abs=1)
    days = float(row["end_jd"]) - float(row["start_jd"])
    assert f"| {days:.1f} | {miss:.1f} |" in (ROOT / "docs/real_missions.md").read_text(
        encoding="utf-8"
    )


def test_an_earth_flyby_without_the_moon_is_far_off_and_is_warned():
    assert real_miss(FLYBYS[1], "BODIES = VENUS") > 600
    assert "the Moon does not pull" in case_of("PLANET = EARTH").cautions[0]


def test_the_table_repeats_the_ephemeris():
    bodies = ("MOON", "MERCURY", "NEPTUNE")
    table = ephemeris_of(case_of("EPHEMERIS = 'de421'").inputs).paths(bodies, 2451545.3)
    motions = [real_motion(each, 2451545.3) for each in bodies]
    for time in np.linspace(-1e6, 1e5, 37):
        errors = table.states(time) - [each(time) for each in motions]
        assert (np.abs(errors) < [1e-4] * 3 + [1e-7] * 3).all()


@pytest.mark.parametrize(
    ("name", "km"),
    {
        "MERCURY": 7e3,
        "VENUS": 14e3,
        "MARS": 102e3,
        "JUPITER": 1.9e6,
        "SATURN": 4e6,
        "URANUS": 1.9e6,
        "NEPTUNE": 1.9e6,
    }.items(),
)
def test_the_ellipses_are_as_near_the_real_planets_as_the_manual_says(name, km):
    for date in (2440000, 2451000, 2465000):
        assert norm((Ephemeris().path(name, date).state(0) - real_motion(name, date)(0))[:3]) < km


def test_a_heliocentric_state_or_orbit_is_the_same_flyby():
    solar = TURN @ STATE + real_motion("VENUS", 2447932.75)(-2.9 * 86400)
    plain, moved = (
        history_of(each, VENUS)
        for each in (GIVEN, f"ORIGIN = SUN, START = 2.9, STATE = {listed(solar)}")
    )
    assert moved.path == pytest.approx(plain.path, abs=1e-3)
    # Elements have no time of their own: the spacecraft is put where it is nearest at ENCOUNTER.
    orbit = Conic.from_state(GM_SUN, solar, -2.9 * 86400)
    venus = real_motion("VENUS", 2447932.75)
    nearest = brentq(lambda t: np.dot(*np.split(orbit.state(t) - venus(t), 2)), -9e3, 9e3) / 86400
    elements = f"ELEMENTS = {listed((orbit.a, orbit.e, *orbit.angles_deg))}"
    timed = f"ORIGIN = SUN, ENCOUNTER = {2447932.75 + nearest}, START = {2.9 + nearest}, {elements}"
    assert history_of(timed, VENUS).path[0] == pytest.approx(plain.path[0], abs=0.05)


def test_the_planets_own_equator_and_pole():
    mars = (
        "PLANET = MARS, ENCOUNTER = 2459256, START = 1.5733, STOP = 1.5, P0 = 9*1E-8, SUN_PULL = F"
    )
    state = np.array(
        [-345203.084, 103420.7794, -15761.45642, 2.409386272, -0.7794198289, 0.1211831901]
    )
    history = history_of(f"FRAME = PLANET_EQUATOR, STATE = {listed(state)}", mars)
    z, x = toward(317.68, 52.89), toward(317.68 + 90, 0)
    assert history.path[0, :3] == pytest.approx(
        TO_ECLIPTIC @ np.column_stack([x, np.cross(z, x), z]) @ state[:3]
    )
    normal = np.cross(state[:3], state[3:])
    assert history.encounter.equator_inclination_deg == pytest.approx(
        np.degrees(np.arccos(normal[2] / norm(normal)))
    )
    polar = history_of(
        "TOUR = EARTH, MARS, DATES = 2458900, 2459256\n"
        "BDOTT = 0, BDOTR = -7000, BPLANE_POLE = PLANET",
        mars,
    )
    for each in (polar.encounter, polar.tour.flybys[0].encounter):
        assert (each.equator_inclination_deg, each.bdotr_km) == pytest.approx((90, -7000))


def test_a_leg_of_a_full_turn_has_rosettas_speeds():
    tour = """TOUR = EARTH, MARS, DATES = '2005-03-04 22:09', '2007-02-25 01:58', TURNS = 1
        PLANET = MARS, BDOTR = -1215, BDOTT = -3980, START = 2, STOP = 1.9, P0 = 9*1E-8"""
    history = history_of("", tour)
    (leg,) = history.tour.legs
    assert (leg.departure_speed_km_s, leg.arrival_speed_km_s) == pytest.approx(
        (3.87, 8.89), abs=0.005
    )
    assert (360 < leg.transfer_angle_deg < 720, history.case.cautions) == (True, [])


def test_of_two_arcs_with_a_full_turn_the_slower_is_taken():
    cheaper = set()
    for days in (723, 800, 950):
        dates = 2453434.4, 2453434.4 + days
        start, end = real_motion("EARTH", dates[0])(0.0), real_motion("MARS", dates[1])(0.0)
        arcs = transfer(GM_SUN, start[:3], end[:3], days * 86400, 1)
        costs = [norm(arc.first - start[3:]) + norm(arc.last - end[3:]) for arc in arcs]
        (leg,) = solve_legs(Ephemeris(), ("EARTH", "MARS"), dates, (1,))
        assert norm(leg.outgoing) + norm(leg.incoming) == pytest.approx(min(costs), rel=0.01)
        assert 2 * np.pi < leg.angle < 4 * np.pi
        cheaper.add(np.argmin(costs))
    assert cheaper == {0, 1}


@pytest.mark.slow
def test_europa_clipper_passes_mars_near_its_published_height(shipped):
    assert shipped["europa_clipper"][0].encounter.altitude_km == pytest.approx(884, abs=30)


ROOT_OF_P = np.diag([3, 4, 5, 1e-4, 2e-4, 3e-4]) @ np.random.default_rng(8).normal(size=(6, 6))
COVARIANCE = ROOT_OF_P @ ROOT_OF_P.T
NAMES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def message(state=STATE, covariance=COVARIANCE, **changes):
    values = {"CCSDS_OPM_VERS": "2.0", "ORIGINATOR": "US", "CENTER_NAME": "VENUS"}
    values |= {"REF_FRAME": "EME2000", "TIME_SYSTEM": "TDB", "EPOCH": "1990-02-07T08:24:00.000"}
    values |= {
        name: f"{each!r} [km{'/s' * ('DOT' in name)}]"
        for name, each in zip(NAMES, state.tolist(), strict=True)
    }
    values |= {
        f"C{NAMES[i]}_{NAMES[j]}": covariance[i, j]
        for i, j in zip(*np.tril_indices(6), strict=True)
    }
    return "".join(
        f"{key} = {each}\nCOMMENT x\n"
        for key, each in (values | changes).items()
        if each is not None
    )


def as_xml(text):
    fields = re.findall(r"(\w+) = (\S+)(?: \[(.*)\])?", text)[1:]
    tags = (
        f"<{key}{f' units={unit!r}' * bool(unit)}>{value}</{key}>" for key, value, unit in fields
    )
    return f"<ndm xmlns='urn:x'><opm version='2.0'>{''.join(tags)}</opm></ndm>"


def in_rtn():
    normal = np.cross(STATE[:3], STATE[3:])
    axes = np.array([STATE[:3], np.cross(normal, STATE[:3]), normal])
    turn = np.kron(np.eye(2), axes / norm(axes.T)[:, None])
    return message(covariance=turn @ COVARIANCE @ turn.T, COV_REF_FRAME="RTN")


def in_tnw():
    normal = np.cross(STATE[:3], STATE[3:])
    axes = np.array([STATE[3:], np.cross(normal, STATE[3:]), normal])
    turn = np.kron(np.eye(2), axes / norm(axes.T)[:, None])
    return message(covariance=turn @ COVARIANCE @ turn.T, COV_REF_FRAME="TNW")


def from_the_sun():
    state = STATE + TURN.T @ real_motion("VENUS", 2447932.75)(-2.9 * 86400)
    return message(state, CENTER_NAME="SUN", REF_FRAME="ICRF")


def run_message(text, folder, more=""):
    (folder / "m.opm").write_text(text)
    (folder / "d.nml").write_text(
        f"&CASE {VENUS.partition(', P0')[0]}\n OPM = 'm.opm', REPORT = 2.9, 2 {more} /"
    )
    return run(folder / "d.nml")["cases"][0]


@pytest.mark.parametrize(
    "written",
    [
        message,
        in_rtn,
        in_tnw,
        in_tnw,
        from_the_sun,
        lambda: as_xml(in_rtn()),
        lambda: message(TIME_SYSTEM="UTC", EPOCH="1990-038T08:23:02.81506Z"),
        lambda: message(TIME_SYSTEM="TAI", EPOCH="1990-02-07T08:23:27.81506"),
    ],
)
def test_a_message_gives_the_run_of_its_state_and_covariance(written, tmp_path):
    case = run_message(written(), tmp_path)
    first = case["reports"][0]
    assert (case["inputs"]["START"], case["warnings"]) == (pytest.approx(2.9, abs=2e-9), [])
    assert first["state"] == pytest.approx(TURN @ STATE, abs=1e-3)
    assert first["covariance"][:6, :6] == pytest.approx(TURN @ COVARIANCE @ TURN.T, rel=1e-6)


def test_what_a_message_has_besides_is_told(tmp_path):
    text = message(MASS=1300, USER_DEFINED_A="B", MAN_EPOCH_IGNITION="1990-01-01T00:00:00")
    (warning,) = run_message(text, tmp_path)["warnings"]
    assert warning.endswith("not used: MASS, USER_DEFINED_A, the manoeuvres before its EPOCH")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (message(REF_FRAME="TOD"), "REF_FRAME = TOD cannot be used"),
        (message(COV_REF_FRAME="ITRF1997"), "COV_REF_FRAME = ITRF1997 cannot"),
        (message(TIME_SYSTEM="MET"), "TIME_SYSTEM = MET cannot"),
        (message(CENTER_NAME="MARS"), "CENTER_NAME is MARS"),
        (message(MAN_EPOCH_IGNITION="1990-02-08T00:00:00"), "has a manoeuvre"),
        (message(CY_X=1e4), "not positive semi-definite"),
        (message(CZ_Z=None), "lacks CZ_Z"),
        (message(X="1 [m]"), "X is in m"),
        (message(X="NaN"), "X: expected a number"),
        (message(EPOK="1"), "EPOK is not a keyword"),
        (message() * 2, "more than once"),
        (as_xml(message())[:-9], "XML is damaged"),
        ("CCSDS_OEM_VERS = 2.0", "not an Orbit Parameter Message"),
    ],
    ids=lambda each: each[:30],
)
def test_a_message_that_cannot_be_used_is_refused_by_name(text, words, tmp_path):
    with pytest.raises(DeckError, match=words) as refusal:
        run_message(text, tmp_path)
    assert str(refusal.value).count("d.nml: card") == 1


def test_a_diagonal_matrix_keeps_the_results_of_p0_and_s0():
    p0, s0 = [2e6] * 3 + [4e-8] * 3, [9e6, 1e6, 2e6, 4e-8, 1e-8, 9e-8]
    matrices = (
        f"P0_MATRIX = {listed(np.diag(p0).ravel())} S0_MATRIX = {listed(np.diag(s0).ravel())}"
    )
    plain, full = (
        history_of(f"{BRIEF}, CORRECT = 10, TRIALS = 30 {each}")
        for each in (f"S0 = {listed(s0)}", matrices)
    )
    assert np.array_equal(*(each.monte_carlo.corrections[0].first_trials for each in (plain, full)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ("EPHEMERIS = DE421, ENCOUNTER = '2060-01-01'", "covers the years 1899.57 to 2053.77"),
        ("EPHEMERIS = DE421, ENCOUNTER = '2053-10-01', STOP = -30", "choose a longer EPHEMERIS"),
        ("EPHEMERIS = 'DE999'", "cannot read .*DE999"),
        (f"EPHEMERIS = '{ROOT / 'Makefile'}'", "Makefile is not a whole SPK file"),
        ("BODIES = MOON", "needs a real ephemeris"),
        ("PLANET = BODY, GM = 1, RADIUS = 5", "a BODY needs ORBIT"),
        ("P0_MATRIX = 20*1", "has 20 values; expected 21"),
        ("P0_MATRIX = 1, 0.5, 34*1", "not symmetric"),
    ],
)
def test_a_sky_that_cannot_be_had_is_refused_once(changes, words):
    with pytest.raises(DeckError, match=words) as refusal:
        case_of(changes)
    assert str(refusal.value).count("deck.nml: card") == 1


@pytest.mark.parametrize(
    ("field", "value", "words"), [(2, 699, "does not have SATURN"), (5, 21, "SPK type 21")]
)
def test_a_file_without_the_body_or_of_another_type_is_refused(
    field, value, words, deck, monkeypatch
):
    summaries = DAF.summaries

    def altered(file):
        for name, values in summaries(file):
            yield name, (*values[:field], value, *values[field + 1 :]) if values[2] == 6 else values

    monkeypatch.setattr(DAF, "summaries", altered)
    path = deck("EPHEMERIS = 'mine.bsp'")
    Path("mine.bsp").symlink_to(shipped_file("DE421"))
    with pytest.raises(DeckError, match=words):
        run(path)


@pytest.mark.slow
def test_a_missing_package_is_named_and_the_ellipses_need_none(deck):
    Path("jplephem.py").write_text("raise ImportError")
    assert "pip install jplephem" in step5("check", deck("EPHEMERIS = DE421")).stderr
    assert step5("run", deck(f"{BRIEF}, BODIES = ALL"), "--no-draw").returncode == 0


@pytest.mark.slow
def test_a_file_is_found_from_the_decks_folder_and_named_in_the_output(deck, monkeypatch):
    path = deck(f"{BRIEF}, EPHEMERIS = 'mine.bsp', TRIALS = 5001")
    Path("mine.bsp").symlink_to(shipped_file("DE421"))
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert main(["run", str(path), "--no-draw", "--oem", "--jobs", "2"]) == 0
    assert "THE EPHEMERIS IS MINE.BSP" in Path("out/deck.lst").read_text()
    assert "COMMENT Ephemeris: mine.bsp" in Path("out/deck.oem").read_text()


def test_a_body_of_no_mass_is_passed_in_a_straight_line():
    history = history_of(
        """PLANET = BODY, GM = 0, RADIUS = 0.4, ORBIT = 2444000, -2, 1.6, 100, 20, 30, 5
        BDOTR = 30, BDOTT = 40, SUN_PULL = F, OBSERVE = NONE, START = 2, STOP = -1
        P0 = 3*9, 3*1E-10, 3*0, TRIALS = 200"""
    )
    report, speed = history.reports[0].track, norm(np.array(history.case.inputs.vinf))
    sigma = np.hypot(3, 1e-5 * 2 * 86400)
    assert report.target == pytest.approx([30, 40, 0], abs=1e-6)
    assert report.accuracy.target_sigmas == pytest.approx([sigma, sigma, sigma / speed], rel=1e-4)
    assert (history.encounter.altitude_km, history.monte_carlo.held) == (pytest.approx(49.6), True)
    assert not re.search(r"\b(NAN|INF)\b", listing_of(history))
