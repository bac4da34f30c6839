"""Gallager's ensemble of regular LDPC codes."""

import hashlib

import numpy as np

from pairdec.basics.argument_types import PolynomialLike
from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.public import public
from pairdec.codes.code import Code, from_entries
from pairdec.codes.fields import field_of
from pairdec.codes.options import FieldOptions


@public(FieldOptions)
def gallager(
    n: int,
    column_weight: int = 3,
    row_weight: int = 4,
    seed: int = 0,
    *,
    q: int = 2,
    polynomial: PolynomialLike | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Code:
    """Make a random regular LDPC code from Gallager's ensemble.

    The first band of rows covers the columns in order, `row_weight` at a time. Each further band
    does the same after a random permutation. Over GF(q) the entries are in the same places, with
    random values.

    Parameters
    ----------
    n
        The length of the code.
    column_weight
        The number of checks on each symbol.
    row_weight
        The number of symbols in each check, which must divide the length.
    seed
        The seed of the permutations and the values.

    Returns
    -------
    Code
        The code. The same arguments give the same matrix in every release.

    References
    ----------
    Gallager, "Low-density parity-check codes", IRE Transactions on Information Theory 8(1), 1962.

    Examples
    --------
    >>> import pairdec
    >>> pairdec.gallager(60, 3, 4, seed=1).m
    45
    """
    check_gallager(n, column_weight, row_weight, limits)
    orders = [np.arange(n)]
    for band in range(1, column_weight):
        # A hash gives the permutation, since numpy does not promise to keep its own.
        keys = hashlib.shake_128(f"gallager {seed} {band}".encode()).digest(8 * n)
        orders.append(np.argsort(np.frombuffer(keys, "<u8"), kind="stable"))
    columns, values = np.concatenate(orders), None
    if (field := field_of(q, polynomial)).q > 2:
        keys = hashlib.shake_128(f"gallager {seed} values".encode()).digest(8 * columns.size)
        values = np.frombuffer(keys, "<u8") % (field.q - 1) + 1
    rows = np.arange(columns.size) // row_weight
    return from_entries(columns.size // row_weight, n, rows, columns, values, field)


def check_gallager(
    n: int, column_weight: int, row_weight: int, limits: Limits, name: str = "n"
) -> None:
    for label, value in ((name, n), ("column_weight", column_weight), ("row_weight", row_weight)):
        if value < 1:
            raise InputError(f"{label} is {value}, but must be at least 1")
    limits.check_code(n=n, m=n * column_weight // row_weight, ones=n * column_weight)
    if n % row_weight:
        raise InputError(f"{name} is {n}, which is not a multiple of row_weight = {row_weight}")
