"""The one way in which functions are compiled."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _fingerprint() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    compiled_sources = (source for source in sources if b"pairdec.compiled" in source)
    return hashlib.sha256(b"".join(compiled_sources)).hexdigest()[:8]


_FINGERPRINT = _fingerprint()


def compiled(function: Function) -> Function:
    """Compile with strict floating point and without the GIL, cached on disk where it can be."""
    # Numba's cache misses a change in a callee's file, so its name covers all compiled code.
    function.__qualname__ += f"_{_FINGERPRINT}"
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # No folder can be written to.
        return cast(Function, numba.njit(function, **options))


def inlined(function: Function) -> Function:
    """Compile into each caller, for the small helpers of inner loops."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))
