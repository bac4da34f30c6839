"""The symbol-pair read channel: each window becomes one of the others with probability p.

With a hidden Markov chain, p is the mean of the states' error probabilities. With a measured
matrix, it is the mean of the windows'.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Floats, Words
from pairdec.channels.confusion import Confusion
from pairdec.channels.forms import ReadForm
from pairdec.channels.gaussian import uniform
from pairdec.channels.memory import stationary_distribution
from pairdec.channels.noise import Link, threshold
from pairdec.channels.philox import Stream, fill, room_for
from pairdec.channels.reads import Reads
from pairdec.channels.windows import numbered_windows, packed_windows, pair_symbols
from pairdec.runtime.compiled import compiled, subroutine

# The random numbers of so many pairs stay in the fastest cache.
_PAIRS_AT_ONCE = 2048


def check_point(p: float, form: ReadForm, name: str) -> None:
    form.check_p(p, name)


def read(words: Bits, stream: Stream, p: float | None, link: Link) -> Reads:
    """Read the words. Without p, the rates of a chain or a matrix apply, or there are no errors."""
    form, trellis = link.form.at(p), link.form.trellis
    if form.confusion:
        return _read_as_measured(words, stream, form, form.confusion)
    if form.is_plain:
        pairs, rate = np.empty(words.shape, np.uint8), p or 0
        thresholds = map(threshold, (rate / 3, 2 * rate / 3, rate))
        _read_pairs(np.ascontiguousarray(words), pairs, stream, *thresholds)
        return Reads("received", pairs, form=form)
    rates, cumulative = np.array([p or 0.0]), np.ones((2, 1))
    if chain := form.markov:
        rates = np.array(chain.p, np.float64)
        cumulative = np.cumsum([*chain.transitions, stationary_distribution(chain)], axis=1)
    symbols = np.empty((*words.shape, form.window), np.uint16)
    every_window = trellis.symbols_of(np.arange(trellis.windows))
    _read_windows(words, stream, form.q, every_window, rates, cumulative, symbols)
    return Reads(
        "received", packed_windows(symbols, form) if form.has_pairs else symbols, form=form
    )


def _read_as_measured(words: Bits, stream: Stream, form: ReadForm, confusion: Confusion) -> Reads:
    windows = pair_symbols(words) if form.has_pairs else numbered_windows(words, form)
    cumulative = np.minimum(confusion.errors.cumsum(axis=1), np.nextafter(1, 0))
    _confuse(windows, stream, (cumulative * 2**64).astype(np.uint64))
    symbols = windows if form.has_pairs else form.trellis.symbols_of(windows).astype(np.uint16)
    return Reads("received", symbols, form=form)


@compiled
def _confuse(windows: NDArray[Any], stream: Stream, thresholds: Words) -> None:
    """Read a window as the first whose threshold, in its row, is above its random number."""
    numbers, wrong = room_for(windows.shape[1]), np.empty(windows.shape[1] + 1, np.uint32)
    of_any_error = thresholds[:, -1].copy()
    for frame in range(windows.shape[0]):
        fill(stream, frame, 0, numbers)
        row, errors = windows[frame], np.uint64(0)
        for i in range(row.size):
            wrong[errors] = i
            errors += np.uint64(numbers[i] < of_any_error[row[i]])
        for i in wrong[:errors]:
            own, read = thresholds[row[i]], 0
            for other in range(own.size):
                read += own[other] <= numbers[i]
            row[i] = read


@compiled
def _read_pairs(
    words: Bits,
    pairs: Bits,
    stream: Stream,
    third: np.uint64,
    two_thirds: np.uint64,
    whole: np.uint64,
) -> None:
    """Add an error of 3, 2 or 1 to each pair whose random number is below these thresholds."""
    numbers, n = room_for(_PAIRS_AT_ONCE), pairs.shape[1]
    for frame in range(pairs.shape[0]):
        word, read = words[frame], pairs[frame]
        for i in range(n - 1):
            read[i] = word[i] + word[i] + word[i + 1]
        read[n - 1] = 2 * word[n - 1] + word[0]
        for first in range(0, n, _PAIRS_AT_ONCE):
            row = read[first : first + _PAIRS_AT_ONCE]
            fill(stream, frame, first // 4, numbers[: (row.size + 31) // 32 * 32])
            for i in range(row.size):
                number = numbers[i]
                row[i] ^= np.uint8(number < third) + (number < two_thirds) + (number < whole)


@compiled
def _read_windows(
    words: Bits,
    stream: Stream,
    q: int,
    every_window: Bits,
    state_rates: Floats,
    cumulative: Floats,
    symbols: NDArray[np.uint16],
) -> None:
    """Number each window, move on the wrong ones by a random step, and write out their symbols."""
    (count, n), (kinds, size) = words.shape, every_window.shape
    numbers, rates = room_for(n), np.full(n, state_rates[0])
    windows, wrong = np.empty(n, np.uint32), np.empty(n + 1, np.uint32)
    for frame in range(count):
        fill(stream, frame, 0, numbers)
        if state_rates.size > 1:
            _sample_states(numbers, cumulative, state_rates, rates)
        _number_windows(words[frame], q, size, windows)
        errors = np.uint64(0)
        for i in range(n):
            wrong[errors] = i
            errors += np.uint64(uniform(numbers[i]) < rates[i])
        for i in wrong[:errors]:
            step = min(1 + np.int64(uniform(numbers[i]) / rates[i] * (kinds - 1)), kinds - 1)
            moved = windows[i] + step
            windows[i] = moved - kinds if moved >= kinds else moved
        read = symbols[frame]
        for position in range(size):
            for i in range(n):
                read[i, position] = every_window[windows[i], position]


@subroutine
def _number_windows(word: Bits, q: int, size: int, windows: NDArray[np.uint32]) -> None:
    n, base = word.size, np.uint32(q)
    for i in range(n):
        windows[i] = word[i]
    for offset in range(1, size):
        shift = offset % n
        for target, source in ((windows[: n - shift], word[shift:]), (windows[n - shift :], word)):
            for i in range(target.size):
                target[i] = target[i] * base + source[i]


@subroutine
def _sample_states(numbers: Words, cumulative: Floats, state_rates: Floats, rates: Floats) -> None:
    """Sample a path of the Markov chain, and write the error probability of each state on it.

    `cumulative` has the cumulative distribution of the next state, with a row for each state and a
    last row for the start. The high random bits decide the errors, so the low ones are used here.
    """
    state = count = state_rates.size
    for i in range(rates.size):
        draw, following = np.uint32(numbers[i]) / 2**32 * cumulative[state, -1], 0
        for other in range(count - 1):
            following += draw >= cumulative[state, other]
        state, rates[i] = following, state_rates[following]
