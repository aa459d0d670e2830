"""Each published number beside the computed one, with a verdict."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ..common.history import History
from .study import Origin, Study, deck_of, report_at

PUBLISHED = Path(__file__).parents[2] / "golden" / "published"
MATCH, KNOWN, CHANCE, MISS = "match", "known difference", "within sampling error", "MISMATCH"

FITTED = "Tables 3 to 5, navigation: eight inputs were fitted to these"
TESTS = "Table 6 and section 5.5, guidance: not fitted, so they test the fit"
DERIVED = "Table 6, its percentages and smallest changes"
SAMPLED = "Tables 7 and 8, 35 random trials: within sampling error"
TOUR = "Tables 9 and 10, the tour: from its dates alone"

_TRIALS = 35
_SAMPLING_REACH = 3.29  # standard errors: 99.9%
_TABLE_8 = ("DELTA-V", "TARGET ERROR", "B.R ERROR", "B.T ERROR", "TIME ERROR")


@dataclass(frozen=True)
class Cell:
    part: str
    origin: Origin
    source: str
    subject: str
    quantity: str
    published: str  # as printed, since its last digit matters
    computed: float
    tolerance: float  # in the quantity's unit, beyond half a unit of the last printed digit
    known_difference: str = ""
    independent: float = math.nan

    @property
    def difference(self) -> float:
        return self._from_published(self.computed)

    def excess(self, value: float) -> float:
        """Return how far a value is from all that would round to the published one."""
        half_unit = 0.5 * 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        return max(abs(self._from_published(value)) - half_unit, 0.0)

    @property
    def verdict(self) -> str:
        if self.known_difference:
            return KNOWN
        if not (math.isfinite(self.computed) and self.excess(self.computed) <= self.tolerance):
            return MISS
        return CHANCE if self.part == SAMPLED else MATCH

    def _from_published(self, value: float) -> float:
        difference = value - float(self.published)
        return math.remainder(difference, 180) if self.quantity == "ellipse_psi_deg" else difference


def published(name: str) -> list[dict[str, str]]:
    with (PUBLISHED / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def score(study: Study) -> list[Cell]:
    return [*_navigation(study), *_guidance(study), *_monte_carlo(study), *_tour(study)]


def _share(fraction: float, printed: str) -> float:
    return fraction * abs(float(printed))


def _navigation(study: Study) -> Iterator[Cell]:
    for row in published("navigation"):
        deck = deck_of(row["planet"], row["observations"])
        days = row["days_to_go"]
        quantity = row["quantity"]
        computed = float(
            getattr(report_at(study.runs[deck][0], float(days)).track.accuracy, quantity)
        )
        has_sun = study.runs[deck][0].case.inputs.sun_pull
        explained = row["known_difference"] == "jupiter-sun" and not has_sun
        relative = _share(0.10 if "variance" in quantity else 0.05, row["published"])
        yield Cell(
            FITTED,
            study.origin(deck),
            f"Table {row['table']}",
            f"E-{days} {row['observations']}",
            quantity,
            row["published"],
            computed,
            {"entropy_bits": 1.0, "ellipse_psi_deg": 5.0}.get(quantity, relative),
            "" if explained else row["known_difference"],
            float(row["independent"]),
        )


def _guidance(study: Study) -> Iterator[Cell]:
    for row in published("guidance"):
        runs = study.runs[row["deck"]]
        run, form = runs[int(row["case"]) - 1], row["form"]
        first, value = (getattr(each.corrections[0], row["quantity"]) for each in (runs[0], run))
        forms = {"value": value, "change": value - first, "percent": 100 * value / first}
        forms["percent change"] = forms["percent"] - 100
        inputs = run.case.inputs
        yield Cell(
            TESTS if row["independent"] else DERIVED,
            study.origin(row["deck"], int(row["case"])),
            row["source"],
            f"{inputs.planet} "
            + (inputs.title if run is not runs[0] else f"E-{inputs.correct[0]:g}"),
            row["quantity"] + ("" if form == "value" else f", {form}"),
            row["published"],
            forms[form],
            _share(0.05, row["published"]),
            row["known_difference"],
            float(row["independent"] or "nan"),
        )


def _monte_carlo(study: Study) -> Iterator[Cell]:
    for row in published("monte_carlo"):
        history, origin = study.runs[row["deck"]][0], study.origin(row["deck"])
        mean, sigma = _sampled(history, row["quantity"])
        # Standard errors of the difference between two samples.
        pooled = math.hypot(sigma, float(row["sigma"]))
        subject = f"E-{history.case.inputs.correct[0]:g} " * (row["table"] == "8") + row["quantity"]
        for name, value, error in (
            ("mean", mean, pooled / math.sqrt(_TRIALS)),
            ("sigma", sigma, pooled / math.sqrt(2 * (_TRIALS - 1))),
        ):
            quantity = f"{name}, {row['unit']}"
            table, reach = f"Table {row['table']}", _SAMPLING_REACH * error
            yield Cell(SAMPLED, origin, table, subject, quantity, row[name], value, reach)


def _sampled(history: History, name: str) -> tuple[float, float]:
    sample = history.monte_carlo
    assert sample is not None
    if name in _TABLE_8:
        row = _TABLE_8.index(name)
        return sample.corrections[0].means[row], sample.corrections[0].sigmas[row]
    row = [each.name for each in history.components].index(name)
    scale = history.components[row].scale
    return sample.initial_means[row] / scale, sample.initial_sigmas[row] / scale


def _tour(study: Study) -> Iterator[Cell]:
    tour = study.runs["grand_tour_1977"][0].tour
    assert tour is not None
    for row in published("tour"):
        quantity = row["quantity"]
        index = [each.planet for each in tour.flybys].index(row["planet"])
        leg, flyby = tour.legs[index], tour.flybys[index]
        is_leg = row["table"] == "9"
        holder = leg if is_leg else flyby if hasattr(flyby, quantity) else flyby.encounter
        in_degrees = quantity.endswith("_deg") and "inclination" not in quantity
        yield Cell(
            TOUR,
            study.origin("grand_tour_1977"),
            f"Table {row['table']}",
            f"{leg.origin}-" * is_leg + row["planet"],
            quantity,
            row["published"],
            getattr(holder, quantity),
            1.0 if in_degrees else _share(0.05, row["published"]),
            row["known_difference"],
        )
