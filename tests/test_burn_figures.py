"""A planned burn's errors and the chance of an impact, on one short case each."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import case_of, history_of, run_case
from independent import norm
from scipy import stats

from step5.common.case import Manoeuvre
from step5.common.tour import Burn
from step5.numerics import distributions

MARS = """PLANET = MARS, ENCOUNTER = 2456145.7, VINF = 3, 0.5, 1, BDOTR = 3000, BDOTT = 7000
  SUN_PULL = F, START = 3, STOP = 2, CORRECT = 2.5, OBSERVE = NONE, P0 = 3*1E6, 6*0.
"""


def test_the_chance_of_impact_is_that_of_falling_in_the_disc_that_gravity_widens():
    (burn,) = history_of("GM = 42828, RADIUS = 3000", MARS).corrections
    disc, sigma = 3000 * (1 + 2 * 42828 / 3000 / 10.25) ** 0.5, burn.target_rms_km / 2**0.5
    expected = stats.ncx2.cdf((disc / sigma) ** 2, 2, (3000**2 + 7000**2) / sigma**2)
    assert burn.impact_probability == pytest.approx(expected, rel=0.01)


def test_an_engine_errs_on_the_whole_of_a_planned_burn():
    case = case_of("SIGMA_KAPPA = 0.01, SIGMA_GAMMA = 0.02, TRIALS = 2000", MARS)
    change, along = np.array([0.18, 0, 0.24]), np.array([0.6, 0, 0.8])
    planned = Manoeuvre(2.5, Burn(2456143.2, change, np.zeros(3), True, 0))
    history = run_case(replace(case, manoeuvres=(planned,)))
    (burn,), (flown,) = history.corrections, history.monte_carlo.corrections
    expected = 3**2 * np.outer(along, along) + 6**2 / 2 * (np.eye(3) - np.outer(along, along))
    assert burn.n_m2_s2 == pytest.approx(expected)
    assert [burn.planned_m_s, burn.dv99_m_s, flown.dv_mean_m_s] == pytest.approx([300] * 3)
    assert 0.1 < norm(burn.executed_m_s) < 25 and flown.dv_rms_m_s < 1e-9
    assert flown.bdotr_sigma_km == pytest.approx(burn.bdotr_sigma_km, rel=0.06)


def test_the_quadrature_is_exact_for_a_polynomial():
    points, weights = distributions._quadrature.__wrapped__()
    assert weights @ (points**7 + 1) == pytest.approx(9 / 8)
