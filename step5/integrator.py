"""The fourth-order Adams-Moulton predictor-corrector with its Runge-Kutta starter (§3.1)."""

from collections.abc import Callable

import numpy as np

from .vectors import Array

# Writes dy/dt at (time, y) into its last argument.
Derivative = Callable[[float, Array, Array], None]

# Weights of the four stored slopes, oldest first, for each place of the oldest in the ring.
_PREDICTOR = np.array([np.roll([-9.0, 37.0, -59.0, 55.0], shift) for shift in range(4)]) / 24
_CORRECTOR = np.array([np.roll([1.0, -5.0, 19.0, 9.0], shift) for shift in range(4)]) / 24
_SAME_STEP = 1e-6  # relative: event times are rounded, so equal steps differ a little


class AdamsMoulton:
    """Steps an array of any shape. A change of step calls in the starter again."""

    def __init__(self, derivative: Derivative, time: float, start: Array) -> None:
        self.derivative = derivative
        self.time = time
        # One table holds the ring of slopes and then y, so that a formula is one product.
        table = np.zeros((5, *start.shape))
        self._table = table.reshape(5, -1)
        self._slopes = list(table[:4])
        self.y: Array = table[4]
        self.y[...] = start
        self._guess = np.empty(start.shape)
        self._newest = 0  # place in the ring
        self._stored = 0  # slopes in the ring that are one step apart
        self._step = 0.0
        self._predictor, self._corrector = np.ones((2, 4, 5))

    def advance(self, time: float, restart: bool = False) -> None:
        """Take one step, to `time`. Ask for a restart after changing `y`."""
        step = time - self.time
        if restart or abs(step - self._step) > _SAME_STEP * abs(step):
            self._stored = 0
        if step != self._step:
            self._step = step
            self._predictor[:, :4] = step * _PREDICTOR
            self._corrector[:, :4] = step * _CORRECTOR
        self._newest = (self._newest + 1) % 4
        self.derivative(self.time, self.y, self._slopes[self._newest])
        self._stored += 1
        if self._stored < 4:
            self._runge_kutta(time, step)
        else:
            self._predict_and_correct(time)
        self.time = time

    def _predict_and_correct(self, time: float) -> None:
        oldest = (self._newest + 1) % 4
        guess = self._guess.reshape(-1)
        np.dot(self._predictor[oldest], self._table, out=guess)
        self.derivative(time, self._guess, self._slopes[oldest])
        np.dot(self._corrector[(oldest + 1) % 4], self._table, out=guess)
        self.y[...] = self._guess

    def _runge_kutta(self, time: float, step: float) -> None:
        first = self._slopes[self._newest]
        second, third, fourth = np.empty((3, *first.shape))
        middle = self.time + step / 2
        self.derivative(middle, self.y + step / 2 * first, second)
        self.derivative(middle, self.y + step / 2 * second, third)
        self.derivative(time, self.y + step * third, fourth)
        self.y += step / 6 * (first + 2 * (second + third) + fourth)
