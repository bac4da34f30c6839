"""Soft values as receivers dump them, and published curves as people keep them."""

import numpy as np
import pytest

import pairdec
from pairdec import InputError
from pairdec.formats.curves import read_curves
from tests.support import forms
from tests.support.reading import frames_in

CODE = pairdec.hamming(3)
VALUES = np.random.default_rng(0).integers(-127, 128, (5, 7))
TIMES = np.arange(35) / 3


def lines(*columns, sign=","):
    return "\n".join(sign.join(f"{cell:.4g}" for cell in row) for row in np.transpose(columns))


FRAMES = {
    "raw words": (VALUES.astype("<i2").tobytes(), "int16"),
    "raw bytes": (VALUES.astype("i1").tobytes(), "int8"),
    "raw floats": (VALUES.astype("<f4").tobytes(), "float32"),
    "a wrapped repr": (repr(VALUES.astype("i1").ravel()), "llr"),
    "a wrapped print": (str(VALUES.astype("i1").ravel()), "llr"),
    "a repr of rows": (repr(VALUES.astype("i1")), "llr"),
    "numpy scalars": (str([list(row) for row in VALUES.astype("i1")]), "llr"),
    "one list of scalars": (f"llr = {list(VALUES.astype('f4').ravel())}", "llr"),
    "times beside a stream": ("time (s),llr\n" + lines(TIMES, VALUES.ravel()), "llr"),
    "times beside columns": (lines(TIMES[:7] + 5, *VALUES, sign="\t"), "llr"),
    "times last": (lines(VALUES.ravel(), TIMES), "llr"),
    "uneven times": ("Time;LLR\n" + lines(TIMES**2, VALUES.ravel(), sign=";"), "llr"),
    "times beside rows": (lines(TIMES[:5], *VALUES.T), "llr"),
    "times in a sheet": (forms.workbook(trace=np.stack([TIMES, VALUES.ravel()], 1)), "llr"),
}


def read(data, input):
    return frames_in(data.encode() if isinstance(data, str) else data, input, CODE)


@pytest.mark.parametrize("name", FRAMES)
def test_soft_values(name):
    reads = read(*FRAMES[name])
    assert (reads.kind, reads.values.tolist()) == ("llr", VALUES.tolist())


@pytest.mark.parametrize(
    ("data", "input", "message"),
    [
        (VALUES.astype("<f4").tobytes(), "llr", "raw soft values, pass .*input=float32"),
        (VALUES.astype("i1").tobytes(), "llr", "pass input=int8"),
        (VALUES.astype("<i2").tobytes(), "llr", "input=int16"),
        (
            VALUES.astype("i1").tobytes()[1:],
            "int8",
            r"shape \(34,\) does not fit llr for a code of length 7",
        ),
        (VALUES.astype("i1").tobytes(), None, "pass input=int8"),
        ("no numbers at all ...", "llr", "there are no frames"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_raw_values_that_are_in_doubt(data, input, message):
    with pytest.raises(InputError, match=message):
        read(data, input)


def test_two_frames_in_columns_are_not_taken_for_times():
    assert read(lines(*VALUES[:2]), "llr").values.tolist() == VALUES[:2].tolist()


CURVES = {
    "units after spaces": "Es/N0 [dB] Eb/N0 [dB] BER FER\n-2 1 0.01 0.1\n-1 2 0.001 0.02\n",
    "phrases": "# Eb/N0 in dB frame errors bit error rate frame error rate\n1 50 0.01 0.1\n"
    "2 50 0.001 0.02\n",
    "a line of units": "EsN0,EbN0,WER\n(dB),(dB),(%)\n-2,1,10\n-1,2,2\n",
    "percent signs": "SNR;FER\n1;10 %\n2;2,0%\n",
    "logarithms": "Eb/N0,log10(FER)\n1,-1\n2,-1.6989700043360187\n",
    "typeset powers": "Eb/N0\tFER\n1\t1×10⁻¹\n2\t2.0 x 10^-2\n",
    "counts alone": "EbN0dB,frames,frame errors\n1,1000,100\n2,5000,100\n",
    "remarks": "x,y,Remarks\n1,0.1,checked\n2,0.02,\n",
    "the rate first": "FER,BER,$E_b/N_0$\n0.1,0.01,1\n0.02,0.001,2\n",
    "an older AFF3CT": "# Es/N0 | Eb/N0 || FRA | FE | BER | FER\n#  (dB) |  (dB) || | | |\n"
    " -2 | 1 || 1000 | 100 | 1e-2 | 1e-1\n -1 | 2 || 5000 | 100 | 1e-3 | 2e-2\n",
}


@pytest.mark.parametrize("name", CURVES)
def test_the_word_error_rate_is_drawn_against_eb_n0(name):
    (curve,) = read_curves(CURVES[name].encode(), ["word"], "dB")
    np.testing.assert_allclose([curve.x, curve.y], [[1, 2], [0.1, 0.02]])


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("BP,,ML\nX,Y,X,Y", ["BP", "ML"]),
        ("Eb/N0,FER BP,Eb/N0,FER ML", ["FER BP", "FER ML"]),
        ("x1,y1,x2,y2", ["y1", "y2"]),
    ],
)
def test_data_sets_side_by_side(header, labels):
    text = f"{header}\n1,0.1,1.5,0.01\n2,0.02,,\n3,0.001,,\n"
    curves = read_curves(text.encode(), ["word"], "dB")
    assert curves == [(labels[0], [1, 2, 3], [0.1, 0.02, 0.001]), (labels[1], [1.5], [0.01])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Es/N0,FER\n1,0.1\n", "but the figure shows Eb/N0"),
        ("x,FER\n1,0.1\n1,0.2\n", "line 3: it repeats the point 1"),
        ("EbN0 (linear),FER\n1.26,0.1\n", "its points are not in decibels"),
        ("# sigma vs FER\n0.8 0.1\n0.7 0.01\n", "its points are the noise's size"),
        ("EbN0,-log10(FER)\n1,0.5\n", "is no error rate"),
        ("p,FER\n0.1,0.1\n", "its points are p, but the figure shows Eb/N0"),
        ("1 1000 100 0.1\n2 5000 100 0.02\n", "its columns have no headings"),
        ("my SNR then BER and last FER\n1 0.01 0.1\n", "its headings do not fit 3 columns"),
    ],
)
def test_a_curve_that_would_be_drawn_wrongly_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_curves(text.encode(), ["word"], "dB")
