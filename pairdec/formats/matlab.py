"""MATLAB's version 5 .mat, through scipy.

Scipy inflates without a limit and can crash on a damaged tag. So the file's elements are walked
here first, and scipy sees only the one variable, inflated and checked.
"""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.formats.numpy_files import blaming_the_file, checked_code
from pairdec.formats.source import Source
from pairdec.runtime.clock import imported

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_NUMBER_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE_CLASS, _NUMERIC_CLASSES = 5, range(5, 16)
_COMPLEX_FLAG = 0x800


def matches(source: Source) -> bool:
    return source.data[126:128] in (b"IM", b"MI") and b"\0" in source.data[:136]


def read(source: Source) -> Code:
    data = source.data
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("this is a version 7.3 file: in MATLAB, run save('H.mat', 'H', '-v7')")
    order = "<" if data[126:128] == b"IM" else ">"
    with blaming_the_file("MATLAB"):
        variables = dict(_numeric_variables(source, order))
        name = source.choose_variable({name: shape for name, (shape, _, _) in variables.items()})
        shape, is_sparse, body = variables[name]
        if len(shape) != 2 or min(shape) < 0:
            raise InputError(f"{name[:40]!r} has the shape {shape}, but H has rows and columns")
        source.limits.check_code(n=shape[1], m=shape[0])
        if not is_sparse:
            source.limits.check_bytes(math.prod(shape), "the declared array")
        alone = data[:_HEADER_BYTES] + struct.pack(f"{order}II", _MATRIX, len(body)) + body
        file: Any = io.BytesIO(alone)
        matrix = imported("scipy.io").loadmat(file, spmatrix=False)[name]
    return checked_code(matrix, source)


def _numeric_variables(
    source: Source, order: str
) -> Iterator[tuple[str, tuple[tuple[int, ...], bool, bytes]]]:
    """The name, shape, sparseness and bytes of each real array."""
    inflated = 0
    for kind, body in _elements(source.data[_HEADER_BYTES:], order):
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(body, source.limits.max_bytes - inflated + 1)
            inflated += len(element)
            source.limits.check_bytes(inflated, "the decompressed file")
            kind, body = next(_elements(element, order))
        if kind != _MATRIX or not body:
            continue
        parts = _elements(body, order)
        flags_type, flags_bytes = next(parts)
        flags, _ = struct.unpack(f"{order}II", flags_bytes)
        if flags & 0xFF not in _NUMERIC_CLASSES or flags & _COMPLEX_FLAG:
            if source.variable is None and b"H" in (part for _, part in islice(parts, 2)):
                raise InputError("H is a struct, a cell, text or complex, not a real matrix")
            continue
        is_sparse = flags & 0xFF == _SPARSE_CLASS
        (_, sizes), (_, name) = next(parts), next(parts)
        types = [flags_type] + [next(parts)[0] for _ in range(3 if is_sparse else 1)]
        if not set(types) <= _NUMBER_TYPES:
            raise ValueError("an array has an unknown type")
        shape = struct.unpack(f"{order}{len(sizes[:128]) // 4}i", sizes)
        yield name.decode("latin-1"), (shape, is_sparse, body)


def _elements(data: bytes, order: str) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        if kind >> 16:  # A small element shares eight bytes with its tag.
            kind, size, start, end = kind & 0xFFFF, kind >> 16, position + 4, position + 8
        else:
            start = position + 8
            end = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind == 0 or start + size > min(end, len(data)):
            raise ValueError("an element runs past the end")
        yield kind, data[start : start + size]
        position = end
