"""TRACE: keeps the events that lie nearest to the chosen times, and writes out their working."""

import math
from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from .common.covariance import Covariance
from .common.data_arc import Fit
from .common.inputs import STATION_TYPES, Inputs
from .common.law import Response
from .common.linear import Linearisation
from .common.schedule import Event
from .common.trace import GuidancePass, GuidanceTrace, Trace
from .common.trials import Trials, Working
from .estimation.covariance_analysis import deviation_root, held_root, propagate
from .guidance.corrections import Proposal
from .guidance.linear_law import along_and_across
from .model.definition import Model
from .model.error_sources import row_labels
from .model.instruments import SPIN, Scene
from .model.observations import datums
from .numerics.distributions import mean_direction_square
from .numerics.vectors import Array, covariance_of
from .sky.constants import METRE
from .sky.dates import instant

_ALIKE = 1e-5  # of the sigmas: two covariances that differ by less are one


@dataclass
class _Moment:
    """An event as the driver has left it."""

    event: Event
    linear: Linearisation
    previous: tuple[Event, Linearisation]
    start: Covariance  # at the previous event, after any burn there
    filtered: Covariance  # at this one, before any burn
    working: Working | None  # which a batch estimator has only after its next fit
    is_lost: bool
    fit: Fit | None = None
    proposal: Proposal | None = None  # of a correction that was made


class Tracer:
    """Follows a run. Which observations a mask hides is known only as the run comes to them."""

    def __init__(self, inputs: Inputs, model: Model) -> None:
        self._inputs, self._model = inputs, model
        self._wanted = sorted(map(instant, inputs.trace))
        self._kept: list[_Moment] = []  # the last may yet be passed over
        self._last: tuple[Event, Linearisation] | None = None

    def note_event(
        self,
        event: Event,
        linear: Linearisation,
        covariances: tuple[Covariance, Covariance],
        simulated: Trials,
    ) -> None:
        """Note an event, with the covariances before the filter came to it and after."""
        previous, self._last = self._last or (event, linear), (event, linear)
        is_lost = not simulated.alive[0]
        if linear.sightings or event.correction is not None:
            self._keep(_Moment(event, linear, previous, *covariances, simulated.working, is_lost))
        if (arc := simulated.data_arc) and arc.workings:
            for moment in reversed(self._kept):
                if (events_ago := event.number - moment.event.number) >= len(arc.workings):
                    break
                moment.working, moment.fit = arc.workings[-1 - events_ago], arc.fit
                moment.is_lost = is_lost

    def note_correction(self, proposal: Proposal) -> None:
        """Note the correction that was made at the last event."""
        self._kept[-1].proposal = proposal

    def traces(self, now: float) -> list[Trace]:
        """Return the working at each chosen time that the run has reached by `now` (s)."""
        moments = self._kept if self._kept and self._is_last_wanted(now) else self._kept[:-1]
        return [_trace(self._inputs, self._model, each) for each in moments if each.working]

    def _keep(self, moment: _Moment) -> None:
        """Keep an event, in place of the one before if that is the nearest to no chosen time."""
        if self._kept:
            halfway = (self._kept[-1].event.time + moment.event.time) / 2
            if not self._is_last_wanted(until=halfway):
                self._kept.pop()
        self._kept.append(moment)

    def _is_last_wanted(self, until: float) -> bool:
        """Tell whether the last event kept is the nearest to a chosen time up to `until`."""
        *earlier, last = (each.event.time for each in self._kept[-2:])
        since = (earlier[0] + last) / 2 if earlier else -math.inf
        return bisect_right(self._wanted, until) > bisect_right(self._wanted, since)


def _trace(inputs: Inputs, model: Model, moment: _Moment) -> Trace:
    """Write out the steps of §2.4 as the simulated mission's filter took them."""
    event, linear, working = moment.event, moment.linear, moment.working
    assert working is not None
    previous_event, previous_linear = moment.previous
    about_nominal = moment.start, propagate(model, moment.start, linear), moment.filtered
    h, r = working.partials, working.sigmas**2
    if working.roots:
        p_previous, p_before, p_after = map(covariance_of, working.roots)
        predicted_root = working.roots[1]
    else:
        p_previous, p_before, p_after = map(_filters_p, about_nominal)
        predicted_root = about_nominal[1].root

    # P̄ itself has lost the digits that a precise observation needs, and its root has not.
    p_h = predicted_root @ (h @ predicted_root).T
    residual_covariance = covariance_of(h @ predicted_root) + np.diag(r)
    if moment.start.plain is not None:
        p_h, residual_covariance = p_before @ h.T, h @ p_before @ h.T + np.diag(r)

    def simulated(values: Array) -> Array:
        return values * np.nan if moment.is_lost else values

    def filters(values: Array) -> Array:
        """Return values of the filter, which is lost with the mission if it is that one's own."""
        return simulated(values) if working.roots else values

    reference_previous = flown = reference = None
    if working.references:
        reference_previous, flown, reference = map(simulated, working.references)
    elif working.roots:
        reference = simulated(linear.state + working.predicted_estimate)

    noise, datum = model.layout.known_noise(linear.noise_root), datums(linear.sightings)
    station, station_state = _station(inputs, model, event, linear)
    return Trace(
        days_to_go=event.days_to_go,
        previous_days_to_go=previous_event.days_to_go,
        nominal_previous=previous_linear.state,
        estimate_previous=simulated(working.previous_estimate),
        p_previous=filters(p_previous),
        nominal=linear.state,
        reference=reference,
        fit=moment.fit,
        reference_previous=reference_previous,
        flown=flown,
        phi=filters(working.phi),
        q=covariance_of(noise) if noise.size else None,
        planet_state=model.instruments.planet.state(event.time),
        earth_state=model.instruments.earth.state(event.time),
        station=station,
        station_state=station_state,
        types=[each.name for each in linear.sightings],
        observed=simulated(working.observed + datum),
        computed=filters(working.computed + datum),
        y=simulated(working.observed - working.computed),
        h=filters(h),
        r=filters(r),
        estimate_before=simulated(working.predicted_estimate),
        p_before=filters(p_before),
        p_h=filters(p_h),
        residual_covariance=filters(residual_covariance),
        withheld=linear.consider_matrix,
        gain=filters(working.gain),
        residual=simulated(working.residuals),
        estimate_after=simulated(working.estimate),
        p_after=filters(p_after),
        guidance=moment.proposal and _guidance(event, moment.filtered, moment.proposal),
    )


def _filters_p(covariance: Covariance) -> Array:
    return covariance_of(covariance.root) if covariance.plain is None else covariance.plain


def _station(
    inputs: Inputs, model: Model, event: Event, linear: Linearisation
) -> tuple[str | None, Array | None]:
    """Return the station that tracks, or else the highest, and its state (6,): (2.30), (2.33)."""
    instruments = model.instruments
    if not instruments.stations:
        return None, None
    tracking = (each.number - 1 for each in linear.sightings if each.name in STATION_TYPES)
    scene = Scene(instruments, event.time, linear.state[:, None], station=next(tracking, None))
    number, _, turn = scene.tracking_station(instruments.from_earth(event.time)[:, None])
    site = instruments.stations[number].offset[:, 0]
    return row_labels(inputs, "STATION", "STATION")[number], np.r_[turn @ site, turn @ SPIN @ site]


def _guidance(event: Event, before: Covariance, proposal: Proposal) -> GuidanceTrace:
    """Write out the steps of §2.5. The command is the simulated mission's."""
    law, expected, command = proposal.firing.law, proposal.expected, proposal.command
    assert event.correction is not None
    true, estimated = deviation_root(before), held_root(before, event.correction)
    dropped = 0.0 if before.dropped_root is None else covariance_of(before.dropped_root)
    p, s = _filters_p(before), covariance_of(true) - dropped
    cross, of_estimate = true @ estimated.T - dropped, covariance_of(estimated) - dropped
    of_error = covariance_of(true - estimated)
    of_s, of_p = np.sqrt(np.abs([np.diag(s), np.diag(p)]))
    is_p_true = np.abs(of_error - p) <= _ALIKE * np.outer(of_p, of_p)
    is_uncorrelated = np.abs((true - estimated) @ estimated.T) <= _ALIKE * np.outer(of_p, of_s)
    is_as_reported = is_p_true.all() and is_uncorrelated.all()  # (2.104)

    errors, mean_burn = law.execution, law.planned + expected.mean
    n_fixed: Array = np.zeros((3, 3))
    if (errors.along or errors.across) and expected.execution.any():
        directions = mean_direction_square(expected.v + np.outer(mean_burn, mean_burn))
        n_fixed = along_and_across(errors.along**2, errors.across**2, directions)

    whole_state = Response(np.eye(len(p)), np.zeros((len(p), 0)))
    commanded = proposal.correction.commanded_m_s * METRE
    estimate = command.estimate[:, 0] if np.isfinite(commanded).all() else np.full(len(p), np.nan)
    return GuidanceTrace(
        estimate_used=estimate,
        p_before_burn=p,
        s_before=s,
        cross_covariance=None if is_as_reported else cross,
        estimate_covariance=None if is_as_reported else of_estimate,
        error_covariance=None if is_as_reported else of_error,
        m=law.target.to_state,
        m_restored=law.restored,
        goal=command.passes[0].goal[:, 0] if command.passes else None,
        spare=law.spare_gain @ estimate,
        passes=[
            GuidancePass(dv[:, 0], reached[:, 0], (reached - goal)[:, 0], m2[0], better[:, 0])
            for dv, reached, goal, m2, better in command.passes
        ],
        command=commanded,
        b=law.gain,
        mean_burn=mean_burn,
        sigma_kappa=errors.kappa,
        sigma_gamma=errors.gamma,
        n_fixed=n_fixed,
        n=expected.execution,
        p_after_burn=_filters_p(proposal.covariance),
        s_after=expected.after(whole_state),
        v=expected.v,
        u=proposal.correction.u_m2_s2 * METRE**2,
        mean_command=expected.mean,
        target_covariance=expected.after(law.target._replace(to_come=law.target.to_come[:, :0])),
        target_noise=covariance_of(law.target.to_come),
    )
