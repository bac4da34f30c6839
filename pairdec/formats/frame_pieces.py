"""A long file of frames in pieces, so that memory does not grow with it.

That takes raw values, or text with a frame on each line. Any other file is read whole.
"""

import io
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.channels.forms import read_form, with_code_punctured
from pairdec.channels.options import ReadOptions
from pairdec.channels.reads import Reads, parse_frame
from pairdec.codes.code import Code
from pairdec.formats import conventions
from pairdec.formats.compression import decompress, is_compressed
from pairdec.formats.frames import RAW_TYPES, kind_of, read_frames
from pairdec.formats.options import FrameOptions

# The decoders' lanes idle at the end of a piece, so a piece has many frames.
_READS_AT_ONCE, _FEWEST_FRAMES = 2**23, 32
_HEADING_BYTES = 2000
_STATED_BYTES = re.compile(rb"(?:^|[\r\n])\W*# bytes +(\d{1,18})[ \t,;\"]*[\r\n]")


class FramePieces:
    def __init__(
        self,
        file: BinaryIO,
        code: Code,
        options: FrameOptions,
        limits: Limits,
        channel: ReadOptions,
    ) -> None:
        self._file, self._code, self._options, self._limits = file, code, options, limits
        self._channel, self._head = channel, file.read(_HEADING_BYTES)
        self._most = max(_FEWEST_FRAMES, _READS_AT_ONCE // code.n)
        self._is_whole = is_compressed(self._head)
        if self._is_whole:
            self._head = decompress(self._head + file.read(limits.max_bytes), limits)

    @property
    def stated_bytes(self) -> int | None:
        """The size of the encoded file, which `encode` writes above frames in text."""
        found = _STATED_BYTES.search(self._head[:_HEADING_BYTES].replace(b"\0", b""))
        return int(found[1]) if found and self._options.input not in RAW_TYPES else None

    def __iter__(self) -> Iterator[Reads]:
        if self._is_whole:
            return self._whole()
        return self._raw() if self._options.input in RAW_TYPES else self._lines()

    def _read(self, data: bytes, heading: str | None = None, first_line: int = 1) -> Reads:
        return read_frames(
            data, self._code, self._options, self._limits, self._channel, heading, first_line
        )

    def _whole(self) -> Iterator[Reads]:
        reads = self._read(self._head + self._file.read(self._limits.max_bytes + 1))
        for first in range(0, len(reads), self._most):
            yield reads[first : first + self._most]

    def _raw(self) -> Iterator[Reads]:
        self._channel, count = self._channel_of_raw(), 0
        each = self._frame_bytes(self._channel)
        data = self._head + self._file.read(self._most * each + -len(self._head) % each)
        while data or not count:
            try:
                yield (reads := self._read(data, "" if count else None))
            except InputError as error:
                raise type(error)(f"after {count:,} frames: " * (count > 0) + str(error)) from None
            count, data = count + len(reads), self._file.read(self._most * each)

    def _channel_of_raw(self) -> ReadOptions:
        """Settle for all pieces whether the frames hold the code's punctured columns."""
        sent = with_code_punctured(self._channel, self._code)
        whole = sent.model_copy(update={"punctured": self._channel.punctured or []})
        channels = {self._frame_bytes(each): each for each in (whole, sent)}
        sizes = [size for size in channels if os.fstat(self._file.fileno()).st_size % size == 0]
        if len(sizes) < 2:
            return channels[sizes[0]] if sizes else sent
        # Both fit, so the reader decides by the checks of a start that fits both, or refuses it.
        missing = -len(self._head) % math.lcm(*sizes)
        self._head += self._file.read(min(missing, self._limits.max_bytes))
        return channels[len(self._head) // len(self._read(self._head))]

    def _frame_bytes(self, channel: ReadOptions) -> int:
        told, code = self._options.input or "", self._code
        kind = kind_of(told, channel)
        length = read_form(channel, code, kind).shape(kind, code.n)[0]
        unsent = len(channel.punctured or ()) if kind == "llr" and code.q == 2 else 0
        return (length - unsent) * np.dtype(RAW_TYPES[told]).itemsize

    def _lines(self) -> Iterator[Reads]:
        start = io.BytesIO(self._head + self._file.readline(self._limits.max_bytes))
        lines = chain(start, iter(lambda: self._file.readline(self._limits.max_bytes), b""))
        piece = list(self._next_piece(lines))
        if (model := self._frame_on_a_line(piece)) is None:
            self._head = b"".join(piece) + start.read()
            yield from self._whole()
            return
        heading, before = self._head.decode(errors="replace"), 0
        while piece:
            if any(map(_holds_data, piece)):
                yield self._piece_like(model, piece, before, heading)
            before += len(piece)
            piece = list(self._next_piece(lines))

    def _next_piece(self, lines: Iterator[bytes]) -> Iterator[bytes]:
        size = 0
        for count, line in enumerate(lines, 1):
            yield line
            if count == self._most or (size := size + len(line)) > self._limits.max_bytes // 4:
                return

    def _frame_on_a_line(self, piece: list[bytes]) -> Reads | None:
        """Return the first frame, if each of the first two lines of data is just one frame."""
        lines = list(filter(_holds_data, piece))[:2]
        if len(lines) == 2 and not any(re.search(rb"[\0\[{]", line) for line in lines):
            with suppress(InputError):
                first, second = (self._read(line, "") for line in lines)
                return first if len(first) == len(second) == 1 else None
        return None

    def _piece_like(self, model: Reads, piece: list[bytes], before: int, heading: str) -> Reads:
        if model.kind == "received":  # Plain lines need none of the general reader's passes.
            with suppress(InputError, UnicodeError):
                texts = (line.decode().strip() for line in piece if _holds_data(line))
                frames = [parse_frame("received", t, self._code.n, model.form, "") for t in texts]
                reads = Reads("received", np.stack(frames), form=model.form)
                return conventions.as_meant(reads, self._code, self._options, heading, not before)
        return self._read(b"".join(piece), heading if before else None, before + 1)


def _holds_data(line: bytes) -> bool:
    return not line.isspace() and not line.startswith((b"#", b"\xef\xbb\xbf#"))
