"""The page of a fitted tour: its launch, burns and flybys, beside what was asked."""

import math

import numpy as np

from ...common.inputs import Inputs
from ...common.mission_figures import Tour
from ...common.tour import NominalTour
from ...numerics.vectors import length
from ...sky.constants import METRE
from ...sky.frames import EQUATOR_TO_ECLIPTIC, longitude_latitude
from ..formats import fixed
from ..preamble import civil
from ..printer import Column, Printer


def page(printer: Printer, inputs: Inputs, fit: NominalTour, tour: Tour) -> None:
    printer.eject()
    _launch(printer, inputs, fit, tour)
    _flybys(printer, inputs, tour)
    _burns(printer, inputs, fit, tour)
    printer.eject()


def _launch(printer: Printer, inputs: Inputs, fit: NominalTour, tour: Tour) -> None:
    leg = fit.legs[0]
    asymptote = EQUATOR_TO_ECLIPTIC.T @ leg.outgoing
    right_ascension, declination = map(math.degrees, longitude_latitude(*asymptote))
    energy = [
        ("LAUNCH ENERGY C3", fixed(2)(tour.c3_km2_s2), "KM2/S2"),
        ("EXCESS SPEED", fixed(3)(length(leg.outgoing)), "KM/S"),
    ]
    if inputs.c3 is not None:
        energy.append(
            ("C3 LESS THAT ASKED", fixed(2, signed=True)(tour.c3_km2_s2 - inputs.c3), "KM2/S2")
        )
    direction = [
        ("J2000 RIGHT ASCENSION", fixed(1)(round(right_ascension, 1) % 360), "DEG"),
        ("J2000 DECLINATION", fixed(1)(declination), "DEG"),
    ]
    heading = f"THE FITTED TOUR: IT LEAVES {leg.origin} AT {civil(leg.departure)[:16]}"
    printer.panels(heading, energy, direction)


def _flybys(printer: Printer, inputs: Inputs, tour: Tour) -> None:
    rows, asked = [], inputs.asked_altitudes
    for number, (leg, flyby) in enumerate(zip(tour.legs, tour.flybys, strict=True)):
        passage = flyby.encounter
        assert passage is not None
        when = civil(leg.arrival)[:16], 24 * (leg.arrival - inputs.dates[number + 1])
        off = passage.altitude_km - asked[number] if asked[number] else "FREE"
        if inputs.has_entry_angle and leg is tour.legs[-1]:
            off = "BY ANGLE"
        speeds = passage.excess_speed_km_s, passage.periapsis_speed_km_s, passage.turn_deg
        course = leg.arrival - leg.departure, leg.transfer_angle_deg / 360
        rows.append(
            (f"{number + 1} {flyby.planet}", *when, passage.altitude_km, off, *speeds, *course)
        )
    columns = [
        Column("LEG AND|ITS END", width=10),
        Column("PERIAPSIS", "TDB", width=16),
        Column("LESS THAT|ASKED", "HOURS", fixed(1, signed=True)),
        Column("ALTITUDE", "KM", fixed(1, 11), 11),
        Column("LESS THAT|ASKED", "KM", fixed(1, signed=True)),
        Column("EXCESS|SPEED", "KM/S", fixed(3), 8),
        Column("PERIAPSIS|SPEED", "KM/S", fixed(3), 9),
        Column("TURN", "DEG", fixed(1), 6),
        Column("DURATION|OF LEG", "DAYS", fixed(1), 8),
        Column("TURNS ABOUT|THE SUN", "", fixed(2), 11),
    ]
    printer.table("ITS FLYBYS", columns, rows)


def _burns(printer: Printer, inputs: Inputs, fit: NominalTour, tour: Tour) -> None:
    rows: list[tuple[object, ...]] = []
    for burn in fit.burns:
        kind, leg = "PLANNED" if burn.is_planned else "UNPLANNED", fit.legs[burn.leg]
        where = f"{burn.leg + 1} {leg.origin}-{leg.destination}"
        change = burn.change / METRE
        rows.append((kind, where, civil(burn.date)[:16], float(length(change)), *change))
    sizes = [burn.dv_m_s for burn in tour.burns]
    if not np.isnan(tour.arrival_dv_m_s):
        sizes.append(tour.arrival_dv_m_s)
        last = tour.legs[-1]
        rows.append((inputs.arrival, f"AT {last.destination}", civil(last.arrival)[:16], sizes[-1]))
    rows.append(("IN ALL", "", "", float(sum(sizes))))
    columns = [Column("BURN", width=10), Column("LEG", width=18), Column("DATE", "TDB", width=16)]
    columns += [Column(name, "M/S", fixed(1)) for name in ("DELTA V", "X", "Y", "Z")]
    note = "X, Y and Z are in the ecliptic of J2000. BURNS does not name an unplanned burn."
    if inputs.arrival == "ORBIT":
        period = (
            f"one of {inputs.period:g} days" if inputs.period else "barely bound: PERIOD is not set"
        )
        note += f" The orbit is {period}."
        if inputs.thrust:
            note += " Its burn is here without any gravity loss."
    printer.table("ITS BURNS", columns, rows, note)
