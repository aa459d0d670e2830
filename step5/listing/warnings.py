"""What a reader should know before trusting the numbers of a case."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..common.history import History
from ..common.mission import MissionHistory
from ..guidance.doubts import is_engine_too_weak
from ..navigation.tracking import tracking_grids
from ..sky.bodies import ATMOSPHERES
from ..sky.constants import HOUR
from ..sky.dates import calendar, moment
from ..system.text import counted, told_once

_UNLIKELY_NEES = 60.0  # chi-square with nine degrees passes this once in a billion
# Sigmas of the time of arrival: one that may lose trials, and one that is always worth a word.
_SHORT_HOURS, _LONG_HOURS = 0.5, 6.0
_FELT_ROUNDING = 1e-2  # of the data's noise: beyond it, rounding may turn a simulated value's sign


def group_warnings(flown: MissionHistory) -> list[str]:
    """Return the warnings of one &CASE group: those of all legs, with PLANET = 'EACH'."""
    if flown.each:
        return [*dict.fromkeys(flown.each.warnings + _of_legs(flown.histories))]
    return warnings_of(flown.last)


def cautions_of_run(flown: MissionHistory) -> list[str]:
    """Return the cautions that only a run of one &CASE group can show."""
    finders = _all_hidden, _loose_arrival_time, _rounded_data, _too_few_corrections, _higher_capture
    by_leg = [[told for find in finders for told in find(each)] for each in flown.own]
    cautions = told_once(by_leg) if flown.each else by_leg[0]
    if flown.last.case.settings.gives_budget:  # for another case, its preparation tells of those
        cautions += _dear_dates(flown.own)
    return [*cautions, *_doubted_total(flown)]


def _doubted_total(flown: MissionHistory) -> Iterator[str]:
    """Tell what the listing says against a mission's total, and what may mend it."""
    case, total, doubts = flown.last.case, flown.last.total, flown.last.doubts
    if case.is_followed or not case.settings.totals_every_burn:
        return
    if doubts.beyond_linear:
        doubts = doubts._replace(beyond_linear=f"{doubts.beyond_linear}; {_remedy(flown)}")
    if not total:
        if doubts.omissions and not flown.failure:
            yield f"this leaves out {'; '.join(doubts.omissions)}"
    elif total.is_enough is False:
        yield ". ".join(["this total is not what the mission must carry", *doubts.sentences])
    elif doubts.beyond_linear:  # the listing makes no claim for this total
        yield f"the total is beyond linear theory: {doubts.beyond_linear}"


def _remedy(flown: MissionHistory) -> str:
    """Say what may bring a total back within linear theory."""
    if any(each.case.saving_of_one_more for each in flown.histories):
        return "raise CORRECTIONS"
    if flown.last.case.inputs.chooses_dates:
        return "check the sigmas, CORRECTIONS, and the latest time in CORRECT"
    return "CORRECT = 'BEST' chooses corrections that would mend that"


def _too_few_corrections(history: History) -> Iterator[str]:
    if saving := history.case.saving_of_one_more:
        inputs = history.case.inputs
        yield (
            f"one more correction before {inputs.planet} than CORRECTIONS = {inputs.corrections} "
            f"allows would save about {saving:.0%} of the corrections' rms sizes; raise CORRECTIONS"
        )


def _higher_capture(history: History) -> Iterator[str]:
    if history.arrival and math.isfinite(altitude := history.arrival.least_altitude_km):
        yield (
            f"this engine would make the capture at {history.case.inputs.planet} from a flyby at "
            f"an altitude of {altitude:.0f} km or more"
        )


def _dear_dates(histories: Sequence[History]) -> Iterator[str]:
    from ..budget.lines import dear_dates  # loaded when wanted, like an overlay

    if dates := [f"{calendar(date):%Y-%m-%d}" for date in dear_dates(histories)]:
        yield (
            f"on {', '.join(dates)} one burn can hardly restore the whole target, so the budget "
            "measures that date more than the mission; GUIDANCE = 'JOINT' shares the work among "
            "the corrections, and CORRECT = 'BEST' chooses their dates"
        )


def _all_hidden(history: History) -> Iterator[str]:
    inputs, count = history.case.inputs, history.observations
    if history.failure or not (count and (count.hidden or inputs.passes)):
        return
    cause = "each is masked or hidden" + ", or no pass falls in the run" * bool(inputs.passes)
    skipped = {name for name, _ in count.singular}
    for name in inputs.observe:
        is_due = any(grid.counts for grid in tracking_grids(inputs, name))
        if is_due and not count.taken.get(name) and name not in skipped:
            yield (
                f"no {name} observation is ever taken: {cause}; check MASK, SUN_MASK, OCCULTATION "
                "and STATION"
            )


def _rounded_data(history: History) -> Iterator[str]:
    if history.observations and history.observations.rounding > _FELT_ROUNDING:
        yield (
            "the data are so precise that rounding shows in the simulated values, so a golden of "
            "this deck may not hold on another machine; check SIGMA_RANGE and COMPRESSION"
        )


def _loose_arrival_time(history: History) -> Iterator[str]:
    inputs = history.case.inputs
    burns = [each for each in history.corrections if not each.after_flyby]
    is_free = inputs.target in ("FREE_TIME", "DEPARTURE")
    if not (burns and is_free) or (history.case.is_followed and inputs.stop > 0):
        return
    hours = burns[-1].time_sigma_s / HOUR
    has_lost_trials = history.monte_carlo and history.monte_carlo.failed
    if hours > (_SHORT_HOURS if has_lost_trials else _LONG_HOURS):
        yield (
            f"the time of arrival at {inputs.planet} has a sigma of {hours:.1f} hours, since "
            f"TARGET = '{inputs.target}' does not correct it. Tracking and burns keep their "
            "nominal dates, so trials may be lost; 'FIXED_TIME' holds that time"
        )


def warnings_of(history: History) -> list[str]:
    found = list(history.warnings)
    if history.bad_covariance:
        days, fault = history.bad_covariance
        found.append(
            f"the conventional covariance has gone bad: {fault} at "
            f"{moment(days)}, through rounding "
            "in (2.74); use FILTER = 'SQUARE_ROOT'"
        )
    if history.case.inputs.observations:
        from .file_warnings import file_warnings  # loaded when wanted, like an overlay

        found += file_warnings(history)
    elif history.lost:
        days, cause = history.lost
        found.append(
            f"the simulated mission is lost at {moment(days)}: {cause}. Its errors are not given "
            "from then on; the covariance analysis does not depend on it"
        )
    singular = history.observations.singular if history.observations else []
    for name in dict.fromkeys(name for name, _ in singular):
        times = [days for each, days in singular if each == name]
        found.append(
            f"{counted(len(times), name + ' observation')} skipped for singular geometry (an angle "
            f"of 0 or 180 degrees), first at {moment(times[0])}"
        )
    found += [f"the correction at {moment(days)} was skipped" for days in history.skipped]
    if (
        end := history.arrival
    ) and 3 * end.flight_path_angle_sigma_deg > -end.flight_path_angle_deg:
        found.append(
            "the entry's angle has a sigma of over a third of itself, so that some flights would "
            "not enter at all; correct later, or more often"
        )
    found += _finite_burn(history)
    track = history.track
    unlikely = [*track.days_to_go[track.nees > _UNLIKELY_NEES]] if track else []
    if len(unlikely) > history.case.settings.tolerated_nees_events:
        found.append(
            f"the filter is inconsistent in the simulated mission, first at {moment(unlikely[0])}: "
            "its error is far outside its covariance"
        )
    return found


def _finite_burn(history: History) -> Iterator[str]:
    inputs, arrival = history.case.inputs, history.arrival
    if is_engine_too_weak(history):
        yield (
            f"THRUST = {inputs.thrust:g} N is too weak for the capture at {inputs.planet}: its "
            "burn would not stay near periapsis, or would lower that into the planet unless it is "
            "aimed higher. The figures are those of an instant burn"
        )
    elif arrival and arrival.orbit_altitude_km < ATMOSPHERES.get(inputs.planet, 0):
        yield (
            f"the burn into orbit lowers the periapsis to {arrival.orbit_altitude_km:.0f} km above "
            f"{inputs.planet}, which is in its atmosphere; aim higher"
        )


def _of_legs(legs: Sequence[History]) -> list[str]:
    """Gather the warnings of a mission's legs. The loss of its simulation is told only once."""
    first = next((leg for leg in legs if leg.lost), None)
    return told_once([warnings_of(x if x is first else replace(x, lost=None)) for x in legs])
