"""Listening on a channel of Redis, through outages and failovers."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeAlias

from redis import RedisError
from redis.asyncio import Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from workers.store.failover import note_demotion

OnMessage: TypeAlias = Callable[[bytes | None], None]

_TIMEOUT_SECONDS, _PAUSE_SECONDS, _MOST_SILENCES = 2, 0.3, 3


async def listen(
    url: str, channel: str, on_message: OnMessage, quiet_seconds: float, watches_role: bool
) -> NoReturn:
    """Pass on each message, and None whenever some may have been missed.

    A program that only reads needs `watches_role`, or it would never learn of a failover.
    """
    while True:
        client = Redis.from_url(
            url,
            socket_timeout=_TIMEOUT_SECONDS,
            socket_connect_timeout=_TIMEOUT_SECONDS,
            retry=Retry(NoBackoff(), 0),
            protocol=2,
        )
        with suppress(RedisError, OSError):
            async with client, client.pubsub() as subscription:
                await subscription.subscribe(channel)
                silences, next_check, clock = 0, 0.0, asyncio.get_running_loop().time
                while silences < _MOST_SILENCES:
                    if watches_role and clock() >= next_check:
                        next_check = clock() + quiet_seconds
                        if (await client.info("replication"))["role"] != "master":
                            note_demotion()
                            break
                    message = await subscription.get_message(timeout=quiet_seconds)
                    silences = 0 if message else silences + 1
                    if message is None:
                        await subscription.ping()  # A dead connection is silent too.
                    elif message["type"] != "pong":
                        on_message(message["data"] if message["type"] == "message" else None)
        on_message(None)
        await asyncio.sleep(_PAUSE_SECONDS)
