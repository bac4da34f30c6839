"""A file's bytes through the encoder and a channel, as a file of frames."""

import secrets
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
import orjson

from pairdec.basics.errors import InputError
from pairdec.catalogue import CHANNELS
from pairdec.channels.forms import read_form, with_code_punctured
from pairdec.channels.frames import channel_model, draw, numbers_for_reads, read_through
from pairdec.channels.noise import Link
from pairdec.channels.options import FileEncodeOptions, ReadOptions
from pairdec.channels.reads import Reads
from pairdec.codes.byte_messages import bits_per_symbol, messages_of
from pairdec.codes.code import Code
from pairdec.codes.messages import codewords_of, message_length, unusable_symbols

_SYMBOLS_AT_ONCE = 2**21


class FileEncoder:
    """Making one checks the options, so that nothing is written unless they hold."""

    def __init__(self, code: Code, options: FileEncodeOptions) -> None:
        self._code, self._options, kind = code, options, CHANNELS[options.channel].reads
        channel = with_code_punctured(ReadOptions.among(vars(options)), code)
        self._punctured = channel.punctured or []
        form = read_form(channel, code, kind, f"the channel {options.channel}")
        self._link = Link(form, code.k, code.n - len(self._punctured))
        self._length = message_length(code, options.systematic)
        self.bits_per_frame = self._length * bits_per_symbol(code.q)
        self.seed = secrets.randbits(32) if options.seed is None else options.seed
        self._point = self._checked_point()
        if not code.k or unusable_symbols(code, options.systematic):
            cause = "G has dependent rows: pass systematic=true" if code.k else "the code has k = 0"
            raise InputError(f"the bytes could not be recovered, since {cause}")
        fits_a_byte = kind == "received" and form.trellis.windows <= 256
        if not {"uint8": fits_a_byte, "float32": kind != "received"}.get(options.output, True):
            raise InputError(f"output is {options.output}, which cannot hold this channel's reads")

    def _checked_point(self) -> float | None:
        options, channel = self._options, self._options.channel
        name, other = ("ebn0", "p") if CHANNELS[channel].unit == "dB" else ("p", "ebn0")
        if getattr(options, other) is not None:
            raise InputError(f"{other} does not apply to the channel {channel}, which takes {name}")
        point: float | None = getattr(options, name)
        if point is not None:
            channel_model(channel).check_point(point, self._link.form, name)
        elif channel != "symbol-pair":
            raise InputError(f"{name} is missing, and the channel {channel} needs it")
        return point

    def frames_for(self, size: int) -> int:
        if not size:
            raise InputError("the file is empty, so there is nothing to encode")
        return -(-8 * size // self.bits_per_frame)

    def pieces(self, file: BinaryIO, size: int) -> Iterator[bytes]:
        """Yield the file of frames for a file of `size` bytes."""
        code, channel, point = self._code, self._options.channel, self._point
        count = 8 * max(1, _SYMBOLS_AT_ONCE // code.n // 8)  # Eight messages are whole bytes.
        numbers = numbers_for_reads(channel, code.n, self._link.form)
        frames = self.frames_for(size)
        if self._options.output == "text":
            yield f"# bytes {size}\n# seed {self.seed}\n".encode()
        for first in range(0, frames, count):
            data = file.read(count // 8 * self.bits_per_frame)
            messages = messages_of(data, self._length, code.q)
            words = codewords_of(code, messages, self._options.systematic)
            stream = draw(2, 0, point or 0, self.seed, first, 1, numbers)[1]
            yield self._written(
                read_through(channel, words, stream, point, self._link, self._punctured)
            )

    def _written(self, reads: Reads) -> bytes:
        values, form, is_text = reads.values, reads.form, self._options.output == "text"
        if reads.kind == "received":
            if is_text:
                return "".join(f"{reads.as_json(frame)}\n" for frame in range(len(reads))).encode()
            numbers = values if form.has_pairs else values @ form.q ** np.arange(form.window)[::-1]
            return numbers.astype(np.uint8).tobytes()
        if reads.kind == "llr" and form.q == 2:
            values = np.delete(values, self._punctured, axis=1)
        singles = np.ascontiguousarray(values * reads.nats, "<f4")
        if not is_text:
            return singles.tobytes()
        lines = (orjson.dumps(frame, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1] for frame in singles)
        return b"\n".join(lines).replace(b",", b" ") + b"\n"
