"""Reads a CCSDS Orbit Parameter Message (502.0-B-3), in keyword or XML form."""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.priors import covariance_matrix
from ..numerics.vectors import Array, cross, unit
from ..sky.constants import DAY
from ..sky.frames import EQUATOR_TO_ECLIPTIC, turn_state
from ..system.errors import DeckError, InputError
from ..system.text import shortened, suggestion
from .cards import read_cards
from .date_reading import read_date

_AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_STATE_UNITS = dict(zip(_AXES, ["km"] * 3 + ["km/s"] * 3, strict=True))
_COVARIANCE_UNITS = {
    f"C{row}_{column}": ("km**2", "km**2/s", "km**2/s**2")[(row + column).count("DOT")]
    for count, row in enumerate(_AXES, 1)
    for column in _AXES[:count]
}
_READ = ("CCSDS_OPM_VERS", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM", "EPOCH", "COV_REF_FRAME")
_LABELS = (
    *("CLASSIFICATION", "CREATION_DATE", "ORIGINATOR"),
    *("MESSAGE_ID", "OBJECT_NAME", "OBJECT_ID"),
)
_NOT_USED = (
    *("REF_FRAME_EPOCH", "SEMI_MAJOR_AXIS", "ECCENTRICITY", "INCLINATION", "RA_OF_ASC_NODE"),
    *("ARG_OF_PERICENTER", "TRUE_ANOMALY", "MEAN_ANOMALY", "GM", "MASS", "SOLAR_RAD_AREA"),
    *("SOLAR_RAD_COEFF", "DRAG_AREA", "DRAG_COEFF"),
)
_INERTIAL = ("EME2000", "ICRF", "J2000", "GCRF", "ICRF2", "ICRF3")  # within 0.03 arc second
_RADIAL = ("RTN", "RSW", "RSW_INERTIAL")
_TANGENTIAL = ("TNW", "TNW_INERTIAL")
_SCALES = ("UTC", "TAI", "TT", "TDB", "GPS")
# The standard parts only its other messages so, but a library writes these in an OPM too.
_DIVIDERS = {
    f"{part}_{end}" for part in ("META", "DATA", "COVARIANCE") for end in ("START", "STOP")
}
_OTHER_MESSAGES = {
    "OEM": "an ephemeris of many states",
    "OMM": "a set of mean elements",
    "OCM": "a comprehensive orbit message",
    "TDM": "a file of tracking data",
}
_OTHER_MESSAGE = re.compile(rf"CCSDS_({'|'.join(_OTHER_MESSAGES)})_VERS")
KNOWN_VERSIONS = ("1.0", "2.0", "3.0")
_MOST_NAMED = 8  # of the keywords that are not used


class Entry(NamedTuple):
    keyword: str
    value: str
    unit: str | None


class Message(NamedTuple):
    """In the ecliptic of J2000."""

    centre: str
    date: float  # Julian, TDB
    state: Array  # (6,) km, km/s
    covariance: Array | None  # (6, 6)
    unused: list[str]  # keywords
    version: str
    ignitions: list[float]  # Julian dates, of the manoeuvres that are not over by its date


def read_opm(path: Path) -> Message:
    """Read an orbit parameter message, or raise InputError that names what cannot be used."""
    version = None
    with suppress(OSError, ValueError):  # reading it will tell why not
        status = path.stat()
        version = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
    message = _read(path, version)
    if isinstance(message, str):
        raise InputError(message, "OPM")
    return message


@lru_cache(8)
def _read(path: Path, _version: Hashable) -> Message | str:
    """Once for all the cases that share it. A fault is returned, so that it too is remembered."""
    try:
        return _message(_entries("\n".join(read_cards(path)[0])))
    except DeckError as error:
        return f"OPM {error}".replace("the deck", "the message")
    except ValueError as reason:
        return f"OPM {path.name}: {reason}"


def _entries(text: str) -> list[Entry]:
    other = _OTHER_MESSAGE.search(text)
    if other and "CCSDS_OPM_VERS" not in text.upper():
        raise ValueError(
            f"it is {_OTHER_MESSAGES[other[1]]} ({other[1]}), not an Orbit Parameter Message; "
            "give one state as STATE, with its time as START"
        )
    if text.lstrip().startswith("<"):
        return list(_xml_entries(text.lstrip()))
    entries = []
    for number, line in enumerate(text.split("\n"), 1):
        keyword, equals, value = (each.strip() for each in line.partition("="))
        if not (keyword or equals) or keyword in _DIVIDERS or line.split()[0] == "COMMENT":
            continue
        if not (equals and keyword.isidentifier()):
            raise ValueError(f"line {number} is not KEYWORD = value")
        unit = None
        if value.endswith("]") and "[" in value:
            value, _, unit = value[:-1].partition("[")
        entries.append(Entry(keyword.upper(), value.strip(), unit))
    return entries


def _xml_entries(text: str) -> Iterator[Entry]:
    from xml.etree import ElementTree

    if "<!DOCTYPE" in text:
        raise ValueError("a message has no DOCTYPE")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise ValueError(f"its XML is damaged: {error}") from None
    for element in root.iter():
        name, value = element.tag.rpartition("}")[2], (element.text or "").strip()
        if name == "opm":
            yield Entry("CCSDS_OPM_VERS", element.get("version", ""), None)
        elif name == "USER_DEFINED":
            yield Entry(f"{name}_{element.get('parameter')}", value, None)
        elif value and name != "COMMENT":
            yield Entry(name, value, element.get("units"))


def _message(entries: list[Entry]) -> Message:
    found = _by_keyword([each for each in entries if not each.keyword.startswith("MAN_")])

    def word(keyword: str, allowed: Sequence[str]) -> str:
        if (value := _words(found[keyword]).replace(" ", "_")) not in allowed:
            expected = f"expected one of {', '.join(allowed)}"
            raise ValueError(f"{keyword} = {shortened(value, 40)} cannot be used; {expected}")
        return value

    word("REF_FRAME", _INERTIAL)
    scale = word("TIME_SYSTEM", _SCALES)
    date = _date(found["EPOCH"], scale)
    unused = [name for name in found if name in _NOT_USED or name.startswith("USER_DEFINED")]
    if len(unused) > _MOST_NAMED:
        unused[_MOST_NAMED:] = [f"{len(unused) - _MOST_NAMED} more"]
    unused = [shortened(name, 40) for name in unused]
    burns = _burns(entries, scale)
    ignitions = [ignition for ignition, end in burns if end >= date]
    if len(ignitions) < len(burns):
        unused.append("the manoeuvres before its EPOCH")

    state = np.array([_number(found[name], unit) for name, unit in _STATE_UNITS.items()])
    state, covariance = turn_state(EQUATOR_TO_ECLIPTIC, state), None
    if "CX_X" in found:
        values = [_number(found[name], unit) for name, unit in _COVARIANCE_UNITS.items()]
        frames = (*_INERTIAL, *_RADIAL, *_TANGENTIAL)
        frame = word("COV_REF_FRAME", frames) if "COV_REF_FRAME" in found else _INERTIAL[0]
        turn = np.kron(np.eye(2), _axes(frame, state))
        covariance = turn @ covariance_matrix("OPM", values) @ turn.T
    centre, version = (shortened(_words(found[x]), 60) for x in ("CENTER_NAME", "CCSDS_OPM_VERS"))
    return Message(centre, date, state, covariance, unused, version, ignitions)


def _words(entry: Entry) -> str:
    """Return a value in capitals, with one blank for each run of blanks or underscores (7.5.9)."""
    return " ".join(entry.value.replace("_", " ").upper().split())


def _burns(entries: list[Entry], scale: str) -> list[tuple[float, float]]:
    """Return the Julian dates at which each manoeuvre begins and ends."""
    burns = []
    for each in entries:
        if each.keyword == "MAN_EPOCH_IGNITION":
            ignition = _date(each, scale)
            burns.append((ignition, ignition))
        elif each.keyword == "MAN_DURATION":
            if not burns:
                raise ValueError("it has a MAN_DURATION before any MAN_EPOCH_IGNITION")
            ignition, end = burns.pop()
            burns.append((ignition, end + max(_number(each, "s"), 0.0) / DAY))
    return burns


def _by_keyword(entries: list[Entry]) -> dict[str, Entry]:
    found = {each.keyword: each for each in entries}
    if "CCSDS_OPM_VERS" not in found:
        raise ValueError("it has no CCSDS_OPM_VERS, so it is not an Orbit Parameter Message")
    known = (*_READ, *_LABELS, *_NOT_USED, *_STATE_UNITS, *_COVARIANCE_UNITS)
    for name, count in Counter(each.keyword for each in entries).items():
        if name not in known and not name.startswith("USER_DEFINED"):
            raise ValueError(
                f"{shortened(name, 40)} is not a keyword of an OPM{suggestion(name, known)}"
            )
        if count > 1:
            raise ValueError(f"it has {name} more than once; expected one message")
    has_matrix = found.keys() & {*_COVARIANCE_UNITS, "COV_REF_FRAME"}
    needed = (*_READ[:-1], *_STATE_UNITS, *(_COVARIANCE_UNITS if has_matrix else ()))
    if missing := [name for name in needed if name not in found]:
        raise ValueError(f"it lacks {', '.join(missing)}")
    return found


def _number(entry: Entry, unit: str) -> float:
    if (entry.unit or unit).strip().lower() != unit:
        raise ValueError(
            f"{entry.keyword} is in {shortened(str(entry.unit), 40)}; the standard has {unit}"
        )
    with suppress(ValueError):
        if abs(number := float(entry.value)) < 1e16:
            return number
    raise ValueError(f"{entry.keyword}: expected a number, found {shortened(entry.value, 40)}")


def _date(entry: Entry, scale: str) -> float:
    try:
        return read_date(f"{entry.value[:100].removesuffix('Z')} {scale}")
    except ValueError as cause:
        raise ValueError(
            f"{entry.keyword} = {shortened(entry.value, 40)} is not a date. {cause}".strip(". ")
        ) from None


def _axes(frame: str, state: Array) -> Array:
    """Return the rotation from a covariance's frame to the ecliptic, as if it did not turn."""
    if frame in _INERTIAL:
        return EQUATOR_TO_ECLIPTIC
    normal = cross(state[:3], state[3:])
    if not normal.any():
        raise ValueError(f"its state has no orbital plane for {frame} to refer to")
    first, normal = unit(state[:3] if frame in _RADIAL else state[3:]), unit(normal)
    return np.column_stack([first, cross(normal, first), normal])
