"""The iterations of a batch fit: the fifth remark on (2.66)."""

from ...common.data_arc import Fit
from ...sky.dates import moment
from ...system.text import counted
from ..fit_table import rms_doubt
from .sheet import Sheet


def fit_steps(sheet: Sheet, fit: Fit) -> None:
    """Print a fit's prior, and what each of its iterations has found."""
    prior, end = moment(fit.prior_days_to_go), moment(fit.days_to_go)
    sheet.begin(
        f"THE BATCH FIT AT {end}",
        f"It fits {counted(fit.observations, 'observation')} since the prior at {prior}, whose "
        "estimate is XBAR0 with the covariance PBAR0",
        "Each iteration solves (2.66) about the trajectory that the one before it has found. Its "
        f"solution is the deviation from X*: XHAT0 at {prior}, and XHAT1 at {end}",
    )
    estimate = sheet.simulated(fit.prior_estimate, fit.prior_covariance)
    sheet.vectors("COMPONENT", sheet.state, {"XBAR0": estimate})
    sheet.covariance("PBAR0", sheet.state, fit.prior_covariance)
    for number, each in enumerate(fit.iterations, 1):
        sheet.begin(
            f"ITERATION {number} OF THE FIT AT {end}",
            "The residuals are those of the trajectory that it starts from",
        )
        doubt = rms_doubt(sheet.sureness, each.weighted_rms)
        sheet.figure("WEIGHTED RMS RESIDUAL", "SIGMAS", each.weighted_rms, doubt)
        solutions = {"XHAT0": each.estimate_at_prior, "XHAT1": each.estimate}
        named = {name: sheet.simulated(x, fit.prior_covariance) for name, x in solutions.items()}
        sheet.vectors("COMPONENT", sheet.state, named)
    verdict = "has converged" if fit.converged else "does not converge"
    sheet.say(
        f"The fit {verdict}. An iteration takes its observations one time after another, which "
        "gives (2.66) without its normal equations. The next steps are those of its last sweep"
    )
