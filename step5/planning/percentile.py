"""Prices a joint plan as its user will read it: by the ΔV99 of the sum of its burns."""

from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from ..common.tour import LaunchOffset
from ..guidance.total import drawn_sizes
from ..numerics.vectors import Array, covariance_of, length
from .gains import LegPlan, starting_spread

_LEVEL = 0.99
_TAIL = 0.98  # the missions above this quantile stand for those at the level
_LARGE_BURN = 1.0  # km/s: it stands for an arrival's, whose size alone varies


class Price(NamedTuple):
    dv99: float  # km/s, beyond the nominal burns
    # For each leg, what each burn adds to that, over its rms. A burn that sets the tail adds most.
    emphases: list[Array]


def price_of(plans: Sequence[LegPlan], offset: LaunchOffset | None) -> Price:
    """Fly the gains of a mission's legs, and return the ΔV99 that they need."""
    legs = [plan.leg for plan in plans]
    spread = starting_spread(legs, offset)
    known = spread.shape[-1]  # a launch's offset has the first column, which is no random error
    roots: list[Array] = []
    nominals: list[Array] = []
    for plan in map(copy, plans):  # since a sweep changes the weights
        spread = plan.sweep_forward(spread, keeps_columns=True)
        roots += [each[0] for each in plan.commands]
        nominals += [*plan.leg.planned]
    if len(legs[-1].arrival):
        roots.append(np.eye(3, 1) @ legs[-1].arrival @ spread[0])
        nominals.append(_LARGE_BURN * np.eye(3)[0])

    width = spread.shape[-1]
    root = np.vstack([np.pad(each, ((0, 0), (0, width - each.shape[1]))) for each in roots])
    centres = np.concatenate(nominals) + root[:, :known].sum(axis=1)
    sizes = drawn_sizes(covariance_of(root[:, known:]), centres)
    beyond_plan = sizes - length(np.transpose(nominals))[:, None]
    sums = beyond_plan.sum(axis=0)

    in_tail = beyond_plan[:, sums >= np.quantile(sums, _TAIL)].mean(axis=1)
    emphases = in_tail / np.sqrt((beyond_plan**2).mean(axis=1) + np.finfo(float).tiny)
    ends = np.cumsum([len(leg.opportunities) for leg in legs])
    return Price(float(np.quantile(sums, _LEVEL)), np.split(emphases, ends)[:-1])
