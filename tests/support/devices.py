"""Tracks, measured channels and the integer decoder, written from the manual alone."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

BOUNDARIES = ["cyclic", "open", "terminated"]
MEASURED = [
    [0.97, 0.02, 0.01, 0.0],
    [0.06, 0.88, 0.01, 0.05],
    [0.05, 0.01, 0.9, 0.04],
    [0.0, 0.02, 0.03, 0.95],
]


def columns_read(n, window, boundary="cyclic", punctured=(), ends_there=False):
    """Return the columns of each read, with None for a zero. A sample ends at its own column."""
    sent = [column for column in range(n) if column not in punctured]
    if boundary == "cyclic":
        first = (1 - window) * ends_there
        return [
            [sent[(i + first + j) % len(sent)] for j in range(window)] for i in range(len(sent))
        ]
    zeros = [None] * (window - 1) * (boundary == "terminated")
    span = zeros + sent + zeros
    return [span[i : i + window] for i in range(len(span) - window + 1)]


def windows_at(words, columns):
    padded = np.column_stack([words, np.zeros(len(words), int)])
    return padded[:, [[-1 if column is None else column for column in read] for read in columns]]


def random_matrix(size, random, zeros=0.25):
    matrix = random.random((size, size)) * (random.random((size, size)) > zeros)
    matrix += np.diag(random.uniform(0.3, 1.5, size) * size)
    return matrix / matrix.sum(axis=1, keepdims=True)


def scaled(matrix, p):
    wrong = np.array(matrix) * (1 - np.eye(len(matrix)))
    wrong *= p / wrong.sum(axis=1).mean()
    return wrong + np.diag(1 - wrong.sum(axis=1))


def read_costs(matrix, q, read):
    """Return −ln P(read | window) for every window. None is an erased symbol."""
    every = product(range(q), repeat=len(read))
    fits = [all(mine in (None, its) for mine, its in zip(read, y, strict=True)) for y in every]
    with np.errstate(divide="ignore"):
        return -np.log(np.array(matrix)[:, fits].sum(axis=1))


def word_costs(words, columns, q, costs):
    """Return each word's cost, given a row of costs for each read."""
    numbers = windows_at(words, columns) @ q ** np.arange(len(columns[0]))[::-1]
    return np.array(costs)[np.arange(len(columns)), numbers].sum(axis=1)


def rounded(value):
    whole = math.floor(abs(value))
    return int(math.copysign(whole + (abs(value) - whole >= 0.5), value))


def metrics_of_costs(costs, bits, step):
    return [[rounded(min((c - min(row)) / step, 2**bits - 1)) for c in row] for row in costs]


def metrics_of_samples(samples, taps, variance, bits, step):
    signals = [
        sum(tap * (1 - 2 * bit) for tap, bit in zip(taps, window[::-1], strict=True))
        for window in product((0, 1), repeat=len(taps))
    ]
    gain, rows = 1 / (2 * variance * step), [[(y - v) ** 2 for v in signals] for y in samples]
    return [[rounded(min((d - min(row)) * gain, 2**bits - 1)) for d in row] for row in rows]


class Detector:
    """Its sections are the reads in order, each with its columns and its metrics."""

    def __init__(self, columns, metrics, is_cyclic, largest):
        self.columns, self.metrics, self.is_cyclic, self.largest = (
            columns,
            metrics,
            is_cyclic,
            largest,
        )
        self.windows = list(product((0, 1), repeat=len(columns[0])))
        self.alpha = self.beta = dict.fromkeys((w[1:] for w in self.windows), 0)

    def __call__(self, of_checks):
        def paid(column, bit):
            if column is None:
                return math.inf if bit else 0
            return bit * max(-self.largest, min(self.largest, of_checks[column]))

        if self.is_cyclic:
            return self._round_the_word(paid)
        # Each column of the first read is paid for there, and each later one where it is newest.
        costs = [
            {
                w: metric + sum(map(paid, read[-1:] if i else read, w[-1:] if i else w))
                for w, metric in zip(self.windows, row, strict=True)
            }
            for i, (read, row) in enumerate(zip(self.columns, self.metrics, strict=True))
        ]
        alphas, betas = self._recursions(costs, self.alpha, self.beta)
        outputs = {}
        for i, read in enumerate(self.columns):
            for place, column in enumerate(read):
                if column is not None:
                    totals = {
                        w: alphas[i][w[:-1]] + c + betas[i + 1][w[1:]] for w, c in costs[i].items()
                    }
                    outputs[column] = self._output(totals, place, paid(column, 1))
        return outputs

    def _round_the_word(self, paid):
        costs = [
            {w: metric + paid(read[0], w[0]) for w, metric in zip(self.windows, row, strict=True)}
            for read, row in zip(self.columns, self.metrics, strict=True)
        ]
        last = {s: beta + paid(self.columns[0][0], s[0]) for s, beta in self.beta.items()}
        alphas, betas = self._recursions(costs, self.alpha, last)
        self.alpha = alphas[-1]
        self.beta = {s: beta - paid(self.columns[0][0], s[0]) for s, beta in betas[0].items()}
        return {
            read[0]: self._output(
                {s: alphas[i][s] + betas[i][s] for s in last}, 0, paid(read[0], 1)
            )
            for i, read in enumerate(self.columns)
        }

    def _recursions(self, costs, first, last):
        alphas, betas = [first], [last]
        for forward, backward in zip(costs, reversed(costs), strict=True):
            alphas.append(
                {t: min(alphas[-1][(b, *t[:-1])] + forward[b, *t] for b in (0, 1)) for t in first}
            )
            betas.append(
                {s: min(backward[*s, b] + betas[-1][(*s[1:], b)] for b in (0, 1)) for s in first}
            )
        return alphas, betas[::-1]

    def _output(self, totals, place, prior):
        zero, one = (min(c for w, c in totals.items() if w[place] == bit) for bit in (0, 1))
        return max(-self.largest, min(self.largest, one - zero - prior))


class Round(NamedTuple):
    detector: list
    messages: list
    posteriors: list


def integer_rounds(rows, n, detector, rounds, scale=0.8, offset=0, is_flooding=False, stops=True):
    """Yield every round of min-sum. The offset is in steps."""
    messages, largest = [dict.fromkeys(row, 0) for row in rows], detector.largest

    outputs = None

    def of_checks():
        return [sum(check.get(column, 0) for check in messages) for column in range(n)]

    for _ in range(rounds):
        llrs = detector(of_checks())
        llrs = [llrs.get(column, 0) for column in range(n)]
        outputs = [rounded((a + b) / 2) for a, b in zip(llrs, outputs or llrs, strict=True)]
        posteriors = np.add(outputs, of_checks()).tolist()
        before = list(posteriors)
        for check in messages:
            sent = {c: (before if is_flooding else posteriors)[c] - r for c, r in check.items()}
            for column in check:
                others = [q for other, q in sent.items() if other != column]
                least = min([largest, *map(abs, others)])
                size = max((rounded(256 * scale) * least + 128) // 256 - offset, 0)
                message = size * (-1) ** sum(q < 0 for q in others)
                posteriors[column] += message - check[column]
                check[column] = message
        yield Round(outputs, [r for check in messages for r in check.values()], posteriors)
        if stops and not any(sum(posteriors[c] < 0 for c in row) % 2 for row in rows):
            return
