"""Automorphisms of a code that are shifts, and so preserve every word's window weight."""

from collections.abc import Iterator

import numpy as np

from pairdec.basics.arrays import Bits, Integers
from pairdec.codes.code import Code, alphabet_of
from pairdec.codes.words import are_codewords, encoded
from pairdec.runtime.deadline import Deadline

_LARGEST_GENERATOR = 2**26


def orbits(code: Code, window: int, deadline: Deadline) -> Integers:
    """Return the number of each position's orbit, under the largest group of shifts that is found.

    All orbits have the same size. The groups that are tried are the cyclic and constacyclic shifts
    by a divisor of n and, for single symbols, the quasi-cyclic shifts within blocks.
    """
    if code.k * code.n <= _LARGEST_GENERATOR:
        generator = encoded(code, np.eye(code.k, dtype=np.uint8))
        sample = encoded(
            code, np.random.default_rng(0).integers(code.q, size=(1, code.k), dtype=np.uint8)
        )
        for labels, sources in _shifts(code.n, window):
            for factor in range(1, code.q):
                deadline.raise_if_passed()
                if all(_keeps(code, words, sources, factor) for words in (sample, generator)):
                    return labels
    return np.arange(code.n)


def _shifts(n: int, window: int) -> Iterator[tuple[Integers, Integers]]:
    positions = np.arange(n)
    for size in (size for size in range(n, 1, -1) if n % size == 0):
        yield positions % (n // size), np.roll(positions, n // size)
        if window == 1 and size < n:
            yield positions // size, np.roll(positions.reshape(-1, size), 1, axis=1).ravel()


def _keeps(code: Code, words: Bits, sources: Integers, factor: int) -> bool:
    shifted, wraps = np.ascontiguousarray(words[:, sources]), sources > np.arange(code.n)
    shifted[:, wraps] = alphabet_of(code).arithmetic.times[factor][shifted[:, wraps]]
    return are_codewords(code, shifted)
