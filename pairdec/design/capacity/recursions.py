"""The information density ln p(y | x) − ln p(y) of a random sequence, by the forward recursion.

Its mean for each symbol tends to the information rate (Arnold and Loeliger; Pfister, Soriaga and
Siegel). The first symbols only bring the recursion to its steady state, and are not counted.
"""

import math

import numpy as np

from pairdec.basics.arrays import Bits, Floats, Integers
from pairdec.channels.forms import ReadForm
from pairdec.channels.memory import stationary_distribution, window_outputs
from pairdec.runtime.compiled import compiled

WARM_UP = 128
# A running product is moved into its logarithm before it can leave the range of doubles.
_LARGEST_PRODUCT = 1e100


def density_of_windows(
    form: ReadForm, p: float, symbols: int, random: np.random.Generator
) -> float:
    """Return the density for each symbol, in nats, where windows are read with errors."""
    chain, length = form.at(p).markov, WARM_UP + symbols
    rates, transitions, start = np.array([p]), np.ones((1, 1)), np.ones(1)
    if chain:
        rates, transitions = np.array(chain.p, np.float64), np.array(chain.transitions, np.float64)
        transitions /= transitions.sum(axis=1, keepdims=True)
        start = stationary_distribution(chain)
    draws = random.random((1 + len(start[:2]) // 2, length))
    errors = random.integers(1, form.trellis.windows, length)
    powers = form.q ** np.arange(form.window + 1)
    return _windows(errors, draws, rates, transitions, start, powers) / symbols


@compiled
def _windows(
    errors: Integers,
    draws: Floats,
    rates: Floats,
    transitions: Floats,
    start: Floats,
    powers: Integers,
) -> float:
    """Sum the density. The channel is additive, so the zero word is sent and a read is its error.

    The channel copies a window, or else gives a uniformly random one. Given the reads, the input is
    then known on the last window that was copied, and uniform after it. So the state is the age of
    that window, which needs b values and not q^(b − 1). The age b stands for all greater ones.
    """
    window, hidden, reads = powers.size - 1, rates.size, float(powers[-1])
    random_read = rates * reads / (reads - 1)
    by_age, moved = np.zeros((hidden, window + 1)), np.empty((hidden, window + 1))
    given_input, chances, recent = start.copy(), start.copy(), np.zeros(window + 1, np.int64)
    by_age[:, window], gains, density, product = start, np.ones(window + 1), 0.0, 1.0
    noise = np.empty(hidden)
    for i in range(errors.size):
        state, left = 0, draws[-1, i] - chances[0]
        while left > 0 and state + 1 < hidden:
            state, left = state + 1, left - chances[state + 1]
        error = errors[i] if draws[0, i] < rates[state] else 0
        for age in range(window - 1, 0, -1):
            agrees = error < powers[age]
            if recent[age]:
                agrees = error // powers[age] == recent[age] % powers[window - age]
            gains[age], recent[age + 1] = agrees * powers[window - age], recent[age]
        recent[1], of_reads, of_noise = error, 0.0, 0.0
        for new in range(hidden):
            chances[new], noise[new], copied = transitions[state, new], 0.0, 0.0
            for age in range(1, window + 1):
                mass = 0.0
                for old in range(hidden):
                    mass += by_age[old, age] * transitions[old, new]
                copied += mass * gains[age]
                moved[new, age] = mass * random_read[new]
            moved[new, 0] = copied * (1 - random_read[new])
            for age in range(window + 1):
                of_reads += moved[new, age]
            for old in range(hidden):
                noise[new] += given_input[old] * transitions[old, new]
            noise[new] *= random_read[new] if error else reads * (1 - rates[new])
            of_noise += noise[new]
        for new in range(hidden):
            given_input[new] = noise[new] / of_noise
            moved[new, window - 1] += moved[new, window]
            for age in range(window):
                by_age[new, age + 1] = moved[new, age] / of_reads
        product *= of_noise / of_reads if i >= WARM_UP else 1
        if not 1 / _LARGEST_PRODUCT < product < _LARGEST_PRODUCT:
            density, product = density + math.log(product), 1.0
    return density + math.log(product)


def density_as_measured(matrix: Floats, q: int, symbols: int, random: np.random.Generator) -> float:
    """Return the density for each symbol, in nats, where each window has its own row of reads."""
    sent, errors = random.integers(q, size=WARM_UP + symbols), matrix - np.diag(matrix.diagonal())
    draws, by_read = random.random(len(sent)), np.ascontiguousarray(matrix.T)
    return _measured(sent, draws, errors.cumsum(axis=1), by_read, q) / symbols


@compiled
def _measured(sent: Integers, draws: Floats, thresholds: Floats, by_read: Floats, q: int) -> float:
    """Sum the density. A window is misread as the first whose threshold is above its draw."""
    states, window, density = by_read.shape[0] // q, 0, 0.0
    forward, moved = np.zeros(states), np.empty(states)
    forward[0] = 1
    for i in range(sent.size):
        read = window = window % states * q + sent[i]
        if draws[i] < thresholds[window, -1]:
            read = np.searchsorted(thresholds[window], draws[i], side="right")
        likelihoods, moved[:], after = by_read[read], 0.0, 0
        for state in range(states):
            for branch in range(state * q, state * q + q):
                moved[after] += forward[state] * likelihoods[branch]
                after = after + 1 if after + 1 < states else 0
        total = moved.sum()
        for state in range(states):  # The floor keeps away subnormal numbers, which are slow.
            forward[state] = max(moved[state] / total, 1e-100)
        density += math.log(q * likelihoods[window] / total) if i >= WARM_UP else 0.0
    return density


def density_of_samples(
    taps: list[float], variance: float, symbols: int, random: np.random.Generator
) -> float:
    """Return the density for each symbol, in nats, of two or more taps scaled to unit energy."""
    outputs = window_outputs(taps) / (math.hypot(*taps) * math.sqrt(variance))
    levels, level_of = np.unique(outputs, return_inverse=True)
    bits = random.integers(2, size=WARM_UP + symbols, dtype=np.uint8)
    return _samples(bits, random.standard_normal(len(bits)), levels, level_of) / symbols


@compiled
def _samples(bits: Bits, noise: Floats, levels: Floats, level_of: Integers) -> float:
    """Sum the density. Each branch's likelihood is taken relative to that of the branch sent."""
    states, window, density, product = level_of.size // 2, 0, 0.0, 1.0
    forward, moved, ratios = np.zeros(states), np.empty(states), np.empty(levels.size)
    forward[0] = 1
    for i in range(bits.size):
        window, total = (2 * window + bits[i]) & (level_of.size - 1), 0.0
        for level in range(levels.size):
            gap = levels[level] - levels[level_of[window]]
            ratios[level] = math.exp(max(gap * (noise[i] - gap / 2), -200))
        for state in range(states):
            moved[state] = forward[state >> 1] * ratios[level_of[state]]
            moved[state] += forward[(states + state) >> 1] * ratios[level_of[states + state]]
            total += moved[state]
        for state in range(states):  # The floor keeps away subnormal numbers, which are slow.
            forward[state] = max(moved[state] / total, 1e-100)
        product *= 2 / total if i >= WARM_UP else 1
        if not 1 / _LARGEST_PRODUCT < product < _LARGEST_PRODUCT:
            density, product = density + math.log(product), 1.0
    return density + math.log(product)
