"""Finds whole tours for the fit to start from, by chaining a candidate for each leg.

Each leg first gets candidates from random samples. It then gets more, from what a flyby could make
of the cheap candidates of the legs on either side. Dynamic programming picks one for each leg, by
the cost of its burn and of what each flyby lacks to join it to the next. Costs are in km/s.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ...numerics.vectors import Array, angle_between, cross, length, unit
from ...sky.bplane import axes
from ...sky.frames import ECLIPTIC_POLE
from .candidates import SAMPLES, Candidates, Random, candidates_from, random_samples, speed_limit
from .cost import UNPLANNED_WEIGHT, burn_weights, stray_flybys
from .problem import ANGLE, RADIUS, VELOCITY, Problem

_SEED = 1971
_FOLLOWED_UP = 1.0  # km/s: a candidate that is dearer by this is followed up 1/e times as often
_SCATTER = 0.05  # km/s, added to what a flyby makes of a candidate
_CHAINS = 64  # each is the cheapest among a random share of the candidates
_LEAST_SHARE = 0.02  # those shares fall from all to this
_LEAST_TURN = 1e-3  # rad, so that a first guess at a periapsis is finite


def search(problem: Problem, tell: Callable[[str], None]) -> Array:
    """Return the unknowns (n, N) of some tours. Raise InputError if a leg has no candidate."""
    random, legs = Random(_SEED), range(problem.legs)
    candidates = []
    for leg in legs:
        tell(f"searching leg {leg + 1}")
        candidates.append(candidates_from(problem, leg, random_samples(problem, leg, random)))
        if not len(candidates[leg].date):
            limit = speed_limit(problem, leg)
            raise problem.refusal(leg, f"no orbit joins its ends at under {limit:.0f} km/s")
    if problem.legs > 1:
        for leg in (*legs, *reversed(legs[:-1])):  # forward, and back again
            tell(f"matching leg {leg + 1} to its flybys")
            samples = _matching_samples(problem, leg, candidates, random)
            candidates[leg] = candidates[leg].joined(candidates_from(problem, leg, samples))
    chains = _cheap_chains(problem, candidates, random)
    return np.column_stack([_unknowns(problem, candidates, chain) for chain in chains])


def _matching_samples(
    problem: Problem, leg: int, candidates: list[Candidates], random: Random
) -> Array:
    """Sample excess velocities (3, 2, K) that flybys could join to the legs on either side."""
    samples = random_samples(problem, leg, random)
    of_legs, of_flybys = _leg_costs(problem, candidates), _flyby_costs(problem, candidates)
    if leg > 0:
        so_far, _ = _cheapest(of_legs[:leg], of_flybys[: leg - 1])
        samples[:, 0] = _turned(problem, leg, candidates[leg - 1].incoming, so_far, random)
    if leg + 1 < problem.legs:  # the same, from the tour's end backward
        later_flybys = [each.T for each in reversed(of_flybys[leg + 1 :])]
        to_come, _ = _cheapest(of_legs[leg + 1 :][::-1], later_flybys)
        samples[:, 1] = _turned(problem, leg + 1, candidates[leg + 1].outgoing, to_come, random)
    return samples


def _turned(problem: Problem, body: int, excess: Array, costs: Array, random: Random) -> Array:
    """Sample excess velocities (3, SAMPLES) on the other side of a flyby of a body.

    `excess` (3, K) are those of the candidates on this side, and `costs` (K,) those of their tours.
    """
    # Pick the candidates to follow up, the cheap ones most often.
    odds = np.exp((costs.min() - costs) / _FOLLOWED_UP)
    picked = excess[:, random.choice(len(odds), SAMPLES, p=odds / odds.sum())]
    speed = length(picked)

    # Choose how far the flyby turns each.
    turn = _greatest_turn(problem, body, speed)
    if problem.has_free_altitude(body):  # then any smaller turn will do, spread evenly over the sky
        turn *= random.uniform(size=SAMPLES) ** 0.5

    # Turn it towards a random side, at the same speed.
    side = unit(cross(picked, random.normal(size=picked.shape)))
    turned: Array = picked * np.cos(turn) + side * speed * np.sin(turn)

    # Scatter it, since a small burn can make up a small mismatch.
    return turned + random.normal(0, _SCATTER, picked.shape)


def _greatest_turn(problem: Problem, body: int, speed: Array) -> Array:
    """Return a flyby's greatest turn (rad), which is its only one if its altitude is given."""
    is_free = problem.has_free_altitude(body)
    radius = problem.lowest_radii[body] if is_free else problem.asked_radii[body]
    turn: Array = 2 * np.arcsin(1 / (1 + radius * speed**2 / problem.gms[body]))
    return turn


def _leg_costs(problem: Problem, candidates: list[Candidates]) -> list[Array]:
    """Return the cost of each candidate of each leg, with those of the launch and the arrival."""
    costs = []
    for leg, (own, weight) in enumerate(zip(candidates, burn_weights(problem), strict=True)):
        strays = stray_flybys(problem, leg, own.outgoing, own.incoming)
        costs.append(length(own.burn) * weight + strays)
    costs[0] += _launch_cost(problem, length(candidates[0].outgoing))
    if problem.request.arrival in ("ORBIT", "RENDEZVOUS"):
        radius = math.exp(problem.of_bodies(problem.start)[RADIUS, -1])
        escape_speed = math.sqrt(2 * problem.gms[-1] / radius)
        costs[-1] += np.hypot(length(candidates[-1].incoming), escape_speed)
    return costs


def _launch_cost(problem: Problem, speed: Array) -> Array:
    if problem.request.c3 is not None:
        off: Array = np.abs(speed - math.sqrt(problem.request.c3))
        return UNPLANNED_WEIGHT * off
    return np.hypot(speed, math.sqrt(2 * problem.gms[0] / problem.asked_radii[0]))


def _flyby_costs(problem: Problem, candidates: list[Candidates]) -> list[Array]:
    """Return, for each flyby, the change of velocity that it lacks between any two candidates.

    Each matrix has a row for each candidate that arrives, and a column for each that leaves.
    """
    costs = []
    for body, (arriving, leaving) in enumerate(pairwise(candidates), 1):
        before, after = length(arriving.incoming)[:, None], length(leaving.outgoing)
        needed = np.arccos(np.clip(unit(arriving.incoming).T @ unit(leaving.outgoing), -1, 1))
        lacking = needed - _greatest_turn(problem, body, before)
        if problem.has_free_altitude(body):
            lacking = np.maximum(lacking, 0)
        costs.append(np.sqrt((after - before) ** 2 + before * after * lacking**2))
    return costs


def _cheapest(of_legs: list[Array], of_flybys: list[Array]) -> tuple[Array, list[int]]:
    """Return the least cost of a chain that ends in each last candidate, and the cheapest chain."""
    so_far, best_before = of_legs[0], []
    for of_flyby, of_leg in zip(of_flybys, of_legs[1:], strict=True):
        options = so_far[:, None] + of_flyby
        best_before.append(options.argmin(axis=0))
        so_far = options.min(axis=0) + of_leg
    chain = [int(so_far.argmin())]
    for before in reversed(best_before):
        chain.insert(0, int(before[chain[0]]))
    return so_far, chain


def _cheap_chains(
    problem: Problem, candidates: list[Candidates], random: Random
) -> list[tuple[int, ...]]:
    """Return the cheapest chain of all, and the cheapest among ever smaller random subsets."""
    of_legs, of_flybys = _leg_costs(problem, candidates), _flyby_costs(problem, candidates)
    chains = []
    for share in np.geomspace(1, _LEAST_SHARE, _CHAINS):
        kept = [random.permutation(len(each))[: 1 + int(share * len(each))] for each in of_legs]
        _, chain = _cheapest(
            [costs[subset] for costs, subset in zip(of_legs, kept, strict=True)],
            [costs[np.ix_(*pair)] for costs, pair in zip(of_flybys, pairwise(kept), strict=True)],
        )
        chains.append(tuple(int(subset[at]) for subset, at in zip(kept, chain, strict=True)))
    return list(dict.fromkeys(chains))


def _unknowns(problem: Problem, candidates: list[Candidates], chain: tuple[int, ...]) -> Array:
    """Return the unknowns (n,) of the tour that a chain of candidates makes."""
    chosen = [of_leg.one(number) for of_leg, number in zip(candidates, chain, strict=True)]
    x = problem.start.copy()
    bodies = problem.of_bodies(x)
    bodies[VELOCITY] = np.column_stack([chosen[0].outgoing, *(each.incoming for each in chosen)])
    for body in problem.sought_radii:
        incoming, outgoing = chosen[body - 1].incoming, chosen[body].outgoing
        # The aim point lies on the side that the path is turned away from.
        r_axis, t_axis = axes(unit(incoming), ECLIPTIC_POLE)
        bodies[ANGLE, body] = np.arctan2(-outgoing @ r_axis, -outgoing @ t_axis)
        if problem.has_free_altitude(body):
            turn = max(float(angle_between(incoming, outgoing)), _LEAST_TURN)
            e = 1 / np.sin(turn / 2)
            radius = (e - 1) * problem.gms[body] / (incoming @ incoming)
            bodies[RADIUS, body] = np.log(max(radius, problem.lowest_radii[body]))
    for number, half in enumerate(problem.half_legs):
        candidate = chosen[number // 2]
        for burn, date in zip(half.burns, half.dates, strict=False):
            if date == candidate.date:
                x[burn] = candidate.burn
    return x
