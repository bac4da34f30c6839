"""A file's bytes, however it was compressed or encoded, with the caller's options."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.formats.lines import Lines, split_lines

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAIN = {0xFEFF: None, 0x200B: None, 0x2212: "-", 0x2013: "-", 0x85: "\n", 0x2028: "\n"}


@dataclass
class Source:
    data: bytes
    limits: Limits
    variable: str | None = None
    index_base: int | None = None
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        return as_text(self.data)

    @cached_property
    def lines(self) -> Lines:
        lines = split_lines(self.text, self.limits)
        self.warnings += lines.warnings
        return lines

    def choose_variable(self, shapes: dict[str, tuple[int, ...]]) -> str:
        """Which of a file's named arrays is H."""
        listing = ", ".join(f"{name[:40]!r} {shape}" for name, shape in list(shapes.items())[:20])
        if self.variable is not None:
            if self.variable not in shapes:
                raise InputError(f"variable {self.variable!r:.40} is not among {listing or 'none'}")
            return self.variable
        if "H" in shapes:
            return "H"
        matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
        if "h" in matrices:
            return "h"
        if len(matrices) != 1 or matrices[0].lower() in ("g", "gsys", "generator"):
            raise InputError(
                f"no array is named H (found {listing or 'none'}): "
                "pass variable=NAME to say which is the parity-check matrix"
            )
        self.warnings.append(f"no array is named H, so {matrices[0][:40]!r} was taken")
        return matrices[0]


def decompress(data: bytes, limits: Limits) -> bytes:
    limits.check_bytes(len(data), "the file")
    for magic, open_compressed in _COMPRESSIONS.items():
        if data.startswith(magic):
            try:
                with open_compressed(io.BytesIO(data)) as stream:
                    data = stream.read(limits.max_bytes + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"the compressed file is damaged or cut short: {error}") from None
            limits.check_bytes(len(data), "the decompressed file")
            break
    return data


def decode_text(data: bytes) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or a legacy code page, without its byte-order mark."""
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    head = data[:4096].rstrip(b"\0")
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        if encoding:
            raise InputError("the file is not text, or is UTF-16 that was cut short") from None
        # Numbers are the same in every code page, and the rest is titles and comments.
        return data.decode("cp1252", errors="replace")


def as_text(data: bytes) -> str:
    """`decode_text`, with plain spaces, signs and line ends."""
    text = decode_text(data).rstrip("\0\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    if re.search("[\0-\x08\x0e-\x1b]", text[:4096]):
        raise InputError(
            "the file is neither text nor a MATLAB 5, .npy or .npz file; save a spreadsheet as CSV"
        )
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_PLAIN))
    return text.replace("\r", "\n")
