"""The budget of a mission that is flown from its launch, and the figures of an arrival."""

import math
from collections.abc import Iterator, Sequence

from ...budget import sufficiency
from ...budget.lines import budget_lines, dear_dates
from ...budget.whole_sample import whole_sample
from ...common.burn_figures import Total
from ...common.history import History
from ...common.trial_figures import MonteCarlo
from ...model.engines import propulsion_of
from ...sky.bodies import ATMOSPHERES
from ...sky.dates import moment
from ...system.text import counted
from ..formats import exponent, fixed, sigma
from ..monte_carlo_pages import findings
from ..preamble import civil
from ..printer import Column, Figure, Printer
from ..sureness import Rough

_SPEED, _KM, _DEGREES = fixed(2), fixed(1), sigma(4)
_KG, _THOUSANDS = fixed(2), fixed(1, signed=True)
_PROPELLANT = (Column("PROPELLANT|MEAN", "KG", _KG), Column("PROPELLANT|99", "KG", _KG))
_LEAST_CHANCE = 1e-9  # beyond this, the tail of a normal distribution says nothing of a real one


def page(printer: Printer, mission: Sequence[History]) -> None:
    """Print the budget of a mission: the legs of PLANET = 'EACH', or cases that FOLLOW."""
    last, sample = mission[-1], whole_sample(mission)
    columns = [Column("EVENT", width=12), Column("DATE"), Column("AIMED|AT", width=7)]
    columns.append(Column("TIME", width=8))
    columns += [Column(name, "M/S", _SPEED, 8) for name in ("PLANNED", "MEAN", "DELTA-V|99")]
    columns += [Column("RMS ABOUT|THE PLAN", "M/S", fixed(3), 9), Column("DELIVERY|RMS", "KM", _KM)]
    columns.append(Column("CHANCE OF|IMPACT", "", _chance, 9))
    if sample:
        columns += [
            Column("TRIALS'|RMS", "M/S", fixed(3), 9),
            Column("TRIALS'|DELIVERY", "KM", _KM, 9),
        ]
    rows = []
    for line in budget_lines(mission):
        when = line.name, civil(line.date)[:10], line.planet, moment(round(line.days_to_go, 1))
        sizes = line.planned_m_s, line.mean_m_s, line.dv99_m_s, line.rms_m_s
        delivery, flown = printer.sureness.predicted(line.delivery_km), line.trials_delivery_km
        trials = [printer.sureness.sampled(each) for each in (line.trials_rms_m_s, flown)]
        rows.append((*when, *sizes, delivery, line.impact_probability, *trials))
    note = (
        "The delivery is the rms miss in the B-plane, with no later correction. The chance is that "
        "of hitting the body, with no later burn at all."
    )
    if last.arrival and last.arrival.kind == "ENTRY":
        note += " An entry counts as a hit."
    heading = "THE MISSION'S BUDGET, FROM LAUNCH TO ARRIVAL"
    if sufficiency.is_part(mission):
        stop = civil(last.case.inputs.encounter - last.case.inputs.stop)[:10]
        heading = f"THE BUDGET OF A PART OF THE MISSION, FROM LAUNCH TO {stop}"
    printer.table(heading, columns, rows, note)
    if last.total:
        totals(printer, last.total, sample, mission)
    elif omitted := last.doubts.omissions:
        printer.sentences("", [f"this leaves out {'; '.join(omitted)}"])
    price_of_misses(printer, last)
    printer.sentences("", [*_unplanned_share(last), *_launch_aim(mission), *_gravity_loss(last)])
    if last.arrival and last.arrival.kind == "ENTRY":
        arrival(printer, last)
    periapsis(printer, last)
    if sample:
        findings(printer, sample)
    printer.sentences("", [*_dear_corrections(mission)])
    if any(not burn.is_planned for burn in last.case.tour.burns):
        told = "an unplanned burn is what the fit needs to close a leg; it counts, with no error"
        if last.case.settings.retargets_unplanned_burns:
            told = "an unplanned burn is what the fit needs to close a leg; it is aimed anew"
        printer.sentences("", [told])
    propellant(printer, mission)


def totals(
    printer: Printer, total: Total, sample: MonteCarlo | None, mission: Sequence[History]
) -> None:
    found = {"LINEAR THEORY": total}
    if sample and sample.total:
        found[counted(sample.trials - sample.failed, "trial")] = sample.total
    rows = []
    for method, each in found.items():
        sizes = each.planned_m_s, each.dv_mean_m_s, each.dv95_m_s, each.dv99_m_s
        rows.append((method, *sizes, each.propellant_mean_kg, each.propellant99_kg))
    names = ("PLANNED", "MEAN", "DELTA-V|95", "DELTA-V|99")
    columns = [Column("BY", width=16), *(Column(name, "M/S", _SPEED) for name in names)]
    if not math.isnan(total.propellant99_kg):
        columns += _PROPELLANT
    printer.table("THE TOTAL OF ALL BURNS", columns, rows, _claim(total, mission))


def _claim(total: Total, mission: Sequence[History]) -> str:
    """Say how much to carry, or why the total is not that."""
    if doubts := mission[-1].doubts.sentences:
        return ". ".join(["This total is not what the mission must carry", *doubts]) + "."
    claim = f"To carry {_SPEED(total.dv99_m_s)} m/s is enough in 99 missions of 100."
    if not math.isnan(total.propellant99_kg):
        mass = mission[0].case.inputs.mass
        claim += f" That takes {_KG(total.propellant99_kg)} kg of propellant, out of {mass:g} kg."
    return claim


def price_of_misses(printer: Printer, last: History) -> None:
    """Print what MISSED does to a mission's total, and to its deliveries."""
    price, total = last.missed, last.total
    if not (price and total):
        return
    as_planned = total.dv99_m_s - price.extra_dv99_m_s
    figures = [("TOTAL DELTA-V 99", "M/S", as_planned, total.dv99_m_s)]
    for each in price.deliveries:
        figures.append((f"DELIVERY AT {each.planet}", "KM", each.as_planned_km, each.target_rms_km))
    rows = []
    for name, unit, before, after in figures:
        doubt = printer.sureness.predicted(max(before, after)).doubt
        rows.append((name, unit, *(Rough(x, doubt) for x in (before, after, after - before))))
    columns = [Column("QUANTITY", width=20), Column("UNIT", width=4)]
    columns += [Column(name, "", _SPEED, 12) for name in ("AS|PLANNED", "WITH|MISSED", "EXTRA")]
    note = "The plan does not foresee a miss, so only later corrections make up for it."
    printer.table("THE PRICE OF WHAT IS MISSED", columns, rows, note)


def _unplanned_share(last: History) -> Iterator[str]:
    if unplanned := sufficiency.suspect_unplanned_m_s(last):
        yield (
            f"of that total, {_SPEED(unplanned)} m/s are unplanned burns. A wrong date or "
            "altitude gives such burns, so check those first"
        )


def _launch_aim(mission: Sequence[History]) -> Iterator[str]:
    """Say how IMPACT_LIMIT has aimed the launch, and at what price."""
    inputs, launch, total = mission[0].case.inputs, mission[0].uncorrected, mission[-1].total
    if not (inputs.impact_limit and launch and total):
        return
    risk = f"chance of hitting {inputs.planet}"
    if inputs.planet in ATMOSPHERES:
        risk += " or its atmosphere"
    risk += f" is {_chance(launch.atmosphere_probability)}"
    if not launch.launch_offset_m_s.any():
        yield f"the launch need not be aimed aside for IMPACT_LIMIT: its {risk}"
        return
    bdotr, bdott = map(_THOUSANDS, launch.target_offset_km / 1000)
    yield (
        f"the launch is aimed aside by {bdotr} thousand km in B.R and {bdott} in B.T, so that its "
        f"{risk}. With no errors, that would add {_SPEED(total.offset_m_s)} m/s to the burns. The "
        "budget counts it"
    )


def _gravity_loss(history: History) -> Iterator[str]:
    end = history.arrival
    if end and not math.isnan(end.gravity_loss_m_s):
        yield (
            f"the burn into orbit lasts {fixed(1)(end.burn_duration_s / 60)} minutes, and includes "
            f"a gravity loss of {_SPEED(end.gravity_loss_m_s)} m/s. It leaves the periapsis "
            f"{_KM(end.orbit_altitude_km)} km up"
        )


def propellant(printer: Printer, mission: Sequence[History]) -> None:
    """Print the propellant of each burn of a mission and of them all, if MASS asks for it."""
    last = mission[-1]
    if not (last.total and propulsion_of(last.case)):
        return
    rows = []
    for line in budget_lines(mission):
        sizes = line.mean_m_s, line.dv99_m_s, line.propellant_mean_kg, line.propellant99_kg
        if not math.isnan(line.mean_m_s):
            rows.append((line.name, civil(line.date)[:10], *sizes))
    total = last.total
    sizes = total.dv_mean_m_s, total.dv99_m_s, total.propellant_mean_kg, total.propellant99_kg
    rows.append(("IN ALL", "", *sizes))
    columns = [Column("BURN", width=12), Column("DATE")]
    columns += [Column(f"DELTA-V|{name}", "M/S", _SPEED) for name in ("MEAN", "99")]
    heading = f"THE PROPELLANT, OUT OF {last.case.inputs.mass:g} KG"
    note = "Each burn is made at the mean mass that the burns before it leave."
    printer.table(heading, [*columns, *_PROPELLANT], rows, note)


def arrival(printer: Printer, history: History, earlier: Sequence[History] = ()) -> None:
    """Print the capture or the entry. A part of a fitted tour has its burn on the tour's page."""
    end, settings, sample = history.arrival, history.case.settings, history.monte_carlo
    if not end:
        return
    when = f"AT {history.case.inputs.planet}, {civil(end.julian_date)}"
    flown = sample.arrival.sample if sample and sample.arrival else None
    if end.kind == "ENTRY":
        place = [
            ("RADIUS", fixed(1)(end.entry_radius_km), "KM"),
            ("SPEED", fixed(4)(end.entry_speed_km_s), "KM/S"),
            ("FLIGHT-PATH ANGLE", fixed(3)(end.flight_path_angle_deg), "DEG"),
        ]
        errors = [
            ("ITS SIGMA AS DELIVERED", _DEGREES(end.flight_path_angle_sigma_deg), "DEG"),
            ("ITS SIGMA AS KNOWN", _DEGREES(end.knowledge_sigma_deg), "DEG"),
        ]
        errors += [("ITS RMS IN THE TRIALS", _DEGREES(flown), "DEG")] if flown is not None else []
        printer.panels(f"THE ENTRY {when}", place, errors)
    elif end.is_burn and settings.totals_every_burn:
        sizes = zip(
            ("PLANNED", "MEAN", "DELTA-V 99", "RMS ABOUT THE PLAN"),
            (end.planned_m_s, end.dv_mean_m_s, end.dv99_m_s, end.dv_rms_m_s),
            strict=True,
        )
        figures = [(name, _SPEED(size), "M/S") for name, size in sizes]
        figures += [("THAT IN THE TRIALS", _SPEED(flown), "M/S")] if flown is not None else []
        printer.panels(f"THE BURN OF THE {end.kind} {when}", figures)
        printer.sentences("", [*_gravity_loss(history)])
        if history.total and not settings.gives_budget:
            totals(printer, history.total, sample, [*earlier, history])


def periapsis(printer: Printer, history: History) -> None:
    """Print how well the periapsis and the inclination are delivered, if the deck aims at them."""
    end, sample, flyby = history.arrival, history.monte_carlo, history.encounter
    if not (end and flyby and history.case.target == "ARRIVAL"):
        return
    altitude: list[Figure] = [("PERIAPSIS ALTITUDE", _KM(flyby.altitude_km), "KM")]
    inclination: list[Figure] = [
        ("INCLINATION TO THE EQUATOR", fixed(3)(flyby.equator_inclination_deg), "DEG")
    ]
    for figures, unit, form, predicted, flown in (
        (altitude, "KM", sigma(3), end.periapsis_sigma_km, sample and sample.periapsis),
        (inclination, "DEG", _DEGREES, end.inclination_sigma_deg, sample and sample.inclination),
    ):
        doubt = printer.sureness.predicted(predicted).doubt
        figures.append(("ITS SIGMA AS DELIVERED", Rough(form(predicted), doubt), unit))
        if flown:
            rms = printer.sureness.simulated(form(flown.sample), flown.sample)
            figures.append(("ITS RMS IN THE TRIALS", rms, unit))
    heading = f"THE PERIAPSIS AT {history.case.inputs.planet}"
    printer.panels(heading + ", WITHOUT AIR" * (end.kind == "ENTRY"), altitude, inclination)


def _dear_corrections(mission: Sequence[History]) -> Iterator[str]:
    dates = [civil(date)[:10] for date in dear_dates(mission)]
    if dates:
        yield (
            f"a correction is dear for the miss that it mends on {', '.join(dates)}. There, as at "
            "a half or whole turn before its target, a burn can hardly move that in some "
            "direction. Try other dates, or TARGET = 'FREE_TIME'"
        )


def _chance(value: float) -> str:
    if value < _LEAST_CHANCE:
        return f"<{_LEAST_CHANCE:.0E}"
    return fixed(3)(value) if value >= 0.01 or math.isnan(value) else exponent(2)(value)
