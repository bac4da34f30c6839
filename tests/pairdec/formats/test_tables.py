"""Matrices, frames, words and confusion matrices find their rows in text in the same way."""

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
