"""Decides whether a case can read the nominal flight of the case before it from tape."""

from ..common.inputs import VARIABLES, Inputs
from ..common.schedule import Schedule
from ..common.tape import Tape
from ..model.definition import Model
from ..numerics.vectors import Array
from .passages import record_tape
from .settling import settled_schedule

# None of these moves the nominal trajectory, an event or a partial. A variable that is not named
# here is taken to. The sigma of an error source may add rows to the state, which is tested apart.
_WITHOUT_EFFECT = {
    *(name for name in VARIABLES if name.startswith("SIGMA_") and name != "SIGMA_NOISE"),
    *("P0", "S0", "P0_MATRIX", "S0_MATRIX", "COMPRESSION", "CONSIDER", "IGNORE", "BUDGET"),
    *("STATE_ERROR", "RANDOM_ERROR", "SEED", "TRIALS", "TARGET", "CARRY_S", "OPTIMIZE"),
    *("TITLE", "PRINT_INTERVAL", "PLOT"),
}


def schedule_and_tape(
    inputs: Inputs, model: Model, root: Array, tape: Tape | None
) -> tuple[Schedule, Tape | None]:
    """What `settled_schedule` gives, and the tape if it holds this case's flight too.

    A mission's nominal is recorded here, since its map to periapsis needs all of it in advance.
    """
    if model.route.binds:
        schedule = settled_schedule(inputs, model, root)
        return schedule, record_tape(inputs, model, schedule)
    if not (tape and _same_flight(inputs, model, tape)):
        return settled_schedule(inputs, model, root), None
    if not (model.layout.considered.any() or tape.schedule.halvings):
        return tape.schedule._replace(warnings=()), tape
    schedule = settled_schedule(inputs, model, root)  # its steps depend on the sigmas
    return schedule, tape if schedule.steps == tape.schedule.steps else None


def _same_flight(inputs: Inputs, model: Model, tape: Tape) -> bool:
    if inputs.follow or tape.shifts or model.layout.keys != tape.rows:
        return False
    names = VARIABLES.keys() - _WITHOUT_EFFECT
    return all(repr(inputs[name]) == repr(tape.inputs[name]) for name in names)  # some may be NaN
