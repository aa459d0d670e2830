"""The report's Tables 9 and 10, for a tour that is not fitted."""

import math

from ...common.mission_figures import Tour
from ..formats import fixed
from ..preamble import civil
from ..printer import Column, Printer


def tour(printer: Printer, mission: Tour) -> None:
    date, angle, speed = fixed(2), fixed(3), fixed(3)
    printer.table(
        "HELIOCENTRIC LEGS, IN THE ECLIPTIC OF J2000 (THE REPORT'S TABLE 9)",
        [
            Column("LEG", width=17),
            Column("DEPART", "JD", date),
            Column("ARRIVE", "JD", date),
            Column("DURATION", "DAYS", fixed(2)),
            Column("A", "MILLION KM", fixed(2)),
            Column("E", "", fixed(4)),
            Column("I", "DEG", angle, 7),
            Column("NODE", "DEG", angle, 8),
            Column("ARG. OF|PERIHELION", "DEG", angle),
            Column("TRANSFER|ANGLE", "DEG", angle, 8),
        ],
        [
            (
                f"{leg.origin}-{leg.destination}",
                leg.departure,
                leg.arrival,
                leg.arrival - leg.departure,
            )
            + (leg.a_km / 1e6, leg.e, leg.inclination_deg, leg.node_deg, leg.argument_deg)
            + (leg.transfer_angle_deg,)
            for leg in mission.legs
        ],
        f"The excess speed on leaving {mission.legs[0].origin} is "
        f"{speed(mission.legs[0].departure_speed_km_s)} km/s.",
    )
    rows = []
    for leg, flyby in zip(mission.legs, mission.flybys, strict=True):
        row = [flyby.planet, civil(leg.arrival)[:10], leg.arrival_speed_km_s, flyby.mismatch_km_s]
        if conic := flyby.encounter:
            row += [conic.altitude_km / 1e3, flyby.altitude_radii]
            row += [conic.periapsis_speed_km_s, conic.turn_deg]
            row += [conic.a_km / 1e3, conic.e, conic.equator_inclination_deg, conic.miss_km / 1e3]
        rows.append(row + ["OPEN"] * (12 - len(row)))
    printer.table(
        "PLANETOCENTRIC FLYBYS (THE REPORT'S TABLE 10)",
        [
            Column("PLANET", width=7),
            Column("DATE"),
            Column("EXCESS|SPEED", "KM/S", speed, 8),
            Column("SPEED|MISMATCH", "KM/S", fixed(3, signed=True), 8),
            Column("ALTITUDE", "1000 KM", fixed(2)),
            Column("ALTITUDE", "RADII", fixed(3), 9),
            Column("PERIAPSIS|SPEED", "KM/S", speed, 9),
            Column("TURN", "DEG", fixed(2), 6),
            Column("A", "1000 KM", fixed(2)),
            Column("E", "", fixed(3), 9),
            Column("I TO|EQUATOR", "DEG", fixed(2), 7),
            Column("B", "1000 KM", fixed(2)),
        ],
        rows,
        "The mismatch is the excess speed on departure less that on arrival. "
        "Each flyby is flown at its arrival speed.",
    )
    if mission.patched_flybys:
        _ballistic(printer, mission)


def _ballistic(printer: Printer, mission: Tour) -> None:
    rows = []
    for flyby, before in zip(mission.flybys, mission.patched_flybys, strict=True):
        new, old = flyby.encounter, before.encounter
        assert new and old
        moved = math.hypot(new.bdotr_km - old.bdotr_km, new.bdott_km - old.bdott_km)
        when = civil(new.julian_date)[:16], new.julian_date, new.julian_date - old.julian_date
        rows.append((flyby.planet, *when, new.excess_speed_km_s, new.bdotr_km, new.bdott_km, moved))
    columns = [Column("PLANET", width=7), Column("PERIAPSIS", width=16)]
    columns += [Column("", "JD", fixed(4, 12), 12)]
    columns += [Column("DATE|MOVED", "DAYS", fixed(3, signed=True))]
    columns += [Column("EXCESS|SPEED", "KM/S", fixed(4))]
    columns += [Column(name, "KM", fixed(1, 12), 12) for name in ("B.R", "B.T", "AIM POINT|MOVED")]
    note = "Each has moved from the patched conics of the DATES, and the tables above with it."
    printer.table("THE TOUR AS ONE UNPOWERED TRAJECTORY", columns, rows, note)
