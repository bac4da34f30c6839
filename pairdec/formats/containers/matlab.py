"""MATLAB's .mat through scipy, and its version 7.3 through h5py. They run in the capped child."""

import io
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from pairdec.basics.limits import Limits
from pairdec.formats.capped import blaming_the_file

_HDF5 = b"\x89HDF\r\n\x1a\n"
_DEEPEST_STRUCT = 4


def matches(data: bytes) -> bool:
    is_version_5 = data[126:128] in (b"IM", b"MI") and b"\0" in data[:136]
    return is_version_5 or _is_hdf5(data) or _is_version_4(data)


def _is_hdf5(data: bytes) -> bool:
    return _HDF5 in (data[:8], data[512:520]) or data[:10] == b"MATLAB 7.3"


def _is_version_4(data: bytes) -> bool:
    """Tell version 4 by the five numbers that describe its first array, as it has no signature."""
    for order, machine in (("<", 0), (">", 1000)):
        kind, m, n, is_complex, name_size = struct.unpack(f"{order}5i", data[:20].ljust(20))
        is_kind = 0 <= kind - machine <= 52 and kind % 10 <= 2
        if is_kind and min(m, n) >= 0 and is_complex in (0, 1) and 1 < name_size <= 64:
            return True
    return False


def arrays(data: bytes, limits: Limits) -> dict[str, Any]:
    """Return the real arrays, with those in structs and cells under names such as `code.H`."""
    if _is_hdf5(data):
        import h5py

        with blaming_the_file("MATLAB 7.3", limits), h5py.File(io.BytesIO(data)) as root:
            return dict(_in_group("", root, limits))
    import scipy.io

    with blaming_the_file("MATLAB", limits):
        file: Any = io.BytesIO(data)
        loaded = scipy.io.loadmat(file, spmatrix=False)
        members = (_in_array(name, value) for name, value in loaded.items() if name[:2] != "__")
        return {name: array for each in members for name, array in each}


def _in_array(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if value.dtype.names:
        is_field_array = getattr(value, "classname", "") == "gf"
        for number, record in enumerate(value.ravel("F"), 1):
            owner = name + f"({number})" * (value.size > 1)
            for key in value.dtype.names:
                member = owner if is_field_array and key == "x" else f"{owner}.{key}"
                yield from _in_array(member, record[key]) if hasattr(record[key], "dtype") else ()
    elif value.dtype == object:
        for number, cell in enumerate(value.ravel("F"), 1):
            yield from _in_array(f"{name}{{{number}}}", cell) if hasattr(cell, "dtype") else ()
    elif value.dtype.kind in "biuf" or name == "H":  # No other array may pass for such an H.
        yield name, value


def _in_group(prefix: str, group: Any, limits: Limits) -> Iterator[tuple[str, Any]]:
    """Yield the arrays of a group. No link is followed, so no other file is opened."""
    import h5py
    import scipy.sparse

    for name in group:
        if name.startswith("#") or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            continue
        if isinstance(item := group[name], h5py.Group) and "MATLAB_sparse" in item.attrs:
            parts = dict(_in_group("", item, limits))
            values, rows, starts = (np.ravel(parts.get(key, [])) for key in ("data", "ir", "jc"))
            shape = int(item.attrs["MATLAB_sparse"]), len(starts) - 1
            indexed = values, rows.astype(np.int64), starts.astype(np.int64)
            yield prefix + name, scipy.sparse.csc_array(indexed, shape)
        elif isinstance(item, h5py.Group) and prefix.count(".") < _DEEPEST_STRUCT:
            yield from _in_group(f"{prefix}{name}.", item, limits)
        elif isinstance(item, h5py.Dataset) and _holds_numbers(item):
            limits.check_bytes(item.nbytes, "the declared array")
            array = np.asarray(item[()])
            yield prefix + name, array.T if "MATLAB_class" in item.attrs else array  # By columns.


def _holds_numbers(item: Any) -> bool:
    is_special = item.attrs.get("MATLAB_class") == b"char" or "MATLAB_empty" in item.attrs
    is_here = not (item.is_virtual or item.external) and item.shape is not None
    return item.dtype.kind in "biuf" and is_here and not is_special
