"""The union bound on the word error rate of ML decoding, in which a tie is an error.

It is the sum, over the nonzero codewords, of the probability that the codeword is at least as
likely as the zero word that was sent. Counts and probabilities are both too extreme for doubles, so
all the work is on logarithms.
"""

import math
from collections.abc import Sequence

import numpy as np

from pairdec.basics.arrays import Floats, Integers
from pairdec.runtime.clock import imported
from pairdec.runtime.deadline import Deadline

# A term that is this far below the largest, in nats, keeps the Bhattacharyya bound.
_NEGLIGIBLE = 60


def on_awgn(counts: Sequence[int], variance: float) -> float:
    weights, log_counts = _nonzero(counts)
    return _capped_sum(
        log_counts + imported("scipy.special").log_ndtr(-np.sqrt(weights / variance))
    )


def on_symmetric(counts: Sequence[int], reads: int, p: float, deadline: Deadline) -> float:
    """Return the bound where a read is wrong with probability p, and has `reads` possible values.

    Where a codeword differs from the one sent, a read favours the one sent, or favours the other,
    or is neither's. So the pairwise probability is a binomial mixture over the reads that decide.
    """
    special, (weights, log_counts) = imported("scipy.special"), _nonzero(counts)
    log_right, log_misleading = math.log1p(-p), math.log(p) - math.log(reads - 1)
    neither = p * (1 - 1 / (reads - 1))
    bhattacharyya = neither + 2 * math.exp((log_right + log_misleading) / 2)
    terms = log_counts + weights * math.log(bhattacharyya)
    log_factorials = special.gammaln(np.arange(weights.max(initial=0) + 1) + 1)
    log_losing = _log_losing(log_right, log_misleading, log_factorials, deadline)
    largest = -math.inf
    for index in np.argsort(-terms):
        if terms[index] < largest - _NEGLIGIBLE or largest >= 0:
            break
        deadline.raise_if_passed()
        weight = weights[index]
        deciding = np.arange(weight + 1)
        ways = log_factorials[weight] - log_factorials[deciding] - log_factorials[weight - deciding]
        parts = ways + log_losing[deciding] + special.xlogy(weight - deciding, neither)
        terms[index] = log_counts[index] + np.logaddexp.reduce(parts)
        largest = max(largest, terms[index])
    return _capped_sum(terms)


def _log_losing(
    log_right: float, log_misleading: float, log_factorials: Floats, deadline: Deadline
) -> Floats:
    """For each j, return ln P(all of j reads decide, and at least half of them mislead)."""
    deciding = np.arange(len(log_factorials))
    misleading, right = (deciding + 1) // 2, deciding // 2
    first = log_factorials - log_factorials[misleading] - log_factorials[right]
    first += misleading * log_misleading + right * log_right
    ratio, term, total = math.exp(log_misleading - log_right), *np.ones((2, len(first)))
    while term.max() > 1e-18:
        deadline.raise_if_passed()
        term = term * ratio * right / (misleading + 1)
        total, misleading, right = total + term, misleading + 1, right - 1
    return np.asarray(first + np.log(total))


def _nonzero(counts: Sequence[int]) -> tuple[Integers, Floats]:
    weights = [weight for weight, count in enumerate(counts) if weight and count]
    return np.array(weights, np.int64), np.array([math.log(counts[w]) for w in weights])


def _capped_sum(log_terms: Floats) -> float:
    """Return the sum, but at most 1, and never 0 by underflow, since that would be no bound."""
    if not len(log_terms):
        return 0.0
    return max(math.exp(min(0.0, np.logaddexp.reduce(log_terms))), math.ulp(0))
