"""Gathers the samples of many blocks of trials, in memory that hardly grows with their number."""

from collections import Counter

import numpy as np

from ..common.trials import Loss
from ..numerics.vectors import Array
from .samples import Outcome

KEPT = 1000  # trials kept whole, for the listing and the scatter plot


class Moments:
    """Running sums of rows of values, leaving out lost trials."""

    def __init__(self, first: Array) -> None:
        self.first = first[:, :KEPT].copy()
        self.count = 0
        self._sums = np.zeros((3, len(first)))

    def add(self, values: Array) -> None:
        values = values[:, np.isfinite(values[0])]
        self.count += values.shape[1]
        self._sums += values.sum(axis=1), (values**2).sum(axis=1), (values**4).sum(axis=1)

    @property
    def mean(self) -> Array:
        mean: Array = self._sums[0] / self.count
        return mean

    @property
    def rms(self) -> Array:
        rms: Array = np.sqrt(self._sums[1] / self.count)
        return rms

    @property
    def kurtosis(self) -> Array:
        """Return the mean fourth power, over the mean square squared."""
        kurtosis: Array = np.nan_to_num(self.count * self._sums[2] / self._sums[1] ** 2)
        return kurtosis

    @property
    def sigma(self) -> Array:
        if self.count < 2:
            return np.full_like(self.mean, np.nan)
        return np.sqrt(np.maximum(self.rms**2 - self.mean**2, 0) * self.count / (self.count - 1))


class Tally:
    """The samples so far, by subject and event number.

    The sizes of the burns and of their totals are kept for every trial, since quantiles need them.
    """

    def __init__(self) -> None:
        self.moments: dict[tuple[str, int], Moments] = {}
        self.sizes: dict[tuple[str, int], list[Array]] = {}
        self.losses: Counter[Loss] = Counter()

    def add(self, outcome: Outcome) -> None:
        self.losses.update(outcome.losses)
        for (subject, index), values in outcome.samples.items():
            if (subject, index) not in self.moments:
                self.moments[subject, index] = Moments(values)
            self.moments[subject, index].add(values)
            if subject in ("correction", "total"):
                self.sizes.setdefault((subject, index), []).append(
                    values[0, np.isfinite(values[0])]
                )

    def indices(self, wanted: str) -> list[int]:
        """Return the numbers of the events at which a subject was sampled."""
        return [index for subject, index in self.moments if subject == wanted]
