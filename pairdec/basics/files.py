"""Writing a file atomically and alone, and naming a file in errors."""

import hashlib
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from pairdec.basics.errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]


@contextmanager
def replacing(path: Path, mode: int | None = None) -> Iterator[BinaryIO]:
    """Yield a file that replaces `path` once it is complete, so that no reader sees half of it.

    A link is followed. Without a `mode`, the old file's permissions are kept.
    """
    path = Path(os.path.realpath(path))
    draft = path.with_name(f".pairdec-{secrets.token_hex(8)}.partial")
    try:
        with open(draft, "xb", opener=lambda name, how: os.open(name, how, mode or 0o666)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if mode is None:
            with suppress(OSError):
                shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def naming_faults(path: FilePath, failure: str) -> Iterator[None]:
    """Add the file's name to an `InputError`, and turn an `OSError` into such an error."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{os.fspath(path)} cannot be {failure}: {error.strerror}") from None
    except InputError as error:
        raise type(error)(f"{os.fspath(path)}: {error}") from None


@contextmanager
def held_alone(path: Path) -> Iterator[None]:
    """Keep other processes and threads from holding a file, or raise an `InputError` if one does.

    The lock is on a file beside it, since `replacing` makes the file a new one each time.
    """
    path = Path(os.path.realpath(path))
    lock = path.with_name(
        f".pairdec-{hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]}.lock"
    )
    while True:
        with lock.open("ab") as file:
            if not _try_lock(file.fileno()):
                raise InputError(
                    "another run is writing to it: wait for that, or name another file"
                )
            if os.fstat(file.fileno()).st_nlink:  # Otherwise its last holder has just removed it.
                try:
                    yield
                finally:
                    with suppress(OSError):
                        lock.unlink()
                return


def _try_lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # Some network file systems have no locks at all.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
