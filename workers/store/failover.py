"""Following a Redis failover.

The address then leads to the new primary, but open connections stay with the demoted server, which
keeps answering. So once one connection finds that its server is a replica, all of them open anew.
"""

from functools import cache
from typing import Any

import redis.exceptions

_DEMOTION_REPLIES = ("READONLY", "read only replica", "instance state changed", "MASTERDOWN")
_demotions = 0


class DemotedError(redis.exceptions.ConnectionError):
    """The server is a replica, and has written nothing."""


def note_demotion() -> None:
    global _demotions
    _demotions += 1


@cache
def following_the_primary(connection_class: Any) -> Any:
    """Return a subclass of one of redis-py's kinds of connection: TCP, TLS or Unix."""

    class Following(connection_class):  # type: ignore[misc]
        _demotions_seen = 0

        def _connect(self) -> Any:
            self._demotions_seen = _demotions
            return super()._connect()

        def send_packed_command(self, *arguments: Any, **options: Any) -> None:
            if self._demotions_seen != _demotions:
                self.disconnect()
            super().send_packed_command(*arguments, **options)

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except redis.exceptions.ResponseError as error:
                reply = f"{error.status_code} {error}"
                if not any(words in reply for words in _DEMOTION_REPLIES):
                    raise
                note_demotion()
                self.disconnect()
                raise DemotedError(f"the server is a replica: {error}") from None

    return Following
