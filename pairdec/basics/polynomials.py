"""Polynomials with integer coefficients, which is what a typed field element is before its field
is known: `w^2 + 1`, `2*Z(9)^5` or `x^3 + a*x + 1`.
"""

import operator
import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from pairdec.basics.expressions import GrammarError, Node, parse_expression

Monomial: TypeAlias = frozenset[tuple[str, int]]

# These bound the work of one operation.
_MOST_PRODUCTS, _HIGHEST_POWER_OF_A_SUM, _LARGEST_NUMBER = 512, 32, 2**62


@dataclass(frozen=True)
class Polynomial:
    terms: dict[Monomial, int]
    """The nonzero coefficient of each monomial, which is a set of symbols with their exponents."""

    def __post_init__(self) -> None:
        exponents = [exponent for monomial in self.terms for _, exponent in monomial]
        if max(map(abs, [0, *exponents, *self.terms.values()])) > _LARGEST_NUMBER:
            raise GrammarError("a number in it is too large")

    @classmethod
    def constant(cls, value: int) -> "Polynomial":
        return cls({frozenset(): value} if value else {})

    @classmethod
    def symbol(cls, name: str) -> "Polynomial":
        return cls({frozenset([(name, 1)]): 1})

    @property
    def symbols(self) -> set[str]:
        return {name for monomial in self.terms for name, _ in monomial}

    def __int__(self) -> int:
        if self.symbols:
            raise GrammarError(f"a number should be here, and not {min(self.symbols)!r:.40}")
        return self.terms.get(frozenset(), 0)

    def __neg__(self) -> "Polynomial":
        return Polynomial({monomial: -value for monomial, value in self.terms.items()})

    def __mul__(self, other: "Polynomial") -> "Polynomial":
        if not isinstance(other, Polynomial):
            return NotImplemented
        if len(self.terms) * len(other.terms) > _MOST_PRODUCTS:
            raise GrammarError("a product in it is too long: multiply it out")
        return _collected(
            [
                (_product(left, right), a * b)
                for left, a in self.terms.items()
                for right, b in other.terms.items()
            ]
        )

    def __pow__(self, other: "Polynomial") -> "Polynomial":
        power = int(other)
        if list(self.terms.values()) == [1]:
            (monomial,) = self.terms
            return Polynomial({frozenset((name, e * power) for name, e in monomial if power): 1})
        if not 0 <= power <= _HIGHEST_POWER_OF_A_SUM:
            raise GrammarError(f"the power {power} is out of range")
        return reduce(operator.mul, [self] * power, Polynomial.constant(1))

    def by_powers_of(self, symbol: str) -> dict[int, "Polynomial"]:
        """Return the coefficient of each power of one symbol."""
        parts: dict[int, dict[Monomial, int]] = {}
        for monomial, value in self.terms.items():
            power = dict(monomial).get(symbol, 0)
            parts.setdefault(power, {})[monomial - {(symbol, power)}] = value
        if min(parts, default=0) < 0:
            raise GrammarError(f"{symbol[:20]} has a negative power")
        return {power: Polynomial(terms) for power, terms in parts.items()}


def _collected(terms: list[tuple[Monomial, int]]) -> Polynomial:
    sums = Counter[Monomial]()
    for monomial, value in terms:
        sums[monomial] += value
    return Polynomial({monomial: value for monomial, value in sums.items() if value})


def _product(left: Monomial, right: Monomial) -> Monomial:
    exponents = Counter(dict(left))
    exponents.update(dict(right))
    return frozenset((name, exponent) for name, exponent in exponents.items() if exponent)


def field_size_of(symbol: str) -> int | None:
    """Return q for the symbol Z(q), or None for any other."""
    return int(symbol[2:-1]) if re.fullmatch(r"Z\(\d+\)", symbol) else None


def parse_polynomial(text: str) -> Polynomial:
    """Return the polynomial in which each name is a symbol, or raise a `GrammarError`.

    >>> parse_polynomial("(x + 1)(x² − x)") == parse_polynomial("x^3 - x")
    True
    """
    return _polynomial(parse_expression(text))


def _polynomial(node: Node) -> Polynomial:
    values = list(map(_polynomial, node.children))
    match node.kind:
        case "name":
            return Polynomial.symbol(node.text)
        case "number":
            return Polynomial.constant(int(node.text.partition(".")[0]))
        case "negative":
            return -values[0]
        case "sum":
            return _collected([term for value in values for term in value.terms.items()])
        case "Z":  # GAP also writes Z(p^m) as Z(p, m).
            p, degree, *_ = *map(int, values), 1
            return Polynomial.symbol(f"Z({p ** min(abs(degree), 64)})")
    return reduce(operator.mul if node.kind == "product" else operator.pow, values)
