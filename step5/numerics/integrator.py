"""The fourth-order Adams-Moulton predictor-corrector with its Runge-Kutta starter (§3.1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .vectors import Array

# Writes dy/dt at (time, y) into its last argument.
Derivative = Callable[[float, Array, Array], None]

# Weights of the four stored slopes, oldest first, for each place of the oldest in the ring.
_PREDICTOR = np.array([np.roll([-9.0, 37.0, -59.0, 55.0], shift) for shift in range(4)]) / 24
_CORRECTOR = np.array([np.roll([1.0, -5.0, 19.0, 9.0], shift) for shift in range(4)]) / 24
_FORMULAE = np.array([_PREDICTOR, _CORRECTOR])
_SAME_STEP = 1e-6  # relative: event times are rounded, so equal steps differ a little


@dataclass(eq=False, repr=False, slots=True)
class Integration:
    """An array of any shape on its way through time, and what the method remembers of it."""

    time: float  # s
    y: Array
    table: Array  # (5, y.size) a ring of four slopes and then y, so that a formula is one product
    slopes: list[Array]  # the ring's rows, in the shape of y
    guess: Array  # room for the predicted y
    weights: Array  # (2, 4, 5) of the table in the predictor and the corrector
    weighted: float = 0.0  # s, the step that those are for
    step: float = 0.0  # s
    newest: int = 1  # place in the ring of the slope at `time`
    stored: int = 0  # slopes before that one which lie one step apart
    has_slope: bool = False  # the slope at `time` is in the ring already


def start_integration(time: float, y: Array) -> Integration:
    table = np.zeros((5, *y.shape))
    table[4] = y
    return Integration(
        time, table[4], table.reshape(5, -1), list(table[:4]), np.empty(y.shape), np.ones((2, 4, 5))
    )


def take_step(
    integration: Integration, derivative: Derivative, time: float, restart: bool = False
) -> None:
    """Go on to `time`. Ask for a restart after changing y; a change of step brings its own."""
    step = time - integration.time
    if restart or abs(step - integration.step) > _SAME_STEP * abs(step):
        integration.stored = 0
    started = integration.stored >= 3
    if started and step != integration.weighted:
        integration.weighted = step
        integration.weights[:, :, :4] = step * _FORMULAE
    integration.step = step
    if restart:
        integration.has_slope = False
    present_slope(integration, derivative)
    (_adams_moulton if started else _runge_kutta)(integration, derivative, time)
    integration.time, integration.has_slope = time, started
    integration.newest, integration.stored = (integration.newest + 1) % 4, integration.stored + 1


def present_slope(integration: Integration, derivative: Derivative) -> Array:
    slope = integration.slopes[integration.newest]
    if not integration.has_slope:
        derivative(integration.time, integration.y, slope)
        integration.has_slope = True
    return slope


def _adams_moulton(integration: Integration, derivative: Derivative, time: float) -> None:
    """Predict, evaluate, correct, evaluate. The new slope takes the place of the oldest."""
    oldest, guess = (integration.newest + 1) % 4, integration.guess.ravel()
    integration.weights[0, oldest].dot(integration.table, guess)
    derivative(time, integration.guess, integration.slopes[oldest])
    integration.weights[1, (oldest + 1) % 4].dot(integration.table, guess)
    integration.y[...] = integration.guess
    derivative(time, integration.y, integration.slopes[oldest])


def _runge_kutta(integration: Integration, derivative: Derivative, time: float) -> None:
    step, first = integration.step, integration.slopes[integration.newest]
    second, third, fourth = np.empty((3, *first.shape))
    middle = integration.time + step / 2

    def ahead(length: float, slope: Array) -> Array:
        guess: Array = np.multiply(slope, length, out=integration.guess)
        guess += integration.y
        return guess

    derivative(middle, ahead(step / 2, first), second)
    derivative(middle, ahead(step / 2, second), third)
    derivative(time, ahead(step, third), fourth)
    # In place: first + 2 (second + third) + fourth.
    second += third
    second *= 2
    second += first
    second += fourth
    integration.y[...] = ahead(step / 6, second)
