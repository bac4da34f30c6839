"""Bytes as messages, and back. The highest bit of a byte, and of a symbol, comes first."""

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError


def bits_per_symbol(q: int) -> int:
    if q & (q - 1):
        raise InputError(f"bytes need a field whose size is a power of 2, and this code's is {q}")
    return (q - 1).bit_length()


def messages_of(data: bytes, length: int, q: int) -> Bits:
    """Cut bytes into messages of so many symbols. Zeros fill the last."""
    size = bits_per_symbol(q)
    count = -(-8 * len(data) // (length * size))
    bits = np.unpackbits(np.frombuffer(data, np.uint8), count=count * length * size)
    symbols = bits if q == 2 else np.packbits(bits.reshape(-1, size), axis=1) >> 8 - size
    return np.asarray(symbols.reshape(count, length))


class ByteCollector:
    """It turns messages into bytes as they come, up to any number that is `wanted`."""

    def __init__(self, q: int, wanted: int | None) -> None:
        self._size, self._wanted = bits_per_symbol(q), wanted
        self._left_over = np.empty(0, np.uint8)
        self.count = 0

    def take(self, messages: Bits) -> bytes:
        bits = messages.ravel()
        if self._size > 1:
            bits = np.unpackbits(bits[:, None], axis=1)[:, -self._size :].ravel()
        bits = np.concatenate([self._left_over, bits])
        whole, self._left_over = np.split(bits, [len(bits) // 8 * 8])
        room = None if self._wanted is None else self._wanted - self.count
        data = np.packbits(whole)[:room].tobytes()
        self.count += len(data)
        return data

    def check_is_whole(self) -> None:
        if self.count < (self._wanted or 0):
            raise InputError(f"bytes is {self._wanted:,}, but the frames hold only {self.count:,}")
