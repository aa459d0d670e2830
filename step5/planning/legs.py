"""Reduces a mission's linear model to what the planning of its corrections needs.

The filter runs once over the whole mission. Each leg is then described in one set of coordinates:
the deviation that there will be at its last correction. In those, a coast changes nothing, and the
estimate moves only by what the filter learns and by what is commanded.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..budget.ending import arrival_burn_partials
from ..common.engine import ExecutionErrors
from ..common.law import Law
from ..common.schedule import Event
from ..common.state_rows import MOTION, VELOCITY
from ..guidance.linear_law import nominal_burn, planned_burn, report_law
from ..linear_model import LinearCase
from ..navigation.passages import target_partials
from ..numerics.square_root import beside, triangular, widen
from ..numerics.vectors import Array, covariance_of
from ..preparation.missions.last_corrections import event_dates
from ..sky.dates import instant
from .filtered_events import FilteredEvent, filter_mission, more_density

_LEAST_SIGMA = 1e-12  # of a delivery, in km or s, so that a perfect one can still be a yardstick


class Opportunity(NamedTuple):
    """An event at which a correction is made, or could be."""

    part: LinearCase
    event: Event
    to_end: Array  # (n, its case's n) transition to the leg's last correction

    @property
    def date(self) -> float:
        return _date_of(self.part, self.event)


class LinearLeg(NamedTuple):
    """A leg's K opportunities to correct, in order. The last restores the target."""

    opportunities: list[Opportunity]
    onward: Array  # (n, n before) transition from the last correction of the leg before
    response: Array  # (K, n, 3) to a command
    planned: Array  # (K, 3) km/s, the nominal burn
    execution: list[ExecutionErrors]  # of each
    # (K + 1, n, n) covariance of what the last correction will know, and the leg before or each
    # opportunity does not. Counted from the end, it keeps its digits where it is small.
    to_learn: Array
    # What becomes of an execution error by the last correction:
    unlearnt: Array  # (K, n, 3) the filter's error, if it does not expect that execution error
    information: Array  # (K, 3, 3) square root of the information on it in the data up to then
    restored: Array  # (k, n) the target, in sigmas of its delivery by a perfect engine
    arrival: Array  # (0 or 1, n) km/s, the change of the arrival's burn, on the last leg
    # A change along a planned burn or an arrival's adds nothing in the mean, and so is charged this
    # share of its rms for what it adds to the percentiles.
    along_share: float = 0.5
    # After a missed correction, `settled` holds the gains (3, n) of the opportunities that are
    # already past, and `missed` says which opportunities were missed.
    settled: Sequence[Array] = ()
    missed: tuple[int, ...] = ()

    def of_motion_alone(self) -> "LinearLeg":
        """Return the leg without the error sources, whose estimates hardly bear on its dates."""
        return self._replace(
            onward=self.onward[MOTION, MOTION],
            response=self.response[:, MOTION],
            to_learn=self.to_learn[:, MOTION, MOTION],
            unlearnt=self.unlearnt[:, MOTION],
            restored=self.restored[:, MOTION],
            arrival=self.arrival[:, MOTION],
        )


def legs_of(parts: Sequence[LinearCase], least_noise: float = 0.0) -> list[LinearLeg]:
    """Return each leg that has a correction. Any times of SURVEY_FIRST are opportunities too.

    The filter assumes a SIGMA_NOISE of `least_noise` where the deck's is smaller.
    """
    events = [*filter_mission(parts, least_noise)]
    flybys = sorted(event_dates([part.case for part in parts]))
    last_by_flyby = {
        bisect_left(flybys, _date_of(each.part, each.event)): place
        for place, each in enumerate(events)
        if each.event.correction is not None
    }
    legs, before = [], -1
    for last in last_by_flyby.values():
        legs.append(_leg(events, before, last, parts[-1], least_noise))
        before = last
    return legs


def _date_of(part: LinearCase, event: Event) -> float:
    return part.case.inputs.encounter - event.days_to_go


class _Outlook(NamedTuple):
    """What a deviation at one event will have become by the leg's last correction."""

    to_end: Array  # (n, its case's n) the deviation there
    unlearnt: Array  # the same shape: the filter's error there, if it does not expect the deviation
    information: Array  # (its case's n, k) square root of what the data up to there tell of it

    def before_data(self, each: FilteredEvent) -> "_Outlook":
        """Return the outlook from just before an event's observations, which then count too."""
        partials = each.linear.partials
        unlearnt = self.unlearnt - self.unlearnt @ each.gain @ partials
        of_later_data = self.information - partials.T @ (each.gain.T @ self.information)
        return _Outlook(self.to_end, unlearnt, widen(of_later_data, each.whitened.T))

    def before_coast(self, phi: Array) -> "_Outlook":
        """Return the outlook from the event before, whose transition to this one is `phi`."""
        return _Outlook(self.to_end @ phi, self.unlearnt @ phi, phi.T @ self.information)


def _leg(
    events: list[FilteredEvent], before: int, last: int, last_part: LinearCase, least_noise: float
) -> LinearLeg:
    """Describe the leg between two places: the last correction before it, or -1, and its own."""
    end = events[last]
    size = len(end.phi)
    # Under a lag, the leg's data begin before the last leg's correction, and end before its own.
    first_data = events[before].last_data + 1 if before >= 0 else 0
    earliest = min(first_data, before + 1, end.last_data)

    outlook = _Outlook(np.eye(size), np.eye(size), np.zeros((size, size)))
    onward: Array = np.zeros((size, size))
    delivery_root: Array = np.zeros((size, 0))
    to_learn = {end.last_data: np.zeros((size, size))}  # by the last data that are known
    opportunities: list[FilteredEvent] = []
    outlooks: list[_Outlook] = []
    for place in range(last, earliest - 1, -1):
        each = events[place]
        # A burn comes after its event's observations, so it is met first on the way back.
        if place > before and _is_opportunity(each):
            opportunities.insert(0, each)
            outlooks.insert(0, outlook)
        # What the filter does not know at its last data is the error of a perfect delivery.
        if place == end.last_data:
            delivery_root = outlook.to_end @ each.root
        if first_data <= place <= end.last_data:
            to_learn[place - 1] = to_learn[place] + covariance_of(outlook.to_end @ each.learnt)
            outlook = outlook.before_data(each)
        outlook = outlook.before_coast(each.phi)
        if place == before + 1:
            onward = outlook.to_end

    model = end.part.model
    law = report_law(model, end.event, end.linear)
    return LinearLeg(
        opportunities=[
            Opportunity(each.part, each.event, outlook.to_end)
            for each, outlook in zip(opportunities, outlooks, strict=True)
        ],
        onward=onward,
        response=np.array([each.to_end[:, VELOCITY] for each in outlooks]),
        planned=np.array([planned_burn(each.part.model, each.event) for each in opportunities]),
        execution=[_execution_errors(each) for each in opportunities],
        to_learn=np.array(
            [to_learn[first_data - 1], *(to_learn[each.last_data] for each in opportunities)]
        ),
        unlearnt=np.array([each.unlearnt[:, VELOCITY] for each in outlooks]),
        information=np.array([triangular(each.information[VELOCITY]) for each in outlooks]),
        restored=_in_sigmas(end, law, delivery_root, least_noise),
        arrival=arrival_burn_partials(last_part.case, end.part.case, model, end.linear),
    )


def _execution_errors(each: FilteredEvent) -> ExecutionErrors:
    model = each.part.model
    return model.execution_of(nominal_burn(model, each.event))


def _is_opportunity(each: FilteredEvent) -> bool:
    offered = map(instant, each.part.case.inputs.survey_first)
    return each.event.correction is not None or each.event.time in offered


def _in_sigmas(end: FilteredEvent, law: Law, error_root: Array, least_noise: float) -> Array:
    """Scale each row of the target by the sigma that knowledge and process noise leave it."""
    model, linear = end.part.model, end.linear
    measure = model.targeting.target.measure
    _, to_come = target_partials(model, measure, linear.state, linear.passage)
    # In free flight, the noise of a time T moves a target as a burn of variance q T/3 would.
    left = abs(model.conic.periapsis_time - end.event.time)
    more_sigma = math.sqrt(more_density(end.part, least_noise) * left / 3)
    to_come = beside(to_come, more_sigma * law.restored[:, VELOCITY])
    sigmas = np.linalg.norm(beside(law.restored @ error_root, to_come), axis=1, keepdims=True)
    scaled: Array = law.restored / np.maximum(sigmas, _LEAST_SIGMA)
    return scaled
