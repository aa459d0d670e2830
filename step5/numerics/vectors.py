"""Vector algebra on arrays whose first axis holds the components and whose others hold trials.

Nothing here takes an absolute value or a conjugate, so complex-step derivatives pass through.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Indices = NDArray[np.int64]


def dot(a: Array, b: Array) -> Array:
    product: Array = a.dot(b) if a.ndim == b.ndim == 1 else np.einsum("i...,i...->...", a, b)
    return product


def squared_length(a: Array) -> Array | float:
    """Return the squared length of real vectors. One alone gives a float, ten times as quick."""
    if a.size > 3:
        return dot(a, a)
    x, y, z = a.ravel().tolist()
    return float(x * x + y * y + z * z)


def is_finite(a: Array) -> bool:
    """Tell whether every element is finite. On a small array, counting is quicker than `all`."""
    return bool(np.count_nonzero(np.isfinite(a)) == a.size)


def cross(a: Array, b: Array) -> Array:
    """Return the cross product along the first axis, without np.cross's slow moving of axes."""
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def unit(a: Array) -> Array:
    return a / length(a)


def angle_between(a: Array, b: Array) -> float:
    """Return the angle between two real vectors (3,), rad."""
    return math.atan2(length(cross(a, b)), a @ b)


def transpose(matrices: Array) -> Array:
    """Transpose each matrix of a stack."""
    return matrices.swapaxes(-1, -2)


def covariance_of(root: Array) -> Array:
    """Return the covariance W Wᵀ of each square root W of a stack."""
    return root @ transpose(root)
