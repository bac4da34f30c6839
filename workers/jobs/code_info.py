"""What is said about a code that has been read."""

from pairdec import Code
from pairdec.basics.model import Model
from pairdec.codes.code import checks_of, quick_dimension


class CodeInfo(Model):
    id: str
    """A hash of n and the rows, and of the field and the values if q > 2."""
    name: str | None
    n: int
    m: int
    k: int | None
    """n less the rank. Null where finding it is too heavy for a request."""
    ones: int
    format: str
    warnings: list[str]
    """What had to be assumed in reading it."""
    punctured: list[int] = []
    """The columns that its latest upload marks as not sent."""
    q: int = 2
    polynomial: list[int] | None = None
    """That of the field, from x⁰ up. Null if q is prime."""


def describe(code: Code, name: str | None, format: str, warnings: list[str]) -> CodeInfo:
    k = quick_dimension(code)
    if k is None:
        warnings = [*warnings, "the rank is too heavy to find at once, so k is not given"]
    elif k == 0:
        warnings = [*warnings, "k = 0: the only codeword is zero"]
    ones = len(checks_of(code)[1])
    return CodeInfo(
        id=code.id,
        name=name,
        n=code.n,
        m=code.m,
        k=k,
        ones=ones,
        format=format,
        warnings=warnings,
        punctured=code.punctured,
        q=code.q,
        polynomial=code.polynomial,
    )
