"""Putting off Ctrl-C until a step that must not be broken has ended."""

import _signal as signal  # type: ignore[import-not-found]  # Its wrapper is ten times slower.
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield  # No KeyboardInterrupt of Python's own can be raised here.
        return
    is_pending = False

    def defer(*_: object) -> None:
        nonlocal is_pending
        is_pending = True

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if is_pending:
            raise KeyboardInterrupt
