"""Reference frames. The program works in the ecliptic and equinox of J2000."""

import math
from types import MappingProxyType

import numpy as np

from ..numerics.vectors import Array
from .constants import ARC_SECOND, OBLIQUITY


def rotation(axis: int, angle: float) -> Array:
    """Return the matrix that turns a vector by `angle` about axis 0, 1 or 2."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    cos, sin = math.cos(angle), math.sin(angle)
    matrix = np.zeros((3, 3))
    matrix[axis, axis] = 1.0
    matrix[i, i] = matrix[j, j] = cos
    matrix[j, i], matrix[i, j] = sin, -sin
    return matrix


def direction(longitude_deg: float, latitude_deg: float) -> Array:
    """Return the unit vector at a longitude and latitude, or a right ascension and declination."""
    longitude, latitude = math.radians(longitude_deg), math.radians(latitude_deg)
    across = math.cos(latitude)
    return np.array(
        [across * math.cos(longitude), across * math.sin(longitude), math.sin(latitude)]
    )


def longitude_latitude(x: float, y: float, z: float) -> tuple[float, float]:
    """Return the longitude and latitude (rad) of a vector."""
    return math.atan2(y, x), math.atan2(z, math.hypot(x, y))


EQUATOR_TO_ECLIPTIC = rotation(0, -OBLIQUITY)  # (2.31)
ECLIPTIC_POLE = np.array([0.0, 0.0, 1.0])

# IAU 1976 precession from B1950 to J2000 (z, theta, zeta) and the obliquity of B1950.
_PRECESSION = (
    rotation(2, 1153.04066 * ARC_SECOND)
    @ rotation(1, -1002.26108 * ARC_SECOND)
    @ rotation(2, 1152.84249 * ARC_SECOND)
)
_OBLIQUITY_B1950 = 84404.836 * ARC_SECOND

# Each matrix takes a vector from the named frame to the program's.
FRAMES = MappingProxyType(
    {
        "ECLIPTIC_J2000": np.eye(3),
        "EQUATOR_J2000": EQUATOR_TO_ECLIPTIC,
        "ECLIPTIC_B1950": EQUATOR_TO_ECLIPTIC @ _PRECESSION @ rotation(0, _OBLIQUITY_B1950),
        "EQUATOR_B1950": EQUATOR_TO_ECLIPTIC @ _PRECESSION,
    }
)


def turn_state(matrix: Array, state: Array) -> Array:
    """Apply a rotation to a position and velocity, shape (6,)."""
    return (state.reshape(2, 3) @ matrix.T).ravel()


def pole_vector(pole_deg: tuple[float, ...]) -> Array:
    """Return a planet's pole in the ecliptic, from its J2000 right ascension and declination."""
    return EQUATOR_TO_ECLIPTIC @ direction(*pole_deg)


def planet_equator(pole_deg: tuple[float, ...]) -> Array:
    """Return the rotation to the ecliptic from a planet's equator.

    Its x axis is at the ascending node on the equator of J2000.
    """
    right_ascension, declination = np.radians(pole_deg)
    if pole_deg[1] == 90:  # the two equators are one, and there is no node
        return EQUATOR_TO_ECLIPTIC
    node, tilt = right_ascension + math.pi / 2, math.pi / 2 - declination
    return EQUATOR_TO_ECLIPTIC @ rotation(2, node) @ rotation(0, tilt)


def bplane_pole(name: str, pole_deg: tuple[float, ...]) -> Array:
    """Return the unit vector z of T = S × z that a word of BPLANE_POLE names."""
    if name == "ECLIPTIC":
        return ECLIPTIC_POLE
    return pole_vector(pole_deg if name == "PLANET" else (0.0, 90.0))
