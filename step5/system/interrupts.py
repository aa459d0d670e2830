"""Keeps Ctrl-C from landing in the middle of work that must stay whole."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deferred_interrupts() -> Iterator[threading.Event]:
    """Inside, Ctrl-C and a request to terminate only set the event. They are raised on leaving."""
    asked, caught = threading.Event(), []

    def note(number: int, _: object) -> None:
        caught.append(number)
        asked.set()

    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    handlers = {number: signal.signal(number, note) for number in numbers}
    try:
        yield asked
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
