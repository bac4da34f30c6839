"""MacKay's alist: `n m`, two maximum weights, all weights, n column lists, m row lists.

The row lists may be left out. The reduced form has the first two lines and the column lists only.
Indices start at 1, and zeros are padding.

Over GF(q) the first line is `n m q`, and each index has its entry: an exponent in Kaiserslautern's
files, and a value in MacKay's. A third kind has no maximum weights, and only the row lists.
"""

from array import array
from collections import deque
from functools import partial
from itertools import chain

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.basics.errors import InputError, LimitError
from pairdec.codes.code import Code, alphabet_of, from_entries
from pairdec.formats import fields
from pairdec.formats.deciding import the_only
from pairdec.formats.line import Line
from pairdec.formats.source import Source

# This comment marks a matrix with more rows than columns, which might be taken as transposed.
COLUMNS_FIRST = "columns first"


def matches(source: Source) -> bool:
    lines = source.lines.data
    if len(lines) < 2 or any(len(line.tokens()) != 2 for line in lines[:2]):
        return False
    if any(len(line.tokens()) != 2 for line in lines[2:]):
        return True
    # Two numbers on every line may also be a narrow dense matrix, or a list of short rows.
    try:
        read_reduced(source) if is_reduced(source) else read(source)
    except LimitError:
        return True
    except InputError:
        n, m = lines[0].integers()
        return 1 < m < n and all(max(line.integers()) < n for line in lines[1:])
    return True


def is_reduced(source: Source) -> bool:
    """Tell the reduced form by its third line, which is a column's list and not n weights."""
    n, (_, maxima, *body) = _header(source)[0], source.lines.data
    heaviest = maxima.integers()[0]
    if heaviest < n:
        return bool(body) and len(body[0].tokens()) <= heaviest and len(body) <= n
    return len(body) == n and all(len(line.tokens()) <= heaviest for line in body)


def matches_reduced(source: Source) -> bool:
    return matches(source) and is_reduced(source)


def matches_nonbinary(source: Source) -> bool:
    """Tell it from a QC file, whose header is alike, by the weights that follow the header."""
    lines = source.lines.data
    if len(lines) < 3 or len(lines[0].tokens()) != 3 or not "".join(lines[0].tokens()).isdigit():
        return False
    (n, m, q), has_maxima = lines[0].integers(), len(lines[1].tokens()) == 2
    if has_maxima and q == source.q:
        return True
    weights = [line.tokens() for line in lines[1 + has_maxima : 3 + has_maxima]]
    are_weights = list(map(len, weights)) == [n, m] and "".join(chain(*weights)).isdigit()
    is_no_base = n != m or has_maxima or (len(lines) > m + 2 and n > 3)
    return n > 2 and q > 1 and are_weights and is_no_base


def read(source: Source) -> Code:
    lines, (n, m, *q) = source.lines.data, _header(source)
    has_maxima = not q or (len(lines[1].tokens()) == 2 and (n != 2 or len(lines) != m + 3))
    body = _Body(lines[has_maxima:], source.take_field(*q).q if q else None)
    column_weights, row_weights = body.weights(n, "column"), body.weights(m, "row")
    source.limits.check_code(ones=max(sum(column_weights), sum(row_weights)))
    # A list holds a number for each entry: its index times q, plus the entry.
    size, rows = q[0] if q else 1, [array("I") for _ in range(m)]
    for column, weight in enumerate(column_weights if has_maxima else []):
        for entry in body.entries(f"column {column + 1}", weight, m):
            rows[entry // size].append(column * size + entry % size)
    is_complete = has_maxima and not body.rest and list(map(len, rows)) == row_weights
    for row, weight in enumerate([] if is_complete else row_weights):
        listed = body.entries(f"row {row + 1}", weight, n)
        if has_maxima and (differing := set(listed) ^ set(rows[row])):
            column = min(differing) // size + 1
            raise body.last.error(f"the list of row {row + 1} and that of column {column} disagree")
        rows[row] = array("I", listed)
    body.check_end()
    columns, numbers = np.divmod(np.frombuffer(b"".join(rows), np.uintc).astype(np.int64), size)
    del rows
    for wrong in np.flatnonzero(np.bincount(columns, minlength=n) != column_weights)[:1]:
        raise InputError(f"column {wrong + 1} does not have its weight, {column_weights[wrong]}")
    values = (_elements(numbers, body.is_padded, source), source.alphabet) if q else ()
    return from_entries(m, n, np.repeat(np.arange(m), row_weights), columns, *values)


def _elements(numbers: Integers, is_padded: bool, source: Source) -> Integers:
    field = source.alphabet

    def read_as(entries: str) -> Integers:
        if (excluded := 0 if entries == "values" else field.q - 1) in numbers:
            raise InputError(f"an entry is {excluded}, which is none of the {entries} in {field}")
        return numbers if entries == "values" else field.powers[numbers].astype(np.int64)

    # Only MacKay's files are padded or over prime fields, and they end at GF(16).
    is_mackays = is_padded or field.degree == 1
    is_kaiserslauterns = field.q > 16 and not is_mackays
    kinds = [source.entries] if source.entries else ["values", "exponents"]
    option, elements = the_only(
        {f"entries={kind}": partial(read_as, kind) for kind in kinds},
        "the entries fit both values and exponents",
        flaws=lambda found: is_kaiserslauterns if found is numbers else is_mackays,
        are_alike=np.array_equal,
    )
    source.conventions += [f"the entries are {option.partition('=')[2]}"] * (not source.entries)
    return elements


def read_reduced(source: Source) -> Code:
    n, m, *_ = _header(source)
    body, ones = _Body(source.lines.data[1:], None), 0
    rows: list[list[int]] = [[] for _ in range(m)]
    for column in range(n):
        for row in body.entries(f"column {column + 1}", None, m):
            rows[row].append(column)
            ones += 1
        source.limits.check_code(ones=ones)
    body.check_end()
    maxima, heaviest = source.lines.data[1], max(map(len, rows), default=0)
    if heaviest > maxima.integers()[1]:
        raise maxima.error(f"the lists give a row of weight {heaviest}, above this maximum")
    return Code(n, rows, limits=source.limits)


def write(code: Code) -> str:
    """Write MacKay's form or, over GF(p^m), Kaiserslautern's. A comment settles any doubt."""
    field, matrix = alphabet_of(code), code.matrix.astype(np.int64)
    are_exponents = field.degree > 1
    numbers = np.append(0, np.argsort(field.powers)) if are_exponents else np.arange(code.q)
    halves = matrix.T.tolil(), matrix.tolil()
    weights = [list(map(len, half.rows)) for half in halves]
    heaviest = [max(each, default=0) for each in weights]
    lines = [[code.n, code.m, *[code.q] * (code.q > 2)], heaviest, *weights]
    for half, width in zip(halves, heaviest, strict=True):
        if width * len(half.rows) > 8 * matrix.nnz + 2**20:
            width = 1  # Padding a very irregular matrix would dwarf it.
        for indices, values in zip(half.rows, half.data, strict=True):
            if code.q == 2:
                lines.append([i + 1 for i in indices] + [0] * (max(width, 1) - len(indices)))
            else:
                pairs = zip(np.add(indices, 1), numbers[values], strict=True)
                lines.append(list(chain(*pairs)) or [0, 0])
    is_clear = (
        code.n > 2 and field.is_default and (1 if are_exponents else code.q - 1) in matrix.data
    )
    notes = [COLUMNS_FIRST] * (code.m > code.n)
    notes += [fields.described(field, are_exponents)] * (code.q > 2 and not is_clear)
    rows = (" ".join(map(str, line)) for line in lines)
    return "".join(f"{line}\n" for line in chain((f"# {note}" for note in notes), rows))


def _header(source: Source) -> list[int]:
    first, *rest = source.lines.data[:2]
    sizes = first.integers()
    if not rest or len(sizes) not in (2, 3) or min(sizes) < 0 or sizes[0] == 0:
        raise first.error("an alist starts with `n m`, or over GF(q) with `n m q`, and goes on")
    if len(sizes) == 2 and (len(rest[0].integers()) != 2 or min(rest[0].integers()) < 0):
        raise rest[0].error("an alist has the two maximum weights here")
    source.limits.check_code(n=sizes[0], m=sizes[1])
    return sizes


class _Body:
    """A reader of an alist's lines after a given one. If q is None, the lists have no entries."""

    def __init__(self, lines: list[Line], q: int | None) -> None:
        self.last, self.rest, self._q = lines[0], deque(lines[1:]), q
        self.is_padded = False

    def weights(self, count: int, side: str) -> list[int]:
        """Read the weights of the columns or the rows, which may be wrapped over several lines."""
        weights, first = list[int](), self.rest[0] if self.rest else self.last
        while len(weights) < count:
            weights += self._take(f"the {count} {side} weights")
        if len(weights) > count or min(weights, default=0) < 0:
            raise first.error(f"these are not {count} {side} weights")
        return weights

    def entries(self, owner: str, weight: int | None, most: int) -> list[int]:
        """Read the list of one column or row, with indices from 0."""
        if weight == 0 and (not self.rest or any(self.rest[0].integers())):
            return []  # Without padding, its line is blank.
        numbers = self._take(f"the list of {owner}")
        values = self._values(numbers, owner) if self._q else []
        indices = [index - 1 for index in (numbers[::2] if self._q else numbers) if index]
        if indices and not 0 <= min(indices) <= max(indices) < most:
            index = 1 + (min(indices) if min(indices) < 0 else max(indices))
            raise self.last.error(f"{owner} has the index {index}, outside 1 to {most}")
        if len(set(indices)) < len(indices):
            raise self.last.error(f"{owner} repeats an index")
        if weight not in (None, len(indices)):
            raise self.last.error(f"{owner} lists {len(indices)} indices, but weighs {weight}")
        return (
            [i * self._q + x for i, x in zip(indices, values, strict=True)] if self._q else indices
        )

    def _values(self, numbers: list[int], owner: str) -> list[int]:
        if len(numbers) % 2:
            raise self.last.error(f"{owner} has an index without its entry")
        pairs = list(zip(numbers[::2], numbers[1::2], strict=True))
        self.is_padded |= (0, 0) in pairs[1:]
        for index, entry in pairs:
            if entry not in range(self._q if self._q and index else 1):
                raise self.last.error(f"{owner} has the entry {entry}, outside GF({self._q})")
        return [entry for index, entry in pairs if index]

    def check_end(self) -> None:
        if self.rest:
            raise self.rest[0].error("the matrix is complete, but the file goes on")

    def _take(self, what: str) -> list[int]:
        if not self.rest:
            raise self.last.error(f"the file is cut short here, before {what}")
        self.last = self.rest.popleft()
        return self.last.integers()
