"""A small file cannot keep a reader busy: a library opens it in a process with a cap."""

import gzip
import io
import json
import os
import zipfile
from datetime import date

import h5py
import numpy as np
import openpyxl
import pytest

from pairdec import Code, InputError, LimitError, Limits
from pairdec.formats.capped import blaming_the_file, capped
from pairdec.formats.matrices import read_matrix
from tests.support.reading import frames_in

H = [[1, 1, 0], [0, 1, 1]]
ROWS = b"1 1 0\n0 1 1\n"
SHEET = "xl/worksheets/sheet1.xml"
SMALL = Limits(max_length=100, max_checks=100, max_ones=1000, max_bytes=2**20)


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def workbook(cells=(), corner=(1, 1)):
    """Return an .xlsx file with H at `corner`, and with more cells by their row and column."""
    book = openpyxl.Workbook()
    for (row, column), value in np.ndenumerate(H):
        book.active.cell(corner[0] + row, corner[1] + column, int(value))
    for (row, column), value in dict(cells).items():
        book.active.cell(row, column, value)
    return written(book.save)


def with_sheet_edited(old, new):
    def write(file):
        with zipfile.ZipFile(io.BytesIO(workbook())) as book, zipfile.ZipFile(file, "w", 8) as copy:
            assert old in book.read(SHEET)
            for name in book.namelist():
                part = book.read(name)
                copy.writestr(name, part.replace(old, new, 1) if name == SHEET else part)

    return written(write)


def hdf5_in_tiny_chunks(file):
    with h5py.File(file, "w") as stored:
        stored.create_dataset("H", (1000, 1000), "u1", chunks=(1, 1))


def spin(data, limits):
    while True:
        pass


def allocate(data, limits):
    with blaming_the_file("test", limits):
        return len(bytearray(2**33))


def crash(data, limits):
    os._exit(1)


@pytest.mark.parametrize("read", [pytest.param(spin, marks=pytest.mark.slow), allocate, crash])
def test_a_reader_that_runs_away_is_stopped_and_the_next_file_is_read(read):
    with pytest.raises(LimitError, match="more time or memory"):
        capped(read, b"", SMALL)
    assert read_matrix(gzip.compress(ROWS)).code == Code.from_matrix(H)


FAR_APART = {(row, 16_384): 1 for row in range(1, 2000)}
REFUSED = {
    "cells that are far apart": (lambda: workbook(FAR_APART), "max_bytes"),
    "HDF5 chunks": (lambda: written(hdf5_in_tiny_chunks), "max_bytes"),
    "variables": (lambda: json.dumps(dict.fromkeys(range(20_001), H)).encode(), "20,000 variables"),
    "statements": (lambda: b"".join(b"a%d = 1\n" % i for i in range(20_001)), "20,000 variables"),
    "blank lines": (lambda: gzip.compress(ROWS + b"\n" * 10**7), "8,388,608 lines"),
    "a long title": (lambda: (b"word " * 80 + b"\n") * 6000 + ROWS, "2,097,152 characters"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_would_take_long_to_read_is_refused(name):
    make, limit = REFUSED[name]
    with pytest.raises(LimitError, match=limit):
        read_matrix(make())


def test_frames_in_a_spreadsheet_have_the_same_limit():
    with pytest.raises(LimitError, match="max_bytes"):
        frames_in(workbook(FAR_APART), "llr", Code.from_matrix(H))


def test_comments_in_json_are_counted():
    with pytest.raises(LimitError, match="1,400 comments"):
        read_matrix(b'{"matrix": [[1, 1]]' + b" /**/" * 2000 + b"}", limits=SMALL)


@pytest.mark.parametrize(
    "data",
    [
        workbook(corner=(10**6, 16_000)),
        with_sheet_edited(
            b"</sheetData>", b'</sheetData><mergeCells><mergeCell ref="E5:XFD999999"/></mergeCells>'
        ),
        b"".join(gzip.compress(bytes([byte])) for byte in ROWS),
        gzip.compress(b"") * 40_000 + gzip.compress(ROWS) + bytes(10**5),
        with_sheet_edited(b"<row ", b'<row a="' + b"a" * 2**22 + b'" '),
    ],
    ids=["far from the corner", "a huge merged range", "a few streams", "many", "a long tag"],
)
def test_what_only_looks_large_is_read(data):
    assert read_matrix(data).code == Code.from_matrix(H)


def test_an_entity_in_a_spreadsheet_is_not_expanded():
    with pytest.raises(InputError):
        read_matrix(with_sheet_edited(b"<v>1</v>", b'<v><!DOCTYPE a [<!ENTITY b "1">]>&b;</v>'))


def test_a_date_in_a_spreadsheet_does_not_pass_for_a_number():
    with pytest.raises(InputError, match="1900-01-01"):
        read_matrix(workbook({(2, 2): date(1900, 1, 1)}))
