"""The binary symmetric channel: each bit flips with probability p."""

import math

from pairdec.basics.arrays import Bits, Words
from pairdec.basics.errors import InputError
from pairdec.channels.noise import Rate, below
from pairdec.channels.reads import Reads


def check_point(p: float, name: str) -> None:
    if not 0 < p <= 0.5:
        raise InputError(f"{name} is {p}, but on bsc p must be above 0 and at most 1/2")


def read(words: Bits, noise: Words, p: float, rate: Rate) -> Reads:
    """Only the sign matters, and whole costs certify sooner."""
    return Reads("llr", 1.0 - 2.0 * (words ^ below(noise, p)), math.log1p(-p) - math.log(p))
