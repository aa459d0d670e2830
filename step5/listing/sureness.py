"""How far a listing's figures are the same on every machine.

The shares are several times the largest differences that were measured between numpy's versions
and OpenBLAS's kernels, on the real missions.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..common.history import History

# Rounding's share of a predicted figure. A fit's optimum is flat, and a solved tour is sensitive.
_OF_A_FIT, _OF_A_SOLVED_TOUR = 3e-5, 1e-6
_NOMINAL = 0.01  # of those shares, in the nominal trajectory itself
OF_A_FLIGHT, _OF_A_PLANET = 1e-11, 2e-12  # of a state, where there is no tour
# Rounding's share of a simulated value's spread is a multiple of its share in the data's noise,
# within these limits. The linear filter's multiple covers listings stored by version 1.2 as well.
_LEAST_SIMULATED, _MOST_SIMULATED = 1e-5, 0.03
_EXTENDED_MULTIPLE, _LINEAR_MULTIPLE = 10.0, 150.0
# So is its share of a traced matrix. Only the square-root filter about the nominal is so sure.
_LEAST_WORKING, _SQUARE_ROOT_MULTIPLE, _OTHER_MULTIPLE = 9e-10, 3e-3, 10.0


class Rough(NamedTuple):
    """A figure for the printer, with the size of what rounding may have done to it."""

    figure: float | str
    doubt: float


class Sureness(NamedTuple):
    is_fitted: bool = False
    of_predictions: float = 0.0  # rounding's share of a predicted figure
    of_simulation: float = 0.0  # and of a simulated value's spread
    of_working: float = 0.0  # and of a traced matrix

    @property
    def of_nominal(self) -> float:
        """Return rounding's share of a nominal state that is printed with all its sure digits."""
        return max(_NOMINAL * self.of_predictions, OF_A_FLIGHT)

    @property
    def of_sky(self) -> float:
        """Return the same for a planet's state. A tour's dates are rounded too."""
        return max(_NOMINAL * self.of_predictions, _OF_A_PLANET)

    def predicted(self, value: float) -> Rough:
        return Rough(value, self.of_predictions * abs(value))

    def nominal(self, figure: float | str, size: float) -> Rough:
        """Give its doubt to a figure of the nominal trajectory, which is surer than a spread."""
        return Rough(figure, _NOMINAL * self.of_predictions * abs(size))

    def simulated(self, figure: float | str, *sizes: float) -> Rough:
        """Give a simulated figure its doubt, by the largest of its spread and its own size."""
        largest = max((abs(each) for each in sizes if math.isfinite(each)), default=0.0)
        return Rough(figure, self.of_simulation * largest)

    def sampled(self, statistic: float) -> Rough:
        """Give its doubt to a statistic of the trials that is no smaller than their spread."""
        return self.simulated(statistic, statistic)


def sureness_of(histories: Sequence[History]) -> Sureness:
    """Return how sure the figures of the last case are. Rounding is carried on from the others."""
    is_fitted = any(each.case.tour.is_fitted for each in histories)
    of_predictions = 0.0
    if is_fitted:
        of_predictions = _OF_A_FIT
    elif any(each.case.inputs.ballistic for each in histories):
        of_predictions = _OF_A_SOLVED_TOUR
    of_data = max(map(_from_the_data, histories), default=0.0)
    of_filter = max(map(_from_the_filter, histories), default=0.0)
    return Sureness(
        is_fitted,
        of_predictions,
        of_simulation=max(_LEAST_SIMULATED, of_predictions, of_data),
        of_working=max(_LEAST_WORKING, of_predictions, of_filter),
    )


def _from_the_filter(history: History) -> float:
    if not history.observations:
        return 0.0
    is_square_root = history.case.inputs.filter == "SQUARE_ROOT"
    multiple = _SQUARE_ROOT_MULTIPLE if is_square_root else _OTHER_MULTIPLE
    return min(multiple * history.observations.rounding, _MOST_SIMULATED)


def _from_the_data(history: History) -> float:
    if not history.observations:
        return 0.0
    multiple = _EXTENDED_MULTIPLE if history.case.inputs.relinearises else _LINEAR_MULTIPLE
    return min(multiple * history.observations.rounding, _MOST_SIMULATED)
