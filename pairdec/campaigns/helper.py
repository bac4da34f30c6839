"""A process that does tasks for a pool. Both ends of its pipes are here.

It ends as soon as its standard input closes, which happens however its parent ends.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any

from pairdec.campaigns.campaign import Campaign, Workbench
from pairdec.codes.code import Code, from_bytes, to_bytes
from pairdec.runtime.deadline import Deadline

# Imports make many objects and no garbage.
_PROGRAM = f"import gc; gc.set_threshold(50_000); import {__name__} as helper; helper.serve()"
_PIPE_FAULTS = (OSError, EOFError, pickle.UnpicklingError)


class HelperLostError(Exception):
    pass


class Helper:
    def __init__(self) -> None:
        self.is_ready = False
        self._process: Any = None
        self._is_killed, self._lock = False, threading.Lock()

    def start(self, kind: type[Campaign[Any, Any]], code: Code | None) -> None:
        # Each is one core's worth, and must find the pairdec that we found.
        added = {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        with self._lock:
            if self._is_killed:
                raise HelperLostError
            try:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _PROGRAM],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=os.environ | added,
                    start_new_session=True,  # Ctrl-C is for the parent alone.
                )
            except OSError as error:
                raise HelperLostError(f"a worker process cannot start ({error})") from None
        self._ask(kind, None if code is None else to_bytes(code))
        self.is_ready = True

    def perform(self, task: Any, seconds: float) -> Any:
        return self._ask(task, seconds)

    def kill(self) -> None:
        with self._lock:
            self._is_killed, self.is_ready = True, False
            if self._process is not None:
                self._process.kill()

    def close(self) -> None:
        self.kill()
        if self._process is not None:
            with suppress(OSError), self._process:  # Closes the pipes, and waits for its end.
                pass

    def _ask(self, *message: Any) -> Any:
        try:
            _send(self._process.stdin, message)
            answer = pickle.load(self._process.stdout)
        except _PIPE_FAULTS:
            self.kill()
            cause = f"a worker process ended with code {self._process.wait()}"
            raise HelperLostError(cause) from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _listen(messages: SimpleQueue[Any]) -> None:
    try:
        while True:
            messages.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Windows has no sessions.
    answers, messages = os.fdopen(os.dup(1), "wb"), SimpleQueue[Any]()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # What a solver prints must not get among them.
    threading.Thread(target=_listen, args=[messages], daemon=True).start()
    kind, matrix = messages.get()
    code, answer = matrix and from_bytes(matrix), None
    with suppress(BrokenPipeError):
        while True:
            _send(answers, answer)
            task, seconds = messages.get()
            try:
                answer = kind.perform(task, Workbench.of(code, Deadline(seconds)))
            except Exception as error:
                error.add_note(f"In a worker process:\n{traceback.format_exc()}")
                answer = error
    os._exit(0)
