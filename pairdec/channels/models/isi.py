"""BPSK through a cyclic ISI filter and white Gaussian noise. Eb/N0 includes the taps' gain."""

from dataclasses import replace

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.channels.models.awgn import check_point
from pairdec.channels.noise import Link
from pairdec.channels.philox import Stream
from pairdec.channels.reads import Reads
from pairdec.channels.signal import Signal

__all__ = ["check_point", "read"]


def read(words: Bits, stream: Stream, decibels: float, link: Link) -> Reads:
    taps = link.form.taps or []
    variance = link.variance(decibels) * sum(tap**2 for tap in taps)
    samples = np.asarray(Signal(words, stream, taps, variance, gain=1.0))
    return Reads("samples", samples, form=replace(link.form, noise_variance=variance))
