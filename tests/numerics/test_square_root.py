"""Square roots of covariances, against the plain formulae."""

import numpy as np
import pytest

from step5.numerics import square_root
from step5.numerics.vectors import covariance_of


def normal(*shape):
    return np.random.default_rng(len(shape)).normal(size=shape)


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
