"""AFF3CT's QC format: `columns rows Z`, the base matrix, and optionally flags for sent blocks.

−1 is a block of zeros, and the shift s at (i, j) sets H[iZ + k, jZ + (k + s) mod Z].
"""

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code
from pairdec.formats.source import Source


def matches(source: Source) -> bool:
    lines = source.lines.data
    if (
        len(lines) < 2
        or len(lines[0].tokens()) != 3
        or not all(map(str.isdigit, lines[0].tokens()))
    ):
        return False
    columns, rows, size = lines[0].integers()
    _refuse_non_binary(source, columns, rows, size)
    is_swapped = len(lines) == columns + 1 and columns != rows > 3
    if is_swapped and all(len(line.tokens()) == rows for line in lines[1:]) and size > rows:
        raise lines[0].error("this looks like `rows columns Z`, but QC has `columns rows Z`")
    if columns < 2 or rows < 1 or size < 1 or len(lines[1].tokens()) != columns:
        return any("-1" in line.tokens() for line in lines[1:3]) and len(lines[1].tokens()) != 3
    return columns > 3 or len(lines) - 1 in (rows, rows + 1) or "-1" in lines[1].tokens()


def read(source: Source) -> Code:
    header, *lines = source.lines.data
    if len(header.integers()) != 3 or min(header.integers()) < 1:
        raise header.error("a QC file starts with `columns rows Z`, all positive")
    columns, rows, size = header.integers()
    _refuse_non_binary(source, columns, rows, size)
    source.limits.check_code(n=columns * size, m=rows * size)
    if len(lines) < rows:
        raise source.lines.data[-1].error(
            f"the file is cut short here, before row {len(lines) + 1}"
        )
    checks: list[list[int]] = []
    ones = 0
    for line in lines[:rows]:
        shifts = line.integers()
        if len(shifts) != columns:
            raise line.error(f"there are {len(shifts)} shifts, but the header says {columns}")
        if min(shifts) < -1:
            raise line.error(f"{min(shifts)} is not a shift, nor -1")
        blocks = [(j * size, shift % size) for j, shift in enumerate(shifts) if shift >= 0]
        ones += len(blocks) * size
        source.limits.check_code(ones=ones)
        firsts, offsets = np.array(blocks, np.int64).reshape(-1, 2).T
        checks += (firsts + (np.arange(size)[:, None] + offsets) % size).tolist()
    if all(set(line.integers()) <= {0, 1} for line in lines):
        source.warnings.append(
            f"read as a QC code with Z = {size}, though every shift is 0 or 1: "
            f"if this is a plain matrix, remove line {header.number}"
        )
    for place, line in enumerate(lines[rows:]):
        flags = line.integers()
        if place or len(flags) != columns or set(flags) - {0, 1}:
            raise line.error(f"only one line of {columns} flags, 0 or 1, may follow the matrix")
        source.warnings.append(
            f"line {line.number} flags {flags.count(0) * size} bits as punctured; "
            f"all {columns * size} bits are treated as sent"
        )
    return Code(columns * size, checks, limits=source.limits)


def _refuse_non_binary(source: Source, n: int, m: int, order: int) -> None:
    """Its header `n m q` looks like ours, but lists of n and of m weights follow."""
    lines = source.lines.data
    sizes = [len(line.tokens()) for line in lines[1:4]]
    is_field = order > 2 and order & (order - 1) == 0
    if is_field and len(lines) > m + 2 and (sizes == [2, n, m] or sizes[:2] == [n, m] != [n, n]):
        raise InputError(
            f"line {lines[0].number}: this is a non-binary alist over GF({order}), "
            "and only binary codes are supported"
        )
