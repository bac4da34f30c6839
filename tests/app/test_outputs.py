"""No command writes over what could not be made again, or leaves half a file."""

import resource
import signal
import subprocess

import pytest

import pairdec
from tests.app.test_cli import run
from tests.support.data_folders import contents
from tests.support.service import PAIRDEC

SIMULATE = "simulate", "hamming:3", "-p", 0.2, "--max-frames", 9
ORDER = "column-order", "H.alist", "--goal", "distance"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "H.csv").write_text("1,1,0\n0,1,1\n")
    (tmp_path / "chain.txt").write_text("0.9,0.1; 0.25,0.75; 0.05,0.6")
    (tmp_path / "jobs.backup").write_bytes(b"pairdec backup 1\n")
    (tmp_path / "link.csv").symlink_to("H.csv")
    (tmp_path / "curve.svg").write_text("0.1 0.01\n0.2 0.1\n")
    pairdec.save("hamming:3", "H.alist")
    pairdec.simulate("hamming:3", 0.2, max_frames=9, save="run.json")
    (tmp_path / "run.svg").write_text((tmp_path / "run.json").read_text(), "utf-16")
    return tmp_path


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["weight-distribution", "H.csv", "--csv", "H.csv"], "an input"),
        (["weight-distribution", "H.csv", "--csv", "link.csv"], "an input"),
        ([*SIMULATE, "--markov", "chain.txt", "--csv", "chain.txt"], "an input"),
        ([*SIMULATE, "--csv", "run.json"], "holds a saved run"),
        ([*SIMULATE, "--plot", "run.svg"], "holds a saved run"),
        ([*SIMULATE, "--csv", "jobs.backup"], "holds a backup"),
        ([*SIMULATE, "--csv", "a.svg", "--plot", "./a.svg"], "also the file of --csv"),
        ([*ORDER, "--out", "H.alist"], "an input"),
        ([*ORDER, "--out", "run.json"], "holds a saved run"),
        ([*ORDER, "--out", "a.mtx", "--csv", "a.order.txt"], "also the file of --csv"),
        (["column-order", "nr:2,2", "--out", "a.alist"], "would lose its 4 punctured columns"),
        (["info", "H.alist", "--extend", "--export", "H.alist"], "an input"),
        (["info", "hamming:3", "--export", "run.json"], "holds a saved run"),
        (["info", "nr:2,2", "--export", "a.alist"], "would lose its 4 punctured columns"),
        (["repeat", "run.json", "--csv", "run.json"], "an input"),
        (["plot", "run.json", "--out", "run.svg"], "holds a saved run"),
        (["plot", "run.json", "--reference", "curve.svg", "--out", "curve.svg"], "an input"),
    ],
)
def test_a_target_that_would_lose_something_is_refused(folder, arguments, cause):
    before, done = contents(folder), run(*arguments)
    assert (done.exit_code, cause in done.stderr) == (2, True), done.output
    assert contents(folder) == before


def test_an_earlier_table_is_replaced_and_a_pipe_is_written(folder):
    for frames in (9, 11):
        assert run(*SIMULATE[:-1], frames, "--csv", "a.csv").exit_code == 0
    assert ",lp,11," in (folder / "a.csv").read_text()
    command = [PAIRDEC, *map(str, SIMULATE), "--csv", "/dev/stdout"]
    assert b",lp,9," in subprocess.run(command, capture_output=True, check=True).stdout


@pytest.mark.parametrize(
    "arguments", [["info", "golay", "--export", "H.alist"], [*SIMULATE, "--csv", "H.csv"]]
)
def test_a_write_that_fails_half_way_leaves_the_old_file_whole(folder, arguments):
    before, limits = contents(folder), resource.getrlimit(resource.RLIMIT_FSIZE)

    def with_small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))

    command = [PAIRDEC, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=with_small_files)
    assert (done.returncode, "cannot be written" in done.stderr) == (2, True), done.stderr
    assert contents(folder) == before
