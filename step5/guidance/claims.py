"""Decides whether a total is all that a mission must carry, and finds a phrase for each doubt."""

import math
from collections.abc import Iterator, Sequence

from ..common.history import Doubts, History
from ..common.tour import WORRYING_BURN
from ..model.departure import departure_burn, lacks_departure
from ..model.engines import propulsion_of
from ..model.setting import is_at_last_body, is_new_flyby
from ..numerics.vectors import length
from ..sky.constants import METRE
from ..sky.dates import calendar, instant
from .verdicts import FAILED

_WIDEST_DELIVERY = 0.1  # of the miss distance: a flyby's turn is linear in no wider a spread
_LEAST_BEND = 1e-3  # km/s: a flyby that changes the velocity by less is a straight line
_LARGEST_CORRECTION = 0.05  # of the excess speed at its target
_LARGE_PART = 0.25  # of a total


def judge_total(mission: Sequence[History]) -> None:
    """Write the verdict on a mission's total into the history of its last case so far."""
    last, settings = mission[-1], mission[-1].case.settings
    doubts = Doubts(_omissions(mission), _beyond_linear(mission), have_trials_failed(mission))
    if settings.gives_budget and not any(doubts):
        doubts = Doubts(beyond_linear=_beyond_linear(mission, to_the_end=True))
    last.doubts = doubts
    ends_in_a_burn = last.arrival and last.arrival.kind != "ENTRY" and settings.totals_every_burn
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


def is_engine_too_weak(history: History) -> bool:
    """Tell whether the burn into orbit could not be flown with THRUST."""
    spacecraft, arrival = propulsion_of(history.case), history.arrival
    if not (spacecraft and spacecraft.thrust and arrival):
        return False
    return math.isnan(arrival.gravity_loss_m_s)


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


def _beyond_linear(mission: Sequence[History], to_the_end: bool = False) -> str:
    return next(_too_wide(mission, to_the_end), "")


def _too_wide(mission: Sequence[History], to_the_end: bool) -> Iterator[str]:
    """Yield a phrase for each delivery or burn whose spread is too wide for linear theory.

    A last flyby with no burn does not move the total, and counts only `to_the_end`.
    """
    delivery = None  # km, the rms miss at the coming flyby
    for history, following in zip(mission, [*mission[1:], None], strict=True):
        planet, flyby = history.case.inputs.planet, history.encounter
        if not flyby:
            return
        if history.uncorrected and delivery is None:
            delivery = history.uncorrected.target_rms_km
        largest_burn = _LARGEST_CORRECTION * flyby.excess_speed_km_s / METRE
        for burn in history.corrections:
            delivery = burn.target_rms_km
            if burn.dv_rms_m_s > largest_burn:
                yield f"a correction on the way to {planet} has an rms of {burn.dv_rms_m_s:.0f} m/s"
        if following and not is_new_flyby(history.case.inputs, following.case.inputs):
            continue  # the next case may still correct this flyby

        bend = float(length(flyby.departure_velocity_km_s - flyby.approach_velocity_km_s))
        counts = (following or history.arrival or to_the_end) and bend > _LEAST_BEND
        if counts and delivery and delivery > _WIDEST_DELIVERY * flyby.miss_km:
            yield (
                f"the delivery at {planet} has an rms of {delivery:.0f} km, where the aim point is "
                f"{flyby.miss_km:.0f} km from the centre"
            )
        elif history.arrival and history.arrival.dv_rms_m_s > largest_burn:
            yield f"the burn at {planet} has an rms of {history.arrival.dv_rms_m_s:.0f} m/s"
        delivery = None


def have_trials_failed(mission: Sequence[History]) -> bool:
    return any(each.monte_carlo and each.monte_carlo.theory == FAILED for each in mission)
