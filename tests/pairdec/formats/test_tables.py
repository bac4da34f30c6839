"""Matrices, frames, words and confusion matrices find their rows in text in the same way."""

import json

import numpy as np
import pytest

from pairdec import Code, InputError, Limits
from pairdec.channels.options import ReadOptions
from pairdec.formats import frame_pieces
from pairdec.formats.confusion_files import read_confusion
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import FrameOptions, MatrixOptions
from pairdec.formats.word_files import read_words
from tests.support.forms import lines
from tests.support.reading import frames_in
from tests.support.resavings import saved

WORDS = [[1, 0, 1, 1], [0, 1, 1, 0], [1, 1, 0, 0]]
COUNTS = [[9, 1, 0, 0], [1, 8, 0, 1], [2, 0, 7, 1], [0, 1, 1, 8]]
SHIFTS = [[3, -1, 0, 2], [-1, 4, 1, 0]]
LLRS = [[1.04, 2.46, -0.99, 3.5], [-1.7, 1.09, 0.88, -2.25]]
WRITINGS = {
    "one line": lambda rows: "; ".join(lines(rows).splitlines()),
    "matlab": lambda rows: f"x = [{'; '.join(lines(rows).splitlines())}];",
    "numpy": lambda rows: repr(np.array(rows)),
    "a list of tuples": lambda rows: f"x = {list(map(tuple, rows))}",
    "c": lambda rows: "int x[][4] = " + str(rows).replace("[", "{").replace("]", "}") + ";",
}


@pytest.mark.parametrize("writing", WRITINGS)
def test_each_reader_finds_the_same_rows(writing):
    def written(rows):
        return WRITINGS[writing](rows).encode()

    assert read_matrix(written(WORDS)).code == Code.from_matrix(WORDS)
    assert read_words(written(WORDS), 2, Limits()).tolist() == WORDS
    assert read_confusion(written(COUNTS)) == COUNTS
    assert frames_in(written(SHIFTS), "llr", Code(4, [])).values.tolist() == SHIFTS
    blocks = [[np.roll(np.eye(5), s, axis=1) * (s >= 0) for s in row] for row in SHIFTS]
    lifted = read_matrix(written(SHIFTS), MatrixOptions(lifting=5)).code
    assert lifted == Code.from_matrix(np.block(blocks))


@pytest.mark.parametrize(
    "data",
    [
        (",0,1,2,3\n" + lines([[i, *word] for i, word in enumerate(WORDS)], ",")).encode(),
        saved(np.savez, sent=WORDS, received=1 - np.array(WORDS)),
    ],
    ids=["pandas", "npz"],
)
def test_words_are_told_from_what_stands_beside_them(data):
    assert read_words(data, 2, Limits()).tolist() == WORDS


def test_a_confusion_matrix_that_may_have_labels_is_refused():
    with pytest.raises(InputError, match="line 1: the first row and column may be labels"):
        read_confusion(b"0 0 1\n0 9 1\n1 2 8\n")
    assert read_confusion(b"sent 0 1\n0 9 1\n1 2 8\n") == [[9, 1], [2, 8]]
    assert read_confusion(b"5 0 1\n0 9 1\n1 2 8\n") == [[5, 0, 1], [0, 9, 1], [1, 2, 8]]


def test_frames_under_one_name_are_not_cut_down_to_the_first():
    with pytest.raises(InputError, match="'llr', 'llr at line 2': pass variable=NAME"):
        frames_in("llr = [1.5 -2 3]\nllr = [4.5 5 -6]\n", "llr", Code(3, []))


@pytest.mark.parametrize("fault", ["1.5 x 3", "del y[0]"])
def test_a_later_piece_names_the_files_own_line(fault, tmp_path, monkeypatch):
    monkeypatch.setattr(frame_pieces, "_READS_AT_ONCE", 1)
    (path := tmp_path / "frames").write_text("1.5 -2 3\n" * 70 + f"{fault}\n1.5 -2 3\n")
    options = FrameOptions(input="llr")
    with path.open("rb") as file, pytest.raises(InputError, match=r"^line 71: "):
        list(frame_pieces.FramePieces(file, Code(3, []), options, Limits(), ReadOptions()))


def lifted(shifts, size=7):
    blocks = [[np.roll(np.eye(size), s, axis=1) * (s >= 0) for s in row] for row in shifts]
    return Code.from_matrix(np.block(blocks))


def code_in(text, **options):
    return read_matrix(text.encode(), MatrixOptions(**options)).code


def words_in(text, q=2):
    return read_words(text.encode(), q, Limits()).tolist()


def llrs_in(text, n):
    return frames_in(text, "llr", Code(n, [])).values.tolist()


def indexed(rows, delimiter=","):
    return lines([[number, *row] for number, row in enumerate(rows)], delimiter)


@pytest.mark.parametrize("layout", ["{other}\n{named}", "{named}\n{other}"])
@pytest.mark.parametrize(("within", "between"), [(",", ";"), (" ", "; "), (" ", "\n")])
def test_a_named_array_needs_no_brackets_beside_another(layout, within, between):
    def written(name, rows):
        named = f"{name} = " + between.join(lines(rows, within).splitlines())
        return layout.format(other="other = [[1, 0], [0, 1]]", named=named)

    assert read_confusion(written("confusion", COUNTS).encode()) == COUNTS
    assert words_in(written("sent", WORDS)) == WORDS
    assert code_in(written("H", WORDS)) == Code.from_matrix(WORDS)
    assert words_in(written("sent", [["1011"]])) == WORDS[:1]


@pytest.mark.parametrize("start", ["{} = ", "{} := ", "{} <- ", "run.{} = ", "return "])
@pytest.mark.parametrize("title", ["", "Table 2: our data\n"])
def test_a_first_row_is_kept_after_its_name(title, start):
    assert llrs_in(title + start.format("llr") + lines(LLRS), 4) == LLRS
    above = title + start.format("sent")
    assert words_in(above + "1,0,1,1\n") == WORDS[:1]
    assert words_in(above + "1\n0\n1\n1\n") == WORDS[:1]
    assert words_in(above + "1011\n0110\n1100\n") == WORDS
    assert words_in(above + lines(COUNTS), 16) == COUNTS


@pytest.mark.parametrize("words", ["x = ", "The first frame is ", "soft values: "])
def test_a_title_or_a_note_that_ends_in_a_row_is_refused(words):
    with pytest.raises(InputError, match=r"^line 1: "):
        llrs_in(words + lines(LLRS), 4)
    with pytest.raises(InputError, match=r"^line 3: "):
        llrs_in(lines(LLRS) + "and then " + words + lines(LLRS[:1]), 4)
    with pytest.raises(InputError, match=r"line \d: "):
        words_in(words + "101101\n011010\n")


def test_a_first_row_may_be_infinite_or_have_a_remark():
    rest = lines(LLRS[1:])
    assert llrs_in("llr = inf 2 -inf 1 # sure\n" + rest, 4) == [[np.inf, 2, -np.inf, 1], LLRS[1]]
    with pytest.raises(InputError, match=r"^line 1: "):
        llrs_in("x = inf 2.5 -1 1 (the first frame)\n" + rest, 4)


def test_a_named_array_may_follow_bare_rows():
    assert read_confusion(b"other =\n9 8\n7 6\nconfusion = 9,1;2,8\n") == [[9, 1], [2, 8]]


def test_a_title_may_still_end_in_numbers():
    assert llrs_in("Eb/N0 = 2.5\nsamples = 4\n" + lines(np.transpose(LLRS[:1])), 4) == LLRS[:1]
    assert words_in("sent = 1000\n" + lines(WORDS)) == WORDS
    assert code_in("Column weights: 2 2 2 1\n" + lines(WORDS)) == Code.from_matrix(WORDS)


@pytest.mark.parametrize("text", ["Our data\ntx 1,0,1,1\n", "tx 1,0,1\ntx 0,1,1\ntx 1,1,0\n"])
def test_a_label_does_not_take_a_symbol_with_it(text):
    with pytest.raises(InputError, match=r"^line \d: "):
        words_in(text)


def test_a_call_is_no_label():
    with pytest.raises(InputError, match=r"^line 1: "):
        code_in("c(1, 0, 1, 1)\nc(0, 1, 1, 0)\n")


@pytest.mark.parametrize("above", ["1 0 1 1\n", "1 0 1 1\n\n"])
def test_a_name_beside_a_middle_row_names_all_rows(above):
    assert code_in(above + "G = 0 1 1 0\n1 1 0 0\n") == code_in(f"G = {WORDS}")
    with pytest.raises(InputError, match=r"^line \d: "):
        code_in(f"x = [[1, 0], [0, 1]]\n{above}G = 0 1 1 0\n1 1 0 0\n")


def test_a_title_is_no_heading_of_labels():
    assert code_in("Row reduced check matrix\n" + lines(WORDS)) == Code.from_matrix(WORDS)
    pairs = frames_in("Frame 1\n0 1\n1 1\n1 0\n", "received", Code(3, []))
    assert pairs.values.tolist() == [[1, 3, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "id,0\na,1\nb,0\nc,1\nd,1\n",
        "id,0\n0,1\n1,0\n2,1\n3,1\n",
        "id,1\na,1\nb,0\nc,1\nd,1\n",
        " | 0\n0 | 1\n1 | 0\n2 | 1\n3 | 1\n",
        '"" "0"\n"1" "1"\n"2" "0"\n"3" "1"\n"4" "1"\n',
        "0\n1.0\n0.0\n1.0\n1.0\n",
        '"1"\n1\n0\n1\n1\n',
    ],
)
def test_a_number_that_heads_one_column_is_no_symbol(text):
    assert words_in(text) == WORDS[:1]


@pytest.mark.parametrize(
    "data",
    [
        b'{"H": [[true, false, true], [false, true, true]]}',
        b'{"H": [[true, 2, -1], [0, 1, 1]]}',
        b"TRUE,FALSE,TRUE\nFALSE,TRUE,TRUE\n",
        saved(np.save, np.array(WORDS, bool)),
    ],
    ids=["json", "mixed", "csv", "npy"],
)
def test_booleans_are_no_exponents(data):
    with pytest.raises(InputError, match="true and false are no exponents: pass entries=values"):
        read_matrix(data, MatrixOptions(q=4, entries="exponents"))


@pytest.mark.parametrize("corner", ["", "id", "check"])
@pytest.mark.parametrize("headings", ["c1,c2,c3,c4", "0,1,2,3", "1,2,3,4"])
def test_headings_tell_an_index_from_entries_that_could_count(corner, headings):
    above, symbols = f"{corner},{headings}\n", [[1, 2, 0, 1], [0, 1, 2, 2], [2, 2, 1, 1]]
    assert code_in(above + indexed(SHIFTS), lifting=7) == lifted(SHIFTS)
    assert code_in("Z = 7\n" + above + indexed(SHIFTS)) == lifted(SHIFTS)
    assert code_in(above + indexed(SHIFTS).replace("-1", ""), lifting=7) == lifted(SHIFTS)
    assert code_in(above + indexed(symbols), q=5) == Code.from_matrix(symbols, q=5)
    assert code_in(above + indexed(WORDS[:2])) == Code.from_matrix(WORDS[:2])
    assert words_in(above + indexed(symbols), 5) == symbols


@pytest.mark.parametrize("headings", ["Unnamed: 0,c1,c2,c3,c4", "id,a,b,c,d"])
def test_an_index_is_told_by_its_name(headings):
    assert words_in(f"{headings}\n" + indexed(WORDS[:2])) == WORDS[:2]


@pytest.mark.parametrize(("place", "turn"), [("column", np.array), ("row", np.transpose)])
def test_entries_that_count_up_need_a_sign_that_they_are_no_labels(place, turn):
    rows = turn([[0, 3, 1, 2], [1, 4, 4, 0], [2, 6, 0, 1], [3, 5, 2, 2]]).tolist()
    text, doubt = lines(rows, ","), f"line 1: the first {place} may be the numbers"
    with pytest.raises(InputError, match=f"{doubt}.*format=base"):
        code_in(text, lifting=7)
    with pytest.raises(InputError, match=f"{doubt}.*format=dense"):
        code_in(text, q=7)
    with pytest.raises(InputError, match=f"{doubt}.*in brackets"):
        words_in(text, 7)
    assert code_in(text, lifting=7, format="base") == lifted(rows)
    assert code_in(text, q=7, format="dense") == Code.from_matrix(rows, q=7)
    for plain in (str(rows), "c1,c2,c3,c4\n" + text):
        assert code_in(plain, lifting=7) == lifted(rows)
        assert words_in(plain, 7) == rows


@pytest.mark.parametrize("options", [{"lifting": 7}, {"q": 7}])
def test_a_short_first_row_is_a_header_only_above_labels(options):
    with pytest.raises(InputError, match="line 1: this may be a row that has lost an entry"):
        code_in("0 1 2 3\n0 2 4 6 1\n0 3 6 2 5\n", **options)
    headed = code_in("0 1 2 3\n0 2 4 6 1\n1 3 6 2 5\n", **options)
    assert headed == code_in("2 4 6 1\n3 6 2 5\n", **options)


@pytest.mark.parametrize("delimiter", [" ", " | ", ";"])
@pytest.mark.parametrize("write", [lines, indexed])
def test_decimal_commas_are_not_split(write, delimiter):
    def written(rows):
        return write(np.array(rows, float).tolist(), delimiter).replace(".", ",")

    assert llrs_in(written(LLRS), 4) == LLRS
    assert llrs_in(written(np.transpose(LLRS)), 4) == LLRS
    assert llrs_in(written(np.transpose(LLRS[:1])), 4) == LLRS[:1]
    assert code_in(written(WORDS)) == Code.from_matrix(WORDS)
    assert words_in(written(WORDS)) == WORDS
    headings = delimiter.join(["id"] * (write is indexed) + ["c1", "c2", "c3", "c4"])
    assert code_in(f"{headings}\n{written(SHIFTS)}", lifting=7) == lifted(SHIFTS)


def test_decimal_commas_may_stand_beside_words():
    assert llrs_in("a | 1,04 | 2,46 | -0,99 | 3,5\n", 4) == LLRS[:1]
    assert llrs_in("a 1,04\nb 2,46\nc -0,99\nd 3,5\n", 4) == LLRS[:1]
    assert llrs_in("0 1,04 2,46 -inf 3,5\n", 4) == [[1.04, 2.46, -np.inf, 3.5]]
    assert llrs_in("b 1,5\nb 2,-3\nb 3,4\n", 3) == [[5, -3, 4]]


def test_whole_numbers_may_stand_two_by_two():
    assert llrs_in("3,-1 2,5\n", 4) == [[3, -1, 2, 5]]
    assert llrs_in("-3,1 2,5\n4,-2 1,1\n", 4) == [[-3, 1, 2, 5], [4, -2, 1, 1]]


@pytest.mark.parametrize("start", ["B <- ", "return "])
def test_tuples_are_rows_after_any_assignment(start):
    assert code_in(start + str(list(map(tuple, SHIFTS))), lifting=7) == lifted(SHIFTS)


def test_frames_may_be_the_columns_of_rows_on_one_line():
    assert llrs_in("; ".join(lines(np.transpose(LLRS)).splitlines()), 4) == LLRS


def test_a_large_base_matrix_is_read_from_json():
    shifts = np.full((600, 1800), -1)
    shifts[np.arange(1800) % 600, np.arange(1800)] = 1
    code = code_in(json.dumps({"H": shifts.tolist(), "Z": 2}))
    assert (code.n, code.m, code.rows[:2]) == (3600, 1200, [[1, 1201, 2401], [0, 1200, 2400]])
