"""Spreads blocks of trials over processes, and leaves none of them behind.

A worker is a fresh interpreter that reads its share from a pipe and writes results to another.
`multiprocessing` would import the caller's script again, and its pools hang when a worker is
killed halfway through sending a result.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, suppress
from typing import TypeVar

from .errors import WorkerError

Result = TypeVar("Result")
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from step5.system.workers import serve; serve()"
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
            workers = [_start(cleanup) for _ in range(jobs)]
            for number, worker in enumerate(workers):
                assert worker.stdin is not None
                pickle.dump((work, blocks[number::jobs]), worker.stdin)
                worker.stdin.close()
            for number in range(len(blocks)):
                results = workers[number % jobs].stdout
                assert results is not None
                result = pickle.load(results)
                if isinstance(result, Exception):
                    raise result
                yield result
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerError("a Monte Carlo worker was killed or could not start") from None


def serve() -> None:
    """A worker's main program. If its parent dies, its next write fails and it ends."""
    work, blocks = pickle.load(sys.stdin.buffer)
    for block in blocks:
        try:
            result = work(block)
        except Exception as error:
            result = error
        pickle.dump(result, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _start(cleanup: ExitStack) -> "subprocess.Popen[bytes]":
    worker = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *sys.path],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # Ctrl-C reaches workers too; the parent speaks for them
        env=os.environ | _ONE_THREAD,
    )

    def stop() -> None:
        worker.kill()
        with suppress(OSError), worker:
            pass

    cleanup.callback(stop)
    return worker
