"""The LDPC codes of IEEE 802.11 and of 5G, from the standards' tables beside this file."""

from contextlib import suppress
from fractions import Fraction
from importlib.resources import files

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.basics.public import public
from pairdec.codes.code import Code, with_punctured
from pairdec.codes.families.quasi_cyclic import lifted
from pairdec.codes.validation import whole_number

_WIFI_LENGTHS, _WIFI_RATES, _WIFI_BLOCKS = (648, 1296, 1944), ("1/2", "2/3", "3/4", "5/6"), 24
# Set i of 5G's lifting sizes holds a·2^j, for the i-th of these values of a.
_NR_SETS, _LARGEST_NR_LIFTING = (2, 3, 5, 7, 9, 11, 13, 15), 384


@public()
def wifi(n: int = 648, rate: str | float = "1/2", *, limits: Limits = DEFAULT_LIMITS) -> Code:
    """Make one of the twelve LDPC codes of IEEE 802.11 (WiFi).

    Parameters
    ----------
    n
        The length: 648, 1296 or 1944.
    rate
        The rate: `1/2`, `2/3`, `3/4` or `5/6`.

    Returns
    -------
    Code
        The code. The same arguments give the same matrix in every release.

    Raises
    ------
    InputError
        If the standard has no such code. The message lists those that it has.

    References
    ----------
    IEEE Standard 802.11-2020, Annex F.

    Examples
    --------
    >>> import pairdec
    >>> pairdec.wifi(648, "5/6").k
    540
    """
    if n not in _WIFI_LENGTHS:
        raise InputError(f"n is {n!r:.40}, but a WiFi code has length 648, 1296 or 1944")
    heading = f"\n{int(n)} {_wifi_rate(rate)}\n"
    table = _table("wifi.txt").partition(heading)[2].partition("\n\n")[0]
    shifts = np.array(table.split(), np.int64).reshape(-1, _WIFI_BLOCKS)
    return lifted(shifts, int(n) // _WIFI_BLOCKS, limits)


def _wifi_rate(rate: str | float) -> str:
    with suppress(ValueError, ZeroDivisionError, StopIteration):
        numerator, _, denominator = str(rate).partition("/")
        value = float(numerator) / float(denominator or 1)
        return next(name for name in _WIFI_RATES if abs(Fraction(name) - value) < 0.007)
    raise InputError(f"rate is {rate!r:.40}, but a WiFi code has rate 1/2, 2/3, 3/4 or 5/6")


@public()
def nr(base_graph: int, lifting: int, *, limits: Limits = DEFAULT_LIMITS) -> Code:
    """Make an LDPC code of 5G New Radio: a whole base graph, with its first 2Z columns punctured.

    Parameters
    ----------
    base_graph
        1 for the graph of 46 × 68 blocks and rate 1/3, or 2 for that of 42 × 52 and rate 1/5.
    lifting
        The lifting size Z: 2, 3, 5, 7, 9, 11, 13 or 15 times a power of two, up to 384.

    Returns
    -------
    Code
        The code. The same arguments give the same matrix in every release.

    Raises
    ------
    InputError
        If the standard has no such code. The message names the nearest lifting sizes.

    References
    ----------
    3GPP TS 38.212, "NR; Multiplexing and channel coding", Section 5.3.2.

    Examples
    --------
    >>> import pairdec
    >>> code = pairdec.nr(2, 13)
    >>> code.n, len(code.punctured), code.rate
    (676, 26, 0.2)
    """
    if base_graph not in (1, 2):
        raise InputError(f"base_graph is {base_graph!r:.40}, but must be 1 or 2")
    sizes = [size for size in range(2, _LARGEST_NR_LIFTING + 1) if nr_set(size) is not None]
    if (size := whole_number(lifting, "lifting")) not in sizes:
        below, above = sorted(sorted(sizes, key=lambda other: abs(other - size))[:2])
        raise InputError(f"lifting is {size}, but the nearest sizes of 5G are {below} and {above}")
    table = np.loadtxt(_table("nr.txt").splitlines(), np.int64)
    _, rows, columns, *by_set = table[table[:, 0] == base_graph].T
    shifts = np.full((rows.max() + 1, columns.max() + 1), -1)
    shifts[rows, columns] = by_set[nr_set(size) or 0]
    return with_punctured(lifted(shifts, size, limits), list(range(2 * size)))


def nr_set(lifting: int) -> int | None:
    """Return the number of 5G's set of lifting sizes that this one would be in, if any."""
    factor = max(lifting // (lifting & -lifting), 2)
    return _NR_SETS.index(factor) if factor in _NR_SETS else None


def _table(name: str) -> str:
    return files(__package__).joinpath(name).read_text()
