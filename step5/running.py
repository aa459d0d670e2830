"""Runs deck files for `step5 run` and `step5 verify`: one by itself, or several side by side."""

import math
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from .batch import run_missions
from .common.case import Case
from .common.mission import MissionHistory, by_group
from .listing.warnings import cautions_of_run, group_warnings
from .output.products import prepare_output, products
from .plots.pictures import draw_run, remove_pictures
from .preparation.decks import read_deck
from .system.errors import CommandError, DeckError, DrawingError
from .system.exit_status import ExitStatus
from .system.files import write_files
from .system.progress import ProgressLine
from .system.text import counted, of_case, printable

Complain = Callable[[str], None]  # receives each line that is meant for standard error


class Output(NamedTuple):
    """Where a run's files go, and in what form."""

    folder: Path
    asa: bool = False
    further: tuple[str, ...] = ()  # the suffixes of the further files of each case


class DeckRun(NamedTuple):
    """What has come of one deck. One that was refused has no files."""

    deck: Path
    status: ExitStatus
    files: dict[Path, str]  # the listing first
    totals: list[str]  # a line for each mission with a budget


def run_decks(decks: Sequence[Path], output: Output, jobs: int) -> Generator[DeckRun, None, None]:
    """Run each deck, tell its warnings and faults, write its files, and yield it.

    The `jobs` go to the decks, or to the cases and trials of a deck that is alone.
    """
    _refuse_shared_names(decks)
    if len(decks) == 1 or jobs == 1:
        for deck in decks:
            yield _written(_run(deck, output, jobs, _complain), output.folder)
        return
    from .system.workers import in_order

    # Only this process writes, since a worker may be stopped at any moment.
    with closing(in_order(partial(_run_in_worker, output), decks, jobs)) as results:
        for run, complaints in results:
            for line in complaints:
                _complain(line)
            yield _written(run, output.folder)


def tell_files(run: DeckRun) -> None:
    """Print the totals of a deck's budgets, and the files that it has written."""
    for line in run.totals:
        print(line)
    if run.files:
        print(printable(f"wrote {', '.join(map(str, run.files))}"), flush=True)


def draw_pictures(run: DeckRun, folder: Path) -> None:
    """Draw the pictures of a deck that has run, and say what has come of that."""
    if not run.files:
        return
    name = run.deck.stem
    try:
        paths = draw_run(folder, name)
    except DrawingError as error:
        print(printable(f"{error}; `step5 plot {folder / name}.plt` draws the pictures later"))
    else:
        if paths:
            print(printable(f"drew {counted(len(paths), 'picture')}: {folder / name}.*.png"))


def _refuse_shared_names(decks: Sequence[Path]) -> None:
    """Refuse decks whose files would replace one another, on any file system."""
    by_name: dict[str, Path] = {}
    for deck in decks:
        name = deck.stem.casefold()
        if name in by_name:
            raise CommandError(
                f"{by_name[name]} and {deck} have one name, and so would their listings; rename "
                "one, or give each its own command and --out"
            )
        by_name[name] = deck


def _run_in_worker(output: Output, deck: Path) -> tuple[DeckRun, list[str]]:
    complaints: list[str] = []
    return _run(deck, output, 1, complaints.append), complaints


def _run(path: Path, output: Output, jobs: int, complain: Complain) -> DeckRun:
    """Run a deck, and make the texts of its files."""
    try:
        return _run_or_raise(path, output, jobs, complain)
    except DeckError as error:
        complain(str(error))
        return DeckRun(path, ExitStatus.REFUSED, {}, [])
    except MemoryError:
        complain(printable(f"{path}: out of memory; earlier output is untouched"))
        return DeckRun(path, ExitStatus.CASE_FAILED, {}, [])


def _run_or_raise(path: Path, output: Output, jobs: int, complain: Complain) -> DeckRun:
    deck = read_deck(path)
    prepare_output(path, output.folder, deck.groups, output.further)
    for group in deck.groups:  # first, so that a long run can be stopped
        for caution in group.cautions:
            complain(of_case(path, group.number, f"warning: {caution}"))
    with ProgressLine() as line:

        def progress(case: Case, done: int, trials: int) -> None:
            line.show_trials(f"case {case.number} of {len(deck.groups)}", done, trials)

        missions = run_missions(deck.missions, jobs, progress)
    totals: list[str] = []
    for flown in by_group(missions):
        for message in _complaints(flown):
            complain(of_case(path, flown.group.number, message))
        totals += _total(flown)
    files = products(
        path, output.folder, deck.cards, missions, asa=output.asa, further=output.further
    )
    has_failed = any(each.failure for each in missions)
    return DeckRun(path, ExitStatus.CASE_FAILED if has_failed else ExitStatus.DONE, files, totals)


def _written(run: DeckRun, folder: Path) -> DeckRun:
    """Write a run's files. If they cannot be written, the deck counts as refused."""
    if not run.files:
        return run
    try:
        write_files(run.files)
    except CommandError as error:
        _complain(printable(f"step5: {error}"))
        return DeckRun(run.deck, ExitStatus.REFUSED, {}, [])
    remove_pictures(folder, run.deck.stem)
    return run


def _complaints(flown: MissionHistory) -> Iterator[str]:
    """Yield the warnings of one &CASE group, and its failure."""
    for warning in (*group_warnings(flown), *cautions_of_run(flown)):
        yield f"warning: {warning}"
    sample = flown.last.monte_carlo
    if sample and sample.failed:
        yield f"warning: {counted(sample.failed, 'trial')} failed"
    if flown.failure:
        yield f"failed: {flown.failure}"


def _total(flown: MissionHistory) -> Iterator[str]:
    """Yield the line that sums up a budget, if this &CASE group ends one."""
    total = flown.last.total
    if flown.failure or not total or total.is_enough is None:
        return
    line = (
        f"case {flown.group.number}: {total.planned_m_s:.1f} m/s planned, "
        f"{total.dv_mean_m_s:.1f} in the mean, {total.dv99_m_s:.1f} at 99%"
    )
    if math.isfinite(total.propellant99_kg):
        line += f", or {total.propellant99_kg:.1f} kg of propellant"
    if total.is_enough:
        yield f"{line}; that is enough in 99 missions of 100"
    else:
        yield f"{line}; that is not what the mission must carry"


def _complain(line: str) -> None:
    sys.stdout.flush()  # so that one file of both streams keeps their order
    print(line, file=sys.stderr)
