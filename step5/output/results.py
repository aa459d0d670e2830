"""The results: what `step5.run` returns and the results file holds. See `docs/files.md`."""

import json
import math
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from ..common.history import History, Report, TimeHistory
from ..common.inputs import VARIABLES
from ..deck.date_reading import After
from ..deck.writer import is_set
from ..listing.warnings import warnings_of

FORMAT = 1


def results(histories: list[History]) -> dict[str, Any]:
    return {"format": FORMAT, "cases": [_case(history) for history in histories]}


def results_text(histories: list[History]) -> str:
    """Strict JSON at full precision. What is not defined is null."""
    return (
        json.dumps(_for_json(results(histories)), allow_nan=False, separators=(", ", ": ")) + "\n"
    )


def _case(history: History) -> dict[str, Any]:
    inputs = history.case.inputs
    return {
        "title": inputs.title,
        "inputs": {name: _input(inputs[name]) for name in VARIABLES},
        "failure": history.failure or None,
        "warnings": [*warnings_of(history), *history.case.cautions],
        "encounter": _plain(history.encounter),
        "tour": _plain(history.tour),
        "components": [each.name for each in history.components],
        "history": history.track and _track(history.track),
        "reports": [_report(each) for each in history.reports],
        "corrections": _corrections(history),
        "uncorrected": _plain(history.uncorrected),
        "arrival": _plain(history.arrival),
        "total": _plain(history.total),
        "gap": history.case.gap
        and dict(zip(("position_km", "velocity_km_s"), history.case.gap, strict=True)),
        "survey": _plain(history.survey),
        "optimum": _plain(history.optimum),
        "monte_carlo": _plain(history.monte_carlo),
        "legs": [_case(leg) for leg in history.legs],
        "left_out": [*history.case.left_out],
    }


def _corrections(history: History) -> list[dict[str, Any]]:
    return [
        {"planet": leg.case.inputs.planet, "julian_date": leg.case.inputs.encounter - x.days_to_go}
        | _plain(x)
        for leg in history.legs or [history]
        for x in leg.corrections
    ]


def _input(value: Any) -> Any:
    if not isinstance(value, tuple):
        return value if is_set(value) else None
    items = [str(each) if isinstance(each, After) else each for each in value]
    return items if not items or any(isinstance(each, str) for each in items) else np.array(items)


def _track(track: TimeHistory) -> dict[str, Any]:
    plain: dict[str, Any] = _plain(track)
    plain.update(plain.pop("accuracy"))
    return plain


def _report(report: Report) -> dict[str, Any]:
    plain: dict[str, Any] = _plain(report)
    del plain["track"]
    return _track(report.track) | plain


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _for_json(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _for_json(value.tolist())
    if isinstance(value, dict):
        return {key: _for_json(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_for_json(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
