"""Records the one simulated mission at each event."""

import numpy as np

from ..common.covariance import Covariance
from ..common.history import Snapshot
from ..common.linear import Linearisation, Update
from ..common.schedule import Event
from ..common.trials import Loss, Trials
from ..estimation.estimators import expected_error_roots
from ..numerics.square_root import root_of
from ..system.errors import CaseError
from .true_flights import of_survivors


def take_snapshot(
    covariance: Covariance,
    simulated: Trials,
    event: Event,
    linear: Linearisation,
    update: Update,
    earlier: list[Snapshot],
) -> Snapshot:
    """Record the single run at an event. Raise CaseError if the covariance is not finite."""
    plain = covariance.plain
    of_filter = update.root if plain is None else plain
    if not np.isfinite(of_filter.sum() + update.error_root.sum()):
        raise CaseError("the covariance is no longer finite")
    observed_before = earlier[-1].observations if earlier else 0
    estimate = of_survivors(simulated, simulated.estimate, Loss.NON_FINITE)[:, 0]
    return Snapshot(
        days_to_go=event.days_to_go,
        time=event.time,
        observations=observed_before + len(linear.sightings),
        nominal=linear.state,
        true=of_survivors(simulated, simulated.true, Loss.NON_FINITE)[:, 0],
        estimate=linear.state + estimate,
        root=update.root if plain is None else root_of((plain + plain.T) / 2),
        error_root=update.error_root,
        nees_root=expected_error_roots(simulated, update)[0],
        passage=linear.passage,
    )
