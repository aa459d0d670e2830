"""Finds a flyby's hyperbola at periapsis, from any of the forms in which a deck may give it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..common.case import Case
from ..common.inputs import Inputs
from ..common.state_rows import POSITION, VELOCITY
from ..common.tour import Arc, Leg
from ..model.definition import Model
from ..model.forces import choose_forces
from ..model.motion import fly_to_end
from ..model.route import ROUGH_STRIDE, ConicRoute, integrate_arc, step_times
from ..model.surroundings import central_gm, frame_matrix, is_entry, planet_orbit
from ..numerics.vectors import Array, cross, length
from ..sky import bplane
from ..sky.bplane import joining_conic
from ..sky.conic import Conic
from ..sky.constants import DAY, GM_SUN, METRE
from ..sky.dates import days_to_go, instant, moment
from ..sky.frames import bplane_pole
from ..system.errors import CaseError, InputError
from .flyby_checks import PARABOLIC, check_clearance, inside_planet, not_hyperbolic
from .given_state import given_state

_CLEAR = 1.02  # of the radius: no moon will bring a periapsis this high down to the surface
_LONG_APPROACH = 50  # days: a longer flight from a state is slow enough to be checked roughly
_SMALL_BODY_REACH = 3e7  # km: an asteroid has no sphere of influence to speak of
_LONGEST_APPROACH = 6000 * DAY  # twice the longest START
# A state is flown to periapsis in stages. Each takes this share of the time that is left:
_STAGE, _MOST_STAGES = 0.75, 40
_AT_PERIAPSIS = 1e-6  # s
# Shares of the time from START to ENCOUNTER:
_NEAR_ENCOUNTER = 0.02  # a periapsis is the one that was meant if it is within this, and a day
_SEARCHED = 0.25  # or else a closest approach is sought this far on either side of ENCOUNTER


def find_flyby(inputs: Inputs, legs: Sequence[Leg]) -> tuple[Conic, bool]:
    """Return the hyperbola, and whether the given state is too far out for that to be a guide.

    Raise InputError unless it clears the planet. Where the flight from a state is slow, a rough
    one that clears the planet well will do until `find_periapsis`.
    """
    if given_state(inputs) is None:
        return _from_shape(inputs, legs), False
    if _is_slow(inputs):
        with suppress(InputError):
            conic, is_far = _from_state(replace(inputs, moon_pull=False), ROUGH_STRIDE)
            if conic.periapsis > _CLEAR * inputs.radius:
                return conic, is_far
    return _from_state(inputs)


def find_periapsis(case: Case) -> Conic:
    """Return the hyperbola that a case really flies. Raise CaseError if it has none."""
    if case.conic is None:
        raise CaseError(case.failure)
    if _is_slow(case.inputs) and given_state(case.inputs) is not None:
        try:
            return _from_state(case.inputs)[0]
        except InputError as error:
            raise CaseError(f"flown exactly, {error}") from None
    return case.conic


def nominal_state(inputs: Inputs, model: Model, time: float) -> Array:
    """Return the nominal state (6,): the mission's, or as flown from START or from periapsis."""
    if model.route.resets_nominal:
        return model.route.state(time)
    first, state = instant(inputs.start), given_state(inputs)
    if state is None:
        first, state = 0.0, model.conic.state(0.0)
    times = step_times(model.route, dict.fromkeys((first, time)))
    return fly_to_end(choose_forces(inputs), state, times)


def sphere_of_influence(inputs: Inputs) -> float:
    """Return Laplace's radius of the planet's sphere of influence, in km."""
    return float(planet_orbit(inputs).a * (inputs.gm / GM_SUN) ** 0.4)


def reach_of(inputs: Inputs) -> float:
    """Return how near (km) a spacecraft must come to a body for that to be a flyby."""
    return _SMALL_BODY_REACH if inputs.planet == "BODY" else sphere_of_influence(inputs)


def sphere_of_influence_days(inputs: Inputs, conic: Conic) -> float:
    """Return the days from the sphere of influence to periapsis, which are the default START."""
    radius = sphere_of_influence(inputs)
    if conic.periapsis >= radius:
        cause = f"the flyby stays outside the sphere of influence, {radius:.0f} km"
        raise InputError(f"START is needed: {cause}", "START")
    return conic.time_from_periapsis(radius) / DAY


def is_near_encounter(inputs: Inputs, time: float) -> bool:
    """Tell whether a periapsis at a time (s) is the one that ENCOUNTER means."""
    return abs(time) <= _margin(inputs)


def _margin(inputs: Inputs) -> float:
    """Return how far (s) from ENCOUNTER a periapsis may lie and still be the one that it means."""
    return DAY + _NEAR_ENCOUNTER * abs(instant(inputs.start))


def _is_slow(inputs: Inputs) -> bool:
    """Tell whether the flight from a given state to periapsis takes many steps."""
    return inputs.moon_pull or abs(inputs.start) > _LONG_APPROACH


def _from_shape(inputs: Inputs, legs: Sequence[Leg]) -> Conic:
    """Return the hyperbola that ELEMENTS, VINF or a TOUR gives, with no flight."""
    gm, frame = central_gm(inputs), frame_matrix(inputs)
    names: tuple[str, ...]  # to blame
    if inputs.elements is not None:
        names = ("ELEMENTS",)
        a, e, *angles = inputs.elements
        if e <= PARABOLIC:
            raise not_hyperbolic(e, "ELEMENTS")
        check_clearance(inputs, abs(a) * (e - 1), *names)
        conic = Conic.from_elements(gm, a, e, tuple(angles))
        conic = replace(conic, axes=conic.axes @ frame.T)
    elif inputs.vinf is not None:
        names = ("BDOTT", "BDOTR", "VINF")
        conic = _aimed(inputs, frame @ np.array(inputs.vinf), names)
    else:
        conic, names = _on_tour(inputs, legs)
    if not inputs.fit:  # which has looked for itself, and allows an entry
        check_clearance(inputs, conic.periapsis, *names)
    return conic


def _on_tour(inputs: Inputs, legs: Sequence[Leg]) -> tuple[Conic, tuple[str, ...]]:
    """Return the hyperbola of a tour's flyby, and the variables that decide it."""
    number = [leg.arrival for leg in legs].index(inputs.encounter)
    arriving = legs[number]
    if arriving.flyby:
        return arriving.flyby, ("DATES",)
    if arriving is legs[-1]:
        names = ("BDOTT", "BDOTR")
        return _aimed(inputs, arriving.incoming, names), names
    leaving = legs[number + 1]
    return joining_conic(central_gm(inputs), arriving.incoming, leaving.outgoing), ("DATES",)


def _aimed(inputs: Inputs, excess_velocity: Array, names: tuple[str, ...]) -> Conic:
    """Return the hyperbola that comes in with an excess velocity, aimed at BDOTR and BDOTT."""
    assert inputs.bdotr is not None and inputs.bdott is not None
    gm, speed = central_gm(inputs), float(length(excess_velocity))
    if speed < METRE:
        raise InputError("VINF is below 1 m/s, but a flyby needs a hyperbola", "VINF")
    b = math.hypot(inputs.bdotr, inputs.bdott)
    e = math.hypot(1, b * speed**2 / gm)
    check_clearance(inputs, (b * speed) ** 2 / gm / (1 + e), *names)
    if e <= PARABOLIC:
        raise not_hyperbolic(e, "VINF")
    pole = bplane_pole(inputs.bplane_pole, inputs.pole)
    miss = bplane.miss_vector(excess_velocity, inputs.bdotr, inputs.bdott, pole)
    return bplane.aimed_conic(gm, excess_velocity, miss)


def _from_state(inputs: Inputs, stride: int = 1) -> tuple[Conic, bool]:
    """Fly the given state to periapsis. Also tell whether its own hyperbola was no guide.

    From far out, the osculating hyperbola may lead to another closest approach, or to none.
    """
    state, start = given_state(inputs), instant(inputs.start)
    assert state is not None
    conic = None
    with suppress(InputError):
        conic = _fly_to_periapsis(inputs, state, start, stride)
    found = conic.periapsis_time if conic else math.inf
    is_from_afar = length(state[POSITION]) > sphere_of_influence(inputs)
    if is_from_afar and not is_near_encounter(inputs, found):
        is_over = found < start < 0
        is_flyby = conic and conic.periapsis < reach_of(inputs) and not is_over
        arc = _arc_past_encounter(inputs, state, start)
        # A far passage near ENCOUNTER does not take the place of a true flyby at another time.
        approach = arc and _closest_approach(arc, start, reach_of(inputs) if is_flyby else math.inf)
        if approach and abs(approach[0] - found) > _margin(inputs):
            time, there = approach
            if stride < ROUGH_STRIDE:  # then fly there again, in shorter steps
                nodes = integrate_arc(inputs, start, state, time, stride).nodes
                there = nodes[-1, 0] if time > start else nodes[0, 0]
            return _fly_to_periapsis(inputs, there, time, stride), True
        if is_over and not approach:
            raise _no_approach(inputs, state, arc)
    return conic or _fly_to_periapsis(inputs, state, start, stride), False  # which raises again


def _arc_past_encounter(inputs: Inputs, state: Array, start: float) -> Arc | None:
    try:
        return integrate_arc(inputs, start, state, -_SEARCHED * start, ROUGH_STRIDE)
    except CaseError:
        return None


def _closest_approach(arc: Arc, start: float, reach: float) -> tuple[float, Array] | None:
    """Return the time and state of an arc's closest approach near ENCOUNTER, within a reach."""
    distances = length(arc.nodes[:, 0, POSITION].T)
    distances[np.abs(arc.times) >= _SEARCHED * abs(start)] = np.nan
    is_least = distances[1:-1] <= np.minimum(distances[:-2], distances[2:])
    minima = np.flatnonzero(is_least) + 1
    if not len(minima) or distances[minima].min() >= reach:
        return None
    nearest = minima[distances[minima].argmin()]
    return float(arc.times[nearest]), arc.nodes[nearest, 0]


def _no_approach(inputs: Inputs, state: Array, arc: Arc | None) -> InputError:
    """Return the refusal of a state whose only closest approach is before START."""
    distance, time = float(length(state[POSITION])), instant(inputs.start)
    if arc:
        distances = length(arc.nodes[:, 0, POSITION].T)
        distance, time = float(distances.min()), float(arc.times[distances.argmin()])
    return InputError(
        f"the state has no closest approach to {inputs.planet} near ENCOUNTER: from START on, it "
        f"comes no nearer than {distance:.3g} km, at {moment(round(days_to_go(time), 1))}; check "
        "ENCOUNTER, START, FRAME and the sign of the velocity",
        *("STATE", "ENCOUNTER"),
    )


def _fly_to_periapsis(inputs: Inputs, state: Array, time: float, stride: int) -> Conic:
    """Return the hyperbola at the periapsis that a state leads to.

    The flight goes by stages, since the Sun moves periapsis and the steps depend on where that is.
    """
    forces = choose_forces(inputs, as_reported=True)
    for _ in range(_MOST_STAGES):
        conic = _osculating(inputs, state, time)
        remaining = conic.periapsis_time - time
        if abs(remaining) < _AT_PERIAPSIS:
            break
        if abs(remaining) > _LONGEST_APPROACH:
            raise InputError(f"STATE is {abs(remaining) / DAY:.0f} days from periapsis", "STATE")
        times = step_times(ConicRoute(forces, conic), (time, time + _STAGE * remaining), stride)
        state, time = fly_to_end(forces, state, times), times[-1]
    check_clearance(inputs, conic.periapsis, "STATE")
    return conic


def _osculating(inputs: Inputs, state: Array, time: float) -> Conic:
    """Return a state's hyperbola. Raise InputError if it has none, or is inside the planet."""
    gm, distance = central_gm(inputs), float(length(state[POSITION]))
    if distance < min(1, inputs.radius):  # so near the centre that not even an entry comes there
        raise InputError(inside_planet(inputs, distance), "STATE")
    twice_energy = float(state[VELOCITY] @ state[VELOCITY]) - 2 * gm / distance
    momentum = float(length(cross(state[POSITION], state[VELOCITY])))
    e = math.sqrt(max(1 + twice_energy * (momentum / gm) ** 2, 0.0))
    if twice_energy <= 0:
        raise not_hyperbolic(e, "STATE")
    if (distance < inputs.radius and not is_entry(inputs)) or e <= PARABOLIC:
        check_clearance(inputs, momentum**2 / gm / (1 + e), "STATE")
        raise not_hyperbolic(e, "STATE")
    return Conic.from_state(gm, state, time)
