"""JSON as editors and shells save it, and a code as `{"matrix": …}` or `{"n": …, "rows": …}`."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.codes.code import Code, family_of, generator_of
from pairdec.codes.messages import with_checked_generator
from pairdec.formats.text import decoded

MAX_DEPTH = 64
_LISTS_ALWAYS_READ = 2**17
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")  # As signed bytes, these are 1 and −1.
_NO_BRACKETS = bytes(set(range(256)) - set(b'[]{}"'))


def parse_json(data: bytes, limits: Limits = DEFAULT_LIMITS) -> Any:
    _check_nesting(data := as_utf8(data), limits)
    with suppress(orjson.JSONDecodeError):
        return orjson.loads(data)
    try:
        # This parser accepts NaN and Infinity, so that the field which holds one can be named.
        value = json.loads(data)
        json.dumps(value, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        raise malformed(error) from None
    except UnicodeError:
        raise InputError("malformed JSON: a string holds half of a surrogate pair") from None
    except ValueError:
        raise InputError("malformed JSON: a number is too long") from None
    return value


def malformed(error: json.JSONDecodeError) -> InputError:
    return InputError(f"malformed JSON at line {error.lineno}, column {error.colno}: {error.msg}")


def as_utf8(data: bytes) -> bytes:
    if data.isascii() and b"\0" not in data and b"\x1a" not in data[-1:]:
        return data
    text = decoded(data)
    # The names in JSON are kept, so a word in another code page must not pass for Western letters.
    word = re.search("[\xa1-\xff]{3}", text)
    if word and b"\0" not in data and word[0].encode() not in data:
        line = text.count("\n", 0, word.start()) + 1
        raise InputError(f"line {line} of the JSON is in an unknown encoding: save it as UTF-8")
    return text.replace("\xa0", " ").encode(errors="replace")


def _check_nesting(data: bytes, limits: Limits) -> None:
    """Refuse deep lists, which overflow the stack, and very many, which fill the memory."""
    marks = data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(_STEPS, _NO_BRACKETS)
    steps = np.frombuffer(re.sub(b'"[^"]*+"?', b"", marks.replace(b'""', b"")), np.int8)
    # A matrix has a list for each row, and a frame at most one for each column.
    most = 2 * (_LISTS_ALWAYS_READ + 2 * (limits.max_checks + limits.max_length))
    if len(steps) > MAX_DEPTH and steps[:most].cumsum().max() > MAX_DEPTH:
        raise InputError(f"the JSON is nested too deeply, past the limit of {MAX_DEPTH} levels")
    if len(steps) > most:
        raise LimitError(
            "the JSON holds more lists than a code and a frame can within the limits "
            f"max_checks = {limits.max_checks:,} and max_length = {limits.max_length:,}"
        )


def from_json(value: dict[str, Any], limits: Limits) -> Code:
    """Build a code. Other fields are ignored, so that the answer of GET /codes/{id} reads back."""
    code = _matrix_in(value, limits)
    if value.get("generator_rows") is None:
        return code
    if value.get("generator"):
        raise InputError("generator_rows belongs beside H, but generator says that the matrix is G")
    written = {
        "n": code.n,
        "rows": value["generator_rows"],
        "values": value.get("generator_values"),
    }
    try:
        generator = _matrix_in(written | {"q": code.q, "polynomial": code.polynomial}, limits)
    except InputError as error:
        raise type(error)(re.sub("^(?=rows|values)", "generator_", str(error))) from None
    return with_checked_generator(code, generator)


def _matrix_in(value: dict[str, Any], limits: Limits) -> Code:
    over = {name: value[name] for name in ("q", "polynomial") if value.get(name) is not None}
    if "matrix" in value:
        matrix = checked_rows(value["matrix"], "matrix", limits)
        return Code.from_matrix(matrix, **over, limits=limits)
    rows = checked_rows(value["rows"], "rows", limits)
    return Code(value.get("n", 0), rows, values=value.get("values"), **over, limits=limits)


def checked_rows(rows: Any, name: str, limits: Limits) -> list[list[Any]]:
    if not isinstance(rows, list):
        raise InputError(f"{name} must be a list of rows")
    limits.check_code(m=len(rows))
    for number, row in enumerate(rows):
        if not isinstance(row, list):
            raise InputError(f"{name}[{number}] is {row!r:.40}, not a list")
    return rows


def as_json(code: Code) -> dict[str, Any]:
    field = (
        {"q": code.q, "polynomial": code.polynomial, "values": code.values} if code.q > 2 else {}
    )
    extras = field | {"punctured": code.punctured}
    return {"n": code.n, "rows": code.rows} | {name: x for name, x in extras.items() if x}


def generator_json(code: Code) -> dict[str, Any]:
    """Return the fields that hold the G that the code was given by, if any."""
    if (generator := generator_of(code)) is None:
        return {}
    values = {"generator_values": generator.values} if code.q > 2 else {}
    return {"generator_rows": generator.rows} | values


def as_request(code: Code) -> dict[str, Any]:
    """Return a request's form for the code. It leaves out G, which only messages depend on."""
    return family_of(code) or as_json(code)


def write(code: Code) -> str:
    return orjson.dumps(as_json(code) | generator_json(code)).decode() + "\n"
