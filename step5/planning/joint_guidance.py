"""GUIDANCE = 'JOINT': plans all of a mission's corrections together, and gives each its law."""

from collections.abc import Sequence

import numpy as np

from ..common.law import Law
from ..common.linear import Linearisation
from ..common.schedule import Event
from ..common.state_rows import VELOCITY
from ..guidance.linear_law import idle_law
from ..linear_model import LinearCase
from ..model.definition import Model
from ..numerics.vectors import Array
from .contest import cheapest_plan
from .legs import legs_of


class JointGuidance:
    """The guidance that the driver is handed. Making it may raise CaseError."""

    def __init__(self, parts: Sequence[LinearCase]) -> None:
        # By a case's model and the number of an event: the gain, and whether it is a leg's last.
        self._gains: dict[tuple[int, int], tuple[Array, bool]] = {}
        legs = legs_of(parts)
        if not legs:
            return
        chosen = cheapest_plan(parts, legs)
        if chosen.offset:
            parts[0].aim_aside(chosen.offset)
        for leg, plan in zip(legs, chosen.legs, strict=True):
            for opportunity, gain in zip(leg.opportunities, plan.gains[:, 0], strict=True):
                key = id(opportunity.part.model), opportunity.event.number
                self._gains[key] = gain @ opportunity.to_end, opportunity is leg.opportunities[-1]

    def __call__(self, model: Model, event: Event, linear: Linearisation) -> Law:
        gain, is_last = self._gains[id(model), event.number]
        law = idle_law(model, event, linear)
        spare = np.linalg.svd(law.restored[:, VELOCITY])[2][len(law.restored) :]
        return law._replace(gain=gain, restores_target=is_last, spare_gain=spare.T @ spare @ gain)
