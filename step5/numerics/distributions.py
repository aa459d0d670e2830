"""Probability: error ellipses, the size of a normal vector, and chi-square."""

import math
from functools import cache, lru_cache

import numpy as np

from .bisection import bisection
from .sampler import draw_normal, start_streams
from .square_root import lower_root
from .vectors import Array, length, transpose

_NODES = 64
_DRAWS, _CHORDS = 50_000, 400
_MANY_DEGREES = 1000  # above this, Wilson and Hilferty's chi-square is right to five figures
_NORMAL_REACH = 8.5  # sigmas beyond which a normal density is lost in rounding
_ROUND, _POINT = 1e-12, 1e-18  # an ellipse is a circle within that share, and a point below km²


def rms(covariance: Array) -> Array:
    """Return the square root of the trace of each matrix."""
    root: Array = np.sqrt(np.trace(covariance, axis1=-2, axis2=-1))
    return root


def rms_about_zero(covariance: Array, mean: Array) -> float:
    """Return the rms length of one random vector that has a mean."""
    return math.hypot(float(rms(covariance)), *mean)


def ellipse(covariance: Array) -> tuple[Array, Array, Array]:
    """Return the semi-axes a, b and the angle ψ (degrees) of B-plane covariances: appendix E.

    ψ runs from +T, to the right, towards -R, upward. The ellipse is the one-sigma one.

    Erratum: §4.2 and appendix E misprint the factor for a probability Pr, √(-2 ln(1 - Pr)).
    """
    rr, tt, rt = covariance[..., 0, 0], covariance[..., 1, 1], covariance[..., 0, 1]
    # Erratum: (E.4) has λ for √λ, (E.8) 4 for ¼, and a and b a sum for the difference.
    mean, swing = (rr + tt) / 2, np.hypot((rr - tt) / 2, rt)
    # A symmetric flyby has ψ = 0, which rounding would send to 180 on some machines.
    psi = np.round(np.degrees(np.arctan2(-2 * rt, tt - rr)) / 2, 9) % 180
    # A circle has no direction, and nor has a point. Rounding would give them one.
    psi = np.where((swing < _ROUND * mean) | (mean < _POINT), 0.0, psi)
    return np.sqrt(mean + swing), np.sqrt(np.maximum(mean - swing, 0.0)), psi


@cache
def _quadrature() -> tuple[Array, Array]:
    """Return Gauss-Legendre points and weights on (0, 1)."""
    points, weights = np.polynomial.legendre.leggauss(_NODES)
    return (points + 1) / 2, weights / 2


@cache
def _draws() -> Array:
    """Return normal 3-vectors, each with its opposite, for every case whatever its SEED."""
    draws = draw_normal(start_streams(0, range(_DRAWS)), 3)
    return np.hstack([draws, -draws])


class BurnSize:
    """The length of a normal 3-vector. No formula gives that of one with a mean, so it is drawn."""

    def __init__(self, covariance: Array, planned: Array | None = None) -> None:
        self._drawn = None
        if planned is not None and planned.any():
            self._drawn = length(planned[:, None] + lower_root(covariance) @ _draws())
        self._least, middle, self._most = np.maximum(np.linalg.eigvalsh(covariance), 0.0)
        self._fractions, self._weights = _quadrature()
        azimuths = self._fractions * math.pi / 2
        self._in_plane = self._most * np.cos(azimuths) ** 2 + middle * np.sin(azimuths) ** 2

    def mean(self) -> float:
        """Return the mean length: that of chi with three degrees, times the mean scale."""
        if self._drawn is not None:
            return float(self._drawn.mean())
        height = self._fractions[:, None] ** 2
        scale = np.sqrt(self._in_plane * (1 - height) + self._least * height)
        return math.sqrt(8 / math.pi) * float(self._weights @ scale @ self._weights)

    def probability(self, size: float) -> float:
        """Return the probability of a length below `size`.

        The two longer axes integrate in closed form along each ray.
        """
        reach = min(size / math.sqrt(self._least), _NORMAL_REACH) if self._least else _NORMAL_REACH
        z = self._fractions * reach
        density = self._weights * reach * np.exp(-z * z / 2) * math.sqrt(2 / math.pi)
        room = size**2 - self._least * z[:, None] ** 2
        return float(density @ -np.expm1(-room / (2 * self._in_plane)) @ self._weights)

    def quantile(self, probability: float) -> float:
        """Return the length that is not exceeded with this probability."""
        if self._drawn is not None:
            return float(np.quantile(self._drawn, probability))
        if not self._most:
            return 0.0
        highest = _NORMAL_REACH * math.sqrt(self._most)
        return bisection(self.probability, probability, 0.0, highest, halvings=36)


def chance_within(radius: float, mean: Array, covariance: Array) -> float:
    """Return the chance that a normal 2-vector lies in a circle about the origin.

    A chance under 1e-16 may come out as zero.
    """
    variances, axes = np.linalg.eigh(covariance)
    (narrow, wide), (x, y) = np.sqrt(np.maximum(variances, 1e-18)), np.abs(mean @ axes)
    # Chords along the wide axis are summed by their angle, which is smooth at the circle's edge.
    ends = (x + np.array([-1, 1]) * _NORMAL_REACH * narrow) / radius
    first, last = np.arcsin(np.clip(ends, -1, 1))
    angles = first + (last - first) * (np.arange(_CHORDS) + 0.5) / _CHORDS
    halves, places = radius * np.cos(angles), radius * np.sin(angles)
    density = np.exp(-(((places - x) / narrow) ** 2) / 2) / (narrow * math.sqrt(math.tau))
    inside = _chance_beyond(y - halves, wide) - _chance_beyond(y + halves, wide)
    return min(float((density * halves) @ inside * (last - first)) / _CHORDS, 1.0)


def _chance_beyond(edges: Array, sigma: float) -> Array:
    """Return the chance that a normal error is above each edge. numpy has no error function."""
    scaled = edges / (sigma * math.sqrt(2))
    return np.fromiter(map(math.erfc, scaled.tolist()), float, len(edges)) / 2


def mean_direction_square(covariance: Array) -> Array:
    """Return E[u uᵀ] for the direction u of normal vectors, or zero where the covariance is zero.

    It follows from 1/|x|² = ∫ exp(-t |x|²) dt, by the trapezoidal rule in log t.
    """
    values, axes = np.linalg.eigh(covariance)
    largest = values[..., -1:]
    relative = np.maximum(values, 0.0) / np.where(largest > 0, largest, 1.0)
    spacing = 0.5
    scaled = relative[..., None] * np.exp(np.arange(-24, 44, spacing))
    weight = np.prod(1 + 2 * scaled, axis=-2, keepdims=True) ** -0.5
    shares = spacing * (scaled / (1 + 2 * scaled) * weight).sum(axis=-1)
    outer: Array = (axes * shares[..., None, :]) @ transpose(axes)
    return outer


def degrees_of(variances: Array) -> float:
    """Return Satterthwaite's degrees of freedom for one sum of squares with these variances."""
    return float(variances.sum() ** 2 / (variances**2).sum()) if variances.any() else 1.0


def degrees_with_mean(covariance: Array, mean: Array) -> float:
    """Return the same degrees of freedom for the squared length of a normal vector with a mean."""
    half_variance = float((covariance**2).sum() + 2 * mean @ covariance @ mean)
    return float(np.trace(covariance) + mean @ mean) ** 2 / half_variance if half_variance else 1.0


@lru_cache(256)  # a Monte Carlo asks for the same few again and again
def chi_square_quantile(probability: float, degrees: float) -> float:
    """Return a quantile of chi-square, for a probability between 1e-9 and 1 - 1e-9."""
    if degrees > _MANY_DEGREES:
        from statistics import NormalDist  # slow to load

        spread = 2 / (9 * degrees)
        return degrees * (1 - spread + NormalDist().inv_cdf(probability) * math.sqrt(spread)) ** 3
    shape = degrees / 2
    width = 10 * math.sqrt(shape) + 30
    divisors = shape + np.arange(1, 3 * width)

    def lower_gamma(x: float) -> float:
        """Return the regularised lower incomplete gamma function, by its power series."""
        first = shape * math.log(x) - x - math.lgamma(shape + 1)
        return math.exp(first) + float(np.exp(first + np.cumsum(np.log(x / divisors))).sum())

    return 2 * bisection(lower_gamma, probability, max(shape - width, 0.0), shape + width)
