"""Encoding as m·G for a given generator matrix G, and the way back from a codeword to m."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pairdec.basics.arrays import Bits, Indices
from pairdec.codes import gf2, gfq
from pairdec.codes.fields import Field
from pairdec.codes.stepwise import Elimination


class GeneratorMap:
    """`positions` is any information set of the code that the rows of `matrix` span."""

    def __init__(self, matrix: Bits, positions: Indices, field: Field) -> None:
        self._field, self._positions, self.length = field, positions, len(matrix)
        self._at_positions = matrix[:, positions]
        self.codewords = _multiplication_by(matrix, field)

    @cached_property
    def _inverse(self) -> tuple[Indices, Callable[[Bits], Bits]]:
        """Reduce [Aᵀ | I] to [R | E], where A is G at the information set.

        A codeword c there has Aᵀ·m = c, so E·c is m at the pivots of R, if m is 0 elsewhere.
        """
        k, order = len(self._positions), np.arange(self.length, dtype=np.int32)
        matrix = np.ascontiguousarray(np.hstack([self._at_positions.T, np.eye(k, dtype=np.uint8)]))
        if self._field.q == 2:
            packed, pivots = Elimination(gf2.pack(matrix), order).completed()
            matrix = gf2.unpack(packed, self.length + k)
        else:
            matrix, pivots = Elimination(matrix, order, self._field.arithmetic).completed()
        return pivots, _multiplication_by(matrix[:, self.length :].T, self._field)

    @property
    def dependent_rows(self) -> Indices:
        """The rows of G that are combinations of earlier ones, and so can carry no symbol."""
        rows = np.arange(self.length, dtype=np.int32)
        return (
            rows[:0] if self.length == len(self._positions) else np.delete(rows, self._inverse[0])
        )

    def messages(self, words: Bits) -> Bits:
        independent, times_inverse = self._inverse
        messages = np.zeros((len(words), self.length), np.uint8)
        messages[:, independent] = times_inverse(words[:, self._positions])
        return messages


class _BinaryFactor:
    def __init__(self, matrix: Bits) -> None:
        self._packed, self._width = gf2.pack(matrix), matrix.shape[1]

    def __call__(self, rows: Bits) -> Bits:
        return gf2.unpack(gf2.product(np.array(rows, order="C"), self._packed), self._width)


class _Factor:
    def __init__(self, matrix: Bits, field: Field) -> None:
        self._matrix, self._arithmetic = np.array(matrix, order="C"), field.arithmetic

    def __call__(self, rows: Bits) -> Bits:
        return gfq.product(np.array(rows, order="C"), self._matrix, self._arithmetic)


def _multiplication_by(matrix: Bits, field: Field) -> Callable[[Bits], Bits]:
    return _BinaryFactor(matrix) if field.q == 2 else _Factor(matrix, field)
