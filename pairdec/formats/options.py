"""What a caller may say of a matrix file, where its content cannot."""

from typing import Annotated, Literal

from pydantic import Field

from pairdec.basics.model import Model
from pairdec.catalogue import MatrixFormat


class MatrixOptions(Model):
    format: MatrixFormat | None = None
    """Told from the content, unless given."""
    transpose: bool | None = None
    variable: str | None = None
    """Which array, sheet or archived file is H."""
    index_base: Annotated[int, Field(ge=0, le=1)] | None = None
    """Whether a list of rows counts columns from 0 or from 1."""
    generator: bool | None = None
    """Whether the matrix is G, from which H is derived. By default, as the file says."""
    lifting: Annotated[int, Field(ge=1, le=10**7)] | None = None
    """The size Z of a base matrix's blocks."""
    q: Annotated[int, Field(ge=2, le=256)] | None = None
    """The field, where the file does not say. An entry's base-p digits are its coefficients."""
    polynomial: str | int | list[int] | None = None
    """That of the field, as `x^3+x+1`. By default the least primitive one."""
    entries: Literal["values", "exponents"] | None = None
    """What the entries of a non-binary alist or MatrixMarket file are."""
