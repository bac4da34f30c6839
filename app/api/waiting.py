"""Holding an answer until its job ends. One subscription wakes all who wait."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from workers.store import layout
from workers.store.subscription import listen

_LONGEST_WAIT = 60
_QUIET_SECONDS = 2


def preferred_wait(header: str | None) -> float:
    """Return the seconds in a `Prefer` header. As RFC 7240 says, a malformed one is ignored."""
    match = re.search(r'(?:^|[,;])\s*wait\s*=\s*"?([0-9]+(?:\.[0-9]+)?)', header or "", re.I)
    return min(float(match[1]), _LONGEST_WAIT) if match else 0


class Watch(asyncio.Event):
    """An event that is set whenever its job may have ended."""

    ending: list[bytes] | None = None
    """The job's record and result, if the announcement of its end carried them."""


class Waiters:
    def __init__(self, redis_url: str) -> None:
        self._redis_url = redis_url
        self._events: dict[str, set[Watch]] = defaultdict(set)
        self.is_closing = False

    @contextmanager
    def watching(self, job_id: str) -> Iterator[Watch]:
        event = Watch()
        self._events[job_id].add(event)
        try:
            yield event
        finally:
            self._events[job_id].remove(event)
            if not self._events[job_id]:
                del self._events[job_id]

    def close(self) -> None:
        self.is_closing = True
        self._wake_all()

    async def listen(self) -> None:
        channel = layout.ENDED_CHANNEL
        await listen(self._redis_url, channel, self._wake, _QUIET_SECONDS, watches_role=True)

    def _wake(self, announcement: bytes | None) -> None:
        if announcement is None:
            self._wake_all()
            return
        job_id, *ending = announcement.split(b"\n")
        for event in self._events.get(job_id.decode(errors="replace"), ()):
            event.ending = ending
            event.set()

    def _wake_all(self) -> None:
        for events in self._events.values():
            for event in events:
                event.set()
