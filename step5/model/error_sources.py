"""The error sources that lengthen the state (2.7), and the rows that each gives a case."""

from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

from ..common.inputs import DIRECTION_TYPES, ONBOARD_TYPES, VARIABLES, Inputs
from ..common.state_rows import PLANET_BIAS, Row
from ..sky.constants import ARC_SECOND, DAY, METRE, NANORADIAN
from .setting import body_of

Component = tuple[Hashable, str, str]  # of a row: its owner, the owner's label, and the axis


class Source(NamedTuple):
    """Constants, each with the one-sigma error that the deck gives as SIGMA_<name>."""

    name: str
    scale: float  # of the deck's unit, in km, s and rad
    components: Callable[[Inputs], list[Component]]  # none if nothing feels it


def row_labels(inputs: Inputs, name: str, word: str) -> list[str]:
    """The name or the number of each station or moon."""
    variable = VARIABLES[name]
    rows = enumerate(variable.rows(inputs[name]), 1)
    return [variable.name_of(row) or f"{word} {number}" for number, row in rows]


def owners(inputs: Inputs, name: str) -> list[Hashable]:
    """A station or a moon is known by its numbers. Twins are counted."""
    rows = VARIABLES[name].rows(inputs[name])
    return [(row, rows[:place].count(row)) for place, row in enumerate(rows)]


def _listed(inputs: Inputs, name: str, word: str, axes: str) -> list[Component]:
    labelled = zip(owners(inputs, name), row_labels(inputs, name, word), strict=True)
    return [(owner, label, axis) for owner, label in labelled for axis in axes]


def _axes(owner: Hashable, label: str) -> list[Component]:
    return [(owner, label, axis) for axis in "XYZ"]


def _biases(inputs: Inputs, types: tuple[str, ...]) -> list[Component]:
    return [
        (name, f"{name} BIAS", angle)
        for name in inputs.observe
        if name in types
        for angle in (("1", "2") if name in DIRECTION_TYPES else ("",))
    ]


SOURCES = (
    Source("GM", 1.0, lambda inputs: [(body_of(inputs), "PLANET", "GM")]),
    Source("STATION", METRE, lambda inputs: _listed(inputs, "STATION", "STATION", "XYZ")),
    Source("RANGE_BIAS", METRE, lambda _: [("RANGE", "RANGE BIAS", "")]),
    Source("CENTRE", 1.0, lambda inputs: _axes(body_of(inputs), "CENTRE")),
    Source("ANGLE_BIAS", ARC_SECOND, lambda inputs: _biases(inputs, ONBOARD_TYPES)),
    Source("ACCELERATION", 1.0, lambda _: _axes(None, "ACCELERATION")),
    Source("MOON_POSITION", 1.0, lambda inputs: _listed(inputs, "MOONS", "MOON", "RTN")),
    Source("DDOR_BIAS", NANORADIAN, lambda inputs: _biases(inputs, ("DDOR",))),
)


def own_rows(inputs: Inputs, arrival: Inputs | None = None) -> Iterator[Row]:
    """Those that a case's own cards ask for.

    `arrival` is the first case at its flyby, which alone says how large the planet's error is.
    """

    arrival = arrival or inputs
    priors = zip(inputs.p0, inputs.s0, inputs.state_error, strict=True)
    for source, owner, unit, size in (
        ("POSITION", None, ("KM", 1.0), None),
        ("VELOCITY", None, ("KM/DAY", 1 / DAY), None),
        ("PLANET", body_of(inputs), ("KM", 1.0), arrival.p0[PLANET_BIAS] + arrival.s0[PLANET_BIAS]),
    ):
        for axis, prior in zip("XYZ", priors, strict=False):
            yield Row(source, owner, source, axis, unit, *prior, _treatment(inputs, source), size)
    for source, scale, components in SOURCES:
        sigma, unit = inputs[f"SIGMA_{source}"], (VARIABLES[f"SIGMA_{source}"].unit, scale)
        variance, treatment = (sigma * scale) ** 2, _treatment(inputs, source)
        for component in components(inputs) if sigma else ():
            yield Row(source, *component, unit, variance, variance, None, treatment, sigma)


def _treatment(inputs: Inputs, source: str) -> str:
    if source in inputs.ignore:
        return "IGNORED"
    return "CONSIDERED" if source in inputs.consider else "ESTIMATED"
