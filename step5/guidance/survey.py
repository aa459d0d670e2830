"""Surveys of correction times (§5.3): what each of many schedules would cost.

A correction's execution error changes every later gain, so each choice of the earlier corrections
needs a filter of its own. Those run side by side. The last correction changes nothing that is
counted, so it is tried at every time without being made. Planned burns that a run would aim anew
are made in every schedule, and are not counted. Times are given as the numbers of their events.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..common.burn_figures import SurveyPoint
from ..common.case import Case
from ..common.covariance import HELD, Covariance
from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Schedule
from ..estimation import covariance_analysis as analysis
from ..model.definition import Model
from ..numerics.distributions import rms
from ..numerics.square_root import root_of
from ..numerics.vectors import Array, Indices
from ..sky.constants import METRE
from ..sky.dates import instant
from .linear_law import forecast, pass_flyby, report_law

_MOST_NUMBERS = 10_000_000  # in the spreads of the filters that run side by side
_NEVER = -1  # the event of a burn that is not made
# A schedule's costs are the rms (m/s) of each earlier correction, and then these three:
LAST_DV, DEPARTURE_DV, TARGET_RMS = -3, -2, -1

Earlier = tuple[int, ...]  # the events of all corrections but the last


class Surveyor:
    """Prices schedules on the linear problem that the single run has left behind."""

    def __init__(
        self,
        case: Case,
        model: Model,
        schedule: Schedule,
        linearisations: list[Linearisation],
        start: Covariance,
    ) -> None:
        self._inputs, self._model, self._start = case.inputs, model, start
        self.events, self._linearisations = schedule.events, linearisations
        self._laws: dict[int, Law] = {}
        burn_at = {
            burn.time_after(case.inputs.encounter): burn
            for burn in case.tour.burns
            if burn.is_planned
        }
        self._planned_burns = {  # by event. One at STOP is left to the next case
            event.number: burn_at[event.time] for event in self.events[:-1] if event.time in burn_at
        }
        # The events of the planned burns that every schedule makes.
        self.retargeted = [*self._planned_burns] if model.settings.retargets_planned_burns else []

    def survey(self) -> list[SurveyPoint]:
        """Price each time of SURVEY_FIRST alone, or with each later time of SURVEY_SECOND."""
        event_at = {event.time: event.number for event in self.events}
        firsts = [event_at[instant(days)] for days in self._inputs.survey_first]
        seconds = [event_at[instant(days)] for days in self._inputs.survey_second]
        earlier: list[Earlier] = [(first,) for first in firsts] if seconds else [()]
        lasts = seconds or firsts
        costs = self.costs(earlier, lasts)
        return [
            self.point((*earlier[row], lasts[column]), costs[row, column])
            for row, column in np.argwhere(np.isfinite(costs).all(axis=-1))
        ]

    def point(self, events: tuple[int, ...], costs: Array) -> SurveyPoint:
        """Return the point of a survey for one schedule and its costs."""
        *burns, departure, target = costs
        times = np.array([self.events[event].days_to_go for event in events])
        i1 = sum(burns)
        return SurveyPoint(times, np.array(burns), target, departure, i1, i1 + departure)

    def costs(self, earlier: Sequence[Earlier], lasts: list[int]) -> Array:
        """Return the costs of each choice of earlier corrections with each last one.

        The shape is (earlier, lasts, costs). They are NaN where the last would not be the last.
        """
        layers = HELD + len(earlier[0]) + len(self.retargeted) + 1
        together = max(_MOST_NUMBERS // (self._model.layout.size * layers) ** 2, 1)
        batches = (earlier[first : first + together] for first in range(0, len(earlier), together))
        return np.vstack([self._costs_side_by_side(batch, lasts) for batch in batches])

    def _costs_side_by_side(self, earlier: Sequence[Earlier], lasts: list[int]) -> Array:
        """Return `costs` for a batch of schedules, whose filters run side by side."""
        surveyed = np.array(earlier, dtype=np.int64).reshape(len(earlier), -1)
        # A planned burn at a surveyed time is that correction, and is not made twice.
        planned = [np.where((surveyed == at).any(axis=1), _NEVER, at) for at in self.retargeted]
        burns = np.column_stack([surveyed, *planned])  # the event of each, in each schedule
        counted = surveyed.shape[1]

        cutoffs = np.array([event.last_data for event in self.events])
        lasts_by_cutoff = defaultdict(list)
        for column, last in enumerate(lasts):
            lasts_by_cutoff[cutoffs[last]].append((column, last))
        has_lag = (cutoffs != np.arange(len(cutoffs))).any()
        held = burns.shape[1] + 1 if has_lag else 1
        covariance = analysis.side_by_side(self._start, held, len(burns))

        burn_rms = np.zeros(burns.shape)
        costs = np.zeros((len(burns), len(lasts), counted + 3))
        for event in range(max(lasts) + 1):
            covariance = self._propagate(covariance, event)
            covariance, _ = analysis.observe(covariance, self._linearisations[event])
            for number, is_cutoff in enumerate(np.equal(cutoffs[burns].T, event)):
                if is_cutoff.any():
                    covariance = analysis.hold(covariance, number, is_cutoff)
            for column, last in lasts_by_cutoff[event]:
                costs[:, column, LAST_DV:] = self._try_last(covariance, burns, event, last)
            covariance = self._burn(covariance, burns, event, burn_rms)
        costs[:, :, :counted] = burn_rms[:, None, :counted]
        costs[surveyed.max(axis=1, initial=-1)[:, None] >= np.array(lasts)] = np.nan
        return costs

    def _try_last(self, covariance: Covariance, burns: Indices, cutoff: int, last: int) -> Array:
        """Return the last three costs (schedules, 3) of a correction, from its data cut-off."""
        number = burns.shape[1]
        covariance = analysis.hold(covariance, number)
        for event in range(cutoff, last):
            covariance = self._burn(covariance, burns, event, np.zeros(burns.shape))
            covariance = self._propagate(covariance, event + 1)
        law = self._law(last)
        expected = forecast(self._model, covariance, law, number)
        delivered = covariance.delivered
        target = delivered.covariance if delivered else expected.after(law.target)
        departure = expected.after(law.departure)
        return np.column_stack(
            [rms(expected.v) / METRE, rms(departure) / METRE, rms(target[..., :2, :2])]
        )

    def _propagate(self, covariance: Covariance, event: int) -> Covariance:
        linear = self._linearisations[event]
        covariance = analysis.propagate(self._model, covariance, linear)
        if self.events[event].after_flyby:
            return pass_flyby(self._model, covariance, linear)
        return covariance

    def _burn(
        self, covariance: Covariance, burns: Indices, event: int, burn_rms: Array
    ) -> Covariance:
        """Make the earlier burns that fall at an event, and write their sizes into `burn_rms`."""
        for number, is_due in enumerate(np.equal(burns.T, event)):
            if not is_due.any():
                continue
            law = self._law(event)
            expected = forecast(self._model, covariance, law, number)
            burn_rms[is_due, number] = rms(expected.v)[is_due] / METRE
            where_due = is_due[:, None, None]  # the other schedules get a burn of zero
            gain, execution_root = law.gain * where_due, root_of(expected.execution * where_due)
            covariance = analysis.burn(self._model, covariance, gain, number, execution_root)
        return covariance

    def _law(self, event: int) -> Law:
        if event not in self._laws:
            law = report_law(self._model, self.events[event], self._linearisations[event])
            burn = self._planned_burns.get(event)
            self._laws[event] = law._replace(
                planned=burn.change if burn else np.zeros(3),
                execution=self._model.execution_of(burn),
            )
        return self._laws[event]
