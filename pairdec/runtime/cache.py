"""Compiled functions on disk, in the place of numba's own cache.

Numba's dies on a damaged file, reads only from a folder that it can write to, misses a change in a
callee's file, and imports its whole compiler before it loads anything. Here each entry is one file
with a checksum, named for everything that went into it.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, compiler, runtime, serialize

from pairdec.basics.files import replacing

_PACKAGE = Path(__file__).parents[1]
_OWN_FOLDER = _PACKAGE / "__pycache__" / "kernels"
_IMPORT = re.compile(r"^from pairdec\.([\w.]+) import ([\w, ]*)", re.MULTILINE)


def _folders() -> Iterator[Path]:
    """All are read, and the first that allows it is written to."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "pairdec"
    yield _OWN_FOLDER
    with suppress(RuntimeError):  # There may be no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "pairdec"


@cache
def _source(module: str) -> str:
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text("utf-8") if path.is_file() else ""


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source, and of all of ours that it imports."""
    parts = [_source(module)]
    for parent, names in _IMPORT.findall(parts[0]):
        candidates = [parent] if _source(parent) else [f"{parent}.{n}" for n in names.split(", ")]
        parts += map(_fingerprint, candidates)
    return _digest("".join(parts))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def _say_once(message: str) -> None:
    with suppress(OSError, ValueError):
        print(f"pairdec: {message}", file=sys.stderr, flush=True)


class KernelCache(caching.NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__.removeprefix("pairdec.")
        self._name = f"{self._module}.{function.__name__}"

    def _file_name(self, signature: Any, context: Any) -> str:
        target = (signature, context.codegen().magic_tuple(), numba.__version__, sys.version)
        return f"{self._name}-{_digest(repr(target))}-{_fingerprint(self._module)}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in _folders():
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                if stored[:32] == hashlib.sha256(stored[32:]).digest():
                    runtime.rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(stored[32:]))
        _say_once("compiling for this first use, which can take a minute; no time limit counts it")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        name = self._file_name(signature, result.target_context)
        payload = serialize.dumps(result._reduce())
        for folder in _folders():
            with suppress(OSError):
                _write(folder / name, hashlib.sha256(payload).digest() + payload)
                return
        _say_once("no folder can keep the compiled code: set NUMBA_CACHE_DIR to one that can")


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.parent == _OWN_FOLDER:  # The others may serve several versions.
        for outdated in path.parent.glob(f"{path.name.rpartition('-')[0]}-*"):
            outdated.unlink(missing_ok=True)
    with replacing(path) as file:
        file.write(data)
