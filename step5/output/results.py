"""The results: what `step5.run` returns and the results file holds. See `docs/files.md`."""

import json
import math
from dataclasses import fields, is_dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..common.history import History, Report, TimeHistory
from ..common.inputs import VARIABLES
from ..common.mission import MissionHistory, by_group
from ..deck.date_reading import After
from ..deck.writer import is_set
from ..listing.warnings import cautions_of_run, group_warnings

if TYPE_CHECKING:
    from ..common.trace import Trace

FORMAT = 1


def results(missions: list[MissionHistory]) -> dict[str, Any]:
    return {"format": FORMAT, "cases": [_group(flown) for flown in by_group(missions)]}


def results_text(missions: list[MissionHistory]) -> str:
    """Return strict JSON at full precision. What is not defined is null."""
    plain = _for_json(results(missions))
    return json.dumps(plain, allow_nan=False, separators=(", ", ": ")) + "\n"


def _group(flown: MissionHistory) -> dict[str, Any]:
    """Return the results of one &CASE group. With PLANET = 'EACH', some are in its legs alone."""
    group, last = flown.group, flown.last
    gap = last.case.gap
    found = {
        "title": group.inputs.title,
        "inputs": {name: _input(group.in_force(name)) for name in VARIABLES},
        "failure": flown.failure or None,
        "warnings": [*group_warnings(flown), *group.cautions, *cautions_of_run(flown)],
        "encounter": _plain(last.encounter),
        "tour": _plain(flown.own[0].tour),
        "components": [each.name for each in last.components],
        "history": last.track and _track(last.track),
        "reports": [_report(each) for each in flown.reports],
        "corrections": [each for history in flown.own for each in _corrections(history)],
        "trace": [_trace(each) for history in flown.own for each in history.trace],
        "fits": [_plain(each) for history in flown.own for each in history.fits],
        "residuals": _residuals(last),
        "uncorrected": _plain(last.uncorrected),
        "arrival": _plain(last.arrival),
        "total": _plain(last.total),
        "missed": _plain(last.missed),
        "gap": gap and {"position_km": gap[0], "velocity_km_s": gap[1]},
        "survey": _plain(last.survey),
        "optimum": _plain(last.optimum),
        "monte_carlo": _plain(flown.monte_carlo),
        "legs": [],
        "left_out": [*group.left_out],
    }
    if flown.each:
        found |= {"components": [], "history": None, "uncorrected": None, "gap": None}
        found["residuals"] = None
        found["legs"] = [_group(MissionHistory([leg])) for leg in flown.histories]
    return found


def _corrections(history: History) -> list[dict[str, Any]]:
    inputs = history.case.inputs
    return [
        {"planet": inputs.planet, "julian_date": inputs.encounter - each.days_to_go} | _plain(each)
        for each in history.corrections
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


def _residuals(history: History) -> dict[str, Any] | None:
    if not (history.residuals and history.case.inputs.lists_residuals):
        return None
    keys = "days_to_go", "type", "number", "value", "sigma", "residual", "residual_sigma"
    return {key: getattr(history.residuals, key) for key in keys}


def _trace(trace: "Trace") -> dict[str, Any]:
    """Return the working at one event. Where it has no correction, those keys are None."""
    from ..common.trace import GuidanceTrace  # loaded when wanted, like an overlay

    plain: dict[str, Any] = _plain(trace)
    guidance: dict[str, Any] = plain.pop("guidance") or dict.fromkeys(
        each.name for each in fields(GuidanceTrace)
    )
    return plain | guidance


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
