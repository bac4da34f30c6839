"""JSON as people keep it: with comments, with keys of their own, or with one object a line."""

import re
from collections.abc import Iterator
from typing import Any

from pairdec.basics.errors import InputError, LimitError
from pairdec.formats.containers.variables import Variable, Variables, check_count
from pairdec.formats.json_text import as_utf8, parse_json
from pairdec.formats.source import Source

_PARTS_OF_A_CODE = (
    "matrix",
    "rows",
    "shape",
    "data",
    "code",
    "punctured",
    "polynomial",
    "warnings",
    "conventions",
    "generator_rows",
    "generator_values",
)
ABOUT_THE_FIELD = "field", "polynomial", "comment", "description", "title"
_COMMENT = r"//[^\r\n]*+|#[^\r\n]*+|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"
_START = re.compile(rf'(?:\s++|{_COMMENT})*+(?:\[\s*+)?\{{(?:\s++|{_COMMENT})*+["}}]')
# Plain JSON is matched in whole runs, so that Python is called only for what is to be removed.
_PLAIN = r'(?:[^"/#,]++|,(?!\s*+[\]}])|"(?:[^"\\\n]++|\\.)*+"?|/(?![/*]))++'
_PLAIN_OR_EXTRA = re.compile(rf"({_PLAIN})|{_COMMENT}|,")


def matches(source: Source) -> bool:
    """Tell JSON in any Unicode encoding, which is ASCII without its marks and zero bytes."""
    plain = source.data[:8192].translate(None, b"\0\xef\xbb\xbf\xff\xfe\xc2\xa0")
    return _START.match(plain.decode("latin-1")) is not None


def parsed(source: Source) -> Any:
    """Return the file's value. Several objects, each on its own line, give a list."""
    try:
        return parse_json(source.data, source.limits)
    except LimitError:
        raise
    except InputError:  # Any fault but the extras is found again below.
        text = as_utf8(source.data).decode().replace("\r\n", "\n").replace("\r", "\n")
    # This is done twice, since a comment may stand between a last comma and its bracket.
    most = 2 * (source.limits.max_checks + source.limits.max_length) + 1000
    for _ in range(2):
        text, count = _PLAIN_OR_EXTRA.subn(_without_extra, text, 2 * most)
        if count == 1:
            break
        if count == 2 * most:
            raise LimitError(f"the JSON is past the limit of {most:,} comments and trailing commas")
    if re.match(r"\s*+\{[^\n]*\}[ \t]*+\n\s*+\{", text):
        text = "[" + re.sub(r"\}(?=[ \t]*+\n\s*+\{)", "},", text) + "]"
    return parse_json(text.encode(errors="replace"), source.limits)


def _without_extra(found: re.Match[str]) -> str:
    """Keep plain JSON, and blank anything else so that what follows keeps its line and column."""
    extra = found[0]
    return found[1] or "\n" * extra.count("\n") + " " * (len(extra) - extra.rfind("\n") - 1)


def variables(source: Source) -> Variables:
    value = parsed(source)
    if not isinstance(value, dict):
        return {"": Variable.holding(value)}
    return dict(_flattened(value))


def _flattened(value: dict[str, Any]) -> Iterator[tuple[str, Variable]]:
    """Yield the arrays in an object. Other fields are ignored, so the API's own JSON reads back."""
    check_count(len(value))
    # A job or a saved run that has made a code has it in its result.
    result = value.get("result")
    holder = result if isinstance(result, dict) and "code" in result else value
    if isinstance(code := holder.get("code"), dict):
        yield from _flattened(code)
    if {"n", "rows"} <= value.keys() or {"shape", "data"} <= value.keys() or "matrix" in value:
        yield "H" if value.get("generator") is not True else "G", Variable.holding(value)
    for key, item in value.items():
        if isinstance(item, int | float) or (key in ABOUT_THE_FIELD and not _is_nested(item)):
            yield key, Variable.holding(item, ())
        elif key not in _PARTS_OF_A_CODE and not (key == "values" and "rows" in value):
            yield key, Variable.holding(item if item else [], None if _is_nested(item) else (1,))


def _is_nested(item: Any) -> bool:
    return isinstance(item, dict) or (
        isinstance(item, list) and bool(item) and isinstance(item[0], list | dict | str)
    )
