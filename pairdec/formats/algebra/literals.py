"""A script's literal as a plain table, over the field and in the shape that the script gives it."""

import re
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np

from pairdec.formats import fields
from pairdec.formats.algebra.constructors import Element, Matrix
from pairdec.formats.line import Line
from pairdec.formats.moduli import take_default
from pairdec.formats.source import Source

_SQUARE = str.maketrans("{}()", "[][]")
_NAME = re.compile(r"(?<![\w.])(?!Z\(|[Tt]rue|[Ff]alse)[^\W\d]\w*+(?!\.1)")
_INTEGER = re.compile(r"(?<![\w^*(.])(?:[2-9]|\d\d++)(?!\d)")


def table_of(matrix: Matrix, values: dict[str, Any], source: Source) -> str:
    """Take the matrix's field and lifting size, and return its text at its own line."""
    literal, stated = matrix.literal, matrix.field
    assert literal is not None
    if matrix.lifting is not None:
        source.stated_lifting, source.lifting = matrix.lifting, source.lifting or matrix.lifting
    elif stated:
        source.take_field(fields.prime_modulus(stated.q) if stated.is_residue_ring else stated.q)
        if stated.polynomial is not None:
            source.take_polynomial(stated.polynomial)
        take_default(source, stated.convention)
    else:
        fields.take_stated(source, source.text)
        fields.take_variables(source, values)
    text = re.sub(r"^c|(?<=\d)L\b", "", literal.text) if literal.text[0] == "c" else literal.text
    text = text.translate(_SQUARE) if re.match(r"[({]|\[\s*\(", text) else text
    _check_entries(Line(literal.number, text), matrix, values, source)
    source.entries = "values" if stated else source.entries
    is_table = stated or (matrix.role and matrix.lifting is None)
    source.format = source.format or ("dense" if is_table else None)
    return "\n" * (literal.number - 1) + (_shaped(text, matrix, literal) if matrix.shape else text)


def _check_entries(literal: Line, matrix: Matrix, values: dict[str, Any], source: Source) -> None:
    """Refuse a name that may be anything but the field's generator, and a doubtful integer."""
    field, stated = source.alphabet, matrix.field
    symbols = set(_NAME.findall(literal.text) if literal.text.strip("[]0123456789,; \n") else ())
    for name in symbols:
        value: Any = values.get(name, Element(stated, "root") if stated and len(name) < 3 else None)
        is_own = isinstance(value, Element) and value.field.q == field.q and field.degree > 1
        if not (is_own and (value.kind == "root" or (value.kind != "one" and field.is_primitive))):
            raise literal.error(
                f"{name[:20]} is not known to generate the field: write the entries"
            )
    if not stated or field.degree == 1 or source.entries == "values":
        return
    integers = [int(digits[:9]) for digits in set(_INTEGER.findall(literal.text))]
    if max(integers, default=0) >= field.p and (symbols or not stated.has_integer_entries):
        cause = (
            f"Sage, Magma and GAP take {max(integers)} modulo {field.p}, and others by its digits"
        )
        raise literal.error(f"{cause}. Write it in the field's generator, or", "entries=values")


def _shaped(text: str, matrix: Matrix, literal: Line) -> str:
    is_flat, inner = not re.search(r"[;\[]", text[1:]), text[1:-1]
    rows = [inner] if is_flat else re.findall(r"[^\[\];]*[^\[\];,\s][^\[\];]*", inner)
    has_signs = re.search(r"[*^+]|- ", inner)
    # A space separates two cells, unless an operator has one on each side.
    rows = [re.sub(r" ?([*^]) ?| ([-+]) ", r"\1\2", row) for row in rows] if has_signs else rows
    cells = [row.replace(",", " ").split() for row in rows]
    found, wanted = (len(cells), len(cells[0]) if cells else 0), matrix.shape or ()
    is_table = len(set(map(len, cells))) == 1
    fits = is_table and all(side in (-1, own) for side, own in zip(wanted, found, strict=True))
    has_lines = "\n" in inner.strip() and literal.text[0] != "c"  # In MATLAB, those are rows.
    with suppress(ValueError):
        if (is_flat or fits) and not (matrix.by_columns and (has_lines or not is_flat)):
            flat = cells[0] if is_flat else list(chain(*cells))
            m, n = np.empty(len(flat), np.bool_).reshape(wanted).shape
            parts = (
                slice(i, None, m) if matrix.by_columns else slice(i * n, i * n + n)
                for i in range(m)
            )
            return "[" + "".join(f"[{' '.join(flat[part])}]" for part in parts) + "]"
    shape = " × ".join(map(str, wanted)).replace("-1", "any")
    raise literal.error(f"its {sum(map(len, cells))} entries do not fill the shape {shape}")
