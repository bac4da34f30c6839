"""MatrixMarket: a banner, the size, and then the entries with their positions or by columns."""

import re
from itertools import islice

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, alphabet_of, from_dense
from pairdec.formats import fields
from pairdec.formats.layouts.indices import from_positions, integer_table
from pairdec.formats.line import Line
from pairdec.formats.lines import uncommented
from pairdec.formats.source import Source

# This comment marks a matrix with more rows than columns, which might be taken as transposed.
AS_WRITTEN = "each row is a check"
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
    layout, kind, symmetry = kinds.groups()
    is_named = "GF(" in source.text[:4096] and source.alphabet.degree > 1
    if is_named and source.entries is None and kind != "pattern":
        raise InputError(
            f"this matrix is over {source.alphabet}, whose elements such files write in several "
            "ways: pass entries=values, or entries=exponents with -1 for zero"
        )
    number = source.text.count("\n", 0, banner.start()) + 1
    lines = (line for line in uncommented(source.text) if line.number > number)
    header = next(lines, Line(number, ""))
    m, n, *count = sizes = [*header.integers(), -1, -1][: 2 + (layout == "coordinate")]
    if min(sizes) < 0 or sizes != header.integers() or n == 0 or (symmetry != "general" and m != n):
        raise header.error(f"the size of a {symmetry} matrix should be here")
    source.limits.check_code(n=n, m=m, ones=sum(count))
    source.limits.check_bytes(8 * m * n * (not count), "the declared array")
    (wanted,) = count or [m * n if symmetry == "general" else n * (n + 1) // 2]
    body = list(islice(lines, wanted + 1))
    if len(body) != wanted:
        is_cut = f"the file is cut short here, after {len(body)} of {wanted} entries"
        cause = is_cut if len(body) < wanted else f"the {wanted} entries end above this line"
        raise [header, *body][-1].error(cause)
    width = 2 * len(count) + (kind != "pattern")
    entries = integer_table(body, width, f"{width} numbers")
    if kind != "pattern":
        entries[:, -1] = fields.as_elements(entries[:, -1], source)
    if not count:
        positions = np.indices((n, m)).reshape(2, -1) if wanted == m * n else np.triu_indices(n)
        entries = np.column_stack([positions[1] + 1, positions[0] + 1, entries])
    code = from_positions(body, entries, [m, n], source, 1)
    if symmetry == "general":
        return code
    return from_dense(code.matrix.maximum(code.matrix.T), source.alphabet, source.limits)


def write(code: Code) -> str:
    entries = code.matrix.tocoo()
    rows, columns = (positions + 1 for positions in entries.coords)
    lines = [
        "%%MatrixMarket matrix coordinate integer general",
        *[f"% {fields.described(alphabet_of(code))}"] * (code.q > 2),
        *[f"% {AS_WRITTEN}"] * (code.m > code.n),
        f"{code.m} {code.n} {entries.nnz}",
        *map("{} {} {}".format, rows.tolist(), columns.tolist(), entries.data.tolist()),
    ]
    return "\n".join(lines) + "\n"
