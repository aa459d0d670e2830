"""Where each error source stands in one case's augmented state, and what is known of it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..common.inputs import Inputs
from ..common.state_rows import MOTION, PLANET_BIAS, POSITION, Row
from ..numerics.vectors import Array, Mask
from ..sky.constants import DAY
from .priors import covariance_matrix, prior_roots
from .surroundings import frame_matrix

if TYPE_CHECKING:
    from .correlated import Correlated

NOISE_LINE = "WHITE ACCELERATION"  # of the error budget


class StateLayout:
    """The rows of one case's augmented state, and their priors."""

    def __init__(
        self, inputs: Inputs, rows: Sequence[Row], before: StateLayout | None = None
    ) -> None:
        """Lay out a case's rows. `before` is the layout of the case that it follows."""
        self.rows, self.size = rows, len(rows)
        self.considered: Mask = np.array([row.treatment == "CONSIDERED" for row in rows])
        self.considers_something = bool(self.considered.any())
        self.ignored: Mask = np.array([row.treatment == "IGNORED" for row in rows])

        claimed = _prior(inputs, "P0", [row.claimed for row in rows])
        true = _prior(inputs, "S0", [row.true for row in rows])
        self.true_sigmas: Array = np.sqrt(np.diag(true))
        # Square roots (n, n): of the filter's P, of its true error, of the spread of the estimate.
        claimed_root, self.error_root, self.estimate_root = prior_roots(claimed, true)
        self.filter_root: Array = claimed_root * ~self.ignored[:, None]
        if inputs.has_launch and not inputs.follow:
            self._centre_on_planet(inputs.tour[0])

        # A white acceleration's mean over a time T has the variance (density / T).
        self.noise_density = inputs.sigma_noise**2 * DAY  # km²/s³
        self.correlated: Correlated | None = None
        self._correlated_width = 0  # of the last columns of any root of process noise
        if (first := self.first_row("CORRELATED")) is not None:
            from . import correlated  # loaded when wanted, like an overlay

            process = inputs.sigma_correlated, inputs.correlation_time * DAY
            self.correlated = correlated.Correlated(*process, slice(first, first + 3))
            self._correlated_width = correlated.WIDTH
        self.has_noise = bool(self.noise_density or self.correlated)
        self._ignored_noises = {"NOISE", "CORRELATED"}.intersection(inputs.ignore)
        self.is_conventional = inputs.filter == "CONVENTIONAL"

        # The filter is right if its covariance is the true one.
        has_true_prior = np.array_equal(self.filter_root, self.error_root)
        self.filter_is_right: bool = has_true_prior and not self._ignored_noises
        ignores_a_source = bool(self.error_root[self.ignored].any())
        self.ignores_something: bool = ignores_a_source or bool(self._ignored_noises)
        if before:
            self.filter_is_right &= before.filter_is_right and not before.is_conventional
            self.ignores_something |= before.ignores_something

    def _centre_on_planet(self, origin: str) -> None:
        """Move the priors from the body of the launch to the case's planet, with both errors."""
        moved = np.eye(self.size)
        moved[POSITION] += self.selector("PLANET", origin) - np.eye(3, self.size, PLANET_BIAS.start)
        roots = self.filter_root, self.error_root, self.estimate_root
        self.filter_root, self.error_root, self.estimate_root = moved @ np.array(roots)
        self.true_sigmas = np.linalg.norm(self.error_root, axis=1)

    def noise_parts(self, noise_root: Array) -> tuple[Array, Array]:
        """Split a root of process noise, or a response to it, into white and correlated columns."""
        white = max(noise_root.shape[-1] - self._correlated_width, 0)
        return noise_root[:, :white], noise_root[:, white:]

    def known_noise(self, noise_root: Array) -> Array:
        """Return the columns of a root of process noise that the filter allows for."""
        if not self._ignored_noises:
            return noise_root
        parts = zip(("NOISE", "CORRELATED"), self.noise_parts(noise_root), strict=True)
        known = [part for name, part in parts if name not in self._ignored_noises]
        return np.hstack([noise_root[:, :0], *known])

    def noise_lines(self, noise_root: Array) -> list[str]:
        """Return the error budget's line for each column of a root of process noise."""
        white, correlated = self.noise_parts(noise_root)
        return [NOISE_LINE] * white.shape[1] + ["CORRELATED"] * correlated.shape[1]

    def undone(self, phi: Array) -> Array:
        """Return the inverse of Φ without any correlated acceleration, which may have faded out."""
        if self.correlated:
            phi = phi.copy()
            phi[:, self.correlated.rows] = np.eye(self.size)[:, self.correlated.rows]
        return np.linalg.inv(phi)

    def first_row(self, source: str, owner: Hashable = None) -> int | None:
        """Return the first row of one owner's error, or None if the state does not have it."""
        for number, row in enumerate(self.rows):
            if (row.source, row.owner) == (source, owner):
                return number
        return None

    def selector(self, source: str, owner: Hashable = None) -> Array:
        """Return the matrix (3, n) that takes a vector from a state, or zeros if it lacks that."""
        first = self.first_row(source, owner)
        return np.zeros((3, self.size)) if first is None else np.eye(3, self.size, first)


def _prior(inputs: Inputs, name: str, variances: list[float]) -> Array:
    """Return P0 or S0 with the further error sources: (n, n), in the ecliptic of J2000."""
    covariance = np.diag(variances)
    if values := inputs[f"{name}_MATRIX"]:
        turn = np.kron(np.eye(2), frame_matrix(inputs))
        covariance[MOTION, MOTION] = turn @ covariance_matrix(name, values) @ turn.T
    return covariance
