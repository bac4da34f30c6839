"""The thread that tells a worker at once when a job is cancelled, where renewals are far apart."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from redis import Redis, RedisError

from workers.store import layout

_QUIET_SECONDS = 30


def listen_for_stops(redis: Redis, worker: str, on_stop: Callable[[str | None], None]) -> None:
    """Call `on_stop` with the id of each stopped job, or None if one may have been missed."""

    def listen() -> None:
        while True:
            subscription: Any = redis.pubsub()
            with suppress(RedisError, OSError), subscription:
                subscription.subscribe(layout.stop_channel(worker))
                while True:
                    message = subscription.get_message(timeout=_QUIET_SECONDS)
                    if message is None:
                        subscription.ping()  # A dead connection is silent too.
                    elif message["type"] == "message":
                        on_stop(message["data"].decode(errors="replace"))
                    elif message["type"] == "subscribe":
                        on_stop(None)
            time.sleep(1)

    threading.Thread(target=listen, daemon=True).start()
