"""A measured channel, on which each window has its own distribution of reads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Floats
from pairdec.basics.errors import InputError

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Confusion:
    matrix: Floats
    """Row w has the probability of each read of the window w."""

    @classmethod
    def of(cls, rows: list[list[float]]) -> Self:
        matrix = np.array(rows, np.float64)
        return cls(matrix / matrix.sum(axis=1, keepdims=True))

    @cached_property
    def errors(self) -> Floats:
        """The matrix without its diagonal."""
        return np.asarray(self.matrix - np.diag(self.matrix.diagonal()))

    @cached_property
    def p(self) -> float:
        """The probability of a wrong read, where all windows are equally likely."""
        return float(self.errors.sum(axis=1).mean())

    @property
    def highest_p(self) -> float:
        """The mean probability of a wrong read at which some window is never read rightly."""
        return float(self.p / (self.errors.sum(axis=1).max() or 1))

    @cached_property
    def forbids(self) -> bool:
        return not self.matrix.all()

    def scaled_to(self, p: float, name: str = "p") -> "Confusion":
        if abs(p - self.p) <= _ROUNDING * self.p:
            return self
        if p > self.highest_p * (1 + _ROUNDING):
            raise InputError(
                f"{name} is {p}, but this matrix's mean error probability reaches only "
                f"{self.highest_p:.6g} before that of a window passes 1"
            )
        errors = self.errors * (p / self.p)
        rest = 1 - errors.sum(axis=1)
        return Confusion(errors + np.diag(np.where(rest < _ROUNDING, 0, rest)))

    def likelihoods(self, symbols: NDArray[Any], q: int) -> Floats:
        """Return P(read | window), with a row for each read. Erased symbols are summed over."""
        (count, window), windows = symbols.shape, len(self.matrix)
        rows, is_erased = np.ones((count, windows)), symbols >= q
        for pattern in np.unique(is_erased[~is_erased.all(axis=1)], axis=0):
            by_symbol = self.matrix.T.reshape(*[q] * window, windows)
            summed = by_symbol.sum(axis=tuple(np.flatnonzero(pattern)))
            alike = (is_erased == pattern).all(axis=1)
            rows[alike] = summed[tuple(symbols[alike][:, ~pattern].T)]
        return rows
