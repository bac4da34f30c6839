"""The BCJR algorithm on the two-state tail-biting trellis of the symbol-pair channel.

The state is one bit, so each state metric is one ratio P(1)/P(0). With γ_ab the likelihood of a
pair's read given (a, b), and μ the message from the pair's first bit, the forward recursion is

    α = (γ_01 + γ_11·μ) / (γ_00 + γ_10·μ),

and the backward recursion exchanges γ_01 and γ_10. Each result is multiplied into the posterior of
the pair's other bit.

This is wrap-around BCJR: each pass starts from the metrics that the last one ended with. That
approximates the exact tail-biting posteriors, which would need a pass for each starting state.

A long ring is cut into stretches, which all start from the last pass's metrics in that way. They
are independent within a pass, so the lanes of a single frame can run across them.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from pairdec.basics.arrays import Bits, Integers, Singles
from pairdec.engines.belief_propagation.ratios import LARGEST_MESSAGE, LARGEST_POSTERIOR, clipped
from pairdec.engines.belief_propagation.state import State
from pairdec.runtime.compiled import subroutine, unrolled, with_compiled_methods
from pairdec.runtime.lane_moves import interleaved, load_at, store_at, store_interleaved
from pairdec.runtime.lanes import LANES, as_mask, broadcast, lane_arrays, load, store, where

# A pair has the likelihoods of 00, 01, 10 and 11, and the inverses of its messages to its two bits.
_ROWS_PER_PAIR = 6
_TO_FIRST_BIT, _TO_SECOND_BIT = 4, 5
_SHORTEST_RING_TO_CUT = 4096
# Frames are copied into their lanes in blocks of so many pairs, which stay in the cache.
_PAIRS_AT_ONCE = 64


@with_compiled_methods("load_frames", "detect")
class PairDetector(NamedTuple):
    """A row of `frames` has groups of four likelihoods, of 00, 01, 10 and 11.

    There is a group for each position if the reads are soft, or else for each possible read.
    """

    frames: Singles
    reads: Bits  # the group of each position; it has no columns if the groups come in order
    n: int
    stretch: int  # its number of pairs
    lanes: int  # how many a single frame's stretches fill, each with one or two
    # The rest has a column for each SIMD lane, and is allocated by `with_memory`.
    pairs: Singles  # the rows of each pair
    # These have no rows unless the lanes run across the stretches.
    bits: Singles  # the posteriors of a lane's bits, and of the one after its last
    tile: Singles

    def with_memory(self, is_across_frames: bool) -> Self:
        length = self.n if is_across_frames else self.n // self.lanes
        more = (0, 0) if is_across_frames else (length + LANES, LANES)
        pairs, bits, tile = lane_arrays(_ROWS_PER_PAIR * length, *more)
        pairs[:] = bits[:] = 1  # Idle lanes must hold ordinary numbers too.
        # A whole tile may be moved to or from the rows past the end of `bits`.
        return self._replace(pairs=pairs, bits=bits[: length + 1], tile=tile)

    def load_frames(self, state: State, frame_in_lane: Integers, new_lanes: int) -> None:
        if self.bits.size and self.reads.size:
            _look_up_pairs(self, frame_in_lane[0], state.posteriors)
            return
        length = self.pairs.shape[0] // _ROWS_PER_PAIR
        for first in range(0, length, _PAIRS_AT_ONCE):
            rows = self.pairs[_ROWS_PER_PAIR * first : _ROWS_PER_PAIR * (first + _PAIRS_AT_ONCE)]
            for lane in range(self.lanes if self.bits.size else LANES):
                if new_lanes >> lane & 1:
                    frame = frame_in_lane[0 if self.bits.size else lane]
                    start = first + lane * length * (self.bits.size > 0)
                    _load_pairs(rows, np.uint32(lane), self.frames[frame], self.reads[frame], start)

    def detect(self, posteriors: Singles, new_lanes: int) -> None:
        pairs, length, is_single_frame = self.pairs, self.stretch, self.bits.size > 0
        bits, end = self.bits if is_single_frame else posteriors, pairs.shape[0] // _ROWS_PER_PAIR
        if is_single_frame:
            _into_stretches(self, posteriors)
        _reset(bits, pairs, new_lanes)
        for first in range(0, end, 2 * length):
            _recursions(bits, pairs, first, min(end, first + 2 * length), length)
        # The last step of each recursion ends at a bit that two stretches share.
        for first in range(0, end, length):
            _last_step(bits, pairs, first + length - 1, np.int64(0))
        for lane in range(self.lanes if is_single_frame else 0):
            bits[0, lane] = bits[end, lane - 1 if lane else self.lanes - 1]
        for first in range(0, end, length):
            _last_step(bits, pairs, first, np.int64(1))
        if is_single_frame:
            _out_of_stretches(self, posteriors)


def stretches_of(n: int) -> tuple[int, int]:
    """Return the length of a ring's stretches, and how many lanes they fill."""
    if n < _SHORTEST_RING_TO_CUT:
        return n, 1
    lanes = max(count for count in range(1, LANES + 1) if n % count == 0)
    return n // lanes // (2 - n // lanes % 2), lanes


def pair_detector(n: int, frames: Singles, reads: Bits) -> PairDetector:
    none = np.empty((0, LANES), np.float32)
    return PairDetector(frames, reads, n, *stretches_of(n), none, none, none)


@subroutine
def _look_up_pairs(detector: PairDetector, frame: int, scratch: Singles) -> None:
    """Load a single frame. Its reads are transposed, and then choose their likelihoods."""
    reads, likelihoods, greatest = detector.reads[frame], detector.frames[frame], np.uint8(0)
    numbers = scratch.reshape(scratch.size)
    for i in range(reads.size):
        numbers[i], greatest = reads[i], max(greatest, reads[i])
    _into_stretches(detector, scratch)
    for i in range(detector.bits.shape[0] - 1):
        read = load(detector.bits, i)
        for pair in range(4):
            gamma = broadcast(likelihoods[pair])
            for group in range(1, greatest + 1):
                gamma = where(read == group, likelihoods[np.uint32(4 * group + pair)], gamma)
            store(detector.pairs, _ROWS_PER_PAIR * i + pair, gamma)


@subroutine
def _load_pairs(rows: Singles, lane: np.uint32, likelihoods: Singles, reads: Bits, at: int) -> None:
    for i in range(rows.shape[0] // _ROWS_PER_PAIR):
        first = np.uint32(4 * (np.int64(reads[np.uint32(at + i)]) if reads.size else at + i))
        for pair in range(4):
            rows[np.uint32(_ROWS_PER_PAIR * i + pair), lane] = likelihoods[first + np.uint32(pair)]


@subroutine
def _reset(posteriors: Singles, pairs: Singles, new_lanes: int) -> None:
    is_new = as_mask(new_lanes, posteriors)
    for i in range(posteriors.shape[0] if new_lanes else 0):
        store(posteriors, i, where(is_new, 1, load(posteriors, i)))
    for i in range(pairs.shape[0] // _ROWS_PER_PAIR if new_lanes else 0):
        for row in (_ROWS_PER_PAIR * i + _TO_FIRST_BIT, _ROWS_PER_PAIR * i + _TO_SECOND_BIT):
            store(pairs, row, where(is_new, 1, load(pairs, row)))


@subroutine
def _into_stretches(detector: PairDetector, posteriors: Singles) -> None:
    """Give the stretches their lanes. A row of `posteriors` has consecutive bits of one frame."""
    bits, lanes, length = detector.bits, detector.lanes, detector.n // detector.lanes
    for first in range(0, length, LANES):
        _transpose(
            posteriors, first, length, lanes, detector.tile, bits, first * LANES, LANES, LANES
        )
    for lane in range(LANES):
        bits[length, lane] = bits[0, (lane + 1) % lanes]


@subroutine
def _out_of_stretches(detector: PairDetector, posteriors: Singles) -> None:
    """Start from the last tile, since it may run on into the next stretch."""
    bits, lanes, length = detector.bits, detector.lanes, detector.n // detector.lanes
    for first in range((length - 1) // LANES * LANES, -1, -LANES):
        _transpose(
            bits, first * LANES, LANES, LANES, detector.tile, posteriors, first, length, lanes
        )


@unrolled
def _transpose(
    source: Singles,
    start: Any,
    step: Any,
    count: Any,
    tile: Singles,
    target: Singles,
    first: Any,
    stride: Any,
    kept: Any,
) -> None:
    """Transpose `count` vectors that lie `step` apart, into `kept` that lie `stride` apart."""
    for i in range(4):
        a = load_at(source, start + step * min(i, count - 1))
        b = load_at(source, start + step * min(i + 4, count - 1))
        c = load_at(source, start + step * min(i + 8, count - 1))
        d = load_at(source, start + step * min(i + 12, count - 1))
        store_interleaved(tile, 4 * i, a, b, c, d)
    for i in range(4):
        rows = interleaved(load(tile, i), load(tile, i + 4), load(tile, i + 8), load(tile, i + 12))
        for offset in range(4):
            if 4 * i + offset < kept:
                store_at(target, first + stride * (4 * i + offset), rows[offset])


@subroutine
def _recursions(posteriors: Singles, pairs: Singles, start: int, end: int, length: int) -> None:
    """Run all steps but the last of one stretch or two. They alternate, to hide their latency."""
    for step in range(length - 1):
        _recursion_step(posteriors, pairs, start + step, np.int64(0))
        _recursion_step(posteriors, pairs, start + length - 1 - step, np.int64(1))
        if start + length < end:
            _recursion_step(posteriors, pairs, start + length + step, np.int64(0))
            _recursion_step(posteriors, pairs, end - 1 - step, np.int64(1))


@subroutine
def _last_step(posteriors: Singles, pairs: Singles, pair: int, backwards: np.int64) -> None:
    _recursion_step(posteriors, pairs, pair, backwards)


@unrolled
def _recursion_step(posteriors: Singles, pairs: Singles, pair: Any, backwards: Any) -> None:
    """Pass a message through one pair: from its first bit to its second, or backwards."""
    first, second = pair, pair + 1 if pair + 1 < posteriors.shape[0] else 0
    source, target = (second, first) if backwards else (first, second)
    row = _ROWS_PER_PAIR * pair
    to_source, to_target = row + _TO_FIRST_BIT + backwards, row + _TO_SECOND_BIT - backwards
    incoming = clipped(load(posteriors, source) * load(pairs, to_source), LARGEST_MESSAGE)
    # The two digits of a branch metric are the source bit and the target bit.
    gamma_00, gamma_01 = load(pairs, row), load(pairs, row + 1 + backwards)
    gamma_10, gamma_11 = load(pairs, row + 2 - backwards), load(pairs, row + 3)
    state_metric = (gamma_01 + gamma_11 * incoming) / (gamma_00 + gamma_10 * incoming)
    extrinsic = load(posteriors, target) * load(pairs, to_target)
    posterior = clipped(extrinsic * state_metric, LARGEST_POSTERIOR)
    store(posteriors, target, posterior)
    store(pairs, to_target, extrinsic / posterior)
