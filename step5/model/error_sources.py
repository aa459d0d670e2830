"""The error sources that lengthen the state (2.7), and the rows that each gives a case."""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from ..common.inputs import DIRECTION_TYPES, ONBOARD_TYPES, VARIABLES, Inputs
from ..common.state_rows import PLANET_BIAS, Row
from ..sky.constants import ARC_SECOND, DAY, METRE, NANORADIAN
from .surroundings import body_of

Component = tuple[Hashable, str, str]  # of a row: its owner, the owner's label, and the axis


class Source(NamedTuple):
    """An error source: constants, each with the sigma that the deck gives as SIGMA_<name>."""

    name: str
    scale: float  # of the deck's unit, in km, s and rad
    components: Callable[[Inputs], list[Component]]  # none if nothing feels it


def row_labels(inputs: Inputs, name: str, word: str) -> list[str]:
    """Return the name of each station or moon, or else `word` and its number."""
    variable = VARIABLES[name]
    rows = enumerate(variable.rows(inputs[name]), 1)
    return [variable.name_of(row) or f"{word} {number}" for number, row in rows]


def owners(inputs: Inputs, name: str) -> list[Hashable]:
    """Return a key for each station or moon: its numbers, and how many equal ones precede it."""
    rows = VARIABLES[name].rows(inputs[name])
    return [(row, rows[:place].count(row)) for place, row in enumerate(rows)]


def _for_each(inputs: Inputs, name: str, word: str, axes: str) -> list[Component]:
    """Return the components of an error that each station or moon has along these axes."""
    labelled = zip(owners(inputs, name), row_labels(inputs, name, word), strict=True)
    return [(owner, label, axis) for owner, label in labelled for axis in axes]


def _axes(owner: Hashable, label: str) -> list[Component]:
    return [(owner, label, axis) for axis in "XYZ"]


def _biases(inputs: Inputs, types: tuple[str, ...]) -> list[Component]:
    """Return a component for the bias of each observed angle among these types."""
    components: list[Component] = []
    for name in inputs.observe:
        if name in types:
            angles = ("1", "2") if name in DIRECTION_TYPES else ("",)
            components += [(name, f"{name} BIAS", angle) for angle in angles]
    return components


SOURCES = (
    Source("GM", 1.0, lambda inputs: [(body_of(inputs), "PLANET", "GM")]),
    Source("STATION", METRE, lambda inputs: _for_each(inputs, "STATION", "STATION", "XYZ")),
    Source("RANGE_BIAS", METRE, lambda _: [("RANGE", "RANGE BIAS", "")]),
    Source("CENTRE", 1.0, lambda inputs: _axes(body_of(inputs), "CENTRE")),
    Source("ANGLE_BIAS", ARC_SECOND, lambda inputs: _biases(inputs, ONBOARD_TYPES)),
    Source("ACCELERATION", 1.0, lambda _: _axes(None, "ACCELERATION")),
    Source("MOON_POSITION", 1.0, lambda inputs: _for_each(inputs, "MOONS", "MOON", "RTN")),
    Source("DDOR_BIAS", NANORADIAN, lambda inputs: _biases(inputs, ("DDOR",))),
    Source("CORRELATED", 1.0, lambda _: _axes(None, "CORRELATED")),  # which alone is no constant
)


def own_rows(inputs: Inputs, arrival: Inputs | None = None) -> Iterator[Row]:
    """Yield the rows of the augmented state that a case's own cards ask for.

    `arrival` is the first case at the same flyby, which alone says how large the planet's error is.
    """
    yield from _report_rows(inputs, arrival or inputs)
    for source in SOURCES:
        sigma = inputs[f"SIGMA_{source.name}"]
        if not sigma:
            continue
        variance = (sigma * source.scale) ** 2
        for owner, name, axis in source.components(inputs):
            yield Row(
                source=source.name,
                owner=owner,
                name=name,
                axis=axis,
                unit=(VARIABLES[f"SIGMA_{source.name}"].unit, source.scale),
                claimed=variance,
                true=variance,
                given=None,
                treatment=_treatment(inputs, source.name),
                size=sigma,
            )


def _report_rows(inputs: Inputs, arrival: Inputs) -> Iterator[Row]:
    """Yield the report's nine rows: the position, the velocity and the planet's error."""
    planet_priors = arrival.p0[PLANET_BIAS] + arrival.s0[PLANET_BIAS]
    for number, source in enumerate(("POSITION", "VELOCITY", "PLANET")):
        for element, axis in enumerate("XYZ", 3 * number):
            yield Row(
                source=source,
                owner=body_of(inputs) if source == "PLANET" else None,
                name=source,
                axis=axis,
                unit=("KM/DAY", 1 / DAY) if source == "VELOCITY" else ("KM", 1.0),
                claimed=inputs.p0[element],
                true=inputs.s0[element],
                given=inputs.state_error[element],
                treatment=_treatment(inputs, source),
                size=planet_priors if source == "PLANET" else None,
            )


def _treatment(inputs: Inputs, source: str) -> str:
    if source in inputs.ignore:
        return "IGNORED"
    return "CONSIDERED" if source in inputs.consider else "ESTIMATED"
