"""One check a line, as the indices of its columns, with no header."""

from pairdec.code import Code
from pairdec.formats.source import Source


def read(source: Source) -> Code:
    lines = source.lines.data
    source.limits.check_code(m=len(lines))
    rows, ones = [], 0
    for line in lines:
        rows.append(line.integers())
        ones += len(rows[-1]) - rows[-1].count(0)
        source.limits.check_code(ones=ones)
        if min(rows[-1], default=0) < 0:
            raise line.error(
                f"{min(rows[-1])} is no column index; "
                "the base matrix of a QC code needs a first line `columns rows Z`"
            )
    base = source.index_base
    if base != 0 and _is_zero_padded(rows):
        rows = [[index for index in row if index] for row in rows]
        source.warnings.append("zeros at the ends of rows were taken as padding")
    if base is None:
        base = 0 if any(0 in row for row in rows) else 1
    for line, row in zip(lines, rows, strict=True):
        if len(set(row)) < len(row):
            raise line.error("an index is repeated, so this is no list of a row's columns")
        if min(row, default=base) < base:
            raise line.error("it has the index 0, but index_base is 1")
    n = max(max(row, default=base) for row in rows) + 1 - base
    source.warnings.append(
        f"read as one check a line with columns counted from {base}, and n = {n} from the largest "
        "index; pass index_base to count otherwise"
    )
    return Code(n, [[index - base for index in row] for row in rows], limits=source.limits)


def _is_zero_padded(rows: list[list[int]]) -> bool:
    """Rows of one length that each rise and then, in some, end in zeros."""
    if len(set(map(len, rows))) > 1 or not any(0 in row for row in rows):
        return False
    return all(row and row[0] and row == sorted(row, key=lambda i: (i == 0, i)) for row in rows)
