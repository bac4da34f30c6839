"""Bytes as text."""

import json
import re
import unicodedata

from pairdec.basics.errors import InputError
from pairdec.basics.expressions import with_plain_powers

# A byte that is no UTF-8 is from a code page. Their digits agree, and the rest is titles and signs.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_PLAIN = {0xFEFF: None, 0x200B: None, 0x2212: "-", 0x2013: "-", 0x85: "\n", 0x2028: "\n"}
# These two ligatures would each be normalised to a whole phrase.
_PLAIN |= {0xFDFA: "\ufffd", 0xFDFB: "\ufffd"}
# Normalising takes quadratic time in a run of combining marks, so it is done in short pieces.
_NORMALISED_AT_ONCE = 256


def decoded(data: bytes) -> str:
    try:
        text = data.decode(json.detect_encoding(data), "surrogateescape")
    except UnicodeDecodeError:
        raise InputError("the file is not text, or is UTF-16 that was cut short") from None
    return text.translate(_WESTERN).lstrip("\ufeff").rstrip("\0\x1a")


def as_text(data: bytes) -> str:
    """Decode the text, and give it plain spaces, signs and line ends."""
    text = decoded(data).replace("\r\r\n", "\n").replace("\r\n", "\n")
    if "\x1b" in text:  # A terminal's capture keeps its colours.
        text = re.sub(r"\x1b\[[\d;]{0,20}[mK]", "", text)
    if re.search("[\0-\x08\x0e-\x1b]", text[:4096]):
        raise InputError("the file is neither text nor a .mat, .npy, .npz, .xlsx, zip or tar file")
    if not text.isascii():
        text = with_plain_powers(text)  # Normalising would make 2³ into 23.
        starts = range(0, len(text), _NORMALISED_AT_ONCE)
        pieces = (text[start : start + _NORMALISED_AT_ONCE] for start in starts)
        text = "".join(unicodedata.normalize("NFKC", each.translate(_PLAIN)) for each in pieces)
    return text.replace("\r", "\n")
