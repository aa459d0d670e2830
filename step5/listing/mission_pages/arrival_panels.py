"""The figures of an arrival: its entry or burn, and its periapsis."""

import math
from collections.abc import Iterator, Sequence

from ...common.history import History
from ..formats import fixed, sigma
from ..preamble import civil
from ..printer import Figure, Printer
from ..sureness import Rough
from .total_tables import totals

_SPEED, _KM, _DEGREES = fixed(2), fixed(1), sigma(4)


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
        printer.sentences("", [*gravity_loss(history)])
        if history.total and not settings.gives_budget:
            totals(printer, history.total, sample, [*earlier, history])


def gravity_loss(history: History) -> Iterator[str]:
    """Yield a sentence with the length and gravity loss of the burn into orbit, given THRUST."""
    end = history.arrival
    if end and not math.isnan(end.gravity_loss_m_s):
        yield (
            f"the burn into orbit lasts {fixed(1)(end.burn_duration_s / 60)} minutes, and includes "
            f"a gravity loss of {_SPEED(end.gravity_loss_m_s)} m/s. It leaves the periapsis "
            f"{_KM(end.orbit_altitude_km)} km up"
        )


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
