"""Numpy's .npy and .npz, and scipy's sparse .npz. Nothing is unpickled."""

import io
from typing import Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.formats.capped import blaming_the_file

_PICKLED = (
    "the array holds pickled objects, which are never read: save a sparse matrix with "
    "scipy.sparse.save_npz"
)


def npy_arrays(data: bytes, limits: Limits) -> dict[str, Any]:
    """Return the one array. It is not compressed, so it needs no capped child."""
    if b"'|O'" in data[:128]:
        raise InputError(_PICKLED)
    with blaming_the_file(".npy", limits):
        return {"": np.load(io.BytesIO(data), allow_pickle=False)}


def npz_arrays(data: bytes, limits: Limits) -> dict[str, Any]:
    with blaming_the_file(".npz", limits), np.load(io.BytesIO(data), allow_pickle=False) as stored:
        if {"format", "shape", "data"} <= set(stored):
            import scipy.sparse

            m, n = stored["shape"].tolist()
            limits.check_code(n=n, m=m)
            return {"": scipy.sparse.load_npz(io.BytesIO(data))}
        # Pickled notes beside H do no harm, since they are never loaded.
        plain = [name for name in stored if b"'|O'" not in stored.zip.open(f"{name}.npy").read(128)]
        if not plain or ("H" in stored and "H" not in plain):
            raise InputError(_PICKLED)
        return {name: stored[name] for name in plain}
