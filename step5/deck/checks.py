"""What one variable's range cannot tell: whether the values of a case agree with each other."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..common.inputs import STATION_TYPES, TIME_LISTS, VARIABLES, Inputs
from ..model.error_sources import row_labels
from ..model.surroundings import central_gm, ephemeris_of, has_real_sky, moons_of, pulling_bodies
from ..sky.bodies import ELEMENTS_END, MOON_PLANETS, Moon
from ..sky.constants import DAY, HOUR, WEEK_DAYS
from ..sky.dates import instant
from ..sky.frames import pole_vector
from ..system.errors import TRY_FIT, InputError
from ..system.text import counted

NEEDS_REAL_SKY = "needs a real ephemeris, such as EPHEMERIS = 'DE421'"
_MOON_DAYS = 30  # from their date, in which a moon's fixed elements still give its real phase
_PLANE_DAYS = 1000  # the same for the plane of its orbit
_EQUATORIAL = 2  # degrees from the equator: such a plane has nowhere to go


def faults_of(inputs: Inputs) -> list[InputError]:
    """List the faults of a case's inputs. A START that is not yet known is NaN, and passes."""
    return [*_times(inputs), *_lists(inputs), *_sources(inputs), *_passes(inputs)]


def sky_faults(inputs: Inputs, given: Mapping[str, Any]) -> Iterator[InputError]:
    """Yield the faults of the bodies and the ephemeris, on which the flyby rests."""
    if not has_real_sky(inputs):
        if "MOON" in inputs.bodies:
            yield InputError(f"the Moon's pull {NEEDS_REAL_SKY}", "BODIES", "EPHEMERIS")
        for name in (each for each in ("BALLISTIC", "FIT") if inputs[each]):
            yield InputError(f"{name} {NEEDS_REAL_SKY}", name, "EPHEMERIS")
        if inputs.origin == "SUN" and (inputs.state or inputs.elements):
            yield InputError(f"ORIGIN = 'SUN' {NEEDS_REAL_SKY}", "ORIGIN", "EPHEMERIS")
    if inputs.planet == "BODY" or "BODY" in inputs.tour:
        uses_pole = inputs.j2 or inputs.frame == "PLANET_EQUATOR" or inputs.bplane_pole == "PLANET"
        needed = ["ORBIT"]
        if inputs.planet == "BODY":
            needed += ["GM", "RADIUS", "POLE"] if uses_pole else ["GM", "RADIUS"]
        for name in needed:
            if name not in given and (name == "POLE" or not inputs.fit):
                yield InputError(f"a BODY needs {name} with it", "PLANET", "TOUR", name)
    if inputs.fit:
        from .fit_checks import fit_faults  # loaded when wanted, like an overlay

        yield from fit_faults(inputs)
    elif inputs.ballistic:
        aimed = None not in (inputs.bdotr, inputs.bdott)
        for wanted, sound in (
            ("a TOUR of planets; FIT takes any body", inputs.tour and "BODY" not in inputs.tour),
            ("BDOTR and BDOTT, the aim point at the last planet", aimed or not inputs.tour),
            ("SUN_PULL", inputs.sun_pull),
        ):
            if not sound:
                yield InputError(f"BALLISTIC needs {wanted}", "BALLISTIC", "TOUR")
    if "BODY" in inputs.tour[1:-1] and not inputs.fit:
        fault = "a BODY cannot turn a TOUR, so it can only begin or end one"
        yield InputError(fault + TRY_FIT, "TOUR")
    for name in ("ORBIT", "ORBITS"):
        for number, (_, a, e, *_) in enumerate(VARIABLES[name].rows(inputs[name] or ())):
            if abs(a * (1 - e)) < 1e-3 or (a < 0 and e < 1):
                which = name if name == "ORBIT" else f"orbit {number + 1} of ORBITS"
                fault = "is parabolic, passes through the Sun, or has a negative a with e below 1"
                yield InputError(f"{which} {fault}", name, element=7 * number)
    for label in row_labels(inputs, "MOONS", "MOON") if "PLANET" in given else ():
        if MOON_PLANETS.get(label, inputs.planet) != inputs.planet:
            message = f"MOONS: {label} is a moon of {MOON_PLANETS[label]}, not of the PLANET"
            yield InputError(message, "MOONS", "PLANET")
    if inputs.moon_pull and inputs.moons and "PLANET" in given and central_gm(inputs) < 1e-9:
        yield InputError("the MOONS outweigh GM, which is that of the whole system", "MOONS", "GM")
    legs = len(inputs.tour) - 1
    if (
        inputs.tour
        and not inputs.fit
        and any(inputs.turns)
        and (len(inputs.turns) < legs or any(inputs.turns[legs:]))
    ):
        yield InputError(
            f"the TOUR has {counted(legs, 'leg')}; expected as many TURNS", "TURNS", "TOUR"
        )


def require_coverage(inputs: Inputs) -> None:
    """Raise EphemerisError unless the ephemeris has every body from START to STOP."""
    if file := ephemeris_of(inputs).file:
        from ..sky.chebyshev import require_span

        bodies = {"EARTH", inputs.planet, *pulling_bodies(inputs)} - {"BODY"}
        first, last = (inputs.encounter - each(inputs.start, 0, inputs.stop) for each in (max, min))
        require_span(file, tuple(sorted(bodies)), first, last)


def warnings_on(inputs: Inputs) -> list[str]:
    warnings = [
        f"the elements of {label} are {abs(inputs.encounter - moon.date):.0f} days from ENCOUNTER: "
        + _drift(inputs, moon)
        for label, moon in zip(row_labels(inputs, "MOONS", "MOON"), moons_of(inputs), strict=True)
        if abs(inputs.encounter - moon.date) > _MOON_DAYS
    ]
    if max((inputs.encounter, *inputs.dates)) > ELEMENTS_END and not has_real_sky(inputs):
        warnings.append(
            "the planets' elements are fitted up to 2050, and are less accurate after it"
        )
    if inputs.random_error and any(inputs.state_error):
        warnings.append("RANDOM_ERROR is on, so STATE_ERROR is not used")
    if inputs.random_error and inputs.estimate:
        warnings.append("RANDOM_ERROR is on, so ESTIMATE is not used")
    if not inputs.carry_s:
        warnings.append(
            "CARRY_S = F imitates a probable fault of the 1971 program: each correction is priced "
            "as if there had been no earlier one. That is not the right physics, which trials fly"
        )
    return warnings


def _drift(inputs: Inputs, moon: Moon) -> str:
    """Say how far a moon's elements still hold at ENCOUNTER.

    The planet's bulge turns the plane of an inclined orbit. Triton's moves 0.2° a year.
    """
    tilt = moon.orbit(moon.date).inclination_deg(pole_vector(inputs.pole))
    if abs(inputs.encounter - moon.date) < _PLANE_DAYS or min(tilt, 180 - tilt) < _EQUATORIAL:
        return "its orbit is about right, but not its place on it"
    return "its plane precesses, so neither its orbit nor its place on it is right"


def _times(inputs: Inputs) -> Iterator[InputError]:
    start, stop = inputs.start, inputs.stop
    if instant(start) >= instant(stop):
        yield InputError(
            f"START = {start:.10g} is not before STOP = {stop:.10g}; both are days before "
            "encounter, so expected START to be the greater",
            *("STOP", "START"),
        )
        return
    for name in TIME_LISTS:
        for element, days in enumerate(inputs[name]):
            for bound, outside, side in (
                ("START", days > start, "before"),
                ("STOP", days < stop, "after"),
            ):
                if outside:
                    fault = f"{name} = {days:.10g} is {side} {bound} = {inputs[bound]:.10g}"
                    expected = "expected a time in the run, in days before encounter"
                    yield InputError(f"{fault}; {expected}", name, bound, element=element)
    for name in (f"SPAN_{each}" for each in inputs.observe):
        if inputs[name] and inputs[name][0] < inputs[name][1]:
            yield InputError(f"{name} runs backward; expected the greater days to go first", name)
    first, second = inputs.survey_first, inputs.survey_second
    if second and not first:
        yield InputError(
            "SURVEY_SECOND needs SURVEY_FIRST with it", "SURVEY_SECOND", "SURVEY_FIRST"
        )
    elif second and min(second) >= max(first):
        message = "no time of SURVEY_SECOND is later than a time of SURVEY_FIRST"
        yield InputError(message, "SURVEY_SECOND", "SURVEY_FIRST")


def _lists(inputs: Inputs) -> Iterator[InputError]:
    for name in ("OBSERVE", "CORRECT", "MOONS"):
        seen = set()
        for index, row in enumerate(VARIABLES[name].rows(inputs[name])):
            key = instant(row[0]) if name == "CORRECT" else row
            if key in seen:
                yield InputError(f"{name} has the same entry twice", name, element=index * len(row))
                break
            seen.add(key)
    if not inputs.station and set(STATION_TYPES).intersection(inputs.observe):
        yield InputError("STATION is empty, but OBSERVE asks for tracking", "STATION", "OBSERVE")
    if not inputs.moons:
        if any(name.startswith("MOON") for name in inputs.observe):
            yield InputError("OBSERVE asks for moon angles, but MOONS is empty", "OBSERVE", "MOONS")
        if inputs.moon_pull:
            yield InputError("MOON_PULL is on, but MOONS is empty", "MOON_PULL", "MOONS")


def _sources(inputs: Inputs) -> Iterator[InputError]:
    for name in sorted(set(inputs.consider) & set(inputs.ignore)):
        yield InputError(
            f"{name} is in both CONSIDER and IGNORE; expected one", "IGNORE", "CONSIDER"
        )
    for treatment in ("CONSIDER", "IGNORE"):
        for element, name in enumerate(inputs[treatment]):
            if name != "PLANET" and not inputs[f"SIGMA_{name}"]:
                message = f"{treatment} names {name}, but SIGMA_{name} is zero"
                yield InputError(message, treatment, f"SIGMA_{name}", element=element)


def _passes(inputs: Inputs) -> Iterator[InputError]:
    """Yield the fault of more passes than a week or the stations have room for."""
    if not inputs.passes:
        return
    asked, week = f"PASSES = {inputs.passes:g}", WEEK_DAYS * DAY / HOUR
    stations = len(VARIABLES["STATION"].rows(inputs.station))
    if (hours := inputs.passes * inputs.pass_hours) > week:
        fault = f"{asked} of PASS_HOURS = {inputs.pass_hours:g} take {hours:g} hours"
        yield InputError(f"{fault}, and a week has {week:g}", "PASSES", "PASS_HOURS")
    elif inputs.passes > WEEK_DAYS * stations:
        fault = f"{asked} a week is too many for {counted(stations, 'station')}"
        yield InputError(f"{fault}; each in STATION has one pass a day", "PASSES", "STATION")
