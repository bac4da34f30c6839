"""Frames in another convention, and the conventions of the algebraic families."""

import numpy as np
import pytest

import pairdec
from pairdec import Code, InputError
from pairdec.channels.reads import as_argument
from pairdec.codes.code import with_punctured
from pairdec.codes.messages import with_required_generator
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import MatrixOptions
from pairdec.migrations.runs import upgrade_run
from tests.support.forms import lines
from tests.support.reading import frames_in

WIFI, BCH = pairdec.wifi(648, "1/2"), pairdec.bch(63, 45)


def noisy(code, count, sigma, seed=0, are_zero=False):
    random = np.random.default_rng(seed)
    words = code.encode(random.integers(0, 2, (count, code.k)) * (not are_zero))
    return words, (1 - 2.0 * words + sigma * random.normal(size=words.shape)).round(3)


@pytest.mark.parametrize(
    ("code", "change", "options"),
    [
        (WIFI, np.negative, {"negated": True}),
        (WIFI, np.fliplr, {"highest_first": True}),
        (WIFI, lambda llr: -llr[:, ::-1], {"negated": True, "highest_first": True}),
        (BCH, np.fliplr, {"highest_first": True}),
        (pairdec.nr(2, 16), np.negative, {"negated": True}),
    ],
)
def test_another_convention_is_refused_by_its_option(code, change, options):
    _, llr = noisy(code, 20, 0.45)
    llr[:, code.punctured] = 0
    text = lines(change(llr))
    with pytest.raises(InputError, match=" and ".join(f"{name}=true" for name in options)):
        frames_in(text, "llr", code)
    assert frames_in(text, "llr", code, **options).values.tolist() == llr.tolist()
    as_written = frames_in(text, "llr", code, **dict.fromkeys(options, False))
    assert as_written.values.tolist() == change(llr).tolist()


@pytest.mark.parametrize(
    "code", [WIFI, BCH, pairdec.hamming(3), pairdec.reed_muller(2, 5)], ids=repr
)
@pytest.mark.parametrize("are_zero", [False, True])
def test_frames_in_our_convention_are_never_refused(code, are_zero):
    for seed, (count, sigma) in enumerate(
        zip([1, 3, 100] * 4, np.geomspace(0.3, 5, 12), strict=True)
    ):
        _, llr = noisy(code, count, sigma, seed, are_zero)
        assert frames_in(lines(llr), "llr", code).values.tolist() == llr.tolist()


@pytest.mark.parametrize("code", [pairdec.bch(31, 16), pairdec.reed_solomon(8, 7, 3)], ids=repr)
def test_pairs_of_a_reversed_word(code):
    words = code.encode(np.random.default_rng(0).integers(0, code.q, (20, code.k)))
    turned = words[:, ::-1]
    pairs = np.stack([turned, np.roll(turned, -1, axis=1)], axis=2)
    text = lines([[f"{a}{b}" for a, b in frame] for frame in pairs])
    with pytest.raises(InputError, match="highest_first=true"):
        frames_in(text, "received", code)
    found = as_argument(frames_in(text, "received", code, highest_first=True))["received"]
    assert found.tolist() == np.stack([words, np.roll(words, -1, axis=1)], axis=2).tolist()
    costs = 1.0 - np.eye(code.q**2)[pairs @ [code.q, 1]]
    reads = frames_in(lines(costs.reshape(20, -1)), "costs", code, highest_first=True)
    assert reads.values.argmin(axis=2).tolist() == (found @ [code.q, 1]).tolist()


@pytest.mark.parametrize("style", ["{}", "{:06b}", "{:02x}", "0x{:02X}", "6'h{:02x}", "6'b{:06b}"])
def test_twos_complement_in_each_radix(style):
    values = np.array([[-32, 31, -1, 0, 10, -22, 11]])
    text = lines(values.T % 64, form=style)
    with pytest.raises(InputError, match="twos_complement=BITS"):
        frames_in(text, "llr", pairdec.hamming(3))
    assert (
        frames_in(text, "llr", pairdec.hamming(3), twos_complement=6).values.tolist()
        == values.tolist()
    )


def test_digits_that_fit_two_radixes_need_one():
    with pytest.raises(InputError, match="pass radix=10, or radix=16"):
        frames_in("12 33 20", "llr", Code(3, []), twos_complement=6)
    assert frames_in(
        "12 33 20", "llr", Code(3, []), twos_complement=6, radix=16
    ).values.tolist() == [[18, -13, -32]]
    assert frames_in("12 33 20", "llr", Code(3, []), twos_complement=0).values.tolist() == [
        [12, 33, 20]
    ]


def test_a_column_is_taken_by_its_heading():
    text = "sent,before,after\n0,1.5,2.5\n1,-1,-2\n0,3,4\n1,5,-6\n"
    with pytest.raises(InputError, match=r"line 1: .*variable=HEADING"):
        frames_in(text, "llr", Code(4, []))
    assert frames_in(text, "llr", Code(4, []), variable="after").values.tolist() == [
        [2.5, -2, 4, -6]
    ]


def test_llrs_without_the_punctured_bits(client):
    code = pairdec.nr(2, 4)
    words, llr = noisy(code, 3, 0.3)
    sent = np.delete(llr, code.punctured, axis=1)
    assert pairdec.decode(code, llr=sent[0], decoder="bp").codeword == words[0].tolist()
    assert pairdec.decode_batch(code, llr=sent, decoder="bp").codewords.tolist() == words.tolist()
    form = {"family": "nr", "base_graph": 2, "lifting": 4}
    job = client.submit("/decode", {"code": form, "llr": sent[0].tolist(), "decoder": "bp"})
    assert client.ended(job)["result"]["codeword"] == words[0].tolist()


def test_only_the_end_of_a_punctured_codes_message_is_filler():
    code = pairdec.nr(2, 2)
    assert (code.encode([1] * 16 + [-1] * 4) == code.encode([1] * 16 + [0] * 4)).all()
    for other, message in ((code, [-1] + [1] * 19), (pairdec.hamming(3), [1, 1, 1, -1])):
        with pytest.raises(InputError, match="-1"):
            other.encode(message)


def test_a_cyclic_code_encodes_to_the_product_when_asked():
    assert pairdec.cyclic(7, "x^3+x+1").encode([0, 1, 1, 0], systematic=False).tolist() == [
        0,
        1,
        0,
        1,
        1,
        1,
        0,
    ]
    code, message = pairdec.constacyclic(5, 6, [2, 1, 1], constant=2), [3, 0, 4, 1]
    word = code.encode(message, systematic=False)
    assert word.tolist() == (np.convolve(message, [2, 1, 1]) % 5).tolist()
    pairs = np.stack([word, np.roll(word, -1)], axis=1)
    assert pairdec.decode(code, pairs, decoder="ilp", systematic=False).message == message
    with pytest.raises(InputError, match="is no cyclic code"):
        pairdec.tanner().encode([0] * 64, systematic=False)


def test_the_families_take_their_polynomial_and_first_root():
    # These are galois's generators of BCH(15, 7) over x⁴ + x³ + 1, and of RS(7, 5) with c = 0.
    assert pairdec.bch(15, 7, polynomial="x^4+x^3+1") == pairdec.cyclic(15, "x^8+x^4+x^2+x+1")
    assert [2, 3, 1, 0, 0, 0, 0] in pairdec.reed_solomon(8, 7, 5, first_root=0)
    with pytest.raises(InputError, match="no primitive one of degree 4"):
        pairdec.bch(15, 7, polynomial="x^4+x^3+x^2+x+1")


def test_a_saved_generator_stays_octal():
    form = {"family": "cyclic", "n": 9, "generator": "111"}
    upgrade_run(3, "simulate", {"code": form}, None)
    assert pairdec.cyclic(9, form["generator"]).k == 3


BASE = [[3, -1, 0, 2], [-1, 4, 1, 0]]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("2 4 5\n" + lines(BASE), {}),
        ("5 4 2\n" + lines(BASE), {}),
        ("2 4\n" + lines(BASE), {"lifting": 5}),
        (",0,1,2,3\n0,3,-1,0,2\n1,-1,4,1,0\n", {"lifting": 5}),
        (lines(BASE, ",").replace("-1", ""), {"lifting": 5}),
        (lines(BASE).replace("-1", "255"), {"lifting": 5, "zero_block": 255}),
        (lines(BASE).replace("3", "8"), {"lifting": 5, "zero_block": -1}),
    ],
)
def test_a_base_matrix_however_it_is_headed(text, options):
    blocks = [[np.roll(np.eye(5), s, axis=1) * (s >= 0) for s in row] for row in BASE]
    assert read_matrix(text.encode(), MatrixOptions(**options)).code == Code.from_matrix(
        np.block(blocks)
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("4 2 5\n" + lines(BASE).replace("-1", "999"), {}, "pass zero_block=999"),
        (lines(BASE).replace("3", "8"), {"lifting": 5}, "8 is no shift below Z = 5"),
        ("Z = 96\n" + lines(BASE), {"lifting": 24}, "Z = 96, but lifting is 24"),
        ("0,1,2,3\n" + lines(BASE, ","), {"lifting": 5}, "line 1: .*numbers of the columns"),
        ("1 2 4 8\n5 10 7 9\n12 11 6 3\n", {}, "check no column twice"),
        ("1 1 0 1 0 0 1 1 0 1\n", {}, "line 1: .*pass format=dense"),
    ],
)
def test_a_matrix_in_doubt_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read_matrix(text.encode(), MatrixOptions(**options))


def test_libldpcs_shortened_columns_are_removed():
    text = "nc: 4\nmc: 2\npuncture [1]: 3\nshorten [1]: 0\n0 0\n0 1\n0 2\n1 2\n1 3\n"
    code = read_matrix(text.encode()).code
    assert (code.rows, code.punctured) == ([[0, 1], [1, 2]], [2])


def test_headings_are_followed_or_the_table_is_refused():
    table = "tx,llr\n(bit),(nat)\n1,-6.5\n0,3.5\n1,-4\n"
    assert frames_in(table, "llr", Code(3, [])).values.tolist() == [[-6.5, 3.5, -4]]
    with pytest.raises(InputError, match=r"line 5: \(4\) may be a negative"):
        frames_in(table.replace("-4", "(4)"), "llr", Code(3, []))
    with pytest.raises(InputError, match="line 2: llr has 2 values"):
        frames_in(",0,1,2\n0,1.5,2,\n1,-1,3,\n", "llr", Code(3, []))
    with pytest.raises(InputError, match="line 1: it heads 4 columns"):
        read_matrix(b"c1,c2,c3,c4\n1,1,0,\n0,1,1,\n")


@pytest.mark.parametrize(
    "text",
    [
        "llr,bit\n-3,1\n4,0\n2,0\n-5,1\n",
        "idx,tx,rx,llr\n0,1,-0.9,-3\n1,0,1.1,4\n2,0,0.8,2\n3,1,-1,-5\n",
        "float llr[4] = {-3.0f, 4.f, /* the third */ 2.0f, -5.0f};",
        "[1] -3  4  2\n[4] -5\n",
        "# LLR > 0 means bit 1\n3 -4 -2 5",
        "% L = ln(Pr(x=1|y)/Pr(x=0|y))\n3 -4 -2 5",
        "# positive is zero and negative is one\n-3 4 2 -5",
    ],
)
def test_one_frame_in_other_words(text):
    assert frames_in(text, "llr", Code(4, [])).values.tolist() == [[-3, 4, 2, -5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,-6.5\n0,3\n0,4\n1,-2\n", "may be the sent bits"),
        ("-3,1\n4,0\n2,0\n-5,1\n", "may be the sent bits"),
        ("@0\n1f\ne2\n03\n10\n", "hexadecimal"),
    ],
)
def test_other_things_do_not_pass_for_llrs(text, message):
    with pytest.raises(InputError, match=message):
        frames_in(text, "llr", Code(4, []))


@pytest.mark.parametrize("sigma", [0.7, 1, 1.5, 2, 3])
def test_noisy_zero_words_of_a_punctured_code_are_not_taken_as_reversed(sigma):
    code = pairdec.nr(2, 8)
    llr = noisy(code, 200, sigma, are_zero=True)[1]
    llr[:, code.punctured] = 0
    assert frames_in(lines(llr), "llr", code).values.tolist() == llr.tolist()


def test_a_reversible_code_is_read_in_the_order_given():
    code = pairdec.reed_muller(3, 7)
    llr = noisy(code, 20, 0.1)[1]
    llr[:, np.argmax(code.column_weights)] *= -1  # Reversed, this error fails far fewer checks.
    assert frames_in(lines(llr), "llr", code).values.tolist() == llr.tolist()


def test_a_cyclic_code_keeps_its_own_puncturing_beside_its_generator():
    for columns in ([0], [5, 6], []):
        code = with_punctured(pairdec.hamming(3), columns)
        assert with_required_generator(code).punctured == columns
