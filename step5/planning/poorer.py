"""The same mission with more process noise or a poorer engine, whose plans it could also fly."""

from collections.abc import Sequence
from typing import NamedTuple

from ..common.engine import ExecutionErrors
from ..linear_model import LinearCase
from .legs import LinearLeg, legs_of

_NOISES = (1e-11, 3e-11, 1e-10, 3e-10, 1e-9, 3e-9, 1e-8)  # km/s², from a mission's default up
_ENGINES = (2.0, 4.0, 8.0, 16.0, 32.0)


class Handicap(NamedTuple):
    least_noise: float  # km/s², which stands in for a smaller SIGMA_NOISE
    engine: float  # the factor on the sigmas of execution


class PoorerMissions:
    """The legs of a mission under each handicap."""

    def __init__(self, parts: Sequence[LinearCase], legs: Sequence[LinearLeg]) -> None:
        self._parts = parts
        self.no_handicap = Handicap(min(part.case.inputs.sigma_noise for part in parts), 1.0)
        self._legs_by_noise = {self.no_handicap.least_noise: legs}

    def next_handicaps(self, handicap: Handicap) -> list[Handicap]:
        """Return the handicaps that are one step worse: in the noise, and in the engine."""
        noise, engine = handicap
        noisier = [Handicap(each, engine) for each in _NOISES if each > noise]
        clumsier = [Handicap(noise, each) for each in _ENGINES if each > engine]
        return noisier[:1] + clumsier[:1]

    def legs(self, handicap: Handicap) -> list[LinearLeg]:
        noise, engine = handicap
        if noise not in self._legs_by_noise:
            self._legs_by_noise[noise] = legs_of(self._parts, least_noise=noise)
        own_legs = self._legs_by_noise[self.no_handicap.least_noise]
        return [
            leg._replace(
                execution=[_scaled(each, engine) for each in leg.execution],
                settled=own.settled,
                missed=own.missed,
            )
            for leg, own in zip(self._legs_by_noise[noise], own_legs, strict=True)
        ]


def _scaled(errors: ExecutionErrors, factor: float) -> ExecutionErrors:
    return ExecutionErrors(*(factor * sigma for sigma in errors))
