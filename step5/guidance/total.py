"""The sum of the sizes of all burns. They are correlated, so their percentiles do not add."""

import math
from functools import lru_cache

import numpy as np

from ..common.burn_figures import Total
from ..common.covariance import Covariance
from ..common.history import TOTAL_LEVELS
from ..model.definition import Model
from ..numerics.distributions import BurnSize
from ..numerics.sampler import draw_normal, start_streams
from ..numerics.square_root import lower_root
from ..numerics.vectors import Array
from ..sky.constants import METRE

_NUMBERS = 2_400_000  # to draw: with ten corrections, ΔV99 is then good to half a per cent
_FEWEST_DRAWS, _MOST_DRAWS = 10_000, 100_000
_TOGETHER = 2000  # draws that are made at once
_KEPT_ROWS = 600  # of draws in a batch, which the cases of a deck share
_ROUNDING = 1e-7  # of the largest sigma among the commands


def predicted_total(model: Model, covariance: Covariance) -> Total | None:
    """Return the total by linear theory, with jointly normal commands, or None before any burn."""
    exact = model.exact_burns / METRE
    if not (exact or len(covariance.planned)):
        return None
    commands, centres = _without_idle(
        covariance.commands / METRE**2, (covariance.planned + covariance.mean_commands) / METRE
    )
    burns = [slice(first, first + 3) for first in range(0, len(commands), 3)]
    sizes = [BurnSize(commands[burn, burn], centres[burn]) for burn in burns]
    if len(sizes) > 1:
        percentiles = np.quantile(
            exact + drawn_sizes(commands, centres).sum(axis=0), TOTAL_LEVELS
        ).tolist()
    else:
        percentiles = [
            exact + sum(size.quantile(level) for size in sizes) for level in TOTAL_LEVELS
        ]
    mean = exact + sum(size.mean() for size in sizes)
    planned = exact + _sum_of_sizes(covariance.planned / METRE)
    offset = exact + _sum_of_sizes(centres) - planned
    dv95, dv99 = percentiles
    kilograms = model.propellant_kg(mean), model.propellant_kg(dv99)
    return Total(mean, dv95, dv99, planned, offset, *kilograms)


def drawn_sizes(commands: Array, centres: Array) -> Array:
    """Draw the sizes (K, draws) of K burns, since no formula gives the percentiles of their sum.

    `commands` (3 K, 3 K) is their covariance. The same draws serve every case, whatever its SEED.
    """
    size = len(commands)
    rounds = max(min(_NUMBERS // size, _MOST_DRAWS), _FEWEST_DRAWS) // _TOGETHER
    root, normals = _root_of_commands(commands), _normals(math.ceil(rounds * size / _KEPT_ROWS))
    sizes = []
    for drawn in np.split(normals[: rounds * size], rounds):
        burns = centres[:, None] + root @ drawn
        sizes.append(np.linalg.norm(burns.reshape(-1, 3, _TOGETHER), axis=1))
    return np.hstack(sizes)


def _sum_of_sizes(burns: Array) -> float:
    """Add up the sizes of burns whose components stand in one row, (3 K,)."""
    return sum(math.hypot(*burn) for burn in burns.reshape(-1, 3))


def _without_idle(commands: Array, centres: Array) -> tuple[Array, Array]:
    """Leave out the corrections that have nothing to do, so that they do not shift the draws."""
    variances = np.diag(commands).reshape(-1, 3).sum(axis=1)
    rounding = _ROUNDING**2 * variances.max(initial=0.0)
    is_made = (variances > rounding) | ((centres**2).reshape(-1, 3).sum(axis=1) > rounding)
    kept = np.repeat(is_made | (not is_made.any()), 3)
    return commands[np.ix_(kept, kept)], centres[kept]


def _root_of_commands(commands: Array) -> Array:
    """Return a square root of the commands' covariance, without components that are only rounding.

    Such components can have correlations above one, and to mend those would enlarge the real burns.
    """
    variances = np.diag(commands)
    is_real = variances > _ROUNDING**2 * variances.max()
    return lower_root(commands * np.outer(is_real, is_real))


@lru_cache(1)
def _normals(batches: int) -> Array:
    """Return rows (batches × _KEPT_ROWS, _TOGETHER) of normal draws, the same in every run."""
    streams = start_streams(0, range(_TOGETHER))
    return np.concatenate([draw_normal(streams, 10) for _ in range(batches * _KEPT_ROWS // 10)])
