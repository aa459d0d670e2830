"""Random numbers: CDC's RANF recurrence feeding the report's rational approximation (§2.3)."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .vectors import Array

MULTIPLIER = 44485709377909  # CERNLIB G900
FIRST_SEED = 48131768981101
MODULUS = 2**48

# The 48 bits of each trial's seed, at the top of a 64-bit word, where overflow takes the modulus.
Streams = NDArray[np.uint64]

# Draws skipped for each trial and each SEED. Both are odd, since streams that lie a power of two
# apart correlate. The first is more than a trial can use within the deck's limits; the second is
# the golden section of the period, which keeps any run of seeds as far apart as it can be.
TRIAL_STRIDE = 6_000_011
SEED_STRIDE = 43_490_275_647_441

# Erratum: (2.36) prints the third coefficient as c3; it is c2.
_C0, _C1, _C2 = 2.515517, 0.802853, 0.010328
_D1, _D2, _D3 = 1.432788, 0.189269, 0.001308


def start_streams(seed: int, trials: range) -> Streams:
    """Start a stream for each trial, whose draws do not depend on the trial's companions."""
    skipped = seed * SEED_STRIDE + trials.start * TRIAL_STRIDE
    factors = np.full(len(trials), pow(MULTIPLIER, TRIAL_STRIDE, MODULUS), dtype=np.uint64)
    factors[0] = FIRST_SEED * pow(MULTIPLIER, skipped, MODULUS) % MODULUS << 16
    return np.cumprod(factors)


def draw_uniform(streams: Streams, count: int) -> Array:
    """Draw numbers on (0, 1), shape (count, trials), and move the streams on."""
    return _draw_centred(streams, count) % 1.0


def draw_normal(streams: Streams, count: int) -> Array:
    """Draw standard normal numbers, shape (count, trials), and move the streams on."""
    if not count:
        return np.empty((0, len(streams)))
    draws = _draw_centred(streams, count)
    if draws.size == 1:  # numpy's scalars are quicker than its arrays
        return np.array([[normal_deviate(draws[0, 0])]])
    return normal_deviate(draws)


def _draw_centred(streams: Streams, count: int) -> Array:
    """Return the next draws F, less one where F > ½: the word read as a signed fraction."""
    words = _powers(count) * streams
    streams[...] = words[-1] if count else streams
    draws = words.view(np.int64).astype(float)
    draws *= 2.0**-64
    return draws


@lru_cache(16)
def _powers(count: int) -> Streams:
    """Return a column of the multiplier's powers, from the first."""
    return np.cumprod(np.full((count, 1), MULTIPLIER, dtype=np.uint64), axis=0, dtype=np.uint64)


def normal_deviate(centred: Array) -> Array:
    """Invert the normal distribution by (2.36), within 4.5e-4, from F, or from F - 1 if F > ½."""
    # Erratum: (2.37) squares the logarithm; it is the square root. The fit holds for F ≤ ½ and
    # gives the magnitude, so the upper half is a reflection.
    gamma = np.sqrt(-2.0 * np.log(abs(centred)))  # (2.37)
    ratio = _horner(gamma, _C2, _C1, _C0)
    ratio /= _horner(gamma, _D3, _D2, _D1, 1.0)
    gamma -= ratio
    deviate: Array = np.copysign(gamma, -centred)
    return deviate


def _horner(x: Array, leading: float, *others: float) -> Array:
    """Evaluate a polynomial in one work array. np.polyval's temporaries would slow the trials."""
    value = leading * x
    for coefficient in others[:-1]:
        value += coefficient
        value *= x
    value += others[-1]
    return value
