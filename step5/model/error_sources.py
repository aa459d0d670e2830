"""The error sources that lengthen the state (2.7), and the layout of its rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..common.inputs import DIRECTION_TYPES, RADIO_TYPES, VARIABLES, Inputs
from ..common.state_rows import MOTION, PLANET_BIAS, POSITION, VELOCITY
from ..numerics.vectors import Array, Mask
from ..sky.constants import ARC_SECOND, DAY, METRE, NANORADIAN
from .priors import covariance_matrix, prior_roots
from .setting import frame_matrix


@dataclass(frozen=True)
class Source:
    """Constants, each with the one-sigma error that the deck gives as SIGMA_<name>."""

    name: str
    scale: float  # of the deck's unit, in km, s and rad
    components: Callable[[Inputs], list[str]]  # a label for each row; none if nothing feels it


def _each(labels: list[str], axes: str = "XYZ") -> list[str]:
    return [f"{label} {axis}" for label in labels for axis in axes]


def row_labels(inputs: Inputs, name: str, word: str) -> list[str]:
    """The name or the number of each station or moon."""
    variable = VARIABLES[name]
    rows = enumerate(variable.rows(inputs[name]), 1)
    return [variable.name_of(row) or f"{word} {number}" for number, row in rows]


def angle_types(inputs: Inputs) -> list[str]:
    """Those observed, each of which has a bias of its own."""
    return [name for name in inputs.observe if name not in RADIO_TYPES]


def _biases(names: list[str]) -> list[str]:
    return [
        f"{name} BIAS{angle}"
        for name in names
        for angle in ((" 1", " 2") if name in DIRECTION_TYPES else ("",))
    ]


SOURCES = (
    Source("GM", 1.0, lambda _: ["PLANET GM"]),
    Source("STATION", METRE, lambda inputs: _each(row_labels(inputs, "STATION", "STATION"))),
    Source("RANGE_BIAS", METRE, lambda _: ["RANGE BIAS"]),
    Source("CENTRE", 1.0, lambda _: _each(["CENTRE"])),
    Source("ANGLE_BIAS", ARC_SECOND, lambda inputs: _biases(angle_types(inputs))),
    Source("ACCELERATION", 1.0, lambda _: _each(["ACCELERATION"])),
    Source("MOON_POSITION", 1.0, lambda inputs: _each(row_labels(inputs, "MOONS", "MOON"), "RTN")),
    Source("DDOR_BIAS", NANORADIAN, lambda inputs: _biases(["DDOR"] * ("DDOR" in inputs.observe))),
)


class StateLayout:
    """The rows of one case's augmented state, and what is known of each at START."""

    def __init__(self, inputs: Inputs) -> None:
        self.rows = {"POSITION": POSITION, "VELOCITY": VELOCITY, "PLANET": PLANET_BIAS}
        self.labels = _each(["POSITION", "VELOCITY", "PLANET"])
        self.units = [("KM", 1.0)] * 3 + [("KM/DAY", 1 / DAY)] * 3 + [("KM", 1.0)] * 3
        variances: list[float] = []
        for source in SOURCES:
            sigma, labels = inputs[f"SIGMA_{source.name}"], source.components(inputs)
            if sigma and labels:
                self.rows[source.name] = slice(self.size, self.size + len(labels))
                self.labels += labels
                self.units += [(VARIABLES[f"SIGMA_{source.name}"].unit, source.scale)] * len(labels)
                variances += [(sigma * source.scale) ** 2] * len(labels)
        self.considered, self.ignored = self._mask(inputs.consider), self._mask(inputs.ignore)
        claimed, true = (_prior(inputs, name, variances) for name in ("P0", "S0"))
        self.true_sigmas: Array = np.sqrt(np.diag(true))
        # Square roots (n, n): of the filter's P, of its true error, of the spread of the estimate.
        claimed_root, self.error_root, self.estimate_root = prior_roots(claimed, true)
        self.filter_root: Array = claimed_root * ~self.ignored[:, None]
        # A white acceleration's mean over a time T has the variance (density / T).
        self.noise_density = inputs.sigma_noise**2 * DAY  # km²/s³
        self.filter_knows_noise = "NOISE" not in inputs.ignore
        self._link = inputs.link

    @property
    def size(self) -> int:
        return len(self.labels)

    @cached_property
    def filter_is_right(self) -> bool:
        """Whether the filter's covariance is the true one."""
        if self._link and not self._link.filter_was_right:
            return False
        return self.filter_knows_noise and np.array_equal(self.filter_root, self.error_root)

    @property
    def ignores_something(self) -> bool:
        if self._link and self._link.ignored_something:
            return True
        return bool(self.error_root[self.ignored].any()) or not self.filter_knows_noise

    def picker(self, name: str, count: int = 3, item: int = 0) -> Array:
        """The matrix that takes `count` rows of a source from a state; zero if it is off."""
        first = self.rows[name].start + count * item if name in self.rows else self.size
        return np.eye(count, self.size, first)

    def _mask(self, names: tuple[str, ...]) -> Mask:
        mask = np.zeros(self.size, dtype=bool)
        for name in self.rows.keys() & names:
            mask[self.rows[name]] = True
        return mask


def _prior(inputs: Inputs, name: str, further: list[float]) -> Array:
    """P0 or S0 with the variances of the further sources: (n, n), in the ecliptic of J2000."""
    covariance = np.diag([*inputs[name], *further])
    if values := inputs[f"{name}_MATRIX"]:
        turn = np.kron(np.eye(2), frame_matrix(inputs))
        covariance[MOTION, MOTION] = turn @ covariance_matrix(name, values) @ turn.T
    return covariance
