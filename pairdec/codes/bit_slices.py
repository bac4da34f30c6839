"""Up to 512 words as bit slices, so that one vector operation adds a position of all of them.

Slice i is a vector of 64 bytes. Bit r of its byte g is position i of word 8g + r.
"""

from typing import Any

import numpy as np

from pairdec.basics.arrays import Bits, Indices
from pairdec.runtime.compiled import compiled, inlined, subroutine, unrolled
from pairdec.runtime.lane_moves import load_within, store_within, transpose
from pairdec.runtime.lanes import allocate, as_integer, broadcast_like, load, store, where

WORDS_AT_ONCE = 512
# Each word is walked so many vectors at a time, since 512 streams would defeat the prefetcher.
_TILES_AT_ONCE = 8
TILE_ROWS = 128 * _TILES_AT_ONCE
# Fewer words than this are checked sooner one by one.
_FEWEST_TO_SLICE = 8


@inlined
def room_for_slices(count: int) -> Bits:
    return allocate(count).view(np.uint8)


@subroutine
def slice_words(words: Bits, places: Indices, slices: Bits, tiles: Bits) -> None:
    """Put position i of the words into the slice `places[i]`. `tiles` has `TILE_ROWS` rows."""
    count, n = words.shape
    for first in range(0, n, 64 * _TILES_AT_ONCE):
        end = min(n, first + 64 * _TILES_AT_ONCE)
        for group in range(64):
            for start in range(first, end, 64):
                byte = broadcast_like(load(tiles, 0), 0)
                for number in range(min(count, 8 * group + 8) - 1, 8 * group - 1, -1):
                    byte = byte + byte + load_within(words[np.uint32(number)], start)
                store(tiles, 2 * (start - first) + group, byte)
        for start in range(first, end, 64):
            tile = tiles[2 * (start - first) :]
            columns = transpose(tile)
            for i in range(min(64, n - start)):
                store(slices, places[start + i], load(tile, columns + i))


@subroutine
def unslice_words(slices: Bits, words: Bits, tiles: Bits) -> None:
    count, n = words.shape
    for first in range(0, n, 64 * _TILES_AT_ONCE):
        end = min(n, first + 64 * _TILES_AT_ONCE)
        for start in range(first, end, 64):
            tile = tiles[2 * (start - first) :]
            for i in range(min(64, n - start)):
                store(tile, i, load(slices, start + i))
            groups = transpose(tile)
            for group in range(64):
                store(tile, group, load(tile, groups + group))
        for number in range(count):
            word, bit = words[number], 1 << (number & 7)
            for start in range(first, end, 64):
                byte = load(tiles, 2 * (start - first) + (number >> 3)) & bit
                store_within(word, start, where(byte == 0, byte, 1))


@compiled
def all_satisfy(indptr: Indices, indices: Indices, words: Bits) -> bool:
    """Return whether H·word = 0 for every word."""
    count, n = words.shape
    if count < _FEWEST_TO_SLICE:
        return _each_satisfies(indptr, indices, words)
    slices, tiles, places = room_for_slices(n), room_for_slices(TILE_ROWS), np.empty(n, np.int32)
    for i in range(n):
        places[i] = i
    for first in range(0, count, WORDS_AT_ONCE):
        slice_words(words[first : first + WORDS_AT_ONCE], places, slices, tiles)
        for row in range(indptr.size - 1):
            if ~as_integer(sum_of_row(indptr, indices, row, slices) == 0):
                return False
    return True


@subroutine
def _each_satisfies(indptr: Indices, indices: Indices, words: Bits) -> bool:
    for number in range(words.shape[0]):
        for row in range(indptr.size - 1):
            parity = 0
            for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
                parity ^= words[number, np.uint32(indices[edge])]
            if parity:
                return False
    return True


@unrolled
def sum_of_row(indptr: Indices, indices: Indices, row: Any, slices: Bits) -> Any:
    total = broadcast_like(load(slices, 0), 0)
    for edge in range(np.uint32(indptr[row]), np.uint32(indptr[row + 1])):
        total = total ^ load(slices, indices[edge])
    return total
