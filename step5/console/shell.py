"""The commands of STEP VI. Each method's docstring is its HELP."""

import cmd
import inspect
import math
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from ..common.inputs import PLOT_WORDS, VARIABLES
from ..common.mission import missions_of_runs
from ..driver import NO, YES
from ..listing import contents, guidance_pages, navigation_pages
from ..output.products import prepare_output, products
from ..plots.chart import Chart
from ..plots.charting import charts_of
from ..preparation.decks import read_deck
from ..sky.dates import moment
from ..system.errors import CaseError, CommandError, DeckError, WorkerError
from ..system.exit_status import ExitStatus
from ..system.files import prepare_folder, write_files
from ..system.interrupts import deferred_interrupts
from ..system.progress import ProgressLine
from ..system.text import counted, printable, shortened
from .display import Plots
from .parsing import assignment_by_numbers, completions, known_word, numbers_in, path_in, words_in
from .screens import changed, input_lines, screen
from .session import Session

_PROMPT, _QUESTION = "STEP VI> ", "EXECUTE THE CORRECTION (YES OR NO)? "
_BY_NAME = re.compile(r"[A-Za-z]\w*\s*(\([^)]*\))?\s*=")
_COMMANDS = (
    *("I", "DISPLAY", "SETUP", "GO", "YES", "NO", "STATUS"),
    *("PLOT", "STORE", "RECALL", "FILM", "SAVE", "HELP", "QUIT"),
)
_CHANGING = (
    "To change an input: NAME = value, or its number, its element and the value, as 12, 1, 20"
)


def open_console(deck: Path, folder: Path) -> ExitStatus:
    session = Session(deck, read_deck(deck))
    prepare_output(deck, folder, session.deck.groups)
    with suppress(ImportError):
        import readline  # gives input() its history and editing

        if "libedit" in (readline.__doc__ or ""):
            readline.parse_and_bind("bind ^I rl_complete")
    shell = Shell(session, folder)
    problems = counted(len(session.deck.groups), "problem")
    _say(f"STEP VI: {deck} has {problems}. Type I to read the first, or HELP.")
    while shell.status is None:
        try:
            shell.cmdloop()
        except KeyboardInterrupt:
            print("\nInterrupted. QUIT ends the session.")
    return shell.status


class Shell(cmd.Cmd):
    prompt = _PROMPT

    def __init__(self, session: Session, folder: Path) -> None:
        super().__init__()
        self.status: ExitStatus | None = None  # set on leaving
        self._session, self._folder, self._plots = session, folder, Plots()
        self._steps_left, self._showing = 0.0, False  # of the GO that a correction has stopped
        self._written: set[Path] = set()

    def do_i(self, text: str) -> None:
        """I [n]: read the next problem of the deck, or problem n."""
        (number,) = numbers_in(text, "I, or I and a problem's number", 1)
        self._session.read(number)
        problem = self._session.problem
        _say(f"PROBLEM {problem.number}: {problem.inputs.title or problem.in_force('PLANET')}")
        self._warn()

    def do_display(self, text: str) -> None:
        """DISPLAY [name ...]: show the inputs, numbered, with any new value to the right."""
        names = [known_word(word, VARIABLES, "an input") for word in words_in(text)]
        print(input_lines(self._session.original, self._session.problem, names or VARIABLES))
        if not names:
            print(_CHANGING)

    def do_setup(self, text: str) -> None:
        """SETUP: prepare the problem. With random errors, each SETUP draws new ones."""
        numbers_in(text, "SETUP by itself", 0)
        before = self._session.problem
        self._session.set_up()
        self._show_changes(changed(before, self._session.problem))
        failure = self._session.run.history.failure
        _say(f"THE CASE FAILED: {failure}" if failure else "GO")

    def do_go(self, text: str) -> None:
        """GO [, I1 [, I2]]: take I1 steps, or run to the end. I2 = 1 shows time and distance."""
        steps, showing = numbers_in(text, "GO, or GO, steps, 0 or 1", 2)
        if steps == 0 or showing not in (None, 0, 1):
            raise CommandError("expected GO, I1, I2 with at least 1 step, and 0 or 1 for I2")
        if self._session.is_stale:
            raise CommandError("the inputs have changed since SETUP; type SETUP again")
        if self._session.run.finished:
            raise CommandError(
                "this run has ended; SETUP starts it again, and I reads the next problem"
            )
        self._steps_left, self._showing = steps or math.inf, bool(showing)
        self._go()

    def do_yes(self, text: str) -> None:
        """YES: execute the correction that is waiting, and go on."""
        self._require_question(text)
        with deferred_interrupts():
            self._session.run.resume(YES)
        if not self._session.run.history.failure:
            print("CORRECTION EXECUTED")
        self._go()

    def do_no(self, text: str) -> None:
        """NO: skip the correction that is waiting, and return to the prompt."""
        self._require_question(text)
        with deferred_interrupts():
            self._session.run.resume(NO)
        print("CORRECTION SKIPPED")

    def do_status(self, text: str) -> None:
        """STATUS: the navigation report at the last observation time."""
        numbers_in(text, "STATUS by itself", 0)
        run, printer = self._session.run, screen()
        navigation_pages.report(printer, run.history.components, run.status())
        print(printer.body())
        self._show_place("NOW AT ")

    def do_plot(self, text: str) -> None:
        """PLOT [frame]: show a frame of the data so far; POSITION if none is named."""
        name = " ".join(words_in(text)) or "POSITION"
        chart, *others = self._charts(name)
        self._plots.make([("", chart)])
        if others:
            print(f"the other frames of {name} are {', '.join(each.name for each in others)}")

    def do_store(self, text: str) -> None:
        """STORE: keep the plot that is shown, under its number."""
        numbers_in(text, "STORE by itself", 0)
        self._plots.store()
        print(f"STORED {self._plots.shown.tag}")

    def do_recall(self, text: str) -> None:
        """RECALL [n] [OVERLAY]: bring back a stored plot, or lay it over the present run's."""
        words = words_in(text)
        rest = " ".join(word for word in words if word != "OVERLAY")
        (number,) = numbers_in(rest, "RECALL, a plot's number, and perhaps OVERLAY", 1)
        plot = self._plots.stored(number)
        if "OVERLAY" not in words:
            self._plots.show(plot)
            return
        layers = [(f"Plot {plot.number} {name}".strip(), chart) for name, chart in plot.layers]
        self._plots.make([*layers, ("This run", self._charts(plot.layers[0][1].name)[0])])

    def do_film(self, text: str) -> None:
        """FILM [file]: write the plot that is shown as PNG, SVG or PDF."""
        path = self._new_path(text, f"plot{self._plots.shown.number}", ".png")
        self._write(path, self._plots.film(path))

    def do_save(self, text: str) -> None:
        """SAVE [file]: write the problem, with its changes, as a deck."""
        self._write(self._new_path(text, "saved", ".nml"), self._session.saved_deck())

    def do_quit(self, text: str) -> None:
        """QUIT [folder]: write the files of the problems run, and leave."""
        session, folder = self._session, path_in(text) or self._folder
        histories = session.histories()
        if histories:
            prepare_folder(folder)
            files = products(
                session.path,
                folder,
                session.deck.cards,
                missions_of_runs(histories),
                tags=self._plots.tags,
            )
            write_files(files)
            _say(f"wrote {', '.join(map(str, files))}")
        else:
            print("no problem was run, so nothing was written")
        self.status = (
            ExitStatus.CASE_FAILED if any(each.failure for each in histories) else ExitStatus.DONE
        )

    def do_help(self, arg: str) -> None:
        """HELP [command or input]: this list, or the meaning of one."""
        topics = (*_COMMANDS, *VARIABLES)
        words = [known_word(word, topics, "a command or an input") for word in words_in(arg)]
        for word in words or _COMMANDS:
            if word in _COMMANDS:
                usage, _, meaning = (
                    inspect.getdoc(getattr(self, f"do_{word.lower()}")) or ""
                ).partition(": ")
                print(f"{usage:<24}{meaning}")
            if words and (variable := VARIABLES.get(word)):
                names = ", ".join((*variable.choices, *variable.catalogue))
                asides = "".join(f" ({each})" for each in (variable.unit, names) if each)
                print(f"{word:<24}{variable.meaning}{asides}")
        if not words:
            print(_CHANGING)

    def onecmd(self, line: str) -> bool:
        at_end = line == "EOF"  # which is how cmd tells of the end of input
        if at_end or not sys.stdin.isatty():
            _say("QUIT" if at_end else line)
        try:
            self._obey("QUIT" if at_end else line.strip().lstrip("\ufeff"))
        except (CommandError, CaseError, DeckError, WorkerError) as error:
            _say("; ".join(str(error).split("\n")))
            if at_end:
                self.status = ExitStatus.REFUSED
        return self.status is not None

    def completenames(self, text: str, *_: Any) -> list[str]:
        return completions(text, (*_COMMANDS, *VARIABLES))

    def completedefault(self, *arguments: Any) -> list[str]:
        text, line = arguments[:2]
        is_plot = line.upper().split()[:1] == ["PLOT"]
        return completions(text, PLOT_WORDS if is_plot else (*_COMMANDS, *VARIABLES, "OVERLAY"))

    complete_help = completedefault

    def _obey(self, line: str) -> None:
        try:
            if _BY_NAME.match(line):
                self._change(line)
            elif line[:1].isdigit():
                self._change(assignment_by_numbers(line))
            elif line and not line.startswith("!"):
                word = re.split(r"[^A-Za-z_]", line)[0]
                rest = line[len(word) :].lstrip(" \t,")
                if word.upper() in VARIABLES.keys() - set(_COMMANDS):
                    raise CommandError(f"to change that input, type {word.upper()} = value")
                getattr(
                    self, f"do_{known_word(word.upper() or line, _COMMANDS, 'a command').lower()}"
                )(rest)
        finally:
            self.prompt = _QUESTION if self._session.is_asking else _PROMPT

    def _change(self, assignments: str) -> None:
        before = self._session.problem
        self._session.change(assignments)
        self._show_changes(changed(before, self._session.problem), "that changes nothing")
        self._warn(self._session.problem.warnings)

    def _warn(self, warnings: Sequence[str] = ()) -> None:
        for warning in (*warnings, *self._session.problem.cautions):
            _say(f"warning: {warning}")

    def _show_changes(self, names: list[str], otherwise: str = "") -> None:
        if text := input_lines(self._session.original, self._session.problem, names) or otherwise:
            print(text)

    def _go(self) -> None:
        run, printer = self._session.run, screen()
        try:
            with deferred_interrupts() as interrupted:
                while self._steps_left and not (
                    run.arrived or run.question or interrupted.is_set()
                ):
                    run.resume()
                    self._steps_left -= 1
                    if self._showing:
                        self._show_place()
            if run.arrived:
                with ProgressLine() as line:
                    contents.closing_page(
                        printer, run.finish(partial(line.show_trials, "Monte Carlo"))
                    )
        except KeyboardInterrupt:
            self._show_place("\nINTERRUPTED AT ")
            return
        if run.question:
            is_simulated = not run.history.case.inputs.observations
            guidance_pages.correction(printer, run.question, is_simulated)
        if text := printer.body():
            print(text, end="\n\n")
        self._show_place("END OF THE RUN AT " if run.arrived else "STOPPED AT ")

    def _show_place(self, words: str = "") -> None:
        run = self._session.run
        print(f"{words}{moment(run.days_to_go)} DAYS, {run.distance:.0f} KM TO GO")

    def _require_question(self, text: str) -> None:
        numbers_in(text, "YES or NO by itself", 0)
        if not self._session.is_asking:
            raise CommandError("no correction is waiting for an answer")

    def _charts(self, name: str) -> list[Chart]:
        """Return the frame of this name, or else all that this word of PLOT chooses."""
        charts = charts_of(self._session.mission_so_far(), every=True)
        chosen = [x for x in charts if x.name == name] or [x for x in charts if x.word == name]
        if not chosen:
            known = ", ".join(each.name for each in charts) or "none"
            raise CommandError(
                f"there is no frame {shortened(name, 40)} so far; these are: {known}"
            )
        return chosen

    def _new_path(self, text: str, label: str, suffix: str) -> Path:
        """Return the file asked for, unless that would destroy another, or else an unused name."""
        if path := path_in(text):
            if os.path.lexists(path) and path not in self._written:
                raise CommandError(f"{path} exists already; give another name")
            return path
        stem = f"{self._session.path.stem}.{label}"
        paths = (
            self._folder / f"{stem}{f'_{copy}' if copy > 1 else ''}{suffix}" for copy in count(1)
        )
        return next(path for path in paths if not os.path.lexists(path))

    def _write(self, path: Path, content: str | bytes) -> None:
        write_files({path: content})
        self._written.add(path)
        _say(f"wrote {path}")


def _say(text: str) -> None:
    print(printable(text))
