"""The polynomial by which each algebra system defines GF(q), unless it is told otherwise."""

from typing import Literal, TypeAlias

from pairdec.codes.fields import field_of, in_words
from pairdec.formats.deciding import refusal
from pairdec.formats.source import Source

Convention: TypeAlias = Literal["Conway", "MATLAB"]

# Sage, Magma, GAP and galois all use the Conway polynomials.
_CONWAY = {
    4: "x^2+x+1",
    8: "x^3+x+1",
    16: "x^4+x+1",
    32: "x^5+x^2+1",
    64: "x^6+x^4+x^3+x+1",
    128: "x^7+x+1",
    256: "x^8+x^4+x^3+x^2+1",
    9: "x^2+2x+2",
    27: "x^3+2x+1",
    81: "x^4+2x^3+2",
    243: "x^5+2x+1",
    25: "x^2+4x+2",
    125: "x^3+3x+3",
    49: "x^2+6x+3",
    121: "x^2+7x+2",
    169: "x^2+12x+2",
}
_MATLAB = _CONWAY | {64: "x^6+x+1", 128: "x^7+x^3+1"}


def default_polynomial(convention: Convention, q: int) -> str | None:
    """Return None for a prime field, which needs no polynomial."""
    return (_CONWAY if convention == "Conway" else _MATLAB).get(q)


def take_default(source: Source, convention: Convention | None) -> None:
    """Unless a polynomial is known, take that of the file's system, or the one that all share."""
    field = source.alphabet
    if source.polynomial is not None or field.degree == 1:
        return
    usual = [field_of(field.q, table[field.q]) for table in (_CONWAY, _MATLAB)]
    # A caller who gives q has asked for our default.
    if convention is None and source.field_hint and usual != [field, field]:
        options = (f"polynomial={in_words(each.polynomial or [])}" for each in [field, *usual])
        cause = f"{source.field_hint}, but not its polynomial, on which systems differ"
        raise refusal(None, cause, *dict.fromkeys(options))
    source.polynomial = default_polynomial(convention, field.q) if convention else field.polynomial
    whose = {"MATLAB": ", as in MATLAB", "Conway": ", the Conway polynomial", None: ""}[convention]
    modulus = in_words(source.alphabet.polynomial or [])
    source.conventions.append(f"{field} is taken modulo {modulus}{whose}")
