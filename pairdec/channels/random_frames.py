"""Random codewords through a channel.

Frame f takes a fixed stretch of a counter-based generator that is keyed by the seed and the point.
So it is the same frame whoever makes it, and whatever frames are made with it.
"""

import hashlib
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from pairdec.basics.arrays import Bits, Words
from pairdec.catalogue import ChannelName, module_name
from pairdec.channels.noise import Rate
from pairdec.channels.reads import Reads
from pairdec.codes import gf2
from pairdec.codes.code import Code, encoder_of
from pairdec.runtime import clock


class Channel(Protocol):
    """What a module of `models` has."""

    def check_point(self, point: float, name: str) -> None: ...
    def read(self, words: Bits, noise: Words, point: float, rate: Rate) -> Reads: ...


def channel_model(name: ChannelName) -> Channel:
    model: Channel = clock.imported(f"pairdec.channels.models.{module_name(name)}")
    return model


def random_frames(
    code: Code,
    channel: ChannelName,
    point: float,
    seed: int,
    start: int,
    count: int,
    punctured: Sequence[int] = (),
) -> tuple[Bits, Reads]:
    """The codewords sent as frames `start` onwards, and what was read: 0 where punctured."""
    messages, noise = draw(code, point, seed, start, count)
    words = encoder_of(code).encode(messages)
    reads = channel_model(channel).read(words, noise, point, Rate(code.k, code.n - len(punctured)))
    reads.values[:, list(punctured)] = 0
    return words, reads


def draw(code: Code, point: float, seed: int, start: int, count: int) -> tuple[Bits, Words]:
    """Each frame's message, and 64 random bits for each of its positions."""
    blocks = -(-(code.n + -(-code.k // 64)) // 4)  # Philox gives four numbers for each count.
    digest = hashlib.sha256(f"{seed} {float(point).hex()}".encode()).digest()
    generator = np.random.Philox(counter=start * blocks, key=int.from_bytes(digest[:16], "little"))
    raw = generator.random_raw(4 * blocks * count).reshape(count, -1)
    return gf2.unpack(raw[:, code.n :].copy(), code.k), raw[:, : code.n]
