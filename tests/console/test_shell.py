"""STEP VI, by pipe and through a pseudo-terminal."""

import json
import os
import pty
import re
import select
import sys
import time
from pathlib import Path

import pytest
from helpers import BRIEF, command, environment, hear_ctrl_c, step5

from step5.cli import main

GUIDED = (
    f"{BRIEF}, CORRECT = 11.55, 10.5, REPORT = 12, 10, RANDOM_ERROR = T, TRIALS = 20, OPTIMIZE = 1"
)


def console(path, *lines):
    done = step5("console", path, "--out", "typed", input="\n".join(lines) + "\n")
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def cases(path):
    return json.loads(Path(path).read_text())["cases"]


def batch(path):
    assert main(["run", str(path), "--no-draw", "--out", "batch"]) == 0
    return cases(f"batch/{Path(path).stem}.json")


@pytest.mark.slow
def test_uneven_pieces_give_exactly_the_batch_runs_files(deck):
    path = deck(GUIDED, "FILTER = 'EXTENDED'")
    pieces = ("setup", "go, 1", "GO 2 1", "status", "Go,5,0", "go, 9", "yes", "go", "y", "YES")
    said = console(path, "i", *pieces, "I", "SETUP", "GO", "YES", "YES")
    assert "E-12.3 DAYS, 18" in said
    assert said.count("GUIDANCE CORRECTION AT") == 4
    batch(path)
    for suffix in ("lst", "plt", "json"):
        assert (
            Path(f"typed/deck.{suffix}").read_bytes() == Path(f"batch/deck.{suffix}").read_bytes()
        )


@pytest.mark.slow
def test_a_saved_deck_repeats_the_changed_problem_its_new_errors_and_its_skipped_burn(deck):
    changes = ("sigma_rate = 0.25", "5, 2, -4.0", "TITLE = 'It''s mine'")
    run = ("SETUP", "GO", "YES", "NO", "GO")
    said = console(deck(GUIDED), "I", *changes, *run, *run, "SAVE Mine.nml", "DISPLAY", "QUIT")
    assert re.search(r"24 SIGMA_RATE +MM/S +0\.5  ->  0\.25", said)
    assert "-16.4447, -3.8722, 0.6993  ->  -16.4447, -4, 0.6993" in said
    (first, second), (saved,) = cases("typed/deck.json"), batch("Mine.nml")
    assert first["reports"][0]["true_deviation"] != second["reports"][0]["true_deviation"]
    assert (saved["title"], len(second["corrections"])) == ("It's mine", 1)
    for key in ("reports", "corrections", "optimum", "history"):
        assert saved[key] == second[key]
    assert saved["monte_carlo"]["corrections"] == second["monte_carlo"]["corrections"]


WRONG = {
    "GO": "no problem has been read",
    "I 7": "the deck has 1 problem",
    "I": "PROBLEM 1",
    "STATUS": "not set up",
    "SETPU": "did you mean SETUP?",
    "START = 1,5": "too many values",
    "SIGMA_RAET = 1": "did you mean SIGMA_RATE?",
    "REPORT = 30": "before START",
    "999, 1, 1": "expected an input's number",
    "5, 4, 1": "expected a subscript",
    "SEED": "type SEED = value",
    "SETUP": "GO",
    "GO, X": "expected GO",
    "GO, 0": "at least 1 step",
    "YES": "no correction is waiting",
    "PLOT SURVEY": "there is no frame SURVEY",
    "STORE": "no plot has been made",
    "RECALL": "no plot is stored",
    "SAVE deck.nml": "exists already",
    "SAVE nowhere/x.nml": "cannot write",
    "HELP FOO": "is not a command or an input",
    "?!": "is not a command",
    "GO, 25": None,
}


def test_a_wrong_command_gets_one_line_and_loses_nothing(deck):
    path = deck()
    replies = console(path, *WRONG).split("STEP VI> ")[1:]
    for reply, expected in zip(replies, list(WRONG.values())[:-1], strict=False):
        _, line = reply.splitlines()
        assert expected in line
    assert cases("typed/deck.json") == batch(path)


@pytest.mark.slow
def test_plots_are_tagged_stored_overlaid_and_filmed(deck):
    first = ("I", "SETUP", "GO, 20", "PLOT VELOCITY", "STORE")
    said = console(
        deck(),
        *first,
        "OBSERVE = SUN",
        "SETUP",
        "GO",
        "RECALL 1",
        "RECALL OVERLAY",
        "FILM Both.svg",
        "FILM",
    )
    tags = list(dict.fromkeys(re.findall(r"PLOT \d  \d\d:\d\d:\d\d  \d{4}-\d\d-\d\d", said)))
    listing = Path("typed/deck.lst").read_text()
    assert len(tags) == 2
    assert all(tag in listing for tag in tags)
    assert "O THIS RUN" in " ".join(said.split())
    assert all(text in Path("Both.svg").read_text() for text in ("Plot 1", "This run", tags[1]))
    assert Path("typed/deck.plot2.png").read_bytes().startswith(b"\x89PNG")
    assert "THE RUN WAS LEFT UNFINISHED AT E-10.5" in listing


def test_a_session_that_runs_nothing_leaves_earlier_files_alone(deck):
    assert "nothing was written" in console(deck(), "I", "SETUP")
    assert list(Path("typed").iterdir()) == []


class Terminal:
    def __init__(self, arguments):
        self.pid, self.port = pty.fork()
        if not self.pid:
            hear_ctrl_c()
            os.execve(sys.executable, arguments, environment(TERM="dumb", INPUTRC=os.devnull))

    def type(self, keys, until="STEP VI> "):
        os.write(self.port, keys.encode())
        seen = ""
        while until not in seen:
            assert select.select([self.port], [], [], 60)[0], seen
            seen += os.read(self.port, 4096).decode()
        return seen


@pytest.mark.slow
def test_completion_history_and_ctrl_c_on_a_real_terminal(deck):
    pytest.importorskip("readline")
    path = deck("STOP = 0, CORRECT = 1, INTERVAL = 0.05")
    terminal = Terminal(command("console", path))
    terminal.type("")
    assert "PROBLEM 1" in terminal.type("i\n")
    assert "SIGMA_KAPPA" in terminal.type("disp\t sigma_k\t\n")
    assert "\nGO\r" in terminal.type("SETU\t\n")
    assert "STOPPED AT E-28.7 " in terminal.type("go, 2\n")
    assert "STOPPED AT E-28.6 " in terminal.type("\x1b[A\n")
    terminal.type("go, 9999, 1\n", until="KM TO GO")
    assert "INTERRUPTED AT E-" in terminal.type("\x03")
    terminal.type("half a comm", until="comm")
    time.sleep(0.5)  # Python misses a Ctrl-C that comes while readline is still echoing
    assert "QUIT ends the session" in terminal.type("\x03")
    terminal.type("go\n", until="(YES OR NO)? ")
    assert "END OF THE RUN" in terminal.type("yes\n")
    terminal.type("\x04", until="deck.json")
    assert os.waitpid(terminal.pid, 0)[1] == 0
    os.close(terminal.port)
    assert cases("out/deck.json") == batch(path)
