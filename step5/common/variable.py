"""The description of one deck variable: a row of the table in `inputs`."""

from collections.abc import Mapping
from enum import Enum
from types import MappingProxyType
from typing import Any, NamedTuple


class Kind(Enum):
    """The type of a value. Each is worded to follow "expected"."""

    REAL = "a number"
    INTEGER = "a whole number"
    LOGICAL = "T or F"
    TEXT = "text in quotes"
    WORD = "a name"
    DATE = "a Julian date or a date like '1980-08-20 16:48'"


class Belongs(Enum):
    """What a value is given for. If it passes to another such, it gets a caution."""

    FLYBY = "its planet"
    AIM = "its planet, or the last of its tour"
    ARRIVAL = "its planet, in (7:9) with FOLLOW"  # a case that starts afresh takes any prior whole
    TOUR = "its tour"


class Override(Enum):
    """Why a value may go unused, and the elements that this holds for. The last one is -1."""

    FOLLOW = "with FOLLOW, the covariances and the random numbers go on from the case before"
    FOLLOW_START = "with FOLLOW, a case starts at the STOP of the one before"
    FOLLOW_MOTION = "with FOLLOW, the position and velocity go on from the case before", range(6)
    SAME_FLYBY = "with FOLLOW, the errors go on from the case before"
    SAME_PLANET = "with FOLLOW, the planet's error goes on from the case before", range(6, 9)
    NEW_FLYBY = "with FOLLOW to a new planet, MAP is 'PERIAPSIS'"
    EACH = "with PLANET = 'EACH', the TOUR gives the times of each leg"
    LAUNCH = "from the launch, SIGMA_INJECTION and SIGMA_PLANETS give the priors"
    LAUNCH_MAP = "from the launch, MAP is 'PERIAPSIS'"
    NO_LAUNCH = "the mission does not start from SIGMA_INJECTION; P0(7:9) gives the planet's error"
    OWN_START = "the mission has a START, and so does not start at the launch"
    NOT_LAST = "the case is not at the last body of its TOUR"
    P0_MATRIX = "P0_MATRIX replaces P0(1:6); P0_MATRIX = 'NONE' would undo that", range(6)
    OPM_MATRIX = "the covariance of the OPM replaces P0(1:6)", range(6)
    S0_MATRIX = "S0_MATRIX replaces S0(1:6); S0_MATRIX = 'NONE' would undo that", range(6)
    OTHER_CASE = "a mission flies each flyby under the forces of the case that passes its periapsis"
    OWN_INTERVALS = "no type in OBSERVE is without an interval of its own"
    NOTHING_SPARSER = "no type in OBSERVE has a shorter interval"
    PASSES = "PASSES stands in for it; PASSES = 'NONE' would undo that"
    NO_PASSES = "PASSES is not set"
    RECORDED = "the file of OBSERVATIONS gives their times and sigmas"
    NO_TRUTH = "with OBSERVATIONS, no true flight is simulated"
    NO_BURN = "there is no CORRECT, survey or OPTIMIZE"
    NO_PAGE = "there is no REPORT or CORRECT"
    NO_DATA = "nothing is observed or corrected"
    NO_DRAW = "nothing is drawn at random"
    NOT_CORRELATED = "SIGMA_CORRELATED is zero"
    NO_MOON = "MOONS is empty"
    IDLE_MOONS = "MOON_PULL is off, and OBSERVE has no MOON_STAR or MOON_PLANET"
    NO_BODY = "neither PLANET nor TOUR has a BODY"
    NO_OTHER_BODY = "the PLANET pulls in any case"
    NO_VECTOR = "there is no VINF, ELEMENTS, STATE or matrix; a TOUR or an OPM has its own frame"
    NO_STATE = "there is no STATE or ELEMENTS"
    NO_SOLAR_ORBIT = "there are no ELEMENTS with ORIGIN = 'SUN'"
    NO_FIT = "FIT is off"
    FITTED = "FIT finds the turns of each leg"
    LAST_ALTITUDE = "with FIT, the last of ALTITUDES gives the aim point"
    AIM_POINT = "BDOTR and BDOTT give the aim point"
    ORBITS = "with FIT, ORBITS gives the orbit of each BODY"
    NO_CAPTURE = "ARRIVAL is not 'ORBIT'"
    NO_ENTRY = "ARRIVAL is not 'ENTRY'"
    NO_BEST = "CORRECT has no 'BEST'"
    NO_PLANNED_BURN = "no burn of BURNS is aimed anew"
    LAUNCHER = "SIGMA_LAUNCH replaces it; SIGMA_LAUNCH = 'NONE' would undo that"
    NO_LAUNCH_TO_AIM = "the mission does not start at its launch"
    PART_OF_A_TOUR = "a part of a fitted tour, from START and P0, does not total all its burns"
    NOTHING_BURNS = "there is no CORRECT, and no burn at the ARRIVAL"
    NO_GRAVITY = "a BODY pulls too little for a gravity loss"
    ENTRY_ANGLE = "ENTRY_ANGLE gives the aim point"
    LAST_BY_ANGLE = "ENTRY_ANGLE stands in for it; 0 would say so", range(-1, 0)

    def __init__(self, reason: str, elements: range = range(10**6)) -> None:
        self.reason, self.elements = reason, elements


class Range:
    """The values that a number may have, with both ends."""

    def __init__(self, low: float, high: float, unit: str = "") -> None:
        self.low, self.high = low, high
        self.unit = unit  # for a refusal, where the variable's own is not enough

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high


class Variable(NamedTuple):
    kind: Kind
    meaning: str
    unit: str = ""
    ranges: tuple[Range, ...] = ()  # one for all elements, or one for each of a row
    width: int = 1  # values in a fixed array, or in each row of a list
    most: int = 0  # rows that a list may hold; 0 for a scalar or a fixed array
    side: int = 0  # of a list that may be given as a square matrix
    choices: tuple[str, ...] = ()  # of a WORD, or the words that may stand among numbers
    catalogue: Mapping[str, tuple[float, ...]] = MappingProxyType({})  # names for rows
    dated: bool = False  # a date may stand for a number
    default: Any = None
    unset: str = ""  # what holds when there is no default and the deck gives no value
    belongs: Belongs | None = None
    felt_by: tuple[str, ...] = ()  # it goes unused if OBSERVE has none of these
    is_scenery: bool = False  # the first case may describe it, whether or not anything looks
    unless: tuple[Override, ...] = ()  # or if one of these applies

    @property
    def is_scalar(self) -> bool:
        return self.width == 1 and not self.most

    @property
    def capacity(self) -> int:
        return self.width * max(self.most, 1)

    def name_of(self, row: tuple[float, ...]) -> str | None:
        """Return the catalogue's name for a row of numbers, if it has one."""
        return next((name for name, known in self.catalogue.items() if known == row), None)

    def rows(self, values: tuple[Any, ...]) -> list[tuple[Any, ...]]:
        return [values[at : at + self.width] for at in range(0, len(values), self.width)]
