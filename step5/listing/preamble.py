"""The pages before any result: the cards, the inputs and the encounter."""

import textwrap
from collections.abc import Iterator

import numpy as np

from ..common.case import Group
from ..common.history import Encounter, History, ObservationCount
from ..common.inputs import ALWAYS_ECHOED, VARIABLES, Inputs
from ..deck.defaults import LAUNCH_DEFAULTS
from ..deck.writer import is_set, spelt
from ..model.surroundings import ephemeris_of, has_real_sky, pulling_bodies
from ..sky.constants import DAY
from ..sky.dates import calendar
from ..system.text import printable
from .formats import SURE_DIGITS, exponent, fixed, in_common, sigma
from .printer import WIDTH, Column, Printer, upper, wrapped

_CARD_WIDTH = WIDTH - 8
_VALUE_WIDTH, _UNIT_WIDTH = 42, 16


def cards(printer: Printer, lines: list[str]) -> None:
    rows = [
        ("" if first else str(number), text[first : first + _CARD_WIDTH])
        for number, text in enumerate((upper(line.expandtabs()).rstrip() for line in lines), 1)
        for first in range(0, len(text) or 1, _CARD_WIDTH)
    ]
    ruler = "".join(f"....+....{tens}" for tens in range(1, 9))
    printer.table("THE CARDS AS READ", [Column("CARD", "", str, 6), Column(ruler, width=80)], rows)


def echo(case: Group, name: str) -> str:
    """Spell an input as the deck would. A START that was computed is cut to its sure digits."""
    digits = 8 if name == "START" and name not in case.given else 13
    if case.inputs.has_launch and name in ("P0", "S0", "P0_MATRIX", "S0_MATRIX"):
        digits = SURE_DIGITS
    return printable(", ".join(spelt(name, case.in_force(name), digits)))


def inputs(printer: Printer, case: Group) -> None:
    rows = []
    for name, variable in VARIABLES.items():
        is_default = name in ALWAYS_ECHOED or (case.inputs.has_launch and name in LAUNCH_DEFAULTS)
        if is_set(case.in_force(name)) and (is_default or name in case.given):
            values = wrapped(echo(case, name), width=_VALUE_WIDTH)
            units = textwrap.wrap(variable.unit, _UNIT_WIDTH)
            label = ("* " if name in case.given else "  ") + name
            for row in range(max(len(values), len(units))):
                text, unit = ("".join(each[row : row + 1]) for each in (values, units))
                rows.append(("", text, unit) if row else (label, text, unit, variable.meaning))
    columns = [Column("  VARIABLE", width=23), Column("VALUE", width=_VALUE_WIDTH)]
    columns += [Column("UNIT", width=_UNIT_WIDTH), Column("MEANING", width=43)]
    printer.table(
        "INPUTS IN FORCE (* SET BY THE DECK; TIMES ARE DAYS BEFORE ENCOUNTER)", columns, rows
    )


def civil(date: float) -> str:
    return calendar(round(date * DAY) / DAY).isoformat(" ", "seconds")


def encounter(printer: Printer, history: History, nominal: Encounter) -> None:
    km, deg, speed = fixed(1, 13), fixed(4), fixed(5)
    heading = (
        f"THE NOMINAL ENCOUNTER WITH {history.case.inputs.planet}: PERIAPSIS AT "
        f"{civil(nominal.julian_date)}, JULIAN DATE {nominal.julian_date:.5f}"
    )
    shape = [
        ("SEMI-MAJOR AXIS", km(nominal.a_km), "KM"),
        ("ECCENTRICITY", fixed(6)(nominal.e), ""),
        ("INCLINATION", deg(nominal.inclination_deg), "DEG"),
        ("ASCENDING NODE", deg(round(nominal.node_deg, 4) % 360), "DEG"),
        ("ARG. OF PERIAPSIS", deg(round(nominal.argument_deg, 4) % 360), "DEG"),
        ("INCL. TO EQUATOR", deg(nominal.equator_inclination_deg), "DEG"),
    ]
    gm = sigma(1) if history.case.inputs.planet == "BODY" else km
    passage = [
        ("PERIAPSIS RADIUS", km(nominal.periapsis_km), "KM"),
        ("ALTITUDE", km(nominal.altitude_km), "KM"),
        ("PERIAPSIS SPEED", speed(nominal.periapsis_speed_km_s), "KM/S"),
        ("EXCESS SPEED", speed(nominal.excess_speed_km_s), "KM/S"),
        ("TURN ANGLE", deg(nominal.turn_deg), "DEG"),
        ("CENTRAL GM", gm(nominal.gm_km3_s2), "KM3/S2"),
    ]
    aim = [
        ("B.R", km(nominal.bdotr_km), "KM"),
        ("B.T", km(nominal.bdott_km), "KM"),
        ("MISS DISTANCE B", km(nominal.miss_km), "KM"),
    ]
    printer.panels(heading, shape, passage, aim)
    printer.sentences("", _sky(history.case.inputs))
    vectors = [
        ("APPROACH EXCESS VELOCITY", "KM/S", nominal.approach_velocity_km_s, fixed(6, 16)),
        ("DEPARTURE EXCESS VELOCITY", "KM/S", nominal.departure_velocity_km_s, fixed(6, 16)),
    ]
    if history.path is not None:
        # Over a cruise, the rounding in a solved tour grows to tenths of a kilometre.
        form = exponent(7) if history.case.inputs.ballistic else fixed(2, 16)
        vectors.append(("POSITION AT START", "KM", history.path[0, :3], form))
        vectors.append(("VELOCITY AT START", "KM/S", history.path[0, 3:], fixed(6, 16)))
    columns = [Column("ECLIPTIC OF J2000", width=26), Column("UNIT", width=4)]
    rows = [(name, unit, *map(form, vector)) for name, unit, vector, form in vectors]
    if history.case.tour.is_fitted:
        rows = [
            (name, unit, *in_common([*vector], SURE_DIGITS)) for name, unit, vector, _ in vectors
        ]
    printer.table("", columns + [Column(axis, "", str, 16) for axis in "XYZ"], rows)


def _sky(inputs: Inputs) -> Iterator[str]:
    if has_real_sky(inputs):
        yield f"the ephemeris is {ephemeris_of(inputs).name}"
    if bodies := pulling_bodies(inputs):
        yield f"these bodies pull as well: {', '.join(bodies)}"
    if inputs.bplane_pole != "ECLIPTIC":
        equator = (
            "the planet's equator" if inputs.bplane_pole == "PLANET" else "the equator of J2000"
        )
        yield f"in every B-plane, T is parallel to {equator}"


def effort(printer: Printer, history: History, observations: ObservationCount) -> None:
    steps = np.diff(history.step_times) if history.step_times is not None else np.zeros(0)
    integration = [("INTEGRATION STEPS", str(len(steps)), "")]
    if len(steps):
        integration.append(("LONGEST STEP", fixed(2)(steps.max()), "S"))
        integration.append(("SHORTEST STEP", fixed(2)(steps.min()), "S"))
    taken = [(f"{name} OBSERVATIONS", str(count), "") for name, count in observations.taken.items()]
    inputs = history.case.inputs
    hidden = "HIDDEN OR MASKED" if inputs.sun_mask or inputs.occultation else "LOST BELOW THE MASK"
    if not inputs.observations:
        taken.append((hidden, str(observations.hidden), ""))
    if inputs.passes and not inputs.observations:
        taken.append(("PASSES IN CRUISE", str(len(observations.pass_hours)), ""))
        taken.append(("THEIR LENGTH IN ALL", fixed(1)(sum(observations.pass_hours)), "HOURS"))
    printer.panels("INTEGRATION AND OBSERVATIONS", integration, taken)
    if inputs.observations:
        printer.sentences("", ["the observations, with their times and sigmas, are the file's"])
