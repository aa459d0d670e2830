"""The Monte Carlo pages."""

from ..common.history import NOTHING, Component
from ..common.trial_figures import Comparison, MonteCarlo, SampledCorrection
from ..sky.dates import moment
from ..system.text import counted
from .formats import Format, exponent, fixed, sigma
from .printer import Column, Printer
from .sureness import Rough

_LISTED_TRIALS = 100  # a sample up to this size is printed whole
_OUTCOMES = (
    ("DELTA-V", "M/S", fixed(3)),
    ("TARGET ERROR", "KM", fixed(2)),
    ("B.R ERROR", "KM", fixed(2)),
    ("B.T ERROR", "KM", fixed(2)),
    ("TIME ERROR", "DAYS", exponent(3)),
)
_VERDICTS = (
    "Held: the prediction is inside the sample's 99.9% interval. "
    "Nearly: outside it, but within 10%."
)


def findings(printer: Printer, sample: MonteCarlo) -> None:
    failures = [
        f"{counted(count, 'trial')} failed: {cause}" for cause, count in sample.failures.items()
    ]
    if failures:
        failures.append("a failed trial is left out of every statistic from the time that it fails")
    heading = f"MONTE CARLO OF {counted(sample.trials, 'trial')}, {sample.failed} FAILED"
    printer.sentences(heading, sample.verdict + failures)


def pages(printer: Printer, components: list[Component], sample: MonteCarlo) -> None:
    findings(printer, sample)
    statistics = zip(
        sample.initial_means, sample.initial_sigmas, sample.initial_predicted_sigmas, strict=True
    )
    rows = []
    for each, row in zip(components, statistics, strict=True):
        form = exponent() if each.is_tiny else sigma(3)
        mean, spread, asked = (value / each.scale for value in row)
        sampled = [printer.sureness.simulated(form(x), mean, spread) for x in (mean, spread)]
        rows.append((each.name, each.unit, *sampled, form(asked)))
    columns = _columns("COMPONENT", str, "MEAN", "SIGMA", "SIGMA|ASKED FOR")
    printer.table("SIMULATED INITIAL STATE ERRORS (THE REPORT'S TABLE 7)", columns, rows)
    bound = fixed(3)
    columns = [Column("TIME"), Column("TRIALS", "", str), Column("MEAN|NEES", "", _nees)]
    columns += [Column("EXPECTED", "", str), Column("99.9% BOUND|LOW", "", bound)]
    columns += [Column("99.9% BOUND|HIGH", "", bound), Column("THEORY")]
    checks = [
        (moment(each.days_to_go), each.trials, printer.sureness.sampled(each.nees_mean))
        + (each.expected, each.low, each.high, each.verdict)
        for each in sample.consistency
    ]
    printer.table(
        "NORMALISED ESTIMATION ERROR SQUARED (NEES)",
        columns,
        checks,
        "The bounds are chi-square. Held: inside them. Nearly: outside, "
        "but within 10% of the expected value.",
    )
    for report in sample.reports:
        heading = f"ERROR OF THE ESTIMATED TARGET AT {moment(report.days_to_go)}"
        _comparisons(printer, f"{heading}, {counted(report.trials, 'trial')}", report.comparisons)
    for burn in sample.corrections:
        _correction(printer, burn, listed=sample.trials <= _LISTED_TRIALS)


def _columns(label: str, form: Format, *names: str) -> list[Column]:
    numbers = [Column(name, "", form, 12) for name in names]
    return [Column(label, width=16), Column("UNIT", width=7), *numbers]


def _nees(value: float) -> str:
    return (fixed(3) if value < 100 else exponent(3))(value)


def _correction(printer: Printer, burn: SampledCorrection, listed: bool) -> None:
    when = f"CORRECTION AT {moment(burn.days_to_go)}"
    simulated = printer.sureness.simulated
    table = [
        (name, unit, *(simulated(form(each), mean, spread) for each in (mean, spread)))
        for (name, unit, form), mean, spread in zip(_OUTCOMES, burn.means, burn.sigmas, strict=True)
    ]
    heading = f"{when}, {counted(burn.trials, 'trial')} (THE REPORT'S TABLE 8)"
    printer.table(heading, _columns("PARAMETER", str, "MEAN", "SIGMA"), table)
    _comparisons(printer, f"{when}: SAMPLE AND PREDICTION", burn.comparisons)
    if listed:
        columns = [Column(name.replace(" ", "|"), unit, form) for name, unit, form in _OUTCOMES]
        rows = [
            (number, *map(simulated, trial, trial, burn.sigmas))
            for number, trial in enumerate(burn.first_trials.T, 1)
        ]
        printer.table(f"{when}: EACH TRIAL", [Column("TRIAL", "", str, 5), *columns], rows)


def _comparisons(printer: Printer, heading: str, comparisons: list[Comparison]) -> None:
    names = ("SAMPLE", "95% INTERVAL|LOW", "95% INTERVAL|HIGH", "PREDICTED")
    columns = [*_columns("STATISTIC", sigma(3), *names), Column("THEORY")]
    rows = []
    for each in comparisons:
        sampled = [printer.sureness.sampled(x) for x in (each.sample, each.low, each.high)]
        figures = [*sampled, printer.sureness.predicted(each.predicted)]
        figures = [Rough(figure, max(doubt, NOTHING)) for figure, doubt in figures]
        rows.append((each.name, each.unit, *figures, each.verdict))
    printer.table(heading, columns, rows, _VERDICTS)
