"""Finds the gains that make least the sum of the rms sizes of a mission's burns.

A size is the square root of a quadratic. So it is replaced by a quadratic that touches it at the
present size, a Riccati sweep back over the legs gives the best gains for those weights, and a sweep
forward gives the new sizes. Each round lowers the sum. Everything is kept as square roots.

A leg may be planned for many schedules side by side. The first axis of an array is the burn, where
it has one, and the next is the schedule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.tour import LaunchOffset
from ..guidance.linear_law import along_and_across
from ..numerics.square_root import beside, root_of, triangular
from ..numerics.vectors import Array, Indices, covariance_of, transpose
from .legs import LinearLeg

_LEAST_RMS = 1e-7  # km/s: below this a burn's size is taken as smooth, so that no weight is endless
_FIRST_RMS = 1e-3  # km/s, of every burn before the first sweep
_OVERSHOOT = 0.6  # a size is carried on by this power of its last change, which saves rounds
_WIDEST = 60  # columns of a square root, beyond which it is made square again

# Execution errors spoil a delivery. Their share is their variance there over the whole variance
# under the report's law, summed over the target's components. It may exceed that law's own by:
_SPARE_SHARE = 0.06  # which is 1% of a sigma
# That is held by a price on the share, in km/s, which the rounds adjust:
_FIRST_PRICE, _LEAST_PRICE = 1e-5, 1e-7
_MOST_PRICE = 3.0  # times the leg's cost


class Weights(NamedTuple):
    """What a sweep forward has found, and the next sweep back works from."""

    rms: Array  # km/s, of each command
    along: Array  # km/s, the rms of its part along the nominal burn
    execution: Array  # (3, 3) square root of the execution error that the filter has not been told
    arrival: Array  # km/s, the rms change of the arrival's burn
    price: Array  # of the execution errors' share in the delivery


class LegPlan:
    """The gains of one leg, for schedules (schedules, burns) of its opportunities.

    An opportunity that is repeated counts once, so that schedules of different lengths can stand
    side by side. Each ends with the leg's last opportunity.
    """

    def __init__(self, leg: LinearLeg, schedules: Indices) -> None:
        self.leg, self.schedules = leg, schedules
        opportunities = schedules.T
        self.is_made = np.ones(opportunities.shape, dtype=bool)
        self.is_made[:-1] = opportunities[:-1] != opportunities[1:]
        if leg.missed:
            self.is_made &= ~np.isin(opportunities, leg.missed)
        made = self.is_made[..., None, None]
        self._response = leg.response[opportunities] * made
        self._unlearnt = leg.unlearnt[opportunities] * made
        self._information = leg.information[opportunities]
        to_learn = leg.to_learn[np.vstack([0 * opportunities[:1], opportunities + 1])]
        self._learnt = root_of(to_learn[:-1] - to_learn[1:])

        planned = leg.planned[opportunities] * self.is_made[..., None]
        self._planned = np.linalg.norm(planned, axis=-1)
        self._direction = planned / np.maximum(self._planned, 1e-300)[..., None]
        errors = np.array([(x.kappa, x.gamma / 2**0.5, x.along, x.across) for x in leg.execution])
        variances = errors[opportunities].transpose(2, 0, 1)[..., None, None] ** 2
        self._proportional = variances[:2]
        self._fixed = variances[2:] * made * (self._planned == 0)[..., None, None]

        # The last burn restores the target. With a free time it has one direction to spare.
        by_last = leg.restored @ leg.response[-1]
        self._restoring = -np.linalg.pinv(by_last) @ leg.restored
        self._spare = np.linalg.svd(by_last)[2][len(by_last) :].T

        first = np.full(opportunities.shape, _FIRST_RMS)
        price = np.full(len(schedules), _FIRST_PRICE)
        self.weights = Weights(
            first, first, np.zeros((*opportunities.shape, 3, 3)), first[0], price
        )
        self.gains = np.zeros((*opportunities.shape, 3, len(leg.onward)))
        self._keep_settled_gains()
        self.rms = first  # km/s, of each command in the last sweep forward
        self.cost = np.zeros(len(schedules))  # km/s
        self.share = np.zeros(len(schedules))  # of execution errors in the delivery
        self.usual_cost, self.usual_share = 0.0, 0.0  # under the report's law
        self.keeps_report_law = False
        self.commands: list[Array] = []  # the root (3, k) of each, in the last sweep forward

    @property
    def excess_share(self) -> Array:
        excess: Array = np.maximum(self.share - self.usual_share - _SPARE_SHARE, 0.0)
        return excess

    def tried_on(self, schedules: Indices, least_rms: float) -> "LegPlan":
        """Return a plan for other schedules, which starts from the weights of this one's first."""
        plan = LegPlan(self.leg, schedules)
        own, weights = self.schedules[0], self.weights
        nearest = np.abs(schedules.T[..., None] - own).argmin(axis=-1)
        plan.usual_share = self.usual_share
        plan.weights = Weights(
            rms=np.maximum(weights.rms[nearest, 0], least_rms),
            along=np.maximum(weights.along[nearest, 0], least_rms),
            execution=weights.execution[nearest, 0],
            arrival=weights.arrival[0].repeat(len(schedules)),
            price=weights.price[0].repeat(len(schedules)),
        )
        return plan

    def alone(self, number: int) -> "LegPlan":
        """Return the plan of one of the schedules."""
        plan, one = LegPlan(self.leg, self.schedules[number, None]), slice(number, number + 1)
        rms, along, execution, arrival, price = self.weights
        plan.weights = Weights(
            rms[:, one], along[:, one], execution[:, one], arrival[one], price[one]
        )
        plan.cost, plan.usual_share = self.cost[one], self.usual_share
        return plan

    def without_care_for_delivery(self) -> "LegPlan":
        """Return the first schedule's plan, with no limit to what execution errors may spoil."""
        plan = self.alone(0)
        plan.usual_share = np.inf
        plan.weights = plan.weights._replace(price=np.full(1, _LEAST_PRICE))
        return plan

    def take_report_law(self) -> None:
        """Let every burn restore the whole target, in all later sweeps too."""
        self.keeps_report_law, restored = True, self.leg.restored
        self.gains = -np.linalg.pinv(restored @ self._response) @ restored
        self._keep_settled_gains()

    def _keep_settled_gains(self) -> None:
        for burn, gain in enumerate(self.leg.settled):
            self.gains[burn] = gain

    def sweep_back(self, to_go: Array) -> Array:
        """Find the gains. `to_go` is the root Z of the cost |Z x|² of a deviation after the leg.

        Return the same for a deviation after the leg before.
        """
        leg, weights = self.leg, self.weights
        arrival = np.sqrt(leg.along_share / (2 * weights.arrival))[:, None, None] * leg.arrival
        to_go = _above(arrival, to_go)
        unseen = _above(np.sqrt(weights.price)[:, None, None] * leg.restored, to_go)
        by_error = covariance_of(transpose(unseen @ self._left_unlearnt()))
        by_size = self._size_weights()
        for burn in reversed(range(len(self.gains))):
            by_command = to_go @ self._response[burn]
            later = transpose(by_command) @ by_command
            is_last = burn == len(self.gains) - 1
            # A later burn of the leg learns of this one's execution error, and mends it.
            errors = by_error[burn] if is_last else by_error[burn] + later
            weight = by_size[burn] + _shaped(self._proportional[:, burn], errors)
            normal, wanted = weight + later, -transpose(by_command) @ to_go
            if self.keeps_report_law or burn < len(leg.settled):
                gain = self.gains[burn]
            elif is_last:
                spare, gain = self._spare, self._restoring
                rest = spare.T @ (wanted - normal @ gain)
                gain = gain + spare @ np.linalg.solve(spare.T @ normal @ spare, rest)
            else:
                gain = np.linalg.solve(normal, wanted)
            self.gains[burn] = gain
            to_go = _above(to_go + by_command @ gain, transpose(np.linalg.cholesky(weight)) @ gain)
        return transpose(_narrow(transpose(to_go @ leg.onward), len(leg.onward.T)))

    def sweep_forward(self, spread: Array, keeps_columns: bool = False) -> Array:
        """Find the sizes. `spread` is the root of the estimate's covariance after the leg before.

        Return the same after this leg, with the execution errors that are yet to be learnt. If it
        `keeps_columns`, each stands for the same error in every command, and new ones come last.
        """
        leg, old = self.leg, self.weights
        spread = leg.onward @ spread
        covariances, execution = np.zeros((2, *old.execution.shape))
        self.commands = []
        for burn, gain in enumerate(self.gains):
            earlier = np.broadcast_to(spread, (len(gain), *spread.shape[1:]))
            spread = beside(earlier, self._learnt[burn])
            if not keeps_columns:
                spread = _narrow(spread, _WIDEST)
            command = gain @ spread
            self.commands.append(command)
            covariances[burn] = covariance_of(command)
            execution[burn] = self._execution_root(burn, covariances[burn])
            spread = spread + self._response[burn] @ command
            if burn < len(self.gains) - 1:
                spread = beside(spread, self._response[burn] @ execution[burn])
        self.weights = old._replace(execution=execution)
        unlearnt = self._unlearnt_root()
        spread = beside(spread, unlearnt)

        direction = self._direction[..., None]
        squares = np.trace(covariances, axis1=-2, axis2=-1)
        along_squares = (transpose(direction) @ covariances @ direction)[..., 0, 0]
        rms, along = (np.sqrt(each + _LEAST_RMS**2) for each in (squares, along_squares))
        arrival = np.sqrt(((leg.arrival @ spread) ** 2).sum(axis=(1, 2)) + _LEAST_RMS**2)
        sizes = self._size(rms, along) - self._planned
        self.rms = rms
        self.cost = (sizes * self.is_made).sum(axis=0) + leg.along_share * arrival
        self.share = ((leg.restored @ unlearnt) ** 2).sum(axis=(1, 2))

        crowding = np.clip((self.share - self.usual_share) / _SPARE_SHARE, 0.25, 4.0)
        price = np.clip(old.price * np.sqrt(crowding), _LEAST_PRICE, _MOST_PRICE * self.cost)
        rms, along = _carried_on(old.rms, rms), _carried_on(old.along, along)
        self.weights = Weights(rms, along, execution, arrival, price)
        return spread if keeps_columns else _narrow(spread, len(leg.onward))

    def _size(self, rms: Array, along: Array) -> Array:
        """Return the rms size of each whole burn, with the charge for the change along its plan."""
        planned = self._planned
        size: Array = np.sqrt(planned**2 + rms**2 + 2 * self.leg.along_share * planned * along)
        return size

    def _size_weights(self) -> Array:
        """Return the partials (3, 3) of each burn's cost by the covariance of its command."""
        planned, weights = self._planned, self.weights
        more_along = (self.leg.along_share * planned / weights.along)[..., None, None]
        shape = np.eye(3) + more_along * covariance_of(self._direction[..., None])
        partials: Array = shape / (2 * self._size(weights.rms, weights.along))[..., None, None]
        return partials

    def _execution_root(self, burn: int, covariance: Array) -> Array:
        """Return the root of a command's execution error. The filter has had the nominal burn's."""
        square = np.trace(covariance, axis1=-2, axis2=-1)[:, None, None]
        errors = _shaped(self._proportional[:, burn], covariance)
        errors += _shaped(self._fixed[:, burn], covariance / (square + 1e-300))
        floor = 1e-12 * np.trace(errors, axis1=-2, axis2=-1)[:, None, None] + 1e-40
        root: Array = np.linalg.cholesky(errors + floor * np.eye(3))
        return root

    def _left_unlearnt(self) -> Array:
        """Return the response (n, 3) of the filter's last error to each execution error."""
        spread = covariance_of(self.weights.execution) @ covariance_of(self._information)
        response: Array = self._unlearnt @ np.linalg.inv(np.eye(3) + spread)
        return response

    def _unlearnt_root(self) -> Array:
        """Return the root of what all execution errors add to the filter's last error."""
        execution = self.weights.execution
        errors_and_noise = beside(execution, covariance_of(execution) @ self._information)
        return np.concatenate(self._left_unlearnt() @ errors_and_noise, axis=-1)


def first_plans(
    legs: Sequence[LinearLeg], schedules: Sequence[Indices], spread: Array
) -> list[LegPlan]:
    """Start a plan with one schedule for each leg, and note how the report's law delivers."""
    plans = [LegPlan(leg, each[None]) for leg, each in zip(legs, schedules, strict=True)]
    for plan in plans:
        first = plan.weights
        plan.take_report_law()
        spread = plan.sweep_forward(spread)
        # From here on, the yardstick is all that the report's law leaves in the delivery.
        leg, share = plan.leg, float(plan.share[0])
        whole = 1 + share / len(leg.restored)
        plan.leg = leg._replace(restored=leg.restored / np.sqrt(whole))
        plan.usual_share, plan.usual_cost = share / whole, float(plan.cost[0])
        plan.weights = first._replace(execution=plan.weights.execution)
        plan.keeps_report_law = False
    return plans


def starting_spread(legs: Sequence[LinearLeg], offset: LaunchOffset | None = None) -> Array:
    """Return what is known of the deviation at START: a launch's offset, or nothing."""
    size = len(legs[0].onward.T)
    return offset.deviation[None, :size, None] if offset else np.zeros((1, size, 0))


def nothing_after(plans: Sequence[LegPlan]) -> Array:
    return np.zeros((1, 0, len(plans[-1].leg.onward)))


class Ends(NamedTuple):
    """Where consecutive legs meet: the first entry is before the first leg."""

    spreads: list[Array]
    costs_to_go: list[Array]


def improve(plans: Sequence[LegPlan], spread: Array, to_go: Array, rounds: int) -> Ends:
    """Sweep back and forward over consecutive legs, between a `spread` and a cost `to_go`."""
    for _ in range(rounds):
        ends = Ends([spread], [to_go])
        for plan in reversed(plans):
            ends.costs_to_go.insert(0, plan.sweep_back(ends.costs_to_go[0]))
        for plan in plans:
            ends.spreads.append(plan.sweep_forward(ends.spreads[-1]))
    return ends


def _shaped(variances: Array, outer: Array) -> Array:
    along, across = variances
    return along_and_across(along, across, outer)


def _carried_on(old: Array, new: Array) -> Array:
    carried: Array = new * np.clip(new / old, 0.5, 2.0) ** _OVERSHOOT
    return carried


def _above(rows: Array, more_rows: Array) -> Array:
    return transpose(_narrow(beside(transpose(rows), transpose(more_rows)), _WIDEST))


def _narrow(root: Array, widest: int) -> Array:
    return triangular(root) if root.shape[-1] > max(widest, root.shape[-2]) else root
