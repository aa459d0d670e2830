"""The three things that happen to a filter's covariance: a coast, an observation and a burn.

The driver, the trials, the batch fit, the planner and the check of the steps all call these. A
covariance is kept as a square root W (n, m), with P = W Wᵀ, since (2.74) as printed loses P to
rounding when the data are precise. Any root may be a stack of them.

Potter: J. E. Potter and R. G. Stern, "Statistical filtering of space navigation measurements",
AIAA Guidance and Control Conference, 1963.
Schmidt: S. F. Schmidt, "Application of state-space methods to navigation problems", Advances in
Control Systems 3, 1966.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..common.linear import Linearisation
from ..common.state_rows import VELOCITY
from ..model.layout import StateLayout
from ..numerics.square_root import widen
from ..numerics.vectors import Array, dot, transpose

# Adds columns to a root. `widen` may also turn the root, and `beside` keeps each column's meaning.
Join = Callable[[Array, Array], Array]


class PotterStep(NamedTuple):
    """What one observation has done to a root W: it has become W (I - share fᵀf / variance)."""

    f: Array  # (1, m) H W
    variance: Array | float  # of its residual, given the earlier observations of its instant
    share: Array | float
    explained: Array  # (1, p) the part of its residual that comes from each of theirs


class Cycle(NamedTuple):
    """What a filter has done between the event before and this one: steps 6 to 8 of §2.4."""

    predicted_root: Array  # of P̄, before the observations
    gain: Array  # (n, p) K
    root: Array  # of P, after them


def filter_cycle(layout: StateLayout, root: Array, linear: Linearisation) -> Cycle:
    """Bring the root of a filter about the nominal to an event, and take in its observations."""
    predicted = time_update(root, linear.phi, layout.known_noise(linear.noise_root))
    root, gain = measurement_update(
        predicted, linear.partials, linear.sigmas, linear.consider_matrix
    )
    return Cycle(predicted, gain, root)


def time_update(root: Array, phi: Array, noise_root: Array, join: Join = widen) -> Array:
    """Return the root of Φ P Φᵀ + Q, which is (2.71) with any process noise."""
    return join(phi @ root, noise_root)


def burn_update(root: Array, execution_root: Array) -> Array:
    """Return the root of P + J N Jᵀ, (2.96), from a square root (3, 3) of N."""
    return widen(root, in_velocity(execution_root, root.shape[-2]))


def in_velocity(change: Array, size: int) -> Array:
    """Return J times a change of velocity (3, k), for a state of this size."""
    # Erratum: (2.92) has J = [0; -I]. A correction adds to the velocity.
    in_state: Array = np.eye(size, 3, -VELOCITY.start) @ change
    return in_state


def residual_sigmas(root: Array, partials: Array, sigmas: Array) -> Array:
    """Return the sigmas (p,) of the residuals, from a root of P̄: the diagonal of H P̄ Hᵀ + R."""
    if not len(sigmas):
        return sigmas
    rows = zip((partials @ root).tolist(), sigmas.tolist(), strict=True)
    return np.array([math.hypot(*of_state, of_noise) for of_state, of_noise in rows])


def measurement_update(
    root: Array,
    partials: Array,
    sigmas: Array,
    consider: Array | None,
    join: Join = widen,
    steps: list[PotterStep] | None = None,
) -> tuple[Array, Array]:
    """Update a root by (2.73) and (2.74) in Potter's form, one observation at a time.

    `partials` is H (p, n). Return the new root and the gain K (n, p) of all p together. The
    `consider` part of the gain is then given up, with the variance that it took (Schmidt). Doing
    that after each observation would make the result depend on their order. Any list of `steps`
    gets one for each observation.
    """
    gains, taken = np.zeros((2, *root.shape[:-1], len(sigmas)))
    for index, sigma in enumerate(sigmas.tolist()):
        h = partials[..., index : index + 1, :]
        f = h @ root
        across = transpose(f)
        square = f @ across
        variance = (square.item() if square.size == 1 else square) + sigma**2  # a number is quicker
        gain, spread = root @ across / variance, variance**0.5
        root = root - gain / (1 + sigma / spread) * f
        if steps is not None:
            steps.append(PotterStep(f, variance, 1 / (1 + sigma / spread), h @ gains))
        if index:
            gains -= gain * (h @ gains)
        gains[..., index : index + 1] = gain
        if consider is not None:
            taken[..., index : index + 1] = gain * spread
    if consider is not None:
        return join(root, consider @ taken), gains - consider @ gains
    return root, gains


def measurement_update_by_trial(
    root: Array, partials: Array, sigmas: Array, residuals: Array
) -> tuple[Array, Array]:
    """Make Potter's update for many filters that consider nothing.

    The trials come last, where numpy is quick: `root` is (N, n, m), `partials` (p, n, N) and
    `residuals` (p, N). Return the new roots, and the change K y in each state, (n, N).
    """
    root = root.transpose(1, 2, 0).copy()
    change = np.zeros_like(partials[0])
    for h, sigma, residual in zip(partials, sigmas, residuals, strict=True):
        f = np.einsum("it,ijt->jt", h, root)
        variance = dot(f, f) + sigma**2
        gain = np.einsum("ijt,jt->it", root, f) / variance
        change += gain * (residual - dot(h, change))
        f /= 1 + sigma / np.sqrt(variance)
        for row, each in zip(root, gain, strict=True):
            row -= each * f
    return np.ascontiguousarray(root.transpose(2, 0, 1)), change


def update_with_gain(error_root: Array, gain: Array, partials: Array, sigmas: Array) -> Array:
    """Return the root of the true error after an update with any gain, in Joseph's form."""
    return widen(error_root - gain @ (partials @ error_root), gain * sigmas)


def conventional_update(
    p: Array, h: Array, sigmas: Array, consider: Array | None
) -> tuple[Array, Array]:
    """Return the new P and the gain by the printed equations, with Schmidt's for CONSIDER."""
    innovation = h @ p @ h.T + np.diag(sigmas**2)
    best = np.linalg.solve(innovation.T, h @ p.T).T  # (2.73)
    p = (np.eye(len(p)) - best @ h) @ p  # (2.74)
    withheld = np.zeros_like(best) if consider is None else consider @ best
    return p + withheld @ innovation @ withheld.T, best - withheld
