"""Gathers the cautions of one case, in the order in which the user is told of them."""

from ...common.case import Case
from ...model.definition import define_model
from . import of_corrections, of_flyby, of_tracking


def cautions_on(case: Case) -> list[str]:
    """Return the cautions of a case whose flyby has been found."""
    inputs, conic = case.inputs, case.conic
    assert conic is not None
    model = define_model(case, conic)
    return [
        *of_flyby.outside_sphere_of_influence(inputs, conic),
        *of_flyby.far_from_encounter(inputs, conic),
        *of_flyby.earth_without_moon(inputs),
        *of_corrections.within_lag_of_handover(case),
        *of_corrections.burns_flown_exactly(case),
        *of_flyby.priors_like_a_matrix(case, conic),
        *of_tracking.odd_stations(case),
        *of_tracking.at_one_hour_of_the_day(inputs),
        *of_tracking.through_conjunction(inputs, model),
        *of_tracking.never_taken(inputs),
        *of_corrections.after_flyby(case, conic),
        *of_corrections.aimed_without_later_forces(case, conic),
        *of_corrections.at_half_turns(case, model),
        *of_corrections.given_beside_best(case),
        *of_flyby.odd_elements(case),
        *of_flyby.low_periapsis(inputs, conic),
        *of_corrections.before_any_data(case, model),
        *of_flyby.unknown_state_error(inputs),
        *of_flyby.osculating_from_afar(case, model),
        *of_tracking.survey_in_cruise(inputs),
        *of_corrections.large_execution_errors(case),
        *of_flyby.near_swinging_planet(inputs, conic),
        *of_flyby.long_step(inputs, model),
    ]
