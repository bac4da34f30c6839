"""Belief propagation as the manual defines it, in plain loops that share no code with pairdec."""

import math
from fractions import Fraction
from itertools import count

import numpy as np


def logsumexp(logarithms, axis):
    largest = logarithms.max(axis=axis, keepdims=True)
    return largest.squeeze(axis) + np.log(np.exp(logarithms - largest).sum(axis=axis))


def tanh_rule(others):
    product = math.prod(math.tanh(llr / 2) for llr in others)
    return 2 * math.atanh(product) if abs(product) < 1 else math.copysign(30, product)


def box_plus_rule(others):
    """Return the tanh rule's message, from the probabilities of even and of odd parity in logs."""
    even, odd = 0.0, -math.inf
    for llr in others:
        even, odd = np.logaddexp(even, odd - llr), np.logaddexp(odd, even - llr)
    return float(even - odd)


def min_sum_rule(scale, offset):
    def rule(others):
        magnitude = max(scale * min(map(abs, others), default=2**16) - offset, 0)
        return magnitude * (-1) ** sum(llr < 0 for llr in others)

    return rule


def nearest(value):
    """Round to a whole number, with halves away from 0."""
    return int(math.copysign(math.floor(abs(Fraction(value)) + Fraction(1, 2)), value))


def quantised(llrs, bits, step):
    largest = 2 ** (bits - 1) - 1
    return [max(-largest, min(largest, nearest(llr / step))) for llr in llrs]


def fixed_point_rule(scale, offset, bits, step):
    largest = 2 ** (bits - 1) - 1

    def rule(others):
        least = min([largest, *map(abs, others)])
        magnitude = max((nearest(256 * scale) * least + 128) // 256 - nearest(offset / step), 0)
        return magnitude * (-1) ** sum(value < 0 for value in others)

    return rule


def rounds(code, detector, rule, schedule, skips_checks=False):
    """Yield the posterior LLRs after each round. `detector` maps priors to extrinsic LLRs."""
    rows = code.rows
    messages, priors = [[0] * len(row) for row in rows], [0] * code.n
    for number in count():
        channel = detector(priors)
        before = [own + prior for own, prior in zip(channel, priors, strict=True)]
        posteriors = list(before)
        for check, (row, sent) in enumerate(zip(rows, messages, strict=True)):
            if skips_checks and number >= 16 and check % 8 == number % 8:
                continue
            source = posteriors if schedule == "layered" else before
            incoming = [source[bit] - message for bit, message in zip(row, sent, strict=True)]
            for place, bit in enumerate(row):
                message = rule(incoming[:place] + incoming[place + 1 :])
                posteriors[bit] += message - sent[place]
                sent[place] = message
        priors = [total - own for total, own in zip(posteriors, channel, strict=True)]
        yield posteriors


def stopping_points(code, detector, rule, schedule, most, rounds_per_iteration=1, **late):
    """Yield the iterations, the posteriors and whether they are a codeword, for each limit."""
    for number, posteriors in zip(count(1), rounds(code, detector, rule, schedule, **late)):
        is_codeword = [int(llr < 0) for llr in posteriors] in code
        iterations = -(-number // rounds_per_iteration)
        if is_codeword or number % rounds_per_iteration == 0:
            yield iterations, posteriors, is_codeword
            if is_codeword or iterations == most:
                return


class SlidingWindowBcjr:
    """The detector for `costs[position, window, earlier state, state]`, in nats."""

    def __init__(self, costs, is_damped=False):
        self.costs, (self.n, windows, hidden, _) = costs, costs.shape
        self.overlaps, self.uniform = windows // 2, np.zeros((windows // 2, hidden))
        self.alpha, self.betas = self.uniform, {}
        self.given, self.is_damped = [], is_damped

    def __call__(self, priors):
        n, overlaps, ahead, extrinsic = self.n, self.overlaps, min(32, self.n // 4), []
        starts_with_one = (np.arange(overlaps) >= overlaps // 2)[:, None]
        for first in range(0, n, 256):
            end = min(first + 256, n)
            betas = {end + ahead: self.betas.get((end + ahead) % n, self.uniform)}
            for i in range(end + ahead - 1, first - 1, -1):
                after = betas[i + 1] - starts_with_one * priors[(i + 1) % n]
                paths = np.tile(after, (2, 1))[:, None] - self.costs[i % n]
                betas[i] = logsumexp(paths.reshape(overlaps, 2, *paths.shape[1:]), axis=(1, 3))
            self.betas[(first + ahead) % n] = betas[first + ahead]
            for i in range(first, end):
                if_zero, if_one = logsumexp((self.alpha + betas[i]).reshape(2, -1), axis=1)
                extrinsic.append(if_zero - if_one)
                before = self.alpha - starts_with_one * priors[i]
                paths = before.repeat(2, axis=0)[..., None] - self.costs[i]
                self.alpha = logsumexp(paths.reshape(2, overlaps, *paths.shape[1:]), axis=(0, 2))
        if self.is_damped and len(self.given) >= 16:
            extrinsic = list(0.75 * np.array(extrinsic) + 0.25 * np.array(self.given[-1]))
        self.given.append(extrinsic)
        return extrinsic
