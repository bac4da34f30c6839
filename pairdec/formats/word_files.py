"""Words without their code, such as those that a capture was made of."""

import re
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pairdec.basics.arrays import Bits
from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.channels.forms import ReadForm
from pairdec.channels.windows import is_list, parse_windows
from pairdec.codes.fields import field_of
from pairdec.codes.validation import as_symbols
from pairdec.formats import frame_text
from pairdec.formats.brackets import rows_of_one_line
from pairdec.formats.cells import with_whole_numbers, without_labels
from pairdec.formats.frames import value_in
from pairdec.formats.line import Line
from pairdec.formats.source import Source


def read_words(data: bytes, q: int, limits: Limits) -> Bits:
    return as_words(value_in(Source(data, limits), "sent")[0], q)


def as_words(value: Any, q: int) -> Bits:
    """Return words that are an array, a list, or text with one on each line."""
    form = ReadForm(q, 1)  # A word is read as windows of one symbol.
    if isinstance(value, str):
        words = _in_text(form, value)
    elif not (is_list(value) and len(value)):
        raise InputError("sent must be a word, or a list of words")
    elif isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "biuf":
        words = as_symbols(value, "sent", field_of(q))
    else:
        words = _in_lists(form, value)
    if not words.size or words.max() >= q:
        raise InputError("sent must hold whole words, without an erased symbol")
    return np.asarray(words, np.uint8)


def _in_text(form: ReadForm, text: str) -> NDArray[Any]:
    rows, titles, _, is_bracketed = frame_text.table_in(Line(1, text))
    if not (rows := rows_of_one_line(rows)):
        raise InputError("sent has no words: it is empty, or has no lines of numbers")
    rows = with_whole_numbers(rows)
    # A lone word's first cell is no label if it may be a bad symbol, or may end in a symbol.
    if len(rows) == 1 and (not titles or re.match(r"\W*[A-Za-z]+ \d+[,;\t]", rows[0].text)):
        return _in_rows(form, rows)
    option = None if is_bracketed else "the words in brackets"
    return without_labels(partial(_in_rows, form), rows, titles, form.q > 2, option)


def _in_rows(form: ReadForm, rows: list[Line]) -> NDArray[Any]:
    """Return a word for each row, unless each row is one symbol."""
    words = [frame_text.windows_in(row, form, "sent")[:, 0] for row in rows]
    for row, word in zip(rows, words, strict=True):
        if len(word) != len(words[0]):
            raise row.error(f"sent has {len(word)} symbols, but the first word has {len(words[0])}")
    return np.stack(words).T if len(words[0]) == 1 else np.stack(words)


def _in_lists(form: ReadForm, value: Any) -> NDArray[Any]:
    if not is_list(value[0]) and not (isinstance(value[0], str) and len(value[0]) > 1):
        return parse_windows(value, form, "sent").T
    words = [parse_windows(word, form, f"sent[{number}]") for number, word in enumerate(value)]
    for number, word in enumerate(words):
        if len(word) != (n := len(words[0])):
            raise InputError(f"sent[{number}] has {len(word)} symbols, but the first word has {n}")
    return np.stack(words)[..., 0]
