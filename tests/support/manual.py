"""Running the examples of the README and the manual."""

import json
import re
import shutil
import subprocess
from pathlib import Path

from tests.support.service import PAIRDEC, environment
from tests.support.shared import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    found = [block for page in pages for block in pattern.findall(page.read_text())]
    assert found, f"no page has a block of {language}"
    return found


def shell(command, folder=ROOT, pairdec=PAIRDEC):
    variables = environment()
    variables["PATH"] = f"{Path(pairdec).parent}:{variables['PATH']}"
    command = command.replace("scripts/run ", "pairdec ")
    run = subprocess.run(
        command, shell=True, cwd=folder, env=variables, capture_output=True, text=True
    )
    assert run.returncode in (0, 3), run.stderr
    return run.stdout


def follow_design_guide(folder, pairdec=PAIRDEC):
    for block in blocks("sh", [ROOT / "docs" / "design-a-code.md"]):
        shell(f"set -e\n{block}", folder, pairdec)
    runs = (json.loads((folder / f"{name}.json").read_text()) for name in ("before", "after"))
    before, after = (
        {(rate["point"], rate["decoder"]): rate["interval"] for rate in run["result"]["points"]}
        for run in runs
    )
    assert all(after[key][1] < before[key][0] for key in ((0.13, "lp"), (0.15, "lp")))
    assert (folder / "design.png").read_bytes()[1:4] == b"PNG"


def follow_walk_through(folder, pairdec=PAIRDEC):
    shutil.copy(ROOT / "examples" / "ldpc-60.alist", folder / "my.alist")
    for block in blocks("sh", [ROOT / "docs" / "walk-through.md"]):
        shell(f"set -e\n{block}", folder, pairdec)
    rates = json.loads((folder / "my.json").read_text())["result"]["points"]
    assert (len(rates), rates[-1]["word_errors"]) == (10, 100)
    figure = (folder / "figure.pdf").read_bytes()
    assert (figure[:4], b"/Type3" in figure) == (b"%PDF", False)
