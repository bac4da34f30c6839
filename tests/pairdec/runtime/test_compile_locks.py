"""The locks by which processes share out compiling. Two opens of a file exclude each other too."""

import fcntl
import os
import time

import pytest

from pairdec.runtime import cache_files
from pairdec.runtime.compile_locks import holding


class WaitedError(Exception):
    pass


def has_to_wait(entry):
    def give_up():
        raise WaitedError

    try:
        with holding(entry, give_up):
            return False
    except WaitedError:
        return True


@pytest.fixture(autouse=True)
def locks(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_files, "_folders", lambda: [tmp_path])
    (tmp_path / "locks").mkdir()
    return tmp_path / "locks"


def test_only_the_same_entry_is_waited_for_and_no_file_is_left(locks):
    with holding("one", pytest.fail):
        assert (has_to_wait("one"), has_to_wait("other")) == (True, False)
    assert not has_to_wait("one")
    assert list(locks.iterdir()) == []


@pytest.mark.parametrize(
    ("extra_niceness", "share", "is_silent", "is_waited_for"),
    [(0, 0.1, False, True), (5, 0.9, False, True), (5, 0.1, False, False), (0, 1, True, False)],
)
def test_a_starved_or_suspended_holder_is_not_waited_for(
    locks, extra_niceness, share, is_silent, is_waited_for
):
    with (locks / "one.0").open("w") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        print(os.nice(0) + extra_niceness, share, file=held, flush=True)
        os.utime(held.name, (0, 0 if is_silent else 2**32))
        assert has_to_wait("one") == is_waited_for


def test_a_machine_whose_clock_is_ahead_of_the_file_systems_still_waits(monkeypatch):
    with holding("one", pytest.fail):
        monkeypatch.setattr(time, "time", lambda now=time.time: now() + 3600)
        assert has_to_wait("one")
