"""A seed's frames, against the definition that the first releases computed with numpy and scipy."""

import hashlib

import numpy as np
import pytest
from numba import njit
from scipy.special import ndtri

import pairdec
from pairdec import InputError
from pairdec.channels import gaussian, philox
from tests.support.trellises import CHAIN, windows_of

CODE = pairdec.gallager(1110, 3, 6)


def defined(code, point, seed, start, count):
    """Return the codewords, and the 64-bit number and the uniform value of each read."""
    blocks = -(-(code.n + -(-code.k // 64)) // 4)
    digest = hashlib.sha256(f"{seed} {float(point).hex()}".encode()).digest()
    generator = np.random.Philox(counter=start * blocks, key=int.from_bytes(digest[:16], "little"))
    raw = generator.random_raw(4 * blocks * count).reshape(count, -1)
    numbers, rest = raw[:, : code.n], raw[:, code.n :].copy()
    messages = np.unpackbits(rest.view(np.uint8), axis=1, count=code.k, bitorder="little")
    return messages, numbers, ((numbers >> np.uint64(12)) + 0.5) / 2**52


@pytest.mark.parametrize("first_frame", [0, 7, 2**64 // 2_000_001, 10**13])
def test_philox_is_numpys_also_where_the_counter_carries(first_frame):
    stream = philox.Stream.of(5, 0.25, first_frame, 4 * 2_000_001)
    first = (2**64 - first_frame * 2_000_001) % 2**64 % 2_000_001 // 300 * 300
    key = int(stream.key_high) << 64 | int(stream.key_low)
    expected = np.random.Philox(counter=first_frame * 2_000_001 + first, key=key).random_raw(1300)
    assert (philox.numbers_of(stream, 1, 4 * first + 3, 1297)[0] == expected[3:]).all()


def test_normal_values_are_scipys_to_the_last_few_bits_in_every_region():
    @njit
    def normal(numbers):
        values, positions = np.empty(numbers.size), np.empty(numbers.size + 16, np.int32)
        gaussian.fill_normal(numbers, values, positions, np.empty_like(numbers))
        return values

    random = np.random.default_rng(0)
    low = random.integers(2**64, size=64_000, dtype=np.uint64) >> np.arange(
        64, dtype=np.uint64
    ).repeat(1000)
    edge = np.uint64(0.075 * 2**64) + np.arange(-9000, 9000, 500).astype(np.uint64)
    numbers = np.concatenate([low, edge, ~low, ~edge])
    expected = ndtri(((numbers >> np.uint64(12)) + 0.5) / 2**52)
    assert np.abs(expected).max() > 8
    np.testing.assert_allclose(normal(numbers), expected, rtol=2e-15)


@pytest.mark.parametrize("taps", [None, [1, 0, -1], [0.5, 1.25, -0.75, 0.1]])
def test_gaussian_channels_keep_their_frames(taps):
    channel = {"channel": "isi", "taps": taps} if taps else {"channel": "awgn"}
    sent, reads = pairdec.random_frames(CODE, 2.5, 19, seed=3, start=11, **channel)
    messages, _, uniform = defined(CODE, 2.5, 3, 11, 19)
    assert (sent[:, CODE.message_positions] == messages).all()
    assert not (CODE.matrix @ sent.T % 2).any()
    variance = CODE.n / (2 * CODE.k * 10**0.25) * np.square(taps or 1).sum()
    signal = sum(h * np.roll(1 - 2.0 * sent, k, axis=1) for k, h in enumerate(taps or [1]))
    values = reads["samples"] if taps else reads["llr"] * variance / 2
    np.testing.assert_allclose(values, signal + np.sqrt(variance) * ndtri(uniform), atol=2e-14)
    assert reads.get("noise_variance", variance) == pytest.approx(variance)


def test_the_binary_symmetric_channel_and_pairs_keep_their_frames():
    numbers = defined(CODE, 0.2, 0, 0, 5)[1]
    sent, reads = pairdec.random_frames(CODE, 0.2, 5, channel="bsc")
    flipped = sent ^ (numbers < np.uint64(0.2 * 2**64))
    np.testing.assert_allclose(reads["llr"], np.log(4) * (1 - 2.0 * flipped))
    errors = sum(
        (numbers < np.uint64(thirds * 0.2 / 3 * 2**64)).astype(int) for thirds in (1, 2, 3)
    )
    pairs = pairdec.random_frames(CODE, 0.2, 5)[1]["received"] @ [2, 1]
    assert (pairs == (windows_of(sent, 2) @ [2, 1]) ^ errors).all()


@pytest.mark.parametrize("window", [1, 3, 5])
def test_windows_keep_their_frames(window):
    uniform, places, kinds = defined(CODE, 0.3, 0, 2, 5)[2], 2 ** np.arange(window)[::-1], 2**window
    sent, reads = pairdec.random_frames(CODE, 0.3, 5, start=2, window=window)
    steps = np.where(uniform < 0.3, 1 + (uniform / 0.3 * (kinds - 1)).astype(int), 0)
    assert (reads["received"] @ places == (windows_of(sent, window) @ places + steps) % kinds).all()


@pytest.mark.parametrize(
    ("code", "point", "channel"),
    [
        (pairdec.gallager(96, 3, 6), 0.25, {}),
        (pairdec.gallager(96, 3, 6), 0.06, {"channel": "bsc"}),
        (pairdec.gallager(96, 3, 6), 2, {"channel": "awgn", "punctured": "0:5"}),
        (pairdec.gallager(96, 3, 6), 3, {"channel": "isi", "taps": "epr4"}),
        (pairdec.gallager(96, 3, 6), 0.2, {"markov": CHAIN, "window": 2}),
        (pairdec.gallager(24, 3, 6, q=4), 0.3, {"window": 3}),
        (pairdec.gallager(24, 3, 6, q=4), 2, {"channel": "awgn"}),
    ],
    ids=repr,
)
def test_they_are_the_frames_that_a_simulation_counts(code, point, channel):
    options = {"max_errors": 7, "seed": 4, "decoders": ["bp"], "iterations": 9}
    (rate,) = pairdec.simulate(code, [point], **channel, **options).points
    sent, reads = pairdec.random_frames(code, point, rate.frames, seed=4, **channel)
    answers = pairdec.decode_batch(code, **reads, decoder="bp", iterations=9)
    failed = np.flatnonzero(~answers.has_codeword | (answers.codewords != sent).any(axis=1))
    assert (len(failed), failed[-1]) == (7, rate.frames - 1)
    assert [failure.frame for failure in rate.failures] == failed[:3].tolist()
    assert rate.mean_iterations == pytest.approx(answers.iterations.mean())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"point": 0.9, "count": 1}, "point is 0.9"),
        ({"point": 0.1, "count": 0}, "count"),
        ({"point": 0.1, "count": 1, "start": -1}, "start"),
        ({"point": 3, "count": 1, "channel": "isi"}, "taps is missing"),
        ({"point": 0.1, "count": 1, "punctured": [23]}, "punctured"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        pairdec.random_frames(pairdec.golay(), **arguments)
