"""Surveys of correction times and OPTIMIZE, against runs with those times."""

import itertools

import numpy as np
import pytest
from helpers import NEAR_MARS, case_of, flown, history_of, listed, run_case

from step5.guidance.survey import Surveyor
from step5.sky.dates import moment


@pytest.mark.slow
@pytest.mark.parametrize(
    "more",
    [
        "",
        "TURNAROUND = 60, SIGMA_NOISE = 1E-10, TARGET = 'DEPARTURE'",
        "SIGMA_GM = 3E3, IGNORE = 'GM', SIGMA_FIXED_POINTING = 9",
    ],
)
def test_each_survey_point_equals_a_run_with_those_corrections(more):
    common = f"START = 16, STOP = 4, INTERVAL = 0.25, SIGMA_KAPPA = 0.02, {more}"
    survey = history_of(f"{common} SURVEY_FIRST = 12, 5.1, SURVEY_SECOND = 10.9, 4").survey
    assert [tuple(each.times) for each in survey] == [(12, 10.9), (12, 4), (5.1, 4)]
    for point in survey:
        burns = history_of(f"{common} CORRECT = {listed(point.times)}").corrections
        sizes = [each.dv_rms_m_s for each in burns]
        assert [*point.dv_rms_m_s, point.target_rms_km] == pytest.approx(
            [*sizes, burns[1].target_rms_km], rel=1e-5
        )
        assert (point.i1_m_s, point.i2_m_s) == pytest.approx(
            (sum(sizes), sum(sizes) + burns[1].departure_dv_rms_m_s), rel=1e-5
        )


@pytest.mark.slow
def test_the_best_two_times_are_those_of_an_exhaustive_survey():
    times = listed(np.round(np.arange(22, 0.9, -0.2), 1))
    history = history_of(
        "START = 22, STOP = 1, INTERVAL = 0.2, OPTIMIZE = 2, "
        f"SURVEY_FIRST = {times} SURVEY_SECOND = {times}"
    )
    best = min(history.survey, key=lambda each: each.i2_m_s)
    assert (*history.optimum.times, history.optimum.i2_m_s) == pytest.approx(
        (*best.times, best.i2_m_s)
    )


def test_the_best_three_times_are_those_of_trying_every_schedule():
    run = flown("START = 21, STOP = 1, INTERVAL = 1, OPTIMIZE = 3")
    blocks, best = run.pause.stage, run.history.optimum
    surveyor = Surveyor(
        run.history.case,
        blocks.model,
        blocks.schedule,
        blocks.problem.linearisations,
        blocks.problem.start,
    )
    prices = surveyor.costs(list(itertools.combinations(range(21), 2)), list(range(21)))
    assert best.i2_m_s == pytest.approx(np.nanmin(prices[..., :-1].sum(axis=-1)))


def test_a_survey_may_begin_at_start_and_the_best_time_is_never_periapsis():
    history = history_of("START = 0.1, STOP = 0, SURVEY_FIRST = 0.1, OPTIMIZE = 1", NEAR_MARS)
    assert [[*each.times] for each in (*history.survey, history.optimum)] == [[0.1]] * 2
    assert "too few" in run_case(case_of("START = 0.1, STOP = 0, OPTIMIZE = 2", NEAR_MARS)).failure


def test_a_turnaround_alone_delays_the_best_time():
    (best,) = history_of("OPTIMIZE = 1, TURNAROUND = 1.2", NEAR_MARS).optimum.times
    assert best == pytest.approx(0.84999)


def test_a_survey_has_the_delivery_of_the_flyby_only_after_it():
    cards = "START = 0.3, TARGET = DEPARTURE"
    first, last = histories = [
        history_of(f"{cards}, STOP = -0.1, SURVEY_FIRST = {days}, CORRECT = {days}", NEAR_MARS)
        for days in (0.1, -0.1)
    ]
    for history in histories:
        assert history.survey[0].target_rms_km == pytest.approx(
            history.corrections[0].target_rms_km
        )
    assert first.survey[0].target_rms_km != pytest.approx(last.survey[0].target_rms_km, rel=0.01)


def test_a_lagged_optimum_comes_as_soon_as_its_data_are_in_hand():
    common = (
        "START = 28, STOP = 1, INTERVAL = 1, LIGHT_LAG = T, STATION = GOLDSTONE, STAR = CANOPUS"
    )
    history = history_of(f"{common}, OPTIMIZE = 1, SURVEY_FIRST = 2, 1.87, 2.87")
    best = history.optimum
    assert (
        best.i2_m_s < min(each.i2_m_s for each in history.survey) == pytest.approx(33.69, abs=0.01)
    )
    burn = history_of(f"{common}, CORRECT = {moment(best.times[0])[2:]}").corrections[0]
    assert (burn.data_days_to_go, burn.dv_rms_m_s) == (2, pytest.approx(best.i1_m_s))
