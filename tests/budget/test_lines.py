"""PLANET = 'EACH': a mission's budget from its launch to its arrival."""

import re
from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    ROOT,
    cases_of,
    deck_text,
    histories_of,
    listing_of,
    missions_of,
    oem_of,
    run_groups,
)
from independent.mission_analysis import MissionAnalysis
from independent.physics import norm
from mission_decks import BACK_TO_EARTH, PAST_VENUS, SPARSE, TO_MARS, whole
from real_missions import tour_of

import step5
from step5 import linear_model
from step5.batch import run_missions
from step5.budget.lines import budget_lines
from step5.budget.whole_sample import whole_sample
from step5.console.session import Session
from step5.guidance.linear_law import report_law
from step5.listing.contents import listing
from step5.listing.warnings import group_warnings
from step5.navigation.tracking import tracking_grids
from step5.output.results import results, results_text
from step5.plots.charting import charts_of
from step5.plots.drawing import picture
from step5.preparation.decks import read_deck
from step5.system.errors import CaseError, CommandError
from step5.trajectory.fit import tours


def figures(corrections):
    return np.array([(each.dv_rms_m_s, each.target_rms_km) for each in corrections])


@pytest.mark.slow
@pytest.mark.parametrize("base", [TO_MARS, BACK_TO_EARTH])
def test_a_launch_and_a_planned_burn_cost_what_a_separate_flight_says(base):
    plain = """OBSERVE = RATE, DDOR, INTERVAL = 9.3, INTERVAL_CRUISE = 9.3, STATION = GOLDSTONE
      MASK = -90, SUN_MASK = 0, SIGMA_NOISE = 0, SIGMA_PLANETS = 150, SIGMA_DDOR = 50
      SIGMA_KAPPA = 0.002, SIGMA_GAMMA = 0.004, BODIES = VENUS, MARS, JUPITER"""
    history = whole(base, plain)
    (leg,), (burn,), end = history.histories, history.last.case.tour.burns, history.last.encounter
    analysis = MissionAnalysis(
        [leg.case.inputs], leg.path[0], [(burn.date, burn.change)], (end.bdotr_km, end.bdott_km)
    )
    assert history.corrections[1].planned_m_s == pytest.approx(1000 * norm(burn.change))
    assert history.corrections[1].planned_m_s > 100
    assert figures(history.corrections) == pytest.approx(analysis.corrections(), rel=0.01)


@pytest.mark.slow
def test_junos_trials_agree_with_its_budget():
    text = (ROOT / "decks/juno.nml").read_text().replace("\n/", "\n TRIALS = 200 /")
    (history,) = run_groups(missions_of(text))
    sample, total = history.monte_carlo, history.last.total
    flown = [each.dv_rms_m_s for each in sample.corrections]
    assert flown == pytest.approx(figures(history.corrections)[:, 0], rel=0.12)
    assert sample.arrival.sample == pytest.approx(history.last.arrival.dv_rms_m_s, rel=0.12)
    planned = (
        sum(each.dv_m_s for each in history.last.tour.burns) + history.last.tour.arrival_dv_m_s
    )
    assert total.planned_m_s == pytest.approx(planned + history.last.arrival.gravity_loss_m_s)
    assert sample.total.dv_mean_m_s == pytest.approx(total.dv_mean_m_s, abs=1)
    assert (sample.theory, sample.failed, group_warnings(history)) == ("HELD", 0, [])


@pytest.mark.slow
def test_each_is_the_chain_of_following_cases_wherever_that_is_cut():
    each = whole(PAST_VENUS, f"{SPARSE} TRIALS = 4")
    first = f"{SPARSE} TRIALS = 4, PLANET = VENUS"
    chain = histories_of(first, "FOLLOW = T, PLANET = EARTH", base=PAST_VENUS)
    assert vars(each.last.total) == vars(chain[-1].total)
    assert vars(each.last.monte_carlo.total) == vars(chain[-1].monte_carlo.total)
    later = "FOLLOW = T, PLANET = EARTH, STOP = 0, CORRECT = 'LAST+20', 30"
    cut = histories_of(f"{SPARSE} PLANET = VENUS, STOP = -17", later, base=PAST_VENUS)
    burns = [burn for history in cut for burn in history.corrections]
    assert figures(burns) == pytest.approx(figures(each.corrections), rel=2e-3)
    assert [leg.reports[0].covariance[6, 6] < 2 for leg in each.histories] == [False, True]


@pytest.mark.slow
@pytest.mark.usefixtures("own_tours")
def test_a_sweep_fits_once_and_a_worse_launch_costs_in_proportion(monkeypatch, tmp_path):
    fits, fit = [], tours.fit
    monkeypatch.setattr(tours, "fit", lambda *given: fits.append(given) or fit(*given))
    (deck := tmp_path / "deck.nml").write_text(deck_text(SPARSE, base=TO_MARS))
    good, poor = step5.run(deck, cases=[{"SIGMA_INJECTION": 12}])["cases"]
    first = [case["corrections"][0]["dv99_m_s"] for case in (good, poor)]
    assert (len(fits), first[1] / first[0]) == (1, pytest.approx(3, rel=1e-3))
    assert (good["warnings"], len(poor["legs"])) == ([], 1)
    assert good["inputs"]["CORRECT"] == ["LAST+15", "BURN+10", 20]


@pytest.mark.slow
def test_the_total_counts_a_burn_that_was_not_planned():
    history = whole(TO_MARS, f"{SPARSE} BURNS = NONE, CORRECT = 'LAST+15', TRIALS = 2")
    (burn,), (first,), total = history.last.tour.burns, history.corrections, history.last.total
    assert burn.dv_m_s > 50
    assert total.dv99_m_s == pytest.approx(burn.dv_m_s + first.dv99_m_s)
    flown = history.monte_carlo.corrections[0].dv_mean_m_s
    assert history.monte_carlo.total.dv_mean_m_s == pytest.approx(burn.dv_m_s + flown)


@pytest.mark.slow
def test_a_part_of_a_tour_aims_a_planned_burn_only_if_it_is_told_to():
    part = f"{SPARSE} PLANET = MARS, START = 210, STOP = 190, P0 = 3*1E4, 3*1E-8, 3*1."
    exact, aimed = histories_of(f"{part}\n CORRECT = 205", "CORRECT = 205, 'BURN'", base=TO_MARS)
    assert "no execution error" in " ".join(exact.case.cautions)
    assert "no execution error" not in " ".join(aimed.case.cautions)
    assert exact.total.planned_m_s == 0
    assert aimed.total.planned_m_s == pytest.approx(aimed.tour.burns[0].dv_m_s, rel=1e-14)


@pytest.mark.slow
def test_times_hold_on_every_leg_and_those_without_room_are_told():
    times = "CORRECT = 'LAST+20', 200, '1990-06-01', '1991-01-01', 0, 'BURN+5'"
    ((legs, case),) = missions_of(deck_text(times, base=PAST_VENUS))
    venus, earth = (leg.inputs.encounter for leg in legs)
    dates = [sorted(leg.inputs.encounter - np.array(leg.inputs.correct)) for leg in legs]
    assert dates[0] == pytest.approx([2447818.5 + 20], abs=1e-6)
    assert dates[1] == pytest.approx([venus + 20, earth - 200, 2448043.5], abs=1e-6)
    assert case.left_out == (
        "leg 1, to VENUS, has no room for CORRECT = 200, CORRECT = 0",
        "leg 2, to EARTH, has no room for CORRECT = 0",
        "no leg has room for 1 date of CORRECT: 1991-01-01 00:00",
    )


def test_tracking_is_dense_near_events_and_sparse_between():
    (leg,) = missions_of(deck_text(base=TO_MARS))[0].cases
    inputs, burn = leg.inputs, leg.inputs.encounter - 2455946.5
    grids = tracking_grids(inputs, "RATE")
    days = np.array([origin - count * step for origin, step, counts in grids for count in counts])
    events = np.array([inputs.start + 1, inputs.start - 14, burn, burn - 10, 20, 0])
    apart = np.abs((days[1:] + days[:-1]) / 2 - events[:, None]).min(axis=0)
    assert -np.diff(days)[apart < 4.5] == pytest.approx(0.3)
    assert -np.diff(days)[apart > 10] == pytest.approx(4.3)
    assert -np.diff(days).min() < 4.31 and days[0] > inputs.start - 0.31 and days[-1] < 0.31
    hours = days[1:][apart > 10] * 1.0027379 % 1
    assert np.histogram(hours, 4, (0, 1))[0].min() > len(hours) / 6
    (case,) = cases_of(deck_text("INTERVAL_CRUISE = 7", base=TO_MARS))
    assert "in step with the Earth's turning" in case.cautions[0]


@pytest.mark.slow
def test_what_belongs_to_one_body_holds_for_the_last():
    ((legs, case),) = missions_of(
        deck_text("J2 = 1E-3, SIGMA_GM = 1, CONSIDER = GM", base=PAST_VENUS)
    )
    own = [(leg.inputs.j2, leg.inputs.sigma_gm, leg.inputs.consider) for leg in legs]
    assert (own, case.cautions) == ([(0, 0, ()), (1e-3, 1, ("GM",))], [])


def test_the_chance_of_impact_is_that_of_a_periapsis_under_the_surface():
    history = whole(TO_MARS)
    burn, end, gm = history.corrections[1], history.last.encounter, 42828.376
    psi, normal = np.radians(burn.ellipse_psi_deg), np.random.default_rng(1).normal(size=(2, 10**6))
    errors = (burn.ellipse_a_km * normal[0] + 1j * burn.ellipse_b_km * normal[1]) * np.exp(1j * psi)
    misses, a = abs(end.bdott_km - 1j * end.bdotr_km + errors), gm / end.excess_speed_km_s**2
    hits = np.mean(np.hypot(a, misses) - a < 3396.19)
    assert burn.impact_probability == pytest.approx(hits, rel=0.02) and hits > 0.05
    assert history.corrections[0].impact_probability == 0  # without the planned burn it is far off
    before = history.corrections[0].target_rms_before_km
    assert history.histories[0].uncorrected.target_rms_km == pytest.approx(before, rel=1e-3)


@pytest.mark.slow
def test_the_budget_opens_the_listing_and_has_its_pictures():
    history = whole(TO_MARS, f"{SPARSE} ARRIVAL = ORBIT, PERIOD = 1.5, TITLE = 'TO MARS'")
    text, total, burn = listing_of(*[history]), history.last.total, history.corrections[1]
    page = text.split("\f")[0]
    events = re.findall(r"^(\w+) +(\d{4}-\d\d-\d\d)", page, re.M)
    assert events == [
        ("LAUNCH", "2011-11-26"),
        ("CORRECTION", "2011-12-11"),
        ("PLANNED", "2012-01-20"),
        ("CORRECTION", "2012-01-30"),
        ("CORRECTION", "2012-07-17"),
        ("ORBIT", "2012-08-06"),
    ]
    row = [float(each) for each in re.search(r"^PLANNED .*", page, re.M)[0].split()[4:9]]
    sizes = burn.planned_m_s, burn.dv_mean_m_s, burn.dv99_m_s, burn.dv_rms_m_s
    assert row == pytest.approx([*sizes, burn.target_rms_km], abs=0.06)
    assert f"TO CARRY {total.dv99_m_s:.2f} M/S" in page
    assert re.search(r"^  SUN_MASK +3 ", text, re.M)
    _, bars, curves = charts_of(history)
    assert bars.series[1].points[-1, 0] == pytest.approx(total.dv99_m_s - total.planned_m_s)
    delivery, knowledge, _ = (each.points for each in curves.series)
    assert np.interp(2455950, *delivery.T) == pytest.approx(burn.target_rms_km)
    assert (np.interp(knowledge[:, 0] + 1e-3, *delivery.T) > 0.3 * knowledge[:, 1]).all()
    assert bars.categories[0] == "2011-11-26 leaves Earth"
    assert bars.categories[-3:-1] == (
        f"2012-08-06 orbit, {history.last.arrival.planned_m_s:.0f} m/s",
        "2012-08-06 at Mars",
    )
    figure = picture([("", curves)])
    assert [each.get_text() for each in figure.axes[0].texts] == ["Mars 2012-08-06"]
    assert figure.texts[0].get_text() == "TO MARS"
    assert "2012-03" in [each.get_text() for each in figure.axes[0].get_xticklabels()]


@pytest.mark.slow
def test_the_budgets_lines_have_their_dates_sizes_and_samples():
    more = f"{SPARSE} ARRIVAL = ORBIT, BURNS = NONE, CORRECT = 'LAST+15', 20, TRIALS = 510"
    history = whole(
        TO_MARS, f"{more}\n INTERVAL = 9.3, FILTER = SQUARE_ROOT, SIGMA_INJECTION = 0.01"
    )
    launch, first, unplanned, _, orbit = lines = budget_lines(history.histories)
    (burn,), sample = history.last.tour.burns, history.monte_carlo
    dates = np.array(
        [2455892.1263889, 2455907.1263889, burn.julian_date, 2456125.7159722, 2456145.7159722]
    )
    assert (
        pytest.approx(np.array([dates, dates[-1] - dates]), abs=1e-6)
        == np.array([each[1:4:2] for each in lines]).T
    )
    assert [each.name for each in lines] == [
        "LAUNCH",
        "CORRECTION",
        "UNPLANNED",
        "CORRECTION",
        "ORBIT",
    ]
    assert unplanned.planned_m_s == unplanned.dv99_m_s == pytest.approx(burn.dv_m_s)
    assert launch.delivery_km == pytest.approx(
        history.corrections[0].target_rms_before_km, rel=1e-3
    )
    for line in (first, orbit):
        assert line.trials_rms_m_s == pytest.approx(line.rms_m_s, rel=0.12)
    assert first.trials_delivery_km == pytest.approx(first.delivery_km, rel=0.12)
    assert sum(each.mean_m_s for each in lines[1:]) == pytest.approx(history.last.total.dv_mean_m_s)
    assert sample.total.dv_mean_m_s == pytest.approx(
        history.last.total.dv_mean_m_s, abs=orbit.rms_m_s / 5
    )
    assert sample.theory == "HELD"


@pytest.mark.slow
def test_a_budget_whose_trials_are_lost_does_not_hold():
    more = "INTERVAL = 40.3, ALTITUDES = -60, ARRIVAL = ENTRY, CORRECT = NONE, TRIALS = 8"
    sample = whole(TO_MARS, more).monte_carlo
    assert (sample.failed > 3, sample.held) == (True, False)
    assert f"on leg 1, {sample.failed / 8:.1%} of the trials have failed" in " ".join(
        sample.verdict
    )


def test_a_leg_that_fails_leaves_no_total(monkeypatch):
    def fail_at_the_earth(model, event, linear):
        if model.hosts.own.planet == "EARTH":
            raise CaseError("no law")
        return report_law(model, event, linear)

    monkeypatch.setattr("step5.batch.report_law", fail_at_the_earth)
    (history,) = run_groups(missions_of(deck_text("INTERVAL = 40.3, TRIALS = 2", base=PAST_VENUS)))
    assert (history.failure, history.last.total, history.monte_carlo) == (
        "on leg 2, no law",
        None,
        None,
    )
    page = listing_of(*[history]).split("\f")[0]
    assert page.count("CORRECTION  ") == 2 and "THE CASE FAILED: ON LEG 2" in page


@pytest.mark.slow
def test_a_whole_mission_has_one_ephemeris_and_dated_corrections():
    history = whole(PAST_VENUS, f"{SPARSE} TRIALS = 4")
    assert {*re.findall(r"CENTER_NAME = (\w+)", oem_of(history))} == {"VENUS", "EARTH"}
    opening = [each[:3] for each in budget_lines(history.histories) if np.isnan(each.mean_m_s)]
    assert opening == [
        ("LAUNCH", 2447818.5, "VENUS"),
        ("PAST VENUS", history.last.tour.legs[0].arrival, "EARTH"),
    ]
    (case,) = results([history])["cases"]
    assert [each["planet"] for each in case["corrections"]] == ["VENUS"] * 2 + ["EARTH"] * 2
    assert case["corrections"][0]["julian_date"] == pytest.approx(2447838.5, abs=1e-6)


@pytest.mark.slow
def test_a_correction_at_a_half_turn_is_told_to_be_dear():
    tour = tour_of("MSL").replace("2012-08-06 05:11", "2012-09-06 05:11")
    cards = f"{tour} {SPARSE} PLANET = EACH, SIGMA_INJECTION = 3\n"
    texts = [listing([], [whole(cards, f"CORRECT = 'LAST+{days}'")]) for days in (7, 16)]
    assert ["IS DEAR FOR THE MISS" in each for each in texts] == [True, False]
    cases = results([whole(cards, f"CORRECT = 'LAST+{days}'") for days in (7, 16)])["cases"]
    assert ["GUIDANCE = 'JOINT'" in " ".join(each["warnings"]) for each in cases] == [True, False]


@pytest.mark.parametrize(
    ("groups", "words"),
    [
        (["BALLISTIC = F"], "needs a TOUR that is one trajectory"),
        (["SIGMA_INJECTION = NONE"], "needs SIGMA_INJECTION"),
        (["SIGMA_PLANETS = 1, 2, 3"], "SIGMA_PLANETS has 3 values, and the TOUR has 2 legs"),
        (["", "SIGMA_INJECTON = 5"], "did you mean SIGMA_INJECTION"),
        (["", "SIGMA_INJECTION = -1"], "SIGMA_INJECTION is -1"),
        (["OPTIMIZE = 1"], "cannot be used with OPTIMIZE"),
        (["", "FOLLOW = T, PLANET = EARTH"], "can neither FOLLOW nor be followed"),
        (["PLANET = EARTH"], "expected PLANET = 'EACH' or the first arrival, at VENUS"),
        (["PLANET = VENUS", "FOLLOW = T, PLANET = EARTH, GUIDANCE = JOINT"], "GUIDANCE is 'JOINT'"),
        (["SPAN_RATE = 'BURN+1', 0"], "SPAN_RATE cannot count from a BURN"),
    ],
)
def test_what_cannot_be_flown_whole_is_refused(groups, words):
    with pytest.raises(step5.DeckError, match=words):
        cases_of(deck_text(*groups, base=PAST_VENUS))


def test_what_a_whole_mission_does_not_use_is_told():
    ((legs, case),) = missions_of(
        deck_text("START = 9, P0 = 9*1., MAP = OSCULATING", base=PAST_VENUS)
    )
    assert [each.split(" is not used")[0] for each in case.cautions] == ["START", "P0"]
    assert legs[0].inputs.map == "PERIAPSIS"
    assert legs[0].inputs.encounter - legs[0].inputs.start == pytest.approx(2447819.5, abs=1e-6)


@pytest.mark.slow
def test_the_console_says_how_to_fly_a_whole_mission():
    session = Session(ROOT / "decks/msl.nml", read_deck(ROOT / "decks/msl.nml"))
    session.read(1)
    with pytest.raises(CommandError, match="`step5 run` flies it"):
        session.set_up()


@pytest.mark.slow
def test_a_leg_that_is_cut_in_two_opens_once_and_tells_of_its_trials_by_their_planet():
    first = """PLANET = MARS, BURNS = NONE, CORRECT = NONE, STOP = 100, TRIALS = 8, ALTITUDES = -60
      ARRIVAL = ENTRY, INTERVAL = 40.3, FILTER = SQUARE_ROOT"""
    mission = histories_of(first, "FOLLOW = T, STOP = 1", base=TO_MARS)
    mission[1].monte_carlo.arrival.sample = 0.2  # degrees, which are no burn
    lines = budget_lines(mission)
    assert [each.name for each in lines] == ["LAUNCH", "UNPLANNED", "ENTRY"]
    assert np.isnan(lines[-1].trials_rms_m_s)
    sample = whole_sample(mission)
    assert f"on the way to MARS, {sample.failed / 8:.1%} of the trials have" in " ".join(
        sample.verdict
    )
    legs = [replace(each, case=replace(each.case, is_leg=True)) for each in mission]
    assert f"on leg 2, {sample.failed / 8:.1%} of the trials" in " ".join(
        whole_sample(legs).verdict
    )


@pytest.mark.slow
def test_a_sweep_of_sigmas_flies_the_nominal_once_and_changes_no_result(monkeypatch):
    groups = SPARSE, "SIGMA_INJECTION = 6, SIGMA_RATE = 2", "CORRECT = 'LAST+20', 40"
    missions = missions_of(deck_text(*groups, base=PAST_VENUS))
    alone = results_text([run_missions([mission])[0] for mission in missions])
    flights, record = [], linear_model.record_tape
    monkeypatch.setattr(linear_model, "record_tape", lambda *x: flights.append(x) or record(*x))
    assert results_text(run_missions(missions)) == alone
    assert [inputs.sigma_injection for inputs, *_ in flights] == [3, 3, 6, 6]
