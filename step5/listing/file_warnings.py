"""OBSERVATIONS: what a reader should know of the estimates that a file's data give."""

from collections.abc import Iterator

import numpy as np

from ..common.history import History
from ..common.trials import Loss
from ..sky.dates import instant, moment
from ..system.text import counted

_OUTLYING = 5.0  # sigmas
_NAMED_ALONE = 10  # outliers that get a sentence each. Any others are told by their lines


def file_warnings(history: History) -> Iterator[str]:
    """Yield a warning for a lost estimate, for data after a burn, and for the outliers."""
    if history.lost:
        days, cause = history.lost
        hint = "; FILTER = 'SQUARE_ROOT' would show the residuals" * (cause == Loss.FIT.value)
        yield f"the estimate is lost at {moment(days)}: {cause}. None is given from then on{hint}"
    recorded = history.case.inputs.recorded
    last = instant(recorded[-1].days_to_go) if recorded else -np.inf
    for burn in (each for each in history.corrections if not each.is_missed):
        if instant(burn.days_to_go) < last or history.case.is_followed:
            yield (
                f"the data after the correction at {moment(burn.days_to_go)} are taken to follow "
                "this run's command. If the file's flight made another, later estimates are wrong"
            )
            break
    yield from _outliers(history)


def _outliers(history: History) -> Iterator[str]:
    observations = history.residuals
    if not observations:
        return
    with np.errstate(invalid="ignore"):
        outlying = np.flatnonzero(
            np.abs(observations.residual) > _OUTLYING * observations.residual_sigma
        )
    for each in outlying[:_NAMED_ALONE]:
        name, when = observations.type[each], moment(observations.days_to_go[each])
        line = observations.line[each]
        yield f"the {name} at {when}, on line {line} of its file, is over five sigmas out"
    if lines := [observations.line[each] for each in outlying[_NAMED_ALONE:]]:
        yield (
            f"also over five sigmas out: {counted(len(lines), 'observation')}, on the lines "
            f"{_runs(lines)}. The estimator uses them all, and one bad value can put later ones out"
        )


def _runs(numbers: list[int]) -> str:
    """Spell whole numbers, with each run of them as its first and last."""
    runs = np.split(np.sort(numbers), np.flatnonzero(np.diff(np.sort(numbers)) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
