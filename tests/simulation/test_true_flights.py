"""The one simulated flight, which is not integrated while it is on the nominal trajectory."""

import numpy as np
import pytest
from helpers import BRIEF, histories_of


@pytest.mark.parametrize(
    "more",
    [
        "CORRECT = 11.5",
        "CORRECT = 11.5, FILTER = EXTENDED",
        "CORRECT = 11.5, FILTER = BATCH",
        "SIGMA_NOISE = 1E-9",
        "SIGMA_CORRELATED = 1E-9",
    ],
)
def test_a_flight_with_no_initial_error_is_that_with_an_error_of_a_millimetre(more):
    cards, later = f"{BRIEF}, OBSERVE = RATE, SUN, STAR, {more}", "FOLLOW = T, STOP = 9, REPORT = 9"
    exact = histories_of(cards, later)
    nearly = histories_of(f"{cards}, STATE_ERROR(1) = 1E-6", later)
    for history, other in zip(exact, nearly, strict=True):
        last, expected = history.reports[-1], other.reports[-1]
        assert np.abs(expected.true_deviation[:3]).max() > 0.1  # km, from the burn or the noise
        assert last.true_deviation == pytest.approx(expected.true_deviation, abs=1e-3)
        assert last.estimated_deviation == pytest.approx(expected.estimated_deviation, abs=1e-2)
