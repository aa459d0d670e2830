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
from ..common.inputs import VARIABLES, Inputs
from ..model.setting import central_gm, ephemeris_of, has_real_sky, own_gm
from ..navigation.flyby import nominal_conic, sphere_of_influence_days
from ..sky.bodies import PLANETS
from ..sky.tour import solve_legs
from ..system.errors import CaseError, EphemerisError, InputError
from .cautions import cautions_on, likely_slips
from .checks import NEEDS_REAL_SKY, faults_of, notes_on, require_coverage, sky_faults
from .following import with_gap, with_link
from .initial_state import with_message, with_priors
from .sizes import oversizes
from .stack import FORMS
from .times import are_in_days, in_days, once_each

_FLYBY = {"PLANET", "ENCOUNTER", "GM", "RADIUS", "FRAME", "MOONS", *sum(FORMS.values(), ())}
_TIMING = {"PLANET", "ENCOUNTER", "TOUR", "DATES"}
_SKY = {"EPHEMERIS", "BODIES", "ORBIT", "ORIGIN", "POLE", "BPLANE_POLE", "FRAME"}
_SAME_DATE = 1e-6  # days


def complete(
    number: int,
    given: Mapping[str, Any],
    spoilt: set[str],
    folder: Path,
    previous: Case | None,
    roughly: bool = False,
) -> tuple[Case, list[InputError]]:
    """The case and all that is wrong with it. Checks that rest on `spoilt` variables are left out.

    Where there are faults, the case holds stand-ins and must not be run. Nor must one that
    is completed `roughly`, which spares the time of integrating to periapsis exactly.
    """
    given = {name: value for name, value in given.items() if name not in spoilt}
    case = Case(number, given, _with_defaults(given, folder), None)
    case = replace(case, previous=previous if case.inputs.follow else None)
    errors = [*_missing(given, spoilt), *sky_faults(case.inputs, given)]
    by_state = {"START"} if "STATE" in given or case.inputs.origin == "SUN" else set()
    # Each stage is left out if what it rests on is at fault.
    for stage, needs in (
        (
            partial(_with_tour, roughly=roughly),
            _TIMING | _SKY | {"BALLISTIC", "TURNS", "BDOTR", "BDOTT"} if "TOUR" in given else set(),
        ),
        (
            _with_times,
            _TIMING
            | (_SKY | {"BALLISTIC", "TURNS", "BDOTR", "BDOTT"} if "TOUR" in given else set()),
        ),
        (with_link, _FLYBY | _SKY | {"FOLLOW", "STOP"}),
        (_with_message, _TIMING | _SKY | {"OPM", "START"}),
        (
            _with_priors,
            {"OPM", "P0", "P0_MATRIX", "S0_MATRIX"}
            | (_TIMING | _SKY | {"START"} if "OPM" in given else set()),
        ),
        (partial(_with_flyby, roughly=roughly), _FLYBY | _SKY | by_state | {"FOLLOW", "BALLISTIC"}),
    ):
        if not needs & {*spoilt, *(name for error in errors for name in error.names)}:
            try:
                case = stage(case)
            except InputError as error:
                errors.append(error)
    inputs, notes = once_each(case.inputs)
    case = replace(case, inputs=inputs, notes=notes + notes_on(inputs))
    if are_in_days(inputs):
        errors += faults_of(inputs)
        errors += oversizes(inputs, with_costs=bool(case.conic) and not (errors or spoilt))
    if case.conic and not errors and not spoilt:
        try:
            require_coverage(inputs)
            if not (roughly and inputs.ballistic):
                case = with_gap(case)
            case = replace(case, cautions=case.cautions + cautions_on(case))
        except InputError as error:
            errors.append(error)
        except CaseError as failure:
            case = replace(case, conic=None, failure=str(failure))
    if errors or spoilt:
        case = replace(case, conic=None)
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
    partners = {
        "VINF": ("BDOTR", "BDOTT"),
        "STATE": () if given.get("FOLLOW") else ("START",),
        "TOUR": ("DATES",),
    }.get(form, ())
    if form == "ELEMENTS" and given.get("ORIGIN") == "SUN" and not given.get("FOLLOW"):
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
    gm = own_gm(values["PLANET"]) if values["PLANET"] in PLANETS else planet.gm
    derived = {"GM": gm, "RADIUS": planet.radius, "REPORT": (values["STOP"],)}
    values |= {name: value for name, value in derived.items() if name not in given}
    pairs = zip(given.get("POLE", planet.pole_deg), planet.pole_deg, strict=True)
    values["POLE"] = tuple(fallback if own is None else own for own, fallback in pairs)
    values["P0"] = values["S0"] = (1.0,) * 9  # stand-ins, until the priors are filled in
    return Inputs(**{name.lower(): value for name, value in values.items()}, folder=folder)


def _with_tour(case: Case, roughly: bool) -> Case:
    inputs = case.inputs
    if not inputs.tour:
        return case
    date, ephemeris = _date_on_tour(inputs), ephemeris_of(inputs)
    legs = solve_legs(ephemeris, inputs.tour, inputs.dates, inputs.turns)
    if not inputs.ballistic:
        return replace(case, inputs=replace(inputs, encounter=date), legs=legs)
    from ..navigation.ballistic import ballistic_legs

    solved = ballistic_legs(inputs, roughly)
    inputs = replace(inputs, encounter=solved[inputs.dates.index(date) - 1].arrival)
    return replace(case, inputs=inputs, legs=solved, patched_legs=legs)


def _with_times(case: Case) -> Case:
    inputs = case.inputs
    if inputs.follow:  # START comes from the case before
        case = replace(case, inputs=replace(inputs, start=math.nan))
    return replace(case, inputs=in_days(case))


def _with_message(case: Case) -> Case:
    if not case.inputs.opm:
        return case
    inputs, cautions = with_message(case.inputs, case.given)
    if inputs.origin == "SUN" and not has_real_sky(inputs):
        raise InputError(f"the OPM is centred on the Sun, which {NEEDS_REAL_SKY}", "OPM")
    return replace(case, inputs=inputs, cautions=cautions)


def _with_priors(case: Case) -> Case:
    return replace(case, inputs=with_priors(case.inputs, case.given))


def _with_flyby(case: Case, roughly: bool) -> Case:
    inputs, legs = case.inputs, case.legs
    if central_gm(inputs) < (1e-9 if inputs.moon_pull else 0):
        raise InputError("the MOONS outweigh GM, which is that of the whole system", "MOONS", "GM")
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
    return replace(case, inputs=inputs, conic=conic)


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
