"""Random codewords through a channel.

Frame f takes a fixed stretch of a counter-based generator that is keyed by the seed and the point.
So it is the same frame whoever makes it, and whatever frames are made with it.
"""

import hashlib
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtri

from pairdec.basics.arrays import Bits, Words
from pairdec.basics.errors import InputError
from pairdec.channels.reads import Reads, check_p, pair_symbols
from pairdec.codes import gf2
from pairdec.codes.code import Code, encoder_of

ChannelName: TypeAlias = Literal["symbol-pair", "bsc", "awgn"]


class Channel(NamedTuple):
    axis_label: str
    check_point: Callable[[float, str], None]
    read: Callable[[Code, Bits, Words, float], Reads]


def random_frames(
    code: Code, channel: ChannelName, point: float, seed: int, start: int, count: int
) -> tuple[Bits, Reads]:
    """The codewords sent as frames `start` onwards, and what was read."""
    messages, noise = draw(code, point, seed, start, count)
    words = encoder_of(code).encode(messages)
    return words, CHANNELS[channel].read(code, words, noise, point)


def draw(code: Code, point: float, seed: int, start: int, count: int) -> tuple[Bits, Words]:
    """Each frame's message, and 64 random bits for each of its positions."""
    blocks = -(-(code.n + -(-code.k // 64)) // 4)  # Philox gives four numbers for each count.
    digest = hashlib.sha256(f"{seed} {float(point).hex()}".encode()).digest()
    generator = np.random.Philox(counter=start * blocks, key=int.from_bytes(digest[:16], "little"))
    raw = generator.random_raw(4 * blocks * count).reshape(count, -1)
    return gf2.unpack(raw[:, code.n :].copy(), code.k), raw[:, : code.n]


def _below(noise: Words, probability: float) -> Bits:
    return (noise < np.uint64(probability * 2**64)).view(np.uint8)


def _read_pairs(code: Code, words: Bits, noise: Words, p: float) -> Reads:
    """Each pair becomes one of the other three with probability p."""
    change = _below(noise, p / 3) + _below(noise, 2 * p / 3) + _below(noise, p)
    return Reads("received", pair_symbols(words) ^ change)


def _read_bits(code: Code, words: Bits, noise: Words, p: float) -> Reads:
    """Each bit flips with probability p. Only the sign matters, and whole costs certify sooner."""
    return Reads("llr", 1.0 - 2.0 * (words ^ _below(noise, p)))


def _read_levels(code: Code, words: Bits, noise: Words, decibels: float) -> Reads:
    """BPSK in Gaussian noise, at this Eb/N0."""
    variance = code.n / (2 * code.k * 10 ** (decibels / 10))
    gaussian = ndtri(((noise >> np.uint64(12)) + 0.5) / 2**52)
    return Reads("llr", (1.0 - 2.0 * words + np.sqrt(variance) * gaussian) * (2 / variance))


def _check_crossover(p: float, name: str) -> None:
    if not 0 < p <= 0.5:
        raise InputError(f"{name} is {p}, but on bsc p must be above 0 and at most 1/2")


def _check_decibels(decibels: float, name: str) -> None:
    if not -100 <= decibels <= 100:
        raise InputError(f"{name} is {decibels}, but Eb/N0 must be from -100 to 100 dB")


CHANNELS: dict[ChannelName, Channel] = {
    "symbol-pair": Channel("Pair error probability p", check_p, _read_pairs),
    "bsc": Channel("Bit error probability p", _check_crossover, _read_bits),
    "awgn": Channel("Eb/N0 (dB)", _check_decibels, _read_levels),
}
