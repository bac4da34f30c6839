"""Which symbols of a word each read covers, and how any such track becomes a tail-biting trellis.

The reads slide along a *span*: the columns that are sent, with any zeros round them or any columns
that are read again after a turn. The *ring* is the span and then the punctured columns. Read j is
section j of the ring's trellis, and the later sections are not read. The ring's code has further
checks, which make a zero 0 and a repeated column equal to itself. So no decoder knows of tracks.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits, Integers
from pairdec.basics.errors import InputError
from pairdec.catalogue import Boundary
from pairdec.codes.code import Code, alphabet_of, checks_of, from_entries, values_of
from pairdec.codes.puncturing import Punctured

ZERO = -1
_OVERHANG = {"cyclic": 0, "open": -1, "terminated": 1}


@dataclass(frozen=True)
class Track:
    n: int
    window: int
    boundary: Boundary = "cyclic"
    punctured: tuple[int, ...] = ()
    is_sampled: bool = False
    """Whether read j of a cyclic word ends at column j, as a sample does, or starts there."""

    def check(self) -> None:
        if self.punctured and self.punctured[-1] >= self.n:
            raise InputError(
                f"punctured holds {self.punctured[-1]}, but columns run from 0 to {self.n - 1}"
            )
        if not self.length:
            raise InputError("punctured holds every column, so nothing would be sent")
        if not self.is_ring and self.window > self.length:
            raise InputError(
                f"a read covers {self.window} symbols, but only {self.length} are sent"
            )

    @property
    def length(self) -> int:
        return self.n - len(self.punctured)

    @property
    def reads(self) -> int:
        return self.length + _OVERHANG[self.boundary] * (self.window - 1)

    @property
    def is_ring(self) -> bool:
        """Whether the word itself is the ring, with every section read."""
        return self.reads == self.length == self.n

    @property
    def sent(self) -> Integers:
        return np.delete(np.arange(self.n), self.punctured)

    @cached_property
    def span(self) -> Integers:
        """The column of each symbol that the reads slide along, or `ZERO`."""
        sent, reach = self.sent, self.window - 1
        if self.boundary == "cyclic":
            return np.pad(sent, (reach, 0) if self.is_sampled else (0, reach), "wrap")
        return np.pad(sent, reach * (self.boundary == "terminated"), constant_values=ZERO)

    @cached_property
    def ring(self) -> Integers:
        if self.is_ring:
            return self.sent
        return np.concatenate([self.span, np.array(self.punctured, np.int64)])

    @cached_property
    def places(self) -> Integers:
        """The first place of each column on the ring."""
        return np.asarray(np.unique(self.ring, return_index=True)[1][-self.n :])

    @property
    def keeps_columns(self) -> bool:
        return not self.punctured and self.reads <= self.n

    def on_ring(self, values: NDArray[Any]) -> NDArray[Any]:
        """Rearrange a row with an entry for each column, or several such rows."""
        if self.keeps_columns:
            return values
        arranged = values.take(self.ring, axis=-1)
        arranged[..., np.flatnonzero(self.ring == ZERO)] = 0
        return np.asarray(arranged)

    def off_ring(self, values: NDArray[Any], axis: int = -1) -> NDArray[Any]:
        return values if self.keeps_columns else values.take(self.places, axis=axis)

    def as_cyclic(self, words: Bits, reach: int) -> tuple[Bits, slice]:
        """Return words that a cyclic channel can read, and which of its reads are this track's.

        A read of that channel depends on `reach` symbols beside its own.
        """
        words = words.take(self.sent, axis=1) if self.punctured else words
        if self.boundary == "terminated":
            reach = max(reach, self.window - 1)
            words = np.pad(words, ((0, 0), (0, reach) if self.is_sampled else (reach, 0)))
        first = (self.window - 1) * (self.is_sampled and self.boundary == "open")
        return words, slice(first, first + self.reads)

    def in_words(self, *counts: int) -> str:
        """Say how many reads the track has, and name a boundary that would have one of `counts`."""
        facts = [f"boundary {self.boundary}"] * (self.boundary != "cyclic")
        facts += [f"{len(self.punctured):,} punctured columns"] * bool(self.punctured)
        own = f", and so {self.reads} reads with {' and '.join(facts)}" * bool(facts)
        for boundary in ("cyclic", "open", "terminated"):
            if self.reads != replace(self, boundary=boundary).reads in counts:
                return f"{own}; that many fit the boundary {boundary}: pass boundary={boundary}"
        return own


@lru_cache(maxsize=8)
def track_of(
    n: int, window: int, boundary: Boundary, punctured: tuple[int, ...], is_sampled: bool = False
) -> Track:
    """Return a checked track. It is kept, so that its arrays serve many batches."""
    track = Track(n, window, boundary, punctured, is_sampled)
    track.check()
    return track


class Folded(NamedTuple):
    """A code whose cyclic windows are a track's reads, but for the last `unread` of them."""

    code: Code
    unread: int = 0
    puncturing: Punctured | None = None


def folded(code: Code, track: Track) -> Folded:
    """Return the code for counting words by their weight, which has no use for the given H."""
    if track.keeps_columns:
        return Folded(code, track.n - track.reads)
    return _folded(code, track)


@lru_cache(maxsize=4)
def _folded(code: Code, track: Track) -> Folded:
    puncturing, overhang = Punctured(code, track.punctured), track.reads - track.length
    return Folded(puncturing.code(zeros=max(overhang, 0)), max(-overhang, 0), puncturing)


def ring_code(code: Code, track: Track) -> Code:
    return code if track.keeps_columns else _ring_code(code, track)


@lru_cache(maxsize=4)
def _ring_code(code: Code, track: Track) -> Code:
    (indptr, indices), field, ring = checks_of(code), alphabet_of(code), track.ring
    added = np.setdiff1d(np.arange(len(ring)), track.places)
    checks, is_copy = code.m + np.arange(len(added)), ring[added] != ZERO
    rows = np.repeat(np.arange(code.m), np.diff(indptr)), checks, checks[is_copy]
    columns = track.places[indices], added, track.places[ring[added[is_copy]]]
    minus_one = field.arithmetic.minus[0, 1]
    values = values_of(code), np.ones(len(added), np.uint8), np.full(is_copy.sum(), minus_one)
    shape = code.m + len(added), len(ring)
    return from_entries(
        *shape, np.concatenate(rows), np.concatenate(columns), np.concatenate(values), field
    )
