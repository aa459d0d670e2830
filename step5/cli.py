"""The command line: arguments in, exit status out, and never a traceback."""

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from . import __version__
from .system.errors import CommandError, DeckError, WorkerError
from .system.exit_status import ExitStatus
from .system.text import printable

_MOST_JOBS = 256
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    # The matrices are small: threads would only slow the start and fight the workers for cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdin, sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")
    before = signal.signal(
        signal.SIGTERM, lambda *_: sys.exit(_complain("terminated", ExitStatus.TERMINATED))
    )
    try:
        from . import commands

        status: int = getattr(commands, options.command)(options)
        sys.stdout.flush()
        return status
    except DeckError as error:
        print(error, file=sys.stderr)
        return ExitStatus.REFUSED
    except CommandError as error:
        return _complain(str(error), ExitStatus.REFUSED)
    except WorkerError as error:
        return _complain(f"{error}; earlier output is untouched", ExitStatus.CASE_FAILED)
    except MemoryError:
        return _complain("out of memory; earlier output is untouched", ExitStatus.CASE_FAILED)
    except KeyboardInterrupt:
        return _complain("interrupted; no file is left half written", ExitStatus.INTERRUPTED)
    except OSError as error:  # standard output is closed or full
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return ExitStatus.REFUSED
        return _complain(str(error), ExitStatus.REFUSED)
    finally:
        signal.signal(signal.SIGTERM, before)


def program() -> int:
    """Run `main` as a process of its own, with garbage collected seldom.

    Collecting as usual would take a tenth of a short run.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()  # nor at the exit
    return status


def console_main() -> int:
    return main(["console", *sys.argv[1:]])


def _complain(message: str, status: ExitStatus) -> int:
    print(f"step5: {printable(message)}", file=sys.stderr)
    return status


def _jobs(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= _MOST_JOBS):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to {_MOST_JOBS}")
    return int(text)


def _tolerance(text: str) -> float:
    try:
        if 0 <= float(text) < 1e15:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError("expected a number, zero or more")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="step5",
        description="STEP V: approach navigation and guidance for planetary flybys.",
        epilog="Exit status: 0 done; 1 listings differ; 2 bad deck or command; 3 a case failed.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"step5 {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, prog: str | None = None) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=summary,
            description=summary,
            allow_abbrev=False,
            prog=prog or f"step5 {name}",
        )

    run = command("run", "run decks, and write their listings, plot files, results and pictures")
    check = command("check", "read decks and tell all their faults, without running them")
    verify = command("verify", "run decks, and compare each listing with its golden")
    diff = command("diff", "compare two listings, or two folders of them, and tell what changed")
    console = command("console", "STEP VI: run a deck from the keyboard", prog="step6")

    for each in (run, check):
        each.add_argument("decks", type=Path, nargs="+", metavar="DECK")
    verify.add_argument(
        "paths", type=Path, nargs="+", metavar="PATH", help="a deck, or a folder of NAME.nml"
    )
    diff.add_argument("listings", type=Path, nargs=2, metavar="LISTING")
    console.add_argument("deck", type=Path, metavar="DECK")

    verify.add_argument(
        "--accept", action="store_true", help="write the goldens that differ or are missing"
    )
    verify.add_argument(
        "--golden",
        type=Path,
        metavar="DIR",
        help="where NAME.lst is (default: golden beside the deck, or else beside its folder)",
    )
    for each in (run, verify, console):
        each.add_argument(
            "--out",
            type=Path,
            default=Path("out"),
            metavar="DIR",
            help="where the files go (default: out)",
        )
    for each in (run, verify):
        each.add_argument(
            "--jobs",
            type=_jobs,
            default=1,
            metavar="N",
            help="processes for the decks, or for the cases and trials of one deck",
        )
    run.add_argument(
        "--asa", action="store_true", help="carriage control in column 1, not form feeds"
    )
    run.add_argument("--no-draw", action="store_true", help="no pictures")
    run.add_argument("--oem", action="store_true", help="also write each case as a CCSDS ephemeris")
    run.add_argument(
        "--observations", action="store_true", help="also write each case's observations as CSV"
    )
    verify.add_argument("--draw", action="store_true", help="also draw the pictures")
    for each in (diff, verify):
        each.add_argument("--all", action="store_true", help="tell every difference")
        each.add_argument(
            "--tolerance",
            type=_tolerance,
            default=1.0,
            metavar="N",
            help="units of the last printed digit by which a number may differ (default: 1)",
        )
        each.add_argument(
            "--relative",
            type=_tolerance,
            default=0.0,
            metavar="X",
            help="also allow a number to differ by this fraction of itself, such as 0.01",
        )

    plot = command("plot", "draw a plot file, or overlay several")
    plot.add_argument("files", type=Path, nargs="+", metavar="NAME.plt")
    plot.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="where the pictures go (default: beside the first file)",
    )
    plot.add_argument(
        "--format",
        type=str.lower,
        choices=("png", "svg", "pdf"),
        default="png",
        help="pdf is one file of all (default: png)",
    )
    plot.add_argument(
        "--frame",
        type=str.upper,
        action="append",
        metavar="NAME",
        help="only this frame; may be repeated",
    )
    plot.add_argument(
        "--case", type=int, action="append", metavar="N", help="only this case; may be repeated"
    )
    plot.add_argument(
        "--overlay", action="store_true", help="draw all cases of each frame in one picture"
    )

    command("example", "list the shipped decks, or print one").add_argument(
        "name", nargs="?", metavar="NAME"
    )
    return parser
