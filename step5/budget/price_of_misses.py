"""MISSED: sets a mission that has missed some corrections beside the same one as planned."""

from collections.abc import Iterator, Sequence

from ..common.history import History
from ..common.mission_figures import ChangedDelivery, PriceOfMisses
from ..model.surroundings import is_new_flyby


def price_of_misses(flown: Sequence[History], planned: Sequence[History]) -> PriceOfMisses | None:
    """Return what the misses have cost, or None if either mission has failed."""
    total, as_planned = flown[-1].total, planned[-1].total
    if not (total and as_planned) or any(each.failure for each in (*flown, *planned)):
        return None
    return PriceOfMisses(total.dv99_m_s - as_planned.dv99_m_s, [*_deliveries(flown, planned)])


def _deliveries(flown: Sequence[History], planned: Sequence[History]) -> Iterator[ChangedDelivery]:
    """Yield the delivery of each flyby that has a correction, from the first miss on."""
    corrected = [pair for pair in zip(flown, planned, strict=True) if pair[0].corrections]
    has_missed = False
    for number, (history, as_planned) in enumerate(corrected, 1):
        inputs = history.case.inputs
        has_missed |= any(burn.is_missed for burn in history.corrections)
        is_last = all(is_new_flyby(inputs, later.case.inputs) for later, _ in corrected[number:])
        if has_missed and is_last:
            rms = (each.corrections[-1].target_rms_km for each in (history, as_planned))
            yield ChangedDelivery(inputs.planet, *rms)
