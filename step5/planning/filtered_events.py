"""Runs the filter once over a whole mission, and keeps what the planner needs of each event."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..chain.transfer import state_transfer
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..estimation.updates import burn_update, measurement_update, time_update
from ..guidance.linear_law import execution_covariance, nominal_burn
from ..linear_model import LinearCase
from ..model.motion import noise_root
from ..numerics.square_root import beside, root_of, triangular
from ..numerics.vectors import Array
from ..sky.constants import DAY


class FilteredEvent(NamedTuple):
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


def filter_mission(parts: Sequence[LinearCase], least_noise: float) -> Iterator[FilteredEvent]:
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
            partials, sigmas = linear.partials, linear.sigmas
            predicted = time_update(root, linear.phi, linear.noise_root)
            root, gain = measurement_update(predicted, partials, sigmas, linear.consider_matrix)
            residual_root = triangular(beside(partials @ predicted, np.diag(sigmas)))
            phi = linear.phi
            learnt: Array = gain @ residual_root
            if event.number == 0:
                phi, learnt = phi @ carried, beside(learnt, known)
            whitened = np.linalg.solve(residual_root, partials)
            last_data = first + event.last_data
            yield FilteredEvent(part, event, linear, last_data, phi, gain, learnt, whitened, root)
            if burn := nominal_burn(model, event):
                square = np.outer(burn.change, burn.change)
                execution = execution_covariance(model.execution_of(burn), square)
                root = burn_update(root, root_of(execution))
        first += len(tape.linearisations)


def more_density(part: LinearCase, least_noise: float) -> float:
    """Return what a SIGMA_NOISE of `least_noise` would add to a case's own noise, in km²/s³."""
    return float(max(least_noise**2 * DAY - part.model.layout.noise_density, 0.0))


def _with_least_noise(part: LinearCase, least_noise: float) -> Iterator[Linearisation]:
    """Yield each event's linearisation, with the process noise that the filter allows for."""
    layout, tape = part.model.layout, part.record()
    density = more_density(part, least_noise)
    gaps = np.diff([event.time for event in tape.schedule.events], prepend=np.nan)
    for linear, gap in zip(tape.linearisations, gaps, strict=True):
        noise = layout.known_noise(linear.noise_root)
        if density and gap > 0:
            more = np.eye(layout.size, 6) @ noise_root(density, float(gap))
            noise = beside(noise, more)
        yield linear._replace(noise_root=noise)
