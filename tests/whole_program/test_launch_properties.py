"""What must hold of any mission from its launch, on short ones that mix the options at random."""

import re
import warnings
from contextlib import suppress
from random import Random

import pytest
from helpers import cases_of, deck_text, missions_of
from mission_decks import PAST_VENUS, TO_MARS, results_of_deck
from other_values import VALUES

from step5 import DeckError
from step5.batch import run_missions
from step5.budget.lines import budget_lines
from step5.cli import main

SPARSE = "INTERVAL = 3.3, INTERVAL_CRUISE = 20.3"
LAWS = (
    "CORRECT = 'LAST+15', 60, 20",
    "CORRECT = 'LAST+15', 60, 20, GUIDANCE = JOINT",
    "CORRECT = BEST, 20, CORRECTIONS = 2",
)
OPTIONS = (
    "TARGET = FREE_TIME",
    "LIGHT_LAG = T, TURNAROUND = 30",
    "SIGMA_STATION = 1, CONSIDER = STATION",
    "SIGMA_KAPPA = 0.0167, SIGMA_GAMMA = 0.0236",
    "SIGMA_FIXED_MAGNITUDE = 5, SIGMA_FIXED_POINTING = 3",
    "OBSERVE = RANGE, RATE, DDOR",
    "SIGMA_ACCELERATION = 1E-12, BUDGET = T",
    "MASS = 900, ISP = 300, ARRIVAL = ORBIT, THRUST = 900",
    "REPORT = 100, 'LAST+30'",
)


def any_mission(seed):
    """The cards of one group. The seeds go through each law on each tour."""
    base = (TO_MARS, PAST_VENUS)[seed % 2]
    cards = "\n".join([SPARSE, LAWS[seed % 3], *Random(seed).sample(OPTIONS, 3)])
    return deck_text(cards, base=base).removeprefix("&CASE\n").removesuffix("\n/\n")


def deck_of(*groups):
    return "".join(f"&CASE\n{group}\n/\n" for group in groups)


def spoilt(card, random):
    """The card with one likely slip."""
    slips = [
        lambda: re.sub(r"[A-Z](?=[A-Z]* =)", "", card, count=1),
        lambda: re.sub(r"= [^,]+", "= NONE", card, count=1),
        lambda: re.sub(r"= (?=\d)", "= -", card, count=1),
        lambda: re.sub(r"= [\d.]+(E-\d+)?", "= 0", card, count=1),
        lambda: re.sub(r"= (\d[\d.]*)\b(?!E)", r"= \1E3", card, count=1),
        lambda: card.replace("'", "", 1),
        lambda: card.rpartition(",")[0],
        lambda: "",
    ]
    return random.choice([each for each in (slip() for slip in slips) if each != card])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_deck_with_any_card_spoilt_gives_a_result_or_a_refusal(seed, tmp_path, capsys):
    random, path = Random(seed), tmp_path / "deck.nml"
    cards = deck_of(any_mission(seed), "SIGMA_INJECTION = 1, TRIALS = 2").splitlines()
    # A card that changes the tour would need a fit of its own, and other tests have those.
    places = [at for at, card in enumerate(cards) if not re.search("TOUR|DATES|^&|^/|^ *$", card)]
    for at in [*random.sample(places[:-1], 2), places[-1]]:
        path.write_text("\n".join([*cards[:at], spoilt(cards[at], random), *cards[at + 1 :]]))
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            status = main(["run", str(path), "--no-draw", "--oem", "--out", str(tmp_path)])
        assert status in (0, 2, 3)
        if status == 2:
            assert re.search(r"card \d+", capsys.readouterr().err)
        else:
            assert not re.search(r"\b(NAN|INF)\b", (tmp_path / "deck.lst").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_results_depend_neither_on_the_jobs_nor_on_the_case_before(seed):
    mission = any_mission(2 * seed)
    last = "CORRECT = 90, 'LAST+20'" if seed == 0 else "SIGMA_INJECTION = 2"
    before = "CORRECT = 45" if seed == 0 else "SIGMA_INJECTION = 9"
    (alone,) = results_of_deck(deck_of(f"{mission}\n{last}"))
    for jobs in (1, 2):
        _, swept = results_of_deck(deck_of(f"{mission}\n{before}", last), jobs)
        for key in ("total", "corrections", "reports"):
            assert swept[key] == alone[key]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_total_is_at_most_the_sum_of_its_burns_and_at_least_the_largest(seed):
    (mission,) = run_missions(missions_of(deck_of(any_mission(seed))))
    burns = [line for line in budget_lines(mission.histories) if line.dv99_m_s >= 0]
    beyond = [line.dv99_m_s - line.planned_m_s for line in burns]
    total = mission.last.total
    assert total.planned_m_s == pytest.approx(sum(line.planned_m_s for line in burns))
    assert 0.99 * max(beyond) <= total.dv99_m_s - total.planned_m_s <= 1.01 * sum(beyond)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["SINGLE", "JOINT"])
@pytest.mark.parametrize("idle", ["'LAST+1'", "'LAST+15.02', 'LAST+15.04'"])
def test_a_correction_with_nothing_to_do_changes_nothing(law, idle):
    # No data come between the corrections, and they do not make the tracking any denser.
    cards = f"GUIDANCE = {law}, INTERVAL = 9.3, INTERVAL_CRUISE = 9.3, SIGMA_NOISE = 0\n"
    cards += "SIGMA_FIXED_MAGNITUDE = 5, CORRECT = 'LAST+15', 60, 20"
    plain, more = results_of_deck(deck_text(cards, f"CORRECT(4) = {idle}", base=TO_MARS))
    # The steps move with the dates, and a joint plan may put the new dates to some use.
    tolerance = {"SINGLE": 5e-4, "JOINT": 0.01}[law]
    margins = [each["total"]["dv99_m_s"] - each["total"]["planned_m_s"] for each in (more, plain)]
    assert margins[0] == pytest.approx(margins[1], rel=tolerance)
    delivered = [each["corrections"][-1]["target_rms_km"] for each in (more, plain)]
    assert delivered[0] == pytest.approx(delivered[1], rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_point_of_a_survey_is_the_run_with_that_correction(seed):
    random = Random(seed)
    days = (220, 150, 60, 25)[seed]  # the planned burn is at E-199
    cards = "PLANET = MARS, STOP = 20, INTERVAL = 9.3, INTERVAL_CRUISE = 9.3, CORRECT = NONE\n"
    cards += "\n".join(random.sample(OPTIONS[:-1], 3))
    groups = f"{cards}\nSURVEY_FIRST = {days}", f"SURVEY_FIRST = NONE, CORRECT = {days}"
    survey, run = (
        each.last for each in run_missions(missions_of(deck_text(*groups, base=TO_MARS)))
    )
    (burn,) = (each for each in run.corrections if each.days_to_go == days)
    (point,) = survey.survey
    assert point.i1_m_s == pytest.approx(burn.dv_rms_m_s, rel=1e-3)
    assert point.target_rms_km == pytest.approx(burn.target_rms_km, rel=1e-3)


TIMES = (
    *(300, 250, 100, 12, 0, -8),
    *("'LAST+3'", "'LAST+200'", "'LAST+400'", "'BURN+10'", "'BURN-100'"),
    *("'1990-01-01'", "'2012-03-01'"),
)


@pytest.mark.parametrize("base", [TO_MARS, PAST_VENUS])
@pytest.mark.parametrize("name", ["CORRECT", "REPORT"])
def test_every_time_of_a_list_is_used_or_is_warned_of(base, name):
    def prepared(times):
        (mission,) = missions_of(deck_text(f"{SPARSE}\n{name} = {times}", base=base))
        return [case.inputs[name] for case in mission.cases], mission.each.cautions

    plain, _ = prepared("40")
    outcomes = set()
    for time in TIMES:
        days, cautions = prepared(f"40, {time}")
        is_told = any(re.match(f"{name} = .* is not used", each) for each in cautions)
        assert is_told == (days == plain), time
        outcomes.add(is_told)
    assert outcomes == {True, False}


def test_a_time_that_only_a_later_case_uses_is_not_warned_of():
    groups = f"{SPARSE}, BURNS = NONE, C3 = NONE", "BURNS = '2012-01-20', C3 = 9.5"
    assert [each.cautions for each in cases_of(deck_text(*groups, base=TO_MARS))] == [[], []]


@pytest.mark.slow
def test_every_variable_changes_a_missions_results_or_is_told_of():
    base = """BALLISTIC = T, EPHEMERIS = DE421, TOUR = EARTH, VENUS, BDOTR = 0, BDOTT = 2E5
      DATES = '1989-11-19', '1990-02-10', PLANET = EACH, SIGMA_INJECTION = 3, MASK = -90
      INTERVAL = 5.3, INTERVAL_CRUISE = 20.3, CORRECT = 60, 9, GUIDANCE = JOINT, PLOT = NONE"""

    def outcome(cards):
        (case,) = results_of_deck(deck_text(cards, base=base))
        for each in (case, *case["legs"]):
            each["inputs"] = None
        return case

    in_force = {"BDOTT", "FILTER", "MAP", "EPHEMERIS", "BALLISTIC", "GUIDANCE"}
    # The deck's setting; what only the listing shows; and a test that hides nothing here.
    exempt = {"STAR", "PRINT_INTERVAL", "PLOT", "OCCULTATION"}
    exempt.add("IMPACT_LIMIT")  # this launch is within it, as its listing says
    plain, silent = outcome(""), []
    for name in sorted(VALUES.keys() - in_force - exempt):
        with suppress(DeckError):
            silent += [name] * (outcome(f"{name} = {VALUES[name]}") == plain)
    assert silent == []
