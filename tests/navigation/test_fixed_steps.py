"""STEP: the user's own integration step."""

import re

import numpy as np
import pytest
from helpers import BRIEF, case_of, deck_text, histories_of, history_of, listing_of, run_case, step5
from independent.physics import DAY, TIGHT, norm
from mission_decks import MARS_2020
from scipy.integrate import solve_ivp

from step5 import DeckError

TO_PERIAPSIS = "START = 1, STOP = 0, OBSERVE = NONE, SUN_PULL = F"


def test_halving_the_step_cuts_the_error_about_sixteenfold():
    errors = []
    for step in (0.00125, 0.000625, 0.0003125):
        history = history_of(f"{TO_PERIAPSIS}, STEP = {step}")
        gm = history.case.inputs.gm

        def slope(_, y, gm=gm):
            return np.r_[y[3:], -gm * y[:3] / norm(y[:3]) ** 3]

        exact = solve_ivp(slope, (0, DAY), history.path[0], **TIGHT).y[:3, -1]
        errors.append(norm(history.path[-1, :3] - exact))
    assert np.divide(errors[:-1], errors[1:]) == pytest.approx([16, 16], rel=0.2)


@pytest.mark.parametrize("more", ["", "SIGMA_GM = 900, CONSIDER = GM"])
def test_each_gap_between_events_is_cut_into_equal_steps(more):
    cards = f"START = 12, STOP = 10, INTERVAL = 1, REPORT = 10.7, {more}"
    _, history = histories_of(cards, "STEP = 0.25")  # which must not take the first one's flight
    steps = np.diff(history.step_times) / DAY
    assert steps == pytest.approx([0.25] * 4 + [0.15] * 2 + [0.7 / 3] * 3)


def test_a_step_too_long_for_periapsis_is_told_with_the_step_that_would_do():
    chosen = history_of(TO_PERIAPSIS).reports[0].track
    case = case_of(f"{TO_PERIAPSIS}, STEP = 0.01")
    (caution,) = (each for each in case.cautions if "too long" in each)
    too_long = run_case(case)
    assert norm((too_long.reports[0].track.target - chosen.target)[:2]) > 100
    assert "TOO LONG" not in listing_of(too_long)

    mended = history_of(TO_PERIAPSIS + ", " + re.search(r"(STEP = \S+) would do", caution)[1])
    assert not any("STEP" in each for each in mended.case.cautions)
    assert norm((mended.reports[0].track.target - chosen.target)[:2]) < 1


@pytest.mark.parametrize("cards", [BRIEF, "START = 0.1, STOP = 0, INTERVAL = 0.0005"])
def test_a_long_step_is_no_fault_far_out_or_between_close_events(cards):
    assert not any("STEP" in each for each in case_of(f"{cards}, STEP = 0.1").cautions)


def test_too_many_steps_are_refused():
    with pytest.raises(DeckError, match="STEP asks for 2500000 integration steps"):
        case_of(f"{BRIEF}, STEP = 1E-6")


@pytest.mark.slow
def test_a_budget_flown_with_too_long_a_step_is_not_called_enough(tmp_path):
    (tmp_path / "deck.nml").write_text(deck_text("", "STEP = 0.1", base=MARS_2020))
    done = step5("run", "deck.nml", "--no-draw")
    first, second = done.stdout.splitlines()[:2]
    assert "that is enough" in first
    assert "not what the mission must carry" in second
    assert "STEP that is too long" in done.stderr
