"""Reading frames from the named arrays of a file."""

import operator
import re
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.basics.ranges import format_columns
from pairdec.channels.forms import ReadForm, ReadKind, read_form, with_code_punctured
from pairdec.channels.options import ReadOptions
from pairdec.channels.reads import (
    Reads,
    choose_kind,
    parse_frame,
    parse_frames,
    with_punctured_bits,
    with_track_of,
)
from pairdec.codes.code import Code
from pairdec.formats import conventions, frame_arrays, frame_text, names
from pairdec.formats.compression import decompress
from pairdec.formats.containers.opening import unpack, variables_in
from pairdec.formats.containers.variables import arrays_among, choose
from pairdec.formats.deciding import the_only
from pairdec.formats.evidence import DECISIVE_BITS, log_odds
from pairdec.formats.line import Line
from pairdec.formats.options import FrameOptions
from pairdec.formats.source import Source

RAW_TYPES = {"uint8": "u1", "int8": "i1", "int16": "<i2", "float32": "<f4"}
_PRINTABLE = bytes(range(32, 127)) + b"\t\r\n\xc2\xa0"


def read_frames(
    data: bytes,
    code: Code,
    options: FrameOptions,
    limits: Limits,
    channel: ReadOptions | None = None,
    heading: str | None = None,
    first_line: int = 1,
) -> Reads:
    """A later piece of a file comes with the file's `heading`, and has no conventions in doubt."""
    source = Source(data, limits, options.variable, first_line=first_line)
    try:
        reads = _as_written(source, code, options, channel or ReadOptions())
    except InputError as error:
        end = data[-4096:].replace(b"\0", b"")  # Text in UTF-16 has zeros, as floats do.
        if source.format != "text" or 5 * len(end.translate(None, _PRINTABLE)) <= len(end):
            raise
        inputs = ", or ".join(f"input={name}" for name in RAW_TYPES if name != "uint8")
        raw = f"if it holds raw soft values, pass {inputs}; for raw windows, pass input=uint8"
        raise type(error)(f"{error}; {raw}") from None
    return conventions.as_meant(reads, code, options, heading or source.heading, heading is None)


def _as_written(source: Source, code: Code, options: FrameOptions, channel: ReadOptions) -> Reads:
    told = options.input
    value, name = _raw(source, told) if told in RAW_TYPES else value_in(source, told)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return _from_objects(value, code, channel)
    value = Line(source.first_line, value) if isinstance(value, str) else value
    return _of_either_length(value, kind_of(told, channel, name), code, channel, options)


def kind_of(told: Any, channel: ReadOptions, name: str = "") -> Any:
    """Return the kind of the reads, as the option `input`, the taps or the array's name tells."""
    if told in ("uint8", "probabilities", *names.FRAMES):
        return {"uint8": "received", "probabilities": "llr"}.get(told, told)
    if channel.taps:
        return "samples"
    kinds = (kind for kind, pattern in names.FRAMES.items() if re.fullmatch(pattern, name, re.I))
    return next(kinds, "llr" if told in RAW_TYPES else "received")


def _raw(source: Source, type_name: Any) -> tuple[Any, str]:
    data, dtype = decompress(source.data, source.limits), np.dtype(RAW_TYPES[type_name])
    if len(data) % dtype.itemsize:
        raise InputError(f"the file has {len(data):,} bytes, which are no whole {type_name} values")
    return np.frombuffer(data, dtype), ""


def value_in(source: Source, kind: str | None) -> tuple[Any, str]:
    """Return the array or the text that holds the frames, and its name."""
    source.format = unpack(source)
    source.heading = source.text[:2000] if source.format == "text" else ""
    variables = variables_in(source.format, source)
    arrays = arrays_among(variables)
    if "received" in arrays:  # Beside it, `encode` gives the pairs without their errors.
        arrays = [name for name in arrays if name != "pairs"]
    others = [name for name in arrays if name not in ("G", "H")]
    fitting = names.of_frames(arrays, kind) or others or arrays
    is_a_heading = source.variable not in variables and (source.variable or "") in source.heading
    asked = None if is_a_heading else source.variable
    name = choose(variables, asked, fitting, "pass variable=NAME for the frames")
    if variables[name].is_constructed:
        raise InputError("the frames are made by a script: print them, or save them as an array")
    return variables[name].load(), name


def _of_either_length(
    value: Any, kind: ReadKind, code: Code, channel: ReadOptions, options: FrameOptions
) -> Reads:
    """Read frames that leave out the code's punctured columns, or that have them all."""

    @cache
    def read(has_all: bool) -> Reads:
        sent = channel if has_all else with_code_punctured(channel, code)
        form, unsent = read_form(sent, code, kind), [] if has_all else sent.punctured or []
        n = code.n - len(unsent) * (kind == "llr")
        if isinstance(value, Line):
            reads = frame_text.reads_in(value, kind, n, form, options)
        elif options.input == "uint8":
            reads = frame_arrays.numbered_reads_in(value, n, form)
        else:
            reads = frame_arrays.reads_in(value, kind, n, form)
        reads = _from_probabilities(reads, n) if options.input == "probabilities" else reads
        return replace(reads, values=with_punctured_bits(reads.kind, reads.values, code, unsent))

    def is_outdone(reads: Reads) -> bool:
        if channel.punctured:
            return reads is read(True)
        other = read(reads is not read(True))
        return kind != "samples" and log_odds(other[:64], reads[:64], code) > DECISIVE_BITS

    unsent = with_code_punctured(channel, code).punctured
    is_settled = kind != "llr" and channel.punctured is not None
    if not unsent or is_settled or (kind == "llr" and (code.q > 2 or options.highest_first)):
        return read(True)
    columns = format_columns(unsent).replace(" ", ",")
    readers = [
        (f"punctured={columns:.60}", partial(read, False)),
        ("punctured=none", partial(read, True)),
    ]
    doubt = "the values fill whole frames both with the punctured bits and without them"
    in_order = dict(readers[::-1] if kind == "llr" else readers)  # The first one names any fault.
    return the_only(in_order, doubt, flaws=is_outdone, are_alike=operator.is_)[1]


def _from_objects(frames: list[Any], code: Code, channel: ReadOptions) -> Reads:
    """Read frames that are objects, as in the API's batches and in a simulation's failures."""
    forms, values = dict[ReadKind, ReadForm](), []
    for number, frame in enumerate(frames):
        name, fields = f"frames[{number}]", frame if isinstance(frame, dict) else {}
        kind, value = choose_kind(fields, name)
        if kind not in forms:
            forms[kind] = read_form(with_track_of(value, kind, channel, code), code, kind)
        value = with_punctured_bits(kind, value, code, channel.punctured)
        values.append(parse_frame(kind, value, code.n, forms[kind], f"{name}.{kind}"))
    if len(forms) > 1:
        raise InputError(f"the frames mix {' and '.join(sorted(forms))}: keep one kind in a file")
    return Reads(kind, np.stack(values), form=forms[kind])


def _from_probabilities(reads: Reads, n: int) -> Reads:
    ones = reads.values
    for frame, position in np.argwhere((ones < 0) | (ones > 1))[:1]:
        raise InputError(
            f"frame {frame}, bit {position}: {ones[frame, position]} is no probability"
        )
    with np.errstate(divide="ignore"):
        return parse_frames("llr", np.log1p(-ones) - np.log(ones), n, reads.form)
