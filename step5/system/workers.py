"""Spreads cases or blocks of trials over processes, and leaves none of them behind.

A worker is a fresh interpreter that reads tasks from a pipe and writes results to another.
`multiprocessing` would import the caller's script again, and its pools hang when a worker is
killed halfway through sending a result.
"""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, TypeVar

from numpy.linalg import LinAlgError

from .errors import CaseError, WorkerError

Task = TypeVar("Task")
Result = TypeVar("Result")
Worker = subprocess.Popen[bytes]
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from step5.system.workers import serve; serve()"
_READY = b"STEP V worker\n"  # results follow this. Whatever came before is a start-up script's
_HOME = str(Path(__file__).resolve().parents[2])  # where this package was imported from
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def in_order(
    work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int
) -> Generator[Result, None, None]:
    """Yield the result of each task in turn. Closing the generator stops the workers."""
    jobs = min(jobs, len(tasks))
    if jobs <= 1:
        yield from map(work, tasks)
        return
    idle: SimpleQueue[Worker] = SimpleQueue()

    def ask(task: Task) -> Result:
        worker = idle.get()
        try:
            with _watched(worker, complaints):
                assert worker.stdout is not None
                _send(worker, task)
                result: Result | Exception = pickle.load(worker.stdout)
        finally:
            idle.put(worker)
        if isinstance(result, Exception):
            raise result
        return result

    with ExitStack() as cleanup:
        try:
            complaints = cleanup.enter_context(tempfile.TemporaryFile())
            waiters = cleanup.enter_context(ThreadPoolExecutor(jobs))  # each waits on one worker
            workers = [_start(cleanup, complaints) for _ in range(jobs)]
        except OSError as error:
            raise WorkerError(f"a worker could not start: {error}") from None
        cleanup.callback(waiters.shutdown, wait=False, cancel_futures=True)
        for worker in workers:
            with _watched(worker, complaints):
                if not any(line.endswith(_READY) for line in worker.stdout or ()):
                    raise EOFError
                _send(worker, (work, gc.get_threshold()))
            idle.put(worker)
        yield from waiters.map(ask, tasks)


def serve() -> None:
    """Serve tasks as a worker process. If the parent dies, end with the task in hand."""
    sys.stdout.flush()
    results = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that nothing that prints can spoil the results
    results.write(_READY)
    results.flush()
    work, thresholds = pickle.load(sys.stdin.buffer)
    gc.set_threshold(*thresholds)  # the parent's: the commands collect garbage seldom
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        try:
            result = work(pickle.load(sys.stdin.buffer))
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


def _send(worker: Worker, message: object) -> None:
    assert worker.stdin is not None
    pickle.dump(message, worker.stdin)
    worker.stdin.flush()


@contextmanager
def _watched(worker: Worker, complaints: IO[bytes]) -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, pickle.UnpicklingError):
        raise WorkerError(_last_words(worker, complaints)) from None


def _last_words(worker: Worker, complaints: IO[bytes]) -> str:
    with suppress(subprocess.TimeoutExpired):
        worker.wait(5)
    complaints.seek(0)
    lines = complaints.read().decode(errors="replace").strip().splitlines()
    if (worker.returncode or 0) < 0 or not lines:
        return "a worker was killed"
    return f"a worker failed: {lines[-1]}"
