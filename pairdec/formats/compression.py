"""Gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
from collections.abc import Callable
from typing import Any

from pairdec.basics.limits import Limits
from pairdec.formats.capped import blaming_the_file, capped

_OPENERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b\x08": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}


def is_compressed(start: bytes) -> bool:
    return start.startswith(tuple(_OPENERS))


def decompress(data: bytes, limits: Limits) -> bytes:
    """Return the contents of a compressed file, or any other file as it is."""
    limits.check_bytes(len(data), "the file")
    for magic, opener in _OPENERS.items():
        if data.startswith(magic):
            return capped(_expanded, data, limits, opener)
    return data


def _expanded(data: bytes, limits: Limits, opener: Callable[[io.BytesIO], Any]) -> bytes:
    with blaming_the_file("compressed", limits), opener(io.BytesIO(data)) as stream:
        expanded: bytes = stream.read(limits.max_bytes + 1)
    limits.check_bytes(len(expanded), "the decompressed file")
    return expanded
