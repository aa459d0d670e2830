"""The chances of hitting the body and of entering its atmosphere, if no further burn were made."""

import math
from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

from ..common.linear import Passage
from ..common.schedule import Schedule
from ..common.state_rows import VELOCITY
from ..model.definition import Model
from ..model.surroundings import POINT_RADIUS
from ..model.targets import arrival
from ..navigation.passages import target_partials, transition
from ..numerics.distributions import chance_within
from ..numerics.vectors import Array
from ..sky.bodies import ATMOSPHERES
from ..sky.bplane import Hyperbola

Passages = Sequence[Passage | None]  # one for each event


class Chances(NamedTuple):
    """The chances of coming too near a body. Both are NaN for a BODY that has no RADIUS."""

    impact: float  # of a periapsis under the surface, or under the ENTRY_RADIUS of an entry
    atmosphere: float  # of a periapsis under the top of the atmosphere, or of an impact


def chances(model: Model, aim: Array, spread: Array) -> Chances:
    """Return the chances for an aim point (2,) km, and the target's covariance (3, 3)."""
    reaches = reaches_of(model)
    if not reaches:
        return Chances(math.nan, math.nan)
    return Chances(*(chance_within(reach, aim, spread[:2, :2]) for reach in reaches))


def reaches_of(model: Model) -> list[float]:
    """Return the miss distances (km) that graze the surface and the atmosphere, if it has them."""
    host, hyperbola = model.hosts.own, _nominal_hyperbola(model)
    surface = model.entry_radius or host.radius
    if surface <= POINT_RADIUS:
        return []
    top = max(host.radius + ATMOSPHERES.get(host.planet, 0), surface)
    # Gravity widens each.
    return [each * float(hyperbola.speed_at(each) / hyperbola.speed) for each in (surface, top)]


def coasting_aim(model: Model, schedule: Schedule, passages: Passages, after: float) -> Array:
    """Return B·R and B·T (km) if no nominal burn were made after a time, by linear theory."""
    aim = _nominal_hyperbola(model).target(0.0)[:2]
    event_times = [event.time for event in schedule.events]
    for time, change in model.nominal_burns.items():
        if not after < time < model.conic.periapsis_time:
            continue
        before = bisect(event_times, time) - 1
        if passage := passages[before]:
            to_target, _ = target_partials(model, arrival, passage.state, passage)
            back = model.layout.undone(transition(model, event_times[before], time))
            aim -= (to_target @ back)[:2, VELOCITY] @ change
    return aim


def _nominal_hyperbola(model: Model) -> Hyperbola:
    conic, targeting = model.conic, model.targeting
    return Hyperbola(targeting.gm, conic.state(conic.periapsis_time), targeting.pole)
