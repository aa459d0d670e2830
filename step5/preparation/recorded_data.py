"""OBSERVATIONS: gives a case the observations of its file, and refuses what cannot go with one."""

from dataclasses import replace

from ..common.case import Case
from ..common.inputs import OBSERVATION_TYPES
from ..deck.observation_file import cut_digits, read_observations
from ..model.surroundings import is_new_flyby
from ..sky.dates import instant, moment
from ..system.errors import InputError
from ..system.text import counted


def with_recorded(case: Case, before: Case | None) -> Case:
    """Read a case's file. Rows outside its run are left out, with a caution."""
    _refuse_what_needs_a_truth(case, before)
    inputs = case.inputs
    everything = read_observations(inputs)
    start, stop = instant(inputs.start), instant(inputs.stop)
    # An observation at a handover belongs to the case before.
    recorded = tuple(
        each
        for each in everything
        if not (instant(each.days_to_go) < start or instant(each.days_to_go) > stop)
        and not (before and instant(each.days_to_go) == start)
    )
    run = f"the run, from {moment(inputs.start)} to {moment(inputs.stop)}"
    if not recorded and not before:
        raise InputError(f"no row of {inputs.observations} lies in {run}", "OBSERVATIONS", "START")
    cautions = [*cut_digits(inputs, recorded)]
    is_shared = case.is_followed or (before and before.inputs.observations == inputs.observations)
    if (left_out := len(everything) - len(recorded)) and not is_shared:
        cautions.append(
            f"left out of {inputs.observations}: {counted(left_out, 'row')} outside {run}"
        )

    # The types that OBSERVE names keep their places, and so do their rows of the state.
    named = inputs.observe if "OBSERVE" in case.given else ()
    types = {each.type for each in recorded}
    observe = (*named, *(name for name in OBSERVATION_TYPES if name in types - {*named}))
    inputs = replace(inputs, recorded=recorded, observe=observe)
    return replace(case, inputs=inputs, cautions=case.cautions + cautions)


def _refuse_what_needs_a_truth(case: Case, before: Case | None) -> None:
    inputs = case.inputs
    for applies, cause, name in (
        (inputs.trials, "TRIALS, which simulate their own; set TRIALS = 0", "TRIALS"),
        (case.is_leg, "PLANET = 'EACH'; write a case and a file for each leg", "PLANET"),
        (inputs.chooses_dates, "CORRECT = 'BEST'; give the dates that were flown", "CORRECT"),
    ):
        if applies:
            raise InputError(f"OBSERVATIONS cannot be used with {cause}", name, "OBSERVATIONS")
    has_same_file = before and before.inputs.observations == inputs.observations
    if before and has_same_file and is_new_flyby(before.inputs, inputs):
        cause = "the times of OBSERVATIONS count from the flyby before; give this case its own file"
        raise InputError(cause, "FOLLOW", "OBSERVATIONS")
