"""One line of progress on a terminal's standard error."""

import sys
import time

_QUIET_SECONDS = 0.5  # a run that ends sooner shows nothing


class ProgressLine:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._width = 0

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        if self._width:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)

    def show(self, text: str) -> None:
        if sys.stderr.isatty() and time.monotonic() - self._start > _QUIET_SECONDS:
            self._width = max(self._width, len(text))
            print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)

    def show_trials(self, label: str, done: int, total: int) -> None:
        self.show(f"{label}: {done} of {total} trials ({done / total:.0%})" if total else label)
