"""What the channel models share: the rate of the code, and the thresholds of rare events."""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.channels.forms import ReadForm


class Link(NamedTuple):
    form: ReadForm
    message_symbols: int
    sent_symbols: int

    def variance(self, decibels: float) -> float:
        """Return the variance of the noise at this Eb/N0, for a signal of unit energy."""
        return float(self.sent_symbols / (2 * self.message_symbols * 10 ** (decibels / 10)))

    def bits_of(self, words: Bits) -> Bits:
        """Return the bits of words. A symbol of GF(2^m) is m bits, with the lowest first."""
        if self.form.q == 2:
            return words
        bits = np.unpackbits(words[..., None], axis=-1, count=self.form.bits, bitorder="little")
        return bits.reshape(len(words), -1)


def threshold(probability: float) -> np.uint64:
    """Return the number that a random 64-bit number lies below with this probability."""
    return np.uint64(probability * 2**64)
