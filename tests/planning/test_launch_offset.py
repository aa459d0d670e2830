"""IMPACT_LIMIT: a launch that is aimed aside."""

import math
import re
from functools import cache

import numpy as np
import pytest
from helpers import cases_of, deck_text, histories_of, listing_of
from independent.mission_analysis import MissionAnalysis
from independent.physics import DAY, GM_SUN, jacobian, norm, toward
from mission_decks import (
    GIOTTO,
    MARS_2020,
    PAST_VENUS,
    SPARSE,
    page_of,
    results_of,
    results_of_deck,
    whole,
)
from scipy import stats
from scipy.optimize import brentq

from step5 import DeckError
from step5.budget.whole_sample import whole_sample

GM_EARTH, GM_MARS, TOP_OF_MARS = 398600.435507, 42828.376, 3396.19 + 180
PLAIN = """OBSERVE = RATE, DDOR, INTERVAL = 2.3, INTERVAL_CRUISE = 2.3, STATION = GOLDSTONE
  MASK = -90, SUN_MASK = 0, SIGMA_NOISE = 0, BODIES = VENUS, MARS, JUPITER
"""
AIMED = f"{PLAIN} IMPACT_LIMIT = 1E-4, CORRECT = 'LAST+15', STOP = 150, PLANET = MARS"


class Launch:
    """A launch to Mars, linearised by a separate flight. Changes are of its excess velocity."""

    def __init__(self, history):
        inputs, self.flyby = history.case.inputs, history.encounter
        self.aim = np.array([self.flyby.bdotr_km, self.flyby.bdott_km])
        self.analysis = analysis = MissionAnalysis([inputs], history.path[0], aim=[*self.aim])
        self.to_start = analysis.prior()[:, :3] / 3e-3
        end, phi = analysis.fly(analysis.start, 0.0, analysis.time(inputs, 0))
        self.to_target = jacobian(analysis.arrival(inputs), end) @ phi @ self.to_start
        _, early = analysis.fly(analysis.start, 0.0, analysis.time(inputs, inputs.correct[0]))
        self.by_burn = (jacobian(analysis.arrival(inputs), end) @ phi @ np.linalg.inv(early))[
            :, 3:6
        ]
        speed = self.flyby.excess_speed_km_s
        self.reach = TOP_OF_MARS * math.sqrt(1 + 2 * GM_MARS / (TOP_OF_MARS * speed**2))

    def chance(self, offset):
        spread = (3e-3 * self.to_target[:2]) @ (3e-3 * self.to_target[:2]).T
        density = stats.multivariate_normal(self.aim + offset, spread).pdf
        nodes, weights = np.polynomial.legendre.leggauss(8)
        radii, angles = self.reach * (nodes + 1) / 2, np.linspace(0, 360, 16, endpoint=False)
        rings = radii[:, None, None] * np.array([toward(each, 0)[:2] for each in angles])
        return math.pi * self.reach * (weights * radii) @ density(rings).mean(axis=1)

    def cheapest_burn(self, angle):
        """The least correction (m/s) of any offset in this direction that meets the limit."""
        direction = toward(angle, 0)[:2]
        distance = brentq(lambda km: self.chance(km * direction) - 1e-4, 0, 1e7)
        return 1000 * norm(np.linalg.pinv(self.by_burn[:2]) @ (distance * direction))

    def periapses(self, changes):
        """Fly launches (3, N) by Runge-Kutta steps of their own, and return their periapses."""
        analysis, mars = self.analysis, self.analysis.names.index("MARS")

        def slope(time, y):
            bodies = analysis.paths(time)
            apart, gms = y[:, None, :3] - bodies, analysis.gms[:, None]
            pull = gms * (apart / norm(apart.T).T[..., None] ** 3)
            pull += gms * (bodies / norm(bodies.T).T[..., None] ** 3)
            sun = GM_SUN * y[:, :3] / norm(y[:, :3].T)[:, None] ** 3
            return np.hstack([y[:, 3:], -sun - pull.sum(axis=1)])

        y = analysis.start + (self.to_start @ changes)[:6].T
        time = np.zeros(len(y))
        for _ in range(260):
            r, v = (y[:, 3 * k : 3 * k + 3] - analysis.paths(time, k)[:, mars] for k in (0, 1))
            closing = np.clip(-(r * v).sum(axis=1) / (v * v).sum(axis=1) - 3e4, 0, None)
            step = np.minimum(0.1 * (time + DAY), 2 * DAY)
            step = np.where(time > 150 * DAY, np.minimum(step, 0.2 * closing), step)
            first = slope(time, y)
            second = slope(time + step / 2, y + step[:, None] / 2 * first)
            third = slope(time + step / 2, y + step[:, None] / 2 * second)
            fourth = slope(time + step, y + step[:, None] * third)
            y, time = y + step[:, None] / 6 * (first + 2 * (second + third) + fourth), time + step
        momentum = norm(np.cross(r, v).T)
        speed = np.sqrt(norm(v.T) ** 2 - 2 * GM_MARS / norm(r.T))
        return momentum**2 / (GM_MARS + np.hypot(GM_MARS, momentum * speed))


@cache
def aimed():
    (history,) = histories_of(AIMED, base=MARS_2020)
    return history, Launch(history)


@pytest.mark.slow
def test_nonlinear_flights_of_the_aimed_launch_enter_the_atmosphere_as_often_as_the_limit():
    """Only launches that come near Mars are drawn, and each is weighted by its true odds."""
    history, launch = aimed()
    assert history.uncorrected.atmosphere_probability == pytest.approx(1e-4, rel=1e-3)
    assert history.uncorrected.atmosphere_probability <= 1e-4
    assert launch.chance(np.zeros(2)) > 20e-4
    to_aim, true = launch.to_target[:2], history.uncorrected.launch_offset_m_s / 1000
    inverse, timing = np.linalg.pinv(to_aim), np.linalg.svd(to_aim)[2][2]
    spread = launch.reach**2 * inverse @ inverse.T + 3e-3**2 * np.outer(timing, timing)
    near = stats.multivariate_normal(timing * (timing @ true) - inverse @ launch.aim, spread)
    changes = near.rvs(1500, random_state=1)
    odds = stats.multivariate_normal(true, 3e-3**2).pdf(changes) / near.pdf(changes)
    enters = launch.periapses(changes.T) < TOP_OF_MARS
    assert np.mean(odds * enters) == pytest.approx(1e-4, rel=0.12)


@pytest.mark.slow
def test_no_direction_of_the_offset_is_cheaper():
    history, launch = aimed()
    scan = [launch.cheapest_burn(angle) for angle in range(0, 360, 3)]
    assert history.total.offset_m_s == pytest.approx(min(scan), rel=0.01)
    assert max(scan) > 1.1 * min(scan)
    offset = launch.to_target[:2] @ history.uncorrected.launch_offset_m_s / 1000
    assert history.uncorrected.target_offset_km == pytest.approx(offset, abs=0.003 * norm(offset))
    page = " ".join(listing_of(history).split())
    printed = re.search(r"ASIDE BY (\S+) THOUSAND KM IN B.R AND (\S+) IN B.T", page).groups()
    assert [*map(float, printed)] == pytest.approx(offset / 1000, abs=0.5)
    assert f"WOULD ADD {history.total.offset_m_s:.2f} M/S" in page


@pytest.mark.slow
def test_the_budget_is_that_of_a_correction_with_a_mean():
    history, launch = aimed()
    errors = np.random.default_rng(1).normal(0, 3, (3, 200_000))
    launches = history.uncorrected.launch_offset_m_s[:, None] + errors
    sizes = norm(np.linalg.solve(launch.by_burn, launch.to_target @ launches))
    (burn,) = history.corrections
    expected = sizes.mean(), np.sqrt(np.mean(sizes**2)), np.quantile(sizes, 0.99)
    assert (burn.dv_mean_m_s, burn.dv_rms_m_s, burn.dv99_m_s) == pytest.approx(expected, rel=0.01)
    assert history.total.dv99_m_s == pytest.approx(burn.dv99_m_s)
    assert history.total.planned_m_s == 0
    assert np.trace(burn.n_m2_s2) == pytest.approx(2e-6 * expected[1] ** 2, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["SINGLE", "JOINT"])
def test_the_trials_take_the_offset_out_past_a_flyby_as_the_budget_says(law):
    cards = f"""{SPARSE} GUIDANCE = {law}, IMPACT_LIMIT = 1E-6, TRIALS = 40, ARRIVAL = ORBIT
      OBSERVE = RANGE, RATE, DDOR, CORRECT = 'LAST+20', 60, 15"""
    mission = whole(PAST_VENUS, cards)
    total, sample = mission.last.total, whole_sample(mission.histories)
    assert total.offset_m_s > 5
    assert (sample.theory, sample.failed) == ("HELD", 0)
    beyond = [each.dv_mean_m_s - each.planned_m_s for each in (sample.total, total)]
    assert beyond[0] == pytest.approx(beyond[1], rel=0.12)
    assert norm(mission.histories[0].corrections[-1].target_offset_km) < 1e-3


@pytest.mark.slow
def test_chosen_dates_give_the_same_offset_when_they_are_pasted_and_with_any_jobs():
    chosen = whole(MARS_2020, "IMPACT_LIMIT = 1E-4, CORRECT = BEST")
    cards = listing_of(chosen).split("GIVE THE SAME BUDGET\n\n")[1].split("\n\n")[0].split("\f")[0]
    text = deck_text("CORRECT = 50", f"IMPACT_LIMIT = 1E-4\n{cards}", base=MARS_2020)
    unaimed, pasted = results_of_deck(text, jobs=2)
    assert unaimed["total"]["offset_m_s"] == 0
    assert pasted["total"]["dv99_m_s"] == pytest.approx(chosen.last.total.dv99_m_s, rel=1e-6)


@pytest.mark.slow
def test_a_launch_that_is_within_the_limit_is_left_as_it_is():
    plain, limited = whole(MARS_2020, ""), whole(MARS_2020, "IMPACT_LIMIT = 0.5")
    assert results_of(limited)["total"]["dv99_m_s"] == plain.last.total.dv99_m_s
    assert "THE LAUNCH NEED NOT BE AIMED ASIDE" in page_of(limited)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("base", "groups", "words"),
    [
        (MARS_2020, ["CORRECT = NONE"], "it needs a correction before MARS"),
        (MARS_2020, ["CARRY_S = F"], "cannot be used with IMPACT_LIMIT"),
        (MARS_2020, ["PLANET = MARS, OPTIMIZE = 1"], "cannot be used with OPTIMIZE"),
        (GIOTTO, [""], "BODY, which has no RADIUS"),
        (
            PAST_VENUS,
            ["PLANET = VENUS", "FOLLOW = T, PLANET = EARTH, IMPACT_LIMIT = 1E-3"],
            "IMPACT_LIMIT holds for a whole mission",
        ),
    ],
    ids=["no correction", "CARRY_S", "OPTIMIZE", "no radius", "a later case"],
)
def test_a_launch_that_cannot_be_aimed_aside_is_refused(base, groups, words):
    with pytest.raises(DeckError, match=words):
        cases_of(deck_text(*groups, base=f"{base} IMPACT_LIMIT = 1E-4\n"))
