"""Gauss-Jordan elimination in short steps, so that a time limit or Ctrl-C can stop it."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Indices
from pairdec.codes import gf2, gfq
from pairdec.codes.fields import Arithmetic
from pairdec.runtime.compiling import cancellable
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.interrupts import ctrl_c_deferred

# A step updates at most this many array elements, which takes about a tenth of a second.
_ELEMENTS_PER_STEP = 2**27
# Threads may share a code. The lock is not the elimination's own, so that codes can be pickled.
_one_step_at_a_time = threading.Lock()


class Elimination:
    """The reduction of `matrix` in place, with pivots taken from the columns in `order`.

    The matrix is packed bits or, with `arithmetic`, a byte for each element of GF(q). The short
    steps in `filling` write its entries first. An elimination that was stopped can be continued.
    """

    def __init__(
        self,
        matrix: NDArray[Any],
        order: Indices,
        arithmetic: Arithmetic | None = None,
        filling: Iterable[Callable[[], None]] = (),
    ) -> None:
        self.matrix, self.pivots = matrix, np.empty(0, np.int32)
        self._columns_left, self._arithmetic, self._filling = order, arithmetic, deque(filling)

    def continue_until(self, deadline: Deadline) -> bool:
        """Take at least one step, and return whether the elimination is complete."""
        while not self.is_complete:
            # A kernel changes nothing until it is compiled, so Ctrl-C need not wait for that.
            with ctrl_c_deferred() as interrupt, cancellable(interrupt), _one_step_at_a_time:
                if self._filling:
                    self._filling[0]()
                    self._filling.popleft()
                if not self._filling:
                    self._reduce_next_columns()
            if deadline.passed():
                break
        return self.is_complete

    def completed(self) -> tuple[NDArray[Any], Indices]:
        """Return the reduced matrix and its pivot columns, however long that takes."""
        self.continue_until(Deadline())
        return self.matrix, self.pivots

    @property
    def is_complete(self) -> bool:
        return not len(self._columns_left) or len(self.pivots) == len(self.matrix)

    def _reduce_next_columns(self) -> None:
        count = max(1, _ELEMENTS_PER_STEP // max(self.matrix.size, 1))
        columns, rank = self._columns_left[:count], len(self.pivots)
        if self._arithmetic is None:
            found = gf2.eliminate(self.matrix, columns, rank)
        else:
            found = gfq.eliminate(self.matrix, self._arithmetic, columns, rank)
        self.pivots = np.concatenate([self.pivots, found])
        self._columns_left = self._columns_left[count:]


def pivots_by(
    deadline: Deadline, matrix: NDArray[Any], order: Indices, arithmetic: Arithmetic | None = None
) -> Indices | None:
    """Reduce `matrix` in place and return its pivot columns, or None if time runs out."""
    elimination = Elimination(matrix, order, arithmetic)
    return elimination.pivots if elimination.continue_until(deadline) else None
