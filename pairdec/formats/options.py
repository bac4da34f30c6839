"""What a caller may say of a matrix file, where its content cannot."""

from typing import Annotated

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
