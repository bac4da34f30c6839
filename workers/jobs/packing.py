"""Frames and their answers as they are stored: packed bits and little-endian arrays, in base 64."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from pairdec.basics.arrays import Bits
from pairdec.basics.model import Model
from pairdec.channels.forms import ReadKind
from pairdec.channels.reads import Reads
from pairdec.decoding.answers import TIME_LIMIT, Answers
from pairdec.decoding.proofs import Caveat
from pairdec.decoding.results import Report


class _Packed(Model):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    kind: ReadKind
    frames: int
    n: int

    def _unpacked(self, data: bytes, planes: int, *position: int) -> NDArray[Any]:
        shape, kind = (planes, self.frames, self.n, *position), np.uint16 if position else np.uint8
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=math.prod(shape)).reshape(shape)
        numbers = bits[0].astype(kind, copy=False)
        for plane in range(1, planes):
            numbers |= bits[plane] * kind(1 << plane)
        return np.asarray(numbers)


def _planes(numbers: NDArray[Any]) -> tuple[int, bytes]:
    """Return the number of bit planes that the numbers need, and those planes with the lowest
    first.
    """
    count = max(1, int(numbers.max(initial=0)).bit_length())
    return count, np.packbits([numbers & 1 << plane for plane in range(count)]).tobytes()


def _float_bytes(array: NDArray[Any]) -> bytes:
    return array.astype("<f8").tobytes()


def _floats(data: bytes) -> NDArray[np.float64]:
    return np.frombuffer(data, "<f8").astype(np.float64)


class PackedReads(_Packed):
    planes: int
    """The number of bit planes of received windows, or 0 for soft reads, which are floats."""
    values: bytes
    position: list[int]
    """The shape of the read at one position."""

    @classmethod
    def of(cls, reads: Reads) -> Self:
        (frames, n, *position), planes = reads.values.shape, 0
        if reads.kind == "received":
            planes, values = _planes(reads.values)
        else:
            values = _float_bytes(reads.values)
        return cls(
            kind=reads.kind, frames=frames, n=n, planes=planes, values=values, position=position
        )

    def unpack(self) -> Reads:
        """Return the reads without their form, which the job's options give."""
        position = self.position
        if self.planes:
            return Reads(self.kind, self._unpacked(self.values, self.planes, *position))
        return Reads(self.kind, _floats(self.values).reshape(self.frames, self.n, *position))


class PackedReport(_Packed):
    flags: bytes
    """Four rows of bytes: outcomes, solvers, whether there is a word, and a caveat's number."""
    caveats: list[Caveat] = []
    numbers: bytes
    """Rows of floats: objectives, bounds, seconds and, with p, log-likelihoods."""
    words: bytes
    errors: bytes | None
    pseudocodewords: dict[int, bytes]
    word_planes: int = 1
    states: bytes = b""
    certificates: dict[int, dict[str, Any] | str] = {}
    iterations: bytes = b""
    """A 32-bit count for each frame, if the decoder reports any."""
    posterior_llrs: bytes = b""
    message_length: int | None = None
    """The symbols in a message, or -1 if there was no time to find them. None keeps no messages."""
    messages: bytes = b""
    message_planes: int = 1
    reads: int | None = None
    """The number of reads that `errors` has for a frame. The default is n."""

    @classmethod
    def of(cls, report: Report) -> Self:
        answers = report.answers
        flags = [answers.outcomes, answers.solvers, answers.has_word, report.warned]
        numbers = [answers.objectives, answers.bounds, answers.seconds]
        if report.log_likelihoods is not None:
            numbers.append(report.log_likelihoods)
        word_planes, words = _planes(answers.words)
        message_planes, messages = (1, b"") if report.messages is None else _planes(report.messages)
        return cls(
            kind=report.kind,
            frames=len(report),
            n=answers.words.shape[1],
            flags=np.array(flags, np.uint8).tobytes(),
            caveats=list(report.caveats),
            numbers=_float_bytes(np.array(numbers)),
            words=words,
            word_planes=word_planes,
            message_length=-1 if report.messages is None else report.messages.shape[1],
            messages=messages,
            message_planes=message_planes,
            states=answers.states.tobytes(),
            certificates=answers.certificates,
            iterations=answers.iterations.astype("<i4").tobytes()
            if answers.iterations.any()
            else b"",
            posterior_llrs=_float_bytes(answers.posterior_llrs),
            errors=None if report.errors is None else np.packbits(report.errors).tobytes(),
            reads=None if report.errors is None else report.errors.shape[1],
            pseudocodewords={f: _float_bytes(x) for f, x in answers.pseudocodewords.items()},
        )

    @property
    def is_whole(self) -> bool:
        """Whether no frame has run out of time, for its answer or for its message."""
        return TIME_LIMIT not in self.flags[: self.frames] and self.message_length != -1

    def unpack(self) -> Report:
        outcomes, solvers, has_word, warned = np.frombuffer(self.flags, np.uint8).reshape(4, -1)
        objectives, bounds, seconds, *likelihoods = _floats(self.numbers).reshape(-1, self.frames)
        words = self._unpacked(self.words, self.word_planes)
        states = np.frombuffer(self.states, np.uint8).reshape(self.frames, -1)
        points = {frame: _floats(point) for frame, point in self.pseudocodewords.items()}
        points = {f: x.reshape(self.n, -1) if len(x) > self.n else x for f, x in points.items()}
        arrays = outcomes, solvers, has_word > 0, words, objectives, bounds, seconds, states
        iterations = np.frombuffer(self.iterations or bytes(4 * self.frames), "<i4").astype(
            np.int64
        )
        llrs = _floats(self.posterior_llrs).reshape(self.frames, -1)
        of_reads = self.model_copy(update={"n": self.reads or self.n})
        return Report(
            self.kind,
            Answers(*arrays, iterations, llrs, points, self.certificates),
            None if self.errors is None else of_reads._unpacked(self.errors, 1).view(np.bool_),
            likelihoods[0] if likelihoods else None,
            self.caveats,
            warned,
            None if self.message_length is None else self._unpacked_messages,
        )

    def _unpacked_messages(self) -> Bits | None:
        if self.message_length == -1:
            return None
        of_messages = self.model_copy(update={"n": self.message_length})
        return of_messages._unpacked(self.messages, self.message_planes)
