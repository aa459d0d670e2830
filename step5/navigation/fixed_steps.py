"""STEP: integration steps of the user's own length, and whether the forces allow them."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..model.route import Route, step_times

_SLACK = 1e-6  # of a step, so that rounding cannot add one
# Times the step that the program would choose. A mission's own steps have no such room.
_HARMLESS_STRIDE = 4


def equal_steps(stops: Sequence[float], longest: float) -> list[float]:
    """Return times (s) that pass through `stops`, with each gap cut into equal steps."""
    times = [stops[0]]
    for first, last in pairwise(stops):
        times += np.linspace(first, last, _count(last - first, longest) + 1)[1:].tolist()
    return times


def step_that_would_do(route: Route, stops: Sequence[float], longest: float) -> float:
    """Return `longest` (s) if the forces allow its steps, or else the longest that they allow."""
    stride = 1 if route.resets_nominal else _HARMLESS_STRIDE
    would_do = longest
    for first, last in pairwise(stops):
        allowed = stride * min(map(route.longest_step, step_times(route, (first, last), stride)))
        if (last - first) / _count(last - first, longest) > allowed:
            would_do = min(would_do, allowed)
    return would_do


def _count(gap: float, longest: float) -> int:
    return max(math.ceil(gap / longest - _SLACK), 1)
