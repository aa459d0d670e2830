"""Reduces a mission's linear model to what the planning of its corrections needs.

The filter runs once over the whole mission. Each leg is then described in one set of coordinates:
the deviation that there will be at its last correction. In those, a coast changes nothing, and the
estimate moves only by what the filter learns and by what is commanded.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..common.engine import ExecutionErrors
from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import MOTION, VELOCITY
from ..guidance.ending import arrival_burn_partials
from ..guidance.law import execution_covariance, nominal_burn, planned_burn, report_law
from ..model.motion import noise_root
from ..navigation.handover import state_transfer
from ..navigation.passages import target_partials
from ..numerics.square_root import beside, potter, root_of, triangular, widen
from ..numerics.vectors import Array, covariance_of
from ..preparation.last_corrections import event_dates
from ..sky.constants import DAY
from ..sky.dates import instant
from .linear_model import LinearCase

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


class _Filtered(NamedTuple):
    """One event of the mission, and what the filter does there."""

    part: LinearCase
    event: Event
    linear: Linearisation
    last_data: int  # the place in the mission of the last event whose data a correction could use
    phi: Array  # from the event before, which may be in the case before
    gain: Array  # (n, p)
    learnt: Array  # (n, p) square root of the covariance of the estimate's change
    whitened: Array  # (p, n) the partials, over the spread of the residuals
    root: Array  # of the filter's covariance


def legs_of(parts: Sequence[LinearCase], least_noise: float = 0.0) -> list[LinearLeg]:
    """Return each leg that has a correction. Any times of SURVEY_FIRST are opportunities too.

    The filter assumes a SIGMA_NOISE of `least_noise` where the deck's is smaller.
    """
    events = [*_filter_mission(parts, least_noise)]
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


def _filter_mission(parts: Sequence[LinearCase], least_noise: float) -> Iterator[_Filtered]:
    """Run the filter with the errors of the nominal burns, which no plan can change."""
    first = 0  # the place of the case's first event
    root: Array = parts[0].model.layout.filter_root
    known: Array  # the root of the estimate's spread that a case starts with
    carried: Array
    for part in parts:
        model, layout, tape = part.model, part.model.layout, part.record()
        if before := part.before:
            inputs = part.case.inputs
            transfer = state_transfer(before.case.inputs, before.model.layout, inputs, layout)
            carried, known = transfer.carried, transfer.fresh @ layout.estimate_root
            root = transfer.filter_root(layout, root)
        else:
            carried, known = np.eye(layout.size), layout.estimate_root
        linearisations = _with_least_noise(part, least_noise)
        for event, linear in zip(tape.schedule.events, linearisations, strict=True):
            root = widen(linear.phi @ root, linear.noise_root)
            residual_root = triangular(beside(linear.partials @ root, np.diag(linear.sigmas)))
            root, gain = potter(root, linear.partials, linear.sigmas, linear.consider_matrix)
            phi = linear.phi
            learnt: Array = gain @ residual_root
            if event.number == 0:
                phi, learnt = phi @ carried, beside(learnt, known)
            whitened = np.linalg.solve(residual_root, linear.partials)
            last_data = first + event.last_data
            yield _Filtered(part, event, linear, last_data, phi, gain, learnt, whitened, root)
            if burn := nominal_burn(model, event):
                square = np.outer(burn.change, burn.change)
                execution = execution_covariance(model.execution_of(burn), square)
                root = widen(root, layout.selector("VELOCITY").T @ root_of(execution))
        first += len(tape.linearisations)


def _more_density(part: LinearCase, least_noise: float) -> float:
    """Return what a SIGMA_NOISE of `least_noise` would add to a case's own noise, in km²/s³."""
    return float(max(least_noise**2 * DAY - part.model.layout.noise_density, 0.0))


def _with_least_noise(part: LinearCase, least_noise: float) -> Iterator[Linearisation]:
    """Yield each event's linearisation, with the process noise that the filter allows for."""
    layout, tape = part.model.layout, part.record()
    more_density = _more_density(part, least_noise)
    gaps = np.diff([event.time for event in tape.schedule.events], prepend=np.nan)
    for linear, gap in zip(tape.linearisations, gaps, strict=True):
        noise = linear.noise_root * layout.filter_knows_noise
        if more_density and gap > 0:
            more = np.eye(layout.size, 6) @ noise_root(more_density, float(gap))
            noise = beside(noise, more)
        yield linear._replace(noise_root=noise)


def _leg(
    events: list[_Filtered], before: int, last: int, last_part: LinearCase, least_noise: float
) -> LinearLeg:
    """Go back from a leg's last correction to that of the leg before, or to the start at -1."""
    end = events[last]
    first = events[before].last_data + 1 if before >= 0 else 0
    size = len(end.phi)
    to_end, unlearnt = np.eye(size), np.eye(size)
    information: Array = np.zeros((size, size))
    onward, delivery_root = np.zeros((size, size)), np.zeros((size, 0))
    to_learn = {end.last_data: np.zeros((size, size))}  # by the last data that are known
    found = []
    for place in range(last, min(first, before + 1, end.last_data) - 1, -1):
        each = events[place]
        if place > before and _is_opportunity(each):
            found.append((each, to_end, unlearnt[:, VELOCITY], triangular(information[VELOCITY])))
        if place == end.last_data:
            delivery_root = to_end @ each.root
        if first <= place <= end.last_data:
            to_learn[place - 1] = to_learn[place] + covariance_of(to_end @ each.learnt)
            partials = each.linear.partials
            unlearnt = unlearnt - unlearnt @ each.gain @ partials
            information = information - partials.T @ (each.gain.T @ information)
            information = widen(information, each.whitened.T)
        to_end, unlearnt = to_end @ each.phi, unlearnt @ each.phi
        information = each.phi.T @ information
        if place == before + 1:
            onward = to_end

    opportunities, to_ends, unlearnts, informations = zip(*reversed(found), strict=True)
    model = end.part.model
    law = report_law(model, end.event, end.linear)
    return LinearLeg(
        opportunities=[
            Opportunity(x.part, x.event, y) for x, y in zip(opportunities, to_ends, strict=True)
        ],
        onward=onward,
        response=np.array([each[:, VELOCITY] for each in to_ends]),
        planned=np.array([planned_burn(each.part.model, each.event) for each in opportunities]),
        execution=[_execution_errors(each) for each in opportunities],
        to_learn=np.array(
            [to_learn[first - 1], *(to_learn[each.last_data] for each in opportunities)]
        ),
        unlearnt=np.array(unlearnts),
        information=np.array(informations),
        restored=_in_sigmas(end, law, delivery_root, least_noise),
        arrival=arrival_burn_partials(last_part.case, end.part.case, model, end.linear),
    )


def _execution_errors(each: _Filtered) -> ExecutionErrors:
    model = each.part.model
    return model.execution_of(nominal_burn(model, each.event))


def _is_opportunity(each: _Filtered) -> bool:
    offered = map(instant, each.part.case.inputs.survey_first)
    return each.event.correction is not None or each.event.time in offered


def _in_sigmas(end: _Filtered, law: Law, error_root: Array, least_noise: float) -> Array:
    """Scale each row of the target by the sigma that knowledge and process noise leave it."""
    model, linear = end.part.model, end.linear
    measure = model.targeting.target.measure
    _, to_come = target_partials(model, measure, linear.state, linear.passage)
    # In free flight, the noise of a time T moves a target as a burn of variance q T/3 would.
    left = abs(model.conic.periapsis_time - end.event.time)
    more_sigma = math.sqrt(_more_density(end.part, least_noise) * left / 3)
    to_come = beside(to_come, more_sigma * law.restored[:, VELOCITY])
    sigmas = np.linalg.norm(beside(law.restored @ error_root, to_come), axis=1, keepdims=True)
    scaled: Array = law.restored / np.maximum(sigmas, _LEAST_SIGMA)
    return scaled
