"""Matrices as each algebra system takes or prints them, and what their files say of the code."""

import itertools
import json

import numpy as np
import pytest
import scipy.io

from pairdec import Code, InputError, LimitError
from pairdec.codes.fields import field_of
from pairdec.formats.matrices import read_matrix
from pairdec.formats.moduli import default_polynomial
from pairdec.formats.options import MatrixOptions
from tests.support import forms
from tests.support.mutations import refused_mutations
from tests.support.resavings import ENCODINGS
from tests.support.spans import is_generated_by, product

BITS = [[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]
NESTED, FLAT, ROWS = str(BITS), "1,1,0,1,0, 0,1,1,0,1", "1 1 0 1 0\n0 1 1 0 1\n"
TERNARY = [[1, 2, 0, 1, 0], [0, 1, 2, 0, 1]]
SIGNED = "1 -1 0 1 0\n0 1 -1 0 1\n"
QUATERNARY = [[1, 2, 0, 3, 0], [0, 1, 3, 0, 2]]
IN_W = "[1, w, 0, w^2, 0], [0, 1, w^2, 0, w]"
# The matrix [1 α α^3 0 0; 0 α^6 1 α^2 α], over several fields.
POWERS = "[1 {0} {0}^3 0 0]\n[0 {0}^6 1 {0}^2 {0}]\n"
NESTED_POWERS = "[[1, {0}, {0}^3, 0, 0], [0, {0}^6, 1, {0}^2, {0}]]"


def powers(third, sixth, root=2):
    return [[1, root, third, 0, 0], [0, sixth, 1, 4, root]]  # α² is 4 in each of these fields.


OVER_8 = powers(3, 5), 8, "x^3+x+1"
OTHER_8 = powers(5, 6), 8, "x^3+x^2+1"
CONWAY_64 = powers(8, 27), 64, "x^6+x^4+x^3+x+1"
CONWAY_9 = powers(7, 8, 3), 9, "x^2+2x+2"

POSITIONS = "# constructed over GF(16)\n4 2\n1 2\n1 1 1 1\n2 2\n1\n1\n2\n2\n1 2\n3 4\n"

CHECKS = {
    "a field in a title": (f"Parity-check matrix over GF(3)\n{ROWS}", BITS, 3),
    "a ternary code": (f"% A ternary code\n{ROWS}", BITS, 3),
    "a blackboard F": (f"# over 𝔽₅\n{ROWS}", BITS, 5),
    "a raised degree": (f"# Field: GF(2²)\n{ROWS}", BITS, 4),
    "entries mod 7": (f"// entries mod 7\n{ROWS}", BITS, 7),
    "a closing note": (f"{ROWS}\nThe code is over GF(3).\n", BITS, 3),
    "a variable q": (f"q = 3;\nH = [{ROWS}];", BITS, 3),
    "shifts mod 31": (f"# shifts mod 31 were used\n{ROWS}", BITS, 2),
    "roots elsewhere": (f"# BCH code with roots in GF(16)\n{ROWS}", BITS, 2),
    "a binary code": (f"# binary Goppa code over GF(32)\n{ROWS}", BITS, 2),
    "a polynomial in a title": (f"g = (x+1)(x^3+x+1)\n{ROWS}", BITS, 2),
    "a size as a subscript": (f"% H = \\left[ ... \\right]_{{3 \\times 5}}\n{ROWS}", BITS, 2),
    "a modulation": (f"# for 16-ary QAM\n{ROWS}", BITS, 2),
    "any degree": (f"# a code over GF(2^m), here GF(4)\n{ROWS}", BITS, 4),
    "a block size": ("# block size: 5; our address is below\n0 1 3\n1 2 4\n", BITS, 2),
    "minus one": (f"# over GF(3)\n{SIGNED}", TERNARY, 3),
    "a typeset minus": (f"over F_3\n{SIGNED.replace('-', '−')}", TERNARY, 3),
    "dots": ("gap> Display(H); # over GF(3)\n 1 2 . 1 .\n . 1 2 . 1\n", TERNARY, 3),
    "sage: q": (f"q = 3\nF = GF(q)\nH = matrix(F, {NESTED})", BITS, 3),
    "sage: a shape": (f"H = Matrix(FiniteField(5), 2, 5, [{FLAT}])", BITS, 5),
    "sage: rows alone": (f"H = matrix(GF(2), 2, [{FLAT}])", BITS, 2),
    "sage: keywords": (f"H = matrix(ring=GF(3), nrows=2, entries=[{FLAT}], sparse=True)", BITS, 3),
    "sage: a space": (f"MS = MatrixSpace(GF(3), 2, 5)\nH = MS({NESTED})", BITS, 3),
    "sage: residues": (f"H = matrix(Integers(3), {NESTED})", BITS, 3),
    "sage: tuples": ("matrix(GF(3), [(1,1,0,1,0), (0,1,1,0,1)])", BITS, 3),
    "sage: from checks": (
        f"M = matrix(GF(3), {NESTED})\nC = codes.from_parity_check_matrix(M)",
        BITS,
        3,
    ),
    "sage: a session": (
        "sage: F.<w> = GF(4)\nsage: H = matrix(F, [[1, w, 0, w+1, 0],\n....: [0, 1, w^2, 0, w]])",
        QUATERNARY,
        4,
    ),
    "sage: gen": (
        "F = GF(2**6, 'b'); b = F.gen()\nH = matrix(F, " + NESTED_POWERS.format("b") + ")",
        *CONWAY_64,
    ),
    "sage: a modulus": (
        "R.<x> = GF(2)[]\nF.<a> = GF(8, modulus=x^3 + x^2 + 1)\nH = matrix(F, "
        + NESTED_POWERS.format("a")
        + ")",
        *OTHER_8,
    ),
    "sage: printed": (
        "2 x 5 dense matrix over Finite Field in a of size 3^2\n"
        "[      1       a 2*a + 1       0       0]\n[      0 2*a + 2       1   a + 1       a]\n",
        *CONWAY_9,
    ),
    "sage: its own name": (
        "sage: C = codes.HammingCode(GF(4), 2)\nsage: C.parity_check_matrix()\n"
        "[     1     z2      0 z2 + 1      0]\n[     0      1 z2 + 1      0     z2]\n",
        QUATERNARY,
        4,
    ),
    "magma: columns alone": (f"H := Matrix(GF(3), 5, [{FLAT}]);", BITS, 3),
    "magma: a degree": (
        "F<w> := GF(3, 2);\nH := Matrix(F, " + NESTED_POWERS.format("w") + ");",
        *CONWAY_9,
    ),
    "magma: F.1": (
        "F := FiniteField(64);\nH := Matrix(F, " + NESTED_POWERS.format("F.1") + ");",
        *CONWAY_64,
    ),
    "magma: ext": (
        "P<x> := PolynomialRing(GF(2));\nK<t> := ext< GF(2) | x^3 + x^2 + 1 >; // not Conway's\n"
        "H := Matrix(K, " + NESTED_POWERS.format("t") + ");",
        *OTHER_8,
    ),
    "magma: a primitive element": (
        f"K := GF(4); w := PrimitiveElement(K);\n/* checks */ H := Matrix(K, [{IN_W}]);",
        QUATERNARY,
        4,
    ),
    "magma: printed": (
        "> F<w> := GF(2^6);\n> ParityCheckMatrix(C);\n" + POWERS.format("w"),
        *CONWAY_64,
    ),
    "magma: unnamed": ("> F := GF(8);\n> H;\n" + POWERS.format("$.1"), *OVER_8),
    "gap: One": (f"H := {NESTED} * One(GF(5));;", BITS, 5),
    "gap: Z on the left": (
        f'H := Z(3)^0 * {NESTED};;\nC := CheckMatCode(H, "mine", GF(3));',
        BITS,
        3,
    ),
    "gap: a name for Z": (
        "z := Z(9);;\nC := CheckMatCode(" + NESTED_POWERS.format("z") + " * z^0, GF(9));",
        *CONWAY_9,
    ),
    "gap: a subfield": (
        "[ [ Z(3)^0, Z(3^2), Z(3^2)^3, 0*Z(3), 0*Z(3) ],\n"
        "  [ 0*Z(3), Z(3^2)^6, Z(3)^0, Z(3^2)^2,\n      Z(3^2) ] ]",
        *CONWAY_9,
    ),
    "gap: two subfields": ("[ [ Z(2^2), Z(2^3), Z(2)^0 ] ]", [[14, 53, 1]], 64, CONWAY_64[2]),
    "gap: a primitive root": (
        "[ [ Z(7), Z(7)^2, Z(7)^5 ], [ 0*Z(7), Z(7)^0, Z(7)^3 ] ]",
        [[3, 2, 5], [0, 1, 6]],
        7,
    ),
    "gap: Display": ("z = Z(4)\n   1 z^1   . z^2   .\n   .   1 z^2   . z^1\n", QUATERNARY, 4),
    "matlab: gf": ("H = gf([1 2 5 0 0; 0 6 1 4 2], 3, 13);", *OTHER_8),
    "matlab: its default": (
        "m = 7;\nH = gf([1 2 5 0 0\n 0 6 1 4 2], m);",
        OTHER_8[0],
        128,
        "x^7+x^3+1",
    ),
    "matlab: mod": (f"H = mod([{SIGNED}], 3);", TERNARY, 3),
    "matlab: a struct": (
        f"code.name = 'mine';\ncode.G = [1 0 0 1 0];\ncode.H = [{ROWS}];",
        BITS,
        2,
    ),
    "matlab: a prime display": (f"H = GF(2) array. \n \nArray elements = \n \n{ROWS}", BITS, 2),
    "matlab: shifts inline": (
        "pcm = ldpcQuasiCyclicMatrix(2, [1 -1 0]);",
        [[0, 1, 0, 0, 1, 0], [1, 0, 0, 0, 0, 1]],
        2,
    ),
    "R: by columns": ("H <- matrix(c(1,0, 1,1, 0,1, 1,0, 0,1), nrow = 2)", BITS, 2),
    "R: in any order": (f"H = matrix(data = c({FLAT}), byrow = T, ncol = 5)", BITS, 2),
    "R: by position": (f"H <- matrix(c({FLAT}), 2, 5, TRUE)", BITS, 2),
    "R: rbind": ("H <- rbind(c(1,1,0,1,0),\n           c(0,1,1,0,1))", BITS, 2),
    "galois: a script": (
        'import galois\nGF = galois.GF(2**3, irreducible_poly="x^3 + x^2 + 1")\n'
        "H = GF([[1, 2, 5, 0, 0], [0, 6, 1, 4, 2]])",
        *OTHER_8,
    ),
    "galois: its default": ("GF([[1, 2, 8, 0, 0],\n    [0, 27, 1, 4, 2]], order=2^6)", *CONWAY_64),
    "galois: powers": ("GF(" + NESTED_POWERS.format("α") + ", order=3^2)", *CONWAY_9),
    "latex: an equation": (
        r"Let $\alpha \in \mathrm{GF}(2^{3})$ satisfy $\alpha^3 = \alpha^2 + 1$."
        "\n"
        r"$H = \begin{bmatrix} 1 & \alpha & \alpha^2 + 1 & 0 & 0 \\ 0 & \alpha^{6} & 1 & "
        r"\alpha^2 & \alpha \end{bmatrix}$",
        *OTHER_8,
    ),
    "latex: a bar": (
        r"over $\mathbb{F}_{4}$"
        "\n"
        r"\begin{pmatrix} 1 & \omega & 0 & \bar{\omega} & 0 \\ 0 & 1 & \overline\omega & 0 & "
        r"\omega \end{pmatrix}",
        QUATERNARY,
        4,
    ),
    "latex: blanks": (
        r"over $\mathbb{F}_3$"
        "\n"
        r"\begin{pmatrix} 1 & -1 & & 1 & \\ & 1 & -1 & & 1 \end{pmatrix}",
        TERNARY,
        3,
    ),
    "a paste": (
        "GF(8), primitive polynomial p(x) = 1 + x² + x³\n1 α α³ 0 0\n0 α6 1 α² α\n",
        *OTHER_8,
    ),
    "a polynomial as a number": (
        "# GF(8), primitive polynomial 13\n1 2 5 0 0\n0 6 1 4 2\n",
        *OTHER_8,
    ),
    "the code's own polynomial": (
        "# over GF(8), with generator polynomial x^3 + x^2 + 1\n" + POWERS.format("a"),
        *OVER_8,
    ),
    "powers without carets": ("% Field: F_4\n1 w 0 w2 0\n0 1 w2 0 w\n", QUATERNARY, 4),
    "a root over the subfield": (
        "Let a be a root of x^2+2x+2 over GF(3), which generates GF(9).\n" + POWERS.format("a"),
        *CONWAY_9,
    ),
    "json": (json.dumps({"H": OTHER_8[0], "q": 8, "polynomial": "x^3+x^2+1"}), *OTHER_8),
    "json: a field": ('{"field": "GF(3)", "H": [[1, -1, 0, 1, 0], [0, 1, -1, 0, 1]]}', TERNARY, 3),
    "mtx": (
        "%%MatrixMarket matrix coordinate integer general\n% over GF(3)\n1 3 2\n1 1 1\n1 3 -1\n",
        [[1, 0, 2]],
        3,
    ),
}
GENERATORS = {
    "sage: a span": (f"codes.LinearCode(Matrix(GF(3), {NESTED}))", BITS, 3),
    "sage: printed": ("sage: C.generator_matrix()\n[1 1 0 1 0]\n[0 1 1 0 1]\n", BITS, 2),
    "magma: vectors": (f"F<w> := GF(4);\nC := LinearCode< F, 5 |\n  {IN_W} >;", QUATERNARY, 4),
    "magma: a space": (f"C := LinearCode(KMatrixSpace(GF(3), 2, 5) ! [{FLAT}]);", BITS, 3),
    "magma: printed": (
        "[5, 2, 3] Linear Code over GF(2^6)\nGenerator matrix:\n" + POWERS.format("w"),
        *CONWAY_64,
    ),
    "guava": (
        f"gap> M := {NESTED};;\ngap> C := GeneratorMatCode(M, GF(3));\na linear [5,2,1..3]2 code",
        BITS,
        3,
    ),
    "guava: printed": ("gap> Display(GeneratorMat(C));\n 1 1 . 1 .\n . 1 1 . 1\n", BITS, 2),
    "matlab": (
        "G = GF(2^2) array. Primitive polynomial = D^2+D+1 (7 decimal)\n\nArray elements = \n\n"
        "1 2 0 3 0\n0 1 3 0 2\n",
        QUATERNARY,
        4,
    ),
    "a code table": (
        f"Construction of a linear code [5,2,3] over GF(4):\n"
        f"[1]:  [5, 2, 3] Linear Code over GF(2^2)\n"
        f"     Construction from a stored generator matrix:\n\n"
        f"{IN_W.replace('], ', '],' + chr(10))}\n\nlast modified: 2001-01-30",
        QUATERNARY,
        4,
    ),
    "a code table's own root": (
        "[1]:  [5, 2, 3] Linear Code over GF(2^3)\n  Construction from a stored generator matrix:\n"
        "[ 1, w, w^3, 0, 0 ],\n[ 0, w^6, 1, w^2, w ] where w:=Root(x^3 + x^2 + 1)[1,1];",
        *OTHER_8,
    ),
    "sage: in colour": (f"\x1b[32msage: \x1b[0mG = C.generator_matrix(); G\n{ROWS}", BITS, 2),
    "json: q as text": (json.dumps({"generator": BITS, "q": "3"}), BITS, 3),
    "sage: a code, then G": (
        f"sage: C\n[5, 2, 3] code over GF(3)\nsage: C.generator_matrix()\n{ROWS}",
        BITS,
        3,
    ),
    "magma: a literal list": (f"G := Matrix(GF(3), 2, 5, \\[{FLAT}]);", BITS, 3),
    "matlab: with its echo": (
        f">> G = gf([{ROWS}], 2)\n\nG = GF(2^2) array.\n\nArray elements = \n{ROWS}",
        BITS,
        4,
    ),
    "R: a session": ("> G <- matrix(c(1L,1L,0L,1L,0L,\n+ 0,1,1,0,1), nrow=2, byrow=TRUE)", BITS, 2),
    "a subscript for q": ("[5,2,3]_3 code\n11010\n01101\n", BITS, 3),
    "only its dimension": (f"# a [5,2,3] code\n{ROWS}", BITS, 2),
    "json": (json.dumps({"G": OTHER_8[0], "q": 8, "polynomial": [1, 0, 1, 1]}), *OTHER_8),
}


def read(text, **options):
    return read_matrix(text.encode() if isinstance(text, str) else text, MatrixOptions(**options))


def over(q, polynomial=None):
    return {"q": q, "polynomial": polynomial}


@pytest.mark.parametrize("name", CHECKS)
def test_a_parity_check_matrix(name):
    text, matrix, *field = CHECKS[name]
    assert read(text).code == Code.from_matrix(matrix, **over(*field))


@pytest.mark.parametrize("name", GENERATORS)
def test_a_generator_matrix(name):
    text, matrix, *field = GENERATORS[name]
    code = read(text).code
    assert is_generated_by(code, matrix, **over(*field))
    assert code.encode(np.eye(2, dtype=int), systematic=False).tolist() == matrix


TEXTS = {
    f"{role} {name}": case[0]
    for role, cases in (("H", CHECKS), ("G", GENERATORS))
    for name, case in cases.items()
}


@pytest.mark.parametrize("name", [name for name, text in TEXTS.items() if text.isascii()])
def test_it_reads_the_same_however_it_was_saved(name):
    for encoding, resave in ENCODINGS.items():
        assert read(resave(TEXTS[name])).code == read(TEXTS[name]).code, encoding


@pytest.mark.slow
@pytest.mark.parametrize("name", TEXTS)
def test_mutated_it_gives_an_answer_or_a_clear_error(name):
    assert refused_mutations(read, TEXTS[name].encode(), 300) > 0


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"# over GF(3)\n{ROWS}", {"q": 5}, r"over GF\(3\), but q is 5"),
        (f"# over GF(3), or over GF(9)\n{ROWS}", {}, r"names GF\(3\) and GF\(9\): pass q"),
        (f"# over Z_4\n{ROWS}", {}, "integers modulo 4"),
        (f"H = matrix(Zmod(4), {NESTED})", {}, "integers modulo 4"),
        (f"H = matrix(GF(2^10), {NESTED})", {}, "q is 1024"),
        (f"# GF(8) modulo x^3+x^2+1\n{ROWS}", {"polynomial": 11}, "also given as x.3.x.1"),
        (f"# GF(8), primitive polynomial x^4+x+1\n{ROWS}", {}, "needs one of degree 3"),
        (f"# GF(8), primitive polynomial [1 1 0 1]\n{ROWS}", {}, "either order: pass polynomial"),
        (POWERS.format("w"), {}, "written with w.*pass q"),
        (POWERS.format("Z(4)"), {"q": 8}, r"over GF\(4\), but q is 8"),
        (POWERS.format("Z(8)"), {"polynomial": 13}, "also given as"),
        (f"# over GF(4)\n{SIGNED}", {}, "pass entries=exponents"),
        ("H = matrix(GF(4), [[1, a, b], [0, 1, a*b]])", {}, "cannot both generate|entry 2"),
        (
            "C := LinearCode<GF(2), 6 | [1,1,0,1,0], [0,1,1,0,1]>;",
            {},
            "do not fill the shape any × 6",
        ),
        ("C := LinearCode<GF(2), 5 |\n[1,1,0,1,0],\n[0,1,1,0,1],", {}, "line 1: "),
        (f"H := Matrix(GF(4), {QUATERNARY});", {}, "line 1: .*take 3 modulo 2"),
        ("GF = galois.GF(16)\nH = GF([[1, 2], [1, GF(3)**2]])", {}, "line 2: "),
        ("a = 1\nH = matrix(GF(4), [[1, a], [0, 1]])", {}, "line 2: .* is not followed"),
        ("F.<a> = GF(7)\nH = matrix(F, [[1, a], [0, 1]])", {}, "a is not known to generate"),
        ("# over GF(9)\n" + POWERS.format("a"), {}, "pass polynomial=.*, or polynomial="),
        (f"# the [5,4] code\nH =\n{ROWS}", {}, r"line 1: .* \[5, 4\] code, .* gives \[5, 3\]"),
        (f"# the [6,4] code\n{ROWS}", {}, r"line 1: .* \[6, 4\] code, .* gives \[5, 3\]"),
        ("1 1 0 1 0\n\n- 7 -\n2 Linear codes\n\n0 1 1 0 1\n", {}, "line 3"),
        (POSITIONS, {}, "holds only the positions of its entries: pass q=2, or q=16"),
        ("H = matrix(GF(2), [[1,1,0],[1,0]])", {}, "line 1: there are 2 entries, but"),
        ("H = ldpcQuasiCyclicMatrix(4, [1 -1 0]);", {"lifting": 5}, "Z = 4, but lifting is 5"),
        (GENERATORS["a code table"][0].replace("[5,2,3]", "[4,2,2]"), {}, r"names a \[4, 2\] code"),
        ("1 1 0 1 0\n\n7\n\fTable 2: another matrix\n0 1 1 0 1\n", {}, "line 3"),
    ],
)
def test_what_cannot_be_used_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_nothing_in_a_script_is_run(tmp_path):
    marker = tmp_path / "marker"
    with pytest.raises(InputError):
        read(f"H = matrix(GF(2), [[1, open('{marker}', 'w').write('x')], [0, 1]])")
    assert not marker.exists()


@pytest.mark.parametrize(
    ("text", "options", "convention"),
    [
        (CHECKS["a variable q"][0], {}, "the variable q = 3 is taken"),
        (CHECKS["roots elsewhere"][0], {}, "GF(16) belongs to the construction"),
        (CHECKS["sage: gen"][0], {}, "the Conway polynomial"),
        (POWERS.format("a"), {"q": 8}, "GF(8) is taken modulo x^3+x+1"),
    ],
)
def test_a_convention_is_shown_and_is_no_warning(text, options, convention):
    reading = read(text, **options)
    assert convention in " ".join(reading.conventions)
    assert not reading.warnings


def test_an_option_settles_what_a_file_leaves_open():
    assert read(POSITIONS, q=2).code == Code(4, [[0, 1], [2, 3]])
    assert read(f"H := Matrix(GF(4), {QUATERNARY});", entries="values").code.values[0] == [1, 2, 3]
    assert read(CHECKS["a variable q"][0], q=2).code == Code.from_matrix(BITS)
    assert read(f"# over GF(3), or over GF(9)\n{ROWS}", q=9).code.q == 9
    assert read(CHECKS["sage: gen"][0], polynomial="x^6+x+1").code.values[1][0] == 3
    exponents = read("0 1 3 -1 -1\n-1 6 0 2 1\n", q=8, entries="exponents").code
    assert exponents == Code.from_matrix(OVER_8[0], q=8)


def _saved(tmp_path, **variables):
    scipy.io.savemat(tmp_path / "code.mat", variables, do_compression=True)
    return (tmp_path / "code.mat").read_bytes()


def test_structs_and_cells_with_their_scalars(tmp_path):
    sparse = scipy.sparse.csc_array(np.array(BITS, float))
    nested = {"name": "mine", "parts": {"G": np.ones((3, 5)), "H": sparse}}
    assert read(_saved(tmp_path, code=nested)).code == Code.from_matrix(BITS)
    assert read(_saved(tmp_path, s={"H": BITS, "q": 3})).code == Code.from_matrix(BITS, q=3)
    assert read(_saved(tmp_path, H=OTHER_8[0], prim_poly=13)).code.polynomial == [1, 0, 1, 1]
    assert read(_saved(tmp_path, s={"base": [[1, -1], [0, 1]], "Z": 3})).code.n == 6
    assert is_generated_by(read(_saved(tmp_path, s={"G": BITS})).code, BITS)
    cell = np.array([np.ones((3, 3)), np.array(BITS), None], object)[:2]
    assert read(_saved(tmp_path, c=cell), variable="c{2}").code == Code.from_matrix(BITS)
    assert read(forms.version_73(**{"code/H": np.array(BITS)})).code == Code.from_matrix(BITS)


def _dvb_table(groups, checks):
    random = np.random.default_rng(0)
    return [random.choice(checks, 3, replace=False).tolist() for _ in range(groups)]


def test_a_dvb_table_gives_the_codewords_of_the_standards_encoder():
    table, random = _dvb_table(40, 1800), np.random.default_rng(1)
    text = "\n".join(" ".join(map(str, row)) for row in table)
    with pytest.raises(InputError, match=r"DVB.*format=dvb"):
        read(text)
    code, message = read(text, format="dvb").code, random.integers(0, 2, 14400)
    parities = np.zeros(1800, int)
    for bit in np.flatnonzero(message):
        parities[(np.array(table[bit // 360]) + bit % 360 * 5) % 1800] ^= 1
    assert (code.n, code.m) == (16200, 1800)
    assert np.concatenate([message, np.cumsum(parities) % 2]) in code
    with pytest.raises(InputError, match="is a row missing"):
        read("# N = 16200, K = 14400\n" + text.partition("\n")[2], format="dvb")
    with pytest.raises(LimitError):
        read("# N = 360000000\n" + text, format="dvb")


@pytest.mark.parametrize("q", [4, 8, 16, 32, 64, 128, 256, 9, 27, 81, 243, 25, 125, 49, 121, 169])
def test_the_conway_polynomials_meet_their_definition(q):
    """It is the first, in Conway's order, that is primitive and compatible with its subfields."""
    p, degree = field_of(q).p, field_of(q).degree

    def is_compatible(field, smaller):
        conway = field_of(smaller, default_polynomial("Conway", smaller))
        own = conway.polynomial or [-int(conway.powers[-1 if p == 2 else 1]) % p, 1]
        values = field.powers[(q - 1) // (smaller - 1) * np.arange(len(own)) % (q - 1)]
        return not product([own], values[:, None], q, field.polynomial).any()

    for word in itertools.product(range(p), repeat=degree):
        coefficients = [(-1) ** (degree - i) * c % p for i, c in enumerate(reversed(word))] + [1]
        try:
            field = field_of(q, coefficients)
        except InputError:
            continue
        subfields = [p**d for d in range(1, degree) if degree % d == 0]
        if field.is_primitive and all(is_compatible(field, size) for size in subfields):
            break
    assert field == field_of(q, default_polynomial("Conway", q))
