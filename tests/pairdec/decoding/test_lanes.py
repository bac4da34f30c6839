"""A frame's answer is the same however it lies in the SIMD lanes, and however it was made."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec.channels.frames import make_frames
from pairdec.codes.circulants import circulants_of
from pairdec.codes.words import are_codewords
from pairdec.engines.belief_propagation import binary, channel_values, lifting, min_sum
from pairdec.engines.belief_propagation.quantising import quantised_llrs
from tests.support.references import seeds


def lifted(shifts, size):
    checks = [
        [j * size + (k + s) % size for j, s in enumerate(row) if s >= 0]
        for row in shifts.tolist()
        for k in range(size)
    ]
    return pairdec.Code(shifts.shape[1] * size, checks)


def random_base(size, columns=8):
    """It has zero blocks, a column in no check, and a row with a single block."""
    random = np.random.default_rng(size)
    shifts = np.where(
        random.random((5, columns)) < 0.8, random.integers(size, size=(5, columns)), -1
    )
    shifts[:, 2] = shifts[3, 1:] = -1
    shifts[3, 0] = size - 1
    return shifts


@given(st.integers(2, 40), seeds)
def test_circulants_are_found_in_h_alone(size, seed):
    shifts = random_base(size)
    code = lifted(shifts, size)
    found = circulants_of(code)
    again = np.full(shifts.shape, -1)
    again[found.rows, found.columns] = found.shifts
    assert found.size == size
    assert (again == shifts).all()
    rows = code.rows
    rows[seed % code.m].append(2 * size)
    assert circulants_of(pairdec.Code(code.n, rows)) is None


def test_a_block_of_two_circulants_is_none():
    assert circulants_of(pairdec.Code(10, [[k, (k + 2) % 5, 5 + k] for k in range(5)])) is None


DECODERS = [
    {"decoder": "bp"},
    {"decoder": "bp", "schedule": "flooding"},
    {"decoder": "bp-osd", "osd_order": 0},
    {"decoder": "min-sum", "offset": 0.3},
    {"decoder": "min-sum", "schedule": "flooding"},
    *({"decoder": "min-sum", "fixed_point": {"bits": b, "step": 0.5}} for b in (5, 8, 12)),
    {"decoder": "min-sum", "fixed_point": {"bits": 5, "step": 0.5}, "schedule": "flooding"},
]


@pytest.mark.parametrize(
    ("size", "columns"), [(3, 8), (16, 8), (27, 8), (64, 8), (81, 8), (128, 8), (512, 8), (461, 9)]
)
@pytest.mark.parametrize(("channel", "point"), [("awgn", 3.5), ("symbol-pair", 0.12)])
def test_lanes_across_checks_give_the_bits_of_lanes_across_frames(
    monkeypatch, size, columns, channel, point
):
    """The last two codes are cut into 32 and 9 stretches for the detector of pairs."""
    code, decode, seen = lifted(random_base(size, columns), size), binary.decode, []
    reads = pairdec.random_frames(code, point, 70 if size < 100 else 5, channel=channel)[1]
    layouts = (
        lambda code, *_: lifting.across_frames(code),
        lambda code, frames, lanes, _: lifting.across_checks(code, lanes),
    )

    def recording(code, rule, detector, settings, stop):
        found = decode(code, rule, detector, settings._replace(keeps_posteriors=True), stop)
        soft = [np.array(list(each.values())) for each in (found.llrs, found.accumulated_llrs)]
        seen.append([np.copy(each) for each in (*found[:4], *soft)])
        return found

    monkeypatch.setattr(binary, "decode", recording)
    for options in DECODERS:
        runs = []
        for layout in layouts:
            monkeypatch.setattr(lifting, "quickest", layout)
            seen.clear()
            pairdec.decode_batch(code, **reads, **options, iterations=5)
            runs.append(seen[0])
        for across_frames, across_checks in zip(*runs, strict=True):
            np.testing.assert_array_equal(across_frames, across_checks, str(options))


def test_a_sector_alone_gets_the_answer_that_it_gets_among_others():
    code = pairdec.quasi_cyclic(4, 36, 125)
    assert lifting.quickest(code, 1, 16, 15).size == 125
    assert lifting.quickest(code, 400, 16, 15).size == 0
    sent, reads = pairdec.random_frames(code, 0.06, 400)
    together = pairdec.decode_batch(code, **reads, decoder="bp")
    assert (together.codewords == sent).all(axis=1).mean() > 0.9
    for frame in range(10):
        one = reads | {"received": reads["received"][frame]}
        for soft_output in (False, True):  # That is in double precision.
            alone = pairdec.decode(code, **one, decoder="bp", soft_output=soft_output)
            assert alone.codeword == together[frame].codeword
            assert alone.iterations == together[frame].iterations


@pytest.mark.parametrize(
    ("checks", "scale", "expected"),
    [(4, 0.75, np.int8), (5, 0.75, np.int16), (3, 1, np.int8), (4, 1, np.int16)],
)
def test_bytes_are_used_just_as_far_as_a_posterior_fits(checks, scale, expected):
    code, six_bits = pairdec.Code(1 + checks, [[0, 1 + i] for i in range(checks)]), (6, 1)
    assert min_sum.lane_type(code, min_sum.fixed_point_min_sum(scale, 0, *six_bits)) == expected
    options = {"fixed_point": {"bits": 6, "step": 1}, "scale": scale, "soft_output": True}
    answer = pairdec.decode(code, llr=[-99] * code.n, decoder="min-sum", **options)
    assert answer.posterior_llr[0] == -31 - checks * round(31 * scale)


@pytest.mark.parametrize(
    ("decibels", "step", "largest", "dtype"),
    [
        (2, 0.25, 31, np.int8),
        (-20, 0.001, 127, np.int8),
        (30, 0.25, 31, np.int8),
        (0, 0.5, 1, np.int16),
        (3, 0.001, 32767, np.int32),
    ],
)
def test_frames_made_on_demand_are_the_stored_ones(decibels, step, largest, dtype):
    asked = pairdec.gallager(1110, 3, 6), "awgn", decibels, 7, 3, 300, [0, 700]
    stored, signal = (make_frames(*asked, on_demand=each)[1].values for each in (False, True))
    nats = np.full(300, 0.9)
    steps = np.clip(0.9 * stored / step, -largest, largest)
    expected = np.sign(steps) * np.floor(np.abs(steps) + 0.5)
    assert (quantised_llrs(signal, nats, step, largest, dtype) == expected).all()
    singles = (channel_values.single_llrs(each, nats)[0] for each in (stored, signal))
    np.testing.assert_array_equal(*singles)
    assert (signal[np.array([299, 4])] == stored[[299, 4]]).all()


@pytest.mark.parametrize("n", [6, 66, 576, 1110])
@pytest.mark.parametrize("count", [1, 7, 8, 513, 1100])
def test_bit_slices_encode_and_check_any_number_of_words(n, count):
    code, random = pairdec.gallager(n, 3, 6), np.random.default_rng(n + count)
    messages = random.integers(2, size=(count, code.k))
    words = code.encode(messages)
    assert (words[:, code.message_positions] == messages).all()
    assert not (code.matrix @ words.T % 2).any()
    assert are_codewords(code, words)
    for place in ((0, 0), (-1, -1), (count // 2, n // 2)):
        words[place] ^= 1
        assert not are_codewords(code, words)
        words[place] ^= 1
