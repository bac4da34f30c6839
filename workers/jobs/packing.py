"""Frames and their answers as they are stored: bits packed, arrays little-endian, in base 64."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict

from pairdec.basics.model import Model
from pairdec.channels.reads import ReadKind, Reads
from pairdec.decoding.answers import Answers
from pairdec.decoding.results import Report


class _Packed(Model):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    kind: ReadKind
    frames: int
    n: int

    def _bits(self, data: bytes, planes: int = 1) -> NDArray[np.uint8]:
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=planes * self.frames * self.n)
        return bits.reshape(planes, self.frames, self.n)


def _float_bytes(array: NDArray[Any]) -> bytes:
    return array.astype("<f8").tobytes()


def _floats(data: bytes) -> NDArray[np.float64]:
    return np.frombuffer(data, "<f8").astype(np.float64)


class PackedReads(_Packed):
    planes: int
    """Bit planes of the symbols: 2, or 4 with erasures. 0 for numbers."""
    values: bytes

    @classmethod
    def of(cls, reads: Reads) -> Self:
        frames, n = reads.values.shape[:2]
        if reads.kind == "received":
            planes = 2 if reads.values.max() < 4 else 4
            values = np.packbits([reads.values & 1 << plane for plane in range(planes)]).tobytes()
        else:
            planes, values = 0, _float_bytes(reads.values)
        return cls(kind=reads.kind, frames=frames, n=n, planes=planes, values=values)

    def unpack(self) -> Reads:
        if self.kind != "received":
            shape = (self.frames, self.n, 4) if self.kind == "costs" else (self.frames, self.n)
            return Reads(self.kind, _floats(self.values).reshape(shape))
        symbols = np.zeros((self.frames, self.n), np.uint8)
        for plane, bits in enumerate(self._bits(self.values, self.planes)):
            symbols |= bits * np.uint8(1 << plane)
        return Reads(self.kind, symbols)


class PackedReport(_Packed):
    flags: bytes
    """Four rows of bytes: outcomes, solvers, whether there is a word, and a warning."""
    numbers: bytes
    """Rows of floats: objectives, bounds, seconds and, with p, log-likelihoods."""
    words: bytes
    errors: bytes | None
    pseudocodewords: dict[int, bytes]

    @classmethod
    def of(cls, report: Report) -> Self:
        answers = report.answers
        flags = [answers.outcomes, answers.solvers, answers.has_word, report.warned]
        numbers = [answers.objectives, answers.bounds, answers.seconds]
        if report.log_likelihoods is not None:
            numbers.append(report.log_likelihoods)
        return cls(
            kind=report.kind,
            frames=len(report),
            n=answers.words.shape[1],
            flags=np.array(flags, np.uint8).tobytes(),
            numbers=_float_bytes(np.array(numbers)),
            words=np.packbits(answers.words).tobytes(),
            errors=None if report.errors is None else np.packbits(report.errors).tobytes(),
            pseudocodewords={f: _float_bytes(x) for f, x in answers.pseudocodewords.items()},
        )

    def unpack(self) -> Report:
        outcomes, solvers, has_word, warned = np.frombuffer(self.flags, np.uint8).reshape(4, -1)
        objectives, bounds, seconds, *likelihoods = _floats(self.numbers).reshape(-1, self.frames)
        words = self._bits(self.words)[0]
        points = {frame: _floats(point) for frame, point in self.pseudocodewords.items()}
        return Report(
            self.kind,
            Answers(outcomes, solvers, has_word > 0, words, objectives, bounds, seconds, points),
            None if self.errors is None else self._bits(self.errors)[0].view(np.bool_),
            likelihoods[0] if likelihoods else None,
            warned,
        )
