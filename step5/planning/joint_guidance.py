"""GUIDANCE = 'JOINT': gives each of a mission's corrections its law, from their joint plan."""

from collections.abc import Sequence

import numpy as np

from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import VELOCITY
from ..guidance.linear_law import idle_law
from ..model.definition import Model
from ..numerics.vectors import Array
from .contest import Plan
from .legs import LinearLeg


class JointGuidance:
    """The guidance that the driver is handed."""

    def __init__(self, legs: Sequence[LinearLeg], chosen: Plan) -> None:
        # By a case's model and the number of an event: the gain, and whether it is a leg's last.
        self._gains: dict[tuple[int, int], tuple[Array, bool]] = {}
        for leg, plan in zip(legs, chosen.legs, strict=True):
            for opportunity, gain in zip(leg.opportunities, plan.gains[:, 0], strict=True):
                key = id(opportunity.part.model), opportunity.event.number
                self._gains[key] = gain @ opportunity.to_end, opportunity is leg.opportunities[-1]

    def __call__(self, model: Model, event: Event, linear: Linearisation) -> Law:
        gain, is_last = self._gains[id(model), event.number]
        law = idle_law(model, event, linear)
        spare = np.linalg.svd(law.restored[:, VELOCITY])[2][len(law.restored) :]
        return law._replace(gain=gain, restores_target=is_last, spare_gain=spare.T @ spare @ gain)
