"""The values in force as one group after another is laid over the last, as FORTRAN does it."""

import re
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

from ..common.inputs import VARIABLES
from ..common.variable import Kind, Variable
from ..system.text import counted, nearest, shortened, suggestion
from .faults import Fault, Faults, Place
from .groups import Assignment, Group, Item
from .padding import without_padding
from .subscripts import elements_of
from .values import (
    DECIMAL_COMMA,
    Value,
    as_meant,
    check_commas,
    is_none,
    range_fault,
    read_values,
    tight_commas,
)

# The forms of a flyby, and the variables that belong to each.
FORMS = MappingProxyType(
    {
        "VINF": ("VINF", "BDOTR", "BDOTT"),
        "ELEMENTS": ("ELEMENTS", "ANOMALY"),
        "STATE": ("STATE",),
        "OPM": ("OPM",),
        "TOUR": (
            *("TOUR", "DATES", "TURNS", "BDOTR", "BDOTT", "FIT", "BURNS", "ALTITUDES"),
            *("AIM_ANGLE", "C3", "ORBITS", "ARRIVAL", "PERIOD", "ENTRY_RADIUS"),
            *("ENTRY_ANGLE", "INCLINATION"),
        ),
    }
)
_PASTED = MappingProxyType(
    {
        "STATE": ("X", "Y", "Z", "VX", "VY", "VZ", "X_DOT", "Y_DOT", "Z_DOT", "LT", "RG", "RR"),
        "ELEMENTS": ("EC", "QR", "IN", "OM", "W", "TP", "N", "MA", "TA", "A", "AD", "PR"),
    }
)
FILLED_LATER = ("P0", "S0", "POLE")  # arrays whose missing elements come from other variables


@dataclass(eq=False, repr=False)
class Stack:
    """The values in force, as each group is laid on those before it."""

    given: dict[str, Any] = field(default_factory=dict)  # arrays are tuples, with None for a gap
    places: dict[str, dict[int, Place]] = field(default_factory=dict)  # where each element was set
    origins: dict[str, dict[int, int]] = field(default_factory=dict)  # and in which case
    number: int = 0  # of the case that is being laid
    faulty: set[str] = field(default_factory=set)  # variables whose fault has been told already

    def lay(self, group: Group, faults: Faults) -> list[str]:
        """Apply a group. Return warnings of values that it sets and then sets again."""
        typed = self._without_paste(group, faults)
        known = (part for each in typed for part in self._parted(each, faults))
        assignments = [each for each in map(without_padding, known) if each]
        self._change_form(assignments, faults)
        warnings = []
        whole: dict[str, int] = {}  # the card that last set all of a variable
        for assignment in assignments:
            name = assignment.name
            if assignment.subscript is None:
                if name in whole:
                    card = assignment.place.card
                    warnings.append(f"{name} on card {card} overrides {name} on card {whole[name]}")
                whole[name] = assignment.place.card
                self.faulty.discard(name)
            try:
                if assignment.broken or not self._assign(assignment, VARIABLES[name], faults):
                    self.faulty.add(name)
            except Fault as fault:
                faults.add(fault.place, fault.message)
                self.faulty.add(name)
        for assignment in {each.name: each for each in assignments}.values():
            self._check_result(assignment, faults)
        return warnings

    def _without_paste(self, group: Group, faults: Faults) -> list[Assignment]:
        """Return a group's assignments without any table pasted from Horizons, which is a fault."""
        kept = group.assignments
        for variable, names in _PASTED.items():
            pasted = [each for each in kept if each.name in names]
            if len({each.name for each in pasted}) > 2:
                labels = ", ".join(dict.fromkeys(each.name for each in pasted))
                wanted = f"{variable} ({VARIABLES[variable].meaning}; {VARIABLES[variable].unit})"
                faults.add(
                    pasted[0].place, f"{labels} are not variables of a deck; expected {wanted}"
                )
                self.faulty.add(variable)
                kept = [each for each in kept if each.name not in names]
        return kept

    def _parted(self, assignment: Assignment, faults: Faults) -> list[Assignment]:
        """Return the assignment if its name is known, cut off at any variable that lacks its =."""
        name, items, variable = assignment.name, assignment.items, VARIABLES.get(assignment.name)
        own_words = (*variable.choices, *variable.catalogue) if variable else ()
        for index, item in reversed(list(enumerate(items))):
            word = re.split(r"\W", item.text.upper())[0]
            may_be_text = index == 0 and variable and variable.kind is Kind.TEXT
            if word in VARIABLES and not (item.quoted or word in own_words or may_be_text):
                faults.add(item.place, f"expected = after {word}")
                self.faulty.add(word)
                items = items[:index]
        if variable:
            return [
                Assignment(assignment.place, name, assignment.subscript, items, assignment.broken)
            ]
        if name:
            unknown = f"{shortened(name, 40)} is not a variable of a deck"
            faults.add(assignment.place, unknown + suggestion(name, VARIABLES))
            self.faulty.add(nearest(name, VARIABLES) or name)
        elif items:
            faults.add(items[0].place, f"expected NAME = before {shortened(items[0].text, 40)}")
        return []

    def _change_form(self, assignments: list[Assignment], faults: Faults) -> None:
        """Drop the old form of the flyby, such as VINF, where a group gives a new one."""
        forms = [each for each in assignments if each.name in FORMS]
        heads = {each.name: each for each in forms if not is_none(each.items)}
        if len(heads) > 1:
            first, second = list(heads.values())[:2]
            fault = f"{first.name} and {second.name} both give the flyby; expected one of them"
            faults.add(second.place, fault)
            self.faulty.add("PLANET")  # which keeps the flyby from being checked
        for old in FORMS.keys() & self.given.keys() - heads.keys() if heads else ():
            for name in FORMS[old]:
                self._forget(name)
        if "OPM" in heads:  # which has a time of its own
            self._forget("START")
        is_tour = "TOUR" in heads or "TOUR" in self.given
        if is_tour and any(each.name in ("PLANET", "TOUR", "DATES") for each in assignments):
            self._forget("ENCOUNTER")

    def _forget(self, name: str) -> None:
        self.given.pop(name, None)
        self.places.pop(name, None)
        self.origins.pop(name, None)
        self.faulty.discard(name)

    def _assign(self, assignment: Assignment, variable: Variable, faults: Faults) -> bool:
        name, items = assignment.name, list(assignment.items)
        while items and not (items[-1].text or items[-1].quoted):
            items.pop()
        if not items:
            raise Fault(assignment.place, f"{name} has no value; expected {variable.kind.value}")
        if is_none(items) and name != "TITLE" and assignment.subscript is None:
            if variable.most:
                self.given[name], self.places[name] = (), {0: items[0].place}
                self.origins[name] = {0: self.number}
                return True
            if variable.default is None:
                self._forget(name)
                return True
        values = read_values(name, variable, items[: variable.capacity + 1], faults)
        if values is None:
            return False
        elements = elements_of(assignment, variable)
        if len(values) > len(elements):
            raise Fault(
                values[len(elements)].place, _too_many(assignment, variable, items, len(elements))
            )
        if variable.kind is Kind.REAL and (variable.most or len(values) < variable.width):
            check_commas(name, items)
        placed = {
            at: each for at, each in zip(elements, values, strict=False) if each.value is not None
        }
        has_nulls = len(placed) < len(values)
        there = len(self.given.get(name, variable.default) or ()) if variable.most else 0
        listed = zip(elements, values, strict=False)
        gaps = (each for at, each in listed if at >= there and at not in placed)
        if variable.most and variable.width == 1 and (null := next(gaps, None)):
            raise Fault(null.place, f"{name} has an empty place in its list; expected a value")
        whole_rows = (
            assignment.subscript is None and not has_nulls and len(placed) >= variable.width
        )
        self._store(name, variable, placed, replace=whole_rows)
        return True

    def _store(
        self, name: str, variable: Variable, placed: dict[int, Value], replace: bool
    ) -> None:
        self.places.setdefault(name, {}).update({at: each.place for at, each in placed.items()})
        kept = {} if replace else self.origins.get(name, {})
        self.origins[name] = kept | dict.fromkeys(placed, self.number)
        old = () if replace else self.given.get(name, variable.default) or ()
        rows = max(placed) // variable.width + 1
        new = [*old, *[None] * (rows * variable.width - len(old))]
        for element, each in placed.items():
            new[element] = as_meant(name, variable, element, each.value)
        self.given[name] = new[0] if variable.is_scalar else tuple(new)

    def _check_result(self, assignment: Assignment, faults: Faults) -> None:
        """Check a variable's range once the whole group is laid.

        On the way, P0 = 9*1E6, P0(4) = 3*4E-8 goes out of range and comes back.
        """
        name, variable = assignment.name, VARIABLES[assignment.name]
        if name in self.faulty or name not in self.given:
            return
        values = (self.given[name],) if variable.is_scalar else self.given[name]
        found: dict[Place, str] = {}  # so that a repeated value is told once
        for element, value in enumerate(values):
            if value is None and name not in FILLED_LATER:
                found.setdefault(assignment.place, _gap(name, variable, element))
            elif value is not None and (why := range_fault(name, variable, element, value)):
                found.setdefault(self.places[name].get(element, assignment.place), why)
        for place, why in found.items():
            faults.add(place, why)
            self.faulty.add(name)


def _gap(name: str, variable: Variable, element: int) -> str:
    expected = f"{variable.width} values" + (" for each entry" if variable.most else "")
    if variable.width == 1:
        expected = "a list without gaps"
    return f"{name}({element + 1}) has no value; expected {expected}"


def _too_many(assignment: Assignment, variable: Variable, items: list[Item], room: int) -> str:
    label = assignment.name + (f"({assignment.subscript})" if assignment.subscript else "")
    hint = DECIMAL_COMMA if tight_commas(items) else ""
    if variable.kind is Kind.TEXT:
        hint = "; put text in quotes"
    expected = "at most the limit of " if variable.most and room == variable.capacity else ""
    return f"{label} has too many values; expected {expected}{counted(room, 'value')}{hint}"
