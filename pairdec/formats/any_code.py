"""The forms in which the public functions take a code: a `Code`, a matrix, or a name."""

import os
import warnings
from pathlib import Path
from typing import TypeAlias

from pairdec.basics.argument_types import MatrixLike
from pairdec.basics.errors import InputError
from pairdec.basics.files import FilePath, naming_faults
from pairdec.basics.limits import DEFAULT_LIMITS
from pairdec.codes.code import Code

CodeLike: TypeAlias = Code | MatrixLike | FilePath


def as_code(code: CodeLike) -> Code:
    if isinstance(code, Code):
        return code
    if isinstance(code, str | os.PathLike):
        return _named(os.fsdecode(code))
    if not is_matrix(code):
        raise InputError(
            f"code is {code!r:.40}, not a Code, a parity-check matrix, a matrix file, or a family "
            'such as "bch:15,7"'
        )
    try:
        return Code.from_matrix(code)
    except InputError as error:
        advice = " (Code.from_matrix takes the field and other options)"
        raise type(error)(f"code: {error}{advice}") from None


def is_matrix(value: object) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(r, list | tuple) or is_matrix(r) for r in value[:1])
    return hasattr(value, "shape")


def _named(name: str) -> Code:
    # A program that passes a `Code` should not wait for the families and the readers of files.
    from pairdec.formats import code_names
    from pairdec.formats.matrices import read_matrix
    from pairdec.formats.options import MatrixOptions

    if family := code_names.family_named(name):
        return code_names.code_of_family(name, family, DEFAULT_LIMITS)
    path = Path(code_names.existing_file(name))
    with naming_faults(path, "read"), path.open("rb") as file:
        data = file.read(DEFAULT_LIMITS.max_bytes + 1)
        reading = read_matrix(data, MatrixOptions(), DEFAULT_LIMITS)
    for warning in reading.warnings:
        warnings.warn(f"{name}: {warning}", stacklevel=4)
    return reading.code
