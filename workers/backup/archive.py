"""The backup file, which does not depend on the server that it came from.

It is a line with its version, and then entries in MessagePack, each led by its length in 8 bytes.
A length of 0 ends them, and the SHA-256 of all before it ends the file.
"""

import hashlib
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, TypeAlias

from msgspec import DecodeError, Struct, msgpack

from pairdec import InputError
from pairdec.basics.files import replacing

_VERSION = 1
_MAGIC = b"pairdec backup "
_LENGTH_BYTES = 8

Hash: TypeAlias = dict[bytes, bytes]


class Matrix(Struct, tag="matrix"):
    """It comes before the codes and jobs that use it."""

    id: str
    data: bytes


class StoredCode(Struct, tag="code"):
    id: str
    fields: Hash


class StoredJob(Struct, tag="job"):
    id: str
    fields: Hash
    tasks: Hash
    clock: Hash
    inputs: list[bytes]
    outputs: list[bytes]
    idempotency: bytes | None


Entry: TypeAlias = Matrix | StoredCode | StoredJob


def write_archive(path: Path, entries: Iterable[Entry]) -> None:
    """The file appears whole or not at all, and replaces nothing but an earlier backup."""
    if path.exists() and not _may_be_replaced(path):
        raise InputError(f"{path} exists and is no pairdec backup: remove it, or name another")
    digest = hashlib.sha256()
    with replacing(path, 0o600) as file:
        for part in _parts(entries):
            digest.update(part)
            file.write(part)
        file.write(digest.digest())


def _may_be_replaced(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) in (_MAGIC, b"")


def _parts(entries: Iterable[Entry]) -> Iterator[bytes]:
    yield b"%b%d\n" % (_MAGIC, _VERSION)
    for encoded in map(msgpack.encode, entries):
        yield len(encoded).to_bytes(_LENGTH_BYTES)
        yield encoded
    yield bytes(_LENGTH_BYTES)


def read_archive(file: IO[bytes]) -> Iterator[Entry]:
    """The entries are only known to be sound once the last has been read."""
    damaged = InputError(f"{file.name} is damaged or cut short")
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    digest, decoder = hashlib.sha256(_read_heading(file)), msgpack.Decoder(Entry)

    def take(count: int) -> bytes:
        if count > size - file.tell():
            raise damaged
        digest.update(data := file.read(count))
        return data

    while length := int.from_bytes(take(_LENGTH_BYTES)):
        try:
            yield decoder.decode(take(length))
        except (DecodeError, UnicodeDecodeError, RecursionError):
            raise damaged from None
    if file.read(digest.digest_size + 1) != digest.digest():
        raise damaged


def _read_heading(file: IO[bytes]) -> bytes:
    heading = file.readline(40)
    if heading.startswith((b"REDIS", b"VALKEY")):
        raise InputError(
            f"{file.name} is a server's own snapshot: put it in a new folder as dump.rdb, "
            "and pass that folder as --data-dir to `pairdec serve` or `pairdec backup`"
        )
    found = re.match(_MAGIC + rb"(\d+)", heading)
    if found is None:
        raise InputError(f"{file.name} is no file of `pairdec backup`; unpack it if it is packed")
    if int(found[1]) > _VERSION:
        raise InputError(
            f"{file.name} is a backup of version {int(found[1])}, and this release reads "
            f"version {_VERSION}: upgrade pairdec to restore it"
        )
    return heading
