"""The charts that a deck must ask for: the errors of the simulated estimate, and the residuals."""

from collections.abc import Iterator

import numpy as np

from ..common.history import History, Residuals
from ..model.observations import deck_unit
from ..numerics.vectors import Array
from ..system.text import counted
from .chart import TO_GO, Axis, Chart, Series, envelope, series_of

_SUFFIXES = ("X", "Y", "Z", "VX", "VY", "VZ", "BX", "BY", "BZ")  # b is the planet's error: (2.7)
_WIDEST = 10  # times a type's median sigma: a wider one would flatten the rest of its chart


def state_error_charts(history: History) -> Iterator[Chart]:
    """Yield a chart of the estimate's error in each of the report's nine components (§3.1)."""
    if history.case.inputs.observations or not (history.track and history.state_errors):
        return
    days, errors, sigmas = history.track.days_to_go, *vars(history.state_errors).values()
    for row, (suffix, component) in enumerate(zip(_SUFFIXES, history.components, strict=False)):
        kind, axis = component.name.lower().split()
        name, scale = f"{kind.replace('planet', 'planet position')} {axis}", component.scale
        series = [series_of("True minus estimated", days, errors[:, row] / scale)]
        series += envelope(days, sigmas[:, row] / scale)
        heading = f"Error of the simulated estimate in {name}"
        error = Axis(f"Error in {name}", component.unit.lower())
        yield Chart(f"STATE_ERROR_{suffix}", heading, "curves", TO_GO, error, series)


def residual_charts(history: History) -> Iterator[Chart]:
    """Yield a chart of all residuals in their sigmas, and one of each type in its own unit."""
    observations = history.residuals
    if not (observations and np.isfinite(observations.residual).any()):
        return
    days, types = observations.days_to_go, np.array(observations.type)
    in_sigmas = observations.residual / observations.residual_sigma
    names = [name for name in history.case.inputs.observe if name in observations.type]
    series = [series_of(x, days[types == x], in_sigmas[types == x], "points") for x in names]
    series += envelope(days[[0, -1]], np.ones(2))
    heading, ratio = "Residuals over their predicted sigmas", Axis("Residual", "sigmas")
    yield Chart("RESIDUALS", heading, "curves", TO_GO, ratio, series)
    for name in names:
        yield from _of_one_type(observations, name)


def _of_one_type(observations: Residuals, name: str) -> Iterator[Chart]:
    own = (np.array(observations.type) == name) & np.isfinite(observations.residual)
    if not own.any():
        return
    unit, scale = deck_unit(name)
    sigmas: Array = observations.residual_sigma[own] / scale
    shown = sigmas <= _WIDEST * np.median(sigmas)
    days, residuals = observations.days_to_go[own][shown], observations.residual[own][shown] / scale
    series: list[Series] = [series_of(name, days, residuals, "points")]
    series += envelope(days, sigmas[shown])
    heading = f"{name} residuals"
    if not shown.all():
        heading += f", less {counted(int((~shown).sum()), 'point')} with a far wider sigma"
    yield Chart(f"RESIDUALS_{name}", heading, "curves", TO_GO, Axis("Residual", unit), series)
