"""Parity checks for a code that is given by its generator."""

import hashlib

import numpy as np

from pairdec.basics.arrays import Integers, Words
from pairdec.basics.errors import LimitError
from pairdec.basics.limits import Limits
from pairdec.codes import gf2
from pairdec.codes.code import (
    Code,
    alphabet_of,
    dense_encoder_of,
    encoder_of,
    from_dense,
    from_entries,
    quick_dimension,
)

DERIVED = (
    "the matrix was taken as a generator, and H was derived from it with rows as light as were "
    "quick to find; what the LP and the beliefs do depends on that choice of H, and ML does not"
)

# Changing these changes which H a generator gives.
_MOST_ROUNDS, _WORK = 200, 2**30
_LARGEST_MATRIX_BITS = 2**28


def dual(code: Code, limits: Limits) -> Code:
    """The code whose words are the sums of `code`'s checks.

    Its checks are light words of `code`. Over GF(2), each random information set offers a basis of
    them, and the lightest independent ones are kept.
    """
    n, count = code.n, quick_dimension(code)
    if count is None or count * n > _LARGEST_MATRIX_BITS:
        raise LimitError("the generator is past the limit of what H can be derived from: give H")
    if code.q > 2:
        return from_dense(dense_encoder_of(code).generator(), alphabet_of(code), limits)
    rows = lightest = encoder_of(code).generator()
    for round_ in range(
        min(_MOST_ROUNDS, _WORK // (1 + count * count * (n // 16 + 8) + 8 * count * n))
    ):
        keys = hashlib.shake_128(f"dual {round_}".encode()).digest(8 * n)
        rows = rows.copy()
        gf2.eliminate(
            rows, np.argsort(np.frombuffer(keys, "<u8"), kind="stable").astype(np.int32), 0
        )
        lighter = rows[_weights(rows) < _weights(lightest).max(initial=0)]
        if len(lighter):
            lightest = _independent(np.concatenate([lightest, lighter]), n)
    limits.check_code(m=count, ones=int(_weights(lightest).sum()))
    checks, columns = np.nonzero(gf2.unpack(lightest, n))
    return from_entries(count, n, checks, columns)


def _weights(rows: Words) -> Integers:
    return np.asarray(np.bitwise_count(rows).sum(axis=1, dtype=np.int64))


def _independent(rows: Words, n: int) -> Words:
    """The lightest that span them all."""
    order = np.argsort(_weights(rows), kind="stable").astype(np.int32)
    return rows[gf2.eliminate(gf2.pack(gf2.unpack(rows, n).T), order, 0)]
