"""The one place where the algorithms are chosen for a channel and a field.

Each is imported when it is first asked for, since a decoder needs only some of them.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from pairdec.channels.forms import ReadForm
from pairdec.channels.trellis import PAIRS

if TYPE_CHECKING:
    from pairdec.basics.arrays import Bits
    from pairdec.engines.belief_propagation.detectors import Detectors
    from pairdec.engines.iterative_lp import IterativeLp
    from pairdec.engines.simplex.lazy import LazyProgram


class Engines:
    """The algorithm for each task. Binary pairs have their own, and single bits are written so."""

    def __init__(self, form: ReadForm) -> None:
        self.has_augmented_code = form.q == 2 and form.decoding_trellis == PAIRS
        """Whether a word's cost is linear in its bits and their differences."""
        self.has_plain_pairs = self.has_augmented_code and form.is_plain
        """The dicode channel has the trellis of pairs too, but not their likelihoods."""

    @cached_property
    def iterative_lp(self) -> "IterativeLp":
        """The compiled LP solver, which settles most frames of a batch."""
        from pairdec.engines.iterative_lp import Admm, DualAscent

        return Admm() if self.has_augmented_code else DualAscent()

    @cached_property
    def simplex_lp(self) -> Callable[..., "LazyProgram"]:
        """The formulation in which GLOP solves the LP of a frame that is left."""
        from pairdec.engines.simplex.flows import FlowProgram
        from pairdec.engines.simplex.pairs import pair_program

        return pair_program if self.has_augmented_code else FlowProgram

    @cached_property
    def ordered_statistics(self) -> Callable[..., "Bits | None"]:
        from pairdec.engines.search.ordered_statistics import on_augmented_code, on_trellis

        return on_augmented_code if self.has_augmented_code else on_trellis

    @cached_property
    def detectors(self) -> "Detectors":
        from pairdec.engines.belief_propagation.detectors import FOR_ANY_TRELLIS, FOR_PAIRS

        return FOR_PAIRS if self.has_plain_pairs else FOR_ANY_TRELLIS
