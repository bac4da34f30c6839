"""Limiting how often periodic work is done, such as saving a run or drawing its counts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_MOST_FRACTION_OF_TIME = 0.02


class Throttle:
    """A timer that is due once in `least_seconds`, or more rarely if the timed work is slow."""

    def __init__(self, least_seconds: float) -> None:
        self._least_seconds, self._due, self._last_seconds = least_seconds, 0.0, 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    @contextmanager
    def working(self) -> Iterator[None]:
        started = time.monotonic()
        yield
        # One slow turn says little, since it may have had to import a library.
        before, self._last_seconds = self._last_seconds, time.monotonic() - started
        usual = min(before, self._last_seconds)
        self._due = started + max(self._least_seconds, usual / _MOST_FRACTION_OF_TIME)
