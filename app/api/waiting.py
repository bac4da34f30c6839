"""Holding an answer until its job ends. One subscription wakes all who wait."""

import asyncio
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from redis import RedisError
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from workers.store import layout
from workers.store.failover import note_demotion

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
        while True:
            with suppress(RedisError, OSError):
                await self._listen_until_lost()
            self._wake_all()
            await asyncio.sleep(0.3)

    async def _listen_until_lost(self) -> None:
        client = Redis.from_url(
            self._redis_url,
            socket_timeout=_QUIET_SECONDS,
            socket_connect_timeout=_QUIET_SECONDS,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )
        async with client, client.pubsub() as subscription:
            await subscription.subscribe(layout.ENDED_CHANNEL)
            silences, next_check, clock = 0, 0.0, asyncio.get_running_loop().time
            while silences < 3:
                # An API that only reads would otherwise never learn of a failover.
                if clock() >= next_check:
                    next_check = clock() + _QUIET_SECONDS
                    if (await client.info("replication"))["role"] != "master":
                        note_demotion()
                        return
                message = await subscription.get_message(timeout=_QUIET_SECONDS)
                silences = 0 if message else silences + 1
                if message is None:
                    await subscription.ping()  # A dead connection is silent too.
                elif message["type"] == "subscribe":
                    self._wake_all()  # Jobs may have ended while nobody listened.
                elif message["type"] == "message":
                    job_id, *ending = message["data"].split(b"\n")
                    for event in self._events.get(job_id.decode(errors="replace"), ()):
                        event.ending = ending
                        event.set()

    def _wake_all(self) -> None:
        for events in self._events.values():
            for event in events:
                event.set()
