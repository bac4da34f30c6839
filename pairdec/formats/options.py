"""The options that settle what the content of a matrix file cannot."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field

from pairdec.basics.errors import InputError
from pairdec.basics.options import Flag, Options
from pairdec.catalogue import MATRIX_FORMATS, MatrixFormat
from pairdec.codes.options import Polynomial

_FORMATS = Flag(note=f"It is one of {', '.join(MATRIX_FORMATS)}.")


class MatrixOptions(Options):
    format: Annotated[MatrixFormat | None, _FORMATS] = None
    """The format of a file that fits two, such as `alist`. By default the content tells."""
    transpose: bool | None = None
    """Whether the file's rows are the columns of H."""
    variable: str | None = None
    """The array, sheet or archived file to read. The default is `H`, or else the only matrix."""
    index_base: Annotated[int, Field(ge=0, le=1)] | None = None
    """Whether the indices in the file count from 0 or from 1."""
    generator: bool | None = None
    """Whether the matrix is G, from which H is then derived. By default its name or title tells."""
    lifting: Annotated[int, Field(ge=1, le=10**7)] | None = None
    """The lifting size Z, for a base matrix of shifts or a table of 5G or DVB."""
    q: Annotated[int, Field(ge=2, le=256)] | None = None
    """The size of the field, where the file does not state it. The base-p digits of an entry are
    the coefficients of its field element."""
    polynomial: Polynomial = None
    entries: Literal["values", "exponents"] | None = None
    """Whether a non-binary matrix holds `values`, or `exponents` with -1 for zero."""


def refuse_matrix_options(options: MatrixOptions, what: str, but: Collection[str] = ()) -> None:
    """Refuse the options of a file, for a code that is given in another way."""
    for name in MatrixOptions.model_fields:
        if name not in but and getattr(options, name) is not None:
            raise InputError(f"{name} is for reading a matrix file, and does not apply to {what}")
