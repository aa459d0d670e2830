"""Messages, kernels, dates and Python's values, as other programs write them."""

import itertools
import re
import struct
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Column, Table
from astropy.time import Time
from helpers import case_of, cases_of, deck_text, history_of, model_of, oem_of
from independent import TO_ECLIPTIC, norm
from jplephem.commandline import main as jplephem
from jplephem.daf import DAF
from jplephem.spk import SPK

from step5 import DeckError, run
from step5.deck.date_reading import read_date
from step5.model.setting import ephemeris_of
from step5.sky.ephemeris import Ephemeris
from step5.sky.spk import shipped_file
from step5.system import limits
from step5.trajectory import shooting

DE421 = str(shipped_file("DE421"))
MARS = {"PLANET": "MARS", "ENCOUNTER": "2031-03-03", "VINF": [5, 4, 1], "BDOTR": 0, "BDOTT": 15000}
MARS |= {"START": 9, "STOP": 1, "INTERVAL": 0.5, "P0": [1e4] * 3 + [1e-10] * 3 + [1] * 3}
FROM_OPM = """PLANET = MARS, ENCOUNTER = '2031-03-01', OPM = 'state.opm', STOP = 2.9
    EPHEMERIS = DE421, BODIES = MOON, P0 = 3*100., 3*1.0E-10, 3*1., OBSERVE = NONE"""
BODY = "PLANET = BODY, GM = 1E-3, RADIUS = 9, ORBIT = '2031-01-01', 2.4, 0.15, 3, 80, 250, 170"
NEAR_MARS = np.array([-777600, 9000, 4000, 3, 0, 0.0])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_opm(centre="MARS", state=NEAR_MARS, more="", meta=("", "")):
    numbers = zip(("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), state.tolist(), strict=True)
    Path("state.opm").write_text(
        f"CCSDS_OPM_VERS = 2.0\n{meta[0]}\nCENTER_NAME = {centre}\nREF_FRAME = EME2000\n"
        f"TIME_SYSTEM = TDB\n{meta[1]}\nEPOCH = 2031-02-26T00:00:00\n"
        + "".join(f"{name} = {value!r}\n" for name, value in numbers)
        + more
    )


def about_the_barycentre():
    with SPK.open(DE421) as kernel:
        place, velocity = kernel[0, 4].compute_and_differentiate(2462923.5)
    return NEAR_MARS + np.concatenate([place, velocity / 86400])


BURN = "MAN_EPOCH_IGNITION = 2031-{}T00:00:00\nMAN_DURATION = {} [s]\n"


@pytest.mark.parametrize(
    "message",
    [
        lambda: write_opm(meta=("META_START", "META_STOP")),
        lambda: write_opm("Mars_Barycenter"),
        lambda: write_opm("MARS   BARYCENTER", more="MASS =" + " " * 5000 + "1 [kg]"),
        lambda: write_opm("SOLAR SYSTEM BARYCENTER", about_the_barycentre()),
        lambda: write_opm(more=BURN.format("01-01", 864000) + BURN.format("02-24", 10)),
    ],
)
def test_messages_that_the_standard_allows_give_one_flyby(message):
    message()
    nominal = history_of(base=FROM_OPM).encounter
    # By DOP853 on DE440.
    found = (nominal.periapsis_km, nominal.bdotr_km, nominal.bdott_km)
    assert found == pytest.approx((6109.59, -99.53, -9810.83), abs=0.02)


def test_a_burn_that_is_still_on_is_refused_whichever_it_is():
    write_opm(more=BURN.format("02-20", 864000) + BURN.format("02-24", 10))
    with pytest.raises(DeckError, match="not over"):
        case_of(base=FROM_OPM)


@pytest.mark.parametrize(
    ("centre", "changes", "words"),
    [
        *((each, BODY, f"{each}, is taken for the BODY") for each in ("EMB", "TITAN", "399")),
        ("BENNU", f"{BODY}\n BODY_NAME = RYUGU", "BENNU, is taken for the BODY"),
        ("EUROPA", f"{BODY}\n BODY_NAME = '52 Europa'", None),
        (
            "SATURN",
            "PLANET = SATURN",
            "by up to 310 km and 1.4 m/s, which can move the flyby by 673",
        ),
        ("SATURN BARYCENTER", "PLANET = SATURN", None),
        ("SATURN BARYCENTER", "PLANET = SATURN, MOONS = TITAN, MOON_PULL = T", "the planet itself"),
    ],
)
def test_a_centre_that_is_taken_for_another_is_told(centre, changes, words):
    write_opm(centre, NEAR_MARS * [5, 30, 1, 5, 1, 1])
    cautions = case_of(changes, FROM_OPM).cautions
    assert [words in each for each in cautions] == ([True] if words else [])


def test_a_message_names_its_small_body_and_few_of_its_own_keywords():
    write_opm("101955 Bennu", more="".join(f"USER_DEFINED_{n} = 1\n" for n in range(40000)))
    history = history_of(BODY, FROM_OPM)
    assert "CENTER_NAME = 101955 BENNU\n" in oem_of(history)
    (caution,) = history.case.cautions
    assert caution.endswith("USER_DEFINED_7, 39992 more")


def excerpt(name, first="2031/1/1", last="2031/9/1", source=DE421):
    jplephem(["excerpt", first, last, source, name])
    return name


def append(name, other, change=lambda values, array: (values, array), only=None):
    with Path(name).open("r+b") as one, Path(other).open("rb") as two:
        both, late = DAF(one), DAF(two)
        for label, values in list(late.summaries()):
            if only in (None, values[2]):
                both.add_array(label, *change(values, late.read_array(*values[-2:]).copy()))


def ellipse_on(kernel):
    return run(cases=[MARS | {"EPHEMERIS": kernel}])["cases"][0]["reports"][0]["ellipse_a_km"]


def test_a_kernel_cut_across_its_join_is_read_and_closed():
    append(excerpt("both.bsp", last="2031/3/1"), excerpt("late.bsp", "2031/3/1"))
    excerpt("cut.bsp", "2031/2/20", "2031/3/10", "both.bsp")
    open_files = len([*Path("/dev/fd").iterdir()])
    assert [*map(ellipse_on, ("DE421", "both.bsp", "cut.bsp"))] == pytest.approx([18.41606] * 3)
    assert len([*Path("/dev/fd").iterdir()]) == open_files
    # The later half claims this date too, and has no record of it.
    cut, whole = (Ephemeris("", Path(each).absolute()) for each in ("cut.bsp", DE421))
    moons = [each.path("MOON", 2462918.5).state(0.0) for each in (cut, whole)]
    assert moons[0] == pytest.approx(moons[1], abs=1e-4)


def mars_on(kernel, date):
    return (
        ephemeris_of(case_of(f"EPHEMERIS = '{kernel}', ENCOUNTER = '2031-02-01'").inputs)
        .path("MARS", date)
        .state(0.0)
    )


def test_a_later_segment_overrides_from_its_first_instant():
    def moved(values, array):
        array[:-4].reshape(-1, int(array[-2]))[:, 2] += 100
        return ((2462926.8 - 2451545) * 86400, *values[1:]), array

    append(excerpt("merged.bsp"), excerpt("other.bsp"), moved, only=4)
    for date, shift in ((2462926.79, 0), (2462926.81, 100)):
        apart = mars_on("merged.bsp", date) - mars_on("DE421", date)
        assert apart == pytest.approx([*TO_ECLIPTIC[:, 0] * shift, 0, 0, 0], abs=1e-4)


def test_segments_that_a_run_does_not_use_do_not_matter():
    excerpt("merged.bsp", last="2031/3/10")
    later = excerpt("later.bsp", "2031/4/1")  # after a gap
    append("merged.bsp", later)
    append("merged.bsp", later, lambda v, array: ((*v[:3], 10, *v[4:]), array), only=4)
    append("merged.bsp", later, lambda v, array: ((*v[:4], 17, *v[5:]), array), only=399)
    assert ellipse_on("merged.bsp") == pytest.approx(ellipse_on("DE421"))
    with pytest.raises(DeckError, match="has a gap in SUN"):
        run(cases=[MARS | {"EPHEMERIS": "merged.bsp", "STOP": -20}])
    # Where the segment about the Sun has priority, it is read as that.
    with SPK.open(DE421) as kernel:
        expected = TO_ECLIPTIC @ kernel[0, 4].compute(2463000.5)
    found = Ephemeris("merged", Path("merged.bsp").absolute()).path("MARS", 2463000.5).state(0.0)
    assert norm(found[:3] - expected) < 1e-4


@pytest.mark.parametrize("damage", ["circle", "shape", "records", "cut short"])
def test_a_damaged_kernel_is_refused(damage):
    data = bytearray(Path(excerpt("bad.bsp")).read_bytes())
    (record,) = struct.unpack("<i", data[76:80])
    summaries = 1024 * (record - 1)
    (end,) = struct.unpack("<i", data[summaries + 60 : summaries + 64])
    place, new = {
        "circle": (summaries, struct.pack("<d", record)),
        "shape": (8, struct.pack("<i", 2_000_000_000)),
        "records": (8 * (end - 1), struct.pack("<d", 1e12)),
        "cut short": (len(data), b""),
    }[damage]
    data[place : place + len(new)] = new
    Path("bad.bsp").write_bytes(data[: len(data) // 2] if damage == "cut short" else data)
    with pytest.raises(DeckError, match="bad.bsp is not a whole SPK file"):
        ellipse_on("bad.bsp")


class Frame:
    """It iterates over its column labels, as pandas' does."""

    columns = (0, 1, 2)

    def __iter__(self):
        return iter(self.columns)


ENDLESS = []
ENDLESS.append(ENDLESS)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("SIGMA_STAR", 10 * u.urad, r"unit is arc sec\), found a Quantity in urad"),
        ("CORRECT", Column([4.0, 3.0], unit=u.hour), r"unit is days\), found a Column in h"),
        ("VINF", [5, 4, 1000 * u.m / u.s], r"unit is km/s\), found a Quantity in m / s"),
        ("ENCOUNTER", Time("2031-03-01", scale="tdb"), r"Julian date\), found a Time"),
        ("VINF", Frame(), "found a table"),
        ("VINF", Table([[5], [4], [1]]), "found a table"),
        ("VINF", Table([[5], [4], [1]])[0], "found a table"),
        ("START", np.timedelta64(9, "D"), r"unit is days\), found timedelta64"),
        ("REPORT", ENDLESS, "without end"),
        ("REPORT", itertools.count(), "over 2000 values"),
    ],
)
def test_a_value_that_is_more_than_its_numbers_is_refused(name, value, words):
    with pytest.raises(DeckError, match=f"{name}: .*{words}"):
        run(cases=[MARS | {name: value}])


def test_pure_numbers_of_other_libraries_are_read():
    more = {"COMPRESSION": 9 * u.dimensionless_unscaled, "REPORT": Column([4.0, 3.0])}
    inputs = run(cases=[MARS | more])["cases"][0]["inputs"]
    assert (inputs["COMPRESSION"], inputs["REPORT"].tolist()) == (9, [4, 3])


def test_the_minor_planet_centers_dates():
    assert read_date("2031 06 01.2500") == read_date("2031-06-01 06:00") == 2463018.75


EARTH = """PLANET = EARTH, ENCOUNTER = 2462502.5, EPHEMERIS = DE421, BODIES = MOON, STOP = 19
    START = 20, OBSERVE = NONE, P0 = 3*1., 3*1.0E-14, 3*0"""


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


def test_no_conjunction_is_missed_on_a_long_arc():
    # Saturn is behind the Sun for a few days of these eight years, and only once as near as this.
    long = "START = 3000, STOP = 0, INTERVAL = 1, OBSERVE = RATE, SUN_PULL = F"
    case = case_of(long)
    model = model_of(case)
    times = -np.arange(3000) * 86400.0
    least = min(model.instruments.elongation(each, model.route.state(each)[:3]) for each in times)
    (caution,) = case.cautions
    assert f"as near as {np.degrees(least):.1f} degrees" in caution


TOUR = """TOUR = EARTH, MARS, JUPITER, DATES = '1977-09-05', '1978-03-01', '1980-06-01'
    BDOTR = 0, BDOTT = 9E5, BALLISTIC = T, EPHEMERIS = DE421, PLANET = JUPITER, P0 = 9*1"""


@pytest.mark.parametrize(
    ("groups", "words", "shots"),
    [
        (["START = 9", *["FOLLOW = T"] * limits.FOLLOWING], "the limit is 100 cases", 0),
        (["START = 9, INTERVAL = 1E-5"], "observation times; the limit", 0),
        (["START = 9", "SIGMA_SON = 1"], "did you mean SIGMA_SUN", 0),
        (["START = 9, BDOTT = 8E5", *["SEED = 1"] * 20], "BALLISTIC tour", 1),
    ],
)
def test_a_deck_that_is_refused_is_not_flown_first_or_again(groups, words, shots, monkeypatch):
    made, make = [], shooting._Shooting
    monkeypatch.setattr(shooting, "_Shooting", lambda *each: made.append(each) or make(*each))
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(*groups, base=TOUR))
    assert len(made) == shots
