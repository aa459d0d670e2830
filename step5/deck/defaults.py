"""What a case must be given, and what holds where it is given nothing."""

import math
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ..common.inputs import BEST, VARIABLES, Inputs
from ..model.surroundings import POINT_RADIUS, own_gm
from ..sky.bodies import PLANETS, STATIONS
from ..system.errors import InputError
from .stack import FORMS

# What a mission from its launch has in place of the defaults of 1971, which were for one approach.
LAUNCH_DEFAULTS: Mapping[str, Any] = MappingProxyType(
    {
        "OBSERVE": ("RANGE", "RATE"),
        # Each moves on by about a third of the Earth's turn, so every station has its share.
        "INTERVAL": 0.3,
        "INTERVAL_CRUISE": 4.3,
        "STATION": (*STATIONS["GOLDSTONE"], *STATIONS["MADRID"], *STATIONS["CANBERRA"]),
        "MASK": 10.0,
        "SUN_MASK": 3.0,
        # The linear filter cannot pass a periapsis, and with no noise none survives the years.
        "FILTER": "EXTENDED",
        "SIGMA_NOISE": 1e-11,
        "MAP": "PERIAPSIS",
        "SIGMA_PLANETS": (0.0,),
        "PLOT": ("TOUR", "BUDGET"),
    }
)


def starts_at_launch(given: Mapping[str, Any]) -> bool:
    """Tell whether a mission whose first case has these values is flown from its launch."""
    return has_launch_errors(given) and "START" not in given


def has_launch_errors(given: Mapping[str, Any]) -> bool:
    return "SIGMA_INJECTION" in given or "SIGMA_LAUNCH" in given


def missing(given: Mapping[str, Any], faulty: set[str]) -> list[InputError]:
    form = next((name for name in FORMS if given.get(name)), None)
    needed = ["PLANET", *(() if form == "TOUR" or "TOUR" in faulty else ("ENCOUNTER",))]
    errors = []
    for name in (each for each in needed if each not in given):
        meaning = VARIABLES[name].meaning.removeprefix("the ")
        errors.append(InputError(f"{name} is missing; it gives the {meaning}", name))
    if form is None:
        message = (
            "the flyby is missing; expected VINF with BDOTR and BDOTT, ELEMENTS, STATE, OPM or TOUR"
        )
        return [*errors, InputError(message, *FORMS)]
    partners = {
        "VINF": ("BDOTR", "BDOTT"),
        "STATE": () if given.get("FOLLOW") else ("START",),
        "TOUR": ("DATES",),
    }.get(form, ())
    if form == "ELEMENTS" and given.get("ORIGIN") == "SUN" and not given.get("FOLLOW"):
        partners = ("START",)
    absent = [name for name in partners if given.get(name) in (None, ())]
    errors += [InputError(f"{form} needs {name} with it", form, name) for name in absent]
    errors += [
        InputError(f"{name} has no effect on a flyby given by {form}", name, *FORMS)
        for name in ("BDOTR", "BDOTT", "DATES", "TURNS")
        if np.any(given.get(name, 0)) and name not in FORMS[form]
    ]
    return errors


def with_defaults(given: Mapping[str, Any], folder: Path, has_launch: bool = False) -> Inputs:
    values = {name: variable.default for name, variable in VARIABLES.items()}
    values |= {"PLANET": "EARTH", "ENCOUNTER": math.nan, "START": math.nan}
    if has_launch:  # of the mission, which a following case cannot change
        values |= {**LAUNCH_DEFAULTS, **given, "MAP": "PERIAPSIS"}
        if not has_launch_errors(given):
            values["SIGMA_INJECTION"] = 0.0
    else:
        values |= {**given, "SIGMA_INJECTION": None, "SIGMA_LAUNCH": None, "IMPACT_LIMIT": None}
    planet = PLANETS.get(values["PLANET"], PLANETS["EARTH"])  # a BODY must give its own
    gm = own_gm(values["PLANET"]) if values["PLANET"] in PLANETS else planet.gm
    derived = {"GM": gm, "RADIUS": planet.radius, "REPORT": (values["STOP"],)}
    if values["FIT"]:
        derived["MAP"] = "PERIAPSIS"
        derived |= {"GM": 0.0, "RADIUS": POINT_RADIUS} if values["PLANET"] == "BODY" else {}
    values |= {name: value for name, value in derived.items() if name not in given}
    pairs = zip(given.get("POLE", planet.pole_deg), planet.pole_deg, strict=True)
    values["POLE"] = tuple(fallback if own is None else own for own, fallback in pairs)
    values["P0"] = values["S0"] = (1.0,) * 9  # stand-ins, until the priors are filled in
    if values["PASSES"]:
        values["INTERVAL_CRUISE"] = None
    chooses_dates = BEST in values["CORRECT"]
    values["CORRECT"] = tuple(time for time in values["CORRECT"] if time != BEST)
    fields = {name.lower(): value for name, value in values.items()}
    return Inputs(**fields, folder=folder, chooses_dates=chooses_dates)
