import subprocess
import sys

PROGRAM = """
import importlib, inspect, pkgutil, pairdec
from workers.processes.warm_up import warm_up

warm_up()
for found in pkgutil.walk_packages(pairdec.__path__, "pairdec."):
    for name, value in vars(importlib.import_module(found.name)).items():
        if inspect.isfunction(value) and hasattr(value, "_numba_type_"):
            print(bool(value._numba_type_.dispatcher.signatures), name)
"""


def test_a_worker_is_ready_only_once_it_has_every_kernel():
    lines = subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).splitlines()
    assert len(lines) > 30
    assert {line for line in lines if not line.startswith("True")} == set()
