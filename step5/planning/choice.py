"""CORRECT = 'BEST': the dates that one leg has chosen, and those that it could have instead."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np

from ..numerics.vectors import Indices
from .legs import LinearLeg


class Choice:
    """The corrections that are chosen on one leg, as places among its opportunities."""

    def __init__(self, leg: LinearLeg, customary: Sequence[float]) -> None:
        self.leg = leg
        self._dates = np.array([opportunity.date for opportunity in leg.opportunities])
        places = range(len(leg.opportunities))
        self._fixed = [at for at in places if leg.opportunities[at].event.correction is not None]
        self._candidates = [at for at in places if at not in self._fixed]
        self.chosen: tuple[int, ...] = ()
        self._room, self._quiet_days = 0, 0.0
        if self._candidates:
            inputs = leg.opportunities[self._candidates[-1]].part.case.inputs
            self._room, self._quiet_days = self._room_within(inputs.corrections), inputs.quiet_days
        first, last = self._dates[0], self._dates[-1]
        for date in [each for each in customary if first < each < last] or [(first + last) / 2]:
            if self._room > len(self.chosen):
                nearest = min(self._candidates, key=lambda at: abs(self._dates[at] - date))
                if self._is_clear(nearest, self.chosen):
                    self.chosen += (nearest,)

    def schedule(self, chosen: tuple[int, ...]) -> Indices:
        """Return the places of all the leg's burns. The last is repeated to fill the room."""
        unused = [self._fixed[-1]] * (self._room - len(chosen))
        return np.sort([*self._fixed, *chosen, *unused])

    def neighbours(self) -> Iterator[tuple[int, ...]]:
        """Yield the present choice, and each that drops, moves or adds one correction."""
        chosen = self.chosen
        fewer = [chosen[:at] + chosen[at + 1 :] for at in range(len(chosen))]
        yield from (chosen, *fewer)
        for kept in [*fewer, chosen] if len(chosen) < self._room else fewer:
            for new in self._candidates:
                if new not in chosen and self._is_clear(new, kept):
                    yield (*kept, new)

    def with_more_room(self) -> "Choice | None":
        """Return the same choice with room for one more correction, or None if it has such room."""
        if len(self.chosen) < self._room or not self._candidates:
            return None
        roomier = copy(self)
        roomier._room += 1
        return roomier

    def _room_within(self, corrections: int) -> int:
        """Return how many may be chosen: a given time takes one, and a planned burn adds one."""
        room = corrections
        for part, event, _ in (self.leg.opportunities[at] for at in self._fixed):
            assert event.correction is not None
            burn = part.model.manoeuvres[event.correction].burn
            if not burn:
                room -= 1
            elif burn.is_planned:
                room += 1
        return max(room, 0)

    def _is_clear(self, new: int, others: tuple[int, ...]) -> bool:
        apart = (abs(self._dates[new] - self._dates[each]) for each in others)
        return new not in others and all(days >= self._quiet_days for days in apart)
