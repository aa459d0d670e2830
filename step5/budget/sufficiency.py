"""Decides whether a total is all that a mission must carry."""

from collections.abc import Iterator, Sequence

from ..common.history import Doubts, History
from ..common.tour import WORRYING_BURN
from ..guidance.doubts import beyond_linear, is_engine_too_weak
from ..model.departure import departure_burn, lacks_departure
from ..model.surroundings import is_at_last_body
from ..numerics.vectors import length
from ..sky.constants import METRE
from ..sky.dates import calendar, instant

_LARGE_PART = 0.25  # of a total


def judge_total(mission: Sequence[History]) -> None:
    """Add a budget's own doubts to those of its last case so far, and give the verdict."""
    last, settings = mission[-1], mission[-1].case.settings
    has_long_steps = any(each.has_long_steps for each in mission)
    doubts = last.doubts._replace(omissions=_omissions(mission), has_long_steps=has_long_steps)
    if settings.gives_budget and not any(doubts):
        doubts = Doubts(beyond_linear=beyond_linear(mission, to_the_end=True))
    last.doubts = doubts
    ends_in_a_burn = last.arrival and last.arrival.is_burn and settings.totals_every_burn
    if last.total and (settings.gives_budget or ends_in_a_burn) and not last.case.is_followed:
        last.total.is_enough = not any(doubts)


def is_part(mission: Sequence[History]) -> bool:
    """Tell whether a mission from its launch stops short of a later burn or body."""
    return any(_beyond_stop(mission[-1]))


def _omissions(mission: Sequence[History]) -> tuple[str, ...]:
    """Return a phrase for each cost that the mission has, and that its total leaves out."""
    case = mission[-1].case
    omitted = []
    if is_engine_too_weak(mission[-1]):
        omitted.append("the gravity loss of the capture, for which THRUST is too weak")
    if not case.settings.gives_budget:
        return tuple(omitted)
    if lacks_departure(case):
        size = departure_burn(case) / METRE
        omitted.append(f"the burn of {size:.0f} m/s that leaves {case.inputs.tour[0]}")
    return (*omitted, *_beyond_stop(mission[-1]))


def suspect_unplanned_m_s(last: History) -> float:
    """Return the unplanned burns of a budget, if they are a large part of it, and else zero."""
    case = last.case
    flown = (
        x
        for x in case.tour.burns
        if x.time_after(case.inputs.encounter) < instant(case.inputs.stop)
    )
    sizes = [float(length(burn.change)) for burn in flown if not burn.is_planned]
    if not (last.total and max(sizes, default=0.0) > WORRYING_BURN):
        return 0.0
    unplanned = sum(sizes) / METRE
    return unplanned if unplanned > _LARGE_PART * last.total.dv99_m_s else 0.0


def _beyond_stop(last: History) -> Iterator[str]:
    """Yield a phrase for each burn or leg that comes after the STOP of a mission's last case."""
    case, inputs = last.case, last.case.inputs
    for burn in case.tour.burns:
        if burn.time_after(inputs.encounter) >= instant(inputs.stop):
            size = float(length(burn.change)) / METRE
            yield f"the burn of {size:.1f} m/s on {calendar(burn.date):%Y-%m-%d}"
    if not is_at_last_body(inputs):
        yield f"the way on from {inputs.planet} to {inputs.tour[-1]}"
        if inputs.arrival in ("ORBIT", "RENDEZVOUS"):
            yield f"the burn of the {inputs.arrival} there"
