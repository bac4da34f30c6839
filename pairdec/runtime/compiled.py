"""The ways in which functions are compiled: at their first call, with strict floating point."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from pairdec.runtime import clock
from pairdec.runtime.cache import KernelCache
from pairdec.runtime.interrupts import ctrl_c_deferred

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """For what Python calls. It runs without the GIL, and is cached on disk."""
    dispatcher = numba.njit(function, nogil=True, **_OPTIONS)
    dispatcher._cache = KernelCache(function)
    dispatcher.compile = clock.stopped()(dispatcher.compile)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        # Numba crashes if it is interrupted while it loads a function or hands arrays back.
        with ctrl_c_deferred():
            return dispatcher(*arguments)

    # Compiled callers go straight to it.
    vars(call)["_numba_type_"] = numba.types.Dispatcher(dispatcher)
    return cast(Function, call)


def subroutine(function: Function) -> Function:
    """For what only compiled code calls. It makes no arrays, and so need not count references."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, _nrt=False, **_OPTIONS))


def allocating(function: Function) -> Function:
    """A `subroutine` that does make arrays."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """Compile into each caller, for the small helpers of inner loops."""
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS))
