"""What a reader should know before trusting the numbers of a case."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.history import History
from ..common.mission import MissionHistory
from ..guidance.budget import dear_dates
from ..sky.dates import calendar, moment
from ..system.text import counted, told_once

_UNLIKELY_NEES = 60.0  # chi-square with nine degrees passes this once in a billion


def group_warnings(flown: MissionHistory) -> list[str]:
    """Return the warnings of one &CASE group: those of all legs, with PLANET = 'EACH'."""
    if flown.each:
        return [*dict.fromkeys(flown.each.warnings + _of_legs(flown.histories))]
    return warnings_of(flown.last)


def cautions_of_run(flown: MissionHistory) -> list[str]:
    """Return the cautions that only a run of one &CASE group can show."""
    if not flown.last.case.settings.gives_budget:  # then its cautions tell of its half turns
        return []
    dates = [f"{calendar(date):%Y-%m-%d}" for date in dear_dates(flown.own)]
    if not dates:
        return []
    return [
        f"on {', '.join(dates)} one burn can hardly restore the whole target, so the budget "
        "measures that date more than the mission; GUIDANCE = 'JOINT' shares the work among the "
        "corrections, and CORRECT = 'BEST' chooses their dates"
    ]


def warnings_of(history: History) -> list[str]:
    found = list(history.warnings)
    if history.bad_covariance:
        days, fault = history.bad_covariance
        found.append(
            f"the conventional covariance has gone bad: {fault} at "
            f"{moment(days)}, through rounding "
            "in (2.74); use FILTER = 'SQUARE_ROOT'"
        )
    if history.lost:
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
    track = history.track
    unlikely = [*track.days_to_go[track.nees > _UNLIKELY_NEES]] if track else []
    if len(unlikely) > history.case.settings.tolerated_nees_events:
        found.append(
            f"the filter is inconsistent in the simulated mission, first at {moment(unlikely[0])}: "
            "its error is far outside its covariance"
        )
    return found


def _of_legs(legs: Sequence[History]) -> list[str]:
    """A simulated mission is lost only once."""
    first = next((leg for leg in legs if leg.lost), None)
    return told_once([warnings_of(x if x is first else replace(x, lost=None)) for x in legs])
