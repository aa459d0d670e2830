"""Finds roughly which way each leg goes, with no count of its turns.

Conics are thrown at random from both ends of a leg, and paired where they nearly meet. They are
thrown anyhow at first, and then as a flyby could turn the cheap ways of the legs on either side.
Dynamic programming picks one way for each leg, by the price of its burn and of each mismatch.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import count, pairwise, takewhile
from typing import NamedTuple

import numpy as np

from ...numerics.vectors import Array, angle_between, cross, length, transpose, unit
from ...sky.bplane import axes
from ...sky.constants import DAY, GM_SUN
from ...sky.kepler import coast
from ...sky.lambert import transfer
from .problem import ANGLE, RADIUS, UNPLANNED_PRICE, VELOCITY, Problem

FASTEST = 60.0  # km/s: the greatest excess speed that is sought, but for that of a fast comet
_FAST = 20.0  # km/s: a BODY is fast if it is this far from a circular orbit in the ecliptic
_THROWN, _PAIRED = 3000, 400  # conics from each end; pairs of them that are closed
_CHAINS = 64
_USUAL_SPEEDS = (1.0, 20.0)  # km/s
_ALIKE = 0.5  # km/s: of pairs whose excess velocities are so near, only the best is closed
_TOLERANT = 1.0  # km/s: a way that is dearer by this is followed up 1/e times as often
_MET = 3e5  # km
_SEED = 1971

Random = np.random.RandomState  # whose numbers are the same in every release of numpy


class Ways(NamedTuple):
    """K ways to fly one leg."""

    outgoing: Array  # (3, K) km/s, excess velocity
    incoming: Array  # (3, K)
    burn: Array  # (3, K) km/s
    date: Array  # (K,) of that burn


def search(problem: Problem, tell: Callable[[str], None]) -> Array:
    """Unknowns (n, N) to start from. Raises InputError for a leg that is too short for any way."""
    random, legs, ways = Random(_SEED), range(len(problem.planned)), []
    for leg in legs:
        tell(f"searching leg {leg + 1}")
        ways.append(_ways_of(problem, leg, _thrown_anyhow(problem, leg, random)))
        if not len(ways[leg].date):
            fastest = _fastest(problem, leg)
            raise problem.refusal(leg, f"no orbit joins its ends at under {fastest:.0f} km/s")
    for leg in (*legs, *legs[-2::-1]) if legs[1:] else ():
        tell(f"matching leg {leg + 1} to its flybys")
        more = _ways_of(problem, leg, _thrown_to_match(problem, leg, ways, random))
        ways[leg] = _together([ways[leg], more])
    return _chains(problem, ways, random)


def _headwinds(problem: Problem, leg: int) -> Array:
    """Return a circular orbit's excess velocity (3, 2) at each end that is a fast BODY, or zero."""
    places, velocities = np.split(problem.places[:, leg : leg + 2], 2)
    eastward = unit(cross(np.array([[0.0], [0.0], [1.0]]), places))
    winds = eastward * np.sqrt(GM_SUN / length(places)) - velocities
    is_small = [host.planet == "BODY" for host in problem.hosts[leg : leg + 2]]
    return np.where((length(winds) > _FAST) & is_small, winds, 0.0)


def _fastest(problem: Problem, leg: int) -> float:
    return FASTEST + float(length(_headwinds(problem, leg)).max())


def _together(found: list[Ways]) -> Ways:
    return Ways(*(np.concatenate(each, axis=-1) for each in zip(*found, strict=True)))


def _ways_of(problem: Problem, leg: int, thrown: Array) -> Ways:
    """From excess velocities (3, 2, K) at both ends, with one burn on any of the leg's dates."""
    dates = problem.planned[leg] or problem.sides[2 * leg].dates
    return _together(
        [_ways_by(problem, leg, date, thrown, _PAIRED // len(dates)) for date in dates]
    )


def _ways_by(problem: Problem, leg: int, date: float, thrown: Array, most: int) -> Ways:
    ends = problem.places[:, leg : leg + 2, None]
    durations = (date - problem.dates[leg : leg + 2, None]) * DAY

    def reached(excess: Array) -> Array:
        """From excess velocities (3, ..., 2, K) at both ends."""
        start = ends.reshape(6, *[1] * (excess.ndim - 3), 2, 1) + np.concatenate(
            [0 * excess, excess]
        )
        return coast(GM_SUN, start, durations)

    lever = _lever(durations)
    excess = _nearest_pairs(thrown, reached(thrown), lever)[..., :most]

    # The places are made to meet by the least change. Half the pairs also lessen their burn.
    weights = np.full((excess.shape[2], 6, 1), 300 / lever)
    weights[:, 3:], weights[::2, 3:] = 0.0, 3.0
    for _ in range(10):
        both = reached(excess[:, None] + 1e-6 * np.eye(3, 4, 1)[:, :, None, None])
        partials = ((both[:, 1:] - both[:, :1]) / 1e-6 * [[-1], [1]]).T.reshape(-1, 6, 6)
        partials = np.nan_to_num(transpose(partials)) * weights
        misfit = np.nan_to_num(both[:, 0, 1] - both[:, 0, 0]).T[:, :, None] * weights
        excess += _least_change(partials, misfit)
    misfit = np.diff(reached(excess), axis=1)[:, 0]
    good = (length(misfit[:3]) < _MET) & (length(excess).max(axis=0) < _fastest(problem, leg))
    return Ways(excess[:, 0, good], excess[:, 1, good], misfit[3:, good], np.full(good.sum(), date))


def _lever(durations: Array) -> float:
    """A gap in place counts as the speed that would close it in this time, s."""
    return float(np.abs(durations).min()) / 3 + 2e6


def _nearest_pairs(thrown: Array, there: Array, lever: float) -> Array:
    """Each throw from the start with its nearest from the end, (3, 2, K), the nearest first.

    `there` (6, 2, K) has the states that they reach at the meeting.
    """
    points = np.nan_to_num(np.concatenate([there[:3] / lever, there[3:]]), nan=1e9).T
    apart = (points[:, 1] ** 2).sum(axis=1) - 2 * points[:, 0] @ points[:, 1].T
    partners = apart.argmin(axis=1)
    nearest = np.linalg.norm(points[:, 0] - points[partners, 1], axis=1).argsort()
    excess = np.stack([thrown[:, 0, nearest], thrown[:, 1, partners[nearest]]], axis=1)
    _, firsts = np.unique(np.floor(excess.reshape(6, -1) / _ALIKE), axis=1, return_index=True)
    return excess[..., np.sort(firsts)]


def _least_change(partials: Array, misfit: Array) -> Array:
    """A damped step (3, 2, K) of at most 1 km/s, from partials (K, 6, 6) and misfits (K, 6, 1)."""
    normal = transpose(partials) @ partials
    normal += np.eye(6) * (1 + 1e-12 * np.abs(normal).max(axis=(1, 2), keepdims=True))
    change = -np.linalg.solve(normal, transpose(partials) @ misfit).reshape(-1, 2, 3).T
    capped: Array = change / np.maximum(length(change).max(axis=0), 1.0)
    return capped


def _thrown_anyhow(problem: Problem, leg: int, random: Random) -> Array:
    """Excess velocities (3, 2, K) at both ends. Some lie about the unpowered arcs."""
    directions = random.normal(size=(3, 2, _THROWN))
    directions[2] *= random.uniform(size=_THROWN)  # most missions keep near the ecliptic
    thrown: Array = unit(directions) * random.uniform(*_USUAL_SPEEDS, (2, _THROWN))
    thrown += _headwinds(problem, leg)[..., None]
    if leg == 0 and problem.request.c3 is not None:
        thrown[:, 0] = unit(thrown[:, 0]) * problem.request.c3**0.5
    if arcs := _unpowered(problem, leg):
        some = _THROWN // 8
        sizes = 10 ** random.uniform(-1.5, 0.5, some)
        thrown[..., :some] = np.stack(arcs, -1)[..., random.randint(len(arcs), size=some)]
        thrown[..., :some] += directions[..., :some] * sizes
    return thrown


def _thrown_to_match(problem: Problem, leg: int, ways: list[Ways], random: Random) -> Array:
    thrown, own = _thrown_anyhow(problem, leg, random), _prices(problem, ways)
    joints = [_joint(problem, ways, body) for body in range(1, len(ways))]
    if leg > 0:
        so_far = _cheapest(own[:leg], joints[: leg - 1])[0]
        thrown[:, 0] = _turned(problem, leg, ways[leg - 1].incoming, so_far, random)
    if leg + 1 < len(ways):
        to_come = _cheapest(own[:leg:-1], [each.T for each in joints[:leg:-1]])[0]
        thrown[:, 1] = _turned(problem, leg + 1, ways[leg + 1].outgoing, to_come, random)
    return thrown


def _turned(problem: Problem, body: int, excess: Array, prices: Array, random: Random) -> Array:
    """What a flyby might make of excess velocities (3, K), the cheap ones most often."""
    odds = np.exp((prices.min() - prices) / _TOLERANT)
    excess = excess[:, random.choice(len(odds), _THROWN, p=odds / odds.sum())]
    turn = _greatest_turn(problem, body, length(excess))
    if np.isnan(problem.asked[body]):
        turn *= random.uniform(size=_THROWN) ** 0.5
    aside = unit(cross(excess, random.normal(size=excess.shape))) * length(excess)
    turned: Array = excess * np.cos(turn) + aside * np.sin(turn)
    return turned + random.normal(0, 0.05, excess.shape)


def _unpowered(problem: Problem, leg: int) -> list[Array]:
    """The excess velocities (3, 2) of the leg's Lambert arcs."""
    (start, end), duration = problem.places.T[leg : leg + 2], np.diff(problem.dates)[leg] * DAY

    def arcs_with(turns: int) -> list[Array]:
        with suppress(ValueError):
            arcs = transfer(GM_SUN, start[:3], end[:3], duration, turns)
            return [np.column_stack([arc.first - start[3:], arc.last - end[3:]]) for arc in arcs]
        return []

    arcs = [arc for each in takewhile(bool, map(arcs_with, count())) for arc in each]
    return [arc for arc in arcs if length(arc).max() < _fastest(problem, leg)]


def _prices(problem: Problem, ways: list[Ways]) -> list[Array]:
    """Of each way of each leg, km/s."""
    own = [length(each.burn) * price for each, price in zip(ways, problem.prices, strict=True)]
    own = [price + problem.stray_flybys(leg, *ways[leg][:2]) for leg, price in enumerate(own)]
    own[0] = own[0] + _launch_price(problem, length(ways[0].outgoing))
    own[-1] = own[-1] + _arrival_price(problem, length(ways[-1].incoming))
    return own


def _cheapest(own: list[Array], joints: list[Array]) -> tuple[Array, list[int]]:
    """The least price of a chain that ends in each way of the last leg, and the cheapest chain."""
    so_far, choices = own[0], []
    for joint, price in zip(joints, own[1:], strict=True):
        options = so_far[:, None] + joint
        choices.append(options.argmin(axis=0))
        so_far = options.min(axis=0) + price
    chain = [int(so_far.argmin())]
    for choice in reversed(choices):
        chain.insert(0, int(choice[chain[0]]))
    return so_far, chain


def _chains(problem: Problem, ways: list[Ways], random: Random) -> Array:
    """The unknowns of the cheapest chain of ways, and of those among random subsets."""
    own, chains = _prices(problem, ways), []
    joints = [_joint(problem, ways, body) for body in range(1, len(ways))]
    for share in np.geomspace(1, 0.02, _CHAINS):
        kept = [random.permutation(len(each))[: 1 + int(share * len(each))] for each in own]
        _, chain = _cheapest(
            [*map(np.take, own, kept)],
            [joint[np.ix_(*pair)] for joint, pair in zip(joints, pairwise(kept), strict=True)],
        )
        chains.append(tuple(int(each[at]) for each, at in zip(kept, chain, strict=True)))
    return np.column_stack([_unknowns(problem, ways, chain) for chain in dict.fromkeys(chains)])


def _launch_price(problem: Problem, speed: Array) -> Array:
    if problem.request.c3 is not None:
        off: Array = np.abs(speed - math.sqrt(problem.request.c3))
        return UNPLANNED_PRICE * off
    return np.hypot(speed, math.sqrt(2 * problem.gms[0] / problem.asked[0]))


def _arrival_price(problem: Problem, speed: Array) -> Array:
    radius = math.exp(problem.bodies(problem.start)[RADIUS, -1])
    at_periapsis: Array = np.hypot(speed, math.sqrt(2 * problem.gms[-1] / radius))
    return at_periapsis * (problem.request.arrival in ("ORBIT", "RENDEZVOUS"))


def _greatest_turn(problem: Problem, body: int, speed: Array) -> Array:
    """In radians. Where the altitude is asked for, it is the only one."""
    radius = problem.floors[body] if np.isnan(problem.asked[body]) else problem.asked[body]
    turn: Array = 2 * np.arcsin(1 / (1 + radius * speed**2 / problem.gms[body]))
    return turn


def _joint(problem: Problem, ways: list[Ways], body: int) -> Array:
    """For each way in and each way out, the change of velocity (km/s) that the flyby lacks."""
    incoming, outgoing = ways[body - 1].incoming, ways[body].outgoing
    before, after = length(incoming)[:, None], length(outgoing)
    lacking = np.arccos(np.clip(unit(incoming).T @ unit(outgoing), -1, 1))
    lacking -= _greatest_turn(problem, body, before)
    if np.isnan(problem.asked[body]):
        lacking = np.maximum(lacking, 0)
    joint: Array = np.sqrt((after - before) ** 2 + before * after * lacking**2)
    return joint


def _unknowns(problem: Problem, ways: list[Ways], chain: tuple[int, ...]) -> Array:
    x = problem.start.copy()
    bodies = problem.bodies(x)
    chosen = [Ways(*(part[..., at] for part in each)) for each, at in zip(ways, chain, strict=True)]
    bodies[VELOCITY] = np.column_stack([chosen[0].outgoing, *(each.incoming for each in chosen)])
    for body in problem.turning:
        incoming, outgoing = chosen[body - 1].incoming, chosen[body].outgoing
        r_axis, t_axis = axes(unit(incoming), np.array([0.0, 0.0, 1.0]))
        bodies[ANGLE, body] = np.arctan2(-outgoing @ r_axis, -outgoing @ t_axis)
        if np.isnan(problem.asked[body]):
            e = 1 / np.sin(max(float(angle_between(incoming, outgoing)), 1e-3) / 2)
            radius = (e - 1) * problem.gms[body] / (incoming @ incoming)
            bodies[RADIUS, body] = np.log(max(radius, problem.floors[body]))
    for number, side in enumerate(problem.sides):
        for burn, date in zip(side.burns, side.dates, strict=False):
            x[burn : burn + 3] = chosen[number // 2].burn * (chosen[number // 2].date == date)
    return x
