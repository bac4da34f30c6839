"""Where a command's work is done. Both take the API's requests and give the API's answers."""

from collections.abc import Callable
from typing import Any, Protocol

OnProgress = Callable[[float], None]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the result so far."""

    def __init__(self, result: Any) -> None:
        self.result = result


class Backend(Protocol):
    def run(self, kind: str, body: dict[str, Any], on_progress: OnProgress) -> Any: ...
    def encode(self, body: dict[str, Any]) -> Any: ...
    def describe(self, code: dict[str, Any]) -> Any: ...
