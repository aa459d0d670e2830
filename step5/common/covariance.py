"""COMMON /COVARIANCE/: the linear statistics, as square roots.

A survey gives every array but `sources` a leading axis, with one entry for each schedule.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..numerics.vectors import Array, Indices

# Layers of `spread`. The true deviation x is ESTIMATE + ERROR.
ESTIMATE = 0
ERROR = 1
HELD = 2  # and on: the estimates that corrections have from their data cut-offs


@dataclass(eq=False, repr=False)
class SourceVariance:
    """One line of an error budget."""

    source: str
    bdotr_variance_km2: float
    bdott_variance_km2: float


class Delivery(NamedTuple):
    """The true target's spread about the nominal."""

    covariance: Array  # (3, 3) of B·R, B·T (km) and the time (s)
    budget: list[SourceVariance]
    offset: Array  # (3,) their mean, which is what remains of a launch's offset


class Covariance(NamedTuple):
    root: Array  # (n, m) W, where the filter's own P = W Wᵀ
    plain: Array | None  # (n, n) P by (2.74) as printed, for FILTER = 'CONVENTIONAL'
    spread: Array  # (layers, n, k) response of each layer to k independent unit errors
    sources: Indices  # (k,) the line of the error budget that each of those belongs to
    source_names: list[str]  # the lines of the budget; empty if there is none
    # For CARRY_S = F, (n, m): the root of the execution errors so far, which P has and S has not.
    dropped_root: Array | None
    with_commands: Array  # (layers, n, 3 K) covariance of each layer with the K commands so far
    commands: Array  # (3 K, 3 K) km²/s², their own covariance. A survey keeps none
    planned: Array  # (3 K,) km/s, the planned burn that each is added to
    mean_commands: Array  # (3 K,) km/s: they take out a launch's offset, and are zero without one
    offset: Array | None  # (n,) the known mean deviation, if the launch was aimed aside
    # The fourth moment of the present miss over that of a normal one. Execution errors raise it.
    tails: float = 1.0
    delivered: Delivery | None = None  # at the flyby, once that has happened

    @property
    def has_spread(self) -> bool:
        """Tell whether the spread is carried. A run that needs P alone has no layers."""
        return len(self.spread) > 0

    def mean_of(self, partials: Array) -> Array:
        """Return the mean (k,) of a linear function (k, n) of the deviation."""
        return np.zeros(len(partials)) if self.offset is None else partials @ self.offset
