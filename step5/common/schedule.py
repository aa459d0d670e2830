"""COMMON /SCHEDULE/: when everything happens. Times are seconds after ENCOUNTER."""

from dataclasses import dataclass, field


@dataclass
class Event:
    """An instant at which the driver has more to do than integrate."""

    time: float  # s
    days_to_go: float
    observe: list[str] = field(default_factory=list)  # observation types due
    report: bool = False
    hold: list[int] = field(default_factory=list)  # corrections whose last data these are
    correction: int | None = None  # its number, from 0
    check: bool = False  # a Monte Carlo tests the filter here


@dataclass(frozen=True)
class Schedule:
    times: list[float]  # s: START, then the end of each integration step
    clearances: list[float]  # km: a true trajectory nearer the planet than this is lost
    restarts: list[bool]  # whether a state jumps here, so that every integrator starts afresh
    events: list[Event]  # in order; the first is START and the last STOP
    cutoffs: list[int]  # for each event, the last one whose data a correction there could use
    overlap: int  # the most corrections that are planned and not yet made at one time
