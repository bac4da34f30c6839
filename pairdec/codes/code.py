"""A linear code over a finite field, given by a sparse parity-check matrix."""

import copy
import hashlib
import warnings
from collections.abc import Iterable
from functools import cached_property
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pairdec.basics.argument_types import (
    MatrixLike,
    PolynomialLike,
)
from pairdec.basics.arrays import Bits, Indices, Integers
from pairdec.basics.errors import InputError, LimitError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.public import public
from pairdec.codes import gf2, gfq, tanner_graph
from pairdec.codes.encoders import Encoders
from pairdec.codes.fields import BINARY, Field, field_of
from pairdec.codes.generator_map import GeneratorMap
from pairdec.codes.options import FieldOptions
from pairdec.codes.sparse_basis import sparse_basis
from pairdec.codes.validation import (
    OTHER_FIELD,
    any_of,
    are_symbols,
    as_dense,
    as_positions,
    as_symbols,
    check_rows,
    field_of_matrix,
    is_integer,
    sorted_values,
)
from pairdec.codes.words import are_codewords, quick_dimension

if TYPE_CHECKING:
    from scipy import sparse

LARGEST_GENERATOR_BITS = 2**28

DERIVED = (
    "the matrix was taken as a generator, and H was derived from it with rows as light as were "
    "quick to find; what the LP and the beliefs do depends on that choice of H, and ML does not"
)


@public(FieldOptions)
class Code:
    """A linear code: the words c of length n with H·c = 0 over GF(q).

    Rows and columns keep their order, since the order of the columns changes every pair quantity.
    An element of GF(p^m) is the integer whose base-p digits are its coefficients. Two codes are
    equal if they have the same H, and `word in code` tells whether a word is a codeword.

    Parameters
    ----------
    n
        The length of the code.
    rows
        For each row of H, the columns in which it is not 0, counted from 0.
    values
        The entries of H at those positions, in the same shape. By default they are all 1.

    Attributes
    ----------
    n : int
        The length.
    m : int
        The number of rows of H, some of which may be redundant.
    q : int
        The size of the field.

    Examples
    --------
    >>> import pairdec
    >>> code = pairdec.Code(3, [[0, 1], [1, 2], [0, 2]])
    >>> code.n, code.m, code.k, [1, 1, 1] in code
    (3, 3, 1, True)
    >>> pairdec.Code(3, [[0, 1, 2]], values=[[1, 2, 3]], q=4).encode([1, 1]).tolist()
    [1, 1, 1]
    """

    _punctured: tuple[int, ...] = ()
    _family: dict[str, Any] | None = None
    _generator: "Code | None" = None  # Its rows are those of the G that the code was given by.
    _is_identified_with_generator = False

    def __init__(
        self,
        n: int,
        rows: Iterable[Iterable[int]],
        *,
        values: Iterable[Iterable[int]] | None = None,
        q: int = 2,
        polynomial: PolynomialLike | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        field = field_of(q, polynomial)
        if not is_integer(n) or n < 1:
            raise InputError(f"n is {n!r:.40}, but a code has a whole length of at least 1")
        listed = [list(row) for row in rows]
        weights = [len(row) for row in listed]
        limits.check_code(n=int(n), m=len(listed), ones=sum(weights))
        check_rows(n, listed)
        columns = np.fromiter(chain.from_iterable(map(sorted, listed)), np.int32)
        entries = None if values is None else sorted_values(listed, values, field)
        self._set(n, np.cumsum([0, *weights]), columns, entries, field)

    def _set(
        self,
        n: int,
        indptr: ArrayLike,
        indices: ArrayLike,
        values: ArrayLike | None = None,
        field: Field = BINARY,
    ) -> None:
        self.n, self.q, self._field = int(n), field.q, field
        self._indptr: Indices = np.array(indptr, np.int32)
        self._indices: Indices = np.array(indices, np.int32)
        self._values: Bits = np.ones(len(self._indices), np.uint8)
        if values is not None:
            self._values[:] = values
        self.m = len(self._indptr) - 1
        self._encoders = Encoders(self.n, self._indptr, self._indices, self._values, field)

    @classmethod
    @public(FieldOptions)
    def from_matrix(
        cls,
        matrix: MatrixLike,
        *,
        q: int = 2,
        polynomial: PolynomialLike | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Self:
        """Make the code of a parity-check matrix.

        Parameters
        ----------
        matrix
            H, as nested lists, a numpy array or a scipy sparse matrix. An array of the `galois`
            package brings its own field and polynomial.

        Returns
        -------
        Code
            The code, with the rows and columns of H in their order.

        Examples
        --------
        >>> import pairdec
        >>> pairdec.Code.from_matrix([[1, 1, 0], [0, 1, 1]]).k
        1
        """
        field, is_sparse = field_of_matrix(matrix, q, polynomial), hasattr(matrix, "tocoo")
        array: Any = matrix if is_sparse else as_dense(matrix, field)
        if array.ndim != 2:
            raise InputError(f"matrix has {array.ndim} dimensions, but H has rows and columns")
        m, n = array.shape
        if n == 0:
            raise InputError("matrix has no columns")
        ones = array.count_nonzero() if is_sparse else int(np.count_nonzero(array))
        limits.check_code(n=n, m=m, ones=ones)
        if is_sparse:
            entries = array.tocoo(copy=True)
            entries.sum_duplicates()
            entries.eliminate_zeros()
            (rows, columns), values = entries.coords, entries.data
        else:
            rows, columns = np.nonzero(array)
            values = array[rows, columns]
        for wrong in np.flatnonzero(~are_symbols(values, field.q))[:1]:
            raise InputError(
                f"matrix[{rows[wrong]}][{columns[wrong]}] is {values[wrong]}, not {any_of(field)}"
                + OTHER_FIELD * bool(field.q == 2 and are_symbols(values, 256).all())
            )
        return cls._copy_of(from_entries(m, n, rows, columns, values, field))

    @classmethod
    @public(FieldOptions)
    def from_generator(
        cls,
        matrix: MatrixLike,
        *,
        q: int = 2,
        polynomial: PolynomialLike | None = None,
        limits: Limits = DEFAULT_LIMITS,
    ) -> Self:
        """Make the code that the rows of a generator matrix span.

        Its H is as sparse as is quick to find. What the LP decoders and belief propagation do
        depends on that choice, and a `UserWarning` says so. The code keeps G, and encodes a message
        m as m·G.

        Parameters
        ----------
        matrix
            G, as nested lists, a numpy array or a scipy sparse matrix. An array of the `galois`
            package brings its own field and polynomial.

        Returns
        -------
        Code
            The code, with a derived parity-check matrix.

        Raises
        ------
        LimitError
            If G is too large for H to be derived from it.

        Examples
        --------
        >>> import pairdec
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore"):
        ...     code = pairdec.Code.from_generator([[1, 1, 1]])
        >>> code.k, [1, 1, 1] in code
        (1, True)
        """
        generator = Code.from_matrix(matrix, q=q, polynomial=polynomial, limits=limits)
        derived = spanned_by(generator, limits)
        warnings.warn(DERIVED, stacklevel=2)
        return cls._copy_of(derived)

    @classmethod
    def _copy_of(cls, other: "Code") -> Self:
        code = cls.__new__(cls)
        vars(code).update(vars(other))
        return code

    @property
    def polynomial(self) -> list[int] | None:
        """The coefficients of the field's polynomial from x⁰ up, or None if q is prime."""
        return self._field.polynomial

    @property
    def punctured(self) -> list[int]:
        """The columns that the code's file or standard does not send. `simulate` punctures them."""
        return list(self._punctured)

    @property
    def rows(self) -> list[list[int]]:
        """The sorted column indices of each row."""
        return self._by_row(self._indices.tolist())

    @property
    def values(self) -> list[list[int]]:
        """The nonzero entries of each row of H, in the order of `rows`."""
        return self._by_row(self._values.tolist())

    def _by_row(self, entries: list[int]) -> list[list[int]]:
        return [entries[start:stop] for start, stop in pairwise(self._indptr.tolist())]

    @property
    def matrix(self) -> "sparse.csr_array[np.uint8]":
        """H as a scipy sparse array."""
        from scipy import sparse  # It is slow to import, and most runs never need it.

        arrays = self._values, self._indices, self._indptr
        return sparse.csr_array(arrays, (self.m, self.n), copy=True)

    @cached_property
    def id(self) -> str:
        """A hash of n and the rows, and of the field and the values if q > 2."""
        from pairdec.codes.serialising import to_bytes  # That module is built on this one.

        return hashlib.sha256(to_bytes(self)).hexdigest()[:32]

    @property
    def k(self) -> int:
        """The dimension: n less the rank of H."""
        return len(self._encoders.first.message_positions)

    @property
    def rate(self) -> float:
        """k over the number of columns that are not punctured."""
        return self.k / max(self.n - len(self._punctured), 1)

    @cached_property
    def girth(self) -> int | None:
        """The length of the shortest cycle in the Tanner graph of H, or None if there is none."""
        return tanner_graph.girth(self.n, self._indptr, self._indices)

    @property
    def column_weights(self) -> list[int]:
        """The number of nonzero entries in each column of H."""
        return list(np.bincount(self._indices, minlength=self.n).tolist())

    @property
    def row_weights(self) -> list[int]:
        """The number of nonzero entries in each row of H."""
        return list(np.diff(self._indptr).tolist())

    @property
    def message_positions(self) -> list[int]:
        """The positions of the message in a systematic codeword: the first k, if possible."""
        return list(self._encoders.systematic.message_positions.tolist())

    def encode(self, message: ArrayLike, *, systematic: bool | None = None) -> Bits:
        """Encode a message.

        Parameters
        ----------
        message
            k symbols, or a matrix with one message in each row.
        systematic
            Whether the codeword holds the message at `message_positions`, or else is m·G. The
            default is m·G if the code was given by a generator matrix G.

        Returns
        -------
        numpy.ndarray
            The codeword, or a matrix with one codeword in each row.

        Raises
        ------
        InputError
            If a message has another length than k or a symbol outside the field, or if m·G is asked
            of a code that was not given by G.

        Examples
        --------
        >>> import pairdec
        >>> pairdec.hamming(3).encode([1, 1, 0, 1]).tolist()
        [1, 1, 0, 1, 0, 0, 0]
        """
        from pairdec.codes.messages import codewords_of  # That module is built on this one.

        return codewords_of(self, message, systematic)

    def shortened(self, positions: Iterable[int]) -> "Code":
        """Keep the codewords that are 0 at some positions, and delete those positions.

        Parameters
        ----------
        positions
            The columns to delete from H, counted from 0.

        Returns
        -------
        Code
            The shorter code. Its punctured columns are those of this code that remain.

        Raises
        ------
        InputError
            If a position is out of range or repeated, or if none would remain.

        Examples
        --------
        >>> import pairdec
        >>> code = pairdec.hamming(3).shortened([0, 1])
        >>> code.n, code.k
        (5, 2)
        """
        kept = np.setdiff1d(np.arange(self.n), as_positions(positions, "positions", self.n))
        if not len(kept):
            raise InputError("positions holds every column, so no code would remain")
        return _with_columns(self, kept)

    def permuted(self, order: Iterable[int]) -> "Code":
        """Reorder the positions, as an interleaver does.

        Parameters
        ----------
        order
            A permutation of 0 to n − 1. Position i of the new code is position `order[i]` of this.

        Returns
        -------
        Code
            The code with the columns of H, and its punctured ones, in that order.

        Raises
        ------
        InputError
            If `order` is no permutation.

        Examples
        --------
        >>> import pairdec
        >>> pairdec.Code(3, [[0, 1]]).permuted([2, 0, 1]).rows
        [[1, 2]]
        """
        columns = as_positions(order, "order", self.n)
        if len(columns) != self.n:
            raise InputError(f"order has {len(columns)} entries, but the code has length {self.n}")
        code = _with_columns(self, columns)
        code._generator = self._generator and _with_columns(self._generator, columns)
        return code

    def extended(self) -> "Code":
        """Append an overall parity symbol, which makes the symbols of each codeword sum to 0.

        Returns
        -------
        Code
            The code of length n + 1, whose H has one more row. Punctured columns stay so.

        Examples
        --------
        >>> import pairdec
        >>> pairdec.golay(23).extended() == pairdec.golay(24)
        True
        """
        code, n = Code.__new__(Code), self.n + 1
        indptr = np.append(self._indptr, len(self._indices) + n)
        values = np.append(self._values, np.ones(n, np.uint8))
        code._set(n, indptr, np.append(self._indices, np.arange(n)), values, self._field)
        code._punctured = self._punctured
        code._generator = self._generator and _with_negated_sums(self._generator)
        return code

    def dual(self, *, limits: Limits = DEFAULT_LIMITS) -> "Code":
        """Make the dual code, whose words are the linear combinations of the rows of H.

        Parameters
        ----------
        limits
            The largest code and file that are accepted.

        Returns
        -------
        Code
            The dual, with no punctured columns. Its H is as sparse as is quick to find.

        Raises
        ------
        LimitError
            If its parity-check matrix is too large to be derived, or is past one of `limits`.

        Examples
        --------
        >>> import pairdec
        >>> pairdec.hamming(3).dual().k
        3
        """
        return _dual(self, limits, "the dual's H is past the limit of what can be derived")

    def __contains__(self, word: ArrayLike) -> bool:
        """Whether `word` is a codeword."""
        symbols = as_symbols(word, "word", self._field)
        return symbols.shape == (self.n,) and are_codewords(self, symbols[None])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.id == other.id

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        over = f" q={self.q}" * (self.q > 2)
        return f"<Code n={self.n} m={self.m} ones={len(self._indices)}{over}>"

    @cached_property
    def _generator_map(self) -> GeneratorMap | None:
        if self._generator is None:
            return None
        positions = self._encoders.first.message_positions
        return GeneratorMap(dense_checks(self._generator), positions, self._field)


# The functions below are the project's own access to a code, and no part of the public surface.


def from_entries(
    m: int,
    n: int,
    rows: NDArray[Any],
    indices: NDArray[Any],
    values: NDArray[Any] | None = None,
    field: Field = BINARY,
) -> Code:
    """Make a code from entries that are known to be distinct, in range and within the limits."""
    code, order = Code.__new__(Code), np.argsort(rows.astype(np.int64) * n + indices)
    indptr = np.searchsorted(rows[order], np.arange(m + 1))
    code._set(n, indptr, indices[order], None if values is None else values[order], field)
    return code


def from_dense(matrix: Any, field: Field, limits: Limits) -> Code:
    return Code.from_matrix(matrix, q=field.q, polynomial=field.polynomial, limits=limits)


def _with_columns(code: Code, columns: Integers) -> Code:
    """Return the code whose H has just these columns, in this order."""
    places = np.full(code.n, -1)
    places[columns] = np.arange(len(columns))
    moved = places[code._indices]
    rows, kept = np.repeat(np.arange(code.m), np.diff(code._indptr)), moved >= 0
    narrower = from_entries(
        code.m, len(columns), rows[kept], moved[kept], code._values[kept], code._field
    )
    return with_punctured(narrower, [place for place in places[code.punctured] if place >= 0])


def _with_negated_sums(code: Code) -> Code:
    """Return the matrix with one more column, which makes each row sum to 0."""
    matrix, field = dense_checks(code), code._field
    sums = gfq.product(matrix, np.ones((code.n, 1), np.uint8), field.arithmetic)
    matrix = np.hstack([matrix, field.arithmetic.minus[0][sums]])
    rows, columns = np.nonzero(matrix)
    return from_entries(code.m, code.n + 1, rows, columns, matrix[rows, columns], field)


def spanned_by(generator: Code, limits: Limits) -> Code:
    """Return the code that the rows of a matrix span. It keeps that matrix as its G."""
    refusal = "the generator is past the limit of what H can be derived from: give H"
    return with_generator(_dual(generator, limits, refusal), generator)


def _dual(code: Code, limits: Limits, refusal: str) -> Code:
    n, k = code.n, quick_dimension(code)
    if k is None or k * n > LARGEST_GENERATOR_BITS:
        raise LimitError(refusal)
    if code.q > 2:
        return from_dense(code._encoders.dense.generator(), code._field, limits)
    checks = sparse_basis(code._encoders.packed.generator(), n)
    limits.check_code(m=k, ones=int(np.bitwise_count(checks).sum(dtype=np.int64)))
    rows, columns = np.nonzero(gf2.unpack(checks, n))
    return from_entries(k, n, rows, columns)


def with_punctured(code: Code, columns: Any) -> Code:
    if not isinstance(columns, list) or not all(is_integer(c) and 0 <= c < code.n for c in columns):
        raise InputError(f"punctured must be a list of columns from 0 to {code.n - 1}")
    if columns != code.punctured:
        code = copy.copy(code)
        code._punctured = tuple(sorted(set(map(int, columns))))
    return code


def with_family(code: Code, form: dict[str, Any]) -> Code:
    """Return a copy of the code that remembers the family and parameters that it came from."""
    code = copy.copy(code)
    code._family = form
    return code


def with_generator(code: Code, generator: Code | None) -> Code:
    if generator is not code._generator:
        code = copy.copy(code)
        code._generator = generator
        vars(code).pop("_generator_map", None)
    return code


def generator_of(code: Code) -> Code | None:
    """Return the G that the code was given by. It is held as the H of the dual code."""
    return code._generator


def generator_map_of(code: Code) -> GeneratorMap | None:
    return code._generator_map


def family_of(code: Code) -> dict[str, Any] | None:
    return code._family


def checks_of(code: Code) -> tuple[Indices, Indices]:
    """Return the CSR `indptr` and `indices` of H, which must not be written to.

    Row r has its nonzero entries in the columns `indices[indptr[r]:indptr[r + 1]]`.
    """
    return code._indptr, code._indices


def values_of(code: Code) -> Bits:
    """Return the nonzero entries of H in CSR order, which must not be written to."""
    return code._values


def dense_checks(code: Code) -> Bits:
    return gfq.dense(code.n, *checks_of(code), code._values)


def alphabet_of(code: Code) -> Field:
    return code._field


def encoders_of(code: Code) -> Encoders:
    return code._encoders
