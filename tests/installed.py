"""For scripts/check-install: a `pairdec` command serves and decodes, far from the source."""

import os
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.support.service import EASY, EASY_ANSWER, Client, Program, RedisServer


def check_service(address):
    with Client(address) as client:
        assert client.result("/decode", EASY)["codeword"] == EASY_ANSWER
        assert (
            client.result("/decode", EASY | {"decoder": "ilp", "accelerate": False})["objective"]
            == 1
        )
        job = client.ended(client.submit("/distance-bound", {"code": EASY["code"]}))
        client.ready()
        for path in ("/", "/page/main.js", "/docs", f"/jobs/{job['id']}/plot.png"):
            assert client.get(path).status_code == 200, path


def check_files(command):
    (listing,) = command.parents[1].glob("lib/*/site-packages/pairdec-*.dist-info/RECORD")
    tops = {line.split("/")[0] for line in listing.read_text().splitlines()}
    assert tops == {"pairdec", listing.parent.name, ".."}, tops  # The last is the command.


def check_commands(command, folder):
    """In a project that has its own `app` and `workers`, and has put them on Python's path."""
    for name in ("app", "workers"):
        (folder / name).mkdir()
        (folder / name / "__init__.py").write_text(f"raise SystemExit('their {name} was imported')")
    os.environ["PYTHONPATH"] = str(folder)
    with ExitStack() as stack:

        def start(*arguments, **settings):
            program = Program(folder, *arguments, command=command, port=0, **settings)
            stack.callback(program.stop)
            return program

        check_service(start("serve", workers=1, data_dir=folder / "data").address())
        redis = RedisServer(folder)
        stack.callback(redis.stop)
        start("worker", workers=1, redis_url=redis.url)
        check_service(start("api", redis_url=redis.url).address())


if __name__ == "__main__":
    check_files(Path(sys.argv[1]))
    with tempfile.TemporaryDirectory() as elsewhere:
        check_commands(sys.argv[1], Path(elsewhere))
