"""Cautions on values that no case uses, and on values that were set for another planet.

The table of variables says what each belongs to, and what overrides it. This module applies that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from ...common.case import Case, Group
from ...common.inputs import VARIABLES, Inputs
from ...common.variable import Belongs, Override
from ...model.hosts import own_host
from ...model.surroundings import is_at_last_body, is_new_flyby, pulling_bodies
from ..times import as_tuple


class _Usage(NamedTuple):
    """One variable in one case."""

    name: str
    case: Group
    before: Group | None  # the case that it follows

    @property
    def inputs(self) -> Inputs:
        return self.case.inputs

    @property
    def stays(self) -> bool:
        """Tell whether the case follows another at the same flyby."""
        return self.before is not None and not is_new_flyby(self.before.inputs, self.inputs)


def _flown_otherwise(usage: _Usage) -> bool:
    """Tell whether the flyby is flown with another case's value of the variable."""
    if not (isinstance(usage.case, Case) and usage.case.arcs):
        return False
    from ...trajectory.flyby_forces import host_of  # loaded when wanted, like an overlay

    own, flown = host_of(usage.inputs), host_of(own_host(usage.inputs, usage.case.arcs))
    return bool(own[usage.name] != flown[usage.name])


def _draws_nothing(usage: _Usage) -> bool:
    inputs, case = usage.inputs, usage.case
    if not isinstance(case, Case):
        return False
    draws = inputs.observe, case.manoeuvres, inputs.trials, inputs.random_error, inputs.sigma_noise
    has_error_sources = len(case.rows) > 9  # beyond the report's nine states
    return not (any(draws) or has_error_sources or case.is_followed)


def _adds_no_body(usage: _Usage) -> bool:
    inputs = usage.inputs
    return not inputs.ballistic and not pulling_bodies(inputs)


def _has_burn(usage: _Usage) -> bool:
    if isinstance(usage.case, Case):
        return bool(usage.case.manoeuvres) or usage.inputs.chooses_dates
    return bool(usage.case.in_force("CORRECT") or (usage.inputs.fit and usage.inputs.burns))


def _burns_nothing(usage: _Usage) -> bool:
    inputs = usage.inputs
    burns_at_arrival = inputs.arrival in ("ORBIT", "RENDEZVOUS")
    return not (_has_burn(usage) or burns_at_arrival or inputs.has_launch or inputs.follow)


def _aims_a_planned_burn(usage: _Usage) -> bool:
    inputs, case = usage.inputs, usage.case
    if not isinstance(case, Case) or inputs.survey_first or inputs.optimize:
        return bool(inputs.fit and inputs.burns)
    return any(each.burn and each.burn.is_planned for each in case.manoeuvres)


def _gives(usage: _Usage, *names: str) -> bool:
    """Tell whether the deck gives any of the named variables."""
    return any(usage.case.given.get(name) for name in names)


# For each reason that a value may go unused, the test of whether it holds.
_APPLIES: MappingProxyType[Override, Callable[[_Usage], Any]] = MappingProxyType(
    {
        Override.FOLLOW: lambda it: it.before,
        Override.FOLLOW_START: lambda it: it.before and it.case.given["START"] != it.inputs.start,
        Override.FOLLOW_MOTION: lambda it: it.before,
        Override.SAME_FLYBY: lambda it: it.stays,
        Override.SAME_PLANET: lambda it: (
            it.stays and not (it.before and "PLANET" in it.before.inputs.ignore)
        ),
        Override.NEW_FLYBY: lambda it: it.before and it.case.given["MAP"] != it.inputs.map,
        Override.EACH: lambda it: not isinstance(it.case, Case),
        Override.LAUNCH: lambda it: it.inputs.has_launch,
        Override.LAUNCH_MAP: lambda it: (
            it.inputs.has_launch and it.case.given["MAP"] != it.inputs.map
        ),
        Override.NO_LAUNCH: lambda it: not it.inputs.has_launch,
        Override.OWN_START: lambda it: not it.inputs.has_launch,
        Override.NOT_LAST: lambda it: not (it.inputs.fit or is_at_last_body(it.inputs)),
        Override.P0_MATRIX: lambda it: _gives(it, "P0_MATRIX"),
        Override.OPM_MATRIX: lambda it: it.inputs.p0_matrix,
        Override.S0_MATRIX: lambda it: _gives(it, "S0_MATRIX"),
        Override.OTHER_CASE: _flown_otherwise,
        Override.OWN_INTERVALS: lambda it: all(
            it.inputs[f"INTERVAL_{x}"] for x in it.inputs.observe
        ),
        Override.NOTHING_SPARSER: lambda it: all(
            (it.inputs[f"INTERVAL_{x}"] or it.inputs.interval) > it.inputs.cruise_interval
            for x in it.inputs.observe
        ),
        Override.PASSES: lambda it: it.inputs.passes,
        Override.NO_PASSES: lambda it: not it.inputs.passes,
        Override.RECORDED: lambda it: it.inputs.observations,
        Override.NO_TRUTH: lambda it: it.inputs.observations,
        Override.NO_BURN: lambda it: (
            not (_has_burn(it) or it.inputs.survey_first or it.inputs.optimize)
        ),
        Override.NO_PAGE: lambda it: not (_has_burn(it) or it.case.in_force("REPORT") != ()),
        Override.NO_DATA: lambda it: not (it.inputs.observe or _has_burn(it)),
        Override.NO_DRAW: _draws_nothing,
        Override.NOT_CORRELATED: lambda it: not it.inputs.sigma_correlated,
        Override.NO_MOON: lambda it: not it.inputs.moons,
        Override.IDLE_MOONS: lambda it: (
            not (it.inputs.moon_pull or any("MOON" in x for x in it.inputs.observe))
        ),
        Override.NO_BODY: lambda it: "BODY" not in (it.inputs.planet, *it.inputs.tour),
        Override.NO_OTHER_BODY: _adds_no_body,
        Override.NO_VECTOR: lambda it: (
            not _gives(it, "VINF", "ELEMENTS", "STATE", "P0_MATRIX", "S0_MATRIX")
        ),
        Override.NO_FIT: lambda it: not it.inputs.fit,
        Override.FITTED: lambda it: it.inputs.fit,
        Override.LAST_ALTITUDE: lambda it: it.inputs.fit and any(it.inputs.altitudes[-1:]),
        Override.AIM_POINT: lambda it: (
            not (any(it.inputs.altitudes[-1:]) or it.inputs.has_entry_angle)
            and it.inputs.bdotr is not None
        ),
        Override.ORBITS: lambda it: it.inputs.fit and it.inputs.orbits,
        Override.NO_CAPTURE: lambda it: it.inputs.arrival != "ORBIT",
        Override.NO_ENTRY: lambda it: it.inputs.arrival != "ENTRY",
        Override.NO_BEST: lambda it: not it.inputs.chooses_dates,
        Override.NO_PLANNED_BURN: lambda it: not _aims_a_planned_burn(it),
        Override.LAUNCHER: lambda it: it.inputs.sigma_launch,
        Override.NO_LAUNCH_TO_AIM: lambda it: not it.inputs.has_launch,
        Override.PART_OF_A_TOUR: lambda it: it.inputs.fit and not it.inputs.has_launch,
        Override.NOTHING_BURNS: _burns_nothing,
        Override.NO_GRAVITY: lambda it: (it.inputs.tour or [it.inputs.planet])[-1] == "BODY",
        Override.ENTRY_ANGLE: lambda it: it.inputs.has_entry_angle,
        Override.LAST_BY_ANGLE: lambda it: it.inputs.has_entry_angle and it.inputs.altitudes[-1],
        Override.NO_STATE: lambda it: not _gives(it, "STATE", "ELEMENTS"),
        Override.NO_SOLAR_ORBIT: lambda it: (
            not (_gives(it, "ELEMENTS") and it.case.given.get("ORIGIN") == "SUN")
        ),
    }
)


def leftovers(cases: Sequence[Group], number: int) -> Iterator[str]:
    """Yield the cautions for the case of a deck that has this number."""
    case = cases[number - 1]
    for name, origins in case.origins.items():
        own = [at for at, origin in origins.items() if origin == number]
        if number > 1 or not VARIABLES[name].is_scenery:
            yield from _unused(cases, case, name, own)
        if VARIABLES[name].belongs:
            yield from _outlived(cases, case, name, [at for at in origins if at not in own])


def _unused(cases: Sequence[Group], case: Group, name: str, elements: list[int]) -> Iterator[str]:
    """Warn of the elements that a case sets, and that neither it nor any case after it uses."""
    before = cases[case.number - 2].given if case.number > 1 else {}
    old, new = _values(before, name), _values(case.given, name)
    changed = [element for element in elements if _is_changed(old, new, element)]
    reasons = {element: _why_unused(cases, case, name, element) for element in changed}
    idle = [
        element
        for element in changed
        if reasons[element] and not _is_used_later(cases, case, name, element)
    ]
    for reason in dict.fromkeys(reasons[element] for element in idle):
        label = _label(name, [element for element in idle if reasons[element] == reason], len(new))
        yield f"{label} is not used: {reason}"


def _is_changed(old: tuple[Any, ...], new: tuple[Any, ...], element: int) -> bool:
    """Tell whether an element gets a new value. To restate one, or to add a zero, is no slip."""
    if element >= len(new):
        return False
    if element >= len(old):
        return bool(new[element])
    return bool(new[element] != old[element])


def _is_used_later(cases: Sequence[Group], case: Group, name: str, element: int) -> bool:
    """Tell whether any case that inherits an element from this one uses it."""
    for heir in cases[case.number :]:
        if heir.origins.get(name, {}).get(element) != case.number:
            return False
        if not _why_unused(cases, heir, name, element):
            return True
    return False


def _outlived(cases: Sequence[Group], case: Group, name: str, elements: list[int]) -> Iterator[str]:
    """Warn of the inherited elements that were set for another planet or tour, and still act."""
    variable, values = VARIABLES[name], _values(case.given, name)
    if variable.belongs is Belongs.ARRIVAL:  # a prior, whose last three elements are the planet's
        elements = [at for at in elements if at >= 6 and case.in_force("FOLLOW")]
    nonzero = [at for at in elements if at < len(values) and values[at]]
    left = [at for at in nonzero if not _why_unused(cases, case, name, at)]
    origins = case.origins[name]
    for origin in dict.fromkeys(origins[at] for at in left):
        first = cases[origin - 1].inputs
        then, now = _owner(first, variable.belongs), _owner(case.inputs, variable.belongs)
        if then == now == "BODY" and _is_another_body(first, case.inputs):
            now = "another BODY"
        if then != now:
            label = _label(name, [at for at in left if origins[at] == origin], len(values))
            can_unset = variable.default in (None, ()) and label == name != "P0"
            remedy = "set it again, or to 'NONE'" if can_unset else "set it again"
            yield f"{label} was set in case {origin} for {then}, and now holds for {now}; {remedy}"


def _is_another_body(first: Inputs, inputs: Inputs) -> bool:
    """Tell whether two cases are at different BODYs. A sweep of ORBIT keeps the date, so is not."""
    return first.orbit != inputs.orbit and is_new_flyby(first, replace(inputs, orbit=first.orbit))


def _why_unused(cases: Sequence[Group], case: Group, name: str, element: int) -> str:
    """Return why a case has no use for one element of a variable, or nothing if it has one."""
    variable = VARIABLES[name]
    if variable.felt_by and not set(variable.felt_by).intersection(case.inputs.observe):
        return f"OBSERVE has no {' or '.join(variable.felt_by)}"
    follows = isinstance(case, Case) and case.place
    usage = _Usage(name, case, cases[case.number - 2] if follows else None)
    from_the_end = element - len(_values(case.given, name))
    for override in variable.unless:
        is_covered = element in override.elements or from_the_end in override.elements
        if is_covered and _APPLIES[override](usage):
            return override.reason
    return ""


def _owner(inputs: Inputs, belongs: Belongs | None) -> str:
    """Name what a value describes in a case: its tour, its last body or its planet."""
    if belongs is Belongs.TOUR:
        return f"the tour {'-'.join(inputs.tour)}"
    return inputs.tour[-1] if inputs.tour and belongs is Belongs.AIM else inputs.planet


def _values(given: Any, name: str) -> tuple[Any, ...]:
    value = given.get(name, VARIABLES[name].default)
    return as_tuple(value)


def _label(name: str, elements: list[int], count: int) -> str:
    """Name a variable, with a subscript if only a part with a use of its own is meant."""
    first, last = min(elements) + 1, max(elements) + 1
    has_parts = VARIABLES[name].belongs is Belongs.ARRIVAL
    is_last_altitude = name == "ALTITUDES" and elements == [count - 1]
    if len(elements) == count or not (has_parts or is_last_altitude):
        return name
    return f"{name}({first})" if first == last else f"{name}({first}:{last})"
