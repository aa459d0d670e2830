"""Finds what speaks against the total of a run's corrections, with a phrase for each doubt."""

import math
from collections.abc import Iterator, Sequence

from ..common.history import FAILED, Doubts, History
from ..model.engines import propulsion_of
from ..model.surroundings import is_new_flyby
from ..numerics.vectors import length
from ..sky.constants import METRE

_WIDEST_DELIVERY = 0.1  # of the miss distance: a flyby's turn is linear in no wider a spread
_LEAST_BEND = 1e-3  # km/s: a flyby that changes the velocity by less is a straight line
_LARGEST_CORRECTION = 0.05  # of the excess speed at its target


def doubts_on(mission: Sequence[History]) -> Doubts:
    """Return the doubts that the total of any mission's cases so far may have."""
    return Doubts((), beyond_linear(mission), have_trials_failed(mission))


def is_engine_too_weak(history: History) -> bool:
    """Tell whether the burn into orbit could not be flown with THRUST."""
    spacecraft, arrival = propulsion_of(history.case), history.arrival
    if not (spacecraft and spacecraft.thrust and arrival):
        return False
    return math.isnan(arrival.gravity_loss_m_s)


def beyond_linear(mission: Sequence[History], to_the_end: bool = False) -> str:
    """Return a phrase for the first spread that is too wide for linear theory, or else ''."""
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
