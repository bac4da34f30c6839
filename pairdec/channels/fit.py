"""A channel's confusion matrix, estimated from reads of known words."""

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.basics.errors import InputError
from pairdec.basics.model import Model
from pairdec.channels.reads import Reads
from pairdec.channels.windows import (
    ERASED,
    format_windows,
    numbered_windows,
    packed_windows,
    symbols_of,
)
from pairdec.runtime.clock import imported

_READS_AT_ONCE = 2**21
_SIGNIFICANCE = 1e-3


class ChannelFit(Model):
    """A measured channel. It can be given wherever `confusion` is taken.

    Examples
    --------
    >>> import pairdec
    >>> pairdec.fit_channel(["0101"], ["0111"], window=1).counts
    [[1, 1], [0, 2]]
    """

    confusion: list[list[float]]
    """Row w has the probability of each read of the window w. Half a read is added to each count,
    so that no read is impossible merely because the capture did not have it."""
    intervals: list[list[list[float]]]
    """The 95 % Clopper-Pearson interval of each entry. With bursts, they are too narrow."""
    counts: list[list[int]]
    """How often each window was read as each. Reads with an erased symbol are left out."""
    p: float
    """The mean probability of a wrong read in `confusion`, where all windows are equally likely."""
    has_bursts: bool
    """Whether wrong reads follow one another more often than a channel without memory allows, by
    a test that errs in one capture of a thousand."""
    burst_ratio: float | None
    """How many times more often they do so. It is null if there is no wrong read."""
    window: int
    """The number of symbols in one read."""
    q: int
    """The size of the field."""


def fitted(sent: Bits, reads: Reads) -> ChannelFit:
    """Count the reads, and compare neighbouring errors with what the windows' own rates predict."""
    form, size = reads.form, reads.form.trellis.windows
    counts, neighbours, both_wrong = *np.zeros((2, size * size), np.int64), 0
    step = max(1, _READS_AT_ONCE // sent.shape[1])
    for first in range(0, len(reads), step):
        words = form.track_over(sent.shape[1]).on_ring(sent[first : first + step])
        symbols = symbols_of(reads.values[first : first + step], form)
        windows = numbered_windows(words, form)[:, : symbols.shape[1]].astype(np.int32)
        read, is_whole = np.zeros_like(windows), np.ones(windows.shape, np.bool_)
        for symbol in np.moveaxis(symbols, -1, 0):
            read, is_whole = read * form.q + symbol, is_whole & (symbol != ERASED)
        counts += np.bincount((windows * size + read)[is_whole], minlength=size * size)
        are_whole, is_wrong = is_whole[:, 1:] & is_whole[:, :-1], is_whole & (read != windows)
        following = (windows[:, :-1] * size + windows[:, 1:])[are_whole]
        neighbours += np.bincount(following, minlength=size * size)
        both_wrong += int((is_wrong[:, 1:] & is_wrong[:, :-1]).sum())
    table = counts.reshape(size, size)
    totals = table.sum(axis=1, keepdims=True)
    for window in np.flatnonzero(totals == 0)[:1]:
        spelled = format_windows(packed_windows(form.trellis.symbols_of(window[None]), form), form)
        raise InputError(
            f"the {form.noun} {spelled} is never sent, so its reads cannot be measured: capture "
            "words with every window in them, such as random ones"
        )
    rates = 1 - table.diagonal() / totals[:, 0]
    expected = float(rates @ neighbours.reshape(size, size) @ rates)
    # The count is nearly Poisson's, whose upper tail is the incomplete gamma function.
    chance = imported("scipy.special").gammainc(both_wrong, expected) if both_wrong else 1
    matrix = (table + 0.5) / (totals + size / 2)
    return ChannelFit(
        confusion=matrix.tolist(),
        intervals=_intervals(table, totals).tolist(),
        counts=table.tolist(),
        p=1 - matrix.diagonal().mean(),
        has_bursts=chance < _SIGNIFICANCE,
        burst_ratio=both_wrong / expected if expected else None,
        window=form.window,
        q=form.q,
    )


def _intervals(counts: Integers, totals: Integers) -> Floats:
    quantile, others = imported("scipy.special").betaincinv, totals - counts
    low = np.where(counts > 0, quantile(np.maximum(counts, 1), others + 1, 0.025), 0)
    high = np.where(others > 0, quantile(counts + 1, np.maximum(others, 1), 0.975), 1)
    return np.stack([low, high], axis=-1)
