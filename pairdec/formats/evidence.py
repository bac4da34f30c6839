"""What a code's checks say of two readings of the same frames. A wrong one fails about half."""

import math

import numpy as np
from numpy.typing import NDArray

from pairdec.channels.reads import Reads
from pairdec.channels.windows import ERASED, symbols_of
from pairdec.codes.code import Code, alphabet_of, checks_of, values_of
from pairdec.codes.words import are_codewords, quick_dimension

DECISIVE_BITS = math.log2(1e9)
_PEELING_ROUNDS = 8


def log_odds(other: Reads, given: Reads, code: Code) -> float:
    """Return by how many bits the checks favour `other`, in a count that errs toward `given`.

    One error can fail many checks, so theirs is no independent evidence where both readings fit.
    Hence that for `given` counts twice, and frames that are nearly alike in both are left out.
    """
    words = _hard_decisions(other), _hard_decisions(given)
    if len(other) == len(given):
        differs = (words[0] != words[1]).mean(axis=1) > 1 / 4
        # The zero word is a codeword in either order, and noise only hides how alike those are.
        usual = 1 / code.q + 1.5 / math.sqrt(code.n)
        zeros = [(w == 0).sum(axis=1) / (w != ERASED).sum(axis=1).clip(min=1) for w in words]
        differs &= np.minimum(*zeros) < usual
        words = words[0][differs], words[1][differs]
    syndromes = [
        _syndromes(np.array(list({w.tobytes(): w for w in each}.values())), code) for each in words
    ]
    if syndromes[0].shape == syndromes[1].shape:
        tells = (syndromes[0] != syndromes[1]).any(axis=0)
        syndromes = [each[:, tells] for each in syndromes]
    bits = _evidence(syndromes[0], code.q) - 2 * _evidence(syndromes[1], code.q)
    is_decisive = bits > DECISIVE_BITS  # Only then is the rank worth finding.
    return bits * (code.n - (quick_dimension(code) or 0) if is_decisive else code.m) / code.m


def is_reversible(code: Code) -> bool:
    if not quick_dimension(code):
        return False
    messages = np.random.default_rng(0).integers(0, code.q, (30, code.k))
    return are_codewords(code, code.encode(messages, systematic=True)[:, ::-1].copy())


def _hard_decisions(reads: Reads) -> NDArray[np.uint16]:
    symbols = _first_symbols(reads.on_ring())
    if track := reads.form.track:
        symbols[:, track.reads :] = ERASED
    return track.off_ring(symbols) if track else symbols


def _first_symbols(reads: Reads) -> NDArray[np.uint16]:
    values, form = reads.values, reads.form
    if reads.kind == "received":
        return symbols_of(values, form)[..., 0]
    if reads.kind == "costs":
        return np.asarray(values.argmin(axis=-1) // form.q ** (form.window - 1), np.uint16)
    bits = values.reshape(len(values), -1, form.bits)
    symbols = (bits < 0) @ (1 << np.arange(form.bits)[::-1])
    return np.where((bits == 0).any(axis=-1), ERASED, symbols).astype(np.uint16)


def _syndromes(words: NDArray[np.uint16], code: Code) -> NDArray[np.int8]:
    """Return for each check 1 if it fails, 0 if it holds, and −1 if it says nothing."""
    (starts, columns), field = checks_of(code), alphabet_of(code)
    starts, words = starts[:-1][np.diff(starts) > 0], words.reshape(-1, code.n)
    if not words.size or not len(starts):
        return np.zeros((0, len(starts)), np.int8)
    checks = np.searchsorted(starts, np.arange(len(columns)), "right") - 1
    is_used = np.zeros((len(words), len(starts)), np.bool_)
    for _ in range(_PEELING_ROUNDS):
        is_erased = words[:, columns] == ERASED
        terms = field.arithmetic[2][values_of(code), words[:, columns] * ~is_erased]
        digits = terms[..., None] if code.q == 2 else field.digits[terms]
        fails = np.asarray((np.add.reduceat(digits, starts, axis=1) % field.p).any(axis=-1))
        unknowns = np.add.reduceat(is_erased, starts, axis=1, dtype=np.int32)
        frames, entries = np.nonzero(is_erased & (unknowns == 1)[:, checks] & (code.q == 2))
        if not len(frames):
            break
        # Nearly every check of 5G has a punctured bit, which one of them is spent on finding.
        _, first = np.unique(frames * code.n + columns[entries], return_index=True)
        frames, entries = frames[first], entries[first]
        words[frames, columns[entries]] = fails[frames, checks[entries]]
        is_used[frames, checks[entries]] = True
    return np.where(is_used | (unknowns > 0), -1, fails).astype(np.int8)


def _evidence(syndromes: NDArray[np.int8], q: int) -> float:
    """Return log₂ of the odds against so many checks holding by chance (Chernoff's bound)."""
    holds, fails = int((syndromes == 0).sum()), int((syndromes == 1).sum())
    if holds * q <= holds + fails:
        return 0.0
    counts = ((holds, 1 / q), (fails, 1 - 1 / q))
    return sum(count * math.log2(count / (holds + fails) / p) for count, p in counts if count)
