"""The first compile and its cache, on a copy of the package that has compiled nothing."""

import json
import os
import shutil
import subprocess
import sys
import time

import pytest

from pairdec.runtime import clock
from tests.support.shared import ROOT

IS_CODEWORD = "import pairdec; print([1, 1] in pairdec.Code(2, [[0, 1]]))"
# Unlike permissions, this binds root too.
NO_WRITING = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)); "


@pytest.fixture
def run(tmp_path):
    shutil.copytree(
        ROOT / "pairdec", tmp_path / "pairdec", ignore=shutil.ignore_patterns("__pycache__")
    )
    variables = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "home")}

    def run(program):
        command = [sys.executable, "-c", program]
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), done.stderr

    return run


def kernels(folder):
    return sorted(folder.glob("pairdec/__pycache__/kernels/*"))


def test_the_clock_stands_still_while_it_is_stopped():
    with clock.stopped():
        before = clock.now()
        with clock.stopped():
            time.sleep(0.01)
        assert clock.now() == before
    assert clock.now() > before


@pytest.mark.slow
def test_the_cache_is_read_wherever_it_is_whole_and_current(run, tmp_path):
    def compiles(program=IS_CODEWORD):
        answer, said = run(program)
        assert answer == "True"
        return said.count("compiling for this first use")

    assert "set NUMBA_CACHE_DIR" in run(NO_WRITING + IS_CODEWORD)[1]
    assert (compiles(), compiles(), compiles(NO_WRITING + IS_CODEWORD)) == (1, 0, 0)
    (entry,) = kernels(tmp_path)
    whole = entry.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:900] + bytes(900) + whole[1800:]):
        entry.write_bytes(damaged)
        assert (compiles(), compiles()) == (1, 0)
    with (tmp_path / "pairdec" / "codes" / "gf2.py").open("a") as imported_by_way_of_another:
        imported_by_way_of_another.write("# changed\n")
    assert (compiles(), len(kernels(tmp_path))) == (1, 1)


@pytest.mark.slow
def test_a_first_decode_compiles_only_its_own_kernels_and_outside_its_time_limit(run, tmp_path):
    answer, said = run(
        "import pairdec; print(pairdec.decode(pairdec.Code(3, [[0, 1, 2]]), '00 01 10', "
        "time_limit=2).model_dump_json())"
    )
    assert (json.loads(answer)["outcome"], said.count("compiling")) == ("fractional", 1)
    engines = {path.name.split(".")[1] for path in kernels(tmp_path) if "engines" in path.name}
    assert engines == {"admm", "simplex", "certificates", "inequalities"}
    assert not [path for path in kernels(tmp_path) if "cuts" in path.name or "elim" in path.name]
