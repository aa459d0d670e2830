"""The sum of the sizes of all corrections. They are correlated, so their percentiles do not add."""

import math

import numpy as np

from ..common.covariance import Covariance
from ..common.history import Total
from ..numerics.distributions import BurnSize
from ..numerics.sampler import draw_normal, start_streams
from ..numerics.square_root import lower_root
from ..numerics.vectors import Array
from ..sky.constants import METRE

_LEVELS = (0.95, 0.99)
_NUMBERS = 2_400_000  # to draw: with ten corrections, ΔV99 is then good to half a per cent
_FEWEST_MISSIONS, _MOST_MISSIONS, _TOGETHER = 10_000, 100_000, 2000


def predicted_total(covariance: Covariance) -> Total | None:
    """By linear theory: the commands are jointly normal. None if there has been none."""
    commands = covariance.commands / METRE**2
    sizes = [BurnSize(commands[at : at + 3, at : at + 3]) for at in range(0, len(commands), 3)]
    if not sizes:
        return None
    mean = sum(each.mean() for each in sizes)
    if len(sizes) == 1:
        return Total(mean, *map(sizes[0].quantile, _LEVELS))
    # No formula gives these percentiles. The same draws serve every case, whatever its SEED.
    root, streams = lower_root(commands), start_streams(0, range(_TOGETHER))
    missions = max(min(_NUMBERS // len(commands), _MOST_MISSIONS), _FEWEST_MISSIONS)
    sums = []
    for _ in range(missions // _TOGETHER):
        drawn = (root @ draw_normal(streams, len(root))).reshape(-1, 3, _TOGETHER)
        sums.append(np.linalg.norm(drawn, axis=1).sum(axis=0))
    return Total(mean, *np.quantile(sums, _LEVELS).tolist())


def sampled_total(sums_m_s: Array) -> Total:
    """Of the trials that are not lost."""
    if not len(sums_m_s):
        return Total(math.nan, math.nan, math.nan)
    return Total(float(sums_m_s.mean()), *np.quantile(sums_m_s, _LEVELS).tolist())
