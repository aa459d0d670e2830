"""Exit statuses."""

from enum import IntEnum


class ExitStatus(IntEnum):
    DONE = 0
    DIFFERENT = 1
    REFUSED = 2
    CASE_FAILED = 3
    INTERRUPTED = 130  # 128 plus the signal, as shells have it
    TERMINATED = 143
