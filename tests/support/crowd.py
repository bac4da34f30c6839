"""Many workers to a process, so that a cluster's worth fits one machine.

Each is a thread that runs the real worker's loop, with connections and a lease keeper of its own.
Only the solving is replaced. As `sleeping`, a simulated frame sleeps and fails by a rule of its
number, and a batch sleeps and gets the first batch's answer.
As `working`, each task sleeps and is then really done. As `delayed`, Redis seems to take seconds
to accept each output.
"""

import gc
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress

import numpy as np

from tests.support.service import environment, eventually
from tests.support.shared import ROOT

FRAME_SECONDS = 0.001
DECODE_SECONDS = 2
_WORKERS_PER_PROCESS = 50


def failing_frames(point, start, count):
    """Return the frames that fail in a sleeping simulation, which a fraction `point` of all do."""
    frames = np.arange(start, start + count, dtype=np.uint64)
    mixed = (frames + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return frames[mixed ^ mixed >> np.uint64(29) < point * 2.0**64].tolist()


class Crowd:
    def __init__(self, redis, mode="sleeping", **settings):
        self._redis, self._mode, self._settings, self.processes = redis, mode, settings, []

    def add(self, workers):
        settings = {"redis_url": self._redis.url, "log_level": "error", **self._settings}
        for first in range(0, workers, _WORKERS_PER_PROCESS):
            count = min(_WORKERS_PER_PROCESS, workers - first)
            command = [sys.executable, "-m", __name__, self._mode, str(count)]
            variables = environment(**settings) | {"OPENBLAS_NUM_THREADS": "1"}
            self.processes.append(
                subprocess.Popen(command, stdin=subprocess.PIPE, env=variables, cwd=ROOT)
            )

    def wait_for(self, workers):
        from workers.store.metrics import count_workers

        eventually(lambda: count_workers(self._redis.client, "bulk") >= workers, 240)

    def kill(self, process):
        """Kill one of the processes, and return how many workers it had."""
        self.processes.remove(process)
        with process:
            process.kill()
        return int(process.args[-1])

    def stop(self):
        for process in list(self.processes):
            self.kill(process)


def _cancellable_sleeps():
    """Return a sleep that ends when its deadline is cancelled, as a solver does."""
    from pairdec.runtime.deadline import Deadline

    sleepers, cancel = {}, Deadline.cancel

    def cancel_and_wake(deadline):
        cancel(deadline)
        with suppress(KeyError):
            sleepers[id(deadline.cancelled)].set()

    def sleep(seconds, deadline):
        sleepers[id(deadline.cancelled)] = woken = threading.Event()
        try:
            deadline.raise_if_cancelled()
            woken.wait(seconds)
            deadline.raise_if_cancelled()
        finally:
            del sleepers[id(deadline.cancelled)]

    Deadline.cancel = cancel_and_wake
    return sleep


def _delay_handing_in():
    from workers.store.merging import Merger

    hand_in = Merger.hand_in

    def slowly(*arguments):
        time.sleep(3)
        return hand_in(*arguments)

    Merger.hand_in = slowly


def _replace_solving(mode):
    from pairdec.campaigns.campaign import TASK_SECONDS
    from pairdec.experiments.simulation.failures import Failure
    from pairdec.experiments.simulation.trials import Trials
    from workers.jobs.kinds import KINDS

    sleep, thread = _cancellable_sleeps(), threading.local()
    solver = threading.Lock()  # A process has one solver, as a real worker does.

    def sleeping_frames(task, code, deadline, counts):
        # A pilot sleeps once. On a busy machine many short sleeps would overstate a frame's time.
        most = round(TASK_SECONDS / FRAME_SECONDS) if task.is_pilot else 4096
        first, count = task.start + counts.frames, min(task.count - counts.frames, most)
        sleep(count * FRAME_SECONDS, deadline)
        counts.failures += [
            Failure(f, "fractional", 1) for f in failing_frames(task.point, first, count)
        ]
        counts.frames += count
        counts.solvers = {"admm": counts.frames}

    def after_a_sleep(perform, seconds):
        def run(task, context):
            # A task of an ensemble or a code search runs a whole distance campaign inside itself.
            if getattr(thread, "is_solving", False):
                return perform(task, context)
            sleep(seconds, context.deadline)
            while not solver.acquire(timeout=0.2):
                context.deadline.raise_if_cancelled()
            thread.is_solving = True
            try:
                return perform(task, context)
            finally:
                thread.is_solving = False
                solver.release()

        return staticmethod(run)

    performs = {kind.name: kind.campaign.perform for kind in KINDS.values()}
    answers = []

    def first_answer(task, context):
        if not answers:
            answers.append(performs["decode-batch"](task, context))
        return answers[0]

    if mode == "delayed":
        _delay_handing_in()
    elif mode == "sleeping":
        Trials._run = sleeping_frames
        KINDS["decode-batch"].campaign.perform = after_a_sleep(first_answer, DECODE_SECONDS)
        KINDS["decode"].campaign.perform = after_a_sleep(performs["decode"], 0)
    else:
        for name, perform in performs.items():
            KINDS[name].campaign.perform = after_a_sleep(perform, 0.2)


def main(mode, count):
    import resource

    import pairdec
    from workers.processes import worker_process
    from workers.processes.lease_keeper import Pipes
    from workers.settings import Settings

    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 4096), most_files))
    (settings := Settings()).start_logging()
    pairdec.decode("hamming:3", "00" * 7)  # Loading a kernel would stop the clock of all workers.
    pairdec.simulate("hamming:3", 0.1, max_frames=1)
    _replace_solving(mode)
    gc.freeze()
    if mode == "sleeping":
        os.nice(10)  # On a cluster, Redis and the API do not wait for a core behind the workers.
    # Otherwise every thread that waits for the interpreter wakes 200 times a second to ask for it.
    sys.setswitchinterval(1)
    for _ in range(count):
        arguments = settings, ["quick", "bulk"], Pipes([sys.stdin.fileno()]), ()
        threading.Thread(target=worker_process.work, args=arguments, daemon=True).start()
        time.sleep(0.01)
    os.read(sys.stdin.fileno(), 1)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
