"""The nominal trajectory as a CCSDS Orbit Ephemeris Message (502.0-B-2), in keyword notation."""

import unicodedata
from collections.abc import Iterator
from datetime import datetime, timedelta, timezone

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..common.history import History
from ..model.setting import ephemeris_of, has_real_sky
from ..numerics.vectors import Array, Indices
from ..sky.constants import DAY
from ..sky.dates import calendar
from ..sky.frames import EQUATOR_TO_ECLIPTIC
from ..system.text import printable

_TO_EQUATOR = np.kron(np.eye(2), EQUATOR_TO_ECLIPTIC.T)
_DEGREE = 7
_CROWDED = 0.2  # of the longest gap among the nodes that are interpolated with it
_ELLIPSES = "ellipses from JPL's approximate elements (E. M. Standish)"
_LONGEST_TEXT = 200  # a line may have 254 characters


def oem_text(*legs: History) -> str:
    """For the histories, each with a path, of one case or of its legs."""
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = STEP V",
    ]
    return "\n".join([*lines, *(line for leg in legs for line in _segments(leg))]) + "\n"


def _segments(history: History) -> list[str]:
    """The covariance is the true one of the estimate."""
    inputs, origin = history.case.inputs, calendar(history.case.inputs.encounter)

    def epoch(time: float) -> str:
        return (origin + timedelta(seconds=time)).isoformat(timespec="microseconds")

    is_alone = inputs.moon_pull or inputs.planet in ("MERCURY", "VENUS", "EARTH", "BODY")
    name = _ascii(inputs.body_name or "").strip().upper() if inputs.planet == "BODY" else ""
    name = name or inputs.planet
    centre = name if is_alone else f"{name} BARYCENTER"
    ephemeris = _ascii(ephemeris_of(inputs).name) if has_real_sky(inputs) else _ELLIPSES
    lines, flight = [], "WHOLE MISSION" if history.case.is_leg else f"{name} FLYBY"
    title = f"Nominal trajectory of case {history.case.number}: {_ascii(inputs.title)}".rstrip(": ")
    for times, states in _coasts(history):
        nodes = _even_nodes(times)
        times, states = times[nodes], states[nodes]
        # An epoch is written to the microsecond, in which a spacecraft moves centimetres.
        states[:, :3] += states[:, 3:] * (np.round(times, 6) - times)[:, None]
        epochs = [epoch(time) for time in np.round(times, 6)]
        method, degree = "LAGRANGE", _DEGREE
        if len(nodes) <= _DEGREE:
            method, degree = "HERMITE", min(2 * len(nodes) - 1, _DEGREE)
        lines += [
            "",
            "META_START",
            f"COMMENT {title}",
            f"COMMENT Ephemeris: {ephemeris}",
            f"OBJECT_NAME = {flight}",
            f"OBJECT_ID = CASE-{history.case.number}",
            f"CENTER_NAME = {centre}",
            "REF_FRAME = EME2000",
            "TIME_SYSTEM = TDB",
            f"START_TIME = {epochs[0]}",
            f"STOP_TIME = {epochs[-1]}",
            f"INTERPOLATION = {method}",
            f"INTERPOLATION_DEGREE = {degree}",
            "META_STOP",
            "",
        ]
        for when, state in zip(epochs, states @ _TO_EQUATOR.T, strict=True):
            lines.append(" ".join([when, *(f"{each:.15E}" for each in state)]))
    if history.reports:
        lines += ["", "COVARIANCE_START"]
        for report in history.reports:
            matrix = _TO_EQUATOR @ report.true_covariance[:6, :6] @ _TO_EQUATOR.T
            when = epoch(-float(report.track.days_to_go) * DAY)
            lines += [f"EPOCH = {when}", "COV_REF_FRAME = EME2000"]
            lines += [
                " ".join(f"{each:.15E}" for each in matrix[row, : row + 1]) for row in range(6)
            ]
        lines.append("COVARIANCE_STOP")
    return lines


def _coasts(history: History) -> Iterator[tuple[Array, Array]]:
    """Times and states from burn to burn. Each is a segment, so that none is interpolated over."""
    times, states = history.step_times, history.path
    assert times is not None and states is not None
    for burn in history.case.tour.burns:
        if times[0] <= (time := burn.time_after(history.case.inputs.encounter)) < times[-1]:
            at = int(times.searchsorted(time))
            if at:
                yield times[: at + 1], states[: at + 1]
            times, states = times[at:], states[at:].copy()
            states[0, 3:] += burn.change
    yield times, states


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", printable(text)).encode("ascii", "ignore")
    return plain.decode()[:_LONGEST_TEXT]


def _even_nodes(times: Array) -> Indices:
    """The steps to write. A polynomial through crowded nodes magnifies their rounding."""
    nodes = np.arange(len(times))
    while len(nodes) > 2:
        gaps = np.diff(times[nodes])
        nearby = sliding_window_view(np.pad(gaps, _DEGREE // 2), _DEGREE).max(axis=1)
        crowded = np.flatnonzero(gaps < _CROWDED * nearby)
        if not len(crowded):
            break
        # Every other one at a time, and never an end of the run.
        nodes = np.delete(nodes, np.minimum(crowded[::2] + 1, len(nodes) - 2))
    return nodes
