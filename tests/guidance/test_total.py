"""The sum of a mission's burns, against distributions that have a closed form."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from step5.guidance.total import predicted_total


def total_of(variances, planned, unplanned):
    covariance = SimpleNamespace(
        commands=np.diag(variances) * 1e-6, planned=np.array(planned) / 1e3, mean_commands=0
    )
    total = predicted_total(
        SimpleNamespace(exact_burns=unplanned / 1e3, propellant_kg=lambda _: np.nan), covariance
    )
    return total and [*vars(total).values()][:4]


def test_the_total_of_no_burn_of_one_and_of_many():
    assert (total_of([], [], 0), total_of([], [], 7)) == (None, [7] * 4)
    size = stats.halfnorm(7, 2)
    assert total_of([4, 0, 0], [0] * 3, 7) == pytest.approx(
        [size.mean(), *size.ppf([0.95, 0.99]), 7], rel=1e-5
    )
    size = stats.norm(7 + 9 * 50, 6)
    many = total_of([4, 0, 0] * 9, [50, 0, 0] * 9, 7)
    assert many == pytest.approx([size.mean(), *size.ppf([0.95, 0.99]), 457], abs=0.15)
