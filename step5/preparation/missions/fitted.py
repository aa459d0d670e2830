"""FIT: gives a case its place on the fitted tour, and keeps its run within that."""

from collections.abc import Sequence
from dataclasses import replace

from ...common.case import Case
from ...sky.dates import moment
from ...system.errors import InputError


def with_fitted_tour(case: Case, mission: Sequence[Case]) -> Case:
    """Fit the tour of a case with FIT, under the forces of all the mission's cases on it."""
    inputs = case.inputs
    if any(each.inputs.fit != inputs.fit for each in mission if each.place < case.place):
        raise _other_tour()
    if not inputs.fit:
        return case
    from ...trajectory.fit.request import is_same_tour  # loaded when wanted, like an overlay
    from ...trajectory.fit.tours import fitted_tour, other_suspects

    on_it = [x.inputs for x in mission if x.inputs.fit and is_same_tour(x.inputs, inputs)]
    if mission[0].inputs is not on_it[0]:
        raise _other_tour()
    tour = fitted_tour(on_it)
    own = tour.hosts[inputs.dates.index(inputs.encounter)]
    inputs = replace(inputs, encounter=own.encounter)
    cautions = [] if case.place else [*other_suspects(on_it, tour)]
    return replace(case, inputs=inputs, is_far=True, tour=tour, cautions=case.cautions + cautions)


def _other_tour() -> InputError:
    return InputError(
        "with FIT, cases that FOLLOW one another fly one tour, so none may change what is fitted",
        *("FOLLOW", "FIT"),
    )


def starting_after_launch(case: Case) -> Case:
    """Raise InputError if the case starts before the launch of its fitted tour."""
    if case.tour.is_fitted:
        launch = case.inputs.encounter - case.tour.legs[0].departure
        if case.inputs.start > launch + 1e-8:
            raise InputError(f"START is before the launch, which is at {moment(launch)}", "START")
    return case
