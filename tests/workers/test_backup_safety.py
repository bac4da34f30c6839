"""A good backup is never lost to an empty source, and backups pass through pipes."""

import os
import pty
import shutil
import subprocess

import pytest

from app.cli.backup import backup as back_up
from pairdec import InputError
from tests.support.compose import documented_backup_commands
from tests.support.data_folders import contents, released_server, write_released_folder
from tests.support.service import PAIRDEC, environment
from workers.backup.archive import Matrix, read_archive, write_archive


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A released data folder, with its backup beside it."""
    folder = tmp_path_factory.mktemp("original") / "data"
    write_released_folder(folder)
    back_up(str(folder.with_name("backup")), folder, None)
    return folder


@pytest.fixture
def good(original, tmp_path):
    return shutil.copy(original.with_name("backup"), tmp_path / "jobs.backup")


def entries(file):
    with file.open("rb") as opened:
        return sorted(read_archive(opened), key=lambda entry: (entry.id, type(entry).__name__))


def run(*arguments, **streams):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.run([PAIRDEC, *map(str, arguments)], env=environment(), **streams)


@pytest.mark.parametrize("files", [[], ["thesis.tex"], ["appendonlydir/notes/x", "serve.lock"]])
def test_a_folder_without_data_is_refused_and_left_as_it_is(good, tmp_path, files):
    (folder := tmp_path / "typo").mkdir()
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()
    before, names = good.read_bytes(), set(folder.rglob("*"))
    with pytest.raises(InputError, match="is no data folder"):
        back_up(str(good), folder, None)
    assert (good.read_bytes(), set(folder.rglob("*"))) == (before, names)


@pytest.mark.parametrize("kind", ["emptied", "foreign log", "foreign snapshot"])
def test_a_folder_without_codes_or_jobs_replaces_no_backup(good, tmp_path, kind):
    with released_server(folder := tmp_path / "other") as redis:
        redis.set("another application's", "key")
        redis.save()
    if kind != "emptied":
        (folder / "serve.lock").unlink()
    if kind == "foreign snapshot":
        shutil.rmtree(folder / "appendonlydir")
    before, files = good.read_bytes(), contents(folder)
    with pytest.raises(InputError, match="holds no code or job"):
        back_up(str(good), folder, None)
    assert good.read_bytes() == before
    if kind != "emptied":
        assert (contents(folder), list(folder.glob("*.lock"))) == (files, [])


def test_an_empty_redis_replaces_only_a_backup_that_is_empty_too(good, redis, tmp_path):
    before = good.read_bytes()
    with pytest.raises(InputError, match="holds no code or job"):
        back_up(str(good), None, redis.url)
    with pytest.raises(InputError, match="holds no code or job"):
        write_archive(good, [Matrix("of a job that has just been deleted", b"")])
    assert (good.read_bytes(), list(tmp_path.glob(".*.partial"))) == (before, [])
    for _ in range(2):
        back_up(str(tmp_path / "new"), None, redis.url)
    assert entries(tmp_path / "new") == []


def test_a_copy_of_the_server_files_alone_is_backed_up_and_left_as_it_is(good, original, tmp_path):
    shutil.copytree(original / "appendonlydir", tmp_path / "copy" / "appendonlydir")
    before = contents(tmp_path / "copy")
    back_up(str(tmp_path / "new"), tmp_path / "copy", None)
    assert entries(tmp_path / "new") == entries(good) != []
    assert contents(tmp_path / "copy") == before


@pytest.mark.slow
def test_a_backup_passes_through_pipes(good, original, redis, tmp_path):
    saved = run("backup", "-", "--data-dir", original)
    assert b"saved 2 codes and 24 jobs to standard output" in saved.stderr
    for file in ("-", "/dev/stdin"):
        redis.client.flushall()
        restored = run("restore", file, "--redis-url", redis.url, input=saved.stdout)
        assert b"restored 2 codes and 24 jobs" in (
            restored.stderr if file == "-" else restored.stdout
        )
    assert run("backup", "./-", "--redis-url", redis.url, cwd=tmp_path).returncode == 0
    assert entries(tmp_path / "-") == entries(good)


@pytest.mark.slow
def test_nothing_is_restored_from_a_damaged_stream(good, redis, tmp_path):
    whole = good.read_bytes()
    for stream in (b"", whole[:-1], whole[:-50] + bytes([whole[-50] ^ 1]) + whole[-49:]):
        done = run("restore", "-", "--redis-url", redis.url, input=stream)
        assert (done.returncode, done.stderr[:24]) == (2, b"error: standard input is")
    assert redis.client.keys() == []
    assert run("restore", "-", "--data-dir", tmp_path / "new", input=whole[:-1]).returncode == 2
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_a_terminal_and_a_closed_pipe_are_clear_errors(original):
    descriptors = (_, terminal) = pty.openpty()
    for command, stream in (("backup", "stdout"), ("restore", "stdin")):
        done = run(command, "-", "--data-dir", original, timeout=60, **{stream: terminal})
        assert done.returncode == 2
        assert b"is a terminal" in done.stderr
    reader, writer = os.pipe()
    os.close(reader)
    done = run("backup", "-", "--data-dir", original, stdout=writer)
    assert done.returncode == 2
    assert done.stderr.endswith(b"error: standard output cannot be used: Broken pipe\n")
    for descriptor in (*descriptors, writer):
        os.close(descriptor)


@pytest.mark.slow
def test_the_documented_commands_work_and_keep_a_good_backup_when_they_fail(good, redis, tmp_path):
    save, load = documented_backup_commands(PAIRDEC)
    before, expected = good.read_bytes(), entries(good)

    def succeeds(command):
        variables = environment(redis_url=redis.url)
        return subprocess.run(command, shell=True, cwd=tmp_path, env=variables).returncode == 0

    assert not succeeds(save)  # Redis is empty.
    assert good.read_bytes() == before
    assert succeeds(load)
    good.unlink()
    assert succeeds(save)
    redis.kill()
    assert not succeeds(save)
    assert entries(good) == expected
