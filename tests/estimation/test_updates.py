"""The filter's updates, against the plain formulae."""

import numpy as np
import pytest

from step5.estimation import updates
from step5.numerics.vectors import covariance_of


def normal(*shape):
    return np.random.default_rng(len(shape)).normal(size=shape)


def kalman(root, partials, sigmas):
    """The gain, and the covariance that any gain leaves."""
    p, noise = root @ root.T, np.diag(sigmas**2)

    def left_by(gain):
        kept = np.eye(len(p)) - gain @ partials
        return kept @ p @ kept.T + gain @ noise @ gain.T

    return p @ partials.T @ np.linalg.inv(partials @ p @ partials.T + noise), left_by


@pytest.mark.parametrize("considered", [None, [0, 0, 1, 1]])
def test_potters_update_is_kalmans_and_schmidts(considered):
    root, partials, sigmas = normal(4, 6), normal(3, 4) + 1, np.array([0.5, 2, 3])
    consider_matrix = considered and np.diag(considered).astype(float)
    gain, left_by = kalman(root, partials, sigmas)
    gain[np.flatnonzero(considered)] = 0
    new_root, found = updates.measurement_update(root, partials, sigmas, consider_matrix)
    assert found == pytest.approx(gain)
    assert covariance_of(new_root) == pytest.approx(left_by(gain))


def test_many_filters_each_get_kalmans_update():
    roots, partials, residuals = normal(5, 4, 6), normal(3, 4, 5), normal(3, 5)
    sigmas = np.array([0.5, 2, 3])
    new_roots, changes = updates.measurement_update_by_trial(roots, partials, sigmas, residuals)
    for trial, root in enumerate(roots):
        gain, left_by = kalman(root, partials[..., trial], sigmas)
        assert changes[:, trial] == pytest.approx(gain @ residuals[:, trial])
        assert covariance_of(new_roots[trial]) == pytest.approx(left_by(gain))
