"""A binary linear code, given by a sparse parity-check matrix."""

import copy
import hashlib
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pairdec.basics.arrays import Bits, Indices, holds_no_text
from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.codes.elimination import Encoder, Triangulation
from pairdec.runtime.compiled import compiled

if TYPE_CHECKING:
    from scipy import sparse

# A few seconds of one core.
_QUICK_ELIMINATION_WORK = 2**35


class Code:
    """The words c of length n with H·c = 0 over GF(2).

    Each of `rows` lists the columns, from 0, in which one row of H is 1. Rows and columns keep
    their order, since the order of columns changes every pair quantity.

    >>> code = Code(3, [[0, 1], [1, 2], [0, 2]])
    >>> code.n, code.m, code.k
    (3, 3, 1)
    """

    _punctured: tuple[int, ...] = ()
    _family: dict[str, Any] | None = None

    def __init__(
        self, n: int, rows: Iterable[Iterable[int]], *, limits: Limits = DEFAULT_LIMITS
    ) -> None:
        if not _is_whole(n) or n < 1:
            raise InputError(f"n is {n!r:.40}, but a code has a whole length of at least 1")
        listed = [list(row) for row in rows]
        weights = [len(row) for row in listed]
        limits.check_code(n=int(n), m=len(listed), ones=sum(weights))
        _check_rows(n, listed)
        self._set(
            n,
            np.cumsum([0, *weights]),
            np.fromiter(chain.from_iterable(map(sorted, listed)), np.int32),
        )

    def _set(self, n: int, starts: ArrayLike, columns: ArrayLike) -> None:
        self.n = int(n)
        self._starts: Indices = np.array(starts, np.int32)
        self._columns: Indices = np.array(columns, np.int32)
        self.m = len(self._starts) - 1

    @classmethod
    def from_matrix(cls, matrix: Any, *, limits: Limits = DEFAULT_LIMITS) -> Self:
        """The code of H, given as nested lists, a numpy array or a scipy sparse matrix."""
        is_sparse = hasattr(matrix, "tocoo")
        if not is_sparse:
            matrix = _dense(matrix)
        if matrix.ndim != 2:
            raise InputError(f"matrix has {matrix.ndim} dimensions, but H has rows and columns")
        m, n = matrix.shape
        if n == 0:
            raise InputError("matrix has no columns")
        ones = matrix.count_nonzero() if is_sparse else int(np.count_nonzero(matrix))
        limits.check_code(n=n, m=m, ones=ones)
        if is_sparse:
            entries = matrix.tocoo(copy=True)
            entries.sum_duplicates()
            entries.eliminate_zeros()
            (rows, columns), values = entries.coords, entries.data
        else:
            rows, columns = np.nonzero(matrix)
            values = matrix[rows, columns]
        for wrong in np.flatnonzero(values != 1)[:1]:
            raise InputError(
                f"matrix[{rows[wrong]}][{columns[wrong]}] is {values[wrong]}, not 0 or 1"
            )
        code = cls.__new__(cls)
        code._set(n, *_compressed(m, rows, columns))
        return code

    @classmethod
    def from_generator(cls, matrix: Any, *, limits: Limits = DEFAULT_LIMITS) -> Self:
        """The code spanned by the rows of G, given as H is to `from_matrix`.

        Its H is as sparse as is quick to find. A `UserWarning` says that results depend on it.
        """
        from pairdec.codes.duals import DERIVED, dual  # That module builds on this one.

        code = cls.__new__(cls)
        derived = dual(Code.from_matrix(matrix, limits=limits), limits)
        code._set(derived.n, *checks_of(derived))
        warnings.warn(DERIVED, stacklevel=2)
        return code

    @property
    def punctured(self) -> list[int]:
        """The columns that its file marks as not sent: what `simulate` punctures by default."""
        return list(self._punctured)

    @property
    def rows(self) -> list[list[int]]:
        """The sorted column indices of each row."""
        columns = self._columns.tolist()
        return [columns[start:stop] for start, stop in pairwise(self._starts.tolist())]

    @property
    def matrix(self) -> "sparse.csr_array[np.uint8]":
        """H as a scipy sparse array."""
        from scipy import sparse  # Slow to import, and most runs never need it.

        ones = np.ones(len(self._columns), np.uint8)
        return sparse.csr_array((ones, self._columns, self._starts), (self.m, self.n), copy=True)

    @cached_property
    def id(self) -> str:
        """A hash of n and the rows."""
        return hashlib.sha256(to_bytes(self)).hexdigest()[:32]

    @property
    def k(self) -> int:
        """The dimension: n less the rank of H."""
        return len(self._encoder.message_positions)

    @property
    def message_positions(self) -> list[int]:
        """Where a codeword holds its message."""
        return list(self._encoder.message_positions.tolist())

    def encode(self, message: ArrayLike) -> Bits:
        """The codeword of k message bits, or one for each row of a matrix of messages."""
        bits = as_bits(message, "message")
        if bits.shape[-1] != self.k:
            raise InputError(f"message has {bits.shape[-1]} bits, but the code has k = {self.k}")
        words = self._encoder.encode(np.atleast_2d(bits))
        return words[0] if bits.ndim == 1 else words

    def __contains__(self, word: ArrayLike) -> bool:
        """Whether `word` is a codeword."""
        bits = as_bits(word, "word")
        return bits.shape == (self.n,) and all_satisfy(self._starts, self._columns, bits[None])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.id == other.id

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<Code n={self.n} m={self.m} ones={len(self._columns)}>"

    @cached_property
    def _triangulation(self) -> Triangulation:
        return Triangulation(self.n, self._starts, self._columns)

    @cached_property
    def _encoder(self) -> Encoder:
        return Encoder(self._triangulation)


# The functions below are the project's own access to a code, and no part of the public surface.


def from_entries(m: int, n: int, rows: NDArray[Any], columns: NDArray[Any]) -> Code:
    """For ones that are known to be distinct, in range and within the limits."""
    code = Code.__new__(Code)
    code._set(n, *_compressed(m, rows, columns))
    return code


def _compressed(m: int, rows: NDArray[Any], columns: NDArray[Any]) -> tuple[ArrayLike, ArrayLike]:
    order = np.lexsort((columns, rows))
    return np.searchsorted(rows[order], np.arange(m + 1)), columns[order]


def with_punctured(code: Code, columns: Any) -> Code:
    if not isinstance(columns, list) or not all(_is_whole(c) and 0 <= c < code.n for c in columns):
        raise InputError(f"punctured must be a list of columns from 0 to {code.n - 1}")
    if columns != code.punctured:
        code = copy.copy(code)
        code._punctured = tuple(sorted(set(map(int, columns))))
    return code


def with_family(code: Code, form: dict[str, Any]) -> Code:
    """A code that remembers how a request named it."""
    code = copy.copy(code)
    code._family = form
    return code


def family_of(code: Code) -> dict[str, Any] | None:
    return code._family


def checks_of(code: Code) -> tuple[Indices, Indices]:
    """H in compressed rows: row r is `columns[starts[r]:starts[r + 1]]`. Not to be written to."""
    return code._starts, code._columns


def encoder_of(code: Code) -> Encoder:
    return code._encoder


def quick_dimension(code: Code) -> int | None:
    """k, or None where finding it would take more than a few seconds."""
    return code.k if code._triangulation.work <= _QUICK_ELIMINATION_WORK else None


def to_bytes(code: Code) -> bytes:
    """n, m, the m + 1 row starts and the columns, as little-endian 32-bit integers."""
    return np.concatenate([[code.n, code.m], *checks_of(code)]).astype("<i4").tobytes()


def from_bytes(data: bytes) -> Code:
    numbers = np.frombuffer(data, "<i4")
    n, m = numbers[:2]
    code = Code.__new__(Code)
    code._set(n, numbers[2 : m + 3], numbers[m + 3 :])
    return code


@compiled
def all_satisfy(starts: Indices, columns: Indices, words: Bits) -> bool:
    """Whether H·word = 0 for every word. Eight are checked at once, one in each bit of a byte."""
    stacked, violated = np.empty(words.shape[1], np.uint8), np.uint8(0)
    for number, word in enumerate(words):
        for i in range(word.size):
            stacked[i] = word[i] + (stacked[i] + stacked[i] if number % 8 else 0)
        if number % 8 == 7 or number + 1 == words.shape[0]:
            for row in range(starts.size - 1):
                parity = np.uint8(0)
                for edge in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
                    parity ^= stacked[np.uint32(columns[edge])]
                violated |= parity
    return not violated


def as_bits(values: ArrayLike, name: str) -> Bits:
    """A vector or matrix of bits, or an error that names the first entry that is not one."""
    try:
        array = np.asarray(values if holds_no_text(values) else None)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.ndim not in (1, 2) or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a list of bits")
    for position in np.argwhere((array != 0) & (array != 1))[:1]:
        where = "".join(f"[{index}]" for index in position)
        raise InputError(f"{name}{where} is {array[tuple(position)]}, not 0 or 1")
    return np.array(array, np.uint8, order="C")


def _is_whole(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return float(value).is_integer()
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _check_rows(n: int, rows: list[list[int]]) -> None:
    for number, row in enumerate(rows):
        seen = set()
        for place, index in enumerate(row):
            if (type(index) is not int and not _is_whole(index)) or not 0 <= index < n:
                shown = repr(index) if isinstance(index, str) else str(index)
                raise InputError(
                    f"rows[{number}][{place}] is {shown:.40}, "
                    f"but column indices run from 0 to {n - 1}"
                )
            if index in seen:
                raise InputError(f"rows[{number}][{place}] repeats the index {index}")
            seen.add(index)


def _dense(matrix: Any) -> NDArray[Any]:
    if isinstance(matrix, Sequence) and all(hasattr(row, "__len__") for row in matrix):
        if len(matrix) == 0:
            raise InputError("matrix has no rows")
        for number, row in enumerate(matrix):
            if len(row) != len(matrix[0]):
                raise InputError(
                    f"matrix[{number}] has {len(row)} entries, but matrix[0] has {len(matrix[0])}"
                )
    with suppress(ValueError):
        if holds_no_text(matrix) and (array := np.asarray(matrix)).dtype.kind in "biuf":
            return array
    if not isinstance(matrix, Sequence | np.ndarray) or not all(map(np.iterable, matrix)):
        raise InputError("matrix must be a list of rows, each a list of 0s and 1s")
    for number, row in enumerate(matrix):
        for place, value in enumerate(row):
            if not np.isscalar(value) or value not in (0, 1):
                raise InputError(f"matrix[{number}][{place}] is {value!r:.40}, not 0 or 1")
    return np.array(matrix, np.bool_)
