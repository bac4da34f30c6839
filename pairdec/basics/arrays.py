"""Names for the array types used throughout."""

from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Bits: TypeAlias = NDArray[np.uint8]
"""One bit, or one small symbol, an element."""
Words: TypeAlias = NDArray[np.uint64]
"""Bits packed 64 to an element, least significant first."""
Indices: TypeAlias = NDArray[np.int32]
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Flags: TypeAlias = NDArray[np.bool_]


def holds_no_text(values: object) -> bool:
    """Ask before making an array: beside one long string, numpy makes every number as long."""
    level = [values]
    while kinds := set(map(type, level)):
        if kinds & {str, bytes}:
            return False
        if not kinds & {list, tuple}:
            break
        lists = (item for item in level if isinstance(item, list | tuple))
        level = list(chain.from_iterable(lists))
    return True


def as_kernel_input(values: Floats) -> Floats:
    """A kernel would be compiled again for an array that is strided or read-only."""
    return np.require(values, np.float64, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])
