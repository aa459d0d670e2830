"""Finds candidates for one leg: pairs of conics from its two ends that meet at a burn.

Excess velocities are sampled at both ends, paired where their conics nearly meet, and then changed
as little as will make them meet. So nothing needs to know how many turns the leg makes.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from ...numerics.vectors import Array, cross, length, transpose, unit
from ...sky.constants import DAY, GM_SUN
from ...sky.frames import ECLIPTIC_POLE
from ...sky.kepler import coast
from ...sky.lambert import transfer
from .problem import Problem

Random = np.random.RandomState  # whose numbers are the same in every release of numpy

SAMPLES = 3000  # at each end of a leg
_USUAL_SPEEDS = (1.0, 20.0)  # km/s, among which the samples lie
_FASTEST = 60.0  # km/s: the greatest excess speed that is sought, but for that of a fast comet
_FAST_BODY = 20.0  # km/s: a BODY is fast if it is this far from a circular orbit in the ecliptic
_NEAR_LAMBERT = SAMPLES // 8  # samples that lie about the leg's unpowered arcs
_LAMBERT_SCATTER = (-1.5, 0.5)  # the range of their distances from those, as powers of ten km/s

_PAIRS = 400  # that are made to meet
_ALIKE = 0.5  # km/s: of pairs whose excess velocities are so near, only the best is kept
_LEAST_CLOSING_TIME = 2e6  # s, in which a gap in position is thought of as being closed
_CLOSING_STEPS = 10
_DIFFERENCE_STEP = 1e-6  # km/s
_LARGEST_STEP = 1.0  # km/s
# In those steps, the weights of a gap and of the burn, against one for the change itself:
_GAP_WEIGHT, _BURN_WEIGHT = 300.0, 3.0
_MET = 3e5  # km: a pair with a smaller gap is a candidate


class Candidates(NamedTuple):
    """K trajectories for one leg, each with one burn."""

    outgoing: Array  # (3, K) km/s, excess velocity at the start
    incoming: Array  # (3, K) the same at the end
    burn: Array  # (3, K) km/s
    date: Array  # (K,) of that burn

    def joined(self, more: "Candidates") -> "Candidates":
        return Candidates(*(np.concatenate(pair, axis=-1) for pair in zip(self, more, strict=True)))

    def one(self, number: int) -> "Candidates":
        """Return one of them, without the last axis."""
        return Candidates(*(part[..., number] for part in self))


def random_samples(problem: Problem, leg: int, random: Random) -> Array:
    """Sample excess velocities (3, 2, K) at both ends of a leg, some near its unpowered arcs."""
    directions = random.normal(size=(3, 2, SAMPLES))
    directions[2] *= random.uniform(size=SAMPLES)  # most missions keep near the ecliptic
    samples: Array = unit(directions) * random.uniform(*_USUAL_SPEEDS, (2, SAMPLES))
    samples += _comet_velocities(problem, leg)[..., None]
    if leg == 0 and problem.request.c3 is not None:
        samples[:, 0] = unit(samples[:, 0]) * problem.request.c3**0.5
    if arcs := _lambert_arcs(problem, leg):
        distances = 10 ** random.uniform(*_LAMBERT_SCATTER, _NEAR_LAMBERT)
        chosen = np.stack(arcs, -1)[..., random.randint(len(arcs), size=_NEAR_LAMBERT)]
        samples[..., :_NEAR_LAMBERT] = chosen + directions[..., :_NEAR_LAMBERT] * distances
    return samples


def candidates_from(problem: Problem, leg: int, samples: Array) -> Candidates:
    """Make candidates from samples (3, 2, K), with the burn on each of the leg's dates in turn."""
    dates = problem.jump_dates(leg)
    found, *others = (
        _meeting_on(problem, leg, each, samples, _PAIRS // len(dates)) for each in dates
    )
    for more in others:
        found = found.joined(more)
    return found


def speed_limit(problem: Problem, leg: int) -> float:
    """Return the greatest excess speed (km/s) that a leg's candidates may have."""
    return _FASTEST + float(length(_comet_velocities(problem, leg)).max())


def _comet_velocities(problem: Problem, leg: int) -> Array:
    """Return a circular orbit's excess velocity (3, 2) at each end that is a fast BODY, or zero."""
    places, velocities = np.split(problem.places[:, leg : leg + 2], 2)
    eastward = unit(cross(ECLIPTIC_POLE[:, None], places))
    excess = eastward * np.sqrt(GM_SUN / length(places)) - velocities
    is_fast = problem.is_small[leg : leg + 2] & (length(excess) > _FAST_BODY)
    return np.where(is_fast, excess, 0.0)


def _lambert_arcs(problem: Problem, leg: int) -> list[Array]:
    """Return the excess velocities (3, 2) of each unpowered arc of a leg that is not too fast."""
    start, end = problem.places.T[leg : leg + 2]
    duration = np.diff(problem.dates)[leg] * DAY
    excesses = []
    for turns in count():
        try:
            arcs = transfer(GM_SUN, start[:3], end[:3], duration, turns)
        except ValueError:  # the leg is too short for so many
            break
        excesses += [np.column_stack([arc.first - start[3:], arc.last - end[3:]]) for arc in arcs]
    return [each for each in excesses if length(each).max() < speed_limit(problem, leg)]


def _meeting_on(problem: Problem, leg: int, date: float, samples: Array, pairs: int) -> Candidates:
    """Pair the samples whose conics come nearest on a date, and make those meet."""
    ends = problem.places[:, leg : leg + 2, None]
    durations = (date - problem.dates[leg : leg + 2, None]) * DAY

    def reached(excess: Array) -> Array:
        """Return the states on that date, from excess velocities (3, ..., 2, K) at both ends."""
        bodies = ends.reshape(6, *[1] * (excess.ndim - 3), 2, 1)
        return coast(GM_SUN, bodies + np.concatenate([np.zeros_like(excess), excess]), durations)

    # A gap in position counts as the speed that would close it in this time.
    closing_time = float(np.abs(durations).min()) / 3 + _LEAST_CLOSING_TIME
    excess: Array = _nearest_pairs(samples, reached(samples), closing_time)[..., :pairs]

    # Every pair closes its gap, and every second pair also lessens its burn.
    weights = np.zeros((excess.shape[2], 6, 1))
    weights[:, :3] = _GAP_WEIGHT / closing_time
    weights[::2, 3:] = _BURN_WEIGHT
    steps = _DIFFERENCE_STEP * np.eye(3, 4, 1)[:, :, None, None]  # none, and then along each axis
    signs = [[-1], [1]]  # of the two ends in a mismatch
    for _ in range(_CLOSING_STEPS):
        states = reached(excess[:, None] + steps)
        slopes = (states[:, 1:] - states[:, :1]) / _DIFFERENCE_STEP * signs
        partials = np.nan_to_num(transpose(slopes.T.reshape(-1, 6, 6)))
        mismatch = np.nan_to_num(states[:, 0, 1] - states[:, 0, 0]).T[:, :, None]
        excess += _least_change(partials * weights, mismatch * weights)

    left = np.diff(reached(excess), axis=1)[:, 0]  # of each mismatch
    is_slow_enough = length(excess).max(axis=0) < speed_limit(problem, leg)
    good = (length(left[:3]) < _MET) & is_slow_enough
    return Candidates(
        outgoing=excess[:, 0, good],
        incoming=excess[:, 1, good],
        burn=left[3:, good],
        date=np.full(good.sum(), date),
    )


def _nearest_pairs(samples: Array, reached: Array, closing_time: float) -> Array:
    """Pair each sample at the start with its nearest at the end: (3, 2, K), the nearest first.

    `reached` (6, 2, K) has the states that the samples lead to.
    """
    points = np.nan_to_num(np.concatenate([reached[:3] / closing_time, reached[3:]]), nan=1e9).T
    from_start, from_end = points[:, 0], points[:, 1]
    # This is each squared distance, less a term that is the same for all of a row.
    squares = -2 * from_start @ from_end.T
    squares += (from_end**2).sum(axis=1)  # in place, since it is (K, K)
    partners = squares.argmin(axis=1)
    order = np.linalg.norm(from_start - from_end[partners], axis=1).argsort()
    pairs = np.stack([samples[:, 0, order], samples[:, 1, partners[order]]], axis=1)
    cells = np.floor(pairs.reshape(6, -1) / _ALIKE)
    _, first_in_cell = np.unique(cells, axis=1, return_index=True)
    return pairs[..., np.sort(first_in_cell)]


def _least_change(partials: Array, mismatch: Array) -> Array:
    """Return a damped step (3, 2, K) from weighted partials (K, 6, 6) and mismatches (K, 6, 1)."""
    normal = transpose(partials) @ partials
    damping = 1 + 1e-12 * np.abs(normal).max(axis=(1, 2), keepdims=True)  # which rounding spares
    normal += np.eye(6) * damping
    change = -np.linalg.solve(normal, transpose(partials) @ mismatch).reshape(-1, 2, 3).T
    shortened: Array = change / np.maximum(length(change).max(axis=0) / _LARGEST_STEP, 1.0)
    return shortened
