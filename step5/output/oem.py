"""The nominal trajectory as a CCSDS Orbit Ephemeris Message (502.0-B-2), in keyword notation."""

import unicodedata
from datetime import datetime, timedelta, timezone

import numpy as np

from ..common.history import History
from ..sky.constants import DAY
from ..sky.dates import calendar
from ..sky.frames import EQUATOR_TO_ECLIPTIC
from ..system.text import printable

_TO_EQUATOR = np.kron(np.eye(2), EQUATOR_TO_ECLIPTIC.T)
_DEGREE = 7
_LONGEST_TEXT = 200  # a line may have 254 characters


def oem_text(history: History) -> str:
    """For a history with a path. The covariance is the true one of the estimate."""
    assert history.path is not None and history.step_times is not None
    inputs, origin = history.case.inputs, calendar(history.case.inputs.encounter)

    def epoch(time: float) -> str:
        return (origin + timedelta(seconds=time)).isoformat(timespec="microseconds")

    epochs = [epoch(time) for time in history.step_times]
    title = (
        unicodedata.normalize("NFKD", printable(inputs.title)).encode("ascii", "ignore").decode()
    )
    lines = [
        "CCSDS_OEM_VERS = 2.0",
        f"CREATION_DATE = {datetime.now(timezone.utc):%Y-%m-%dT%H:%M:%S}",
        "ORIGINATOR = STEP V",
        "",
        "META_START",
        f"COMMENT Nominal trajectory of case {history.case.number}: {title[:_LONGEST_TEXT]}".rstrip(
            ": "
        ),
        f"OBJECT_NAME = {inputs.planet} FLYBY",
        f"OBJECT_ID = CASE-{history.case.number}",
        f"CENTER_NAME = {inputs.planet}",
        "REF_FRAME = EME2000",
        "TIME_SYSTEM = TDB",
        f"START_TIME = {epochs[0]}",
        f"STOP_TIME = {epochs[-1]}",
        "INTERPOLATION = LAGRANGE",
        f"INTERPOLATION_DEGREE = {min(_DEGREE, len(epochs) - 1)}",
        "META_STOP",
        "",
    ]
    for when, state in zip(epochs, history.path @ _TO_EQUATOR.T, strict=True):
        lines.append(" ".join([when, *(f"{each:.15E}" for each in state)]))
    if history.reports:
        lines += ["", "COVARIANCE_START"]
        for report in history.reports:
            matrix = _TO_EQUATOR @ report.true_covariance[:6, :6] @ _TO_EQUATOR.T
            lines += [
                f"EPOCH = {epoch(-float(report.track.days_to_go) * DAY)}",
                "COV_REF_FRAME = EME2000",
            ]
            lines += [
                " ".join(f"{each:.15E}" for each in matrix[row, : row + 1]) for row in range(6)
            ]
        lines.append("COVARIANCE_STOP")
    return "\n".join(lines) + "\n"
