"""The grammar of a polynomial, as algebra systems and papers write it.

    sum     = product {("+" | "-") product}
    product = signed {["*"] signed}
    signed  = {"-" | "+"} atom [("^" | "**") signed]
    atom    = number | name | "Z(" sum ["," sum] ")" | "(" sum ")" | "{" sum "}"

This only builds trees. Nothing in a user's text is ever executed.
"""

import re
from typing import NamedTuple

_TOKEN = re.compile(
    r"\d{1,18}(?!\d)(?:\.0*+(?![\w.]))?|(?:\\?[^\W\d]\w{0,80}+|\$)(?:\.1\b)?|\*\*|\S"
)
_SAME_SIGNS = {"**": "^", "·": "*", "\\cdot": "*"}
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_DEEPEST, _LONGEST = 40, 2**16


class Node(NamedTuple):
    kind: str
    """It is number, name, sum, product, negative, power, or Z for GAP's primitive element."""
    text: str = ""
    children: tuple["Node", ...] = ()


class GrammarError(ValueError):
    """Text that is no expression, or whose value has no meaning here."""


def with_plain_powers(text: str) -> str:
    """Write superscripts after a caret, and a typesetter's minus as a hyphen."""
    return re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", r"^\g<0>", text).translate(_PLAIN)


def parse_expression(text: str) -> Node:
    if len(text) > _LONGEST:
        raise GrammarError(f"it is longer than {_LONGEST:,} characters")
    tokens = [_SAME_SIGNS.get(token, token) for token in _TOKEN.findall(with_plain_powers(text))]
    tokens = ["", *reversed(tokens)]  # The next one is last, and "" is the end.
    node = _sum(tokens, 0)
    _expect(tokens, "")
    return node


def _expect(tokens: list[str], sign: str) -> None:
    if (token := tokens.pop()) != sign:
        raise GrammarError(f"{token[:20] or 'the end'!r} is not expected")


def _sum(tokens: list[str], depth: int) -> Node:
    terms = [_product(tokens, depth)]
    while tokens[-1] in ("+", "-"):
        terms.append(_product(tokens, depth))
    return terms[0] if len(terms) == 1 else Node("sum", "", tuple(terms))


def _product(tokens: list[str], depth: int) -> Node:
    factors = [_signed(tokens, depth)]
    while tokens[-1] in ("*", "(") or _is_name(tokens[-1]):
        if tokens[-1] == "*":
            tokens.pop()
        factors.append(_signed(tokens, depth))
    return factors[0] if len(factors) == 1 else Node("product", "", tuple(factors))


def _signed(tokens: list[str], depth: int) -> Node:
    if depth > _DEEPEST:
        raise GrammarError(f"it is nested more than {_DEEPEST} deep")
    if tokens[-1] in ("+", "-"):
        is_negative, node = tokens.pop() == "-", _signed(tokens, depth + 1)
        return Node("negative", "", (node,)) if is_negative else node
    node = _atom(tokens, depth + 1)
    if tokens[-1] != "^":
        return node
    tokens.pop()
    return Node("power", "", (node, _signed(tokens, depth + 1)))


def _atom(tokens: list[str], depth: int) -> Node:
    token = tokens.pop()
    if token == "Z" and tokens[-1] == "(":
        sizes: list[Node] = []
        while tokens[-1] == ("," if sizes else "(") and len(sizes) < 2 and tokens.pop():
            sizes.append(_sum(tokens, depth))
        _expect(tokens, ")")
        return Node("Z", "", tuple(sizes))
    if token in ("(", "{"):
        node = _sum(tokens, depth)
        _expect(tokens, ")" if token == "(" else "}")
        return node
    if not (token[:1].isdecimal() or _is_name(token)):
        raise GrammarError(f"{token[:20] or 'the end'!r} is not expected")
    return Node("name" if _is_name(token) else "number", token.removeprefix("\\"))


def _is_name(token: str) -> bool:
    return re.match(r"\\?[^\W\d]|\$", token) is not None
