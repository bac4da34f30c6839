"""The likelihoods of received windows, and which windows contradict a word.

A window is read wrongly with probability p, and is then equally likely to be any other window.
Erased symbols are summed over.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Flags, Floats, Indices, Integers
from pairdec.channels.forms import PLAIN, ReadForm
from pairdec.channels.memory import stationary_distribution
from pairdec.channels.reads import Reads, dominating_cost
from pairdec.channels.windows import ERASED, pair_symbols, symbols_of

# This p is assumed for single symbols, since no two reads overlap to estimate it from.
_USUAL_P = 0.05


def contradictions(symbols: NDArray[Any], form: ReadForm) -> Flags:
    """Return, for each read and each window, whether they differ in a symbol that is not erased."""
    differs = np.zeros((len(symbols), 1), np.bool_)
    for read in symbols.T[..., None]:
        here = (read != np.arange(form.q)) & (read != ERASED)
        differs = (differs[:, :, None] | here[:, None, :]).reshape(len(symbols), -1)
    return differs


ALL_PAIRS = symbols_of(np.arange(16), PLAIN)
PAIR_CONTRADICTIONS = contradictions(ALL_PAIRS, PLAIN)


def distinct_reads(reads: Reads) -> tuple[NDArray[Any], Indices]:
    """Return the symbols of the distinct reads, and which of those is at each position."""
    if reads.form.has_pairs:
        return ALL_PAIRS, np.ascontiguousarray(reads.values, np.int32)
    base, size = reads.form.q + 1, reads.form.window
    keys = np.zeros(reads.values.shape[:2], np.int64)
    for position in range(size):
        keys = keys * base + np.minimum(reads.values[..., position], base - 1)
    if base**size <= keys.size:  # Counting is then quicker than sorting.
        is_met = np.bincount(keys.ravel(), minlength=base**size) > 0
        distinct, index = np.flatnonzero(is_met), (is_met.cumsum() - 1)[keys]
    else:
        distinct, index = np.unique(keys, return_inverse=True)
    symbols = distinct[:, None] // base ** np.arange(size)[::-1] % base
    return np.where(symbols == base - 1, ERASED, symbols), index.astype(np.int32).reshape(
        keys.shape
    )


def erasures(reads: Reads) -> Bits:
    """Return how many symbols of each window are erased."""
    if reads.form.has_pairs:
        return np.asarray((reads.values >> 3) + (reads.values >> 2 & 1))
    return np.asarray((reads.values == ERASED).sum(axis=2, dtype=np.uint8))


def errors_in(reads: Reads, words: Bits) -> Flags:
    """Return which received windows contradict the word, given one word for each frame."""
    values, count = reads.values, reads.values.shape[1]
    words = reads.form.track.on_ring(words) if reads.form.track else words
    if reads.form.has_pairs:
        return np.asarray((values ^ pair_symbols(words)[:, :count]) & ~(values >> 2) & 3 != 0)
    errors = np.zeros(values.shape[:2], np.bool_)
    for offset in range(reads.form.window):
        read = values[..., offset]
        errors |= (read != np.roll(words, -offset, axis=1)[:, :count]) & (read != ERASED)
    return errors


def log_read_probabilities(
    p: Any, erased: Bits | Integers, form: ReadForm
) -> tuple[Floats, Floats]:
    """Return ln P(read | window) for a read that agrees with the window, and for one that errs."""
    windows, compatible = form.trellis.windows, float(form.q) ** erased.astype(np.float64)
    with np.errstate(divide="ignore"):
        agrees = np.log1p(-p * ((windows - compatible) / (windows - 1)))
        return agrees, np.log(p) + np.log(compatible / (windows - 1))


def log_likelihoods(reads: Reads, errors: Flags, p: float | None) -> Floats:
    """Return ln P(reads | word) for each frame, given which reads are wrong.

    With hidden states, the forward algorithm sums over their paths.
    """
    form, erased = reads.form, erasures(reads)
    rates = np.array(form.markov.p if form.markov else [p])
    agrees, differs = log_read_probabilities(rates, np.arange(form.window + 1)[:, None], form)
    if not form.markov:
        return np.asarray(np.where(errors, differs[erased, 0], agrees[erased, 0]).sum(axis=1))
    emissions, transitions = np.exp([agrees, differs]), np.array(form.markov.transitions)
    forward, total = stationary_distribution(form.markov), np.zeros(len(reads))
    for is_error, count in zip(errors.T.view(np.uint8), erased.T, strict=True):
        forward = forward * emissions[is_error, count]
        with np.errstate(divide="ignore"):
            total += np.log(mass := forward.sum(axis=1))
        # A matrix product would round differently for different numbers of frames.
        forward = (forward / np.where(mass > 0, mass, 1)[:, None])[..., None] * transitions
        forward = forward.sum(axis=1)
    return total


def nats_per_error(reads: Reads, p: Floats) -> Floats:
    """Return the log-likelihood that a unit of cost stands for in each window, at each frame's p.

    An error costs `error_weights` units.
    """
    nats = nats_by_erasures(p[:, None], reads.form) / error_weights(reads.form)
    return np.take_along_axis(nats, erasures(reads).astype(np.intp), axis=1)


def error_weights(form: ReadForm) -> Floats:
    """Return the cost of an error in a window with 0, 1, … erased symbols, where the first is 1.

    An error is likelier the more is erased. That depends on p, and without p all errors cost alike.
    """
    if form.p is None:
        return np.ones(form.window + 1)
    nats = nats_by_erasures(np.array(form.p), form)
    return np.asarray(nats / nats[0])


def nats_by_erasures(p: Floats, form: ReadForm) -> Floats:
    """Return ln P(agrees)/P(errs), in a form that keeps its digits at both ends of p's range."""
    windows, erased = form.trellis.windows, np.arange(form.window + 1)
    with np.errstate(divide="ignore"):
        excess = np.log(np.maximum(windows - 1 - p * windows, 0)) - np.log(p)
    return np.asarray(np.logaddexp(0, excess - erased * np.log(form.q)))


def are_partly_erased(erased: Bits, form: ReadForm) -> Flags:
    """Return whether each frame has a window with some of its symbols erased, but not all."""
    return np.asarray(((erased > 0) & (erased < form.window)).any(axis=1))


def are_likeliest_errors(errors: Flags, erased: Bits, form: ReadForm) -> Flags:
    """Return whether each frame's errors are in the windows where errors are likeliest.

    A word with the fewest errors is then ML, whatever p is.
    """
    least_in_errors = np.where(errors, erased, form.window).min(axis=1)
    most_elsewhere = np.where(errors | (erased == form.window), 0, erased).max(axis=1)
    return np.asarray(least_in_errors >= most_elsewhere)


def markov_branch_costs(reads: Reads) -> tuple[Floats, Indices]:
    """Return a table of −ln P(state, read | previous state, window), and each position's row.

    The first section draws its state from the stationary distribution, so the hidden chain is not
    tail-biting although the windows are.
    """
    form, (symbols, index) = reads.form, distinct_reads(reads)
    assert form.markov is not None
    erased = (symbols == ERASED).sum(axis=1)[:, None, None]
    agrees, differs = log_read_probabilities(np.array(form.markov.p), erased, form)
    emission_costs = -np.where(contradictions(symbols, form)[..., None], differs, agrees)[
        :, :, None, :
    ]
    firsts, first_index = np.unique(index[:, 0], return_inverse=True)
    with np.errstate(divide="ignore"):
        transitions, initial = (
            -np.log(form.markov.transitions),
            -np.log(stationary_distribution(form.markov)),
        )
    table = np.concatenate(
        [
            emission_costs + transitions,
            emission_costs[firsts] + initial + np.zeros_like(transitions),
        ]
    )
    # A forbidden branch gets a finite cost that does not depend on the other frames of the batch.
    largest_cost = -np.log(min(filter(None, [*np.ravel(form.markov.transitions), *form.markov.p])))
    table[np.isinf(table)] = dominating_cost(index.shape[1] * (2 * largest_cost + 64))
    index = np.column_stack([len(symbols) + first_index, index[:, 1:]]).astype(np.int32)
    if form.track:  # The chain ends with the last read.
        index[:, form.track.reads :] = len(table)
        table = np.concatenate([table, np.zeros_like(table[:1])])
    return table.reshape(len(table), -1), index


def measured_likelihoods(reads: Reads) -> tuple[Floats, Indices]:
    """Return a table of P(read | window) on a measured channel, and each position's row."""
    form, (symbols, index) = reads.form, distinct_reads(reads)
    assert form.confusion is not None
    return form.confusion.likelihoods(symbols, form.q), index


def measured_costs(reads: Reads) -> tuple[Floats, Indices]:
    """Do likewise for −ln P(read | window), with `forbidding_cost` in the place of infinity."""
    table, index = measured_likelihoods(reads)
    with np.errstate(divide="ignore"):
        return np.minimum(0.0 - np.log(table), forbidding_cost(reads)), index


def forbidding_cost(reads: Reads) -> float:
    """Return at least twice what a word can cost on a measured channel, if it is possible."""
    assert reads.form.confusion is not None
    matrix = reads.form.confusion.matrix
    return dominating_cost(reads.values.shape[1] * -np.log(matrix[matrix > 0].min()))


def estimated_p(reads: Reads) -> Floats:
    """Estimate p from how often neighbouring reads disagree on the b − 1 symbols that they share.

    They do so with probability 2r − r²·S/(S − 1), where the shared part has S values and is wrong
    with probability r.
    """
    form = reads.form
    if form.window == 1:
        return np.full(len(reads), _USUAL_P)
    is_read_twice, disagrees = _compare_neighbours(reads)
    disagreement = (disagrees.sum(axis=1) + 0.5) / (is_read_twice.sum(axis=1) + 1)
    windows = form.trellis.windows
    most = 1 - form.q / windows
    return np.asarray((1 - 1 / windows) * (1 - np.sqrt(1 - np.minimum(disagreement / most, 0.9))))


def _compare_neighbours(reads: Reads) -> tuple[Flags, Flags]:
    """Return where two reads both have all the symbols that they share, and where those differ."""
    values = reads.values
    earlier = np.concatenate([values[:, -1:], values[:, :-1]], axis=1)
    if reads.form.has_pairs:  # Shifting a packed pair moves its first bit to the second's place.
        heads = values >> 1
        is_read_twice = (heads | earlier) & 4 == 0
        return is_read_twice, is_read_twice & ((heads ^ earlier) & 1 == 1)
    heads, tails = values[..., :-1], earlier[..., 1:]
    is_read_twice = ((heads | tails) < ERASED).all(axis=2)
    return is_read_twice, is_read_twice & (heads != tails).any(axis=2)
