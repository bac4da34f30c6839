"""The memory that this process may use: whether a model fits in it, and keeping what is freed."""

import math
from contextlib import suppress
from functools import cache

import numpy as np

from pairdec.runtime.compile_notices import say_once
from pairdec.runtime.resources import usable_memory

# Looking up the limits takes a millisecond, which a smaller model should not pay.
_ALWAYS_FITS = 2**28
# The interpreter, the libraries and the frame's own arrays need the rest.
_FRACTION_FOR_A_MODEL = 0.75
_LARGEST_KEPT_BLOCK = 31 * 2**20

_declared_limit = math.inf


def declare_limit(size: int) -> None:
    """Record a limit in bytes that the system does not know of, such as a worker's setting."""
    global _declared_limit
    _declared_limit = size


def fits(size: float, what: str) -> bool:
    """Return whether `size` bytes can be spared for `what`. If they cannot, tell the user once."""
    if size <= _ALWAYS_FITS or size <= _FRACTION_FOR_A_MODEL * (limit := _limit()):
        return True
    say_once(f"{what} was given up, since it would not fit in {limit / 2**20:,.0f} MB of memory")
    return False


def _limit() -> float:
    sizes = [_declared_limit]
    with suppress(ImportError):  # Windows has none of these limits.
        import resource

        sizes += [resource.getrlimit(r)[0] for r in (resource.RLIMIT_DATA, resource.RLIMIT_AS)]
        sizes.append(usable_memory())
    return min(size for size in sizes if size > 0)


@cache
def keep_freed_memory() -> None:
    """Let one batch's arrays take the memory of the last one's, and not fault in fresh pages.

    Glibc gives freed memory back to the system, unless it has seen a block that large be freed.
    """
    np.empty(_LARGEST_KEPT_BLOCK, np.uint8)
