"""Telling when all of a supervisor's workers have been idle for a while."""

import math
import os
import time
from contextlib import suppress

_VARIABLE = "_PAIRDEC_ACTIVITY_PIPE"


class IdleTimer:
    """A timer that starts with the first worker, and restarts whenever a worker reports work."""

    def __init__(self, seconds: float) -> None:
        self._seconds, self._ends_at = seconds, math.inf
        self._reading, self.pipe = os.pipe()
        for descriptor in (self._reading, self.pipe):
            os.set_blocking(descriptor, False)
        os.environ[_VARIABLE] = str(self.pipe)

    def has_run_out(self) -> bool:
        with suppress(BlockingIOError):
            os.read(self._reading, 2**16)
            self._ends_at = time.monotonic() + self._seconds
        return time.monotonic() > self._ends_at


def activity_pipe() -> int | None:
    """Return the descriptor on which a worker reports work, if its supervisor has a timer."""
    return int(os.environ[_VARIABLE]) if _VARIABLE in os.environ else None
