"""The code that remains when some columns are not sent."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError, LimitError
from pairdec.codes.code import Code, alphabet_of, from_entries

_MOST_OPERATIONS = 2**23


class Punctured:
    """Each punctured column is eliminated by its lightest check, so that H stays sparse."""

    def __init__(self, code: Code, columns: Sequence[int]) -> None:
        self._whole, self._field = code, alphabet_of(code)
        self._sent = np.delete(np.arange(code.n), columns)
        entries = map(zip, code.rows, code.values)
        self._rows = {number: dict(row) for number, row in enumerate(entries)}
        self._pivots: list[tuple[int, dict[int, int]]] = []
        self._eliminate(set(columns))

    def _eliminate(self, columns: set[int]) -> None:
        _, minus, times, inverse = (table.tolist() for table in self._field.arithmetic)
        rows, holders, operations = self._rows, defaultdict[int, set[int]](set), 0
        for number, row in rows.items():
            for column in columns.intersection(row):
                holders[column].add(number)
        for column in sorted(columns):
            numbers = [each for each in holders[column] if column in rows.get(each, ())]
            if not numbers:
                raise InputError(
                    "punctured holds every column of some codeword, which the reads could never "
                    "tell from zero: pass punctured=none for the whole code"
                )
            pivot = rows.pop(min(numbers, key=lambda number: (len(rows[number]), number)))
            if (operations := operations + len(pivot) * len(numbers)) > _MOST_OPERATIONS:
                raise LimitError(
                    f"punctured takes more than {_MOST_OPERATIONS:,} operations to eliminate, "
                    "which is past the limit: pass punctured=none for the whole code"
                )
            self._pivots.append((column, pivot))
            for row in (rows[number] for number in numbers if number in rows):
                multiples = times[times[row[column]][inverse[pivot[column]]]]
                for other, value in pivot.items():
                    if difference := minus[row.pop(other, 0)][multiples[value]]:
                        row[other] = difference
            for other in columns.intersection(pivot):
                holders[other].update(numbers)

    def code(self, zeros: int = 0) -> Code:
        """Return the code of the columns that are sent, with so many zeros after each word."""
        checks = [*self._rows.values(), *({self._whole.n + each: 1} for each in range(zeros))]
        places = np.append(self._sent, self._whole.n + np.arange(zeros))
        entries = [(i, *entry) for i, check in enumerate(checks) for entry in check.items()]
        rows, columns, values = np.array(entries, np.int64).reshape(-1, 3).T
        shape = len(checks), len(places)
        return from_entries(*shape, rows, np.searchsorted(places, columns), values, self._field)

    def completed(self, word: Bits) -> Bits:
        """Return the whole codeword, given a word of `code`."""
        (_, minus, times, inverse), whole = (
            self._field.arithmetic,
            np.zeros(self._whole.n, np.uint8),
        )
        whole[self._sent] = word[: len(self._sent)]
        for column, check in reversed(self._pivots):
            rest = 0
            for other, value in check.items():
                rest = minus[rest, times[value, whole[other]]]
            whole[column] = times[rest, inverse[check[column]]]
        return whole


def refuse_punctured(code: Code, job: str) -> None:
    """Refuse work that would send every column, and so answer for another code."""
    if code.punctured:
        raise InputError(
            f"{job} cannot leave out the code's {len(code.punctured):,} punctured columns: for the "
            "code that sends them all, export its H with checks_only, and use that file"
        )
