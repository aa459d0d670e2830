"""The warnings of a fitted tour: large unplanned burns, and doubtful altitudes."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.tour import WORRYING_BURN, Burn, Leg
from ...numerics.vectors import length
from ...sky.constants import METRE
from .cost import FLOOR_ROUNDING
from .fitting import Fit
from .problem import RADIUS, Problem

_AT_THE_FLOOR = 1 + 4 * FLOOR_ROUNDING  # of the lowest free radius


def worrying_burns(burns: Sequence[Burn]) -> list[Burn]:
    """Return the unplanned burns that are too large to be the model's own error."""
    return [each for each in burns if not each.is_planned and length(each.change) > WORRYING_BURN]


def fit_warnings(problem: Problem, found: Fit, legs: list[Leg], burns: list[Burn]) -> Iterator[str]:
    """Yield a warning for each large unplanned burn, and each altitude that is in doubt."""
    for burn in worrying_burns(burns):
        leg, size = legs[burn.leg], length(burn.change) / METRE
        yield (
            f"leg {burn.leg + 1}, from {leg.origin} to {leg.destination}, needs an unplanned burn "
            f"of {size:.0f} m/s; if the mission has one there, give its date in BURNS, and else "
            "check the DATES and ALTITUDES"
        )
    for body in found.loose:
        yield (
            f"the DATES do not fix the altitude at {legs[body - 1].destination}, at the end of leg "
            f"{body}: a much higher one costs about the same; give it in ALTITUDES"
        )
    radii = np.exp(problem.of_bodies(found.x)[RADIUS])
    for body, host in enumerate(problem.hosts[1:], 1):
        if not problem.has_free_altitude(body) or body in found.loose:
            continue
        is_aimed = body == len(legs) and (problem.request.aim or problem.request.entry_angle_deg)
        if body in problem.sought_radii:
            if radii[body] < problem.lowest_radii[body] * _AT_THE_FLOOR:
                yield (
                    f"the flyby of {host.planet} at the end of leg {body} is as low as a free one "
                    "may be, and the DATES would have it lower; give the real altitude in ALTITUDES"
                )
        elif not is_aimed:
            yield (
                f"nothing says how near {host.planet} is passed at the end of leg {body}, so the "
                "altitude there is arbitrary; give it in ALTITUDES"
            )
