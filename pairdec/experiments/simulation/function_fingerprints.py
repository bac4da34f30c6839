"""A fingerprint of a user's function, which changes when what the function computes may have.

It covers the function's code, and the defaults, closures and globals that the code can reach. It
leaves out names of files and numbers of lines, so that moving a function does not change it. A
library's functions count by their names and its version.
"""

import functools
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")})
_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, np.generic)
_MOST_LEVELS = 30


def fingerprint_of(function: object) -> str:
    return _digest(function, {}, 0).hex()[:32]


def _digest(value: Any, seen: dict[int, tuple[object, bytes]], level: int) -> bytes:
    if isinstance(value, _PLAIN):
        return hashlib.sha256(
            hex(value).encode() if type(value) is int else repr(value).encode()
        ).digest()
    if id(value) not in seen and level < _MOST_LEVELS:
        seen[id(value)] = value, b"a cycle"  # The value is kept, so that its id stays its own.
        parts = [_digest(part, seen, level + 1) for part in _parts(value)]
        ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
        seen[id(value)] = value, hashlib.sha256(b"".join(ordered)).digest()
    return seen.get(id(value), (value, b""))[1]


def _parts(value: Any) -> Iterator[object]:
    yield type(value).__qualname__
    if isinstance(value, np.ndarray):
        yield from (value.shape, value.dtype.str)
        yield value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, dict):
        yield from value.items()
    elif isinstance(value, list | tuple | set | frozenset):
        yield from value
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, functools.partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, FunctionType):
        yield from _parts_of_function(value)
    elif isinstance(value, ModuleType):
        yield value.__name__, _version_of(value.__name__)
    elif isinstance(value, type):
        yield value.__qualname__, _version_of(value.__module__)
        if not _is_installed(value.__module__):
            yield from value.__bases__
            yield from (each for each in vars(value).items() if _is_behaviour(*each))
    elif isinstance(value, property):
        yield value.fget
    elif hasattr(value, "__wrapped__"):  # A cache or a compiler has wrapped the function.
        yield value.__wrapped__
    else:
        yield type(value)
        with suppress(Exception):  # An open file or a native object has no state to give.
            yield value.__reduce_ex__(2)


def _parts_of_function(function: FunctionType) -> Iterator[object]:
    yield from (function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The cell is still empty.
            yield cell.cell_contents
    if _is_installed(function.__module__):
        yield function.__qualname__, _version_of(function.__module__)
        return
    yield function.__code__
    names = list(dict.fromkeys(_names_in(function.__code__)))
    for used in (function.__globals__[name] for name in names if name in function.__globals__):
        yield used
        if isinstance(used, ModuleType) and not _is_installed(used.__name__):
            yield from (vars(used)[name] for name in names if name in vars(used))


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _is_behaviour(name: str, value: object) -> bool:
    return not name.startswith(("__", "_abc")) or isinstance(value, FunctionType)


def _is_installed(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None) or ""
    is_library = package == "pairdec" or package in sys.stdlib_module_names
    return package != "__main__" and (is_library or path.startswith(_INSTALLED))


def _version_of(module: str | None) -> str:
    return str(getattr(sys.modules.get((module or "").partition(".")[0]), "__version__", ""))
