"""What each command does. Each imports its own needs, so that all start quickly."""

import sys
from argparse import Namespace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

from .system.errors import DrawingError
from .system.exit_status import ExitStatus
from .system.text import counted, printable

if TYPE_CHECKING:
    from .common.case import Case
    from .common.mission import MissionHistory

_DIFFERENCES_SHOWN = 20  # of each kind


def run(options: Namespace) -> ExitStatus:
    from .batch import run_missions
    from .common.mission import by_group
    from .output.products import prepare_output, products
    from .plots.pictures import remove_pictures
    from .preparation.decks import read_deck
    from .system.files import write_files
    from .system.progress import ProgressLine

    deck = read_deck(options.deck)
    prepare_output(options.deck, options.out, len(deck.groups), options.oem)
    for case in deck.groups:  # first, so that a long run can be stopped
        for caution in case.cautions:
            _tell(options.deck, case.number, f"warning: {caution}")
    with ProgressLine() as line:

        def progress(case: "Case", done: int, trials: int) -> None:
            line.show_trials(f"case {case.number} of {len(deck.groups)}", done, trials)

        missions = run_missions(deck.missions, options.jobs, progress)
    files = products(
        options.deck, options.out, deck.cards, missions, asa=options.asa, oem=options.oem
    )
    write_files(files)
    remove_pictures(options.out, options.deck.stem)
    for flown in by_group(missions):
        _tell_outcome(options.deck, flown)
    print(printable(f"wrote {', '.join(map(str, files))}"), flush=True)
    if not options.no_draw:
        _draw_after_run(options.out, options.deck.stem)
    return ExitStatus.CASE_FAILED if any(each.failure for each in missions) else ExitStatus.DONE


def check(options: Namespace) -> ExitStatus:
    from .preparation.decks import read_deck

    cases = read_deck(options.deck).groups
    for case in cases:
        failures = [f"it will fail: {case.failure}"] if case.failure else []
        for warning in (*case.warnings, *case.cautions, *failures):
            _tell(options.deck, case.number, f"warning: {warning}")
    print(printable(f"{options.deck}: {counted(len(cases), 'case')}, no faults"))
    return ExitStatus.DONE


def diff(options: Namespace) -> ExitStatus:
    from decimal import Decimal

    from .comparison.differences import differences
    from .comparison.lines import read_listing

    first, second = map(read_listing, options.listings)
    found = differences(first, second, Decimal(str(options.tolerance)))
    for _, alike in groupby(found, lambda each: each.topic):
        sentences = [each.sentence for each in alike]
        print(*sentences[:_DIFFERENCES_SHOWN], sep="\n")
        if left := len(sentences[_DIFFERENCES_SHOWN:]):
            print(f"... and {left} more of that kind")
    names = printable(" and ".join(map(str, options.listings)))
    print(f"{names} differ in {counted(len(found), 'place')}" if found else f"{names} match")
    return ExitStatus.DIFFERENT if found else ExitStatus.DONE


def plot(options: Namespace) -> ExitStatus:
    from .plots.pictures import draw_files
    from .system.files import prepare_folder

    if options.out:
        prepare_folder(options.out)
    paths = draw_files(
        options.files, options.out or options.files[0].parent, options.format, options.frame
    )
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


def _tell_outcome(deck: Path, flown: "MissionHistory") -> None:
    """Print one group's warnings, and its failure or the total of its budget."""
    from .listing.warnings import cautions_of_run, group_warnings

    number, last = flown.group.number, flown.last
    for warning in (*group_warnings(flown), *cautions_of_run(flown)):
        _tell(deck, number, f"warning: {warning}")
    if last.monte_carlo and last.monte_carlo.failed:
        _tell(deck, number, f"warning: {counted(last.monte_carlo.failed, 'trial')} failed")
    if flown.failure:
        _tell(deck, number, f"failed: {flown.failure}")
    elif (total := last.total) and last.case.settings.gives_budget and not last.case.is_followed:
        print(
            f"case {number}: {total.planned_m_s:.1f} m/s planned, "
            f"{total.dv_mean_m_s:.1f} in the mean, {total.dv99_m_s:.1f} at 99%"
        )


def _draw_after_run(folder: Path, name: str) -> None:
    from .plots.pictures import draw_run

    try:
        paths = draw_run(folder, name)
    except DrawingError as error:
        print(printable(f"{error}; `step5 plot {folder / name}.plt` draws the pictures later"))
    else:
        if paths:
            print(printable(f"drew {counted(len(paths), 'picture')}: {folder / name}.*.png"))


def _tell(deck: Path, case: int, message: str) -> None:
    print(printable(f"{deck}: case {case}: {message}"), file=sys.stderr)
