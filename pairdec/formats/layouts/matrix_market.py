"""MatrixMarket, through scipy."""

import io
import re

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.formats.lines import Line, as_number, uncommented
from pairdec.formats.source import Source
from pairdec.runtime.clock import imported

_BANNER = re.compile(r"^[ \t\"]*%%?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_KINDS = re.compile(
    r"matrix (coordinate|array) (real|double|integer|unsigned-integer|pattern) (general|symmetric)"
)


def matches(source: Source) -> bool:
    return _BANNER.search(source.text[:4096]) is not None


def read(source: Source) -> Code:
    banner = _BANNER.search(source.text)
    if banner is None:
        raise InputError("there is no %%MatrixMarket line")
    kinds = _KINDS.fullmatch(" ".join(Line(0, banner[1].lower()).tokens()))
    if kinds is None or kinds.groups()[:2] == ("array", "pattern"):
        raise InputError(f"a MatrixMarket {banner[1].strip()[:60]!r} is no matrix of 0s and 1s")
    if order := re.search(
        r"^% *Field: *(GF\((?!2\))[^)]{1,20}\))", source.text[:4096], re.MULTILINE
    ):
        raise InputError(f"this matrix is over {order[1]}, and only binary codes are supported")
    layout, field, symmetry = kinds.groups()
    banner_number = source.text.count("\n", 0, banner.start()) + 1
    lines = (line for line in uncommented(source.text) if line.number > banner_number)
    last = next(lines, Line(banner_number, ""))
    sizes = last.integers()
    if len(sizes) != (3 if layout == "coordinate" else 2) or min(sizes) < 0:
        raise last.error("the matrix's size should be here")
    m, n = sizes[:2]
    source.limits.check_code(n=n, m=m, ones=sizes[2] if layout == "coordinate" else 0)
    if n == 0 or (symmetry == "symmetric" and m != n):
        raise last.error(f"a {symmetry} matrix cannot be {m} × {n}")
    if layout == "array":
        source.limits.check_bytes(8 * m * n, "the declared array")
        count = m * n if symmetry == "general" else n * (n + 1) // 2
    else:
        count = sizes[2]

    # Scipy reads past stray text, and may crash on it, so it only sees lines that were checked.
    clean = io.StringIO()
    clean.write(f"%%MatrixMarket matrix {layout} integer {symmetry}\n{' '.join(map(str, sizes))}\n")
    for place in range(count):
        line = next(lines, None)
        if line is None:
            raise last.error(f"the file is cut short here, after {place} of {count} entries")
        last = line
        clean.write(_entry(line, (m, n) if layout == "coordinate" else (), field == "pattern"))
    if extra := next(lines, None):
        raise extra.error(f"the {count} entries are complete, but the file goes on")
    if count == 0:
        return Code(n, [[]] * m, limits=source.limits)
    matrix = imported("scipy.io").mmread(io.BytesIO(clean.getvalue().encode()), spmatrix=False)
    return Code.from_matrix(matrix, limits=source.limits)


def write(code: Code) -> str:
    rows, columns = code.matrix.tocoo().coords
    entries = (f"{i + 1} {j + 1} 1\n" for i, j in zip(rows.tolist(), columns.tolist(), strict=True))
    header = f"%%MatrixMarket matrix coordinate integer general\n{code.m} {code.n} {len(rows)}\n"
    return header + "".join(entries)


def _entry(line: Line, shape: tuple[int, ...], is_pattern: bool) -> str:
    tokens = line.tokens() + ["1"] * is_pattern
    if len(tokens) != len(shape) + 1:
        raise line.error(f"an entry has {len(shape) + 1 - is_pattern} numbers")
    if as_number(tokens[-1]) not in (0, 1):
        raise line.error(f"the value is {tokens[-1][:40]!r}, not 0 or 1")
    numbers = line.integers() + [1] * is_pattern
    for index, size, name in zip(numbers, shape, ("row", "column"), strict=False):
        if not 1 <= index <= size:
            raise line.error(f"the {name} index {index} is outside 1 to {size}")
    return " ".join(map(str, numbers)) + "\n"
