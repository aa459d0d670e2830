"""FILTER = 'BATCH': each fit of the one mission, with the residuals of its iterations."""

from collections.abc import Sequence

from ..common.data_arc import Fit
from ..sky.dates import moment
from .coarsening import sure_digits
from .printer import Column, Printer
from .sureness import Rough, Sureness

_SENSITIVITY = 30.0  # an early iteration's residuals grow as the square of what the last has left


def fit_table(printer: Printer, fits: Sequence[Fit]) -> None:
    """Print a line for each iteration of each fit."""
    columns = [Column("FIT AT", width=14), Column("PRIOR AT", width=14)]
    columns += [Column(name, "", str) for name in ("OBSERVATIONS", "ITERATION")]
    columns += [Column("WEIGHTED RMS|RESIDUAL", "SIGMAS", str), Column("OUTCOME", width=18)]
    rows = []
    for fit in fits:
        labels = moment(fit.days_to_go), moment(fit.prior_days_to_go), str(fit.observations)
        for number, each in enumerate(fit.iterations, 1):
            rms = sure_digits(each.weighted_rms, rms_doubt(printer.sureness, each.weighted_rms), 4)
            outcome = "CONVERGED" if fit.converged else "DOES NOT CONVERGE"
            is_last = number == len(fit.iterations)
            rows.append((*labels, str(number), Rough(rms, 0.0), outcome * is_last))
    note = (
        "Each residual is over the sigma of its noise, and is that of the trajectory which the "
        "iteration starts from. Any process noise takes up a part of it. At the times up to a fit, "
        "the other pages have the estimates of its last iteration, from the data up to each time."
    )
    printer.table("THE BATCH FITS", columns, rows, note)


def rms_doubt(sureness: Sureness, weighted_rms: float) -> float:
    """Return what rounding may have done to an iteration's weighted rms residual."""
    return _SENSITIVITY * sureness.of_simulation * max(weighted_rms, 0.1)
