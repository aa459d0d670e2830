"""Square roots of covariances and distributions, against the plain formulae and scipy."""

import numpy as np
import pytest
from scipy import stats

from step5.numerics import distributions, square_root
from step5.numerics.distributions import BurnSize, chance_within, ellipse, mean_direction_square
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
    forgone = considered and np.diag(considered).astype(float)
    gain, left_by = kalman(root, partials, sigmas)
    gain[np.flatnonzero(considered)] = 0
    new_root, found = square_root.potter(root, partials, sigmas, forgone)
    assert found == pytest.approx(gain)
    assert covariance_of(new_root) == pytest.approx(left_by(gain))


def test_many_filters_each_get_kalmans_update():
    roots, partials, residuals = normal(5, 4, 6), normal(3, 4, 5), normal(3, 5)
    sigmas = np.array([0.5, 2, 3])
    new_roots, changes = square_root.potter_by_trial(roots, partials, sigmas, residuals)
    for trial, root in enumerate(roots):
        gain, left_by = kalman(root, partials[..., trial], sigmas)
        assert changes[:, trial] == pytest.approx(gain @ residuals[:, trial])
        assert covariance_of(new_roots[trial]) == pytest.approx(left_by(gain))


@pytest.mark.parametrize(("more", "width"), [(0, 5), (3, 8), (4, 4)])
def test_a_root_is_made_square_when_it_is_over_twice_as_wide(more, width):
    roots, columns = normal(2, 4, 5), normal(4, more)
    widened = square_root.widen(roots, columns)
    assert widened.shape == (2, 4, width)
    assert covariance_of(widened) == pytest.approx(covariance_of(roots) + columns @ columns.T)


@pytest.mark.parametrize("width", [2, 4, 7])
def test_a_root_of_any_width_is_made_square(width):
    roots = normal(3, 4, width)
    square = square_root.compact(roots)
    assert (square.shape, square is roots) == ((3, 4, 4), width == 4)
    assert covariance_of(square) == pytest.approx(covariance_of(roots))


def test_roots_of_a_stack_and_choleskys_factor():
    covariances = covariance_of(normal(4, 4, 4))
    assert covariance_of(square_root.root_of(covariances)) == pytest.approx(covariances)
    for each in covariances:
        assert square_root.lower_root(each) == pytest.approx(np.linalg.cholesky(each))


@pytest.mark.parametrize("psi", [20, 75, 130])
def test_an_ellipse_turns_from_t_towards_minus_r(psi):
    cos, sin = np.cos(np.radians(psi)), np.sin(np.radians(psi))
    semi_axes = np.array([[-sin, cos], [cos, sin]]) * [5, 2]
    assert ellipse(covariance_of(semi_axes)) == pytest.approx((5, 2, psi))


def test_a_large_burn_along_one_axis_is_half_normal_with_or_without_a_plan_of_zero():
    for planned in (None, np.zeros(3)):
        size = BurnSize(np.diag([0, 900.0, 0]), planned)
        assert size.quantile(0.99) == pytest.approx(30 * stats.halfnorm.ppf(0.99), rel=1e-5)


def test_the_draws_about_a_plan_have_no_mean():
    assert distributions._draws.__wrapped__().mean(axis=1) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(("radius", "distance"), [(300, 0), (300, 290), (300, 330), (0.02, 0.0201)])
def test_the_chance_of_a_small_error_to_fall_in_a_large_circle(radius, distance):
    sigma = radius / 30
    found = chance_within(radius, distance * np.array([0.8, -0.6]), sigma**2 * np.eye(2))
    assert found == pytest.approx(stats.ncx2.cdf(900, 2, (distance / sigma) ** 2), rel=1e-6)


def test_chords_are_taken_at_their_middles(monkeypatch):
    """With two, at 45 degrees either side, an even density gives the circle's area exactly."""
    monkeypatch.setattr(distributions, "_CHORDS", 2)
    found = chance_within(1.0, np.array([1e3, 0]), np.diag([1e6, 4e6]))
    assert found == pytest.approx(
        np.pi * stats.norm.pdf(1e3, 0, 1e3) * stats.norm.pdf(0, 0, 2e3), rel=1e-5
    )
    monkeypatch.setattr(distributions, "_CHORDS", 1)  # the diameter, over the half turn
    assert chance_within(1.0, np.array([1e3, 0]), np.diag([1e6, 4e6])) == pytest.approx(
        2 * found, rel=1e-5
    )


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_directions_in_a_plane_are_shared_as_the_sigmas_are(scale):
    """A normal 2-vector has E[cos²] = a / (a + b), for sigmas a and b."""
    covariances = scale * np.array([np.diag([9.0, 0, 1]), np.zeros((3, 3)), np.diag([0, 4.0, 49])])
    expected = np.array([np.diag([3, 0, 1]) / 4, np.zeros((3, 3)), np.diag([0, 2, 7]) / 9])
    assert mean_direction_square(covariances) == pytest.approx(expected, abs=1e-7)
