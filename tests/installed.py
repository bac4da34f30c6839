"""For scripts/check-install: a `pairdec` command serves and decodes, far from the source."""

import sys
import tempfile
from pathlib import Path

from tests.support.service import EASY, EASY_ANSWER, Client, Program


def check_service(address):
    with Client(address) as client:
        assert client.result("/decode", EASY)["codeword"] == EASY_ANSWER
        assert (
            client.result("/decode", EASY | {"decoder": "ilp", "accelerate": False})["objective"]
            == 1
        )
        job = client.ended(client.submit("/distance-bound", {"code": EASY["code"]}))
        for path in ("/", "/page/main.js", "/docs", "/readyz", f"/jobs/{job['id']}/plot.png"):
            assert client.get(path).status_code == 200, path


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "app.py").write_text("raise SystemExit('a user\\'s own file was imported')")
        program = Program(folder, "serve", command=sys.argv[1], port=0, data_dir=f"{folder}/data")
        try:
            check_service(program.address())
        finally:
            program.stop()
