"""OBSERVATIONS: reads the rows of a CSV file into observations. `docs/files.md` has the format."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from ..common.inputs import DIRECTION_TYPES, OBSERVATION_TYPES, STATION_TYPES, VARIABLES, Inputs
from ..common.recorded import Recorded
from ..model.observations import plain_unit
from ..sky.dates import instant
from ..system import limits
from ..system.errors import InputError
from ..system.text import counted, shortened, suggestion
from .cards import decoded
from .spreadsheet import Row, TableError, decimal_mark, number_in, rows_of

_NUMERIC = ("days_to_go", "value", "sigma")
_MOST_TOLD = 5  # faulty rows
_LONGEST_DAYS = 1e5
# By the unit, what a value and a sigma can be. An angle's noise may take it past its ends.
_VALUES = {"KM": (0.0, 1e12), "KM/S": (-1000.0, 1000.0), "RAD": (-0.1, math.pi + 0.1)}
_SIGMAS = (1e-18, 1e9)


def read_observations(inputs: Inputs) -> list[Recorded]:
    """Return the observations of a case's file in the order of time, or raise InputError."""
    try:
        rows = rows_of(_text(inputs), ("days_to_go", "type", "value", "sigma"))
    except TableError as error:
        raise _refusal(inputs, str(error)) from None
    if len({row.cells.get("leg") for row in rows} - {None, ""}) > 1:
        raise _refusal(inputs, "it holds several legs, and a case reads one")
    mark = decimal_mark(row.cells.get(name, "") for row in rows for name in _NUMERIC)
    found: dict[tuple[float, str, int | None], Recorded] = {}
    faults = []
    for row in rows:
        try:
            each = _observation(inputs, row, mark)
            first = found.setdefault((instant(each.days_to_go), each.type, each.number), each)
            if first is not each:
                raise TableError(f"line {first.line} has the same time, type and number")
        except TableError as error:
            faults.append(f"line {row.line}: {error}")
    if len(faults) > _MOST_TOLD:
        faults[_MOST_TOLD:] = [f"and {counted(len(faults) - _MOST_TOLD, 'more row')}"]
    if faults or not found:
        raise _refusal(inputs, "; ".join(faults) or "it has no observations")
    return sorted(found.values(), key=lambda each: instant(each.days_to_go))


def cut_digits(inputs: Inputs, observations: Sequence[Recorded]) -> Iterator[str]:
    """Yield a caution for each type whose values end at a digit that is worth more than a sigma."""
    for name in dict.fromkeys(each.type for each in observations):
        own = [each for each in observations if each.type == name]
        worth = median(10.0 ** int(each.value.as_tuple().exponent) / each.sigma for each in own)
        if worth > 1:
            yield (
                f"the {name} values of {inputs.observations} end at a digit that is worth "
                f"{worth:.3g} sigmas, so their rounding outweighs their noise; a spreadsheet saves "
                "only the digits that it shows"
            )


def _text(inputs: Inputs) -> str:
    try:
        with inputs.observations_path.open("rb") as file:
            data = file.read(limits.OBSERVATION_BYTES + 1)
    except (OSError, ValueError) as error:
        raise TableError(f"it cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > limits.OBSERVATION_BYTES:
        raise TableError(f"it is over the limit of {limits.OBSERVATION_BYTES} bytes")
    try:
        text, _ = decoded(data)
    except ValueError as error:
        raise TableError(str(error)) from None
    if "\0" in text:
        raise TableError("it is not text; save the sheet as CSV")
    return text


def _refusal(inputs: Inputs, cause: str) -> InputError:
    return InputError(f"{shortened(inputs.observations or '', 60)}: {cause}", "OBSERVATIONS")


def _observation(inputs: Inputs, row: Row, mark: str) -> Recorded:
    if row.fault:
        raise TableError(row.fault)
    for column in ("type", *_NUMERIC):
        if not row.cells.get(column):
            raise TableError(f"its {column} is missing")
    name = "_".join(row.cells["type"].upper().split())
    if name not in OBSERVATION_TYPES:
        hint = suggestion(name, OBSERVATION_TYPES)
        raise TableError(f"'{shortened(name, 30)}' is not a type of observation{hint}")
    unit = plain_unit(name)
    if (row.cells.get("unit") or unit).upper() != unit:
        raise TableError(f"a {name} is in {unit.lower()}, not {shortened(row.cells['unit'], 20)}")

    numbers = {}
    ranges = (-_LONGEST_DAYS, _LONGEST_DAYS), _VALUES[unit], _SIGMAS
    for column, (low, high), its_unit in zip(_NUMERIC, ranges, ("days", unit, unit), strict=True):
        try:
            numbers[column] = number = number_in(row.cells[column], mark)
        except TableError as error:
            raise TableError(f"its {column} {error}") from None
        if not low <= number <= high:
            expected = f"expected {low:.3g} to {high:.3g} {its_unit.lower()}"
            raise TableError(f"its {column} is {float(number):.10g}; {expected}")
    days, sigma = float(numbers["days_to_go"]), float(numbers["sigma"])
    return Recorded(row.line, days, name, _number(inputs, name, row), numbers["value"], sigma)


def _number(inputs: Inputs, name: str, row: Row) -> int | None:
    """Return which station, moon or angle a row means. None is the highest station."""
    count, what = 1, "observation of that type"
    if name in STATION_TYPES:
        count, what = len(VARIABLES["STATION"].rows(inputs.station)), "station in STATION"
    elif name.startswith("MOON"):
        count, what = len(VARIABLES["MOONS"].rows(inputs.moons)), "moon in MOONS"
    elif name in DIRECTION_TYPES:
        count, what = 2, "angle"
    if not count:
        raise TableError(f"a {name} needs a {what}")
    cell = row.cells.get("number", "")
    if not cell and (count == 1 or name in STATION_TYPES):
        return 1 if count == 1 else None
    spelt = {f"{number}{zero}": number for number in range(1, count + 1) for zero in ("", ".0")}
    if cell.replace(",", ".") not in spelt:
        raise TableError(f"its number must say which {what} it is, from 1 to {count}")
    return spelt[cell.replace(",", ".")]
