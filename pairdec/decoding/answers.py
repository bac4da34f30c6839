"""The answers for many frames, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Integers
from pairdec.channels.track import Track

# Stored batches hold indices into these two, so add only at their ends.
Outcome: TypeAlias = Literal["decoded", "fractional", "time_limit", "unproved", "not_converged"]
Solver: TypeAlias = Literal[
    "admm",
    "glop",
    "cp-sat",
    "enumeration",
    "bp",
    "osd",
    "branch-and-cut",
    "dual-ascent",
    "min-sum",
    "dual-simplex",
]

OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
SOLVERS: tuple[Solver, ...] = get_args(Solver)
DECODED, FRACTIONAL, TIME_LIMIT, UNPROVED, NOT_CONVERGED = range(5)
# Only in a simulation: the answer is proved not to be the word sent, and was not worked out.
REFUTED = 255


@dataclass
class Answers:
    """Each array has an entry for each frame, in the caller's units. A missing objective is NaN."""

    outcomes: Bits
    """Indices into `OUTCOMES`."""
    solvers: Bits
    """Indices into `SOLVERS`."""
    has_word: Flags
    words: Bits
    objectives: Floats
    bounds: Floats
    seconds: Floats
    states: Bits
    """Each word's path of hidden states. It has no columns if the channel has no such states."""
    iterations: Integers
    """The iterations of belief propagation, or 0 where another kind of decoder gave the answer."""
    posterior_llrs: Floats
    """The soft outputs. They have no columns unless they were asked for."""
    pseudocodewords: dict[int, Floats] = field(default_factory=dict)
    certificates: dict[int, dict[str, Any] | str] = field(default_factory=dict)
    """A frame's certificate, or the reason why it has none."""

    @classmethod
    def blank(cls, count: int, n: int) -> Self:
        return cls(
            outcomes=np.full(count, TIME_LIMIT, np.uint8),
            solvers=np.zeros(count, np.uint8),
            has_word=np.zeros(count, np.bool_),
            words=np.zeros((count, n), np.uint8),
            objectives=np.full(count, np.nan),
            bounds=np.zeros(count),
            seconds=np.zeros(count),
            states=np.zeros((count, 0), np.uint8),
            iterations=np.zeros(count, np.int64),
            posterior_llrs=np.zeros((count, 0)),
        )

    def off_ring(self, track: Track) -> Self:
        """Return the answers in the code's own columns, given those on a track's ring."""
        if track.is_ring:
            return self
        llrs = self.posterior_llrs
        return replace(
            self,
            words=track.off_ring(self.words),
            states=self.states[:, : track.reads],
            posterior_llrs=track.off_ring(llrs) if llrs.size else llrs,
            pseudocodewords={f: track.off_ring(x, 0) for f, x in self.pseudocodewords.items()},
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        firsts = np.cumsum([0] + [len(part.outcomes) for part in parts]).tolist()
        joined: dict[str, Any] = {}
        for name in (each.name for each in fields(cls)):
            pieces = [getattr(part, name) for part in parts]
            if isinstance(pieces[0], dict):
                placed = zip(firsts, pieces, strict=False)
                joined[name] = {
                    at + frame_index: x for at, piece in placed for frame_index, x in piece.items()
                }
            else:
                joined[name] = np.concatenate(pieces)
        return cls(**joined)


def count_solvers(solvers: Bits) -> dict[str, int]:
    counts = np.bincount(solvers).tolist()
    return {solver: count for solver, count in zip(SOLVERS, counts, strict=False) if count}
