"""Numpy's .npy and .npz, and scipy's sparse .npz. Nothing is unpickled."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.formats.source import Source
from pairdec.runtime.clock import imported


def matches_npy(source: Source) -> bool:
    return source.data.startswith(b"\x93NUMPY")


def matches_npz(source: Source) -> bool:
    return source.data.startswith(b"PK\x03\x04")


def read_npy(source: Source) -> Code:
    with blaming_the_file(".npy"):
        source.limits.check_bytes(_declared(io.BytesIO(source.data))[1], "the declared array")
        matrix = np.load(io.BytesIO(source.data), allow_pickle=False)
    return checked_code(matrix, source)


def read_npz(source: Source) -> Code:
    with blaming_the_file(".npz"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = archive.infolist()
        if len(members) > 1000 or not all(m.filename.endswith(".npy") for m in members):
            raise InputError("this zip file is no .npz: unpack it, or save a spreadsheet as CSV")
        source.limits.check_bytes(sum(m.file_size for m in members), "the decompressed file")
        shapes, total = {}, 0
        for member in members:
            name = member.filename.removesuffix(".npy")
            # Pickled notes beside H do no harm, since they are never loaded.
            ignored = () if name == (source.variable or "H") or len(members) == 1 else (InputError,)
            with archive.open(member) as stream, suppress(*ignored):
                shapes[name], size = _declared(stream)
                total += size
        source.limits.check_bytes(total, "the declared arrays")
        with np.load(io.BytesIO(source.data), allow_pickle=False) as arrays:
            if {"format", "shape", "data"} <= set(shapes):
                m, n = arrays["shape"].tolist()
                source.limits.check_code(n=n, m=m)
                matrix = imported("scipy.sparse").load_npz(io.BytesIO(source.data))
            else:
                matrix = arrays[source.choose_variable(shapes)]
    return checked_code(matrix, source)


def checked_code(matrix: Any, source: Source) -> Code:
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the array holds {matrix.dtype.name} values, not 0s and 1s")
    if hasattr(matrix, "check_format"):
        with blaming_the_file("sparse matrix"):
            # Scipy's native code trusts the indices, and its own check passes an empty matrix.
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its index pointers are out of order")
    return Code.from_matrix(matrix, limits=source.limits)


@contextmanager
def blaming_the_file(kind: str) -> Iterator[None]:
    """On a damaged file these libraries raise errors of nearly every type."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"the {kind} file is damaged or cut short: {error!s:.200}") from None


def _declared(stream: IO[bytes]) -> tuple[tuple[int, ...], int]:
    """The shape and the size in bytes that a .npy header declares."""
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if dtype.hasobject:
        raise InputError(
            "the array holds pickled objects, which are never read: "
            "save a sparse matrix with scipy.sparse.save_npz"
        )
    return shape, math.prod(map(abs, shape)) * max(1, dtype.itemsize)
