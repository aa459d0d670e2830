"""COMMON /CASE/: one checked problem, ready for the driver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..sky.conic import Conic
from ..sky.tour import Leg
from .inputs import Inputs


@dataclass(frozen=True)
class Case:
    number: int  # place in the deck, from 1
    given: Mapping[str, Any]  # the values that this case and the ones before it set
    inputs: Inputs  # those values with every default filled in
    conic: Conic | None  # the nominal hyperbola at periapsis; None if `failure` prevents it
    failure: str = ""  # why the case cannot start
    legs: list[Leg] = field(default_factory=list)  # of a tour
    patched_legs: list[Leg] = field(default_factory=list)  # the same before BALLISTIC moved them
    notes: list[str] = field(default_factory=list)  # warnings for the listing
    cautions: list[str] = field(default_factory=list)  # of doubtful inputs; not for the listing
    previous: "Case | None" = None  # the one that it follows
    gap: tuple[float, float] | None = None  # km, km/s, from the nominal trajectory of that one
    is_followed: bool = False
