"""SIGMA_CORRELATED: a first-order Gauss-Markov acceleration, da/dt = -a/τ + white noise.

It is no term of the equations of motion, since τ may be far shorter than a step. What it does in a
step is added after that step, as white noise is. Those terms are exact for any step, in free
flight: R. A. Singer, "Estimating optimal tracking filter performance for manned maneuvering
targets", IEEE Transactions on Aerospace and Electronic Systems 6, 1970.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..common.state_rows import MOTION
from ..numerics.square_root import triangular
from ..numerics.vectors import Array

WIDTH = 9  # columns of its noise's square root, whose rows are the motion's six and its own three
OWN = slice(6, 9)  # its own, among those rows
_MEMORY = 40.0  # correlation times, after which nothing is left of an acceleration
_NODES = 40  # of a quadrature, which is then exact to rounding
_SMALL = 1e-4  # of τ: in a shorter time, a series keeps more digits than the exponential


class Correlated(NamedTuple):
    """The process, and its place in a case's state."""

    sigma: float  # km/s², steady, on each axis
    time: float  # s, τ
    rows: slice

    @property
    def with_motion(self) -> list[int]:
        """Return the nine rows of the state that it acts on."""
        return [*range(MOTION.stop), *range(self.rows.start, self.rows.stop)]

    def response(self, step: float) -> Array:
        """Return what an acceleration has done to those nine rows after a step (s): (9, 3)."""
        return _step_terms(self.time, step)[0]

    def noise_root(self, step: float) -> Array:
        """Return the square root (9, 9) of what its noise adds to those rows in a step (s)."""
        return self.sigma * _step_terms(self.time, step)[1]

    def push(self, motions: Array, accelerations: Array, step: float, draws: Array | None) -> None:
        """Add a step's effect to motions (6, N), and bring their accelerations (3, N) to its end.

        True flights have normal `draws` (9, N) for the noise. An estimate only fades.
        """
        change = self.response(step) @ accelerations
        if draws is not None:
            change += self.noise_root(step) @ draws
        motions += change[MOTION]
        accelerations[...] = change[OWN]

    def over_steps(self, phis: list[Array], steps: list[float]) -> tuple[Array, Array]:
        """Return `response` and `noise_root` for several steps together.

        `phis` (6, 6) are the motion's transition matrices from the start to the end of each. The
        motion's rows are gathered as they would be at the start, where a coast changes nothing.
        """
        response = np.eye(WIDTH, 3, -OWN.start)
        root: Array = np.zeros((WIDTH, 0))
        for phi, step in zip(phis, steps, strict=True):
            added = np.hstack([self.response(step), self.noise_root(step)])
            added[MOTION] = np.linalg.solve(phi, added[MOTION])
            onward = np.hstack([np.eye(WIDTH, 6), added[:, :3]])
            response, root = onward @ response, np.hstack([onward @ root, added[:, 3:]])
            if root.shape[1] > WIDTH:
                root = triangular(root)
        response[MOTION], root[MOTION] = phis[-1] @ response[MOTION], phis[-1] @ root[MOTION]
        return response, root

    def carry(self, nominal_phi: Array, states: Array, phis: Array) -> None:
        """Add its effect between two events to estimates (n, N) and to their own Φ (N, n, n).

        That effect is small, so the nominal trajectory's Φ gives it well enough for all.
        """
        by_acceleration = nominal_phi[:, self.rows]
        change = by_acceleration @ states[self.rows]
        states[self.rows] = 0.0
        states += change
        phis[:, :, self.rows] = by_acceleration


@lru_cache(16)
def _step_terms(tau: float, step: float) -> tuple[Array, Array]:
    """Return the response (9, 3) in a step, and the root (9, 9) of the noise for a sigma of one.

    The noise's covariance is the integral of the response's square over the step, times 2/τ. Its
    closed form would lose all its digits in a short step.
    """
    nodes, weights = _quadrature()
    remembered = min(step, _MEMORY * tau)
    ages = np.r_[remembered * nodes, remembered + (step - remembered) * nodes]
    spans = np.r_[remembered * weights, (step - remembered) * weights]
    root = triangular(_responses(tau, ages) * np.sqrt(2 * spans / tau))
    root *= np.where(np.diag(root) < 0, -1, 1)  # so that draws are alike on every machine
    response = _responses(tau, np.array([step]))
    return np.kron(response, np.eye(3)), np.kron(root, np.eye(3))


def _responses(tau: float, ages: Array) -> Array:
    """Return the position, velocity and acceleration (3, k) that a unit acceleration leaves."""
    x = ages / tau
    travelled = np.where(x < _SMALL, x * x / 2 * (1 - x / 3), x + np.expm1(-x))
    return np.array([tau**2 * travelled, -tau * np.expm1(-x), np.exp(-x)])


@lru_cache(1)
def _quadrature() -> tuple[Array, Array]:
    """Return the nodes and weights of Gauss's rule from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2
