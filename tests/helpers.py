"""Decks and runs for the tests."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from independent.flyby_analysis import Analysis

from step5.batch import run_missions
from step5.common.mission import Mission, MissionHistory, by_group, missions_of_runs
from step5.deck.defaults import with_defaults
from step5.deck.faults import Faults
from step5.deck.reader import read_drafts
from step5.driver import Run
from step5.linear_model import LinearCase
from step5.listing.contents import listing
from step5.model.definition import define_model
from step5.output.oem import oem_text
from step5.preparation.decks import read_text

ROOT = Path(__file__).parents[1]
SATURN = """
  PLANET = 'SATURN', ENCOUNTER = 2444472.2
  VINF = -16.4447, -3.8722, 0.6993, BDOTR = -5774., BDOTT = 143484.
  START = 28.8, STATION = 35.24, 27., 6372., STAR = 270.8, -76.1
  P0 = 3*2.0E6, 3*4.0E-8, 3*1.96E6
"""
NEAR_MARS = """PLANET = MARS, ENCOUNTER = 2456145.7, VINF = 3, 0.5, 1, BDOTR = 3000, BDOTT = 7000
  SUN_PULL = F, START = 1, STOP = 0.8, OBSERVE = SUN, STAR, P0 = 3*1E4, 3*1E-10, 3*1.
"""
BRIEF = "START = 12.5, STOP = 10"  # a run of 25 steps


def deck_text(first="", *later, base=SATURN):
    """A deck whose first case is `base` and then `first`, without warnings of overriding."""
    overridden = {word.split("=")[0].split()[-1] for word in _assignments(first)}
    kept = [
        each.rstrip() for each in _assignments(base) if each.split("=")[0].strip() not in overridden
    ]
    groups = ["\n".join([*kept, first]), *later]
    return "".join(f"&CASE\n{group}\n/\n" for group in groups)


def _assignments(text):
    return re.findall(r"[A-Z]\w* *=.*?(?=[A-Z]\w* *(?:\(.*?\))? *=|\Z)", text, re.S)


def listed(values):
    """Numbers for a deck, three to a card."""
    return "".join(
        f"{float(each)!r},{' ' if count % 3 else chr(10)}" for count, each in enumerate(values, 1)
    )


def inputs_of(changes="", base=SATURN):
    """A case's inputs with their defaults, and what it is given. Nothing is checked or flown."""
    (draft,) = read_drafts(faults := Faults("", deck_text(changes, base=base).split("\n")), ())
    faults.refuse_if_any()
    return with_defaults(draft.given, Path()), draft.given


def missions_of(text):
    return read_text("deck.nml", text.split("\n")).missions


def cases_of(text):
    return [group for mission in missions_of(text) for group in mission.groups]


def run_case(case, jobs=1):
    return run_missions([Mission([case])], jobs)[0].last


def run_groups(missions, jobs=1):
    """A history for each &CASE group. For PLANET = 'EACH' it is that of the whole mission."""
    return [each if each.each else each.last for each in by_group(run_missions(missions, jobs))]


def as_missions(histories):
    """What the output is made from, for the histories that `run_groups` gives."""
    wholes = [each for each in histories if isinstance(each, MissionHistory)]
    return wholes or missions_of_runs(histories)


def listing_of(*histories):
    return listing([], as_missions(histories))


def case_of(changes="", base=SATURN):
    return cases_of(deck_text(changes, base=base))[0]


def model_of(case):
    return define_model(case, case.conic)


def history_of(changes="", base=SATURN):
    history = run_case(case_of(changes, base))
    assert not history.failure
    return history


def histories_of(*groups, base=SATURN, jobs=1):
    histories = run_groups(missions_of(deck_text(*groups, base=base)), jobs)
    assert [each.failure for each in histories] == [""] * len(groups)
    return histories


def flown(changes="", base=SATURN):
    """A finished run, whose last pause has its blocks."""
    run = Run(LinearCase(case_of(changes, base)))
    assert not run.run_to_end().failure
    return run


def command(*arguments):
    return [sys.executable, "-m", "step5", *map(str, arguments)]


def environment(**more):
    quiet = {key: value for key, value in os.environ.items() if "DISPLAY" not in key}
    return quiet | {"PYTHONPATH": str(ROOT)} | more


def step5(*arguments, **options):
    """The command in a process of its own."""
    options.setdefault("env", environment())
    done = subprocess.run(
        command(*arguments), capture_output=True, text=True, timeout=200, **options
    )
    assert "Traceback" not in done.stderr
    return done


def hear_ctrl_c():
    """For a child process: tests run in the background inherit a deafness to Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def assert_agrees_with_the_independent_analysis(history, tolerance=1e-3):
    assert not history.failure
    analysis = Analysis(history.case.inputs)
    reports, corrections, taken = analysis.run()
    assert reports
    assert history.observations.taken == {
        name: taken.count(name) for name in history.case.inputs.observe
    }
    for report, expected in zip(history.reports, reports, strict=True):
        track = report.track
        assert track.state[:3] == pytest.approx(expected["state"][:3], abs=0.1)
        found = {
            "claimed": track.accuracy.target_sigmas,
            "true": track.true_accuracy.target_sigmas,
            "sigmas": np.sqrt(np.diag(report.true_covariance)[:9]),
        }
        for key, values in found.items():
            assert values == pytest.approx(expected[key], rel=tolerance), key
        for line in report.budget:
            variances = (line.bdotr_variance_km2, line.bdott_variance_km2)
            wanted = expected["budget"].get(line.source, [0, 0])
            assert variances == pytest.approx(wanted, rel=5 * tolerance, abs=1e-9), line.source
    for burn, expected in zip(history.corrections, corrections, strict=True):
        for key, value in expected.items():
            assert getattr(burn, key) == pytest.approx(
                value, abs=tolerance * np.abs(value).max()
            ), key
    return analysis


def oem_of(history):
    """The ephemeris message of what `run_groups` gives for one group."""
    return oem_text(*as_missions([history]))
