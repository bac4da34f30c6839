"""The first compile and its cache, on a copy of the package that has compiled nothing."""

import json
import signal
import subprocess
import time

import pytest

from pairdec.runtime import clock
from tests.support.fresh import FreshInstall

IS_CODEWORD = "import pairdec; print([1, 1] in pairdec.Code(2, [[0, 1]]))"
# Unlike permissions, this binds root too.
NO_WRITING = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); "
# It calls `in_compiler` at the start of each of numba's passes, in the thread that compiles.
IN_COMPILER = """
import os, signal, threading, time, pairdec
from numba.core import event

class Listener(event.Listener):
    def on_start(self, happening):
        in_compiler()
    def on_end(self, happening):
        pass

event.register("numba:run_pass", Listener())
"""


@pytest.fixture
def install(tmp_path):
    return FreshInstall(tmp_path)


@pytest.fixture
def run(install):
    def run(program, code=0):
        command = [install.python, "-c", program]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        assert done.returncode == code, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def test_the_clock_stands_still_while_it_is_stopped():
    with clock.stopped():
        before = clock.now()
        with clock.stopped():
            time.sleep(0.01)
        assert clock.now() == before
    assert clock.now() > before


@pytest.mark.slow
def test_the_cache_is_read_wherever_it_is_whole_and_current(run, install):
    def compiles(program=IS_CODEWORD):
        answer, said = run(program)
        assert answer == "True"
        return said.count("compiling the encoder and the parity checks for its first use")

    assert "set NUMBA_CACHE_DIR" in run(NO_WRITING + IS_CODEWORD)[1]
    assert (compiles(), compiles(), compiles(NO_WRITING + IS_CODEWORD)) == (1, 0, 0)
    (entry,) = install.kernels()
    whole = entry.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:900] + bytes(900) + whole[1800:]):
        entry.write_bytes(damaged)
        assert (compiles(), compiles()) == (1, 0)
    imported_by_way_of_another = install.folder / "pairdec" / "runtime" / "cache.py"
    for addition, count in (("# A comment.\n", 0), ("CHANGED = True\n", 1)):
        with imported_by_way_of_another.open("a") as source:
            source.write(addition)
        assert (compiles(), len(install.kernels())) == (count, 1)


@pytest.mark.slow
def test_a_process_that_outlives_an_upgrade_does_not_spoil_the_cache(run, install):
    source = install.folder / "pairdec" / "runtime" / "lanes.py"
    run(f"from pairdec import Code; print('NEW = 1', file=open('{source}', 'a')); {IS_CODEWORD}")
    assert "compiling" in run(IS_CODEWORD)[1]


@pytest.mark.slow
def test_a_first_decode_compiles_only_its_own_kernels_and_outside_its_time_limit(run, install):
    answer, said = run(
        "import pairdec; print(pairdec.decode(pairdec.Code(3, [[0, 1, 2]]), '00 01 10', "
        "time_limit=2).model_dump_json())"
    )
    assert json.loads(answer)["outcome"] == "fractional"
    assert said.count("compiling the LP decoder for") == 1
    names = [path.name for path in install.kernels()]
    engines = {name.split(".")[1] for name in names if "engines" in name}
    assert engines == {"admm", "dual_simplex"}
    assert not [name for name in names if "cuts" in name or "elim" in name]


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.cpu.CPUTargetOptions.__base__._nrt",
        "del numba.core.compiler.CompileResult._reduce",
        # A numba that keeps its cache somewhere else, and so never asks ours.
        "numba.core.dispatcher.Dispatcher._cache = "
        "property(lambda _: numba.core.caching.NullCache(), lambda *_: None)",
    ],
    ids=["option", "saving", "attribute"],
)
def test_without_a_private_part_of_numba_kernels_are_still_compiled(run, change):
    answer, said = run(f"import numba; {change}; {IS_CODEWORD}")
    assert answer == "True"
    assert said.count("the compile cache does not work with numba") == 1


@pytest.mark.slow
def test_an_entry_that_numba_cannot_load_is_compiled_instead(run):
    run(IS_CODEWORD)
    answer, said = run(
        f"import numba; del numba.core.compiler.CompileResult._rebuild; {IS_CODEWORD}"
    )
    assert (answer, said.count("the compile cache does not work with numba")) == ("True", 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stop", "error"),
    [
        ("os.kill(os.getpid(), signal.SIGINT)", "KeyboardInterrupt"),
        ("deadline.cancel()", "CancelledError"),
    ],
)
def test_a_caller_can_leave_in_the_middle_of_a_compiler_pass_and_call_again(run, stop, error):
    answer, _ = run(f"""{IN_COMPILER}
from pairdec.runtime.compiling import cancellable, is_compiling
from pairdec.runtime.deadline import CancelledError, Deadline

deadline, has_left, passes = Deadline(), threading.Event(), []

def in_compiler():
    passes.append(1)
    if len(passes) == 20:
        {stop}
        has_left.wait()

try:
    with cancellable(deadline.raise_if_cancelled):
        {IS_CODEWORD}
except {error}:
    has_left.set()
while is_compiling():
    time.sleep(0.01)
print(len(passes) <= 21)
{IS_CODEWORD}
""")
    assert answer.split() == ["True", "True"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("work", "code"),
    [
        (IS_CODEWORD, -signal.SIGINT),
        (
            "import sys, pairdec.__main__ as m; sys.argv[1:] = ['encode', 'hamming:3']; m.main()",
            130,
        ),
    ],
    ids=["script", "command"],
)
def test_ctrl_c_ends_a_program_whose_compiler_pass_never_ends(run, work, code):
    forever = "def in_compiler(): os.kill(os.getpid(), signal.SIGINT); threading.Event().wait()"
    assert "compiling the" in run(f"{IN_COMPILER}\n{forever}\n{work}", code)[1]


@pytest.mark.slow
@pytest.mark.parametrize("may_fork", [True, False])
def test_the_clock_stands_still_while_a_pool_s_other_process_compiles(run, install, may_fork):
    (install.folder / "checking.py").write_text(
        "class Check:\n    def perform(word, context): return word in context.load_code()\n"
    )
    answer, _ = run(f"""
import pairdec, checking
from pairdec.campaigns.pool import Pool
from pairdec.runtime import clock, compile_notices
from pairdec.runtime.deadline import Deadline

Pool._can_fork = lambda self: {may_fork}
pool = Pool(checking.Check(), pairdec.Code(2, [[0, 1]]), Deadline(), 2)
pool._free.clear()
compile_notices.report_to(lambda what: what and print(what, clock.now() == clock.now()))
pool.give([1, 1])
while not (done := pool.take()):
    pass
print(done[1], compile_notices.current(), clock.now() == clock.now())
pool.close()
""")
    assert answer.splitlines() == ["the encoder and the parity checks True", "True None False"]


@pytest.mark.slow
def test_a_hundred_processes_that_start_together_compile_a_kernel_once(run, install):
    program = """
import os, pairdec, numba
from numba.core import event

class Listener(event.Listener):
    def on_start(self, happening):
        if happening.data["qualname"] == "all_satisfy":
            os.write(1, b"%d " % os.getpid())
    def on_end(self, happening):
        pass

event.register("numba:run_pass", Listener())
code = pairdec.Code(2, [[0, 1]])
for _ in range(100):
    if os.fork() == 0:
        os._exit([1, 1] not in code)
print({os.wait()[1] for _ in range(100)})
"""
    *compilers, exits = run(program)[0].split()
    assert (len(set(compilers)), exits) == (1, "{0}")
