"""How each trial's estimate follows its observations: about the nominal, or about itself."""

from __future__ import annotations

import numpy as np

from .common.model import Model
from .common.nominal import Epoch
from .motion import start_variation, transitions
from .square_root import compact, potter, whitener, widen
from .vectors import MOTION, REPORT_STATE, VELOCITY, Array, dot


class Estimator:
    """The report's linear estimator, with the gains that all trials share."""

    def __init__(self, deviation: Array) -> None:
        self.deviation = deviation  # (n, N) x̂, from the nominal, at the last event

    def advance(self, time: float, restart: bool) -> None:
        """Follow one integration step. The transition matrix makes that needless here."""

    def update(self, epoch: Epoch, measured: Array) -> None:
        """Arrive at an event and take in its observations, shape (p, N)."""
        # (2.70) and (2.79), with the small matrices multiplied first.
        self.deviation = (epoch.phi - epoch.gain @ (epoch.partials @ epoch.phi)) @ self.deviation
        if len(measured):
            self.deviation += epoch.gain @ (measured - epoch.predicted)

    def burn(self, epoch: Epoch, commanded: Array) -> None:
        # Erratum: (2.92) has J = [0; -I]. The correction adds to the velocity.
        self.deviation[VELOCITY] += commanded

    def root(self, epoch: Epoch) -> Array:
        """Square root of the covariance that the errors should have: (1 or N, n, n)."""
        return epoch.error_root[None]

    def nees(self, epoch: Epoch, true: Array) -> Array:
        """The normalised estimation error squared of the report's nine states, shape (N,)."""
        error = (true - epoch.state[:, None] - self.deviation)[REPORT_STATE]
        matrix, _ = whitener(self.root(epoch)[:, REPORT_STATE])
        white = matrix[0] @ error if len(matrix) == 1 else np.einsum("tij,jt->it", matrix, error)
        return dot(white, white)


class ExtendedEstimator(Estimator):
    """Flies each trial's estimate, and linearises about it, with a covariance of its own."""

    def __init__(self, deviation: Array, model: Model, time: float, nominal: Array) -> None:
        super().__init__(deviation)
        self._model = model
        prior = np.diag(np.sqrt(model.layout.filter_variance))
        self._root = np.tile(prior, (deviation.shape[1], 1, 1))
        self._state = nominal + deviation
        self._motion = start_variation(model.forces, time, self._state)

    def advance(self, time: float, restart: bool) -> None:
        self._motion.advance(time, restart)

    def update(self, epoch: Epoch, measured: Array) -> None:
        layout, state = self._model.layout, self._state
        state[MOTION] = self._motion.y[:, 0]
        self._root = transitions(self._motion) @ self._root
        if layout.filter_knows_noise:
            self._root = widen(self._root, epoch.noise_root)
        if len(measured):
            # A trial whose own geometry is singular learns nothing from that observation.
            partials = np.nan_to_num(epoch.sightings.partials(state)).transpose(2, 0, 1)
            self._root, gain = potter(
                self._root, partials, epoch.sightings.sigmas, layout.considered
            )
            state += np.einsum("tip,pt->it", gain, measured - epoch.sightings.values(state))
        self._relinearise(epoch)

    def burn(self, epoch: Epoch, commanded: Array) -> None:
        assert epoch.burn is not None
        self._state[VELOCITY] += commanded
        to_velocity = self._model.layout.picker("VELOCITY").T
        self._root = widen(self._root, to_velocity @ epoch.burn.execution_root)
        self._relinearise(epoch)

    def root(self, epoch: Epoch) -> Array:
        return compact(np.nan_to_num(self._root, posinf=0.0, neginf=0.0))

    def _relinearise(self, epoch: Epoch) -> None:
        self.deviation = self._state - epoch.state[:, None]
        self._motion = start_variation(self._model.forces, self._motion.time, self._state)
