"""Weight distributions against a plain C loop, and what column orders and code searches gain."""

import ctypes
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pairdec
from benchmarks.measuring import Row, duration, in_turns, on_cores, timed
from tests.support.enumeration import random_code
from tests.support.shared import ROOT, SHARED

_GRAY_WALK = """
#include <stdint.h>
void walk(const uint64_t *rows, int k, uint64_t *counts) {
    uint64_t word = 0;
    counts[0] = 1;
    for (uint64_t step = 1; step < 1ULL << k; step++) {
        word ^= rows[__builtin_ctzll(step)];
        counts[__builtin_popcountll(word | word << 1 | word >> 63)]++;
    }
}
"""
# Each code's file, the p of `lp`, the gain that is required there, and the p of `bp`.
_ORDERED = {
    "WiMAX 576": (SHARED / "codes" / "WIMAX_288_576.alist", 0.15, 8, 0.21),
    "ldpc-60": (ROOT / "examples" / "ldpc-60.alist", 0.12, 3, 0.18),
    "CCSDS 128": (SHARED / "codes" / "CCSDS_64_128.alist", 0.09, 2, 0.14),
}
_ERRORS = 2000


def _compiled_walk(folder):
    """Compile the loop with the system's compiler, for this very processor."""
    (source := Path(folder, "walk.c")).write_text(_GRAY_WALK)
    library = source.with_suffix(".so")
    subprocess.run(
        ["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True
    )
    return ctypes.CDLL(library).walk


def weight_distributions():
    random = np.random.default_rng(0)
    code, counts = random_code(random, 2, 64, 32), np.zeros(65, np.uint64)
    rows = np.packbits(code.encode(np.eye(code.k, dtype=int)), axis=1, bitorder="little").copy()
    with tempfile.TemporaryDirectory() as folder, on_cores(1):
        walk = _compiled_walk(folder)

        def in_c():
            counts[:] = 0
            walk(rows.ctypes, code.k, counts.ctypes)

        ours, theirs = in_turns(partial(pairdec.weight_distribution, code), in_c)
        assert pairdec.weight_distribution(code).counts == counts.tolist()
        work = f"`weight-distribution`, n = 64, k = {code.k}"
        yield Row(
            work, duration(ours), f"{duration(theirs)}, a Gray walk in C", theirs / ours, 0.25, 1
        )
        for name, code in {
            "BCH (127, 113)": pairdec.bch(127, 113),
            "BCH (127, 106)": pairdec.bch(127, 106),
            "BCH (127, 106), shuffled": pairdec.bch(127, 106).permuted(random.permutation(127)),
        }.items():
            seconds, found = timed(partial(pairdec.weight_distribution, code))
            assert found.complete
            yield Row(f"`weight-distribution`, {name}", duration(seconds), "", seconds, unit=" s")


def _error_rate(code, p, decoder):
    """The seed is none of those that the search uses."""
    limits = {"max_errors": _ERRORS, "max_frames": 10**9}
    run = pairdec.simulate(
        code, [p], decoders=[decoder], words_only=True, seed=1, workers=2, **limits
    )
    return run.points[0].word_error_rate


def column_orders():
    for name, (path, p, required, p_of_bp) in _ORDERED.items():
        if not path.exists():
            continue
        code = pairdec.load(path)
        seconds, found = timed(partial(pairdec.column_order, code, workers=2))
        codes = code, code.permuted(np.random.default_rng(0).permutation(code.n)), found.code
        for decoder, point, targets in (("lp", p, (required, 2 * required)), ("bp", p_of_bp, ())):
            given, shuffled, ours = (_error_rate(each, point, decoder) for each in codes)
            yield Row(
                f"`column-order`, {name}, `{decoder}`, p = {point}",
                f"{ours:.2e}, found in {duration(seconds)}",
                f"{given:.2e} as given, {shuffled:.2e} shuffled",
                given / ours,
                *targets,
            )


def best_distances():
    hamming = pairdec.Code.from_matrix([[c >> bit & 1 for c in range(1, 16)] for bit in range(4)])
    shuffles = (np.random.default_rng(seed).permutation(24) for seed in range(10))
    for name, codes, required in (
        ("RM(1, 3)", [pairdec.reed_muller(1, 3)], 6),
        ("Hamming (15, 11) in binary order", [hamming], 5),
        ("Golay 24, the worst of ten shuffles", map(pairdec.golay(24).permuted, shuffles), 12),
    ):
        runs = [
            timed(partial(pairdec.column_order, c, "distance", seed=s, workers=2))
            for s, c in enumerate(codes)
        ]
        before, after = (
            min(getattr(found, key) for _, found in runs) for key in ("before", "after")
        )
        seconds = max(seconds for seconds, _ in runs)
        work = f"`column-order`, `distance`, {name}"
        yield Row(work, duration(seconds), f"{before} as given", after, required, unit="")
    for q, n, k in ((11, 40, 34), (13, 56, 51), (13, 28, 21)):
        seconds, found = timed(partial(pairdec.code_search, q, n, k, workers=2))
        assert found.complete
        work = f"`code-search`, the {len(found.codes):,} cyclic ({n}, {k}) codes over GF({q})"
        yield Row(work, duration(seconds), "", found.codes[0].pair_distance, n - k + 2, unit="")
