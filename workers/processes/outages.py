"""Waiting for Redis, which a worker says once however many of its threads wait."""

import logging
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")

_SECONDS_BETWEEN_REPORTS = 30
_lock = threading.Lock()
_next_report = float("-inf")


def report_outage(error: RedisError) -> None:
    global _next_report
    with _lock:
        if time.monotonic() >= _next_report:
            _next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS
            log.warning("waiting for Redis: %s", error)


def patiently(action: Callable[[], Answer]) -> Answer:
    """Repeat while Redis is away, is full or refuses."""
    while True:
        try:
            return action()
        except RedisError as error:
            report_outage(error)
            time.sleep(0.5)
