"""What a reader should know before trusting the numbers of a case."""

from ..common.history import History
from ..sky.dates import moment
from ..system.text import counted

_UNLIKELY_NEES = 60.0  # chi-square with nine degrees passes this once in a billion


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
        history.track
        and (unlikely := history.track.days_to_go[history.track.nees > _UNLIKELY_NEES]).size
    ):
        found.append(
            f"the filter is inconsistent in the simulated mission, first at {moment(unlikely[0])}: "
            "its error is far outside its covariance"
        )
    return found
