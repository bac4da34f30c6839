"""A real Redis-compatible server (Valkey or Redis) on a private socket, for `pairdec serve`."""

import fcntl
import hashlib
import logging
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

from redis import RedisError

from pairdec import InputError, ServiceError
from pairdec.runtime.resources import usable_memory
from workers.processes.data_folder import data_files, start_first_fit
from workers.processes.disk import full_disk
from workers.processes.interruption import sigterm_as_interrupt
from workers.processes.server_programs import LOG_NAME, ServerProgram, comes_to_answer, socket_url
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

    A folder that pairdec has never used may be a typing error, so it is read from a copy.
    """
    folder = settings.data_dir.expanduser().resolve()
    with _naming_the_folder(folder):
        has_data, is_ours = bool(data_files(folder)), (folder / _FOLDER_LOCK_NAME).exists()
    if not has_data:
        raise InputError(
            f"{settings.data_dir} is no data folder, as it holds no server's files, so no backup "
            "was written: pass --data-dir or --redis-url"
        )
    with ExitStack() as stack:
        if not is_ours:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pairdec-copy-")))
            for file in data_files(folder):
                (target := copy / file.relative_to(folder)).parent.mkdir(exist_ok=True)
                shutil.copyfile(file, target)
            settings = settings.model_copy(update={"data_dir": copy})
        yield stack.enter_context(EmbeddedServer(settings).borrowed())


@contextmanager
def _naming_the_folder(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ServiceError(f"the data folder {folder} cannot be used: {error}") from None


class EmbeddedServer:
    """The server of one data folder."""

    _program: ServerProgram | None = None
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
        self.url, self.log_file = socket_url(self._socket), self._folder / LOG_NAME

    @contextmanager
    def claimed(self) -> Iterator["Process | None"]:
        """Hold the data folder, and yield its server. On a full disk there is none yet."""
        if not _try_lock(self._folder_lock):
            raise ServiceError(
                f"the data folder {self._folder} is in use by another `pairdec serve`, or by a "
                "backup or a restore: stop that one, or pass another --data-dir"
            )
        with self._folder_lock, ExitStack() as stack:
            with sigterm_as_interrupt():
                process = stack.enter_context(self.launch()) if self.has_room() else None
            if process:
                stack.callback(process.terminate)
            yield process

    @contextmanager
    def borrowed(self) -> Iterator[str]:
        """Yield the URL of the folder's server. If none is running, one runs for the block."""
        with self._folder_lock, ExitStack() as stack:
            if _try_lock(self._folder_lock):
                stack.callback(stack.enter_context(self.launch()).terminate)
            elif not comes_to_answer(self._socket, None):
                raise ServiceError(f"the embedded server does not answer: see {self.log_file}")
            yield self.url

    def has_room(self) -> bool:
        """Return whether the server could write. If not, starting it again would gain nothing."""
        if (message := full_disk(self._folder)) and not self._is_full:
            log.error("%s", message)
        self._is_full = message is not None
        return not self._is_full

    def launch(self) -> Process:
        """Start the server. The first start chooses the program, and waits until it answers."""
        options = {
            "appendonly": "yes",
            # A write is on disk before its reply is sent, and so a job is before its 202.
            "appendfsync": "always",
            # The limit binds only new writes: data that is stored already loads whatever its size.
            "maxmemory": f"{self._memory_mb}mb",
            "maxmemory-policy": "noeviction",
        }
        # The server inherits the lock, so that it is held for as long as one lives.
        with _naming_the_folder(self._folder), (self._folder / "redis.lock").open("ab") as lock:
            self._stop_orphan(lock)
            arguments = self._folder, self._socket, options, lock.fileno()
            if self._program:
                return self._program.launch(*arguments)
            self._program, process = start_first_fit(*arguments)
            return process

    def _stop_orphan(self, lock: IO[bytes]) -> None:
        """Stop a server that outlived a killed `pairdec serve`. Two must never share files."""
        end = time.monotonic() + _SECONDS_FOR_ORPHAN
        while not _try_lock(lock):
            if time.monotonic() > end:
                raise ServiceError(f"an earlier server on {self._folder} does not stop: end it")
            with suppress(RedisError), layout.connect(self.url) as orphan:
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
