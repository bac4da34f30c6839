"""The options that settle what the content of a file cannot."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field

from pairdec.basics.errors import InputError
from pairdec.basics.options import Flag, OnPage, Options
from pairdec.catalogue import FRAME_INPUTS, MATRIX_FORMATS, FrameInput, MatrixFormat
from pairdec.codes.options import Polynomial

_FORMATS = Flag(note=f"It is one of {', '.join(MATRIX_FORMATS)}.")
_INPUTS = Flag(note=f"It is one of {', '.join(FRAME_INPUTS)}.")

_YES_OR_NO = {None: "Detect", True: "Yes", False: "No"}


class MatrixOptions(Options):
    format: Annotated[MatrixFormat | None, _FORMATS] = None
    """The format of a file that fits two, such as `alist`. By default the content tells."""
    transpose: Annotated[bool | None, OnPage(choices=_YES_OR_NO)] = None
    """Whether the file's rows are the columns of H."""
    variable: str | None = None
    """The array, sheet or archived file to read. The default is `H`, or else the only matrix."""
    index_base: Annotated[Annotated[int, Field(ge=0, le=1)] | None, OnPage("First index")] = None
    """Whether the indices in the file count from 0 or from 1."""
    generator: Annotated[
        bool | None, OnPage("The matrix is", choices={None: "Detect", False: "H", True: "G"})
    ] = None
    """Whether the matrix is G, from which H is then derived. By default its name or title tells."""
    lifting: Annotated[int, Field(ge=1, le=10**7)] | None = None
    """The lifting size Z, for a base matrix of shifts or a table of 5G or DVB."""
    zero_block: int | None = None
    """The number that stands for a block of zeros in a base matrix, beside -1. If it is given,
    other shifts are taken modulo Z."""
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


class FrameOptions(Options):
    input: Annotated[FrameInput | None, _INPUTS, OnPage("The file holds")] = None
    """What the frames are. By default `taps` or the array's name tells, or else they are
    `received`."""
    variable: Annotated[str | None, Flag(name="frames_variable"), OnPage("Array or column")] = None
    """The array, sheet, column or archived file that holds the frames."""
    negated: Annotated[
        bool | None, OnPage("A positive value is", choices={None: "Detect", False: "0", True: "1"})
    ] = None
    """Whether the soft values have the other sign, so that a positive one stands for 1."""
    highest_first: Annotated[bool | None, OnPage("Highest power first", choices=_YES_OR_NO)] = None
    """Whether each word starts with its highest power, as in galois and MATLAB."""
    twos_complement: Annotated[
        Annotated[int, Field(ge=0, le=32)] | None, OnPage("Two's complement bits")
    ] = None
    """The number of bits, if the soft values are in two's complement without a sign, or else 0."""
    radix: Literal[2, 10, 16] | None = None
    """The base in which two's complement is written. By default the digits tell."""
