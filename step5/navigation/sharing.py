"""Decides whether two cases have the same nominal flight, so that one tape serves for both."""

from collections.abc import Sequence

import numpy as np

from ..common.case import Case
from ..common.inputs import VARIABLES
from ..common.tour import Arc

_PROCESS_NOISES = ("SIGMA_NOISE", "SIGMA_CORRELATED")  # which a tape holds
# None of these moves the nominal trajectory, an event or a partial. A variable that is not named
# here is taken to. The sigma of an error source may add rows to the state, which is tested apart.
_WITHOUT_EFFECT = {
    *(name for name in VARIABLES if name.startswith("SIGMA_") and name not in _PROCESS_NOISES),
    *("P0", "S0", "P0_MATRIX", "S0_MATRIX", "COMPRESSION", "CONSIDER", "IGNORE", "BUDGET"),
    *("STATE_ERROR", "ESTIMATE", "RANDOM_ERROR", "SEED", "TRIALS", "TARGET"),
    *("CARRY_S", "OPTIMIZE", "MISSED"),
    *("MASS", "ISP", "THRUST", "MAIN_ENGINE", "IMPACT_LIMIT"),
    *("TITLE", "PRINT_INTERVAL", "PLOT", "TRACE", "RESIDUALS"),
}


def is_same_flight(one: Case, other: Case) -> bool:
    """Tell whether two cases have the same nominal trajectory, events and partials."""
    if one.inputs.follow and not one.arcs:  # its nominal goes on from a flight of another case
        return False
    return _flight_of(one) == _flight_of(other) and _are_same_arcs(one.arcs, other.arcs)


def _flight_of(case: Case) -> tuple[object, ...]:
    """Return all but the arcs that decides a case's events and partials."""
    inputs = case.inputs
    # They are compared as text, since NaN does not equal itself.
    values = [repr(inputs[name]) for name in VARIABLES if name not in _WITHOUT_EFFECT]
    rows = [row.key for row in case.rows]
    return values, rows, case.manoeuvre_days, inputs.grid_origins, sorted(inputs.busy_days)


def _are_same_arcs(ones: Sequence[Arc], others: Sequence[Arc]) -> bool:
    return len(ones) == len(others) and all(
        one is other or (one.host == other.host and np.array_equal(one.nodes, other.nodes))
        for one, other in zip(ones, others, strict=True)
    )
