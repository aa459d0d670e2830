"""Spreads blocks of trials over processes, and leaves none of them behind.

A worker is a fresh interpreter that reads its share from a pipe and writes results to another.
`multiprocessing` would import the caller's script again, and its pools hang when a worker is
killed halfway through sending a result.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO, TypeVar

from numpy.linalg import LinAlgError

from .errors import CaseError, WorkerError

Result = TypeVar("Result")
Worker = subprocess.Popen[bytes]
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from step5.system.workers import serve; serve()"
_READY = b"STEP V worker\n"  # results follow this. Whatever came before is a start-up script's
_HOME = str(Path(__file__).resolve().parents[2])  # where this package was imported from
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_order(
    work: Callable[[range], Result], blocks: Sequence[range], jobs: int
) -> Generator[Result, None, None]:
    """The result of each block in turn. Closing the generator stops the workers."""
    jobs = min(jobs, len(blocks))
    if jobs == 1:
        yield from map(work, blocks)
        return
    with ExitStack() as cleanup:
        try:
            complaints = cleanup.enter_context(tempfile.TemporaryFile())
            workers = [_start(cleanup, complaints) for _ in range(jobs)]
        except OSError as error:
            raise WorkerError(f"a worker could not start: {error}") from None
        try:
            for number, worker in enumerate(workers):
                assert worker.stdin is not None and worker.stdout is not None
                if not any(line.endswith(_READY) for line in worker.stdout):
                    raise EOFError
                pickle.dump((work, blocks[number::jobs]), worker.stdin)
                worker.stdin.close()
            for number in range(len(blocks)):
                worker = workers[number % jobs]
                assert worker.stdout is not None
                result = pickle.load(worker.stdout)
                if isinstance(result, Exception):
                    raise result
                yield result
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerError(_last_words(worker, complaints)) from None


def serve() -> None:
    """A worker's main program. If its parent dies, its next write fails and it ends."""
    sys.stdout.flush()
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that prints can spoil the results
    results.write(_READY)
    results.flush()
    work, blocks = pickle.load(sys.stdin.buffer)
    for block in blocks:
        try:
            result = work(block)
        except (CaseError, MemoryError, ArithmeticError, LinAlgError) as error:
            result = error  # the parent knows what to make of these
        except Exception as error:
            result = WorkerError(f"a worker failed: {type(error).__name__}: {error}")
        pickle.dump(result, results)
        results.flush()


def _start(cleanup: ExitStack, complaints: IO[bytes]) -> Worker:
    # The working folder may have changed since this package was found in it.
    paths = [each for each in sys.path if Path(each).is_absolute()]
    worker = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *[_HOME] * (_HOME not in paths), *paths],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=complaints,  # Ctrl-C reaches workers too; the parent speaks for them
        env=os.environ | _ONE_THREAD,
    )

    def stop() -> None:
        worker.kill()
        with suppress(OSError), worker:
            pass

    cleanup.callback(stop)
    return worker


def _last_words(worker: Worker, complaints: IO[bytes]) -> str:
    with suppress(subprocess.TimeoutExpired):
        worker.wait(5)
    complaints.seek(0)
    lines = complaints.read().decode(errors="replace").strip().splitlines()
    if (worker.returncode or 0) < 0 or not lines:
        return "a worker was killed"
    return f"a worker failed: {lines[-1]}"
