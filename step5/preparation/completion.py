"""The steps that give a case its priors, its flyby and its data. Each may raise InputError."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ..common.case import Case
from ..deck.prior_cards import with_whole_priors
from ..encounter.flyby import find_flyby, find_periapsis, sphere_of_influence_days
from ..system.errors import EphemerisError, InputError
from .cautions.of_flyby import likely_slips


def with_opm(case: Case) -> Case:
    """Read the case's OPM, if it names one, into its state and its priors."""
    if not case.inputs.opm:
        return case
    from ..deck.opm_state import with_message  # loaded when wanted, like an overlay

    inputs, cautions = with_message(case.inputs, case.given)
    return replace(case, inputs=inputs, cautions=cautions)


def with_observations(case: Case, earlier: Sequence[Case]) -> Case:
    """Read the case's file of OBSERVATIONS, if it names one."""
    before = earlier[-1] if earlier else None
    if before and bool(before.inputs.observations) != bool(case.inputs.observations):
        cause = "all cases that FOLLOW one another need OBSERVATIONS, or none: a file has no truth"
        raise InputError(cause, "OBSERVATIONS", "FOLLOW")
    if not case.inputs.observations:
        return case
    from .recorded_data import with_recorded  # loaded when wanted, like an overlay

    return with_recorded(case, before)


def with_priors(case: Case) -> Case:
    return replace(case, inputs=with_whole_priors(case.inputs, case.given))


def with_flyby(case: Case) -> Case:
    """Find the nominal hyperbola. Without a START, start at the sphere of influence."""
    inputs = case.inputs
    try:
        conic, is_far = find_flyby(inputs, case.tour.legs)
        if math.isnan(inputs.start):
            inputs = replace(inputs, start=sphere_of_influence_days(inputs, conic))
    except EphemerisError:
        raise
    except InputError as error:
        slips = likely_slips(inputs, [] if inputs.fit else case.tour.legs)
        message = "; ".join([str(error), *slips])
        raise InputError(message, *error.names, "OPM", "ELEMENTS", "RADIUS", "GM") from None
    case = replace(case, inputs=inputs, conic=conic, is_far=case.is_far or is_far)
    is_alone = not (case.place or case.is_followed)
    return case if is_alone else replace(case, conic=find_periapsis(case))
