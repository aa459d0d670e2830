"""Cautions on the times of corrections, on how they are aimed, and on their errors."""

import math
from collections.abc import Iterator

import numpy as np

from ...common.case import Case
from ...common.inputs import Inputs
from ...model.definition import Model
from ...model.route import RoughRoute
from ...model.surroundings import planet_orbit
from ...navigation.tracking import tracking_grids
from ...numerics.vectors import angle_between, cross, length
from ...sky.conic import Conic
from ...sky.constants import DAY, HOUR
from ...sky.dates import instant, moment
from ..sizes import longest_lag

_IN_LINE, _CLEAR_OF_LINE = 5.0, 20.0  # degrees about the Sun, from a half or a whole turn
_FAR_OUT = 30.0  # days: a last correction before this, early in its leg, was hardly meant
_LARGEST_EXECUTION_ERROR = 0.1  # of a burn; the worst engines have a few hundredths
_NEGLIGIBLE_PUSH = 0.1  # km: the integrator's own accuracy


def within_lag_of_handover(case: Case) -> Iterator[str]:
    """Warn of a correction so soon after a FOLLOW that its lag reaches into the case before."""
    first_with_lag = case.inputs.start - longest_lag(case.inputs)
    early = [days for days in case.manoeuvre_days if days > first_with_lag]
    if case.inputs.follow and early:
        yield (
            f"the correction at {moment(max(early))} uses all the data of the case before, though "
            "its lag would not allow that; stop that case sooner"
        )


def burns_flown_exactly(case: Case) -> Iterator[str]:
    """Warn of each planned burn in the run that is not retargeted."""
    inputs = case.inputs
    for burn in case.tour.burns:
        days = inputs.encounter - burn.date
        is_aimed = burn.time_after(inputs.encounter) in map(instant, case.manoeuvre_days)
        if burn.is_planned and inputs.stop < days <= inputs.start and not is_aimed:
            yield (
                f"the planned burn at {moment(round(days, 2))} is flown with no execution error, "
                "and is not in the total of the corrections; 'BURN' in CORRECT would aim it anew"
            )


def after_flyby(case: Case, conic: Conic) -> Iterator[str]:
    """Warn of corrections that come too late to change the flyby."""
    inputs = case.inputs
    serves_later_flyby = inputs.guidance == "JOINT" and case.is_followed
    if inputs.target == "DEPARTURE" or serves_later_flyby:
        return
    surveyed = (*inputs.survey_first, *inputs.survey_second)
    for name, times in (("correction", inputs.correct), ("surveyed correction", surveyed)):
        late = [days for days in times if instant(days) > conic.periapsis_time]
        if late:
            yield (
                f"the {name} at {moment(max(late))} comes after the flyby, and cannot change it; "
                "times are days before encounter, so negative ones are after"
            )


def aimed_without_later_forces(case: Case, conic: Conic) -> Iterator[str]:
    """Warn where the osculating hyperbola leaves out a force that acts after a correction."""
    inputs = case.inputs
    times = [*case.manoeuvre_days, *inputs.survey_first, *inputs.survey_second]
    if inputs.optimize:
        times.append(inputs.start)
    if inputs.map == "PERIAPSIS" or not times:
        return
    left = conic.periapsis_time - instant(max(times))  # s, after the first correction
    if left <= 0:
        return
    steady_push = inputs.sigma_acceleration * left**2 / 2
    random_push = inputs.sigma_noise * math.sqrt(DAY * left**3 / 3)
    # A correlated acceleration pushes no further than a steady one would, or a white one.
    tau = inputs.correlation_time * DAY
    fading_push = inputs.sigma_correlated * min(left**2 / 2, math.sqrt(2 * tau * left**3 / 3))
    if inputs.moon_pull or math.hypot(steady_push, random_push, fading_push) > _NEGLIGIBLE_PUSH:
        cause = "the pull of moons" if inputs.moon_pull else "the error of acceleration"
        yield (
            f"corrections are aimed and measured on the osculating hyperbola, which leaves out "
            f"{cause} after the burn; MAP = 'PERIAPSIS' gives what is really delivered"
        )


def before_any_data(case: Case, model: Model) -> Iterator[str]:
    inputs = case.inputs
    # A launch's offset is known without any data, and so is the excess of S0 over P0.
    is_known = inputs.impact_limit or model.layout.estimate_root.any() or inputs.estimate
    if inputs.follow or is_known:
        return
    grids = (grid for name in inputs.observe for grid in tracking_grids(inputs, name))
    firsts = [origin - interval * counts[0] for origin, interval, counts in grids if counts]
    firsts += [each.days_to_go for each in inputs.recorded[:1]]
    first_use = max(firsts, default=-math.inf) - inputs.turnaround * HOUR / DAY
    early = [
        each.days_to_go
        for each in case.manoeuvres
        if not each.burn and instant(each.days_to_go) < instant(first_use) - 1
    ]
    if early:
        yield (
            f"the correction at {moment(min(early))} comes before any data can be used, so it has "
            "nothing to correct, and does nothing"
        )


def large_execution_errors(case: Case) -> Iterator[str]:
    """Warn of a proportional execution error that seems to be in per cent or in degrees."""
    inputs = case.inputs
    fraction, radians = "a fraction, and not per cent", "in radians"
    errors = []
    if case.manoeuvres or inputs.chooses_dates:
        errors.append(("SIGMA_KAPPA", inputs.sigma_kappa, fraction))
        errors.append(("SIGMA_GAMMA", inputs.sigma_gamma, radians))
    if inputs.main_engine:
        errors.append(("MAIN_ENGINE(1)", inputs.main_engine[0], fraction))
        errors.append(("MAIN_ENGINE(2)", inputs.main_engine[1], radians))
    for name, sigma, unit in errors:
        if sigma > _LARGEST_EXECUTION_ERROR:
            yield f"{name} = {sigma:g} is more than any engine has; it is {unit}"


def at_half_turns(case: Case, model: Model) -> Iterator[str]:
    """Warn of each correction that is in line with the Sun and its target.

    A burn there can hardly move the target out of the orbit's plane.
    """
    inputs = case.inputs
    if case.settings.gives_budget or inputs.guidance == "JOINT":  # a budget says so itself
        return
    early = _far_before_flyby(inputs, model)
    if not (early and inputs.map == "PERIAPSIS" and model.targeting.target.holds_time):
        return
    route = model.route
    if not route.resets_nominal:
        route = RoughRoute(inputs, model.conic, [instant(max(early))])
    planet = model.instruments.planet
    target = planet.state(model.conic.periapsis_time)[:3]
    for days in early:
        r, v = np.split(planet.state(instant(days)) + route.state(instant(days)), 2)
        angle = math.degrees(angle_between(r, target))
        off_line = min(angle, 180 - angle)
        if off_line < _IN_LINE:
            degrees_a_day = math.degrees(length(cross(r, v)) / (r @ r)) * DAY
            yield (
                f"the correction at {moment(days)} is {off_line:.1f} degrees from a "
                f"{'half' if angle > 90 else 'whole'} turn about the Sun before its target, "
                "where a burn can hardly move that out of the orbit's plane, and so costs dear; "
                f"choose a date {_CLEAR_OF_LINE / degrees_a_day:.0f} days or more away, or "
                "TARGET = 'FREE_TIME'; or let GUIDANCE = 'JOINT' share the work among corrections"
            )


def _far_before_flyby(inputs: Inputs, model: Model) -> list[float]:
    """Return the times of CORRECT on the last leg, a tenth of the planet's year or more ahead."""
    year = math.tau / planet_orbit(inputs).mean_motion
    flybys = [-offset for offset in model.hosts.clock_offsets]
    on_the_way = [time for time in flybys if time < model.conic.periapsis_time - DAY]
    leg_start = max(on_the_way, default=-math.inf)
    return [days for days in inputs.correct if leg_start < instant(days) < -year / 10]


def given_beside_best(case: Case) -> Iterator[str]:
    """Warn where given times or planned burns keep 'BEST' from doing what was likely meant."""
    inputs = case.inputs
    if not inputs.chooses_dates:
        return
    given = [x for x in case.manoeuvres if x.days_to_go in inputs.correct and not x.burn]
    room = inputs.corrections + sum(bool(x.burn and x.burn.is_planned) for x in case.manoeuvres)
    if len(given) > room:
        yield (
            f"CORRECT gives {len(given)} times beside 'BEST', which are all kept, though "
            f"CORRECTIONS = {inputs.corrections} allows {room}"
        )
    elif len(given) == room:
        yield (
            f"the corrections at fixed times use up CORRECTIONS = {inputs.corrections}, so 'BEST' "
            "has no date to choose; raise CORRECTIONS"
        )
    ahead = [each for each in case.manoeuvres if each.days_to_go > 0]
    last = min(ahead, key=lambda each: each.days_to_go, default=None)
    if not last or (case.is_followed and inputs.stop > 0):
        return
    when = f"at {moment(round(last.days_to_go, 1))}"
    if last.burn and not inputs.correct:
        yield (
            f"the burn {when} is the last before {inputs.planet}, and its execution errors set the "
            "delivery, since QUIET_DAYS leaves no later date; a time beside 'BEST' would be kept"
        )
    elif inputs.correct and last.days_to_go > max((inputs.start + inputs.stop) / 2, _FAR_OUT):
        yield (
            f"the last correction before {inputs.planet} is {when}, since 'BEST' puts none after "
            "the latest time that is given; add a later one, such as 10"
        )
