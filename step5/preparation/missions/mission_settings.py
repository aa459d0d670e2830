"""Chooses the ways in which a mission departs from the report's one approach."""

from ...common.inputs import Inputs
from ...common.settings import Settings, Verdict

_FROM_LAUNCH = Settings(
    counts_curvature_as_noise=True,  # the first ranges after a launch are far from linear
    coasts_near_planet=True,  # an early correction can leave a trial far from its aim point
    largest_target_step=10.0,  # years ahead, the usual step would leave all linearity
    retargets_planned_burns=True,
    gives_budget=True,
    tolerated_nees_events=10,  # a sound mission has some about each periapsis
    verdict=Verdict.EVERY_BURN,
)


def settings_of(first: Inputs) -> Settings:
    """Return the settings of the mission whose first case has these inputs."""
    # A part of a fitted tour totals its corrections alone. The tour's page has the other burns.
    settings = _FROM_LAUNCH if first.has_launch else Settings(totals_every_burn=not first.fit)
    if first.guidance == "JOINT":
        settings = settings._replace(
            retargets_planned_burns=True,
            retargets_unplanned_burns=True,
            verdict=Verdict.WHAT_MATTERS,  # a plan leaves some burns all but idle
        )
    return settings
