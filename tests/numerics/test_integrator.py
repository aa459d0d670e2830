"""The Adams-Moulton integrator: its order, its steps and its accuracy against DOP853."""

import numpy as np
import pytest
from helpers import SATURN, history_of
from independent.physics import DAY, Problem, norm

from step5.numerics.integrator import start_integration, take_step


def error_and_calls(count, restart_every=0):
    """For y' = y cos t: a span at one step, a span at half of it, and a span at the first again."""
    calls = []

    def slope(time, y, out):
        calls.append(time)
        out[...] = y * np.cos(time)

    counts = (count, 2 * count, count)
    spans = [np.linspace(2 * k, 2 * k + 2, n + 1)[1:] for k, n in enumerate(counts)]
    motion, worst = start_integration(0.0, np.ones(1)), 0.0
    for number, time in enumerate(np.concatenate(spans)):
        take_step(motion, slope, time, restart=bool(restart_every) and number % restart_every == 0)
        worst = max(worst, abs(motion.y[0] - np.exp(np.sin(time))))
    return worst, len(calls)


@pytest.mark.parametrize("restarts", [0, 4])
def test_convergence_is_of_fourth_order_across_restarts(restarts):
    errors = [
        error_and_calls(count, restarts and count // restarts)[0] for count in (320, 640, 1280)
    ]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([4, 4], abs=0.25)


def test_each_segment_takes_three_starter_steps_and_then_two_evaluations_a_step():
    # The slope at the very end is worked out too.
    assert error_and_calls(50)[1] == 3 * 3 * 4 + (200 - 9) * 2 + 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["jupiter_rr", "saturn_rr", "uranus_rr"])
def test_periapsis_is_within_100_metres_of_dop853(shipped, name):
    history = shipped[name][0]
    problem, start = Problem(history.case.inputs), -history.case.inputs.start * DAY
    for first in (problem.start_state(), np.array([*history.path[0], 0, 0, 0])):
        last = problem.fly(first[:, None], [start, 0.0])[-1, :3, 0]
        assert norm(last - history.path[-1, :3]) < 0.1


def test_a_nearly_parabolic_flyby_is_as_accurate():
    base = "PLANET = 'JUPITER', ENCOUNTER = 2444000, ELEMENTS = 1.4E7, 1.02, 20, 30, 40, P0 = 9*1"
    history = history_of("START = 50, OBSERVE = 'NONE'", base)
    first = np.array([*history.path[0], 0, 0, 0])[:, None]
    last = Problem(history.case.inputs).fly(first, [-50 * DAY, 0.0])[-1, :3, 0]
    assert norm(last - history.path[-1, :3]) < 0.1


def test_the_step_only_halves_on_the_way_in_and_doubles_on_the_way_out():
    history = history_of("STOP = -2, OBSERVE = 'SUN'", SATURN)
    halvings = np.log2(0.1 * DAY / np.diff(history.step_times))
    inbound = history.step_times[1:] <= 0
    assert halvings == pytest.approx(np.round(halvings), abs=1e-6)
    assert set(np.diff(np.round(halvings[inbound]))) == {0, 1}
    assert set(np.diff(np.round(halvings[~inbound]))) == {0, -1}


def test_a_restart_forgets_the_slopes_from_before_a_jump():
    def decay(_, y, out):
        out[...] = -y / 1e5

    motion = start_integration(0.0, np.ones(1))
    for count in range(1, 21):
        motion.y *= 3 if count == 10 else 1
        take_step(motion, decay, 1000 * count + 1e-5 * (count % 2), restart=count == 10)
    assert motion.y[0] == pytest.approx(3 * np.exp(-0.2), rel=1e-9)
    assert motion.stored == 11  # times that are only rounded bring no restart of their own
