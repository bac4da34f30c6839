"""What a channel model works from: 64 random bits for each position, and the code's rate."""

from typing import NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Words
from pairdec.runtime import clock


class Rate(NamedTuple):
    message_bits: int
    sent_bits: int


def below(noise: Words, probability: float) -> Bits:
    return (noise < np.uint64(probability * 2**64)).view(np.uint8)


def gaussian(noise: Words) -> Floats:
    uniform = ((noise >> np.uint64(12)) + 0.5) / 2**52
    return np.asarray(clock.imported("scipy.special").ndtri(uniform))
