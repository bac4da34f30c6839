"""The one way in which functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile with strict floating point and without the GIL, cached on disk where it can be."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(function, cache=True, **options))
    except RuntimeError:  # No folder can be written to.
        return cast(Function, numba.njit(function, **options))


def inlined(function: Function) -> Function:
    """Compile into each caller, for the small helpers of inner loops."""
    return cast(Function, numba.njit(function, inline="always", error_model="numpy"))
