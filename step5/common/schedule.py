"""COMMON /SCHEDULE/: when everything happens. Times are seconds after ENCOUNTER."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from .recorded import Recorded


class Pass(NamedTuple):
    """The time for which one station tracks the spacecraft in cruise."""

    station: int  # from 0
    start: float  # s
    end: float  # s


class Event(NamedTuple):
    """An instant at which the driver has more to do than integrate."""

    number: int  # from 0, which is START
    time: float  # s
    days_to_go: float
    observe: tuple[str, ...]  # observation types due
    recorded: "tuple[Recorded, ...]"  # the observations that a file has here, in place of those
    tracked: Pass | None  # the pass that they are due in. Without one, the highest station tracks
    report: bool
    after_flyby: bool  # periapsis has passed, and no burn can change the target any more
    correction: int | None  # its number, from 0
    last_data: int  # the last event whose data a correction here could use
    cutoff_for: tuple[int, ...]  # the corrections that use no data later than these
    check: bool  # a Monte Carlo tests the filter here
    fit: bool  # a batch estimator fits its data here


class Step(NamedTuple):
    """The end of an integration step. Step 0 is START, and has no length."""

    number: int
    time: float  # s
    restart: bool  # a state has jumped before it, so that every integration starts afresh
    clearance: float  # km: a true trajectory nearer its host than this is lost
    event: Event | None


class Schedule(NamedTuple):
    steps: list[Step]
    events: list[Event]  # the first is START and the last STOP
    overlap: int  # the most corrections that are past their data cut-off, and not yet made, at once
    halvings: int  # of every step, beyond what the forces ask for
    warnings: tuple[str, ...] = ()
