"""RESIDUALS: each observation of the simulated mission, with its residual."""

from ..common.history import Residuals
from ..model.observations import deck_unit, plain_unit
from .coarsening import sure_digits
from .formats import fixed
from .printer import Column, Printer
from .sureness import Rough

_VALUE_DIGITS, _DIGITS = 10, 4
_ANGLES_AND_RATES = 10.0  # rad or km/s: such a value is made from parts that are no smaller


def residual_table(printer: Printer, observations: Residuals) -> None:
    """Print a line for each observation. Its noise and residual are in the unit of its SIGMA."""
    columns = [
        Column("TIME|TO GO", "DAYS", fixed(5, 11), 11),
        Column("TYPE", width=11),
        Column("OBSERVED|VALUE", "", str, 16),
        Column("UNIT OF|VALUE"),
        *(Column(name, "", str, 11) for name in ("NOISE|SIGMA", "RESIDUAL", "PREDICTED|SIGMA")),
        Column("UNIT OF|THESE"),
        Column("RESIDUAL|IN SIGMAS", "", str, 10),
    ]
    sureness, rows = printer.sureness, []
    figures = observations.value, observations.sigma, observations.residual
    for days, name, value, noise, residual, sigma in zip(
        observations.days_to_go,
        observations.type,
        *figures,
        observations.residual_sigma,
        strict=True,
    ):
        unit, scale = deck_unit(name)
        doubt = sureness.of_simulation * max(sigma, abs(residual))
        of_value = doubt + sureness.of_nominal * max(abs(value), _ANGLES_AND_RATES)
        small = (noise, 0.0), (residual, doubt), (sigma, sureness.of_simulation * sigma)
        rows.append(
            (
                days,
                name,
                Rough(sure_digits(value, of_value, _VALUE_DIGITS), 0.0),
                plain_unit(name),
                *(Rough(sure_digits(x / scale, dx / scale, _DIGITS), 0.0) for x, dx in small),
                unit,
                Rough(_in_sigmas(residual / sigma, doubt / sigma), 0.0),
            )
        )
    note = (
        "A residual is the observed value less that which the estimate predicts before that "
        "instant's observations. Its predicted sigma is the filter's own."
    )
    if rows:
        printer.table("OBSERVATIONS AND RESIDUALS", columns, rows, note)


def _in_sigmas(ratio: float, doubt: float) -> str:
    """Format a residual over its sigma, to two decimals if they are sure."""
    if doubt <= 0.1:
        return fixed(2 if doubt <= 0.01 else 1)(ratio)
    return sure_digits(ratio, doubt, _DIGITS)
