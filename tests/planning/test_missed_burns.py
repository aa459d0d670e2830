"""MISSED: a correction that is planned for, and then not made."""

import re

import pytest
from helpers import case_of, deck_text, histories_of, history_of, listing_of, step5
from independent.flyby_analysis import Analysis
from mission_decks import MARS_LANDER, TO_MARS, burns_of, page_of, results_of, results_of_deck

from step5 import DeckError

NEAR = "START = 14, STOP = 5, INTERVAL = 0.5, CORRECT = 12, 9, 5, SIGMA_GAMMA = 0.05\n"
FIVE = "CORRECT = 'LAST+15', 'LAST+120', 45, 8, 2\n"


@pytest.mark.parametrize(("missed", "made"), [("9", "12, 5"), ("12, 5", "9")])
def test_a_miss_under_the_reports_law_costs_what_the_independent_analysis_says(missed, made):
    history = history_of(f"{NEAR} MISSED = {missed}")
    _, expected, _ = Analysis(case_of(f"{NEAR} CORRECT = {made}").inputs).run()
    burns = [each for each in history.corrections if not each.is_missed]
    for burn, wanted in zip(burns, expected, strict=True):
        figures = wanted["dv_rms_m_s"], wanted["target_rms_km"]
        assert (burn.dv_rms_m_s, burn.target_rms_km) == pytest.approx(figures, rel=1e-3)
    (delivery,) = history.missed.deliveries
    assert delivery.target_rms_km == pytest.approx(expected[-1]["target_rms_km"], rel=0.01)
    for burn in (each for each in history.corrections if each.is_missed):
        assert burn.dv99_m_s == 0 and not burn.executed_m_s.any()


def test_the_listing_of_an_approach_gives_the_price_and_traces_no_burn():
    planned, missed = histories_of(f"{NEAR} TRACE = 9", "MISSED = 9")
    listing = " ".join(listing_of(missed).split())
    printed = re.search(r"TOTAL DELTA-V 99 M/S (\S+) (\S+) (\S+) DELIVERY AT SATURN", listing)
    before, after = planned.total.dv99_m_s, missed.total.dv99_m_s
    assert [*map(float, printed.groups())] == pytest.approx(
        [before, after, after - before], abs=0.01
    )
    assert "THE MISSED CORRECTION AT E-9" in listing and "AFTER THE MISS AT E-9" in listing
    assert planned.trace[0].guidance and not missed.trace[0].guidance


@pytest.mark.slow
def test_a_joint_plan_and_its_launch_do_not_foresee_a_miss_and_its_trials_agree():
    planned, missed, twice, foreseen = histories_of(
        f"{FIVE} GUIDANCE = JOINT, IMPACT_LIMIT = 1E-4",
        "MISSED = 'LAST+120', TRIALS = 100",
        "MISSED = 'LAST+120', 8, TRIALS = 0",
        "MISSED = NONE, CORRECT = 'LAST+15', 45, 8, 2",
        base=MARS_LANDER,
    )
    as_planned, once = burns_of([planned]), burns_of([missed])
    assert once[0] == pytest.approx(as_planned[0], rel=1e-9)
    assert burns_of([twice])[:3] == pytest.approx(once[:3], rel=1e-9)
    assert burns_of([foreseen])[0, 0] != pytest.approx(once[0, 0], rel=0.02)
    assert once[1] == pytest.approx([0, as_planned[0, 1]], rel=1e-3)

    total, price = missed.last.total, results_of(missed)["missed"]
    assert price["extra_dv99_m_s"] == pytest.approx(total.dv99_m_s - planned.last.total.dv99_m_s)
    assert total.dv99_m_s > foreseen.last.total.dv99_m_s
    assert price["deliveries"][0]["as_planned_km"] == pytest.approx(as_planned[-1, 1])
    assert (missed.monte_carlo.theory, missed.monte_carlo.failed) == ("HELD", 0)
    assert re.search(r"MISSED 2029-03-20 MARS .* THE PRICE OF WHAT IS MISSED", page_of(missed))


@pytest.mark.slow
def test_all_four_go_together_with_chosen_dates_the_batch_estimator_and_any_jobs():
    cards = """CORRECT = BEST, 8, 2, CORRECTIONS = 5, TARGET = ARRIVAL, PASSES = 0.5, INTERVAL = 1.3
      INTERVAL_CRUISE = NONE, SIGMA_CORRELATED = 1E-11, CORRELATION_TIME = 5, FILTER = BATCH"""
    text = deck_text(cards, "MISSED = 8, TRIALS = 30", base=MARS_LANDER)
    planned, missed = results_of_deck(text, jobs=2)
    assert [planned, missed] == results_of_deck(text)
    dates = [[burn["julian_date"] for burn in each["corrections"]] for each in (planned, missed)]
    assert dates[0] == dates[1]
    assert [burn["is_missed"] for burn in missed["corrections"]] == [False] * 3 + [True, False]
    assert missed["missed"]["extra_dv99_m_s"] > 0
    assert (missed["monte_carlo"]["theory"], missed["monte_carlo"]["failed"]) == ("HELD", 0)
    sample = missed["monte_carlo"]["arrival"]
    assert sample["sample"] == pytest.approx(sample["predicted"], rel=0.3)


def test_a_miss_in_one_case_is_made_up_for_in_the_case_that_follows():
    whole = history_of(f"{NEAR} MISSED = 9")
    parts = histories_of(
        f"{NEAR} STOP = 8, CORRECT = 12, 9, MISSED = 9", "FOLLOW = T, STOP = 5, CORRECT = 5"
    )
    assert burns_of(parts) == pytest.approx(burns_of([whole]), rel=1e-3)
    assert parts[0].missed is None
    assert parts[1].missed.extra_dv99_m_s == pytest.approx(whole.missed.extra_dv99_m_s, rel=1e-2)
    assert len(parts[1].missed.deliveries) == 1


@pytest.mark.parametrize(
    ("cards", "told"),
    [
        (
            "MISSED = 8",
            r"MISSED names E-8 .* no time of CORRECT .* nearest is E-9 \(1980-08-11",
        ),
        ("MISSED = 9, CORRECT = NONE", "MISSED names E-9 .* there is none"),
        ("MISSED = 9, CORRECT = BEST, 5", "paste the listing's cards"),
        ("MISSED = 20", "MISSED = 20 is before START"),
        ("MISSED = 9, CARRY_S = F", "cannot be used with MISSED"),
    ],
)
def test_a_miss_that_makes_no_sense_is_refused(cards, told):
    with pytest.raises(DeckError, match=told):
        case_of(NEAR + cards)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cards", "told"),
    [
        ("MISSED = '2012-01-20'", "MISSED names .* the mission needs a new trajectory"),
        ("MISSED = 'BURN'", "MISSED names .* the mission needs a new trajectory"),
        ("MISSED = '2013-01-20'", "MISSED names a time that lies in no leg"),
    ],
)
def test_so_is_a_planned_burn_or_a_date_outside_the_mission(cards, told):
    with pytest.raises(DeckError, match=told):
        case_of(cards, TO_MARS)


@pytest.mark.slow
def test_the_console_points_to_its_own_way_of_skipping_a_burn(deck):
    said = step5("console", deck(f"{NEAR} MISSED = 9"), input="I\nSETUP\n")
    assert "answer NO in place of MISSED" in said.stdout + said.stderr
