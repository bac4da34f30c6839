"""Sampling the supports of light codewords, as sums of two rows of random systematic generators."""

import numpy as np

from pairdec.basics.arrays import Bits, Integers
from pairdec.codes import gf2
from pairdec.codes.code import Code, alphabet_of
from pairdec.design.column_order.distance_annealing import window_weights
from pairdec.distances.exact.sets import generator_of, make_systematic, random_runs
from pairdec.runtime.deadline import Deadline

_SETS, _MOST_PAIRS = 64, 4096


def light_supports(
    code: Code,
    order: Integers,
    window: int,
    most: int,
    random: np.random.Generator,
    deadline: Deadline,
) -> Bits:
    """Return distinct supports, with those first that have the fewest windows in this order."""
    rows, (plus, _, times, _) = generator_of(code), alphabet_of(code).arithmetic
    pairs, found = np.array(np.triu_indices(code.k, 1)).T, np.empty((0, code.n), np.uint8)
    for _ in range(_SETS):
        deadline.raise_if_passed()
        make_systematic(code, rows, order[random_runs(code.n, window, random) % code.n], deadline)
        words = gf2.unpack(rows, code.n) if code.q == 2 else rows
        first, second = (
            pairs if len(pairs) <= _MOST_PAIRS else random.choice(pairs, _MOST_PAIRS)
        ).T
        if code.q == 2:
            sums = words[first] ^ words[second]
        else:
            factors = random.integers(1, code.q, (len(first), 1))
            sums = plus[words[first], times[factors, words[second]]]
        found = distinct(np.concatenate([found, words != 0, sums != 0]))
        found = found[np.argsort(window_weights(found[:, order], window), kind="stable")[:most]]
    return found


def distinct(supports: Bits) -> Bits:
    packed = np.ascontiguousarray(np.packbits(supports, axis=1))
    return supports[np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True)[1]]
