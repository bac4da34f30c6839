"""Finite fields of up to 256 elements, as tables.

An element of GF(p^m) is the integer whose base-p digits are its coefficients, and so is a
polynomial over GF(p).
"""

import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from pairdec.basics.arrays import Bits, Integers
from pairdec.basics.errors import InputError
from pairdec.basics.expressions import GrammarError
from pairdec.basics.polynomials import Polynomial, parse_polynomial

LARGEST_FIELD = 256
_HIGHEST_DEGREE = 99


class Arithmetic(NamedTuple):
    """The tables of a field's operations, indexed by its elements."""

    plus: Bits
    minus: Bits
    times: Bits
    inverse: Bits


@dataclass(frozen=True)
class Field:
    """GF(p^degree), as the polynomials over GF(p) modulo the one whose digits are `modulus`."""

    p: int
    degree: int
    modulus: int

    @property
    def q(self) -> int:
        return int(self.p**self.degree)

    @property
    def polynomial(self) -> list[int] | None:
        """The coefficients of the modulus from x⁰ up, or None for a prime field."""
        return None if self.degree == 1 else _digits(self.modulus, self.p, self.degree + 1)

    @cached_property
    def digits(self) -> Integers:
        """The base-p digits of each element, with the lowest first."""
        return np.array([_digits(element, self.p, self.degree) for element in range(self.q)])

    @cached_property
    def arithmetic(self) -> Arithmetic:
        digits, p = self.digits, self.p
        reduction, shifted = np.array(_digits(self.modulus, p, self.degree)), [digits]
        for _ in range(self.degree - 1):
            last = shifted[-1]
            shifted.append(np.pad(last[:, :-1], ((0, 0), (1, 0))) - last[:, -1:] * reduction)
            shifted[-1] %= p
        plus, minus, times = (
            np.ascontiguousarray(table % p @ p ** np.arange(self.degree), np.uint8)
            for table in (
                digits[:, None] + digits,
                digits[:, None] - digits,
                digits @ np.stack(shifted, 1),
            )
        )
        return Arithmetic(plus, minus, times, (times == 1).argmax(axis=1).astype(np.uint8))

    @cached_property
    def powers(self) -> Bits:
        """The powers of the least primitive element, which is x if the polynomial is primitive."""
        return next(p for p in map(self._powers_of, range(1, self.q)) if len(p) == self.q - 1)

    @property
    def is_primitive(self) -> bool:
        return self.degree == 1 or len(self._powers_of(self.p)) == self.q - 1

    @property
    def is_default(self) -> bool:
        return self == field_of(self.q)

    @property
    def in_full(self) -> str:
        return f"{self} modulo {in_words(self.polynomial)}" if self.polynomial else str(self)

    def _powers_of(self, element: int) -> Bits:
        powers, times = [1], self.arithmetic.times[element].tolist()
        while times[powers[-1]] != 1 and len(powers) <= self.q:
            powers.append(times[powers[-1]])
        return np.array(powers, np.uint8)

    def __str__(self) -> str:
        return f"GF({self.q})"


def field_of(q: Any = 2, polynomial: Any = None) -> Field:
    """Return GF(q). `polynomial` is coefficients from x⁰ up, text like `x^3+x+1`, or an integer."""
    if isinstance(q, float) and q.is_integer():
        q = int(q)
    if not isinstance(q, Integral) or not 2 <= int(q) <= LARGEST_FIELD:
        raise InputError(f"q is {q!r:.40}, but must be a prime power from 2 to {LARGEST_FIELD}")
    p, degree = _characteristic_and_degree(int(q))
    if polynomial is None:
        return _least_primitive(p, degree)
    coefficients = coefficients_of(polynomial, p)
    if len(coefficients) != degree + 1 or coefficients[-1] != 1:
        raise InputError(
            f"polynomial is {in_words(coefficients):.60}, but GF({q}) needs one of degree {degree} "
            f"with leading coefficient 1, such as {_example(p, degree)}"
        )
    if degree == 1:
        return _least_primitive(p, 1)
    field = _cached_field(p, degree, sum(c * p**power for power, c in enumerate(coefficients)))
    if not field.arithmetic.times[1:, 1:].all():
        raise InputError(
            f"polynomial {in_words(coefficients)} is reducible over GF({p}), so it gives no field: "
            f"{_example(p, degree)} does"
        )
    return field


def in_words(coefficients: list[int]) -> str:
    terms = [
        (str(c) if c > 1 or power == 0 else "") + "x" * (power > 0) + f"^{power}" * (power > 1)
        for power, c in enumerate(coefficients)
        if c
    ]
    return "+".join(reversed(terms)) or "0"


_cached_field = lru_cache(maxsize=64)(Field)


@lru_cache(maxsize=64)
def _least_primitive(p: int, degree: int) -> Field:
    candidates = (Field(p, degree, modulus) for modulus in range(p**degree, 2 * p**degree))
    return next(f for f in candidates if (f.modulus % p or degree == 1) and f.is_primitive)


def _example(p: int, degree: int) -> str:
    return in_words(_digits(_least_primitive(p, degree).modulus, p, degree + 1))


def _characteristic_and_degree(q: int) -> tuple[int, int]:
    p = next(divisor for divisor in range(2, q + 1) if q % divisor == 0)
    degree = round(np.log(q) / np.log(p))
    if p**degree != q:
        raise InputError(f"q is {q}, which is no prime power, so no field has that many elements")
    return p, degree


def _digits(number: int, base: int, count: int) -> list[int]:
    return [number // base**position % base for position in range(count)]


def coefficients_of(value: Any, p: int) -> list[int]:
    if isinstance(value, str):
        value = _from_text(value, p)
    if isinstance(value, Integral) and not isinstance(value, bool) and 0 <= int(value) < p**20:
        value = _digits(int(value), p, 20)
    if not isinstance(value, list | tuple | np.ndarray) or not all(
        isinstance(c, Real) and c in range(p) for c in value
    ):
        raise InputError(
            f"polynomial is {value!r:.40}, not text such as 'x^3+x+1', or coefficients from 0 to "
            f"{p - 1}, listed from x^0 up"
        )
    return list(np.trim_zeros(np.array(value, np.int64), "b").tolist())


def _from_text(written: str, p: int) -> Any:
    """Return a polynomial's coefficients or integer, or the text itself if its form is unknown."""
    text = re.sub(r"\s", "", written[:200].lower())
    if re.fullmatch(r"\d+|0x[\da-f]+|0b[01]+|0o[0-7]+", text, re.ASCII):
        return int(text, 10 if text.isdigit() else 0) if " " not in written.strip() else written
    if re.fullmatch(r"[\[(]?\d+(,\d+)+[\])]?", text, re.ASCII):
        return [int(c) for c in re.findall(r"\d+", text)]
    try:
        return coefficients_over(p, parse_polynomial(text))
    except GrammarError:
        return written


def coefficients_over(p: int, polynomial: Polynomial) -> list[int]:
    """Return the coefficients modulo p, from x⁰ up, of a short polynomial in one symbol."""
    if len(polynomial.symbols) != 1:
        raise GrammarError("it is no polynomial in one variable")
    parts = polynomial.by_powers_of(*polynomial.symbols)
    if max(parts) > _HIGHEST_DEGREE:
        raise GrammarError("its degree is too high")
    return [int(parts.get(power, 0)) % p for power in range(max(parts) + 1)]


BINARY = Field(2, 1, 2)
