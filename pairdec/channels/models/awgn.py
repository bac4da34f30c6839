"""BPSK in white Gaussian noise, at an Eb/N0 in dB."""

import numpy as np

from pairdec.basics.arrays import Bits, Words
from pairdec.basics.errors import InputError
from pairdec.channels.noise import Rate, gaussian
from pairdec.channels.reads import Reads


def check_point(decibels: float, name: str) -> None:
    if not -100 <= decibels <= 100:
        raise InputError(f"{name} is {decibels}, but Eb/N0 must be from -100 to 100 dB")


def read(words: Bits, noise: Words, decibels: float, rate: Rate) -> Reads:
    variance = rate.sent_bits / (2 * rate.message_bits * 10 ** (decibels / 10))
    return Reads("llr", (1.0 - 2.0 * words + np.sqrt(variance) * gaussian(noise)) * (2 / variance))
