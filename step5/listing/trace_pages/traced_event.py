"""The pages of one traced event."""

from ...common.history import History
from ...common.trace import Trace
from ...sky.dates import moment
from ..printer import Printer
from .estimation_steps import estimation_steps
from .fit_steps import fit_steps
from .guidance_steps import guidance_steps
from .sheet import Sheet

_HOW_TO_READ = (
    "The steps and equations are those of D. W. Jones, NASA CR-124641, with its misprints "
    "corrected. Vectors are in the ecliptic of J2000, in km, s and rad. A prime transposes a "
    "matrix, and INV inverts one",
    "An element of a covariance has the unit of its row times that of its column. A partial or a "
    "gain has the unit of its row over that of its column",
    "Digits that rounding decides are left off, and a number that has none left is printed as "
    "zero. The results hold all digits",
)


def trace_pages(printer: Printer, history: History, trace: Trace) -> None:
    """Print the working of the filter at one event, and that of any correction there."""
    when = moment(trace.days_to_go)
    printer.sentences(f"THE WORKING AT {when}", _HOW_TO_READ)
    sheet = Sheet(printer, history.components, when, trace.nominal)
    if trace.fit:
        fit_steps(sheet, trace.fit)
    estimation_steps(sheet, trace)
    if trace.guidance:
        (burn,) = (each for each in history.corrections if each.days_to_go == trace.days_to_go)
        printer.eject()
        guidance_steps(sheet, history.case, trace, burn)
