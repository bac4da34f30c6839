"""The binary symmetric channel: each bit flips with probability p."""

import math

from pairdec.basics.arrays import Bits, Words
from pairdec.basics.errors import InputError
from pairdec.channels.forms import ReadForm
from pairdec.channels.noise import Link, below
from pairdec.channels.reads import Reads


def check_point(p: float, form: ReadForm, name: str) -> None:
    if not 0 < p <= 0.5:
        raise InputError(f"{name} is {p}, but on bsc p must be above 0 and at most 1/2")


def read(words: Bits, noise: Words, p: float, link: Link) -> Reads:
    """Only the sign matters, and whole costs certify sooner."""
    heard = link.bits_of(words) ^ below(noise, p)
    return Reads("llr", 1.0 - 2.0 * heard, math.log1p(-p) - math.log(p), link.form)
