"""The sum of the sizes of all burns. They are correlated, so their percentiles do not add."""

import math
from functools import lru_cache

import numpy as np

from ..common.covariance import Covariance
from ..common.history import Total
from ..model.definition import Model
from ..numerics.distributions import BurnSize
from ..numerics.sampler import draw_normal, start_streams
from ..numerics.square_root import lower_root
from ..numerics.vectors import Array
from ..sky.constants import METRE

_NUMBERS = 2_400_000  # to draw: with ten corrections, ΔV99 is then good to half a per cent
_FEWEST_DRAWS, _MOST_DRAWS, _TOGETHER = 10_000, 100_000, 2000
_KEPT_ROWS = 600  # of draws in a batch, which the cases of a deck share
_ROUNDING = 1e-7  # of the largest sigma among the commands


def predicted_total(model: Model, covariance: Covariance) -> Total | None:
    """By linear theory: the commands are jointly normal. None if there has been no burn."""
    commands, planned = _without_idle(covariance.commands / METRE**2, covariance.planned / METRE)
    parts = [slice(at, at + 3) for at in range(0, len(commands), 3)]
    sizes = [BurnSize(commands[part, part], planned[part]) for part in parts]
    fixed = model.exact_burns / METRE
    if not sizes:
        return Total(fixed, fixed, fixed, fixed) if fixed else None
    nominal = fixed + sum(math.hypot(*planned[part]) for part in parts)
    mean = fixed + sum(each.mean() for each in sizes)
    if len(sizes) == 1:
        return Total(
            mean, fixed + sizes[0].quantile(0.95), fixed + sizes[0].quantile(0.99), nominal
        )
    # No formula gives these percentiles. The same draws serve every case, whatever its SEED.
    size = len(commands)
    rounds = max(min(_NUMBERS // size, _MOST_DRAWS), _FEWEST_DRAWS) // _TOGETHER
    root, normals = _root_of_commands(commands), _normals(math.ceil(rounds * size / _KEPT_ROWS))
    burns = (
        planned[:, None] + root @ drawn for drawn in np.split(normals[: rounds * size], rounds)
    )
    sums = [np.linalg.norm(each.reshape(-1, 3, _TOGETHER), axis=1).sum(axis=0) for each in burns]
    return _total(mean, fixed + np.array(sums), nominal)


def _without_idle(commands: Array, planned: Array) -> tuple[Array, Array]:
    """Leave out the corrections that have nothing to do, so that they do not shift the draws."""
    variances = np.diag(commands).reshape(-1, 3).sum(axis=1)
    is_made = variances > _ROUNDING**2 * variances.max(initial=0.0)
    is_made |= planned.reshape(-1, 3).any(axis=1)
    kept = np.repeat(is_made | (not is_made.any()), 3)
    return commands[np.ix_(kept, kept)], planned[kept]


def _root_of_commands(commands: Array) -> Array:
    """Return a square root of the commands' covariance, without components that are only rounding.

    Such components can have correlations above one, and to mend those would enlarge the real burns.
    """
    variances = np.diag(commands)
    is_real = variances > _ROUNDING**2 * variances.max()
    return lower_root(commands * np.outer(is_real, is_real))


@lru_cache(1)
def _normals(batches: int) -> Array:
    streams = start_streams(0, range(_TOGETHER))
    return np.concatenate([draw_normal(streams, 10) for _ in range(batches * _KEPT_ROWS // 10)])


def sampled_total(planned_m_s: float, sums_m_s: Array) -> Total:
    """Of the trials that are not lost."""
    if not len(sums_m_s):
        return Total(math.nan, math.nan, math.nan, planned_m_s)
    return _total(float(sums_m_s.mean()), sums_m_s, planned_m_s)


def _total(mean: float, sums: Array, planned: float) -> Total:
    dv95, dv99 = np.quantile(sums, (0.95, 0.99)).tolist()
    return Total(mean, dv95, dv99, planned)
