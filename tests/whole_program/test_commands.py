"""The commands, and how they fail."""

import itertools
import json
import os
import pty
import re
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    BRIEF,
    ROOT,
    case_of,
    command,
    environment,
    hear_ctrl_c,
    history_of,
    listing_of,
    run_case,
    step5,
)
from mission_decks import singular_time

import step5 as package
from step5 import __version__
from step5.cli import main
from step5.system.errors import WorkerError
from step5.system.workers import in_order

LONG = "STOP = 4, CORRECT = 4, TRIALS = 1000000"


def files_in(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.slow
def test_an_example_runs_and_gives_the_same_bytes_twice(tmp_path):
    assert "jupiter_rr " in step5("example").stdout
    (tmp_path / "j.nml").write_text(step5("example", "jupiter_rr").stdout)
    for folder in ("a", "b"):
        assert step5("run", "j.nml", "--no-draw", "--out", folder, cwd=tmp_path).returncode == 0
    assert set(files_in(tmp_path / "a")) == {"j.lst", "j.plt", "j.json"}
    assert files_in(tmp_path / "a") == files_in(tmp_path / "b")
    assert step5("diff", tmp_path / "a/j.lst", ROOT / "golden/jupiter_rr.lst").returncode == 0


def test_python_gets_what_the_results_file_holds_with_arrays(deck):
    path = deck(f"{BRIEF}, CORRECT = 11, TRIALS = 5, SURVEY_FIRST = 11, OPTIMIZE = 1")
    results = package.run(path)
    assert main(["run", str(path), "--no-draw"]) == 0
    assert results["cases"][0]["reports"][0]["covariance"].shape == (9, 9)
    text = (
        json.dumps(results, default=np.ndarray.tolist)
        .replace("NaN", "null")
        .replace("Infinity", "null")
    )
    assert json.loads(text) == json.loads(Path("out/deck.json").read_text())
    with pytest.raises(package.DeckError, match="cannot read"):
        package.run("absent.nml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "absent.nml"], "absent.nml: cannot read the deck: No such file"),
        (["check", "."], "cannot read the deck"),
        (["run", "deck.nml", "--out", "deck.nml"], "cannot write deck.nml: Not a directory"),
        (["diff", "absent.lst", "deck.nml"], "cannot read the listing"),
        (["example", "jupiter_r"], "did you mean jupiter_rr?"),
    ],
)
def test_a_bad_command_gets_one_line_and_status_2(deck, capsys, arguments, message):
    deck()
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_check_runs_nothing_and_a_refused_deck_writes_nothing(deck, tmp_path):
    assert main(["check", str(deck())]) == 0
    assert main(["run", str(deck(BRIEF, "SEDE = 1"))]) == main(["check", "deck.nml"]) == 2
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda: "VINF = 0, 0, 17", "asymptote lies along the ecliptic pole"),
        (lambda: "ELEMENTS = 1E5, 2, 90, 0, 30", "asymptote lies along the ecliptic pole"),
        (
            lambda: f"START = 1, STOP = -1, SUN_PULL = F, CORRECT = {singular_time():.10f}",
            "guidance matrix is singular",
        ),
    ],
)
def test_a_failed_case_is_told_and_the_others_are_written(deck, capsys, changes, message):
    again = f"{BRIEF}, VINF = 3*9., BDOTR = 0, BDOTT = 2E5, CORRECT = 'NONE'"
    assert main(["run", str(deck(BRIEF, changes(), again)), "--no-draw", "--oem"]) == 3
    assert message in capsys.readouterr().err
    assert message.upper() in Path("out/deck.lst").read_text()
    first, failed, last = json.loads(Path("out/deck.json").read_text())["cases"]
    assert message in failed["failure"]
    assert [(case["failure"], len(case["reports"])) for case in (first, last)] == [(None, 1)] * 2


def test_a_number_that_is_not_finite_fails_the_case(monkeypatch):
    monkeypatch.setattr("step5.model.forces.GM_SUN", np.inf)
    history = run_case(case_of(BRIEF))
    assert "no longer finite" in history.failure
    assert "NAN" not in listing_of(history)


def test_an_observation_with_singular_geometry_is_skipped_with_a_note():
    x, y, z = -history_of(f"{BRIEF}, REPORT = 11").reports[0].track.state[:3]
    star = f"STAR = {np.degrees(np.arctan2(y, x))}, {np.degrees(np.arctan2(z, np.hypot(x, y)))}"
    history = history_of(f"{BRIEF}, {star}")
    assert (history.observations.singular, history.observations.taken["STAR"]) == (
        [("STAR", 11)],
        24,
    )
    assert "1 STAR OBSERVATION SKIPPED FOR SINGULAR GEOMETRY" in listing_of(history)


def test_control_characters_in_a_title_break_nothing(deck):
    title = 'a\fb\x1b[2J\x85\u2028 # \\ " ß' + "W" * 300
    assert main(["run", str(deck(f"{BRIEF}, TITLE = '{title}'")), "--no-draw"]) == 0
    text = Path("out/deck.lst").read_text(encoding="utf-8")
    assert all(page.startswith("STEP V") for page in text.split("\f"))
    assert all(
        line.isprintable() and len(line) <= 132 for line in text.replace("\f", "").split("\n")
    )
    assert np.loadtxt("out/deck.plt", encoding="utf-8").shape[1] == 3
    assert json.loads(Path("out/deck.json").read_text())["cases"][0]["title"] == title


@pytest.mark.slow
def test_a_full_disk_leaves_the_earlier_files(deck):
    main(["run", str(deck()), "--no-draw"])
    before = files_in("out")
    limit = max(map(len, before.values())) * 3  # room for the new listing, but not for the rest

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    done = step5("run", deck("STOP = 1"), "--no-draw", preexec_fn=limit_file_size)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "cannot write out/deck." in done.stderr
    assert files_in("out") == before


def children(pid):
    return [int(each) for each in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


@pytest.mark.slow
@pytest.mark.skipif(
    not Path(f"/proc/self/task/{os.getpid()}/children").exists(), reason="needs Linux"
)
@pytest.mark.parametrize(
    ("harm", "status", "message"),
    [
        (lambda run, workers: os.killpg(run, signal.SIGINT), 130, "interrupted"),
        (lambda run, workers: os.kill(run, signal.SIGTERM), 143, "terminated"),
        (lambda run, workers: os.kill(workers[1], signal.SIGKILL), 3, "worker was killed"),
    ],
    ids=["ctrl-c", "terminate", "killed worker"],
)
def test_a_broken_run_leaves_the_earlier_files_and_no_process(deck, harm, status, message):
    main(["run", str(deck()), "--no-draw"])
    before = files_in("out")
    run = subprocess.Popen(
        command("run", deck(LONG), "--jobs", 2),
        stderr=subprocess.PIPE,
        text=True,
        env=environment(),
        start_new_session=True,
        preexec_fn=hear_ctrl_c,
    )
    while len(workers := children(run.pid)) < 2 and run.poll() is None:
        time.sleep(0.05)
    time.sleep(0.5)
    harm(run.pid, workers)
    (line,) = run.communicate(timeout=60)[1].splitlines()
    assert (run.returncode, message in line) == (status, True)
    assert files_in("out") == before
    assert not any(Path(f"/proc/{each}").exists() for each in workers)


@pytest.mark.slow
def test_progress_shows_on_a_terminal_and_nowhere_else(deck):
    path = deck("STOP = 4, TRIALS = 20000")
    terminal, screen = pty.openpty()
    subprocess.run(command("run", path, "--no-draw"), stderr=screen, env=environment(), check=True)
    os.close(screen)
    assert b"20000 of 20000 trials" in os.read(terminal, 10_000)
    os.close(terminal)
    assert step5("run", path, "--no-draw").stderr == ""


@pytest.mark.slow
@pytest.mark.skipif(not (ROOT / ".venv/has-ephemeris").exists(), reason="make has not set up .venv")
def test_make_run_takes_any_path_and_compares_the_listing_with_its_golden(deck, tmp_path):
    # A copy of the checkout's top level, so that the real out/ is left alone.
    for name in ("Makefile", "setup.cfg", ".venv", "decks", "golden", "step5"):
        (tmp_path / name).symlink_to(ROOT / name)

    def make(name):
        return subprocess.run(
            ["make", "-o", "setup.cfg", "-o", ".venv/made", "run", f"DECK={name}"],
            capture_output=True,
            text=True,
            check=True,
        ).stdout

    path = deck(f"{BRIEF}, PLOT = 'ENTROPY'").rename(tmp_path / 'it\'s "my" $HOME `deck`.nml')
    assert "no golden" in make(path)
    assert (tmp_path / "out" / f"{path.stem}.1.entropy.png").exists()
    assert "golden/jupiter_rr.lst matches" in make("jupiter_rr.nml")

    for folder in ("my/decks", "my/golden"):
        Path(folder).mkdir(parents=True)
    Path("my/golden/x.lst").write_bytes((ROOT / "golden/jupiter_rr.lst").read_bytes())
    own = deck(f"{BRIEF}, PLOT = 'NONE'").rename(tmp_path / "my/decks/x.nml")
    assert f"{tmp_path}/my/golden/x.lst differs" in make(own)
    with pytest.raises(subprocess.CalledProcessError):
        make(deck("SEDE = 1"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "backend", ["module://matplotlib_inline.backend_inline", "no such backend"]
)
def test_a_notebooks_backend_costs_no_picture(deck, backend):
    path, settings = (
        deck(f"{BRIEF}, PLOT = ENTROPY"),
        environment(MPLBACKEND=backend, DISPLAY=":77"),
    )
    assert step5("run", path, env=settings).returncode == 0
    assert step5("console", path, env=settings, input="I\nSETUP\nGO\nPLOT\nFILM\n").returncode == 0
    assert {"deck.1.entropy.png", "deck.plot1.png"} <= files_in("out").keys()


@pytest.mark.slow
def test_a_broken_matplotlib_costs_no_result(deck):
    path = deck()
    Path("matplotlib.py").write_text("raise RuntimeError('no fonts')")
    for done in (step5("run", path), step5("console", path, input="I\nSETUP\nGO\nPLOT\nFILM\n")):
        assert (done.returncode, "wrote out/deck.lst" in done.stdout) == (0, True)
        assert "cannot draw: RuntimeError: no fonts" in done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("failing", range(6))
def test_a_rename_that_fails_leaves_the_earlier_files(deck, monkeypatch, capsys, failing):
    main(["run", str(deck()), "--no-draw"])
    before, calls, rename = files_in("out"), itertools.count(), Path.replace

    def unreliable(path, target):
        if next(calls) == failing:
            raise PermissionError(13, "Permission denied")
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", unreliable)
    assert main(["run", str(deck("START = 12, STOP = 11")), "--no-draw"]) == 2
    assert "earlier output is untouched" in capsys.readouterr().err
    assert files_in("out") == before


def test_workers_survive_a_talkative_start_and_a_changed_folder(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os; print('hello', end=''); os.chdir('/')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(sys, "path", ["", *(each for each in sys.path if each != str(ROOT))])
    assert list(in_order(sum, [range(3), range(5)], 2)) == [3, 10]
    assert list(in_order(print, [range(3), range(5)], 2)) == [None, None]


def test_a_workers_own_error_is_told(tmp_path, monkeypatch):
    with pytest.raises(WorkerError, match="TypeError: .* not 'range'"):
        list(in_order(float, [range(1), range(2)], 2))
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['numpy'] = None")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(WorkerError, match="ModuleNotFoundError.*numpy"):
        list(in_order(sum, [range(1), range(2)], 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sky", "asked"),
    [("ELLIPSES", ["plot"]), ("'de440'", ["plot", "de440"]), ("DE421", ["plot", "ephemeris"])],
)
def test_make_run_goes_on_without_extras_and_fetches_only_what_is_needed(
    deck, tmp_path, sky, asked
):
    (tmp_path / "Makefile").symlink_to(ROOT / "Makefile")
    (python := tmp_path / ".venv/bin/python").parent.mkdir(parents=True)
    no_pip = '[ "$2" = pip ] && echo "$@" >> asked && exit 1'
    python.write_text(f'#!/bin/sh\n{no_pip}\nexec "{sys.executable}" "$@"\n')
    python.chmod(0o755)
    path = deck(f"{BRIEF}, EPHEMERIS = {sky}")
    make = ["make", "-o", ".venv/installed", "run", f"DECK={path}"]
    said = subprocess.run(make, capture_output=True, text=True, env=environment()).stdout
    assert re.findall(r"\[(\w+)\]", Path("asked").read_text()) == asked
    assert said.count("matplotlib") == 1
    if sky == "ELLIPSES":
        assert sorted(each.suffix for each in Path("out").iterdir()) == [".json", ".lst", ".plt"]


def test_the_version_has_one_source_and_stays_out_of_listings():
    assert step5("--version").stdout == f"step5 {__version__}\n"
    assert "version = attr: step5.__version__" in (ROOT / "setup.cfg").read_text()
    assert __version__ not in (ROOT / "golden/jupiter_rr.lst").read_text()


@pytest.mark.slow
def test_make_refuses_an_old_python_and_replaces_what_another_one_built(tmp_path):
    (tmp_path / "Makefile").symlink_to(ROOT / "Makefile")
    old = tmp_path / "old-python"
    old.write_text('#!/bin/sh\n[ "$1" = --version ] && echo Python 3.8.0 || exit 1\n')
    old.chmod(0o755)

    def make(python):
        command = ["make", ".venv/made", f"PYTHON={python}"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "needs Python 3.10 or later" in make(old).stderr
    assert not (tmp_path / ".venv").exists()
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (tmp_path / ".venv/bin/python").symlink_to(old)
    for name in ("made", "has-plot"):
        (tmp_path / ".venv" / name).touch()
    assert ["making" in make(sys.executable).stdout for _ in range(2)] == [True, False]
    assert not (tmp_path / ".venv/has-plot").exists()
