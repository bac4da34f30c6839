"""Random codewords through a channel.

Frame f takes a fixed range of the counter-based generator Philox, which is keyed by the seed and
the point. So a frame is the same whichever worker makes it, and whatever frames are made with it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.catalogue import CHANNELS, ChannelName, module_name
from pairdec.channels.forms import PLAIN, ReadForm
from pairdec.channels.noise import Link
from pairdec.channels.philox import Stream, numbers_of
from pairdec.channels.reads import Reads
from pairdec.codes import gf2
from pairdec.codes.code import Code, encoders_of
from pairdec.runtime import clock


class Channel(Protocol):
    """The two functions that each module of `models` provides."""

    def check_point(self, point: float, form: ReadForm, name: str) -> None: ...
    def read(self, words: Bits, stream: Stream, point: float, link: Link) -> Reads: ...


def channel_model(name: ChannelName) -> Channel:
    model: Channel = clock.imported(f"pairdec.channels.models.{module_name(name)}")
    return model


def make_frames(
    code: Code,
    channel: ChannelName,
    point: float,
    seed: int,
    start: int,
    count: int,
    punctured: Sequence[int] = (),
    form: ReadForm = PLAIN,
    on_demand: bool = False,
) -> tuple[Bits, Reads]:
    """Return the codewords of `count` frames from `start`, and their reads.

    With `on_demand`, which is for a binary code on `awgn`, their values are a `Signal`.
    """
    length = numbers_for_reads(channel, code.n, form)
    messages, stream = draw(code.q, code.k, point, seed, start, count, length)
    words = encoders_of(code).systematic.encode(messages)
    link = Link(form, code.k, code.n - len(punctured))
    if on_demand:
        awgn: Any = channel_model(channel)
        return words, awgn.read_on_demand(words, stream, point, link, punctured)
    return words, read_through(channel, words, stream, point, link, punctured)


def numbers_for_reads(channel: ChannelName, n: int, form: ReadForm) -> int:
    """Return how many random numbers the channel takes for a frame."""
    if form.track:
        return int(form.track.as_cyclic(np.empty((0, n), np.uint8), form.window - 1)[0].shape[1])
    return form.shape(CHANNELS[channel].reads, n)[0]


def read_through(
    channel: ChannelName,
    words: Bits,
    stream: Stream,
    point: Any,
    link: Link,
    punctured: Sequence[int] = (),
) -> Reads:
    """Return the reads along the track of the link's form, or LLRs that are 0 where punctured."""
    model, track = channel_model(channel), link.form.track
    if track:
        cyclic, kept = track.as_cyclic(words, link.form.window - 1)
        reads = model.read(cyclic, stream, point, link)
        return replace(reads, values=reads.values[:, kept])
    reads = model.read(words, stream, point, link)
    if punctured:
        reads.values.reshape(*words.shape, -1)[:, list(punctured)] = 0
    return reads


def draw(
    q: int, k: int, point: float, seed: int, start: int, count: int, length: int
) -> tuple[Bits, Stream]:
    """Return each frame's message, and a stream whose first `length` numbers are for its reads."""
    for_message = -(-k // 64) if q == 2 else k
    stream = Stream.of(seed, point, start, length + for_message)
    numbers = numbers_of(stream, count, length, for_message)
    if q == 2:
        return gf2.unpack(numbers, k), stream
    return (numbers % np.uint64(q)).astype(np.uint8), stream
