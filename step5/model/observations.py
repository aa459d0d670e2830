"""The observation types of §2.2 and their partials (appendix C), one definition each.

Every observation is a function of two vectors, and each vector is linear in the augmented state.
An error source enters through those vectors, or as a bias, and needs no partials of its own.
"""

import math
from collections.abc import Callable, Iterable
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..common.inputs import DIRECTION_TYPES, STATION_TYPES, Inputs
from ..common.linear import Sighting, SightLine
from ..numerics.vectors import Array
from ..sky.constants import ARC_SECOND, METRE, MILLIMETRE, NANORADIAN
from .instruments import Scene
from .observation_forms import Angle, Distance, Form, RangeRate, Vector

if TYPE_CHECKING:
    from ..common.recorded import Recorded


class ObservationType(NamedTuple):
    """One word of OBSERVE. Its sigma is in km, km/s or rad."""

    form: Form
    lines: Callable[[Scene], list[tuple[SightLine, SightLine]]]  # a pair for each observation made
    sigma: Callable[[Inputs], float]


# Erratum: §4.2 does not say which variances are compressed. They are the radio ones alone.
TYPES = MappingProxyType(
    {
        "RANGE": ObservationType(
            Distance(),
            lambda scene: [
                (line, SightLine(0 * line.offset, line.matrix)) for line, _ in scene.tracking
            ],
            lambda inputs: inputs.sigma_range * METRE / math.sqrt(inputs.compression),
        ),
        "RATE": ObservationType(
            RangeRate(),
            lambda scene: scene.tracking,
            lambda inputs: inputs.sigma_rate * MILLIMETRE / math.sqrt(inputs.compression),
        ),
        "SUN": ObservationType(
            Angle(),
            lambda scene: [(scene.instruments.to_planet, scene.to_sun)],
            lambda inputs: inputs.sigma_sun * ARC_SECOND,
        ),
        "STAR": ObservationType(
            Angle(),
            lambda scene: [(scene.instruments.to_planet, scene.instruments.to_star)],
            lambda inputs: inputs.sigma_star * ARC_SECOND,
        ),
        "MOON_STAR": ObservationType(
            Angle(),
            lambda scene: [(moon, scene.instruments.to_star) for moon in scene.to_moons],
            lambda inputs: inputs.sigma_moon * ARC_SECOND,
        ),
        "MOON_PLANET": ObservationType(
            Angle(),
            lambda scene: [(moon, scene.instruments.to_planet) for moon in scene.to_moons],
            lambda inputs: inputs.sigma_moon * ARC_SECOND,
        ),
        "DDOR": ObservationType(
            Angle(),
            lambda scene: scene.direction(scene.from_earths_centre),
            lambda inputs: inputs.sigma_ddor * NANORADIAN,
        ),
        "OPTICAL": ObservationType(
            Angle(),
            lambda scene: scene.direction([scene.instruments.to_planet]),
            lambda inputs: inputs.sigma_optical * ARC_SECOND,
        ),
    }
)


def plain_unit(name: str) -> str:
    """Return the unit of a type's values."""
    return {"RANGE": "KM", "RATE": "KM/S"}.get(name, "RAD")


def deck_unit(name: str) -> tuple[str, float]:
    """Return the unit in which a deck gives a type's noise, and its size in km, km/s or rad."""
    units = {"RANGE": ("m", METRE), "RATE": ("mm/s", MILLIMETRE), "DDOR": ("nrad", NANORADIAN)}
    return units.get(name, ("arc sec", ARC_SECOND))


def observation_sigmas(inputs: Inputs) -> dict[str, float]:
    """Return the sigma of each type that is observed, in km, km/s or rad."""
    return {name: TYPES[name].sigma(inputs) for name in inputs.observe}


def possible_sightings(scene: Scene, names: Iterable[str]) -> list[Sighting]:
    """Return the observations of these types that nothing hides at an instant."""
    sightings = []
    for name in names:
        first_bias_row = scene.instruments.bias_rows.get(name)
        for number, lines in enumerate(TYPES[name].lines(scene)):
            bias_row = first_bias_row
            if first_bias_row is not None and name in DIRECTION_TYPES:  # each angle has its own
                bias_row = first_bias_row + number
            if not scene.is_occulted(name, *lines):
                which = scene.station if name in STATION_TYPES else number
                sightings.append(Sighting(name, *lines, bias_row, 1 + (which or 0)))
    return sightings


def recorded_sighting(scene: Scene, row: "Recorded") -> Sighting:
    """Return the observation that a row of a file stands for."""
    scene = Scene(scene.instruments, scene.time, scene.nominal, has_masks=False)
    place = (row.number or 1) - 1
    if row.type in STATION_TYPES:
        scene.station, place = (place if row.number else None), 0
    return possible_sightings(scene, [row.type])[place]._replace(recorded=row)


def recorded_values(sightings: list[Sighting]) -> Array:
    """Return the values (p, 1) that a file gives these observations, less their datums."""
    rows = (each.recorded for each in sightings if each.recorded)
    values = [row.from_datum(x) for row, x in zip(rows, datums(sightings), strict=True)]
    return np.array(values).reshape(-1, 1)


def datums(sightings: list[Sighting]) -> Array:
    """Return what each value is counted from: for a range, that of the planet's nominal place."""
    return np.array(
        [math.hypot(*x.first.offset.flat) if x.name == "RANGE" else 0.0 for x in sightings]
    )


def observed_values(sightings: list[Sighting], state: Array) -> Array:
    """Return G of (2.17), the values (p, N) of the observations for states (n, N)."""
    if not sightings:
        return np.empty((0, state.shape[1]))
    return _values(sightings, state, _vectors(sightings, state))


def values_and_partials(sightings: list[Sighting], state: Array) -> tuple[Array, Array]:
    """Return G, and its partials H of (2.19): (p, n, N), NaN where the geometry is singular."""
    if not sightings:
        return np.empty((0, state.shape[1])), np.empty((0, *state.shape))
    vectors = _vectors(sightings, state)
    return _values(sightings, state, vectors), _partials(sightings, state, vectors)


def _values(sightings: list[Sighting], state: Array, vectors: dict[SightLine, Vector]) -> Array:
    values = np.empty((len(sightings), state.shape[1]))
    for row, each in enumerate(sightings):
        values[row] = TYPES[each.name].form.value(vectors[each.first], vectors[each.second])
        if each.bias_row is not None:
            values[row] += state[each.bias_row]
    return values


def _partials(sightings: list[Sighting], state: Array, vectors: dict[SightLine, Vector]) -> Array:
    partials = np.empty((len(sightings), *state.shape))
    rows = partials[..., 0] if state.shape[1] == 1 else partials
    for row, each in enumerate(sightings):
        form = TYPES[each.name].form
        by_first, by_second = form.gradients(vectors[each.first], vectors[each.second])
        rows[row] = each.first.matrix.T.dot(by_first) + each.second.matrix.T.dot(by_second)
        if each.bias_row is not None:
            rows[row, each.bias_row] += 1.0
    return partials


def _vectors(sightings: list[Sighting], state: Array) -> dict[SightLine, Vector]:
    """Evaluate each line of sight that the observations use, once, for states (n, N)."""
    lines = dict.fromkeys([line for each in sightings for line in (each.first, each.second)])
    if state.shape[1] == 1:  # with no axis of trials: numpy's scalars are quicker than its arrays
        return {line: Vector(line.matrix.dot(state[:, 0]) + line.offset[:, 0]) for line in lines}
    vectors = {line: Vector(line.offset) for line in lines if line.fixed}
    if moving := [line for line in lines if not line.fixed]:
        # One product for all is twice as quick as one for each.
        values = np.concatenate([line.matrix for line in moving]) @ state
        values += np.concatenate([line.offset for line in moving])
        vectors.update(zip(moving, map(Vector, values.reshape(len(moving), 3, -1)), strict=True))
    return vectors
