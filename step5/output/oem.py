"""The nominal trajectory as a CCSDS Orbit Ephemeris Message (502.0-B-2), in keyword notation."""

import unicodedata
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, timezone

import numpy as np

from ..common.history import History, Report
from ..common.inputs import Inputs
from ..common.mission import MissionHistory
from ..model.surroundings import ephemeris_of, has_real_sky
from ..sky.dates import calendar, instant
from ..sky.frames import EQUATOR_TO_ECLIPTIC
from ..system.text import printable
from .oem_states import DEGREE, Coast, coasts_of

_TO_EQUATOR = np.kron(np.eye(2), EQUATOR_TO_ECLIPTIC.T)
_ELLIPSES = "ellipses from JPL's approximate elements (E. M. Standish)"
_LONGEST_TEXT = 200  # a line may have 254 characters


def oem_text(flown: MissionHistory) -> str:
    """Return the message of one &CASE group. It is empty if nothing was flown."""
    lines: list[str] = []
    for before, history in zip([None, *flown.histories], flown.histories, strict=False):
        if history in flown.own and history.path is not None and len(history.path) > 1:
            lines += _segments(history, _start(history, before))
    header = [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = STEP V",
    ]
    return "\n".join([*header, *lines, ""]) if lines else ""


def _start(history: History, before: History | None) -> float:
    """Return the first time (s). At a handover it is the epoch that the case before ends on."""
    inputs = history.case.inputs
    if not before:
        return round(instant(inputs.start), 6)
    handover = _epoch(before.case.inputs, round(instant(before.case.inputs.stop), 6))
    return (handover - calendar(inputs.encounter)).total_seconds()


def _epoch(inputs: Inputs, time: float) -> datetime:
    return calendar(inputs.encounter) + timedelta(seconds=time)


def _spelt(inputs: Inputs, time: float) -> str:
    return _epoch(inputs, time).isoformat(timespec="microseconds")


def _segments(history: History, start: float) -> Iterator[str]:
    inputs, coasts = history.case.inputs, coasts_of(history, start)
    inner_ends = [coast.times[-1] for coast in coasts[:-1]]
    for number, coast in enumerate(coasts):
        yield from ("", *_metadata(history, coast), "")
        for time, state in zip(coast.times, coast.states @ _TO_EQUATOR.T, strict=True):
            yield " ".join([_spelt(inputs, time), *(f"{each:.15E}" for each in state)])
        reports = [x for x in history.reports if np.searchsorted(inner_ends, _time(x)) == number]
        if reports:
            yield from ("", *_covariances(inputs, coast, reports))


def _metadata(history: History, coast: Coast) -> list[str]:
    case, inputs = history.case, history.case.inputs
    is_alone = inputs.moon_pull or inputs.planet in ("MERCURY", "VENUS", "EARTH", "BODY")
    name = _ascii(inputs.body_name or "").strip().upper() if inputs.planet == "BODY" else ""
    name = name or inputs.planet
    ephemeris = _ascii(ephemeris_of(inputs).name) if has_real_sky(inputs) else _ELLIPSES
    title = f"Nominal trajectory of case {case.number}: {_ascii(inputs.title)}".rstrip(": ")
    method, degree = "LAGRANGE", DEGREE
    if len(coast.times) <= DEGREE:
        method, degree = "HERMITE", min(2 * len(coast.times) - 1, DEGREE)
    return [
        "META_START",
        f"COMMENT {title}",
        f"COMMENT Ephemeris: {ephemeris}",
        f"OBJECT_NAME = {'WHOLE MISSION' if case.is_leg else f'{name} FLYBY'}",
        f"OBJECT_ID = CASE-{case.number}",
        f"CENTER_NAME = {name if is_alone else f'{name} BARYCENTER'}",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {_spelt(inputs, coast.times[0])}",
        f"STOP_TIME = {_spelt(inputs, coast.times[-1])}",
        f"INTERPOLATION = {method}",
        f"INTERPOLATION_DEGREE = {degree}",
        "META_STOP",
    ]


def _time(report: Report) -> float:
    return instant(float(report.track.days_to_go))


def _covariances(inputs: Inputs, coast: Coast, reports: Sequence[Report]) -> Iterator[str]:
    """Yield the true covariance of the estimate at each report."""
    yield "COVARIANCE_START"
    for report in reports:
        time = float(np.clip(_time(report), coast.times[0], coast.times[-1]))  # against rounding
        yield from (f"EPOCH = {_spelt(inputs, time)}", "COV_REF_FRAME = EME2000")
        matrix = _TO_EQUATOR @ report.true_covariance[:6, :6] @ _TO_EQUATOR.T
        for row in range(6):
            yield " ".join(f"{each:.15E}" for each in matrix[row, : row + 1])
    yield "COVARIANCE_STOP"


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", printable(text)).encode("ascii", "ignore")
    return plain.decode()[:_LONGEST_TEXT]
