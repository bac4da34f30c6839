"""BPSK in white Gaussian noise, at an Eb/N0 in dB."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError
from pairdec.channels.forms import ReadForm
from pairdec.channels.noise import Link
from pairdec.channels.philox import Stream
from pairdec.channels.reads import Reads
from pairdec.channels.signal import Signal


def check_point(decibels: float, form: ReadForm, name: str) -> None:
    if not -100 <= decibels <= 100:
        raise InputError(f"{name} is {decibels}, but Eb/N0 must be from -100 to 100 dB")


def read(words: Bits, stream: Stream, decibels: float, link: Link) -> Reads:
    reads = read_on_demand(words, stream, decibels, link)
    return replace(reads, values=np.asarray(reads.values))


def read_on_demand(
    words: Bits, stream: Stream, decibels: float, link: Link, punctured: Sequence[int] = ()
) -> Reads:
    """Return reads whose values are a `Signal`, with 0 for the `punctured` bits."""
    variance = link.variance(decibels)
    llrs: Any = Signal(link.bits_of(words), stream, [1.0], variance, 2 / variance, punctured)
    return Reads("llr", llrs, form=link.form)
