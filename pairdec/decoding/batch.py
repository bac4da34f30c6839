"""Decoding many frames: a decoder works on all of them at once, and then on each that is left."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Integers
from pairdec.basics.errors import SolverError
from pairdec.campaigns.campaign import FRAMES_FOR_LANES
from pairdec.catalogue import decoder_entry, module_name
from pairdec.channels.costs import Costs, log_likelihoods_as_measured, surely_below
from pairdec.channels.forms import ReadForm, ReadKind
from pairdec.channels.reads import Reads, without_infinities
from pairdec.channels.track import ring_code
from pairdec.channels.trellis import path_costs
from pairdec.codes.code import Code, checks_of
from pairdec.codes.words import are_codewords
from pairdec.decoding.answers import OUTCOMES, REFUTED, SOLVERS, TIME_LIMIT, Answers
from pairdec.decoding.certificates import certificates_of
from pairdec.decoding.frame import OpenFrame
from pairdec.decoding.options import DecodeOptions
from pairdec.engines.inequalities import DualSolution
from pairdec.engines.selection import Engines
from pairdec.runtime import clock
from pairdec.runtime.deadline import Deadline
from pairdec.runtime.lanes import LANES
from pairdec.runtime.memory import keep_freed_memory

# The number of edges in one batch bounds a kernel's memory, and the time of one iteration of it.
_MOST_FRAMES, _EDGES_AT_ONCE = 4096, 2**24
# Without tables of costs, a read takes at most 26 bytes. A batch of the second size stays in the
# last cache, which makes it quicker unless that leaves the SIMD lanes too few frames.
_READS_AT_ONCE, _CACHED_READS = 19 * 10**6, 2**21
# A detector with at most so many branches in a section takes about as long as the checks do.
_FEW_BRANCHES = 64


def _with_overtime(time_limit: float) -> float:
    """Return when a frame's counted work is stopped, should it be slower than was estimated.

    The margin also lets `ilp` offer the word of `bp-osd` after its search has run out of time.
    """
    return 1.25 * time_limit + 0.5


class Decoder(Protocol):
    """The two functions that each module of `decoders` provides."""

    def start(self, batch: "Batch") -> None:
        """Work on all frames together. Those whose outcome is still a time-out are left open."""

    def finish(self, batch: "Batch", frame_index: int, deadline: Deadline) -> None:
        """Work on one open frame."""


def decode_reads(code: Code, reads: Reads, options: DecodeOptions, deadline: Deadline) -> Answers:
    step, parts = frames_at_once(code, options.decoder, reads.kind, reads.form), []
    step = max(1, step // 8) if options.certificate else step  # A multiplier takes eight bytes.
    keep_freed_memory()
    for first in range(0, len(reads), step):
        finite, infinities = without_infinities(reads[first : first + step])
        batch = Batch(code, finite, options, deadline, infinities=infinities)
        for frame_index in batch.start():
            batch.finish(frame_index, options.time_limit)
        answers = batch.checked_answers()
        if options.certificate:
            answers.certificates = certificates_of(
                batch.code, batch.reads, answers, batch.dual_solutions
            )
        if reads.form.markov:
            costs = batch.costs
            answers.states = path_costs(costs.trellis, costs.table, costs.index, answers.words)[1]
        parts.append(answers.off_ring(batch.track))
    answers = Answers.joined(parts)
    answers.words[~answers.has_word] = 0
    return answers


def frames_at_once(
    code: Code,
    decoder: str,
    kind: ReadKind,
    form: ReadForm,
    words_only: bool = False,
    more: float = 1,
) -> int:
    """Return the size of a batch. Frames with tables of soft costs take more memory each.

    Reads that are made on demand, in a narrower format, leave room for `more` times as many frames.
    """
    ones = len(checks_of(code)[1])
    edges, branches = ones + 2 * code.n, form.trellis.branches
    is_compact = code.q == 2 and 2 < branches <= _FEW_BRANCHES and kind != "costs"
    is_compact &= not form.confusion or form.has_pairs
    if is_compact and decoder_entry(decoder).is_one_kernel:
        wanted = int(min(max(more * _CACHED_READS / code.n, FRAMES_FOR_LANES), more * _MOST_FRAMES))
        fitting = min(wanted, 8 * _EDGES_AT_ONCE // edges, _READS_AT_ONCE // code.n)
        return max(LANES, fitting - fitting % LANES)
    if Engines(form).has_plain_pairs:
        return max(
            LANES, min(_MOST_FRAMES, _EDGES_AT_ONCE // edges // (1 if kind == "received" else 4))
        )
    fitting = _EDGES_AT_ONCE // (ones * code.q + code.n * branches)
    # The test of the word sent keeps nothing of a frame but its costs.
    is_lean = kind == "received" or (words_only and decoder == "lp" and code.q == 2)
    return max(1, min(LANES, fitting), min(_MOST_FRAMES, fitting // (1 if is_lean else 4)))


class Sent(NamedTuple):
    """The words that a simulation sent. They may end a frame early, but improve no answer."""

    words: Bits
    words_only: bool


class Batch:
    """Frames that are decoded together, with their answers so far.

    Its code, its reads and its words are those of the ring, as `pairdec.channels.track` makes it.
    """

    def __init__(
        self,
        code: Code,
        reads: Reads,
        options: DecodeOptions,
        deadline: Deadline,
        sent: Sent | None = None,
        infinities: Reads | None = None,
    ) -> None:
        """`infinities` marks the reads that were infinite, as `without_infinities` does."""
        self.given_code, self.given_reads, self.track = code, reads, reads.form.track_over(code.n)
        self.code, self.reads = ring_code(code, self.track), reads.on_ring()
        self.sent = sent and sent._replace(words=self.track.on_ring(sent.words))
        self.infinities = infinities and infinities.on_ring()
        self.options, self.deadline, self.engines = options, deadline, Engines(reads.form)
        # This is the deadline of the work on all frames together.
        self.overtime = deadline.within(len(reads) * _with_overtime(options.time_limit))
        # Until the end, `words` also holds the best codeword met by a frame that has no answer.
        self.answers = Answers.blank(len(reads), self.code.n)
        # This is what `start` has learnt of the frames that it left open.
        self.open_frames: dict[int, OpenFrame] = {}
        self.dual_solutions: dict[int, DualSolution] = {}  # only where certificates are wanted
        module = f"pairdec.decoding.decoders.{module_name(options.decoder)}"
        self._decoder: Decoder = clock.imported(module)

    @cached_property
    def costs(self) -> Costs:
        return Costs.of(self.reads)

    @property
    def forbids(self) -> bool:
        """Whether some reads may rule a window out."""
        confusion = self.reads.form.confusion
        return self.infinities is not None or bool(confusion and confusion.forbids)

    def are_forbidden(self, frame_indices: Integers, words: Bits) -> Flags:
        """Return whether the reads of each of these frames rule its word out."""
        if not (self.forbids and len(frame_indices)):
            return np.zeros(len(frame_indices), np.bool_)
        if self.infinities is None:
            return np.isinf(log_likelihoods_as_measured(self.reads[frame_indices], words))
        return Costs.of(self.infinities[frame_indices]).of_words(words) > 0

    def start(self) -> list[int]:
        """Run the decoder's first stage, and return the positions of the frames left open."""
        started, seconds = clock.now(), self.answers.seconds
        self._decoder.start(self)
        self.deadline.raise_if_cancelled()
        # The frames share the time of the set-up equally.
        seconds += max(0.0, clock.now() - started - seconds.sum()) / len(seconds)
        return list(np.flatnonzero(self.answers.outcomes == TIME_LIMIT).tolist())

    def finish(self, frame_index: int, time_limit: float) -> bool:
        """Work on an open frame, and return whether the batch's deadline was what stopped it."""
        started, seconds = clock.now(), self.answers.seconds
        is_last_chance = self.deadline.remaining() <= time_limit - seconds[frame_index]
        deadline = self.deadline.within(time_limit - seconds[frame_index])
        self._decoder.finish(self, frame_index, deadline)
        seconds[frame_index] += clock.now() - started
        return bool(self.deadline.passed() or (is_last_chance and deadline.passed()))

    def share_time(self, frame_indices: slice | Integers, seconds: float, steps: Integers) -> None:
        """Charge the time of one kernel call to its frames, in proportion to their iterations."""
        self.answers.seconds[frame_indices] += seconds * steps / max(steps.sum(), 1)

    def checked_answers(self) -> Answers:
        if not are_codewords(self.code, self.answers.words):
            raise SolverError("a solver returned a word that fails a parity check")
        return self.answers

    def open_frame(self, frame_index: int) -> OpenFrame:
        if frame_index not in self.open_frames:
            costs = self.costs.frame(frame_index)
            frame = OpenFrame(self.code, costs, self.options, self.deadline, self.engines)
            if self.sent and self.sent.words_only:
                frame.refuted_below = surely_below(
                    costs.of(self.sent.words[frame_index]), self.code.n
                )
            self.open_frames[frame_index] = frame
        return self.open_frames[frame_index]

    @contextmanager
    def solving(self, frame_index: int, deadline: Deadline) -> Iterator[OpenFrame]:
        """Yield an open frame, and record its final state as its answer."""
        frame = self.open_frame(frame_index)
        overtime = _with_overtime(self.options.time_limit) - self.answers.seconds[frame_index]
        frame.deadline, frame.overtime = deadline, self.deadline.within(overtime)
        yield frame
        del self.open_frames[frame_index]
        if self.options.certificate:
            self.dual_solutions[frame_index] = frame.dual_solution
        answers, word, cost = self.answers, frame.word, frame.cost
        answers.outcomes[frame_index] = (
            REFUTED if frame.is_refuted else OUTCOMES.index(frame.outcome)
        )
        answers.solvers[frame_index] = SOLVERS.index(frame.solver)
        answers.words[frame_index] = 0 if word is None else word
        if frame.pseudocodeword is not None:
            word, cost = None, frame.pseudocodeword_cost
            answers.pseudocodewords[frame_index] = frame.pseudocodeword
        answers.has_word[frame_index] = word is not None
        is_exact = frame.outcome == "decoded" and frame.costs.is_integer
        self.record_costs(frame_index, cost, cost if is_exact else min(frame.bound, cost))

    def record_costs(
        self, frame_indices: int | slice | Integers, costs: Floats | float, bounds: Floats | float
    ) -> None:
        """Record costs and bounds in the units of `self.costs`. An infinite cost means no word."""
        costs = np.where(costs < np.inf, costs, np.nan)
        self.answers.objectives[frame_indices] = self.costs.in_callers_units(frame_indices, costs)
        self.answers.bounds[frame_indices] = self.costs.in_callers_units(frame_indices, bounds)
