"""Weights and distances by listing every codeword."""

import numpy as np

from pairdec import Code


def random_code(random, q, n, m):
    matrix = random.integers(q, size=(m, n))
    return Code.from_matrix(matrix, q=q) if m else Code(n, [], q=q)


def codewords(code):
    if not code.k:
        return np.zeros((1, code.n), np.uint8)
    return code.encode(np.indices((code.q,) * code.k).reshape(code.k, -1).T)


def weight_counts(code, window):
    supports = codewords(code) != 0
    windows = np.zeros_like(supports)
    for offset in range(window):
        windows |= np.roll(supports, -offset, axis=1)
    return np.bincount(windows.sum(axis=1), minlength=code.n + 1).tolist()


def distance(code, window):
    return next(w for w, count in enumerate(weight_counts(code, window)) if w and count)
