"""The pulls of third bodies and of the bulge, against their formulae."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import assert_agrees_with_the_independent_analysis, history_of
from independent.physics import GM_SUN, norm

from step5.model import forces

JUPITER = """PLANET = 'JUPITER', ENCOUNTER = 2444066.1, VINF = -1, 7.6, -0.8, BDOTR = 2E5
  INTERVAL = 0.25, P0 = 3*4E5, 3*2E-8, 3*2E5"""


@pytest.mark.slow
def test_an_error_in_gm_scales_the_bulge_too():
    deck = "BDOTT = 6.5E5, START = 5, STOP = -1, J2 = 0.0147, SIGMA_GM = 1000, IGNORE = GM"
    assert_agrees_with_the_independent_analysis(history_of(deck, JUPITER))


@pytest.mark.parametrize("told", [False, True])
def test_third_bodies_pull_on_the_spacecraft_less_on_the_planet(told):
    planet, other, r = np.array([[3e8, 4e8, 1e7], [3.1e8, 3.8e8, 4e7], [1e6, 2e6, -3e6]])
    paths = SimpleNamespace(
        positions=lambda _: [planet, other], tracks=lambda times: np.array([[planet, other]])
    )
    force = forces.ThirdBodies([1e9], paths, 1e-8, None, False)
    if told:
        force.prefetch([5.0])
    expected = sum(
        gm * ((body - r) / norm(body - r) ** 3 - body / norm(body) ** 3)
        for gm, body in ((1e9, other - planet), (GM_SUN, -planet))
    )
    assert force.at(5.0, None)[0][0](r) == pytest.approx(expected, rel=1e-9, abs=0)
