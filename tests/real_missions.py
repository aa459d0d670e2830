"""Decks of real missions, from `missions/events.csv`. Run it to rewrite the manual's table.

An event's figure is its altitude in km, or its burn in m/s. One with no source is unchecked.
"""

import csv
import os
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from step5.batch import run_missions
from step5.listing.warnings import group_warnings
from step5.preparation.decks import read_text
from step5.system.errors import DeckError

TABLE = Path(__file__).parents[1] / "docs" / "fitted_missions.csv"
# JPL's osculating elements, as ORBIT has them. The last two are rounded, and Eros's are of 2017.
ORBITS = {
    "GASPRA": "2448557.5 2.2096334935 .1738758023 4.0975854 253.4455363 129.0461288 280.3189718",
    "IDA": "2449226.5 2.8637426179 .0431031140 1.1371194 324.5875854 113.0157539 131.2901891",
    "EROS": "2457873.186399 1.4579400272 .2225889698 10.827591 304.3221634 178.8165911 0",
    "BENNU": "2458455.5 1.1259068391 .2037294967 6.0342946 2.0184299 66.3047001 328.0138310",
    "67P": "2456805.5 3.4632149601 .6410446889 7.0407399 50.1512045 12.7740171 292.4003597",
    "DIDYMOS": "2460600.5 1.6425997566 .3832511742 3.4141765 72.9859764 319.6026591 339.9299653",
    "ARROKOTH": "2458600.5 44.581 .04172 2.4512 158.998 174.418 316.551",
    "DONALDJOHANSON": "2460648.181 2.38 .187 4.43 263.0 213.0 0",
}
LAUNCH_ENERGIES = {"OSIRIS-REx": 29.3}
FIRST_CORRECTIONS = {"Cassini": 2.7, "MSL": 5.5, "New Horizons": 18}  # m/s, as flown; unchecked
PLACES = {"EARTH": 0, "MERCURY": 2, "VENUS": 2, "MARS": 2}  # km; any other body's is 100
ASSUMED = """SIGMA_INJECTION = 3, OBSERVE = 'RANGE', 'RATE', 'DDOR', INTERVAL_DDOR = 7
SIGMA_STATION = 0.1, CORRECT = 'LAST+20', 'BURN+20', 60, 10
"""
OTHER_LAWS = ("&CASE GUIDANCE = 'JOINT' /", "&CASE CORRECT = 'BEST' /")
EVENTS = {}
with (Path(__file__).parent / "missions" / "events.csv").open() as file:
    for event in csv.DictReader(file):
        EVENTS.setdefault(event["mission"], []).append(event)


def bodies_of(mission):
    return [event for event in EVENTS[mission] if event["body"]]


def burns_of(mission):
    return [event for event in EVENTS[mission] if not event["body"]]


def tour_of(mission, with_altitudes=False):
    """Its cards. The last altitude and the miss distances are always given: no date fixes them."""
    bodies = bodies_of(mission)

    def card(name, values):
        return f"{name} = " + (",\n  ".join(values) or "'NONE'")

    def dates(events):
        return [f"'{each['utc']}{' UTC' * (':' in each['utc'])}'" for each in events]

    def altitude(event):
        is_given = with_altitudes or event is bodies[-1] or event["body"] in ORBITS
        return event["figure"] if is_given else "0"

    names = ("BODY" if each["body"] in ORBITS else each["body"] for each in bodies)
    orbits = [ORBITS[each["body"]].split() for each in bodies if each["body"] in ORBITS]
    cards = [
        f"FIT = T, EPHEMERIS = 'DE421', ARRIVAL = '{bodies[-1]['event'].upper()}'",
        card("TOUR", (f"'{name}'" for name in names)),
        card("DATES", dates(bodies)),
        card("BURNS", dates(burns_of(mission))),
        card("ALTITUDES", map(altitude, bodies[1:])),
        card("ORBITS", sum(orbits, [])),
    ]
    if with_altitudes and mission in LAUNCH_ENERGIES:
        cards.append(f"C3 = {LAUNCH_ENERGIES[mission]}")
    return "\n".join(cards) + "\n"


def flyby_of(mission, number):
    """The cards that choose one of its bodies."""
    event = bodies_of(mission)[number]
    name = "BODY" if event["body"] in ORBITS else event["body"]
    return f"PLANET = '{name}', ENCOUNTER = '{event['utc']}{' UTC' * (':' in event['utc'])}'\n"


def fitted(mission, with_altitudes=False):
    cards = tour_of(mission, with_altitudes) + flyby_of(mission, 1) + "START = 1, P0 = 9*1E-9"
    return read_text("deck.nml", ["&CASE", *cards.split("\n"), "/"]).groups[0].tour


def whole(mission, with_altitudes=False):
    """Its cards from launch to arrival, with the same assumptions as every other."""
    places = ", ".join(str(PLACES.get(each["body"], 100)) for each in bodies_of(mission)[1:])
    return f"{tour_of(mission, with_altitudes)}{ASSUMED}PLANET = 'EACH', SIGMA_PLANETS = {places}\n"


def widest_gap(fit):
    """Between the end of one arc and the start of the next, km."""
    ends = np.array([arc.nodes[[0, -1], 0, :3] for arc in fit.arcs])
    return np.linalg.norm(ends[1:, 0] - ends[:-1, 1], axis=1).max()


def sizes(fit, planned):
    """Of its planned burns, or of the others, m/s."""
    return [1e3 * np.linalg.norm(x.change) for x in fit.burns if x.is_planned == planned]


def altitudes(fit):
    pairs = zip(fit.legs, fit.hosts[1:], strict=True)
    return [leg.flyby.periapsis - host.radius for leg, host in pairs]


def _listed(values):
    return "; ".join(f"{each:.0f}" for each in values)


def _real(events):
    return "; ".join(f"{float(x['figure']):.0f}{'' if x['figure_source'] else '?'}" for x in events)


def _beyond_plan(mission):
    total = mission.last.total
    return f"{total.dv99_m_s - total.planned_m_s:.1f}" if total else "failed"


def _row(job):
    mission, with_altitudes = job
    given = "dates"
    if with_altitudes:
        given += "; altitudes" + "; C3" * (mission in LAUNCH_ENERGIES)
    row = {
        "mission": mission,
        "given": given,
        "dates": len(EVENTS[mission]),
        "unchecked_dates": sum(not each["date_source"] for each in EVENTS[mission]),
    }
    start = time.process_time()
    try:
        deck = read_text("deck.nml", ["&CASE", *whole(*job).split("\n"), "/", *OTHER_LAWS])
    except DeckError as refusal:
        print(mission, refusal)
        return row | {"burns_m_s": "refused"}
    fitting = time.process_time() - start
    history, joint, best = run_missions(deck.missions)
    fit = history.last.case.tour
    took = f"{fitting:.0f} s, {time.process_time() - start:.0f} s with its budgets"
    told = [x for y in (history, joint, best) for x in (y.failure, *y.group.cautions)]
    told = dict.fromkeys([*told, *group_warnings(history), *group_warnings(best)])
    print(f"{job}: {took}, closed to {widest_gap(fit):.2f} km", *filter(None, told), sep="\n  ")
    total, flown = history.last.total, FIRST_CORRECTIONS.get(mission)
    passed = zip(altitudes(fit), bodies_of(mission)[1:-1], strict=False)
    flybys = [(height, event) for height, event in passed if event["body"] not in ORBITS]
    return row | {
        "burns_m_s": _listed(sizes(fit, True)),
        "real_burns_m_s": _real(burns_of(mission)),
        "unplanned_m_s": f"{sum(sizes(fit, False)):.0f}",
        "altitudes_km": _listed(height for height, _ in flybys),
        "real_altitudes_km": _real(event for _, event in flybys),
        "c3_km2_s2": f"{fit.legs[0].outgoing @ fit.legs[0].outgoing:.1f}",
        "planned_total_m_s": f"{total.planned_m_s:.0f}" if total else "",
        "dv99_adds_single_m_s": _beyond_plan(history),
        "dv99_adds_joint_m_s": _beyond_plan(joint),
        "dv99_adds_best_m_s": _beyond_plan(best),
        "first_correction_mean_m_s": f"{history.corrections[0].dv_mean_m_s:.1f}",
        "real_first_correction_m_s": f"{flown}?" if flown else "",
    }


if __name__ == "__main__":
    jobs = [(x, more) for x in EVENTS for more in (False, True)[: len(bodies_of(x)) - 1]]
    with ProcessPoolExecutor(2) as pool:
        rows = [*pool.map(_row, jobs)]
    with TABLE.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, max(rows, key=len), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
