"""Makes a case of the values in force: fills in the defaults and finds the flyby."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from ..common.case import Case
from ..common.inputs import DATE_RANGE, TIMES, VARIABLES, Inputs, Numbers
from ..model.setting import central_gm, ephemeris_of, has_real_sky
from ..navigation.flyby import nominal_conic, sphere_of_influence_days
from ..sky.bodies import GM_EARTH_ALONE, PLANETS
from ..sky.tour import solve_legs
from ..system.errors import CaseError, EphemerisError, InputError
from .cautions import cautions_on, likely_slips
from .checks import NEEDS_REAL_SKY, faults_of, notes_on, require_coverage, sky_faults
from .initial_state import with_message, with_priors
from .sizes import oversizes
from .stack import FORMS

_FLYBY = {"PLANET", "ENCOUNTER", "GM", "RADIUS", "FRAME", "MOONS", *sum(FORMS.values(), ())}
_TIMING = {"PLANET", "ENCOUNTER", "TOUR", "DATES"}
_SKY = {"EPHEMERIS", "BODIES", "ORBIT", "ORIGIN", "POLE", "BPLANE_POLE", "FRAME"}
_TIME_LISTS = ("REPORT", "SURVEY_FIRST", "SURVEY_SECOND")
_SAME_DATE = 1e-6  # days
_DATE_DECIMALS = 8  # of a day: a Julian date has hardly more


def complete(
    number: int, given: Mapping[str, Any], spoilt: set[str], folder: Path, roughly: bool = False
) -> tuple[Case, list[InputError]]:
    """The case and all that is wrong with it. Checks that rest on `spoilt` variables are left out.

    Where there are faults, the case holds stand-ins and must not be run. Nor must one that
    is completed `roughly`, which spares the time of integrating to periapsis exactly.
    """
    given = {name: value for name, value in given.items() if name not in spoilt}
    case = Case(number, given, _with_defaults(given, folder), None)
    errors = [*_missing(given, spoilt), *sky_faults(case.inputs, given)]
    by_state = {"START"} if "STATE" in given or case.inputs.origin == "SUN" else set()
    # Each stage is left out if what it rests on is at fault.
    for stage, needs in (
        (_with_times, _TIMING),
        (_with_message, _TIMING | _SKY | {"OPM", "START"}),
        (
            _with_priors,
            {"OPM", "P0", "P0_MATRIX", "S0_MATRIX"}
            | (_TIMING | _SKY | {"START"} if "OPM" in given else set()),
        ),
        (partial(_with_flyby, roughly=roughly), _FLYBY | _SKY | by_state),
    ):
        if not needs & {*spoilt, *(name for error in errors for name in error.names)}:
            try:
                case = stage(case)
            except InputError as error:
                errors.append(error)
    inputs, notes = _once_each(case.inputs)
    case = replace(case, inputs=inputs, notes=notes + notes_on(inputs))
    if not any(value in DATE_RANGE for name in TIMES for value in _listed(inputs[name])):
        errors += faults_of(inputs)
        errors += oversizes(inputs, with_costs=bool(case.conic) and not (errors or spoilt))
    if case.conic and not errors and not spoilt:
        try:
            require_coverage(inputs)
            case = replace(case, cautions=case.cautions + cautions_on(case))
        except InputError as error:
            errors.append(error)
    return case, [error for error in errors if not spoilt.intersection(error.names)]


def _missing(given: Mapping[str, Any], spoilt: set[str]) -> list[InputError]:
    form = next((name for name in FORMS if given.get(name)), None)
    needed = ["PLANET", *(() if form == "TOUR" or "TOUR" in spoilt else ("ENCOUNTER",))]
    errors = [
        InputError(
            f"{name} is missing; it gives the {VARIABLES[name].meaning.removeprefix('the ')}", name
        )
        for name in needed
        if name not in given
    ]
    if form is None:
        message = (
            "the flyby is missing; expected VINF with BDOTR and BDOTT, ELEMENTS, STATE, OPM or TOUR"
        )
        return [*errors, InputError(message, *FORMS)]
    partners = {"VINF": ("BDOTR", "BDOTT"), "STATE": ("START",), "TOUR": ("DATES",)}.get(form, ())
    if form == "ELEMENTS" and given.get("ORIGIN") == "SUN":
        partners = ("START",)
    errors += [
        InputError(f"{form} needs {name} with it", form, name)
        for name in partners
        if given.get(name) in (None, ())
    ]
    errors += [
        InputError(f"{name} has no effect on a flyby given by {form}", name, *FORMS)
        for name in ("BDOTR", "BDOTT", "DATES", "TURNS")
        if np.any(given.get(name, 0)) and name not in FORMS[form]
    ]
    return errors


def _with_defaults(given: Mapping[str, Any], folder: Path) -> Inputs:
    values = {name: variable.default for name, variable in VARIABLES.items()}
    values |= {"PLANET": "EARTH", "ENCOUNTER": math.nan, "START": math.nan, **given}
    planet = PLANETS.get(values["PLANET"], PLANETS["EARTH"])  # a BODY must give its own
    gm = GM_EARTH_ALONE if values["PLANET"] == "EARTH" else planet.gm
    derived = {"GM": gm, "RADIUS": planet.radius, "REPORT": (values["STOP"],)}
    values |= {name: value for name, value in derived.items() if name not in given}
    pairs = zip(given.get("POLE", planet.pole_deg), planet.pole_deg, strict=True)
    values["POLE"] = tuple(fallback if own is None else own for own, fallback in pairs)
    values["P0"] = values["S0"] = (1.0,) * 9  # stand-ins, until the priors are filled in
    return Inputs(**{name.lower(): value for name, value in values.items()}, folder=folder)


def _with_times(case: Case) -> Case:
    inputs = case.inputs
    if inputs.tour:
        inputs = replace(inputs, encounter=_date_on_tour(inputs))
    return replace(case, inputs=_in_days(inputs))


def _with_message(case: Case) -> Case:
    if not case.inputs.opm:
        return case
    inputs, cautions = with_message(case.inputs, case.given)
    if inputs.origin == "SUN" and not has_real_sky(inputs):
        raise InputError(f"the OPM is centred on the Sun, which {NEEDS_REAL_SKY}", "OPM")
    return replace(case, inputs=inputs, cautions=cautions)


def _with_priors(case: Case) -> Case:
    return replace(case, inputs=with_priors(case.inputs, case.given))


def _listed(value: Numbers | float | None) -> Numbers:
    return value if isinstance(value, tuple) else () if value is None else (value,)


def _in_days(inputs: Inputs) -> Inputs:
    """With days before encounter for every time that was given as a date."""

    def days(name: str, element: int, time: float) -> float:
        if time not in DATE_RANGE:
            return time
        to_go = round(inputs.encounter - time, _DATE_DECIMALS) + 0.0
        if to_go not in VARIABLES[name].ranges[0]:
            limit = VARIABLES[name].ranges[0].high
            message = f"{name} is {abs(to_go):.0f} days from ENCOUNTER; the limit is {limit}"
            raise InputError(message, name, "ENCOUNTER", element=element)
        return to_go

    changes: dict[str, Any] = {}
    for name in (each for each in TIMES if inputs[each] is not None):
        times = tuple(days(name, *each) for each in enumerate(_listed(inputs[name])))
        changes[name.lower()] = times[0] if VARIABLES[name].is_scalar else times
    return replace(inputs, **changes)


def _once_each(inputs: Inputs) -> tuple[Inputs, list[str]]:
    once: dict[str, Any] = {
        name.lower(): tuple(dict.fromkeys(inputs[name])) for name in _TIME_LISTS
    }
    repeated = [name for name in _TIME_LISTS if once[name.lower()] != inputs[name]]
    notes = [f"{name} names a time more than once; it counts once" for name in repeated]
    return replace(inputs, **once), notes


def _with_flyby(case: Case, roughly: bool) -> Case:
    inputs, legs = case.inputs, []
    if central_gm(inputs) < (1e-9 if inputs.moon_pull else 0):
        raise InputError("the MOONS outweigh GM, which is that of the whole system", "MOONS", "GM")
    if inputs.tour:
        legs = solve_legs(ephemeris_of(inputs), inputs.tour, inputs.dates, inputs.turns)
    try:
        conic = nominal_conic(inputs, legs, roughly)
        if math.isnan(inputs.start):
            inputs = replace(inputs, start=sphere_of_influence_days(inputs, conic))
    except EphemerisError:
        raise
    except InputError as error:
        hints = "".join(f"; {each}" for each in likely_slips(inputs, legs))
        raise InputError(f"{error}{hints}", *error.names, "OPM", "ELEMENTS") from None
    except CaseError as failure:
        return replace(case, inputs=inputs, failure=str(failure))
    return replace(case, inputs=inputs, conic=conic, legs=legs)


def _date_on_tour(inputs: Inputs) -> float:
    tour, dates, planet = inputs.tour, inputs.dates, inputs.planet
    if len(tour) != len(dates):
        raise InputError(
            f"TOUR has {len(tour)} planets but DATES has {len(dates)}", "DATES", "TOUR"
        )
    for index, (before, after) in enumerate(pairwise(dates), 1):
        if after <= before:
            raise InputError(
                f"DATES({index + 1}) is not after the date before it", "DATES", element=index
            )
    visits = [date for name, date in zip(tour[1:], dates[1:], strict=True) if name == planet]
    if not visits:
        raise InputError(f"PLANET is {planet}, but the TOUR has no arrival there", "PLANET", "TOUR")
    if not math.isnan(inputs.encounter):
        visits = [date for date in visits if abs(date - inputs.encounter) < _SAME_DATE]
        if not visits:
            raise InputError(
                f"ENCOUNTER is not the date that DATES gives for {planet}; leave it out",
                "ENCOUNTER",
            )
    if len(visits) > 1:
        raise InputError(
            f"the TOUR meets {planet} more than once; choose by ENCOUNTER", "PLANET", "TOUR"
        )
    if visits[0] == dates[-1] and None in (inputs.bdotr, inputs.bdott):
        raise InputError(
            f"{planet} ends the TOUR, so it needs BDOTR and BDOTT", "PLANET", "BDOTR", "BDOTT"
        )
    return visits[0]
