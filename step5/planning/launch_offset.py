"""IMPACT_LIMIT: aims the launch aside from the first body, in the direction that costs least.

The offset is a known change of the launch's excess velocity. Each direction in the B-plane needs a
distance that brings the chance down to the limit, and has a price in the mission's burns.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..budget.uncorrected import starting_aim
from ..common.law import Response
from ..common.state_rows import MOTION
from ..common.tour import LaunchOffset
from ..estimation.covariance_analysis import prior_covariance
from ..guidance.impact import reaches_of
from ..guidance.linear_law import delivery
from ..linear_model import LinearCase
from ..model.targets import arrival
from ..navigation.passages import target_partials
from ..numerics.bisection import bisection
from ..numerics.distributions import chance_within
from ..numerics.vectors import Array, length
from ..trajectory.launch import launch_partials
from .gains import LegPlan, first_plans, starting_spread
from .legs import legs_of

_DIRECTIONS, _HALVINGS = 16, 6  # of the first scan, and of its step: to about a third of a degree
_MARGIN = 1e-5  # of the limit, so that rounding cannot take the chance above it
_DISTANCE_HALVINGS = 24  # which are finer than that margin
# Changes that move only the time of arrival, as shares of the change that moves the aim point.
_TIMING_SHARES = np.linspace(-1, 1, 201)


def offset_under_report_law(parts: Sequence[LinearCase]) -> LaunchOffset | None:
    """Return the cheapest offset for corrections that each restore the whole target."""
    legs = legs_of(parts)
    schedules = [np.arange(len(leg.opportunities)) for leg in legs]
    return LaunchAim(parts[0]).cheapest(first_plans(legs, schedules, starting_spread(legs)))


class LaunchAim:
    """The offsets that would keep a mission's launch within its IMPACT_LIMIT."""

    def __init__(self, launch: LinearCase) -> None:
        """Find the risk of the launch of a mission's first case, if that has a limit."""
        self._risk = _LaunchRisk(launch) if launch.case.inputs.impact_limit else None
        self._holds_time = launch.model.targeting.target.holds_time

    def cheapest(self, plans: Sequence[LegPlan]) -> LaunchOffset | None:
        """Return the offset that these plans take out most cheaply, or None if none is needed."""
        if not self._risk or self._risk.is_within_limit(np.zeros(3)):
            return None
        return _cheapest(self._risk, plans, _TIMING_SHARES if self._holds_time else np.zeros(1))


class SettledAim(NamedTuple):
    """The aim of a launch that has happened."""

    offset: LaunchOffset | None

    def cheapest(self, plans: Sequence[LegPlan]) -> LaunchOffset | None:
        return self.offset


Aim = LaunchAim | SettledAim


def _cheapest(risk: "_LaunchRisk", plans: Sequence[LegPlan], shares: Array) -> LaunchOffset:
    """Search the directions in the B-plane, and these `shares` of a change of the time."""
    burns = _MeanBurns(plans, risk.to_deviation)

    @cache
    def priced(angle: float) -> tuple[float, Array]:
        change = risk.least_change(angle)
        changes = change[:, None] + np.outer(risk.timing_axis, shares * length(change))
        prices = burns.total(changes)
        return float(prices.min()), changes[:, prices.argmin()]

    def price(angle: float) -> float:
        return priced(angle)[0]

    def refined(angle: float) -> float:
        step = math.tau / _DIRECTIONS
        for _ in range(_HALVINGS):
            step /= 2
            angle = min((angle, angle - step, angle + step), key=price)
        return angle

    # The two sides of the body cost nearly the same, so both are refined.
    roughly = min(np.linspace(0, math.tau, _DIRECTIONS, endpoint=False).tolist(), key=price)
    _, change = priced(min(refined(roughly), refined(roughly + math.pi), key=price))
    return LaunchOffset(change, risk.to_deviation @ change)


class _LaunchRisk:
    """The launch's chance of entering the first body's atmosphere, by the change of its aim."""

    def __init__(self, launch: LinearCase) -> None:
        inputs, model, tape = launch.case.inputs, launch.model, launch.record()
        start = tape.linearisations[0]
        target = Response(*target_partials(model, arrival, start.state, start.passage))
        passages = [each.passage for each in tape.linearisations]
        self._limit = (inputs.impact_limit or 1.0) * (1 - _MARGIN)
        _, self._reach = reaches_of(model)  # a body with no RADIUS has been refused
        self._aim = starting_aim(model, tape.schedule, passages)
        self._spread = delivery(model, prior_covariance(inputs, model), target).covariance[:2, :2]
        # These two are partials by the launch's excess velocity.
        self.to_deviation = np.eye(model.layout.size)[:, MOTION] @ launch_partials(launch.case)
        self.to_aim = target.to_state[:2] @ self.to_deviation
        # The first two axes move the aim point, and the third moves only the time of arrival.
        *self._aiming_axes, self.timing_axis = np.linalg.svd(self.to_aim)[2]
        self.least_change = cache(self._least_change)  # every plan asks for the same few

    def is_within_limit(self, change: Array) -> bool:
        chance = chance_within(self._reach, self._aim + self.to_aim @ change, self._spread)
        return not chance > self._limit

    def _least_change(self, angle: float) -> Array:
        """Return the least change (3,) km/s that is within the limit, at an angle of those axes."""
        direction: Array = np.array([math.cos(angle), math.sin(angle)]) @ self._aiming_axes
        # The chance has one peak along any line, so it comes down through the limit only once.
        size = 1 / float(length(self.to_aim @ direction))  # which moves the aim point by a km
        while not self.is_within_limit(size * direction):
            size *= 4

        def is_within(size: float) -> float:
            return self.is_within_limit(size * direction)

        return bisection(is_within, 1, 0.0, size, _DISTANCE_HALVINGS) * direction


class _MeanBurns:
    """How each burn of a planned mission depends on a change of the launch's excess velocity."""

    def __init__(self, plans: Sequence[LegPlan], to_deviation: Array) -> None:
        deviation = to_deviation[: len(plans[0].leg.onward.T)]
        self._burns = []  # each has its nominal vector, its partials (3, 3) and its rms
        for plan in plans:
            deviation = plan.leg.onward @ deviation
            for burn in np.flatnonzero(plan.is_made[:, 0]):
                place, command = plan.schedules[0, burn], plan.gains[burn, 0] @ deviation
                self._burns.append((plan.leg.planned[place], command, plan.rms[burn, 0]))
                deviation = deviation + plan.leg.response[place] @ command
        self._arrival = plans[-1].leg.arrival @ deviation

    def total(self, changes: Array) -> Array:
        """Return the sum of the burns' rms sizes (N,) for changes (3, N), all in km/s."""
        total: Array = (self._arrival @ changes).sum(axis=0)
        for nominal, partials, rms in self._burns:
            total += np.hypot(length(nominal[:, None] + partials @ changes), rms)
        return total
