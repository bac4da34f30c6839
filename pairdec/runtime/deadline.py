"""Time limits, and cancellation from another thread."""

import copy
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np

from pairdec.runtime import clock


class CancelledError(Exception):
    """The work was cancelled, so nobody wants its result."""


class Deadline:
    """A moment by which to stop. Deadlines made from one another are cancelled together."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._end = clock.now() + seconds
        self._interrupts: list[Callable[[], object]] = []
        self.cancelled = np.zeros(1, np.bool_)  # An array, so that compiled code can watch it.

    def within(self, seconds: float) -> Self:
        sooner = copy.copy(self)
        sooner._end = min(self._end, clock.now() + seconds)
        return sooner

    def without_limit(self) -> Self:
        endless = copy.copy(self)
        endless._end = math.inf
        return endless

    def raise_if_cancelled(self) -> None:
        if self.cancelled[0]:
            raise CancelledError

    def remaining(self) -> float:
        """Seconds left. Like `passed`, it raises after `cancel`."""
        self.raise_if_cancelled()
        return max(0.0, self._end - clock.now())

    def passed(self) -> bool:
        return self.remaining() == 0

    def cancel(self) -> None:
        """Call this until the work has stopped: a solver ignores it just before it starts."""
        self.cancelled[0] = True
        for interrupt in list(self._interrupts):
            interrupt()

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        self._interrupts.append(interrupt)
        try:
            yield
        finally:
            self._interrupts.remove(interrupt)
