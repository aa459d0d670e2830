"""The refusals of a flyby that is no hyperbola, or that passes inside its planet."""

from ..common.inputs import Inputs
from ..model.surroundings import is_entry
from ..system.errors import TRY_FIT, InputError

PARABOLIC = 1 + 1e-9  # an eccentricity that rounding cannot tell from one
_DEEPEST_ENTRY = 0.05  # of the radius, for its periapsis: any lower, and the steps are too many


def not_hyperbolic(e: float, name: str) -> InputError:
    """Return the refusal of the variable whose orbit has this eccentricity."""
    shape = "elliptic" if e < 1 else "parabolic"
    message = f"the orbit of {name} is {shape} (e = {e:.6g}), but a flyby needs a hyperbola"
    return InputError(message, name)


def check_clearance(inputs: Inputs, periapsis: float, *names: str) -> None:
    """Raise InputError, blaming these variables, if a periapsis (km) is too low for the flyby."""
    deepest = _DEEPEST_ENTRY * inputs.radius
    if not periapsis <= (deepest if is_entry(inputs) else inputs.radius):
        return
    hint = ""
    if "DATES" in names:
        hint = TRY_FIT
    elif periapsis > deepest:
        hint = "; if it is meant to enter there, ARRIVAL = 'ENTRY' allows that"
    raise InputError(inside_planet(inputs, periapsis) + hint, *names)


def inside_planet(inputs: Inputs, distance: float) -> str:
    """Say that periapsis is at a distance (km) which is inside the planet."""
    return (
        f"periapsis is inside the planet: {_spelt(distance)} km from the centre of "
        f"{inputs.planet}, whose radius is {_spelt(inputs.radius)} km"
    )


def _spelt(kilometres: float) -> str:
    return f"{kilometres:.0f}" if kilometres >= 100 else f"{kilometres:.3g}"
