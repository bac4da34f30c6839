"""Work on several cores gives the same answers, and leaves no process behind."""

import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import wait
from ctypes.util import find_library
from pathlib import Path
from typing import ClassVar

import psutil
import pytest
from loky import process_executor

import pairdec
from pairdec import InputError
from pairdec.basics.model import Model
from pairdec.campaigns import pool
from pairdec.campaigns.campaign import Campaign, Output, Progress
from pairdec.campaigns.running import run
from tests.support.references import noisy_frames
from tests.support.service import descendants, eventually, is_gone, without_times

CODE = pairdec.gallager(60, seed=1)


@pytest.fixture(params=["forked", "spawned"])
def either_start(request, monkeypatch):
    def can_fork(self):
        return not wait(self._running).not_done and request.param == "forked"

    monkeypatch.setattr(pool.Pool, "_can_fork", can_fork)


@pytest.fixture
def helped(monkeypatch, either_start):
    """The helpers start at once, and do all the work."""
    monkeypatch.setattr(pool, "_SECONDS_ALONE", -1)
    begin = pool.Pool.__init__

    def without_the_thread(self, *arguments):
        begin(self, *arguments)
        self._free.clear()

    monkeypatch.setattr(pool.Pool, "__init__", without_the_thread)


def helpers(parent=None):
    forked = descendants(parent, " ".join(psutil.Process(parent).cmdline()))
    return forked + descendants(parent, "LokyProcess")


def values(distances):
    return {name: bounds.value for name, bounds in distances.measures.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    "work",
    [
        lambda **how: pairdec.simulate(
            CODE, [0.2, 0.3], decoders=["lp", "bp"], max_errors=9, **how
        ),
        lambda **how: pairdec.ensemble([12, 20], samples=3, **how),
        lambda **how: values(
            pairdec.distance_bound(CODE, ["fractional_pair_bound", "pair"], **how)
        ),
        lambda **how: without_times(
            pairdec.decode_batch(CODE, noisy_frames(CODE, 0.2, 400)[1], p=0.2, **how).to_records()
        ),
    ],
    ids=["simulate", "ensemble", "distance_bound", "decode_batch"],
)
def test_helpers_give_the_same_answers(work, helped):
    assert work(workers=3) == work()
    assert helpers() == []


def test_short_work_starts_no_process(monkeypatch):
    monkeypatch.setattr(pool, "_SECONDS_ALONE", 600)
    monkeypatch.setattr(pool.Pool, "_start_helpers", None)
    seen, frames = [], noisy_frames(CODE, 0.1, 100)[1]
    answers = pairdec.decode_batch(CODE, frames, workers=None, on_progress=seen.append)
    assert (answers.codewords == pairdec.decode_batch(CODE, frames).codewords).all()
    assert (seen[0].done < 100, seen[-1]) == (True, Progress(done=100, total=100))


class Chore(Model):
    parent: int
    fault: str


class Chores(Campaign[Chore, Output]):
    """They go on until the last helper has taken one, which goes wrong there."""

    task_type: ClassVar = Chore
    fault: str
    out: int = 0

    def next_task(self, seconds_left):
        if len(list(Path().iterdir())) == 3 and not helpers():
            return None
        self.out += 1
        return Chore(parent=os.getpid(), fault=self.fault)

    @staticmethod
    def perform(task, context):
        if os.getpid() != task.parent:
            Path(str(os.getpid())).touch()
            if task.fault == "dies":
                os.kill(os.getpid(), signal.SIGKILL)
            raise InputError("not this one")
        time.sleep(0.05)
        return Output()

    def merge(self, task, output):
        self.out -= 1
        return False

    def progress(self):
        return Progress(done=0, total=1)

    def result(self, kept):
        return self.out


@pytest.mark.slow
def test_a_helper_that_dies_loses_no_task(either_start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(RuntimeWarning, match="a worker process failed") as caught:
        assert run(Chores(fault="dies"), None, workers=2) == 0
    assert ["one core does the rest" in str(each.message) for each in caught] == [0, 0, 1]


@pytest.mark.slow
def test_an_error_in_a_helper_is_the_callers(either_start, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="not this one"):
        run(Chores(fault="raises"), None, workers=2)
    assert helpers() == []


FORKING = """
import atexit, sys, tempfile, os, pairdec
from pairdec.campaigns import pool
pool._SECONDS_ALONE, pool._WAIT_TO_FORK_SECONDS, pool._THREAD_CHECKS = 0, 600, 5000
forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))
atexit.register(print, "ended")
with tempfile.TemporaryDirectory() as folder, open(folder + "/log", "w") as log:
    print("once", file=log)
    print("unflushed")
    pairdec.simulate(pairdec.gallager(60), [0.2], max_errors=300, workers=3)
    log.flush()
    print(open(folder + "/log").read(), len(forks))
"""


@pytest.mark.slow
def test_a_forked_helper_repeats_nothing_of_the_callers():
    printed = subprocess.check_output([sys.executable, "-c", FORKING], text=True)
    assert printed == "unflushed\nonce\n 2\nended\n"


# As in a notebook: no file to import again, no guard, and the interpreter lives on after Ctrl-C.
SCRIPT = """
import signal, sys, threading, psutil, pairdec
if sys.argv[1] == "threaded":
    threading.Thread(target=threading.Event().wait, daemon=True).start()
signal.signal(signal.SIGINT, signal.default_int_handler)
print("started", flush=True)
try:
    pairdec.simulate(pairdec.gallager(60), [0.2], max_frames=10**12, max_errors=None, workers=3)
except KeyboardInterrupt:
    children = psutil.Process().children()  # The trackers of semaphores last as long as Python.
    print("children:", sum("resource" + "_tracker" not in str(c.cmdline()) for c in children))
"""


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("caller", ["alone", "threaded"])
def test_no_process_is_left_behind(number, caller):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT, caller], start_new_session=True, **pipes
    ) as parent:
        try:
            eventually(lambda: sum(h.cpu_times().user > 2 for h in helpers(parent.pid)) == 2, 120)
            started = helpers(parent.pid)
            assert caller == "alone" or started == descendants(parent.pid, "LokyProcess")
        finally:
            (os.killpg if number == signal.SIGINT else os.kill)(parent.pid, number)
        printed = parent.stdout.read()
    if number == signal.SIGKILL:  # A tracker says that it removes the semaphores.
        printed = re.sub(r"(?s)\S*resource_tracker.*", "", printed)
    assert printed == "started\n" + "children: 0\n" * (number == signal.SIGINT)
    eventually(lambda: all(map(is_gone, started)))


USERS = """
import ctypes, logging, os, sys, time, pairdec
logging.basicConfig(filename="decoder.log", level=logging.INFO, format="%(message)s")
def in_parallel():
    team, work = [], ctypes.CFUNCTYPE(None, ctypes.c_void_p)(lambda _: team.append(1))
    ctypes.CDLL(openmp).GOMP_parallel(work, None, 2, 0)
    return len(team)
def mine(code, point, llr):
    logging.info("%d %d", os.getpid(), in_parallel())
    time.sleep(0.01)
    return llr < 0
def stop(progress):
    if len(set(open("decoder.log"))) == 2:
        sys.exit()
openmp = sys.argv[1]
endless = {"max_frames": 10**12, "max_errors": None, "on_progress": stop}
pairdec.simulate("hamming:3", 9, channel="awgn", decoders=mine, workers=2, **endless)
"""


@pytest.mark.slow
@pytest.mark.skipif(not find_library("gomp"), reason="GCC's OpenMP library is not installed")
def test_a_users_decoder_may_log_and_use_openmp_in_a_script_without_a_guard(tmp_path):
    (tmp_path / "script.py").write_text(USERS)
    command = [sys.executable, "-W", "error::RuntimeWarning", "script.py", find_library("gomp")]
    subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
    lines = {tuple(line.split()) for line in (tmp_path / "decoder.log").read_text().splitlines()}
    assert [threads for _, threads in lines] == ["2", "2"]


def test_loky_has_the_limit_that_a_helper_lifts():
    assert process_executor._MAX_MEMORY_LEAK_SIZE > 0
