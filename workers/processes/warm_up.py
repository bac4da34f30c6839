"""Compiling, or loading, everything that a task may call."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pairdec


@contextmanager
def _alone() -> Iterator[None]:
    """On a first start one process compiles, and the others then find its cache."""
    with Path(pairdec.__file__).open("rb") as file:
        with suppress(ImportError, OSError):  # Windows and some network file systems lack these.
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX)
        yield


def warm_up_encoder() -> None:
    pairdec.encode(pairdec.hamming(3))


def warm_up() -> None:
    with _alone():
        warm_up_encoder()
        # The LP's optimum is fractional here, so every decoder goes its whole way.
        received = "10 11 00 00 01 11 11"
        code = pairdec.Code(7, [[0, 3, 5, 6], [1, 3, 4, 5], [2, 4, 5, 6]])
        pairdec.decode(code, received, decoder="lp-cuts")
        pairdec.decode(code, received, decoder="ilp")
        pairdec.decode(code, received, decoder="ilp", accelerate=False)
        pairdec.decode(code, llr=[0.5] * 7)
        pairdec.distance_bound(code, ["fractional_pair_bound", "pair"])
