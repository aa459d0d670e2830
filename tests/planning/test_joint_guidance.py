"""GUIDANCE = 'JOINT': a mission's corrections, planned together."""

from functools import cache

import numpy as np
import pytest
from helpers import SATURN, cases_of, deck_text, listing_of, missions_of
from independent.mission_analysis import MissionAnalysis, restoring
from mission_decks import BACK_TO_EARTH, PAST_VENUS, SPARSE, TO_MARS, singular_time
from scipy.optimize import minimize

import step5
from step5.batch import ready_mission, run_missions
from step5.budget.lines import budget_lines
from step5.budget.whole_sample import whole_sample
from step5.console.session import Session
from step5.driver import Run
from step5.guidance import corrections
from step5.planning import contest
from step5.preparation.decks import read_deck
from step5.system.errors import CommandError

# Its first correction, 20 days out, is about half a turn before Mars.
VIKING = """FIT = T, EPHEMERIS = DE421, TOUR = EARTH, MARS, ALTITUDES = 1513, PLANET = EACH
  DATES = '1975-08-20 21:55', '1976-06-19 23:00', SIGMA_INJECTION = 3
  CORRECT = 'LAST+20', 60, 10, INTERVAL = 2.3, INTERVAL_CRUISE = 12.3
"""
VENUS = """TOUR = EARTH, VENUS, EARTH, DATES = '1989-10-18', '1990-02-10', '1990-12-08'
  BDOTR = 0, BDOTT = 12000, BALLISTIC = T, EPHEMERIS = DE421, BODIES = MOON, JUPITER
  MAP = PERIAPSIS, PLANET = VENUS, START = 22, P0 = 3*1E4, 3*1E-7, 3*4, COMPRESSION = 1
  OBSERVE = RANGE, RATE, DDOR, STATION = MADRID, MASK = -90, INTERVAL = 3.1, SIGMA_DDOR = 30
"""
ON_TO_EARTH = "FOLLOW = T, PLANET = EARTH, P0(7:9) = 3*4, INTERVAL = 29.3"
JOINT_AT_VENUS = (
    "GUIDANCE = JOINT, CORRECT = 15, 5, STOP = 0, SIGMA_KAPPA = 1E-5, SIGMA_GAMMA = 1E-5",
    f"{ON_TO_EARTH}, CORRECT = 230, 100, 9, STOP = 9",
)


@cache
def flown(base, *groups):
    """The last mission of a deck."""
    mission = run_missions(missions_of(deck_text(*groups, base=base)))[-1]
    assert not mission.failure
    return mission


def corrections_of(mission):
    return [burn for history in mission.histories for burn in history.corrections]


def figures(mission):
    return np.array([(each.dv_rms_m_s, each.target_rms_km) for each in corrections_of(mission)])


def beyond_plan(mission):
    return mission.last.total.dv99_m_s - mission.last.total.planned_m_s


def deliveries(mission):
    return np.array([each.corrections[-1].target_rms_km for each in mission.histories])


def plan_for(analysis, cases):
    """The plan's gains, as `gain_of` for the independent analysis.

    Each is handed over as a share (3, 3) of the report's command, and a rest. A miss of a million
    km is brought down to ten, so the partials of the two integrations must not be mixed.
    """
    ready, run, gains = ready_mission(cases), None, []
    for part in ready.parts:
        run = Run(part, ready.guidance, run)
        run.run_to_end()
        to_case = np.eye(part.model.layout.size, analysis.size)
        to_case[:3] -= analysis.error_rows(part.case.inputs.planet)
        for first in range(6, len(to_case), 3):
            to_case[first : first + 3] = analysis.error_rows(part.model.layout.rows[first].owner)
        for law, *_ in run.pause.stage.problem.firings.values():
            share = -law.gain[:, 3:6]
            rest = law.gain - share @ restoring(law.restored)
            gains.append((share, rest @ to_case))
    return lambda number, partials: gains[number][0] @ restoring(partials) + gains[number][1]


def assert_agree(found, expected):
    """The smallest burns are differences of large figures, and are held to a share of the sum."""
    total = expected[:, 0].sum()
    assert found[:, 0] == pytest.approx(expected[:, 0], rel=0.01, abs=5e-4 * total)
    assert found[:, 1] == pytest.approx(expected[:, 1], rel=0.01)


@pytest.mark.slow
def test_the_gains_are_those_that_a_general_minimiser_finds():
    """Any gain is allowed before Venus, and any share of the miss in the two burns after it."""
    mission = flown(VENUS, *JOINT_AT_VENUS)
    inputs = [each.case.inputs for each in mission.histories]
    analysis = MissionAnalysis(inputs, mission.histories[0].path[0])

    def cost(changes):
        by_velocity, *left = changes.reshape(4, 3, 3)

        def gain_of(number, partials):
            if number in (1, 4):
                return restoring(partials)
            gain = (np.eye(3) - left[max(number - 1, 0)]) @ restoring(partials)
            return gain + by_velocity @ np.eye(3, analysis.size, 3) * (number == 0)

        return analysis.corrections(gain_of)[:, 0].sum()

    best = minimize(cost, np.zeros(36), method="BFGS", options={"eps": 1e-6, "maxiter": 60})
    found = figures(mission)[:, 0].sum()
    assert found == pytest.approx(best.fun, rel=5e-3)
    assert found < 0.9 * cost(np.zeros(36))


@pytest.mark.slow
def test_after_a_miss_the_later_gain_is_the_one_that_a_general_minimiser_finds():
    """As planned, the second correction after Venus has little to do."""
    onward = f"{ON_TO_EARTH}, CORRECT = 290, 280, 9, STOP = 9"
    planned = flown(VENUS, JOINT_AT_VENUS[0], onward)
    missed = flown(VENUS, JOINT_AT_VENUS[0], f"{onward}, MISSED = 290")
    cases = [each.case for each in planned.histories]
    analysis = MissionAnalysis([each.inputs for each in cases], planned.histories[0].path[0])
    as_planned = plan_for(analysis, cases)

    def flight(left):
        def gain_of(number, partials):
            if number == 3:
                return (np.eye(3) - left.reshape(3, 3)) @ restoring(partials)
            return as_planned(number, partials) * (number != 2)

        return analysis.corrections(gain_of)

    best = minimize(lambda left: flight(left)[:, 0].sum(), np.zeros(9), options={"maxiter": 20})
    assert figures(missed)[:, 0].sum() == pytest.approx(best.fun, rel=5e-3)
    unchanged = analysis.corrections(lambda number, m: as_planned(number, m) * (number != 2))
    assert best.fun < 0.9 * unchanged[:, 0].sum()


@pytest.mark.slow
@pytest.mark.parametrize("base", [TO_MARS, BACK_TO_EARTH], ids=["to Mars", "back to the Earth"])
def test_given_the_plan_a_separate_flight_finds_the_same_budget(base, monkeypatch):
    monkeypatch.setattr(contest, "CLEAR_SAVING", 1)  # or the report's law may be the plan
    plain = """OBSERVE = RATE, DDOR, INTERVAL = 9.3, INTERVAL_CRUISE = 9.3, STATION = GOLDSTONE
      MASK = -90, SUN_MASK = 0, SIGMA_NOISE = 0, SIGMA_PLANETS = 150, SIGMA_DDOR = 50
      SIGMA_KAPPA = 0.002, SIGMA_GAMMA = 0.004, BODIES = VENUS, MARS, JUPITER, GUIDANCE = JOINT"""
    mission = flown(base, plain)
    leg, end = mission.last, mission.last.encounter
    burns = [(each.date, each.change) for each in leg.case.tour.burns]
    analysis = MissionAnalysis([leg.case.inputs], leg.path[0], burns, (end.bdotr_km, end.bdott_km))
    expected = analysis.corrections(plan_for(analysis, [leg.case]))
    assert_agree(figures(mission), expected)
    assert expected[0, 0] < 0.8 * analysis.corrections()[0, 0]  # it is not the report's law


@pytest.mark.slow
def test_given_the_plan_a_separate_flight_agrees_across_a_flyby():
    mission = flown(VENUS, *JOINT_AT_VENUS)
    cases = [each.case for each in mission.histories]
    analysis = MissionAnalysis([each.inputs for each in cases], mission.histories[0].path[0])
    expected = analysis.corrections(plan_for(analysis, cases))
    assert_agree(figures(mission), expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        "",
        "LIGHT_LAG = T, TURNAROUND = 100",
        "SIGMA_STATION = 1, SIGMA_RANGE_BIAS = 9, CONSIDER = STATION, RANGE_BIAS",
        "SIGMA_GAMMA = 0.01, SIGMA_FIXED_MAGNITUDE = 10, SIGMA_FIXED_POINTING = 10",
    ],
    ids=["plain", "lag", "considered", "poor engine"],
)
def test_each_step_saves_and_delivers_as_well(more):
    single, joint, best = (
        flown(VIKING, f"{more}\n {each}") for each in ("", "GUIDANCE = JOINT", "CORRECT = BEST")
    )
    assert beyond_plan(best) < beyond_plan(joint) < 0.3 * beyond_plan(single)
    assert deliveries(joint) < 1.03 * deliveries(single)
    assert deliveries(best) < 1.03 * deliveries(single)


def test_with_one_correction_the_plan_is_the_reports_law():
    single, joint = (
        flown(SATURN, f"CORRECT = 4, STOP = 4, GUIDANCE = {x}") for x in ("SINGLE", "JOINT")
    )
    assert figures(joint) == pytest.approx(figures(single), rel=1e-6)
    commands = (each.last.corrections[0].commanded_m_s for each in (joint, single))
    assert next(commands) == pytest.approx(next(commands), abs=1e-4)


@pytest.mark.slow
def test_the_last_correction_is_kept_small_where_its_errors_would_spoil_the_delivery():
    """Near the half turn it would be cheapest to leave much to the last, which errs by 2%."""
    cards = "CORRECT = 'LAST+45', 40, SIGMA_KAPPA = 0.02, SIGMA_GAMMA = 0.02"
    single, joint = (flown(VIKING, f"{cards}, GUIDANCE = {each}") for each in ("SINGLE", "JOINT"))
    assert deliveries(joint) < 1.03 * deliveries(single)
    assert figures(joint)[:, 0].sum() < 1.001 * figures(single)[:, 0].sum()


LONG_ARC = "CORRECT = 15, 5, STOP = 0, SIGMA_KAPPA = 0.02, SIGMA_GAMMA = 0.02\n"


@pytest.mark.slow
def test_a_leg_keeps_the_reports_law_where_any_other_plan_spoils_its_delivery(monkeypatch):
    """With no process noise, the least burn 100 days out ends a long arc of precise data."""
    monkeypatch.setattr(contest.PoorerMissions, "next_handicaps", lambda *_: [])
    single, joint = (
        flown.__wrapped__(VENUS, f"{LONG_ARC} GUIDANCE = {each}", JOINT_AT_VENUS[1])
        for each in ("SINGLE", "JOINT")
    )
    assert (deliveries(joint) < 1.02 * deliveries(single)).all()
    assert figures(joint)[:, 0].sum() < 1.001 * figures(single)[:, 0].sum()


@pytest.mark.slow
def test_but_that_leg_costs_no_more_than_with_process_noise_and_is_delivered_better():
    quiet, noisy = (
        flown(VENUS, f"{LONG_ARC} GUIDANCE = JOINT, SIGMA_NOISE = {each}", JOINT_AT_VENUS[1])
        for each in (0, 1e-12)
    )
    assert beyond_plan(quiet) < beyond_plan(noisy)
    assert (deliveries(quiet) < deliveries(noisy)).all()


@pytest.mark.slow
def test_an_unplanned_burn_is_aimed_anew_and_has_errors():
    mission = flown(TO_MARS, f"{SPARSE} BURNS = NONE, CORRECT = 'LAST+15', 20, GUIDANCE = JOINT")
    (burn,), (_, aimed, _) = mission.last.tour.burns, mission.corrections
    assert aimed.planned_m_s == pytest.approx(burn.dv_m_s) == mission.last.total.planned_m_s
    assert np.trace(aimed.n_m2_s2) == pytest.approx(2e-6 * burn.dv_m_s**2, rel=0.02)
    names = [line.name for line in budget_lines(mission.histories)]
    assert names == ["LAUNCH", "CORRECTION", "UNPLANNED", "CORRECTION"]
    assert "WITH NO ERROR" not in listing_of(mission)


@pytest.mark.slow
def test_the_plan_does_not_depend_on_where_a_mission_is_cut():
    each = flown(PAST_VENUS, f"{SPARSE} CORRECT = BEST")
    first = f"{SPARSE} CORRECT = BEST, PLANET = VENUS, STOP = -17"
    chain = flown(PAST_VENUS, first, "FOLLOW = T, PLANET = EARTH, STOP = 150", "STOP = 0")
    dates = [
        [x.case.inputs.encounter - y.days_to_go for x in mission.histories for y in x.corrections]
        for mission in (each, chain)
    ]
    assert dates[1] == pytest.approx(dates[0], abs=1e-6)
    assert figures(chain)[:, 0] == pytest.approx(figures(each)[:, 0], rel=0.01, abs=1e-3)
    assert [case.cautions for case in (x.case for x in chain.histories)] == [[]] * 3


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "TARGET = FREE_TIME, TURNAROUND = 48"])
def test_the_trials_fly_the_plan_past_a_flyby(more):
    cards = f"INTERVAL = 0.7, INTERVAL_CRUISE = 12.3, OBSERVE = RANGE, RATE, DDOR, {more}"
    mission = flown(PAST_VENUS, f"{cards}\n CORRECT = BEST, TRIALS = 150, SIGMA_INJECTION = 9")
    sample, total = whole_sample(mission.histories), mission.last.total
    assert (sample.theory, sample.failed) == ("HELD", 0)
    assert "the larger burns, each flyby's delivery and the mean total" in sample.verdict[0]
    assert sample.total.dv_mean_m_s == pytest.approx(total.dv_mean_m_s, rel=0.1)


@pytest.mark.slow
def test_a_spacecraft_that_is_late_at_perihelion_is_not_taken_to_be_on_another_orbit():
    """It turns three times about the Sun, and is corrected 0.17 au from it."""
    base = """FIT = T, EPHEMERIS = DE421, TOUR = EARTH, VENUS, VENUS, ALTITUDES = 2429, 3004
      DATES = '2018-08-12 07:31', '2018-10-03 08:44', '2019-12-26 18:14', PLANET = EACH
      SIGMA_INJECTION = 3, SIGMA_PLANETS = 20, OBSERVE = RANGE, RATE, DDOR, GUIDANCE = JOINT
      INTERVAL = 1.3, INTERVAL_CRUISE = 12.3, CORRECT = '2018-08-20', '2019-04-04', 60, 10"""
    mission = flown(base, "TRIALS = 40")
    sample, total = whole_sample(mission.histories), mission.last.total
    assert sample.total.dv_mean_m_s == pytest.approx(total.dv_mean_m_s, rel=0.12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"), [("kappa", "the DELTA-V RMS is"), ("across", "the TARGET RMS is")]
)
def test_trials_with_a_worse_engine_than_was_planned_for_fail_the_plan(name, words, monkeypatch):
    worse, execute = (
        {"kappa": {"kappa": 0.3}, "across": {"across": 2e-5}}[name],
        corrections.execute,
    )
    monkeypatch.setattr(corrections, "execute", lambda x, *y: execute(x._replace(**worse), *y))
    (mission,) = run_missions(missions_of(deck_text("CORRECT = BEST, TRIALS = 60", base=VIKING)))
    verdict = mission.last.monte_carlo.verdict
    assert verdict[0] == "the budget did not hold in the trials"
    assert words in " ".join(verdict)


@pytest.mark.slow
def test_trials_that_arrive_an_hour_early_make_their_entry():
    cards = "ALTITUDES = -60, ARRIVAL = ENTRY, BURNS = NONE, C3 = NONE, TARGET = FREE_TIME"
    mission = flown(
        TO_MARS, f"{cards}, CORRECT = BEST, 3, TRIALS = 60, OBSERVE = RANGE, RATE, DDOR"
    )
    sample, entry = mission.last.monte_carlo, mission.last.arrival
    assert mission.corrections[-1].time_sigma_s > 1800
    assert sample.failed == 0
    assert sample.arrival.sample == pytest.approx(entry.flight_path_angle_sigma_deg, rel=0.25)


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (
            ["GUIDANCE = JOINT, CARRY_S = F"],
            "CARRY_S = F .* cannot be used with GUIDANCE = 'JOINT'",
        ),
        (["CORRECT = BEST, OPTIMIZE = 1"], "OPTIMIZE .* cannot be used with CORRECT = 'BEST'"),
        (
            ["GUIDANCE = JOINT, SURVEY_FIRST = 9"],
            "SURVEY_FIRST prices corrections under the report",
        ),
        (["CORRECT = BEST, GUIDANCE = SINGLE"], "expected GUIDANCE = 'JOINT'"),
        (["STOP = 9", "FOLLOW = T, STOP = 2, GUIDANCE = JOINT"], "but 'SINGLE' in case 1"),
        (["CORRECT = BEST, START = 5"], "finds no date for the last correction before SATURN"),
        (["CORRECT = BSET"], "found BSET; did you mean BEST"),
        (["CORRECT = BEST, 40"], r"CORRECT = 40 is before START.*\n.*\n {20}\^\^$"),
        (["REPORT = BEST"], "REPORT: expected a number or a date"),
    ],
)
def test_what_cannot_be_planned_together_is_refused(groups, words):
    with pytest.raises(step5.DeckError, match=words):
        cases_of(deck_text(*groups))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "cards", "words"),
    [
        (VIKING, "CORRECT = BEST, 'LAST+20'", "'BEST' puts none after the latest time"),
        (TO_MARS, "CORRECT = BEST, BURNS = '2012-07-25'", "the burn at E-12.2 is the last"),
        (VIKING, "CORRECT = BEST, 90, 50, 9, CORRECTIONS = 2", "gives 3 times beside 'BEST'"),
        (VIKING, "QUIET_DAYS = 3", "QUIET_DAYS is not used: CORRECT has no 'BEST'"),
    ],
    ids=["early last time", "late burn", "too many given", "nothing to choose"],
)
def test_a_doubtful_choice_gets_its_caution(base, cards, words):
    ((caution,),) = (each.cautions for each in cases_of(deck_text(cards, base=base)))
    assert words in caution


def test_a_mission_that_cannot_be_planned_fails_in_a_sentence():
    cards = (
        f"START = 1, STOP = -1, SUN_PULL = F, CORRECT = {singular_time():.10f}, GUIDANCE = JOINT"
    )
    (mission,) = run_missions(missions_of(deck_text(cards)))
    assert "cannot be planned together: the guidance matrix is singular" in mission.failure


def test_the_console_does_not_fly_a_plan(deck):
    path = deck("CORRECT = BEST")
    session = Session(path, read_deck(path))
    session.read(1)
    with pytest.raises(CommandError, match="cannot fly a plan"):
        session.set_up()
    assert "CORRECT = 'BEST'" in session.saved_deck()
