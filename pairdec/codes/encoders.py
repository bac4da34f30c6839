"""The eliminations and encoders of one parity-check matrix, each made when it is first needed.

An elimination is kept, so that it can go on after a time limit.
"""

from functools import cached_property

import numpy as np

from pairdec.basics.arrays import Bits, Indices
from pairdec.codes import gfq
from pairdec.codes.elimination import Encoder, Triangulation
from pairdec.codes.fields import Field
from pairdec.codes.stepwise import Elimination
from pairdec.runtime.deadline import Deadline, OutOfTimeError

# This much elimination takes a few seconds on one core.
QUICK_WORK, QUICK_SECONDS = 2**35, 5
_SECONDS_PER_OPERATION, _TRIANGULATION_SECONDS_PER_ONE = 1e-10, 4e-7


class Encoders:
    def __init__(
        self, n: int, indptr: Indices, indices: Indices, values: Bits, field: Field
    ) -> None:
        self._n, self._indptr, self._indices, self._values = n, indptr, indices, values
        self._m, self._field = len(indptr) - 1, field

    @cached_property
    def _triangulation(self) -> Triangulation:
        return Triangulation.of(self._n, self._indptr, self._indices)

    @cached_property
    def _packed_elimination(self) -> Elimination:
        return self._triangulation.elimination()

    @cached_property
    def dense_elimination(self) -> Elimination:
        """It starts at the last column, so that the message is as far left as it can be."""
        matrix = gfq.dense(self._n, self._indptr, self._indices, self._values)
        order = np.arange(self._n, dtype=np.int32)[::-1].copy()
        return Elimination(matrix, order, self._field.arithmetic)

    @property
    def elimination(self) -> Elimination:
        """The elimination that gives the rank."""
        return self._packed_elimination if self._field.q == 2 else self.dense_elimination

    @cached_property
    def packed(self) -> Encoder:
        assert self._field.q == 2
        return Encoder(self._triangulation, *self._packed_elimination.completed())

    @cached_property
    def dense(self) -> gfq.Encoder:
        return gfq.Encoder(*self.dense_elimination.completed(), self._field.arithmetic)

    @property
    def first(self) -> Encoder | gfq.Encoder:
        """The encoder that comes with the rank, for work to which any information set will do."""
        return self.packed if self._field.q == 2 else self.dense

    def check_size(self) -> None:
        if self._field.q == 2:
            self._triangulation.check_size()
        else:
            gfq.check_size(self._m, self._n)

    def work(self, deadline: Deadline) -> int | None:
        """Estimate the operations that the rank takes, unless even that would pass the deadline."""
        if self._field.q > 2:
            return self._m * self._n * max(8 * min(self._m, self._n), 256)
        if "_triangulation" not in vars(self):
            try:
                deadline.reserve(len(self._indices) * _TRIANGULATION_SECONDS_PER_ONE)
            except OutOfTimeError:
                return None
        return self._triangulation.work

    # A triangulation puts its pivots wherever they are cheap, and so may scatter the message. If
    # the last n − k columns are independent, a second triangulation keeps its pivots among them.

    @cached_property
    def _last_columns(self) -> tuple[Triangulation, Elimination] | None:
        """The test of those columns, unless its outcome is known without one."""
        positions = self.first.message_positions
        is_leading = not len(positions) or positions[-1] == len(positions) - 1
        if self._field.q > 2 or is_leading or not len(self._triangulation.rows):
            return None
        form = self._triangulation.of_last_columns(len(positions))
        return (form, form.elimination()) if form else None

    @cached_property
    def _second(self) -> tuple[Triangulation, Elimination] | None:
        if self._last_columns is None:
            return None
        form, elimination = self._last_columns
        if len(elimination.completed()[1]) < len(form.unknown):
            return None
        whole = self._triangulation.with_triangle_of(form)
        return whole, whole.elimination()

    @cached_property
    def systematic(self) -> Encoder | gfq.Encoder:
        """The encoder of messages, which fill the first k positions wherever that is possible."""
        if self._second is None:
            return self.first
        return Encoder(self._second[0], *self._second[1].completed())

    def has_systematic_by(self, deadline: Deadline) -> bool:
        """Work towards `systematic`, and return whether it is ready before the deadline."""
        return (
            self.elimination.continue_until(deadline)
            and (not self._last_columns or self._last_columns[1].continue_until(deadline))
            and (not self._second or self._second[1].continue_until(deadline))
        )

    def may_have_systematic_by(self, deadline: Deadline) -> bool:
        """Do as `has_systematic_by`, but do not begin what is far from ending in time."""
        if "systematic" in vars(self):
            return True
        work = self.work(deadline)
        return (
            work is not None
            and work * _SECONDS_PER_OPERATION <= deadline.remaining()
            and self.has_systematic_by(deadline)
        )

    def is_first_systematic(self, deadline: Deadline) -> bool:
        """Return whether `first` is shown to be `systematic` before the deadline."""
        if self._field.q > 2 or not len(self._triangulation.rows):
            return True
        return self.may_have_systematic_by(deadline) and self._second is None
