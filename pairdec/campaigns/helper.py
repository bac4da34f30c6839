"""What runs in a helper process of the pool.

A new process imports this module while its parent waits, so the slow imports come later.
"""

import gc
import logging
import math
import os
import pickle
import signal
import threading
import time
from contextlib import suppress
from logging.handlers import QueueHandler
from types import SimpleNamespace
from typing import Any

import psutil
from loky import process_executor

from pairdec.runtime import compile_notices

_kind: Any
_code: Any


def start(work: bytes, messages: Any, log_levels: dict[str, int], parent: int) -> None:
    """Prepare for the tasks of one campaign. Log records and compile notices go to `messages`."""
    global _kind, _code
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent alone.
    gc.freeze()  # The garbage of a forked process may own its parent's files and folders.
    gc.set_threshold(50_000)  # Imports make many objects and no garbage.
    threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    # loky would take a code's encoder and tables for a leak, and replace the process.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    compile_notices.report_to(messages.put)
    queue: Any = SimpleNamespace(put_nowait=messages.put)
    logging.root.handlers = [QueueHandler(queue)]
    logging.root.handlers[0].addFilter(_is_unhandled)
    for name, level in log_levels.items():
        logging.getLogger(name).setLevel(level)

    from pairdec.codes.serialising import from_bytes

    _kind, matrix = pickle.loads(work)
    _code = matrix and from_bytes(matrix)


def perform(task: Any, seconds: float) -> Any:
    from pairdec.campaigns.campaign import TaskContext
    from pairdec.runtime.deadline import Deadline

    return _kind.perform(task, TaskContext.of(_code, Deadline(seconds)))


def _is_unhandled(record: logging.LogRecord) -> bool:
    """A module that adds its own handler on import has done so here too."""
    logger = logging.getLogger(record.name)
    while logger.parent and not logger.handlers:
        logger = logger.parent
    return logger is logging.root


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its helpers."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.1)
    os._exit(0)
