"""Every kind of read as the same problem: a cost for each branch of the tail-biting trellis.

A cost is a branch metric, which is a negative log-likelihood up to a scale and a constant.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers, as_kernel_input
from pairdec.channels import likelihoods
from pairdec.channels.memory import window_outputs
from pairdec.channels.reads import Reads
from pairdec.channels.samples import signal_distances
from pairdec.channels.trellis import PAIRS, Trellis, path_costs
from pairdec.channels.windows import ERASED
from pairdec.codes import gf2
from pairdec.runtime.compiled import compiled, subroutine

Cost = TypeVar("Cost", float, Floats)

_PAIR_ERRORS = likelihoods.PAIR_CONTRADICTIONS.astype(np.float64)

# With integer costs, a word within the first gap of a lower bound is an optimum of the LP, and a
# word within the second is ML.
INTEGER_LP_GAP, INTEGER_ML_GAP = 1e-6, 1 - 1e-6
# Real costs are scaled to this exponent, which keeps the smallest double beside the largest cost.
_LARGEST_EXPONENT = 500
_CAP_FACTOR = 2.0**24
_PARTIAL_SUMS = 64


def precision(n: int) -> float:
    """Return the relative precision of a certificate, where the costs are real numbers."""
    return (n + 8) * 2.0**-40


def surely_below(cost: Cost, n: int) -> Cost:
    """Return a threshold under which a word is cheaper than `cost`, beyond any rounding."""
    return cost * (1 - 2 * precision(n))


@dataclass(frozen=True)
class FrameCosts:
    """The branch costs of one frame, with a row for each section whose least entry is 0."""

    table: Floats
    is_integer: bool
    trellis: Trellis = PAIRS

    @cached_property
    def index(self) -> Indices:
        return np.arange(len(self.table), dtype=np.int32)

    def of(self, word: Bits) -> float:
        return float(_word_costs(self.trellis, self.table, self.index[None], word[None])[0])

    def cost_cap(self) -> float:
        """Return a cap on costs, far above the small ones but low enough to keep their digits."""
        if self.is_integer and self.table.max() <= _CAP_FACTOR:
            return _CAP_FACTOR
        positive = self.table[self.table > 0]
        if not len(positive):  # Every word costs the same, as when all reads are erased.
            return _CAP_FACTOR
        tenth = len(positive) // 10
        return float(_CAP_FACTOR * np.partition(positive, tenth)[tenth])

    def proves(self, bound: float, cost: float, integer_gap: float) -> bool:
        """Return whether a lower bound proves that a word of this cost is optimal."""
        gap = max(integer_gap * self.is_integer, precision(len(self.table)) * bound)
        return cost - bound <= gap


@dataclass(frozen=True)
class Costs:
    """The branch costs of many frames. Those of section i of frame f are `table[index[f, i]]`.

    Each frame is scaled by the power of two that brings it to a standard size. So its answer is the
    same at any such scale, and no solver overflows or underflows.
    """

    table: Floats
    index: Indices
    offsets: Floats
    """The sum of the minima that were subtracted from a frame's rows, in the caller's units."""
    exponents: Indices
    """One unit of the table is 2 to this power in the caller's units."""
    typical_costs: Floats
    """The size of a typical cost in each frame, which sets the solvers' step sizes."""
    is_integer: Flags
    """Whether a frame's costs are integers, so that a duality gap below 1 proves ML."""
    trellis: Trellis

    @classmethod
    def of(cls, reads: Reads) -> Self:
        form, count = reads.form, len(reads)
        offsets, exponents = np.zeros(count), np.zeros(count, np.int32)
        typical_costs, is_integer = np.ones(count), np.ones(count, np.bool_)
        if form.markov or form.confusion:
            in_nats = likelihoods.markov_branch_costs if form.markov else likelihoods.measured_costs
            table, index = in_nats(reads)
            offsets, is_integer = table.min(axis=1)[index].sum(axis=1), ~is_integer
            table -= table.min(axis=1, keepdims=True)
            p = min(max(form.own_p or 0, 1e-3), 0.3)
            typical_costs *= math.log((1 - p) * (form.trellis.windows - 1) / p)
        elif reads.kind == "received":
            symbols, index = likelihoods.distinct_reads(reads)
            table = _PAIR_ERRORS
            if not form.has_pairs:
                table = likelihoods.contradictions(symbols, form).astype(np.float64)
            if form.p is not None and (erased := likelihoods.erasures(reads)).any():
                weights = likelihoods.error_weights(form)[(symbols == ERASED).sum(axis=1)]
                table = table * weights[:, None]
                is_integer = ~likelihoods.are_partly_erased(erased, form)
        else:
            values, symbol_offsets = _soft_costs(reads)
            n, width = values.shape[1], values[0, 0].size if values.ndim > 2 else 4
            table = np.empty((count * n, width))
            index = np.arange(count * n, dtype=np.int32).reshape(count, n)
            values = as_kernel_input(values).reshape(count, -1)
            _standardise(
                values, 0.25 / precision(n), table, offsets, exponents, typical_costs, is_integer
            )
            offsets += symbol_offsets
        if form.decoding_trellis != form.trellis:  # The second bit of each pair costs nothing.
            table = table.repeat(2, axis=1)
        return cls(
            table, index, offsets, exponents, typical_costs, is_integer, form.decoding_trellis
        )

    def frame(self, number: int) -> FrameCosts:
        return FrameCosts(
            self.table[self.index[number]], bool(self.is_integer[number]), self.trellis
        )

    def as_reads(self, frames: slice | Integers, is_llr: bool) -> Reads:
        """Return binary pairs' costs as soft reads again, now at the standard size."""
        tables = self.table[self.index[frames]]
        return Reads("llr", tables[..., 2] - tables[..., 0]) if is_llr else Reads("costs", tables)

    def of_words(self, words: Bits) -> Floats:
        """Return the cost of one word in each frame."""
        return _word_costs(self.trellis, self.table, self.index, words)

    def in_callers_units(self, frames: int | slice | Integers, costs: Floats | float) -> Floats:
        return np.asarray(np.ldexp(costs, self.exponents[frames]) + self.offsets[frames])


def _soft_costs(reads: Reads) -> tuple[Floats, Floats | float]:
    """Return each section's costs, or its LLR if it is one bit, and each frame's offset."""
    form, values = reads.form, reads.values
    if form.taps:
        clean = window_outputs(form.taps)
        # A sample belongs to the window that ends with its bit.
        costs = (np.roll(values, 1 - form.window, axis=1)[..., None] - clean) ** 2
        if form.track:
            costs[:, form.track.reads :] = 0
        return costs, 0.0
    if reads.kind == "costs" or form.q == 2:
        return values, 0.0
    by_symbol = values.reshape(len(values), -1, form.bits, 1)
    signs = 2.0 * (np.arange(form.q) >> np.arange(form.bits)[:, None] & 1) - 1
    costs = sum(np.maximum(by_symbol[:, :, bit] * signs[bit], 0) for bit in range(form.bits))
    return np.asarray(costs), np.minimum(values, 0).sum(axis=1)


@compiled
def _standardise(
    values: Floats,
    largest_integer_sum: float,
    table: Floats,
    offsets: Floats,
    exponents: Indices,
    typical_costs: Floats,
    is_integer: Flags,
) -> None:
    """Fill the fields of `Costs`. Each row of `values` is a frame's n LLRs, or all its costs."""
    count = values.shape[0]
    n, width = table.shape[0] // count, table.shape[1]
    spans = np.empty(n)
    span_bits = spans.view(np.int64)
    for frame in range(count):
        given, rows = values[frame], table[frame * n : (frame + 1) * n]
        offset, total, largest = 0.0, 0.0, 0.0
        for i in range(n):
            if given.size == n:
                least, span = min(given[i], 0.0), abs(given[i])
                spans[i] = span
                rows[i, 0] = rows[i, 1] = 0.0 - least
                rows[i, 2] = rows[i, 3] = given[i] - least
            else:
                least = most = given[width * i]
                for position in range(np.uint32(width * i), np.uint32(width * i + width)):
                    least, most = min(least, given[position]), max(most, given[position])
                nearest = span = most - least
                for branch in range(width):
                    rows[i, branch] = cost = given[np.uint32(width * i + branch)] - least
                    nearest = cost if 0 < cost < nearest else nearest
                # With many branches, the runner-up gives the scale, and the worst branch does not.
                spans[i] = span if width <= 4 else nearest
            offset, total, largest = offset + least, total + span, max(largest, span)
        exponent = _finest_power_of_two(given) if total else 0
        is_integer[frame] = total <= math.ldexp(largest_integer_sum, exponent)
        if not is_integer[frame]:
            exponent = math.frexp(largest)[1] - _LARGEST_EXPONENT
        offsets[frame], exponents[frame] = offset, exponent
        # The factor is applied in two halves, since it may be too large for a double.
        first, second = math.ldexp(1.0, -exponent // 2), math.ldexp(1.0, -exponent - -exponent // 2)
        # A double's bits are nearly its logarithm, so averaging them gives a geometric mean.
        logarithms, nonzero, entries = 0, 0, rows.reshape(-1)
        for position in range(entries.size):
            entries[position] = entries[position] * first * second
        for i in range(n):
            spans[i] = spans[i] * first * second
            logarithms, nonzero = logarithms + (span_bits[i] >> 32), nonzero + (spans[i] > 0)
        if nonzero:
            span_bits[0] = logarithms // nonzero << 32
            typical_costs[frame] = spans[0]


@subroutine
def _finest_power_of_two(values: Floats) -> int:
    """Return the largest e for which every value is a multiple of 2^e."""
    finest = 1024
    for bits in values.view(np.int64):
        if bits << 1:
            lowest = int(np.int64(gf2.lowest_one(bits | 1 << 52)))
            finest = min(finest, max(bits >> 52 & 2047, 1) - 1075 + lowest)
    return finest


@subroutine
def word_cost(table: Floats, index: Indices, word: Bits) -> float:
    total = table[index[-1], 2 * word[-1] + word[0]]
    for i in range(index.size - 1):
        total += table[np.uint32(index[i]), np.uint32(2 * word[i] + word[np.uint32(i + 1)])]
    return float(total)


def _word_costs(trellis: Trellis, table: Floats, index: Indices, words: Bits) -> Floats:
    if trellis == PAIRS:
        return _pair_costs(table, index, words)
    return path_costs(trellis, table, index, words)[0]


@compiled
def _pair_costs(table: Floats, index: Indices, words: Bits) -> Floats:
    costs = np.empty(words.shape[0])
    for frame in range(costs.size):
        costs[frame] = word_cost(table, index[frame], words[frame])
    return costs


def log_likelihoods_as_measured(reads: Reads, words: Bits) -> Floats:
    """Return ln P(reads | word) for one word in each frame. Both are those of the ring."""
    table, index = likelihoods.measured_likelihoods(reads[: 1 if reads.form.has_pairs else None])
    with np.errstate(divide="ignore"):
        costs = -np.log(table)
    if reads.form.has_pairs:
        return -_received_pair_costs(costs, reads, words)[0]
    return -_word_costs(reads.form.trellis, costs, index, words)


def _received_pair_costs(table: Floats, reads: Reads, words: Bits) -> tuple[Floats, Floats]:
    """Return each word's cost and the least that any could have, with no index for each section."""
    tallies = _tally_pairs(np.require(reads.values, np.uint8, ["C", "W"]), words)
    paid, least = (
        np.where(tallies, each, 0) * tallies for each in (table, table.min(axis=1)[:, None])
    )
    return paid.sum(axis=(1, 2)), least.sum(axis=(1, 2))


@compiled
def _tally_pairs(reads: Bits, words: Bits) -> Indices:
    """Count in each frame how often each read meets each pair of its word."""
    tallies, keys = np.zeros((len(reads), 64), np.int32), np.empty(reads.shape[1], np.uint8)
    for frame in range(len(reads)):
        given, word, following = reads[frame], words[frame], words[frame, 1:]
        for i in range(following.size):
            keys[i] = 4 * given[i] + 2 * word[i] + following[i]
        keys[-1], tally = 4 * given[-1] + 2 * word[-1] + word[0], tallies[frame]
        for key in keys:
            tally[key] += 1
    return tallies.reshape(-1, 16, 4)


def callers_costs(reads: Reads, words: Bits) -> tuple[Floats, Floats]:
    """Return the cost of one word in each frame, and the least cost that any word could have.

    Both are in the caller's units. Binary LLRs, samples and pairs need no `Costs` for this.
    """
    if reads.kind == "llr" and reads.form.q == 2:
        return _llr_costs(as_kernel_input(reads.values), words)
    if reads.kind == "samples":
        return signal_distances(reads, words)
    if reads.kind == "received" and reads.form.is_plain:
        return _received_pair_costs(_table_of_pairs(reads), reads, words)
    costs = Costs.of(reads)
    return costs.in_callers_units(slice(None), costs.of_words(words)), costs.offsets


def _table_of_pairs(reads: Reads) -> Floats:
    if reads.form.confusion:
        return likelihoods.measured_costs(reads[:1])[0]
    weights = likelihoods.error_weights(reads.form)[(likelihoods.ALL_PAIRS == ERASED).sum(axis=1)]
    return np.asarray(_PAIR_ERRORS * np.nan_to_num(weights)[:, None])


@compiled
def _llr_costs(llr: Floats, words: Bits) -> tuple[Floats, Floats]:
    """Sum in several interleaved parts, which vectorises without depending on the machine."""
    (count, n), parts = llr.shape, _PARTIAL_SUMS
    costs, offsets, sums = np.empty(count), np.empty(count), np.empty((2, parts))
    negative, above = sums[0], sums[1]
    for frame in range(count):
        sums[:] = 0
        for first in range(0, n, parts):
            values, bits = llr[frame, first : first + parts], words[frame, first : first + parts]
            for i in range(values.size):
                least = values[i] if values[i] < 0 else 0.0
                negative[i] += least
                above[i] += (values[i] if bits[i] else 0.0) - least
        offsets[frame] = negative[: min(n, parts)].sum()
        costs[frame] = above[: min(n, parts)].sum() + offsets[frame]
    return costs, offsets
