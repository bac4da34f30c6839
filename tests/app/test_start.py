"""A command imports only what it needs, and the local ones need nothing of Unix."""

import subprocess
import sys

import pytest

from tests.support.service import EASY, environment

PROGRAM = """
import atexit, sys
import loky  # It takes other modules on Windows, and tells by the platform's name.
sys.modules.update(dict.fromkeys(["fcntl", "resource", "pwd", "grp", "uvloop"]))
atexit.register(lambda: print(*(name for name, module in sys.modules.items() if module)))
from pairdec.__main__ import main
main()
"""
SERVICE = {"redis", "rq", "fastapi", "httpx", "matplotlib", "pandas"}
SOLVERS = {"ortools", "scipy.sparse", "scipy.linalg"}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pydantic", *SERVICE}),
        (["simulate", "--help"], {"numpy", *SERVICE}),
        (["decode", "hamming:3"], {"rich", *SERVICE, *SOLVERS}),
        (["info", "golay"], SERVICE | SOLVERS),
        (["simulate", "hamming:3", "--points", "0.2", "--decoders", "lp,ilp"], {"redis", "httpx"}),
        (["decode", "hamming:3", "--server"], SERVICE - {"httpx"} | SOLVERS),
    ],
    ids=["help", "command help", "decode", "info", "simulate", "server"],
)
def test_imports(arguments, unwanted, client):
    address = [str(client.base_url)] * (arguments[-1] == "--server")
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM, *arguments, *address],
        input=EASY["received"],
        env=environment(),
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (0, "")
    imported = set(run.stdout.splitlines()[-1].split())
    assert ("typer" in imported, imported & unwanted) == (True, set())
