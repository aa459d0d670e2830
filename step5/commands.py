"""What each command does. Each imports its own needs, so that all start quickly."""

import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from .system.errors import DeckError
from .system.exit_status import ExitStatus
from .system.text import counted, of_case, printable

if TYPE_CHECKING:
    from .comparison.comparer import Comparer


def run(options: Namespace) -> ExitStatus:
    from .running import Output, draw_pictures, run_decks, tell_files

    further = (".oem",) * options.oem + (".csv",) * options.observations
    status, output = ExitStatus.DONE, Output(options.out, options.asa, further)
    with closing(run_decks(options.decks, output, options.jobs)) as runs:
        for each in runs:
            tell_files(each)
            if not options.no_draw:
                draw_pictures(each, options.out)
            status = max(status, each.status)
    return status


def verify(options: Namespace) -> ExitStatus:
    from .running import Output, draw_pictures, run_decks, tell_files
    from .verification import Goldens, decks_in

    decks = decks_in(options.paths)
    folders = [path for path in options.paths if path.is_dir()]
    goldens = Goldens(decks, options.golden, options.out, _comparer(options))
    with closing(run_decks(decks, Output(options.out), options.jobs)) as runs:
        for each in runs:
            if len(decks) == 1 and not folders:
                tell_files(each)
            if options.draw:
                draw_pictures(each, options.out)
            goldens.verify(each, options.accept)
    goldens.tell_strays(folders)
    return goldens.conclude()


def check(options: Namespace) -> ExitStatus:
    return max(map(_check, options.decks))


def diff(options: Namespace) -> ExitStatus:
    from .comparison.comparer import compare

    first, second = options.listings
    return compare(first, second, _comparer(options))


def plot(options: Namespace) -> ExitStatus:
    from .plots.pictures import Choice, draw_files
    from .system.files import prepare_folder

    if options.out:
        prepare_folder(options.out)
    choice = Choice(options.frame or (), options.case or (), options.overlay)
    folder = options.out or options.files[0].parent
    paths = draw_files(options.files, folder, options.format, choice)
    lines = [printable(f"drew {path}") for path in paths]
    print("\n".join(lines) or "there are no frames to draw")
    return ExitStatus.DONE


def example(options: Namespace) -> ExitStatus:
    from .deck.examples import example_text

    print(example_text(options.name), end="")
    return ExitStatus.DONE


def console(options: Namespace) -> ExitStatus:
    from .console.shell import open_console

    return open_console(options.deck, options.out)


def _check(deck: Path) -> ExitStatus:
    from .preparation.decks import read_deck

    try:
        cases = read_deck(deck).groups
    except DeckError as error:
        print(error, file=sys.stderr)
        return ExitStatus.REFUSED
    for case in cases:
        failures = [f"it will fail: {case.failure}"] if case.failure else []
        for warning in (*case.warnings, *case.cautions, *failures):
            print(of_case(deck, case.number, f"warning: {warning}"), file=sys.stderr)
    print(printable(f"{deck}: {counted(len(cases), 'case')}, no faults"), flush=True)
    return ExitStatus.DONE


def _comparer(options: Namespace) -> "Comparer":
    from decimal import Decimal

    from .comparison.agreement import Tolerance
    from .comparison.comparer import Comparer

    units, fraction = (Decimal(str(each)) for each in (options.tolerance, options.relative))
    return Comparer(Tolerance(units, fraction), options.all)
