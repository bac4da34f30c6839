"""A campaign's tasks on several cores, by one thread of this process and by loky's processes.

No helper process is started for short work. Helpers are forked where that is safe. Otherwise they
take a second to start, during which the thread works alone. Unlike the standard library's, they do
not run the caller's script again.
"""

import logging
import multiprocessing
import os
import pickle
import signal
import sys
import time
import warnings
from collections import deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any

from pairdec.campaigns.campaign import Campaign, TaskContext
from pairdec.codes.code import Code
from pairdec.codes.serialising import to_bytes
from pairdec.runtime import clock, compile_notices
from pairdec.runtime.compiling import cancellable
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.interrupts import ctrl_c_deferred

_SECONDS_ALONE = _TICK_SECONDS = 0.05
_WAIT_TO_FORK_SECONDS = 0.4
_THREAD_CHECKS = 20
_MOST_STARTS = 3


class Pool:
    def __init__(
        self, campaign: Campaign[Any, Any], code: Code | None, deadline: Deadline, size: int
    ) -> None:
        self._campaign, self._code, self._size = campaign, code, size
        self._deadline = Deadline(deadline.remaining())  # A copy, since `close` cancels it.
        self._thread, self._began = ThreadPoolExecutor(1), clock.now()
        self._helpers: Any = None
        self._messages: Any = None
        self._starts, self._notices = 0, list[ExitStack]()
        self._waiting = deque[Any]()
        # An executor stands here once for each of its idle workers.
        self._free: list[Any] = [self._thread]
        # A future without a task ends when a helper has started.
        self._running: dict[Future[Any], tuple[Any, Any]] = {}

    @property
    def has_room(self) -> bool:
        """Whether to give another task. One waits beside those in progress, so no core idles."""
        return len(self._waiting) <= len(self._free)

    @property
    def is_idle(self) -> bool:
        return not self._waiting and all(task is None for _, task in self._running.values())

    def give(self, task: Any) -> None:
        self._waiting.append(task)

    def take(self) -> tuple[Any, Any] | None:
        """Return a finished task and its output, or None if there is none within a moment."""
        with ctrl_c_deferred():  # Ctrl-C could leave a future's lock held.
            self._dispatch()
            is_long = self._waiting and clock.now() - self._began > _SECONDS_ALONE
            if is_long and not self._helpers and self._starts < _MOST_STARTS:
                self._start_helpers()
            done = wait(self._running, _TICK_SECONDS, FIRST_COMPLETED).done
            self._pass_on_messages()
            if not done:
                return None
            executor, task = self._running.pop(future := done.pop())
            if isinstance(error := future.exception(), BrokenExecutor):
                self._running[future] = executor, task
                self._give_up_helpers(error)
                return None
            output = future.result()
            self._free.append(executor)
            self._dispatch()
        return None if task is None else (task, output)

    def close(self) -> None:
        with ctrl_c_deferred():
            self._deadline.cancel()
            self._stop_helpers()
        while wait(self._running, _TICK_SECONDS).not_done:
            self._deadline.cancel()  # A solver that was only starting has missed it.
        self._thread.shutdown()

    def _dispatch(self) -> None:
        while self._waiting and self._free:
            executor, task = self._free.pop(0), self._waiting.popleft()
            try:
                self._running[self._submit(executor, task)] = executor, task
            except BrokenExecutor as error:
                self._waiting.appendleft(task)
                self._give_up_helpers(error)

    def _submit(self, executor: Any, task: Any) -> Any:
        if executor is self._thread:
            return executor.submit(self._perform, task)
        from pairdec.campaigns import helper

        return executor.submit(helper.perform, task, self._deadline.remaining())

    def _perform(self, task: Any) -> Any:
        with cancellable(self._deadline.raise_if_cancelled):
            return self._campaign.perform(task, TaskContext.of(self._code, self._deadline))

    def _can_fork(self) -> bool:
        """Return whether only our own code is to run, and no thread might hold a lock.

        A user's function may use OpenMP, which hangs in a forked process. A task runs its kernels
        in short-lived threads, the last of which may take a moment to end.
        """
        if sys.platform != "linux" or self._campaign.runs_users_code:
            return False
        if not wait(self._running, _WAIT_TO_FORK_SECONDS).not_done:
            for _ in range(_THREAD_CHECKS):
                if len(sys._current_frames()) <= 2:
                    return True
                time.sleep(0.001)
        return False

    def _start_helpers(self) -> None:
        import loky  # Short work should not wait for these imports.

        from pairdec.campaigns import helper

        self._starts += 1
        context = multiprocessing.get_context("fork" if self._can_fork() else "loky")
        work = pickle.dumps((type(self._campaign), self._code and to_bytes(self._code)))
        loggers = [logging.root, *logging.root.manager.loggerDict.values()]
        levels = {each.name: each.level for each in loggers if isinstance(each, logging.Logger)}
        try:
            self._messages = context.SimpleQueue()
            self._helpers = loky.ProcessPoolExecutor(
                self._size - 1,
                context=context,
                initializer=helper.start,
                initargs=(work, self._messages, levels, os.getpid()),
                env={"OPENBLAS_NUM_THREADS": "1"},  # Each helper should use one core.
            )
            # Python warns that a fork leaves threads behind, but ours is idle.
            ignored = warnings.catch_warnings(action="ignore", category=DeprecationWarning)
            with ignored, _ctrl_c_blocked(context):
                for _ in range(self._size - 1):
                    self._running[self._helpers.submit(int)] = self._helpers, None
        except (OSError, RuntimeError, AssertionError) as error:  # The last is a daemon's.
            self._starts = _MOST_STARTS
            self._give_up_helpers(error)

    def _pass_on_messages(self) -> None:
        """Log what the helpers have logged. While one of them compiles, our clock stands still."""
        while self._helpers and not self._messages.empty():
            message = self._messages.get()
            if isinstance(message, logging.LogRecord):
                logging.getLogger(message.name).handle(message)
            elif message:
                self._notices.append(ExitStack())
                self._notices[-1].enter_context(compile_notices.compiling(message))
            else:
                self._notices.pop().close()

    def _give_up_helpers(self, error: BaseException) -> None:
        self._stop_helpers()
        then = "new ones start" if self._starts < _MOST_STARTS else "one core does the rest"
        cause = " ".join(str(error).split())
        warnings.warn(f"a worker process failed, so {then}: {cause}", RuntimeWarning, stacklevel=1)

    def _stop_helpers(self) -> None:
        """End the helpers, and let the tasks that they had wait again."""
        if helpers := self._helpers:
            helpers.shutdown(kill_workers=True)
            self._messages.close()
        for future, (executor, task) in list(self._running.items()):
            if executor is helpers:
                del self._running[future]
                self._waiting.extendleft([] if task is None else [task])
        self._helpers, self._free = None, [each for each in self._free if each is not helpers]
        while self._notices:
            self._notices.pop().close()


@contextmanager
def _ctrl_c_blocked(context: Any) -> Iterator[None]:
    """A new process inherits the block, and so prints no traceback for a Ctrl-C while it starts."""
    with ExitStack() as stack:
        if context.get_start_method() != "fork" and sys.platform != "win32":
            resource_tracker.ensure_running()  # Its own start would lift the block.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, mask)
        yield
