"""Matrices over GF(q), and frames of other windows."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code, InputError
from pairdec.formats.exports import WRITERS
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import MatrixOptions
from tests.support.resavings import RESAVINGS, saved
from tests.support.shared import SHARED, needs_shared
from tests.support.trellises import codes_over

# In GF(8), x⁰ to x⁶ are 1 2 4 3 6 7 5.
H = [[1, 7, 0, 4], [0, 2, 3, 0]]
CODE = Code.from_matrix(H, q=8)
FORMS = {
    "exponents": "4 2 8\n2 3\n1 2 1 1\n3 2\n1 0\n1 5 2 1\n2 3\n1 2\n1 0 2 5 4 2\n2 1 3 3\n",
    "values": "4 2 8\n2 3\n1 2 1 1\n3 2\n1 1 0 0\n1 7 2 2\n2 3 0 0\n1 4 0 0\n"
    "1 1 2 7 4 4\n2 2 3 3 0 0\n",
    "rows only": "4 2 8\n\n1 2 1 1\n3 2\n\n1 0   2 5   4 2\n2 1   3 3\n",
    "json": json.dumps({"q": 8, "matrix": H}),
    "json rows": json.dumps(
        {"q": 8, "n": 4, "rows": [[3, 0, 1], [1, 2]], "values": [[4, 1, 7], [2, 3]]}
    ),
    "galois": "GF([[1, 7, 0, 4],\n    [0, 2, 3, 0]], order=2^3)\n",
}


def read(data, **options):
    return read_matrix(data if isinstance(data, bytes) else data.encode(), MatrixOptions(**options))


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_states_its_field(form):
    code, _, warnings, _ = read(FORMS[form])
    assert (code, warnings) == (CODE, [])


@pytest.mark.parametrize("resaving", RESAVINGS)
def test_an_alist_however_it_was_saved(resaving):
    assert read(RESAVINGS[resaving](FORMS["exponents"])).code == CODE


@pytest.mark.parametrize(
    "data",
    [
        "1 7 0 4\n0 2 3 0\n",
        "1704\n0230\n",
        "a,b,c,d\n1,7,0,4\n0,2,3,0\n",
        ",0,1,2,3\n0,1,7,0,4\n1,0,2,3,0\n",
        "H = [1 7 0 4; 0 2 3 0];",
        "row,col,value\n0,0,1\n0,1,7\n0,3,4\n1,1,2\n1,2,3\n",
        saved(np.save, np.array(H)),
        saved(np.savetxt, H),
    ],
)
def test_a_plain_array_with_the_option_q(data):
    assert read(data, q=8).code == CODE


def test_entries_that_could_be_either_need_an_option():
    text = "3 1 8\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1\n"
    with pytest.raises(InputError, match="pass entries=values, or entries=exponents"):
        read(text)
    assert read(text, entries="exponents").code.values == [[4, 3, 2]]
    assert read(text, entries="values").code.values == [[2, 3, 1]]


@pytest.mark.parametrize("format", sorted(set(WRITERS) - {"qc"}))
@given(codes_over(st.sampled_from([3, 4, 5, 8, 9])))
def test_a_code_reads_back(format, code):
    if code.q == 9:  # Its x is not primitive.
        code = Code(code.n, code.rows, values=code.values, q=9, polynomial="x^2+1")
    found, _, warnings, _ = read(WRITERS[format](code))
    assert (found, warnings) == (code, [])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FORMS["exponents"].replace("4 2 8", "4 2 6"), {}, "no prime power"),
        (
            FORMS["exponents"].replace("2 1 3 3", "2 1 3 4"),
            {},
            "row 2 and that of column 3 disagree",
        ),
        (FORMS["exponents"][:-3], {}, "line 10: row 2 has an index without its entry"),
        (FORMS["rows only"].replace("3 3\n", "4 3\n"), {}, "column 3 does not have its weight"),
        (FORMS["exponents"], {"entries": "values"}, "an entry is 0"),
        (FORMS["exponents"], {"q": 16}, r"over GF\(8\), but q is 16"),
        ("1 1 0 2 1 0\n0 1 1 0 0 1\n", {}, "pass q"),
        ("1 1 0 4\n0 1 1 0\n", {"q": 4}, r"entry 4 is '4', not an element of GF\(4\)"),
    ],
)
def test_a_bad_file_is_named(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@needs_shared
def test_the_public_files():
    names = (
        "codes/LDPC_N16_K8_GF64_exp.alist",
        "more-codes/N96_K48_GF64.txt",
        "more-codes/N576_K288_GF64.txt",
    )
    first, same, longer = (read((SHARED / name).read_bytes()).code for name in names)
    assert first == same
    assert [(code.q, code.n, code.k) for code in (first, longer)] == [(64, 16, 8), (64, 96, 48)]


@pytest.mark.parametrize(
    ("q", "text", "options", "expected"),
    [
        (3, "012 120 201\n", {"window": 3}, [[[0, 1, 2], [1, 2, 0], [2, 0, 1]]]),
        (3, "0,1,2\n1,2,0\n2,0,1\n", {"window": 3}, [[[0, 1, 2], [1, 2, 0], [2, 0, 1]]]),
        (3, "0 1 2\n1 1 1\n2 2 2\n", {"window": 1}, [[[0], [1], [2]], [[1]] * 3, [[2]] * 3]),
        (16, "12,3 3,15 15,12\n", {}, [[[12, 3], [3, 15], [15, 12]]]),
        (16, '{"received": ["12,3", "3,15", "15,12"]}', {}, [[[12, 3], [3, 15], [15, 12]]]),
        (4, "1 -2 3 4 5 -6\n", {"input": "llr"}, [[1, -2, 3, 4, 5, -6]]),
        (2, "0,5;-2;1,5\n", {"taps": "dicode"}, [[0.5, -2, 1.5]]),
        (
            3,
            "1 2 3\n4 5 6\n7 8 9\n",
            {"input": "costs", "window": 1},
            [[[1, 2, 3], [4, 5, 6], [7, 8, 9]]],
        ),
    ],
)
def test_frames(q, text, options, expected, tmp_path):
    (path := tmp_path / "frames").write_text(text)
    code = Code(3, [[0, 1, 2]], q=q)
    frames = pairdec.load_frames(path, code, **options)
    assert next(iter(frames.values())).tolist() == expected
    assert len(pairdec.decode_batch(code, **frames)) == len(expected)
