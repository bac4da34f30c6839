"""The one way in which functions are compiled."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from pairdec.runtime.interrupts import ctrl_c_deferred

Function = TypeVar("Function", bound=Callable[..., Any])


def _fingerprint() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled_sources = (source for source in sources if b"pairdec.runtime.compiled" in source)
    return hashlib.sha256(b"".join(compiled_sources)).hexdigest()[:8]


_FINGERPRINT = _fingerprint()


def compiled(function: Function) -> Function:
    """Compile with strict floating point and without the GIL, cached on disk where it can be."""
    # Numba's cache misses a change in a callee's file, so its name covers all compiled code.
    function.__qualname__ += f"_{_FINGERPRINT}"
    options = {"nogil": True, "error_model": "numpy"}
    try:
        dispatcher = numba.njit(function, cache=True, **options)
    except RuntimeError:  # No folder can be written to.
        dispatcher = numba.njit(function, **options)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        # Numba crashes if it is interrupted while it loads a function or hands arrays back.
        with ctrl_c_deferred():
            return dispatcher(*arguments)

    vars(call)["_numba_type_"] = numba.typeof(dispatcher)  # Compiled callers go straight to it.
    return cast(Function, call)


def inlined(function: Function) -> Function:
    """Compile into each caller, for the small helpers of inner loops."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))
