"""A JSON object with one long list, which is parsed a piece at a time.

As Python objects, a text takes up to 40 times its size. So the list is never parsed all at once.
"""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import msgspec

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.formats.json_text import as_utf8, malformed, parse_json

_PIECE_BYTES, _LEAST_BYTES_PER_ITEM = 2**17, 10
# Python writes these two words, which msgspec refuses. It is shown numbers in their place.
_STAND_INS = {b"NaN": b"7e7777778", b"Infinity": b"7e7777777"}


class _AnyObject(msgspec.Struct, gc=False):
    """An object whose fields are skipped."""


class LongList:
    """A list of objects that stays text. A fault in it is raised when iteration comes to it."""

    def __init__(self, text: msgspec.Raw, limits: Limits) -> None:
        self._items, self._limits = msgspec.json.decode(text, type=list[msgspec.Raw]), limits

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(self.pieces())

    def pieces(self) -> Iterator[list[Any]]:
        """Yield the list in pieces. Each is parsed within two lists, to be at its true depth."""
        first = size = 0
        for end, item in enumerate(self._items, 1):
            if (size := size + len(item)) > _PIECE_BYTES or end == len(self):
                yield _parsed(b"[[%b]]" % b",".join(self._items[first:end]), self._limits)[0]
                first, size = end, 0


def parse_in_pieces(data: bytes, field: str, limits: Limits) -> Any:
    """Parse like `parse_json`, but make the list under `field` of a large object a `LongList`."""
    if len(data) <= _PIECE_BYTES or f'"{field}"'.encode() not in (data := as_utf8(data)):
        return parse_json(data, limits)
    for word, number in _STAND_INS.items():
        data = data.replace(word, number)
    try:
        fields = msgspec.json.decode(data, type=dict[str, msgspec.Raw])
        items = fields.pop(field, msgspec.Raw(b"[]"))
        count = len(msgspec.json.decode(items, type=list[_AnyObject]))
    except (msgspec.ValidationError, RecursionError):
        count = 0
    except msgspec.DecodeError as error:
        raise _at_its_line(error, data) from None
    if not 0 < count * _LEAST_BYTES_PER_ITEM <= len(data):
        return _parsed(data, limits)
    return _parsed(msgspec.json.encode(fields), limits) | {field: LongList(items, limits)}


def _restored(text: bytes) -> bytes:
    for word, number in _STAND_INS.items():
        text = text.replace(number, word)
    return text


def _parsed(text: bytes, limits: Limits) -> Any:
    return parse_json(_restored(text), limits)


def _at_its_line(error: msgspec.DecodeError, data: bytes) -> InputError:
    found = re.fullmatch(r"JSON is malformed: (.*) \(byte (\d+)\)", str(error))
    before = _restored(data[: int(found[2])] if found else data).decode(errors="replace")
    return malformed(json.JSONDecodeError(found[1] if found else str(error), before, len(before)))


def canonical_text(value: Any) -> Iterator[str]:
    """Yield in parts what `json.dumps(value, sort_keys=True)` would give for plain lists."""
    if isinstance(value, LongList):
        for number, piece in enumerate(value.pieces()):
            yield (", " if number else "[") + json.dumps(piece, sort_keys=True)[1:-1]
        yield "]"
    elif isinstance(value, dict) and any(isinstance(each, LongList) for each in value.values()):
        for number, name in enumerate(sorted(value)):
            yield f"{', ' if number else '{'}{json.dumps(name)}: "
            yield from canonical_text(value[name])
        yield "}"
    else:
        yield json.dumps(value, sort_keys=True)
