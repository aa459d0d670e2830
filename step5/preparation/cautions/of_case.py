"""Gathers the cautions of one case, in the order in which the user is told of them."""

from ...common.case import Case
from ...model.definition import define_model
from . import corrections, flyby, tracking
from .mission import mission_cautions


def cautions_on(case: Case) -> list[str]:
    """Return the cautions of a case whose flyby has been found."""
    inputs, conic = case.inputs, case.conic
    assert conic is not None
    model = define_model(case, conic)
    return [
        *flyby.outside_sphere_of_influence(inputs, conic),
        *flyby.far_from_encounter(inputs, conic),
        *flyby.earth_without_moon(inputs),
        *corrections.within_lag_of_handover(case),
        *flyby.patched_turns(case),
        *flyby.tour_needs_burn(case),
        *corrections.burns_flown_exactly(case),
        *flyby.priors_like_a_matrix(case, conic),
        *tracking.odd_stations(case),
        *tracking.at_one_hour_of_the_day(inputs),
        *tracking.through_conjunction(inputs, model),
        *tracking.never_taken(inputs),
        *corrections.after_flyby(case, conic),
        *corrections.aimed_without_later_forces(case, conic),
        *corrections.at_half_turns(case, model),
        *corrections.given_beside_best(case),
        *flyby.odd_elements(case),
        *flyby.weak_turns(case),
        *flyby.in_atmosphere(case, conic),
        *corrections.before_any_data(case, model),
        *flyby.unknown_state_error(inputs),
        *flyby.osculating_from_afar(case, model),
        *tracking.survey_in_cruise(inputs),
        *corrections.large_execution_errors(case),
        *mission_cautions(case, conic),
    ]
