"""The warnings of a fit."""

from itertools import pairwise

import numpy as np
from sample_tour import problem_of, unknowns

from step5.common.tour import Burn, Leg
from step5.trajectory.fit import fitting, suspects


def test_each_doubt_of_a_fit_is_told_of_its_own_body():
    def told(changes, loose=(), radius=9000.0, burns=()):
        x = unknowns(problem := problem_of(changes))
        problem.of_bodies(x)[3, 1] = np.log(radius)
        legs = [Leg(*pair, *[None] * 6) for pair in pairwise(x.planet for x in problem.hosts)]
        return [*suspects.fit_warnings(problem, fitting.Fit(x, [], loose), legs, burns)]

    assert told("") == told("", radius=6310) == told("ALTITUDES = 9, 3000, 700", radius=6060) == []
    assert "the flyby of VENUS at the end of leg 1 is as low" in told("", radius=6295)[0]
    (loose,) = told("", [1], 6260)
    assert "do not fix the altitude at VENUS, at the end of leg 1" in loose
    (free,) = told("ALTITUDES = 0, 3000, 0")
    assert "how near MARS is passed at the end of leg 3" in free
    small = "TOUR = EARTH, BODY, EARTH, MARS, ORBITS = 2451000, 2, 0.1, 3, 4, 5, 6"
    (near,) = told(f"{small}\n ALTITUDES = 0, 3000, 0, BDOTR = 4000, BDOTT = -7000", radius=50)
    assert "how near BODY is passed at the end of leg 1" in near
    sizes = ((0.049, False), (0.051, True), (0.052, False))
    (large,) = told("", burns=[Burn(0, np.array([0, x, 0]), None, y, 2) for x, y in sizes])
    assert large.startswith("leg 3, from EARTH to MARS, needs an unplanned burn of 52 m/s")
