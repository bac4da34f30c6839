"""A script is read exactly or refused, and each system's line for printing gives a file we read."""

import os
import shutil
import subprocess
import sys

import pytest

import pairdec
from pairdec import Code, InputError
from pairdec.formats.containers.scripts import PRINTING
from pairdec.formats.matrices import read_matrix
from tests.support.reading import frames_in

BITS = [[1, 1, 0, 1, 0], [0, 1, 1, 0, 1]]
MATLAB, NUMPY = "H = [1 1 0 1 0; 0 1 1 0 1];\n", f"import numpy as np\nH = np.array({BITS})\n"
SAGE, MAGMA = f"H = matrix(GF(2), {BITS})\n", f"H := Matrix(GF(2), {BITS});\n"
GAP, R = f"H := {BITS} * Z(3)^0;;\n", "H <- rbind(c(1,1,0,1,0), c(0,1,1,0,1))\n"
PRINTED = ">> H\nH =\n1 1 0 1 0\n0 1 1 0 1\n"
CHANGES = {
    MATLAB: [
        "H = H(:,2:end);",
        "H(1,:) = [];",
        "H = H';",
        "H = ~H;",
        "H = fliplr(H);",
        "H = [H eye(2)];",
        "pcm = [H I];",
        "H = mod(H + 1, 2);",
        "H += 1;",
        "H = H // Transpose",
        "load('other.mat');",
        "for i = 1:2, H(i,1) = 0; end",
        "if true H(1,1) = 0; end",
        "H = hammgen(3);",
    ],
    NUMPY: [
        "H[0, 1] = 0",
        "H = H[:, ::-1]",
        "A = H.T",
        "H ^= 1",
        "H %= 2",
        "H = H // 2",
        "H.shape = (5, 2)",
        "np.random.shuffle(H)",
        "return H[:, 1:]",
        "del H[0]",
        "for row in H: row[0] = 1",
        "H = np.reshape(H, (5, 2), order='F')",
    ],
    SAGE: ["H.echelonize()", "C = LinearCode(H).dual_code()", "H = H.augment(H)", "H = -H"],
    MAGMA: ["SwapColumns(~H, 1, 2);", "C := Dual(LinearCode(H));", "H := Transpose(H);"],
    GAP: ["H := TransposedMat(H);;", "H[1][1] := 0*Z(3);;", "H := H * Z(3);;", "Remove(H);;"],
    R: ["H <- t(H)", "H[1, ] <- 0", "H <- H[, -1]", "H <- H %*% diag(5)", "dim(H) <- c(5, 2)"],
    PRINTED: [">> H = H(:,2:end);", ">> H(1,:) = [];"],
}


@pytest.mark.parametrize(
    ("script", "change"), [(script, change) for script in CHANGES for change in CHANGES[script]]
)
@pytest.mark.parametrize("title", ["", "My code (see the paper\n"])
def test_a_statement_that_is_not_followed_refuses_the_file(title, script, change):
    assert read_matrix((title + script).encode()).code.matrix.toarray().tolist() == BITS
    with pytest.raises(InputError, match=f"line {(title + script).count(chr(10)) + 1}: "):
        read_matrix((title + script + change).encode())


@pytest.mark.parametrize(
    "text",
    [
        f"function H = checks()\n  {MATLAB}end\n",
        f"clear; clc;\nn = 5; k = 3; R = k/n;\n{MATLAB}disp(H)\n",
        f"g(x) = 1 + x + x^3\nThe checks are\n{MATLAB}This is the matrix H, of rank 2.\n",
        f"def checks():\n    return np.array({BITS}, dtype=np.uint8)\n",
        f"H = np.array(\n    {BITS},\n    dtype=int,\n) % 2\nprint(H)\n",
        "static const uint8_t H[2][5] = {1, 1, 0, 1, 0,\n 0, 1, 1, 0, 1};\n",
        f'LoadPackage("guava");;\nC := CheckMatCode({BITS}\n  * Z(2)^0, GF(2));;\n',
        f"%{{\nH = [1 1 1; 1 0 1];\n%}}\n{MATLAB}",
        "H = [1 1 0 1 0  % 1\n     0 1 1 0 1]; % the checks\n",
    ],
)
def test_an_ordinary_script_is_read(text):
    assert read_matrix(text.encode()).code == Code.from_matrix(BITS)


def test_the_error_has_the_line_for_the_scripts_own_system():
    systems = {MATLAB: "MATLAB or Octave", NUMPY: "numpy", SAGE: "Sage", MAGMA: "Magma", GAP: "GAP"}
    for script, system in (systems | {R: "R"}).items():
        with pytest.raises(InputError) as refusal:
            read_matrix((script + CHANGES[script][0]).encode())
        assert str(refusal.value).endswith(PRINTING[system][1])


def test_a_script_that_changes_its_frames_is_refused():
    with pytest.raises(InputError, match="line 2: "):
        frames_in("llr = [1.5 -2 3];\nllr = -llr;\n", "llr", Code(3, []))


TURNED = [row[::-1] for row in BITS]
OVER_9 = Code.from_matrix([[1, 3, 0], [0, 2, 1]], q=9, polynomial="x^2+2x+2")
OTHER_8 = Code.from_matrix([[1, 2, 5], [0, 4, 1]], q=8, polynomial="x^3+x^2+1")
PYTHON = [os.environ.get("PAIRDEC_TEST_ALGEBRA_PYTHON", sys.executable), "-c"]
REAL = {
    "MATLAB or Octave": (["octave", "--eval"], MATLAB + "H = fliplr(H);", Code.from_matrix(TURNED)),
    "R": (["Rscript", "-e"], R + "H <- H[, 5:1]", Code.from_matrix(TURNED)),
    "GAP": (["gap", "-q", "-c"], "H := [[Z(3)^0, Z(9), 0*Z(3)], [0*Z(3), Z(3), Z(3)^0]];;", OVER_9),
    "numpy": (PYTHON, f"import numpy\n{NUMPY}H = H[:, ::-1]", Code.from_matrix(TURNED)),
    "galois": (
        PYTHON,
        "import numpy, galois\nH = galois.GF(8, irreducible_poly=13)([[1, 2, 5], [0, 4, 1]])",
        OTHER_8,
    ),
    "Sage": (
        PYTHON,
        "from passagemath_pari import *\nfrom passagemath_modules import *\n"
        "F = GF(8, 'a', modulus=[1, 0, 1, 1]); a = F.gen()\n"
        "H = matrix(F, [[1, a, a**3], [0, a**2, 1]])",
        OTHER_8,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("system", REAL)
def test_what_the_real_system_prints_is_read(system, tmp_path):
    command, script, code = REAL[system]
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    run = subprocess.run(
        [*command, f"{script}\n{PRINTING[system][1]}"],
        cwd=tmp_path,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if b"ModuleNotFoundError" in run.stderr:
        pytest.skip(f"{system} is not installed")
    (tmp_path / "printed").write_bytes(run.stdout)
    assert pairdec.load(next(tmp_path.glob("H.*"), tmp_path / "printed")) == code
