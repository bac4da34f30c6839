"""The fields, and the constructors round a literal matrix, that a script may use."""

import ast
import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from pairdec.basics.expressions import GrammarError
from pairdec.formats.line import Line
from pairdec.formats.moduli import Convention

# These arguments do not change the entries.
_IDLE_KEYWORDS = {"dtype", "shape", "sparse", "name", "names", "repr", "immutable"}
_ARRAYS = {"array", "asarray", "sparse", "full", "double", "logical", "uint8", "vector", "Vector"}
_ARRAYS |= {"csr_matrix", "csr_array", "ImmutableMatrix", "astype"}
_MODULES = re.compile(r"(np|numpy|galois|codes|sympy|scipy|sp|sparse)(\.\w+)?")
_ROLES = dict.fromkeys(("LinearCode", "GeneratorMatCode"), "G")
_ROLES |= dict.fromkeys(("CheckMatCode", "from_parity_check_matrix"), "H")
_TRUTHS = {"TRUE": True, "T": True, "FALSE": False, "F": False}


class StatedField(NamedTuple):
    q: int
    polynomial: Any = None
    convention: Convention = "Conway"
    has_integer_entries: bool = False
    """Whether the system reads the digits of an integer as the coefficients of an element."""
    is_residue_ring: bool = False


@dataclass(frozen=True)
class Element:
    field: StatedField
    kind: str
    """It is "root", of the field's polynomial, "primitive" or "one"."""


@dataclass(frozen=True)
class Matrix:
    """A literal, and what its constructors say of it. A space of matrices has no literal yet."""

    literal: Line | None
    field: StatedField | None = None
    shape: tuple[int, int] | None = None
    """A side of −1 is whatever fits."""
    by_columns: bool = False
    role: str = ""
    lifting: int | None = None


class Constructors:
    """The meaning of a script's expressions. Any other raises a `GrammarError`."""

    def __init__(self, literals: list[Line], is_magma: bool) -> None:
        self.values: dict[str, Any] = {}
        self._literals, self._is_magma = literals, is_magma

    def value(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(constant):
                return constant
            case ast.List([ast.Constant(int(number))]):
                return Matrix(self._literals[number])
            case ast.List(items) | ast.Tuple(items):
                return tuple(map(self.value, items))
            case ast.Name() | ast.Attribute() if ast.unparse(node) in self.values:
                return self.values[ast.unparse(node)]
            case ast.Name(name):
                return _TRUTHS.get(name, name)
            case ast.Attribute(owner, "primitive_element" as name):
                return self._constructed(name, [self.value(owner)], {})
            case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
                return -number
            case ast.BinOp(left, operator, right):
                return _combined(self.value(left), operator, self.value(right), node)
            case ast.Call(function, arguments, keywords):
                given = [k for k in keywords if k.arg not in _IDLE_KEYWORDS]
                named = {str(keyword.arg): self.value(keyword.value) for keyword in given}
                value = self._called(function, list(map(self.value, arguments)), named)
                if not named:
                    return value
        raise GrammarError

    def _called(self, function: ast.expr, arguments: list[Any], named: dict[str, Any]) -> Any:
        match function:
            case ast.Name(name) if name not in self.values:
                return self._constructed(name, arguments, named)
            case ast.Attribute(owner, name) if _MODULES.fullmatch(module := ast.unparse(owner)):
                name = f"{module[0]}.{name}" if name in ("GF", "reshape") else name
                return self._constructed(name, arguments, named)
            case ast.Attribute(owner, name):
                arguments = [self.value(owner), *arguments * (name != "astype")]
                return self._constructed("n." * (name == "reshape") + name, arguments, named)
        match self.value(function), *arguments:  # This is F(list) in galois, or space ! list.
            case StatedField(has_integer_entries=True) as field, Matrix(field=None) as matrix:
                return replace(matrix, field=field)
            case Matrix(None) as space, Matrix(Line() as literal, None, None):
                return replace(space, literal=literal)
        raise GrammarError

    def _constructed(self, name: str, arguments: list[Any], named: dict[str, Any]) -> Any:
        """Return the value of a call, and remove from `named` the keywords that it follows."""
        match name, *arguments:
            case "GF", Matrix(field=None) as matrix if isinstance(named.get("order"), int):
                return replace(matrix, field=StatedField(named.pop("order"), None, "Conway", True))
            case "GF" | "FiniteField" | "GaloisField" | "ext" | "g.GF", first, *rest:
                return _finite_field(first, rest, named)._replace(has_integer_entries="." in name)
            case "Integers" | "Zmod" | "IntegerModRing" | "IntegerRing" | "ZmodnZ", int(p):
                return StatedField(p, is_residue_ring=True)
            case "Z", int(q):
                return Element(StatedField(q), "primitive")
            case "gen", StatedField() as field:
                return Element(field, "root")
            case "PrimitiveElement" | "PrimitiveRoot" | "primitive_element", StatedField() as field:
                return Element(field, "primitive")
            case "One", StatedField() as field:
                return Element(field, "one")
            case _, StatedField() as field, int(m), int(n) if name.endswith("MatrixSpace"):
                return Matrix(None, field, (m, n))
            case "matrix" | "Matrix", *_:
                return self._matrix(arguments, named)
            case "mod", Matrix(field=None) as matrix, int(p):
                return replace(matrix, field=StatedField(p, is_residue_ring=True))
            case "gf", Matrix(field=None) as matrix, *rest if len(rest) < 3:
                field = _finite_field(2, rest[:1], {"modulus": rest[1]} if rest[1:] else {})
                return replace(matrix, field=StatedField(field.q, field.polynomial, "MATLAB", True))
            case "reshape", Matrix(shape=None) as matrix, int(m), int(n):
                return replace(matrix, shape=(m, n), by_columns=True)
            case "n.reshape", Matrix(shape=None) as matrix, int(m), int(n):
                return replace(matrix, shape=(m, n))
            case "n.reshape", matrix, tuple(shape):
                return self._constructed(name, [matrix, *shape], named)
            case "rbind", *rows:
                return _stacked(rows)
            case "ldpcQuasiCyclicMatrix", int(size), Matrix(field=None) as matrix:
                return replace(matrix, lifting=size, role="H")
            case "LinearCode", StatedField() as field, int(n), *rows:
                return replace(_stacked(rows), field=field, shape=(-1, n), role="G")
            case _, Matrix(role="") as matrix, *rest if name in _ROLES and len(rest) < 3:
                fields = {
                    each for each in [matrix.field, *rest] if not isinstance(each, str | None)
                }
                if all(isinstance(field, StatedField) for field in fields):
                    largest = max(fields, key=lambda field: field.q, default=None)
                    return replace(matrix, field=largest, role=_ROLES[name])
            case _, Matrix() as matrix if name in _ARRAYS:
                return matrix
        raise GrammarError

    def _matrix(self, arguments: list[Any], named: dict[str, Any]) -> Matrix:
        """Read R's `matrix(data, m, n, byrow)`, or `matrix([field,] [m, [n,]] entries)`."""
        rings = [named.pop(key) for key in ("ring", "base_ring") if key in named]
        entries = [named.pop(key) for key in ("data", "entries") if key in named]
        is_ring = isinstance(next(iter(arguments), None), StatedField | str)
        arguments = [*rings, *arguments, *entries]
        field = arguments.pop(0) if rings or is_ring else None
        matrices = [each for each in arguments if isinstance(each, Matrix) and not each.shape]
        sizes = [each for each in arguments if isinstance(each, int)]
        if len(matrices) != 1 or len(sizes) + 1 != len(arguments) or not matrices[0].literal:
            raise GrammarError
        is_r = matrices[0].literal.text.startswith("c")
        m, n = (named.pop(key + "s" * (not is_r), None) for key in ("nrow", "ncol"))
        if self._is_magma and len(sizes) == 1:  # Magma gives the columns, and Sage the rows.
            m = -1
        m, n = (side or (sizes.pop(0) if sizes else -1) for side in (m, n))
        by_rows = not is_r or named.pop("byrow", bool(sizes) and sizes.pop())
        field = None if field == "ZZ" else field
        if sizes or isinstance(field, str) or not isinstance(m, int) or not isinstance(n, int):
            raise GrammarError
        shape = (m, n) if is_r or (m, n) != (-1, -1) else None
        field = field or matrices[0].field
        return replace(matrices[0], field=field, shape=shape, by_columns=not by_rows)


def _finite_field(first: Any, rest: list[Any], named: dict[str, Any]) -> StatedField:
    """Read `GF(9)`, `GF(3, 2)`, `GF(9, 'a', modulus=…)` or `ext<GF(3) | x^2 + 1>`."""
    q = first.q if isinstance(first, StatedField) and not first.polynomial else first
    modulus = named.pop("modulus", None) or named.pop("irreducible_poly", None)
    match [each for each in rest if not (isinstance(each, str) and each.isidentifier())]:
        case [int(degree)] if isinstance(q, int):
            q **= min(max(degree, 0), 16)
        case [str(modulus)] if isinstance(q, int) and (
            powers := re.findall(r"\*\* ?(\d)", modulus)
        ):
            q **= max(map(int, powers))
        case [_, *_]:
            raise GrammarError
    if not isinstance(q, int) or not isinstance(modulus, int | str | None):
        raise GrammarError
    return StatedField(q, None if modulus in ("conway", "default") else modulus)


def _combined(left: Any, operator: ast.operator, right: Any, node: ast.expr) -> Any:
    match left, operator, right:
        case Element() | int(), ast.Mult(), Matrix():
            return _combined(right, operator, left, node)
        case Matrix(field=None), ast.Mult(), Element(field, "one"):
            return replace(left, field=field)
        case Matrix(), ast.Mult(), 1:
            return left
        case Matrix(field=None), ast.MatMult(), int(p):
            return replace(left, field=StatedField(p, is_residue_ring=True))
        case Element(field), ast.Pow(), 0:
            return Element(field, "one")
        case int(), ast.Pow(), int() if 0 <= right <= 16 and abs(left) < 2**16:
            return left**right
        case int() | str(), _, int() | str():  # A polynomial stays text.
            return ast.unparse(node)
    raise GrammarError


def _stacked(rows: list[Any]) -> Matrix:
    if not rows or not all(isinstance(row, Matrix) and row == Matrix(row.literal) for row in rows):
        raise GrammarError
    text = "".join(f"[{row.literal.text.removeprefix('c')[1:-1]}]" for row in rows)
    return Matrix(Line(rows[0].literal.number, f"[{text}]"), shape=(len(rows), -1))
