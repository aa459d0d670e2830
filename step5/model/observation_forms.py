"""The functions of two vectors that observations are, with their gradients (appendix C).

A vector has shape (3, N) and a value (N,), in km, km/s or rad. One trial has no such axis.
"""

import numpy as np

from ..numerics.vectors import Array, dot, length

_SMALLEST_SINE = 1e-5  # nearer to 0 or 180 degrees an angle has no gradient to speak of


class Vector:
    """A line of sight's value in each trial. Observations that share a line share its length."""

    def __init__(self, value: Array) -> None:
        self.value = value
        self._length: Array | None = None

    @property
    def length(self) -> Array:
        if self._length is None:
            self._length = length(self.value)
        return self._length

    @property
    def unit(self) -> Array:
        return self.value / self.length


class Form:
    """A function of two vectors."""

    def value(self, a: Vector, b: Vector) -> Array:
        raise NotImplementedError

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        """Return the gradients by a and by b, which are NaN where the geometry is singular."""
        raise NotImplementedError


class Distance(Form):
    """The range (2.24), less that to the planet's nominal place, which a residual cancels.

    a is the line of sight, and b the part of it that comes from the state. The whole range would
    round to half a millimetre at Uranus, and that would show in the listing's last digits.
    """

    def value(self, a: Vector, b: Vector) -> Array:
        fixed = a.value - b.value
        return dot(a.value + fixed, b.value) / (a.length + length(fixed))

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        return a.unit, np.zeros_like(b.value)


class RangeRate(Form):
    """The rate of range along the line of sight a, whose own rate is b."""

    def value(self, a: Vector, b: Vector) -> Array:
        return dot(a.value, b.value) / a.length  # (2.25)

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        along = a.unit
        return (b.value - self.value(a, b) * along) / a.length, along


class Angle(Form):
    """The angle between two lines of sight."""

    def value(self, a: Vector, b: Vector) -> Array:
        return np.arccos(self._cosine(a, b))  # (2.26), (2.28)

    def gradients(self, a: Vector, b: Vector) -> tuple[Array, Array]:
        # Erratum: appendix C's h31 has x/R² for X/R².
        cosine = self._cosine(a, b)
        sine = np.sqrt(1 - cosine**2)
        sine = np.where(sine < _SMALLEST_SINE, np.nan, sine)[()]
        u, v = a.unit, b.unit
        return (cosine * u - v) / (a.length * sine), (cosine * v - u) / (b.length * sine)

    @staticmethod
    def _cosine(a: Vector, b: Vector) -> Array:
        return dot(a.value, b.value) / (a.length * b.length)
