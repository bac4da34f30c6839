"""The options that define a code's field, or derive one code from another."""

from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field

from pairdec.basics.model import Count
from pairdec.basics.options import OnPage, Options
from pairdec.basics.ranges import Columns, ColumnsInOrder

POLYNOMIAL_HELP = (
    "The irreducible polynomial that defines GF(q): text such as `x^3+x+1`, its coefficients from "
    "x⁰ up, or the integer with those base-p digits. The default is the least primitive one."
)


def as_plain(value: Any) -> Any:
    """Return numpy's numbers and arrays as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


Polynomial: TypeAlias = Annotated[
    str | int | list[int] | None, BeforeValidator(as_plain), Field(description=POLYNOMIAL_HELP)
]


FieldSize: TypeAlias = Annotated[
    Count, Field(description="The size of the field, a prime power up to 256.")
]


class FieldOptions(Options):
    q: FieldSize = 2
    polynomial: Polynomial = None


class DerivingOptions(Options):
    """The operations are applied in this order."""

    shorten: Annotated[Columns | None, OnPage("Shorten at", placeholder="0:9, 15")] = None
    """Positions to fix at 0 and delete, as numbers or ranges such as `0:9`."""
    permute: Annotated[ColumnsInOrder | None, OnPage("Then reorder as", placeholder="1:6, 0")] = (
        None
    )
    """A new order of the positions: position i becomes what position `permute[i]` was."""
    extend: Annotated[bool | None, OnPage("Then add an overall parity")] = None
    """Whether to append an overall parity symbol."""
    dual: Annotated[bool | None, OnPage("Then take the dual")] = None
    """Whether to take the dual code."""


class StoringOptions(Options):
    systematic: Annotated[
        bool | None, OnPage("From G, encode", choices={None: "As m·G", True: "Systematically"})
    ] = None
    """If true, a code that is given by G is kept without it, and encodes systematically. By default
    it keeps G under an id that covers G, and encodes as m·G."""


class ExportOptions(Options):
    checks_only: Annotated[bool, OnPage("Write H alone")] = False
    """Whether to write H alone where the format cannot hold the code's punctured columns or its G.
    Otherwise such an export is refused."""
