"""Short missions that many tests fly, and ways to read their results."""

import json
from functools import cache

import numpy as np
from helpers import case_of, deck_text, histories_of, listing_of, missions_of
from independent.physics import DAY, jacobian, target
from scipy.optimize import brentq

from step5.batch import run_missions
from step5.output.results import results, results_text

TO_MARS = """FIT = T, EPHEMERIS = DE421, TOUR = EARTH, MARS, ALTITUDES = 500, C3 = 9.5
  DATES = '2011-11-26 15:02', '2012-08-06 05:11', BURNS = '2012-01-20'
  PLANET = EACH, SIGMA_INJECTION = 4, CORRECT = 'LAST+15', 'BURN+10', 20
"""
BACK_TO_EARTH = """FIT = T, EPHEMERIS = DE421, TOUR = EARTH, EARTH, ALTITUDES = 17237, C3 = 29.3
  DATES = '2016-09-08 23:05', '2017-09-22 16:52', BURNS = '2016-12-28'
  PLANET = EACH, SIGMA_INJECTION = 4, CORRECT = 'LAST+15', 'BURN+10', 20
"""
PAST_VENUS = """BALLISTIC = T, EPHEMERIS = DE421, TOUR = EARTH, VENUS, EARTH
  DATES = '1989-10-19', '1990-02-10', '1990-12-08', BDOTR = 0, BDOTT = 12000
  PLANET = EACH, SIGMA_INJECTION = 3, SIGMA_PLANETS = 20, 1, CORRECT = 'LAST+20', 30
"""
SPARSE = "INTERVAL = 2.3, INTERVAL_CRUISE = 12.3\n"
FROM_LAUNCH = f"PLANET = EACH, FIT = T, EPHEMERIS = DE421, SIGMA_INJECTION = 3\n{SPARSE}"
MARS_2020 = f"""{FROM_LAUNCH} TOUR = EARTH, MARS, DATES = '2020-07-30', '2021-02-18'
  ALTITUDES = 400, CORRECT = 'LAST+15', 30, 8
"""
MARS_LANDER = f"""{FROM_LAUNCH} TOUR = EARTH, MARS, DATES = '2028-11-20', '2029-09-25'
  ARRIVAL = ENTRY, ENTRY_ANGLE = -15.5, OBSERVE = RANGE, RATE, DDOR
  SIGMA_KAPPA = 0.0167, SIGMA_GAMMA = 0.0236
"""
FROM_MARS = f"""{FROM_LAUNCH} TOUR = MARS, EARTH, DATES = '2033-01-28', '2033-09-04'
  ALTITUDES = 20, AIM_ANGLE = 90, ARRIVAL = ENTRY, CORRECT = 'LAST+15', 30, 8
"""
FROM_BENNU = f"""{FROM_LAUNCH} TOUR = BODY, EARTH, DATES = '2021-05-10 20:23', '2023-09-24 14:44'
  ORBITS = 2459298.32045, 1.12591528, 0.20360999, 6.034328, 2.002166,
    66.335098, 303.308381, ALTITUDES = 1000, CORRECT = 'LAST+20', 60, 15
"""
GIOTTO = f"""{FROM_LAUNCH} TOUR = EARTH, BODY, DATES = '1985-07-02 11:23', '1986-03-14 00:03'
  ORBITS = '1986 02 09.4589', 17.9416, 0.967277, 162.2422,
    58.8601, 111.8657, 0, ALTITUDES = 596, CORRECT = 'LAST+20', 15
"""
ENOUGH = "IS ENOUGH IN 99 MISSIONS OF 100"
OUTER = """TOUR = EARTH, JUPITER, SATURN, DATES = 2443390.5, 2443895.8, 2444472.2
    BDOTR = -5774, BDOTT = 143484, BALLISTIC = T, EPHEMERIS = DE421, MAP = PERIAPSIS
    PLANET = JUPITER, START = 39, P0 = 3*5.63E5, 3*4E-8, 3*5.63E5, STAR = 270.8, -76.1
    STATION = GOLDSTONE, MADRID, CANBERRA, MASK = 6, SUN_MASK = 3"""
INNER = """TOUR = EARTH, VENUS, EARTH, DATES = '1989-10-18', '1990-02-10', '1990-12-08'
    BDOTR = 0, BDOTT = 12000, BALLISTIC = T, EPHEMERIS = DE421, BODIES = MOON, JUPITER
    MAP = PERIAPSIS, PLANET = VENUS, START = 22, P0 = 3*1E4, 3*1E-10, 3*100
    OBSERVE = RANGE, RATE, DDOR, COMPRESSION = 1, SIGMA_DDOR = 30
    STATION = GOLDSTONE, MADRID, CANBERRA, MASK = 10, SUN_MASK = 3"""


@cache
def whole(base, changes=SPARSE):
    return histories_of(changes, base=base)[0]


def flown_mission(base, cards=""):
    (mission,) = run_missions(missions_of(deck_text(cards, base=base)))
    assert not mission.failure
    return mission


def page_of(mission):
    return " ".join(listing_of(mission if mission.each else mission.last).split())


def results_of(mission):
    return results([mission])["cases"][0]


def warnings_of(mission):
    return " ".join(results_of(mission)["warnings"])


def singular_time():
    """When a burn cannot move B·R: M2 changes sign shortly after periapsis."""
    case = case_of("SUN_PULL = F")

    def determinant(time):
        return np.linalg.det(
            jacobian(lambda x: target(case.inputs.gm, x, 0), case.conic.state(time))[:, 3:]
        )

    times = np.linspace(-20000, 20000, 81)
    turn = np.flatnonzero(np.diff(np.sign([determinant(each) for each in times])))[0]
    return -brentq(determinant, times[turn], times[turn + 1]) / DAY


def results_of_deck(text, jobs=1):
    return json.loads(results_text(run_missions(missions_of(text), jobs)))["cases"]


def burns_of(histories):
    return np.array(
        [(burn.dv_rms_m_s, burn.target_rms_km) for each in histories for burn in each.corrections]
    )
