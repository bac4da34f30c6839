import subprocess
import sys

import pytest

PROGRAM = """
import importlib, pkgutil, pairdec
from pairdec.runtime.compiling import Kernel
from workers.processes import compilers
from workers.processes.warm_up import warm_up

warm_up()
assert compilers.is_complete() and compilers.background_children() == []
for found in pkgutil.walk_packages(pairdec.__path__, "pairdec."):
    for name, value in vars(importlib.import_module(found.name)).items():
        if isinstance(value, Kernel):
            print(bool(value.dispatcher.signatures), name)
"""


@pytest.mark.slow
def test_the_warm_up_steps_reach_every_kernel():
    lines = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).splitlines()
    assert len(lines) > 30
    assert {line for line in lines if not line.startswith("True")} == set()
