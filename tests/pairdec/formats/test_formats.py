import bz2
import gzip
import hashlib
import io
import json
import lzma
import zipfile

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from scipy import sparse

import pairdec
from pairdec import Code, InputError, LimitError, Limits
from pairdec.formats.exports import WRITERS
from pairdec.formats.json_text import parse_json
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import MatrixOptions
from tests.support.mutations import refused_mutations
from tests.support.reading import frames_in
from tests.support.references import small_codes
from tests.support.resavings import RESAVINGS, saved
from tests.support.shared import SHARED, needs_shared, table

H = np.array([[1, 1, 0, 1, 0], [0, 1, 1, 0, 0], [1, 0, 0, 0, 1]])
CODE = Code.from_matrix(H)
COLUMNS = "1 3\n1 2\n2 0\n1 0\n3 0\n"
ALIST = f"5 3\n2 3\n2 2 1 1 1\n3 2 2\n{COLUMNS}1 2 4\n2 3 0\n1 5 0\n"
CSV = "1,1,0,1,0\n0,1,1,0,0\n1,0,0,0,1\n"


TEXTS = {
    "alist": (ALIST, "alist"),
    "unpadded alist": (ALIST.replace(" 0", ""), "alist"),
    "commented alist": ("# a\n" + ALIST.replace("\n", " \n# b\n", 4), "alist"),
    "wrapped weights": (ALIST.replace("2 2 1 1 1", "2 2 1\n1 1"), "alist"),
    "reduced alist": (f"5 3\n2 3\n{COLUMNS}", "alist-reduced"),
    "csv": (CSV, "csv"),
    "semicolons": (CSV.replace(",", ";"), "csv"),
    "decimal commas": (CSV.replace(",", ",00;").replace("\n", ",00\n"), "csv"),
    "quoted": ('"' + CSV.replace(",", '","').replace("\n", '"\n"')[:-1], "csv"),
    "booleans": (CSV.replace("1", "TRUE").replace("0", "FALSE"), "csv"),
    "named columns": ("c1,c2,c3,c4,c5\n" + CSV, "csv"),
    "pandas": (",0,1,2,3,4\n0,1,1,0,1,0\n1,0,1,1,0,0\n2,1,0,0,0,1\n", "csv"),
    "pandas without index": ("0,1,2,3,4\n" + CSV, "csv"),
    "r": ('"","V1","V2","V3","V4","V5"\n"1",1,1,0,1,0\n"2",0,1,1,0,0\n"3",1,0,0,0,1\n', "csv"),
    "named rows": ("check 1,1,1,0,1,0\ncheck 2,0,1,1,0,0\ncheck 3,1,0,0,0,1\n", "csv"),
    "spaces": (CSV.replace(",", " "), "dense"),
    "tabs": (CSV.replace(",", "\t"), "dense"),
    "size first": ("3 5\n" + CSV.replace(",", " "), "dense"),
    "fenced": (f"```csv\n{CSV}```\n", "csv"),
    "braces": ("int H[3][5] = {\n{1,1,0,1,0},{0,1,1,0,0},{1,0,0,0,1}};", "csv"),
    "tuples": (str(tuple(map(tuple, H.tolist()))), "csv"),
    "sage": (f"H = matrix(GF(2), {H.tolist()})", "dense"),
    "list of runs": ('["11010", "01100", "10001"]', "csv"),
    "rows under a size": ("5 3\n1 2 4\n2 3\n1 5\n", "row-list"),
    "peg": ("5\n3\n3\n1 2 4\n2 3 0\n1 5 0\n", "row-list"),
    "print-pchk": ("Parity check matrix:\n\n0: 0 1 3\n1: 1 2\n2: 0 4\n", "row-list"),
    "runs": (CSV.replace(",", ""), "dense"),
    "savetxt": (saved(np.savetxt, H).decode(), "dense"),
    "numpy print": (str(H.astype(float)), "dense"),
    "numpy wrapped": (np.array2string(H, max_line_width=9), "dense"),
    "numpy repr": (repr(H.astype(np.uint8)), "csv"),
    "json list": (json.dumps(H.tolist(), indent=1), "csv"),
    "matlab": ("H = [1 1 0 1 0; 0 1 1 0 0; 1 0 0 0 1];", "dense"),
    "matlab lines": ("H = [ ...\n1 1 0 ...\n 1 0;\n0 1 1 0 0\n1 0 0 0 1\n];\n", "dense"),
    "rows from 0": ("0 1 3\n1 2\n0 4\n", "row-list"),
    "rows from 1": ("1 2 4\n2 3\n1 5\n", "row-list"),
    "padded rows": ("1 2 4\n2 3 0\n1 5 0\n", "row-list"),
    "mtx": (saved(scipy.io.mmwrite, sparse.coo_array(H.astype(float))).decode(), "mtx"),
    "mtx pattern": (saved(scipy.io.mmwrite, sparse.coo_array(H), field="pattern").decode(), "mtx"),
    "mtx array": (saved(scipy.io.mmwrite, H).decode(), "mtx"),
    "mtx stored zero": (WRITERS["mtx"](CODE).replace("3 5 7\n", "3 5 8\n3 2 0\n"), "mtx"),
}
FILES = {
    **{name: (text.encode(), format) for name, (text, format) in TEXTS.items()},
    "json": (json.dumps({"matrix": H.tolist()}).encode(), "json"),
    "npy": (saved(np.save, np.asfortranarray(H.astype(">f4"))), "npy"),
    "npz": (saved(np.savez_compressed, G=1 - H, H=H), "npz"),
    "sparse npz": (saved(sparse.save_npz, sparse.csr_array(H), compressed=False), "npz"),
    "mat": (saved(scipy.io.savemat, {"G": 1 - H, "H": H, "name": "x"}), "mat"),
    "sparse mat": (saved(scipy.io.savemat, {"H": sparse.csc_array(H.astype(float))}), "mat"),
    "logical mat": (saved(scipy.io.savemat, {"pcm": H > 0, "n": 5}, do_compression=True), "mat"),
}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_the_format_is_told_from_the_content(name, compress):
    data, format = FILES[name]
    assert read_matrix(compress(data))[:2] == (CODE, format)


@pytest.mark.parametrize("resaving", RESAVINGS)
def test_a_resaved_file_reads_as_the_clean_one(resaving):
    for name, (text, _) in TEXTS.items():
        assert read_matrix(RESAVINGS[resaving](text)).code == CODE, name


@pytest.mark.parametrize("format", sorted(set(WRITERS) - {"qc"}))
@settings(max_examples=200)
@given(small_codes(longest=6), small_codes(longest=6))
def test_export_then_import_is_the_identity(format, code, other):
    tall = Code(max(code.n, other.n), code.rows + other.rows)
    for original in (code, tall):
        assert read_matrix(WRITERS[format](original).encode()).code == original


@pytest.mark.parametrize("name", FILES)
def test_a_mutated_file_gives_a_matrix_or_a_clear_error(name):
    def read(data):
        assert read_matrix(data).code.n > 0

    assert refused_mutations(read, FILES[name][0], 200) > 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIST[:-6], "line 11: the file is cut short here, before the list of row 3"),
        (ALIST[:22], "line 4: the file is cut short"),
        (ALIST.replace("1 3\n", "1 4\n", 1), "line 5: column 1 has the index 4, outside 1 to 3"),
        (
            ALIST.replace("2 3 0", "2 4 0"),
            "line 11: the list of row 2 and that of column 3 disagree",
        ),
        (ALIST + "1 2 3\n", "line 13: the matrix is complete"),
        (f"5 3\n2 3\n{COLUMNS}"[:-4], "line 6: the file is cut short"),
        ("4 2 64\n1 2\n1 1 1 1\n2 2\n1 7\n1 9\n2 3\n2 64\n", r"line 8: .* 64, outside GF\(64\)"),
        ("4 2 8\n0 1 -1 2\n", "line 2: the file is cut short here, before row 2"),
        ("0 1 -1 2\n3 -1 0 0\n", "pass lifting=Z"),
        (CSV.replace("0,1,1,0,0", "0,1,2,0,0"), "line 2: entry 3 is '2', not 0 or 1"),
        (CSV.replace("0,1,1,0,0", "0,1,1,0"), "line 2: there are 4 entries, but line 1 has 5"),
        ("x" + CSV[1:], "line 1: entry 1 is 'x'"),
        (CSV[:-2] + "NaN\n", "line 3: entry 5 is 'NaN'"),
        ("#N/A" + CSV[1:], "line 1: entry 1 is '#N/A'"),
        (CSV.replace("\n0,", "\n#DIV/0!,"), "line 2: entry 1 is '#DIV/0!'"),
        ("Matrix H: 1 1 0 1\n0 1 1 1\n1 0 1 1\n", "line 1: "),
        ("0 -1 -1 0 1 0\n22 0 -1 -1 0 0\n", "pass lifting=Z"),
        ("54 9318 14392 27561\n55 7263 4635 2530\n", "may count from 0 or from 1"),
        ("row,col\n0,3\n0,4\n0,3\n", "line 4: this entry is there twice"),
        ("# name: A\n1 1 1\n# name: B\n1 1 0\n0 1 1\n", "pass variable=NAME"),
        ("H = np.array([[1,0,1],[1,1,0]]).T", "line 1: .* is not followed"),
        (
            WRITERS["mtx"](CODE).replace("\n", "\n% Field: GF(4)\n", 1),
            r"over GF\(4\), .* pass entries=",
        ),
        ("1,,0,1\n0,1,,1\n", "line 2: its empty cells differ"),
        ("[[1 0 1]\n ...\n [0 1 1]]", "stands between rows"),
        ("H = [1 1 0; 0 1 1];\nH = [1 1 1];", "'H', 'H at line 2'"),
        ("G = [1 1 1];\n\nH = [1 1 0 1\n0 1 2 1];", "line 4: entry 3 is '2'"),
        ("H = np.array([1,0,1,1,0]).reshape(2, 3)", "5 entries do not fill the shape 2 × 3"),
        ("Columns 1 through 2\n1 0\n0 1\nColumn 3\n1\n", "line 5: these columns have 1 rows"),
        ("GF([[1, 0, 1], [0, 1, 3]], order=3)", r"entry 3 is '3'.* element of GF\(3\)"),
        ("nc: 3\nmc: 1\nnnz: 3\n0 0\n0 1\n", "line 3: nnz is not the 2 entries"),
        ("[[1, 0, 1], [0, 1", "brackets do not match"),
        (WRITERS["mtx"](CODE)[:-6], "line 8: the file is cut short here, after 6 of 7"),
        (WRITERS["mtx"](CODE).replace("3 5 1", "3 6 1"), "line 9: this entry is outside 3 × 5"),
        (WRITERS["mtx"](CODE).replace("3 5 1", "3 5 1.5"), "line 9: '1.5' is not a whole number"),
        ("", "holds no matrix"),
        ("<html>Not found</html>", "holds no matrix"),
        ("MATLAB 7.3 MAT-file".ljust(124) + "\0\2IM", "7.3 file is damaged"),
    ],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(text.encode())


@pytest.mark.parametrize("last_line", ["", "1 0\n"])
def test_qc_shifts_wrap(last_line):
    reading = read_matrix(f"2 1 4\n250 69\n{last_line}".encode())
    assert reading.code == Code(8, [[2, 5], [3, 6], [0, 7], [1, 4]])
    assert reading.code.punctured == [4, 5, 6, 7] * bool(last_line)


def test_an_alist_is_transposed_only_when_it_would_have_k_0():
    turned = Code.from_matrix(H.T)
    text = WRITERS["alist"](turned).split("\n", 1)[1].encode()
    reading = read_matrix(text)
    assert reading[:2] == (CODE, "alist-transposed")
    assert "is transposed" in reading.conventions[0]
    assert read_matrix(text, MatrixOptions(transpose=False)).code == turned
    redundant = Code(3, [[0, 1], [1, 2], [0, 2], [0, 1]])
    text = WRITERS["alist"](redundant).split("\n", 1)[1].encode()
    with pytest.raises(InputError, match="pass transpose=true, or transpose=false"):
        read_matrix(text)
    assert read_matrix(text, MatrixOptions(transpose=False)).code == redundant


def test_a_row_list_counts_from_where_no_column_is_zero():
    assert "indices count from 1" in read_matrix(b"1 2 4\n2 3\n").conventions
    assert read_matrix(b"1 2 4\n2 3\n", MatrixOptions(index_base=0)).code == Code(
        5, [[1, 2, 4], [2, 3]]
    )


def test_the_variable_is_asked_for_where_it_is_unclear():
    data = saved(scipy.io.savemat, {"A": H, "B": 1 - H})
    with pytest.raises(InputError, match="pass variable=NAME"):
        read_matrix(data)
    assert read_matrix(data, MatrixOptions(variable="A")).code == CODE


def test_the_right_variable_is_taken():
    assert read_matrix(saved(scipy.io.savemat, {"h": [1, 0, 1, 1], "pcm": H})).code == CODE
    assert read_matrix(saved(np.savez, H=H, notes={"a": 1})).code == CODE
    with pytest.raises(InputError, match=r"found 'H.x' \(3, 5\), 'P'"):
        read_matrix(saved(scipy.io.savemat, {"H": {"x": H}, "P": H}))


@pytest.mark.parametrize("title", ["[7,4,3]", "(7,4)", "H (3 x 7)", "3x7", "N 7 M 3", "[H]"])
def test_a_title_of_parameters(title):
    for text in (CSV, ALIST):
        assert read_matrix(f"{title}\n{text}".encode()).code == CODE


def test_short_rows_without_spaces():
    assert read_matrix(b"110\n011\n101\n").code == Code(3, [[0, 1], [1, 2], [0, 2]])


def test_bits_under_a_qc_header_are_refused_unless_asked_for():
    with pytest.raises(InputError, match=r"line 1: .*pass format=qc"):
        read_matrix(b"3 2 2\n1 1 0\n0 1 1\n")
    assert read_matrix(b"3 2 2\n1 1 0\n0 1 1\n", MatrixOptions(format="qc")).code.n == 6


def test_nothing_is_unpickled():
    with pytest.raises(InputError, match="pickled objects"):
        read_matrix(saved(np.save, np.array([{}], object)))


def npy_declaring(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(name, data):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return file.getvalue()


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (b"99999999999 3\n2 3\n1 1 1\n", "max_length"),
        (b"2 1 99999999999\n0 0\n", "max_length"),
        (b"%%MatrixMarket matrix coordinate real general\n9 9 99999999999\n", "max_ones"),
        (b"%%MatrixMarket matrix array real general\n99999 99999\n", "max_bytes"),
        (b"0 1 99999999999\n1 2 3\n", "max_length"),
        (gzip.compress(bytes(2 * 10**6)), "max_bytes"),
        (npy_declaring((10**6, 10**6)), "max_bytes"),
        (zipped("H.npy", npy_declaring((10**6, 10**6))), "max_bytes"),
        (zipped("H.npy", bytes(2 * 10**6)), "max_bytes"),
        (saved(sparse.save_npz, sparse.coo_array((10**10, 5))), "max_checks"),
        (saved(scipy.io.savemat, {"H": np.zeros((999, 999))}, do_compression=True), "max_bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_declared_size_past_a_limit_is_refused(data, limit):
    with pytest.raises(LimitError, match=limit):
        read_matrix(data, limits=Limits(max_bytes=10**6))


def test_load_and_save(tmp_path):
    pairdec.save(CODE, tmp_path / "h.alist")
    assert (tmp_path / "h.alist").read_text() == ALIST
    (tmp_path / "h.txt").write_text("My code\n" + CSV)
    assert pairdec.load(tmp_path / "h.txt") == CODE


@pytest.mark.parametrize("resaving", RESAVINGS)
@pytest.mark.parametrize("text", ["01 11 1?\n00 00 10\n", "(0,1),(1,1),(1,?)\n0,0,0,0,1,0\n"])
def test_a_resaved_file_of_frames(resaving, text):
    reads = frames_in(RESAVINGS[resaving](text), "received", pairdec.Code(3, []))
    assert list(map(reads.as_json, range(len(reads)))) == ["01 11 1?", "00 00 10"]


@pytest.mark.parametrize("cell", ["NaN", "#REF!", "about 2", "(2.5)"])
def test_a_bad_number_does_not_pass_for_a_title_or_a_note(cell):
    bad, good = f"{cell},1.5,-2,3,4\n", "1,2,3,4,5\n"
    for line, text in enumerate([bad + good, good + bad], 1):
        with pytest.raises(InputError, match=f"line {line}: "):
            frames_in(text.encode(), "llr", pairdec.Code(5, []))


def test_an_empty_column_is_left_out():
    reading = read_matrix(CSV.replace("\n", ",\n").encode())
    assert (reading.code, reading.warnings) == (CODE, [])


def test_json_in_a_code_page_and_with_whole_floats():
    assert parse_json('"café"'.encode("cp1252")) == "café"
    with pytest.raises(InputError, match="save it as UTF-8"):
        parse_json('"Мера"'.encode("cp1251"))
    assert read_matrix(b'{"n": 3.0, "rows": [[0.0, 2.0]]}').code == Code(3, [[0, 2]])


def test_frames_of_other_shapes():
    reads = frames_in(b"01\n11\n10\n", "received", pairdec.Code(3, []))
    assert list(map(reads.as_json, range(len(reads)))) == ["01 11 10"]
    reads = frames_in(saved(np.savetxt, [[0, 1], [1, 1], [1, 0]]), "received", pairdec.Code(3, []))
    assert list(map(reads.as_json, range(len(reads)))) == ["01 11 10"]
    with pytest.raises(InputError, match="line 2"):
        frames_in(b"1 2 3\nnan nan nan\n", "llr", pairdec.Code(3, []))
    reads = frames_in(b"0,1,2\n1,5;-2;3e1\n1.5, -2, 30\n", "llr", pairdec.Code(3, []))
    assert reads.values.tolist() == [[1.5, -2, 30]] * 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"01 11 10\n\n01 11\n", "line 3: received has 2 pairs"),
        (b"x1 11 10\n01 11 10\n", r"line 1: received\[0\] holds 'x'"),
        (b"02 21 10\n01 11 10\n", r"line 1: received\[0\] holds '2'"),
        (b"1,11,10\n", "dropped leading zeros"),
        (b"\n", "no frames"),
    ],
)
def test_a_bad_frame_is_named_with_its_line(data, message):
    with pytest.raises(InputError, match=message):
        frames_in(data, "received", pairdec.Code(3, []))


@needs_shared
def test_public_files_with_other_line_ends_and_encodings():
    texts = [row for row in table("codes/index.tsv") if row["format"] not in ("npy", "npz", "mat")]
    short = [row for row in texts if row["rank"] and int(row["n"]) < 300]
    assert short
    for row in short:
        text = (SHARED / "codes" / row["file"]).read_text()
        for resave in RESAVINGS.values():
            rows = "\n".join(" ".join(map(str, r)) for r in read_matrix(resave(text)).code.rows)
            assert hashlib.sha256(rows.encode()).hexdigest() == row["sha256"]
