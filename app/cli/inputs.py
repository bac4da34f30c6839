"""Reading the codes and the files that a command names."""

import os
import pkgutil
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.cli.console import files_read, say
from app.cli.settings import load_settings
from pairdec import Code
from pairdec.basics.files import naming_faults
from pairdec.basics.model import checked
from pairdec.basics.options import Flag
from pairdec.formats.code_names import code_of_family, existing_file, family_named
from pairdec.formats.json_text import parse_json
from pairdec.formats.matrices import Reading, read_matrix
from pairdec.formats.options import FrameOptions, MatrixOptions, refuse_matrix_options
from pairdec.formats.text import as_text

if TYPE_CHECKING:
    from pairdec.channels.reads import Reads

# Frames that are typed in place of a file's name hold a digit, and no letter but an exponent's.
_TYPED_FRAMES = re.compile(r"(?=\D*\d)(?:[\d\s?,;.+−()\[\]-]|(?<=[\d.])[eE])+")


def read_file(name: str, limit: int | None = None) -> bytes:
    """Read a file, or standard input for `-`. It stops a byte past the limit, so excess shows."""
    most = (limit or load_settings().max_bytes) + 1
    files_read.append("/dev/stdin" if name == "-" else name)
    if name == "-":
        return sys.stdin.buffer.read(most)
    with naming_faults(name, "read"), Path(name).open("rb") as file:
        return file.read(most)


def read_code(code: str, flags: dict[str, Any]) -> Reading:
    options, limits = checked(MatrixOptions, flags), load_settings().limits
    if family := family_named(code):
        refuse_matrix_options(options, f"the family {family}", but=["q", "polynomial"])
        field = options.model_dump(include={"q", "polynomial"}, exclude_none=True)
        return Reading(code_of_family(code, family, limits, **field), family, [], [])
    data = read_file(code if code == "-" else existing_file(code))
    with naming_faults(code, "read"):
        reading = read_matrix(data, options, limits)
    for warning in reading.warnings:
        say("warning", warning)
    return reading


def read_reads(name: str, code: Code, frames: dict[str, Any], flags: dict[str, Any]) -> "Reads":
    from pairdec.channels.options import ReadOptions
    from pairdec.formats.frames import read_frames

    of_reads = {name: value for name, value in flags.items() if name in ReadOptions.model_fields}
    limits, channel = load_settings().limits, checked(ReadOptions, of_reads)
    is_typed = _TYPED_FRAMES.fullmatch(name) and not os.path.exists(name)  # noqa: PTH110
    data = name.encode() if is_typed else read_file(name)
    return read_frames(data, code, checked(FrameOptions, frames), limits, channel)


def read_object(text: str, name: str, flag: Flag) -> Any:
    """Read an option that is an object, from its short notation, from JSON or from a file."""
    shorthand = flag.shorthand
    if shorthand and (value := shorthand(text)):
        return value
    data = text.encode() if text.lstrip().startswith("{") else read_file(text)
    with naming_faults(name, "read"):
        if flag.reader:
            return pkgutil.resolve_name(flag.reader)(data)
        if shorthand and (value := shorthand(re.sub("#.*", "", as_text(data)).strip())):
            return value
        return parse_json(data)
