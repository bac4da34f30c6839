"""Where the lists and objects of a JSON text open and close, found without building them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

STRETCH_BYTES = 2**17


class Brackets(NamedTuple):
    places: NDArray[np.intp]
    opens: NDArray[np.bool_]
    depths: NDArray[np.intp]
    """Just after each one."""


def find_brackets(data: bytes, start: int = 0) -> Iterator[Brackets]:
    """Those outside strings, a stretch of the text at a time. The text need not be valid."""
    if b"\\" in data:
        data = data.replace(b"\\\\", b"..").replace(b'\\"', b"..")
    depth, is_in_string = 0, False
    for first in range(start, len(data), STRETCH_BYTES):
        text = np.frombuffer(data, np.uint8)[first : first + STRETCH_BYTES]
        folded = text | 0x20  # Square brackets become braces.
        is_quote = text == ord('"')
        places = np.flatnonzero(is_quote | (folded == ord("{")) | (folded == ord("}")))
        if not len(places):
            continue
        quotes = is_quote[places]
        in_string = np.logical_xor.accumulate(quotes) ^ is_in_string
        is_in_string = bool(in_string[-1])
        if len(places := places[~(quotes | in_string)]):
            opens = folded[places] == ord("{")
            depths = depth + np.cumsum(2 * opens.view(np.int8) - 1)
            depth = int(depths[-1])
            yield Brackets(first + places, opens, depths)
