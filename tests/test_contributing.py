"""The examples of the contributor's guide work, once they are applied to a copy of the source."""

import json
import re
import shutil
import subprocess

import pytest
from playwright.sync_api import expect

import pairdec
from pairdec.runtime.cache_files import writable_folder
from tests.support.fresh import FreshInstall
from tests.support.manual import blocks
from tests.support.service import EASY, EASY_ANSWER, HAMMING, Client, Program, environment
from tests.support.shared import ROOT

GUIDE = [ROOT / "docs" / "contributing.md"]
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("contributing")]


def apply_guide(folder):
    """Write each block that starts with a file's name, and apply each diff."""
    for block in blocks("py", GUIDE) + blocks("js", GUIDE):
        name, content = block.split("\n", 1)
        path = folder / name.split()[1]
        path.parent.mkdir(exist_ok=True)
        path.write_text(content)
    for block in blocks("diff", GUIDE):
        name, hunks = block.split("\n", 1)
        text = (path := folder / name.split()[1]).read_text()
        for hunk in hunks.split("@@\n"):
            old, new = (
                "".join(line[1:] for line in hunk.splitlines(True) if line[0] in kept)
                for kept in (" -", " +")
            )
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        path.write_text(text)


@pytest.fixture(scope="module")
def extended(tmp_path_factory):
    install = FreshInstall(tmp_path_factory.mktemp("extended"))
    shutil.copytree(writable_folder(), install.cache, dirs_exist_ok=True)
    apply_guide(install.folder)
    return install


@pytest.fixture(scope="module")
def served(extended):
    folder = extended.folder
    settings = {"port": 0, "workers": 1, "data_dir": folder / "data"}
    program = Program(folder, "serve", command=extended.command, **settings)
    try:
        with Client(program.address()) as client:
            yield client
    finally:
        program.stop()


def output(*command, stdin=None):
    run = subprocess.run(command, input=stdin, env=environment(), capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_the_option(extended, served):
    def errors(frames):
        run = pairdec.simulate(pairdec.hamming(3), [0.3], max_frames=frames, max_errors=None)
        return run.points[0].word_errors

    expected = errors(130) - errors(100)
    assert expected != errors(30)
    flags = "--points", "0.3", "--max-frames", "30", "--skip-frames", "100", "--json"
    printed = json.loads(output(extended.command, "simulate", "hamming:3", *flags))
    body = {"code": HAMMING, "points": [0.3], "max_frames": 30, "skip_frames": 100}
    for result in (printed, served.result("/simulate", body)):
        assert result["points"][0]["word_errors"] == expected


def test_the_decoder_and_the_format(extended, served):
    assert served.result("/decode", EASY | {"decoder": "lp-quick"})["codeword"] == EASY_ANSWER
    fractional = {"code": {"matrix": [[1, 1, 1]]}, "received": "00 01 10", "decoder": "lp-quick"}
    assert served.result("/decode", fractional)["outcome"] == "not_converged"
    printed = output(extended.command, "info", "-", stdin="circulant 7\n0 2 3 4\n")
    assert re.search(r"k +4\n.*format circulant", printed, re.DOTALL)


def test_the_kind_of_job(extended, served):
    for where in ([], ["--server", str(served.base_url)]):
        printed = output(extended.command, "row-weights", "golay:24", "--least", "9", *where)
        assert printed.split() == ["weight", "rows", "24", "1"]
    job_id = served.ended(served.submit("/row-weights", {"code": HAMMING}))["id"]
    assert served.get(f"/jobs/{job_id}/result.csv").text == "weight,rows\r\n4,3\r\n"


def test_the_page_offers_them(served, visit):
    page = visit(str(served.base_url).rstrip("/"))
    page.get_by_role("link", name="Simulate").click()
    expect(page.locator("#simulate").get_by_label("Skip frames")).to_have_value("0")
    expect(page.locator("#simulate").get_by_label("lp-quick")).to_have_count(1)
    page.get_by_role("link", name="Row weights").click()
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.locator("#row-weights td")).to_have_text(["4", "45"])
