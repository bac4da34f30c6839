import numpy as np
import pytest

from pairdec import Code, InputError
from pairdec.channels.forms import PLAIN
from pairdec.channels.reads import parse_frame, parse_frames
from pairdec.channels.windows import format_windows


@pytest.mark.parametrize(
    "received",
    [
        "01 11 10",
        "011110",
        "0 1 1 1 1 0",
        "(0,1), (1,1), (1,0)",
        "[[0, 1], [1, 1], [1, 0]]",
        "0,1; 1,1; 1,0",
        "01,11,10,",
        "01-11-10",
        " 01\t11\r\n10\n",
        "01\xa011\xa010",
        "0.0 1.0 1.000e+00 1. 1.0 0.0",
        '"01","11","10"',
        ["01", "11", "10"],
        ["(0,1)", "1 1", "10"],
        [[0, 1], [1, 1], [1, 0]],
        np.array([[0.0, 1], [1, 1], [1, 0]]),
    ],
)
def test_pairs_however_they_are_written(received):
    assert (
        format_windows(parse_frame("received", received, 3, PLAIN, "received"), PLAIN) == "01 11 10"
    )


@pytest.mark.parametrize("received", ["?1 1? ??", "?11???", ["?1", [1, "?"], "??"]])
def test_erasures(received):
    assert (
        format_windows(parse_frame("received", received, 3, PLAIN, "received"), PLAIN) == "?1 1? ??"
    )


@pytest.mark.parametrize(
    ("kind", "value", "message"),
    [
        ("received", "01 11", "received has 2 pairs, but the code has length 3"),
        ("received", "", "has 0 pairs"),
        ("received", "01 1 110", r"received\[1\] is '1', not a pair"),
        ("received", "0111 10", r"received\[0\] is '0111'"),
        ("received", "01 12 10", r"received\[1\] holds '2'"),
        ("received", "01111", r"received\[2\] is one bit"),
        ("received", "1 -1 1 1 -1 1", r"received\[0\] holds '-'"),
        ("received", "0.1 1.1 1.0", r"holds '\.'"),
        ("received", "(0,1,1),(1),(1,0)", r"received\[1\] is not a pair"),
        ("received", [[0, 1], [1, 2], [1, 0]], r"received\[1\] is \[1, 2\]"),
        ("received", [[0, 1], [1], [1, 0]], r"received\[1\] is \[1\]"),
        ("received", [0, 1], r"received\[0\] is 0, not a pair"),
        ("received", [0, 1, 1], "has 3 bits, but the code needs 3 pairs"),
        ("received", "0 1 1", "give one-bit reads as llr"),
        ("received", 11110, "must be a string or a list"),
        ("llr", [1, float("nan"), 2], r"llr\[1\] is nan"),
        ("costs", [[1, 2, 3, float("-inf")]] * 3, r"costs\[0\]\[3\] is -inf"),
        ("llr", [1, 10**400, 2], r"llr\[1\]"),
        ("llr", [1, "2", 3], r"llr\[1\] is '2'"),
        ("llr", [1, 2], "llr has 2 values"),
        ("costs", [[0, 1, 1, 1], [0, 1, 1], [0, 1, 1, 1]], r"costs\[1\] is \[0, 1, 1\], not four"),
        ("costs", [[0, 1, None, 1]] * 3, r"costs\[0\]\[2\] is None"),
    ],
)
def test_a_fault_is_named_with_its_position(kind, value, message):
    with pytest.raises(InputError, match=message):
        parse_frame(kind, value, 3, PLAIN, kind)


def test_a_fault_in_an_array_of_frames_names_the_frame():
    frames = np.zeros((4, 3, 2), int)
    frames[2, 1, 0] = 256
    with pytest.raises(InputError, match=r"received\[2\]\[1\] is \[256, 0\]"):
        parse_frames("received", frames, 3, PLAIN)


@pytest.mark.parametrize(
    "read",
    [
        lambda values: parse_frame("llr", values, 2001, PLAIN, "llr"),
        lambda values: parse_frame("costs", [[0, 0, 0, v] for v in values], 2001, PLAIN, "costs"),
        lambda values: Code.from_matrix([values]),
        lambda values: Code(2001, []).encode(values),
    ],
    ids=["llr", "costs", "matrix", "message"],
)
def test_a_long_string_among_numbers_is_refused_before_it_becomes_an_array(read, monkeypatch):
    made = []
    original = np.asarray
    monkeypatch.setattr(np, "asarray", lambda *a, **k: made.append(original(*a, **k)) or made[-1])
    with pytest.raises(InputError):
        read([0] * 2000 + ["x" * 2000])
    assert [array.dtype for array in made if array.dtype.kind == "U"] == []
