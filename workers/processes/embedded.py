"""A real Redis-compatible server (Valkey or Redis) on a private socket, for `pairdec serve`."""

import fcntl
import hashlib
import logging
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from redis import RedisError

from pairdec import InputError, ServiceError
from pairdec.runtime.resources import usable_memory
from workers.processes.disk import full_disk
from workers.processes.interruption import sigterm_as_interrupt
from workers.processes.server_programs import LOG_NAME, comes_to_answer, socket_url
from workers.processes.server_trial import (
    SINGLE_AOF_NAME,
    SNAPSHOT_NAME,
    Choice,
    data_files,
    serving_copy,
)
from workers.processes.supervisor import Process
from workers.settings import Settings
from workers.store import layout

log = logging.getLogger(__name__)

_LONGEST_SOCKET_PATH = 100
_SECONDS_FOR_ORPHAN = 20
_FOLDER_LOCK_NAME = "serve.lock"
# The rest of the memory is for the workers, the API, and the server's own copies while it writes.
_FRACTION_OF_MEMORY = 1 / 4


def _try_lock(file: IO[bytes]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def disk_fault(settings: Settings, coming_bytes: int) -> str | None:
    """Return a message if these settings are an embedded server's, and its disk is full."""
    folder, url = settings.data_dir.expanduser().resolve(), settings.redis_url
    is_local = url is not None and url.get_secret_value().startswith("unix:")
    is_embedded = is_local and (folder / _FOLDER_LOCK_NAME).exists()
    return full_disk(folder, coming_bytes) if is_embedded else None


@contextmanager
def open_for_reading(settings: Settings) -> Iterator[str]:
    """Yield the URL of a server with the data folder's contents, for a backup.

    Nothing is written to a folder that pairdec has never used, since it may be a typing error.

    Raises
    ------
    InputError
        If the folder holds no server's data.
    """
    folder = settings.data_dir.expanduser().resolve()
    with _naming_the_folder(folder):
        has_data, is_ours = bool(data_files(folder)), (folder / _FOLDER_LOCK_NAME).exists()
    if not has_data:
        raise InputError(
            f"{settings.data_dir} is no data folder, as it holds no server's files, so no backup "
            "was written: pass --data-dir or --redis-url"
        )
    if is_ours:
        with EmbeddedServer(settings).borrowed() as url:
            yield url
        return
    with tempfile.TemporaryDirectory() as private:
        socket = Path(private) / "redis.sock"
        with serving_copy(folder, socket) as choice:
            choice.report()
            yield socket_url(socket)


@contextmanager
def _naming_the_folder(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ServiceError(f"the data folder {folder} cannot be used: {error}") from None


class EmbeddedServer:
    """The server of one data folder. Call `claim` before `launch`."""

    _choice: Choice
    _is_full = False

    def __init__(self, settings: Settings) -> None:
        self._folder = settings.data_dir.expanduser().resolve()
        self._memory_mb = settings.redis_memory_mb
        if self._memory_mb is None:
            self._memory_mb = int(usable_memory() * _FRACTION_OF_MEMORY) // 2**20
        with _naming_the_folder(self._folder):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._folder_lock = (self._folder / _FOLDER_LOCK_NAME).open("ab")
            self._socket = self._socket_path()
        self.url, self._trial_socket = socket_url(self._socket), self._socket.with_stem("trial")
        self.log_file = self._folder / LOG_NAME

    def claim(self) -> None:
        """Hold the data folder for as long as this process lives, and choose its server."""
        if not _try_lock(self._folder_lock):
            raise ServiceError(
                f"the data folder {self._folder} is in use by another `pairdec serve`, or by a "
                "backup or a restore: stop that one, or pass another --data-dir"
            )
        with sigterm_as_interrupt(), _naming_the_folder(self._folder), self._server_lock() as lock:
            # The trial has a socket of its own, so that no client writes to the copy.
            with serving_copy(self._folder, self._trial_socket, [lock]) as choice:
                self._choice = choice
            self._adopt_snapshot()

    @contextmanager
    def borrowed(self) -> Iterator[str]:
        """Yield the URL of the folder's server. If none is running, one runs for the block."""
        with self._folder_lock:
            process = None
            if _try_lock(self._folder_lock):
                self.claim()
                process = self.launch()
            try:
                if not comes_to_answer(self._socket, process):
                    raise ServiceError(f"the embedded server does not answer: see {self.log_file}")
                yield self.url
            finally:
                if process is not None:
                    process.terminate()
                    process.wait()

    def has_room(self) -> bool:
        """Return whether the server could write. If not, starting it again would gain nothing."""
        if (message := full_disk(self._folder)) and not self._is_full:
            log.error("%s", message)
        self._is_full = message is not None
        return not self._is_full

    def launch(self) -> Process:
        """Start the server that `claim` chose, on the data folder itself."""
        options = {
            "appendonly": "yes",
            # A write is on disk before its reply is sent, and so a job is before its 202.
            "appendfsync": "always",
            # The limit binds only new writes: data that is stored already loads whatever its size.
            "maxmemory": f"{self._memory_mb}mb",
            "maxmemory-policy": "noeviction",
        }
        self._choice.report()
        with self._server_lock() as lock:
            return self._choice.program.launch(self._folder, self._socket, options, [lock])

    @contextmanager
    def _server_lock(self) -> Iterator[int]:
        """Yield a lock for a server to inherit, so that it is held for as long as one lives."""
        with (self._folder / "redis.lock").open("ab") as lock:
            self._stop_orphan(lock)
            yield lock.fileno()

    def _adopt_snapshot(self) -> None:
        """Make a snapshot the first append-only file, since the server reads only those."""
        snapshot, journal = self._folder / SNAPSHOT_NAME, self._folder / SINGLE_AOF_NAME
        if data_files(self._folder) == [snapshot]:
            with (partial := journal.with_suffix(".partial")).open("wb") as copy:
                with snapshot.open("rb") as original:
                    shutil.copyfileobj(original, copy)
                copy.flush()
                os.fsync(copy.fileno())
            partial.replace(journal)
            loaded = snapshot.replace(self._folder / "dump.rdb.loaded")
            log.warning("%s is loaded, and is now named %s", snapshot, loaded.name)
        for unread in self._folder.glob("*.rdb"):
            log.warning("%s is not read: to load it, put it in a new folder as dump.rdb", unread)

    def _stop_orphan(self, lock: IO[bytes]) -> None:
        """Stop a server that outlived a killed `pairdec serve`. Two must never share files."""
        end = time.monotonic() + _SECONDS_FOR_ORPHAN
        while not _try_lock(lock):
            if time.monotonic() > end:
                raise ServiceError(f"an earlier server on {self._folder} does not stop: end it")
            for socket in (self._socket, self._trial_socket):
                with suppress(RedisError), layout.connect(socket_url(socket)) as orphan:
                    orphan.shutdown()
            time.sleep(0.1)

    def _socket_path(self) -> Path:
        path = self._folder / "redis.sock"
        if len(bytes(path)) <= _LONGEST_SOCKET_PATH:
            return path
        digest = hashlib.sha256(bytes(self._folder)).hexdigest()[:16]
        private = Path(tempfile.gettempdir()) / f"pairdec-{digest}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid != os.getuid() or status.st_mode & 0o077:
            raise PermissionError(f"{private}, which would hold its socket, is not private")
        return private / "redis.sock"
