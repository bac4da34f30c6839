"""Writing a table, a figure or a matrix without destroying anything that cannot be made again."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, cast

from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath, replacing

_HEAD_BYTES, _SPOOLED_BYTES = 4096, 2**24
_STARTS_OF_DATA = {
    "a saved run": re.compile(rb'(?s)\W*\{(?=.*"format"\s*:\s*\d)(?=.*"kind"\s*:)'),
    "a backup": re.compile(rb"pairdec backup \d"),
}


def check_targets(targets: Mapping[str, FilePath], sources: Iterable[FilePath] = ()) -> None:
    """Refuse files to write, by their options, that are inputs, one another or saved data."""
    taken = {_identity(path): "an input, which would be lost" for path in sources}
    for name, path in targets.items():
        if _is_device(path):
            continue
        if (identity := _identity(path)) in taken:
            raise InputError(f"{name} is {os.fspath(path)}, but that is {taken[identity]}")
        taken[identity] = f"also the file of {name}"
        _check_is_no_saved_data(path)


def write_output(path: FilePath, data: bytes) -> None:
    """Write a file in one step, so that a failure leaves an earlier one whole."""
    with writing_output(path) as file:
        file.write(data)


@contextmanager
def writing_output(path: FilePath) -> Iterator[BinaryIO]:
    """Yield a file whose contents reach `path` only if the block ends without an error."""
    if not _is_device(path):
        _check_is_no_saved_data(path)
        with replacing(Path(path)) as file:
            yield file
        return
    with SpooledTemporaryFile(_SPOOLED_BYTES) as spool:
        yield cast(BinaryIO, spool)
        spool.seek(0)
        with Path(path).open("wb") as device:
            shutil.copyfileobj(spool, device)


def _is_device(path: FilePath) -> bool:
    """Return whether this is a pipe or the like, as /dev/stdout is, which cannot be replaced."""
    is_stream = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/"))  # noqa: PTH100
    return is_stream or (Path(path).exists() and not Path(path).is_file())


def _identity(path: FilePath) -> object:
    """Return what is equal for all names of one file, whether or not it exists yet."""
    try:
        status = Path(path).stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _check_is_no_saved_data(path: FilePath) -> None:
    if not os.access(path, os.R_OK):
        return
    with Path(path).open("rb") as file:
        head = file.read(_HEAD_BYTES).replace(b"\0", b"")  # An editor may have saved it as UTF-16.
    for what, start in _STARTS_OF_DATA.items():
        if start.match(head):
            raise InputError(
                f"{os.fspath(path)} holds {what}, which would be lost: name another file"
            )
