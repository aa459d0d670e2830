"""A mission's results do not depend on where it is cut.

Unless a test says otherwise, its figures are from a separate analysis by DOP853 on DE440.
"""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import cases_of, deck_text, histories_of, listed, listing_of
from independent.mission_analysis import MissionAnalysis, paths_of
from independent.physics import DAY, norm
from mission_decks import INNER, OUTER, burns_of

from step5 import run
from step5.model.hosts import Centre
from step5.model.surroundings import moons_of
from step5.preparation.missions.rows import mission_rows
from step5.sky.spk import shipped_file
from step5.trajectory import shooting

TO_SATURN = "FOLLOW = T, PLANET = SATURN, P0(7:9) = 3*1.96E6"
UNMASKED = "STATION = MADRID, MASK = -90, SUN_MASK = 0"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "first", "second"),
    [
        (OUTER, "INTERVAL = 3.1, CORRECT = 9, STOP = -2", f"{TO_SATURN}, INTERVAL = 19.3"),
        (
            INNER,
            "INTERVAL = 2.1, CORRECT = 10, STOP = 3",
            "FOLLOW = T, PLANET = EARTH, P0(7:9) = 3*25, INTERVAL = 9.3",
        ),
    ],
    ids=["outer", "inner"],
)
def test_two_flybys_are_those_of_one_flight_about_the_sun(base, first, second):
    second += "\n CORRECT = 'LAST+20', 30, 4, STOP = 4"
    histories = histories_of(f"{first}\n {UNMASKED}", second, base=base)
    analysis = MissionAnalysis([each.case.inputs for each in histories], histories[0].path[0])
    assert burns_of(histories) == pytest.approx(analysis.corrections(), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "second", "third_burn", "dv99"),
    [
        (
            "OBSERVE = RANGE, RATE, SUN, STAR, STOP = -10\n"
            " SIGMA_ACCELERATION = 1E-11, SIGMA_RANGE_BIAS = 10",
            "INTERVAL = 4.25",
            3.106,
            23.0,
        ),
        (
            "SPAN_SUN = 39, -1, SPAN_STAR = 39, -1, STOP = -3, SIGMA_NOISE = 1E-11",
            "SPAN_SUN = 100, 4, SPAN_STAR = 100, 4",
            6.614,
            34.9,
        ),
    ],
)
def test_the_old_planet_goes_on_pulling_from_its_true_place(first, second, third_burn, dv99):
    second = f"{TO_SATURN}\n CORRECT = 'LAST+20', 30, 4, STOP = 4\n {second}"
    histories = histories_of(f"INTERVAL = 1, CORRECT = 9\n {first}", second, base=OUTER)
    assert burns_of(histories)[2, 0] == pytest.approx(third_burn, rel=2e-3)
    assert histories[1].total.dv99_m_s == pytest.approx(dv99, rel=5e-3)


def test_a_planets_errors_stay_while_they_matter_and_no_longer():
    first = "OBSERVE = NONE, STOP = -10, SIGMA_GM = 1000, SIGMA_CENTRE = 50"
    histories = histories_of(first, f"{TO_SATURN}, STOP = 200", "STOP = 100", base=OUTER)
    names = [[each.name for each in history.components][9:] for history in histories]
    own = ["PLANET GM", "CENTRE X", "CENTRE Y", "CENTRE Z"]
    assert names == [own, [*own, "JUPITER X", "JUPITER Y", "JUPITER Z", "JUPITER GM"], own]
    # Saturn's are new, and have nothing to do with Jupiter's.
    cruise = histories[1].reports[0].covariance
    assert cruise[9:, 9:] == pytest.approx(
        np.diag([1e6, *[2500] * 3, *[5.63e5] * 3, 1e6]), abs=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("stop", [9, 0, -365])
@pytest.mark.parametrize("forces", ["J2 = 0.014696", "GM = 1.2E8"])
def test_the_nominal_is_continuous_under_the_forces_of_its_cases(stop, forces):
    first = f"OBSERVE = NONE, STOP = {stop}, {forces}"
    before, after = histories_of(first, f"{TO_SATURN}, J2 = 0, GM = NONE, STOP = 100", base=OUTER)
    date = before.case.inputs.encounter - stop
    planets = paths_of(["JUPITER", "SATURN"], date, 1)
    gap = after.path[0] - before.path[-1] + np.diff([planets(0), planets(0, 1)], axis=1).ravel()
    assert norm(gap[:3]) < 0.01 and norm(gap[3:]) < 1e-7
    # Alone, the case integrates its own nominal from periapsis, with nothing to put it back.
    (alone,) = histories_of(f"OBSERVE = NONE, STOP = {max(stop, -60)}, {forces}", base=OUTER)
    assert alone.path[0] == pytest.approx(before.path[0], abs=1)
    halfway = (before.case.inputs.dates[1] + before.case.inputs.dates[2]) / 2
    (leaving, arriving), planets = (
        before.case.arcs[1:3],
        paths_of(["JUPITER", "SATURN"], halfway, 1),
    )
    assert (
        norm(leaving.nodes[-1, 0, :3] - arriving.nodes[0, 0, :3] - np.diff(planets(0), axis=0)[0])
        < 1
    )
    assert (leaving.host.j2, leaving.host.gm) == (alone.case.inputs.j2, alone.case.inputs.gm)


@pytest.mark.slow
def test_trials_fly_through_a_flyby_that_is_not_their_cases_own():
    first = "INTERVAL = 3, CORRECT = 9, STOP = 9, TRIALS = 400, SIGMA_NOISE = 1E-11"
    second = f"{TO_SATURN}, INTERVAL = 7.3, CORRECT = 'LAST+100', STOP = 470"
    history = histories_of(f"{first}\n FILTER = EXTENDED", second, base=OUTER)[1]
    (flown,), (predicted,) = history.monte_carlo.corrections, history.corrections
    assert history.monte_carlo.failed == 0
    assert flown.dv_rms_m_s == pytest.approx(predicted.dv_rms_m_s, rel=0.1)
    assert flown.bdott_sigma_km == pytest.approx(predicted.bdott_sigma_km, rel=0.12)
    # With Jupiter's surface just under the nominal, many of them hit it.
    periapsis = history.tour.flybys[0].encounter.periapsis_km
    grazing = f"{first}\n RADIUS = {periapsis - 1:.0f}"
    history = histories_of(grazing, f"{second}, RADIUS = NONE", base=OUTER)[1]
    assert history.monte_carlo.failures["the true trajectory hits the planet"] > 80


@pytest.mark.slow
def test_europa_clipper_is_followed_from_ten_days_after_the_earth():
    clipper = """TOUR = EARTH, MARS, EARTH, JUPITER, BDOTR = 0, BDOTT = 2643015, BALLISTIC = T
    DATES = '2024-10-14 16:06 UTC', '2025-03-01 17:57 UTC', '2026-12-03 20:15 UTC'
    '2030-04-11', EPHEMERIS = DE421, PLANET = EARTH, P0 = 9*1E-6, OBSERVE = NONE"""
    cases = cases_of(
        deck_text("START = 5, STOP = -10", "FOLLOW = T, PLANET = JUPITER, STOP = 2", base=clipper)
    )
    assert cases[1].gap[0] < 1


@pytest.mark.slow
def test_flybys_given_one_by_one_are_joined_as_their_tour_is():
    first, second = "INTERVAL = 5, CORRECT = 9, STOP = 2", f"{TO_SATURN}, CORRECT = 500, STOP = 400"
    solved = histories_of(first, second, base=OUTER)

    def alone(history):
        nominal = history.encounter
        aim = f"BDOTR = {nominal.bdotr_km:.4f}, BDOTT = {nominal.bdott_km:.4f}"
        vinf = listed(nominal.approach_velocity_km_s)
        return f"\n VINF = {vinf} {aim}\n ENCOUNTER = {nominal.julian_date:.6f}"

    base = OUTER[OUTER.index("EPHEMERIS") :] + ", BODIES = EARTH, JUPITER, SATURN"
    apart = histories_of(first + alone(solved[0]), second + alone(solved[1]), base=base)
    assert 1 < apart[1].case.gap[0] < 1000
    assert burns_of(apart) == pytest.approx(burns_of(solved), rel=2e-3)


@pytest.mark.slow
def test_a_tour_is_solved_among_moons_and_they_pull_after_the_handover():
    tour = "TOUR = EARTH, JUPITER, SATURN, DATES = 2443390.5, 2443895.8, 2444472.2, INTERVAL = 9"
    moons = f"{tour}\n MOONS = CALLISTO, MOON_PULL = T, SIGMA_MOON_POSITION = 3E4, OBSERVE = RATE"
    second = f"{TO_SATURN}, MOONS = NONE, MOON_PULL = F, CORRECT = 500, STOP = 500"
    early, late = (histories_of(f"{moons}, STOP = {stop}", second, base=OUTER) for stop in (5, -20))
    assert burns_of(early) == pytest.approx(burns_of(late), rel=2e-3)
    (plain,) = histories_of("OBSERVE = NONE, STOP = 38", base=OUTER)
    assert early[0].encounter.gm_km3_s2 == pytest.approx(126712764.1 - 7179.283)
    assert 1 < abs(early[0].encounter.bdott_km - plain.encounter.bdott_km) < 1000
    # Callisto has a 17,650th of the mass at 1,883,000 km, and swings Jupiter by as much.
    swing = Centre(early[0].case.inputs).state(0.0) - Centre(plain.case.inputs).state(
        (early[0].case.inputs.encounter - plain.case.inputs.encounter) * DAY
    )
    moon = moons_of(early[0].case.inputs)[0].orbit(early[0].case.inputs.encounter).state(0.0)
    assert swing[:3] == pytest.approx(-moon[:3] / 17650, abs=0.1)
    assert "CALLISTO R" in [each.name for each in early[1].components]


def test_a_planet_that_is_met_again_has_the_same_error():
    galileo = """TOUR = EARTH, VENUS, EARTH, VENUS, BDOTR = 0, BDOTT = 12000, P0 = 9*1E-6
    DATES = '1989-10-18', '1990-02-10', '1990-12-08', '1991-04-20'"""
    (venus,) = cases_of(deck_text("PLANET = VENUS, ENCOUNTER = '1990-02-10'", base=galileo))
    earth, again = (
        replace(venus, place=place, inputs=replace(venus.inputs, planet=name, encounter=date))
        for place, name, date in ((1, "EARTH", 2448233.5), (2, "VENUS", 2448366.5))
    )
    labels = [[row.label for row in rows[6::3]] for rows in mission_rows([venus, earth, again], ())]
    assert labels == [["PLANET X", each] for each in ("EARTH X", "VENUS X", "EARTH X")]


def test_a_case_that_starts_after_periapsis_maps_back_to_it():
    # The figures are those of the case in one piece.
    first = "START = 5, MAP = PERIAPSIS, OBSERVE = SUN, STAR, INTERVAL = 0.5, TARGET = DEPARTURE"
    first += "\n STAR = CANOPUS"
    _, second = histories_of(f"{first}, STOP = -2", "FOLLOW = T, STOP = -6, CORRECT = -4")
    assert second.corrections[0].dv_rms_m_s == pytest.approx(241.8, abs=0.1)
    assert second.reports[0].track.accuracy.ellipse_a_km == pytest.approx(77.5, abs=0.1)
    (alone,) = histories_of("START = -2, STOP = -3, MAP = PERIAPSIS, SIGMA_NOISE = 1E-11")
    assert alone.reports[0].track.target == pytest.approx([-5774, 143484, 0], abs=0.5)


def test_a_burn_half_a_turn_before_its_target_is_warned_of():
    def cautions(more):
        second = f"FOLLOW = T, PLANET = EARTH, P0(7:9) = 3*1, INTERVAL = 11, STOP = 60\n {more}"
        return cases_of(deck_text("STOP = -11", second, base=INNER))[1].cautions

    (caution,) = cautions("CORRECT = 244.5, 60")
    assert all(words in caution for words in ("E-244.5 ", "half turn", "FREE_TIME", "days or more"))
    assert cautions("CORRECT = 280, 60") == cautions("CORRECT = 244.5, TARGET = FREE_TIME") == []


def test_a_station_is_known_by_its_place():
    goldstone, canberra = "35.24, 243.11, 6372.1", "-35.22, 148.98, 6372.1"
    first = "START = 20, STOP = 10, OBSERVE = RATE, RANGE, SIGMA_STATION = 100, MASK = -90"
    histories = histories_of(
        f"{first}\n INTERVAL = 0.2, STATION = {goldstone}",
        f"FOLLOW = T, STOP = 9.9, STATION = {canberra}",
        f"STOP = 9.85, STATION = {canberra}, {goldstone}",
    )
    learnt, other, both = (np.diag(each.reports[0].covariance)[9:] ** 0.5 for each in histories)
    assert learnt[:2].max() < 0.01
    assert other == pytest.approx([0.1] * 3 + [*learnt]) == both


def test_missions_are_compared_by_their_totals():
    first = "FOLLOW = F, START = 20, STOP = 10, INTERVAL = 0.5, CORRECT = 11, SIGMA_SUN = "
    second = "FOLLOW = T, STOP = 4, CORRECT = 9"
    histories = histories_of(f"{first} 10", second, f"{first} 2", second)
    (row,) = (each for each in listing_of(*histories).splitlines() if "TOTAL DELTA-V 99" in each)
    totals = [each.total.dv99_m_s for each in histories[1::2]]
    assert [*map(float, row.split()[-2:])] == pytest.approx(totals, abs=1e-3)


def test_without_s_the_total_is_still_that_of_the_burns():
    more = "CORRECT = 15, 10, 4, CARRY_S = F, SIGMA_GAMMA = 0.2, SIGMA_KAPPA = 0.2"
    (history,) = histories_of(f"START = 20, STOP = 3, INTERVAL = 0.5\n {more}")
    assert history.total.dv_mean_m_s == pytest.approx(
        sum(b.dv_mean_m_s for b in history.corrections)
    )
    assert history.total.dv_mean_m_s < history.total.dv95_m_s < history.total.dv99_m_s


def test_an_inherited_search_ends_with_its_times():
    first = "START = 4, STOP = 1, INTERVAL = 0.5, OPTIMIZE = 2, SURVEY_FIRST = 3, SURVEY_SECOND = 2"
    histories = histories_of(first, "FOLLOW = T, STOP = 0.4", "STOP = -1", "STOP = -2")
    assert [each.optimum is not None for each in histories] == [True, True, False, False]


@pytest.mark.slow
@pytest.mark.usefixtures("own_tours")
def test_each_deck_has_the_tour_of_its_own_ephemeris(tmp_path, monkeypatch):
    files, solve = [], shooting._Shooting.solve
    monkeypatch.setattr(
        shooting._Shooting, "solve", lambda self: files.append(self._ephemeris.file) or solve(self)
    )
    text = deck_text("EPHEMERIS = 'eph.bsp', OBSERVE = NONE, STOP = 38", "SEED = 1", base=OUTER)
    for folder in (tmp_path / "one", tmp_path / "other"):
        folder.mkdir()
        shutil.copy2(shipped_file("DE421"), folder / "eph.bsp")
        (folder / "deck.nml").write_text(text)
        run(folder / "deck.nml")
    assert files == [tmp_path / "one/eph.bsp", tmp_path / "other/eph.bsp"]
