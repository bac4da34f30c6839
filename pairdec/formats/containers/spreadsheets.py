"""Excel's .xlsx, through openpyxl. Each sheet becomes the CSV that it would be saved as."""

import io
import re
from collections.abc import Iterator
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.formats.containers.archives import zip_members
from pairdec.formats.containers.variables import Variable, Variables, blaming_the_file
from pairdec.formats.source import Source, as_text
from pairdec.runtime.clock import imported

_MOST_ROWS = 2**20


def matches(source: Source) -> bool:
    names = {member.filename for member in zip_members(source)}
    if {"mimetype", "content.xml"} <= names or source.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this spreadsheet is an .ods or an .xls: save it as .xlsx or as CSV")
    return "xl/workbook.xml" in names


def variables(source: Source) -> Variables:
    texts, size = {}, 0
    with blaming_the_file(".xlsx"):
        file = io.BytesIO(source.data)
        for sheet in imported("openpyxl").load_workbook(file, read_only=True, data_only=True):
            lines = []
            for line in _lines(sheet):
                size += len(line) + 1
                source.limits.check_bytes(size, "the spreadsheet, as text,")
                lines.append(line)
            # A table need not start in the first column.
            margin = min((len(x) - len(x.lstrip(",")) for x in lines if x.strip(",")), default=0)
            texts[sheet.title] = as_text("\n".join(line[margin:] for line in lines).encode())
    filled = {name: text for name, text in texts.items() if re.search(r"(?im)(^|,)[-\dtf]", text)}
    return {name: Variable.holding(text) for name, text in filled.items()}


def _lines(sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # What a file declares is often wrong.
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number == _MOST_ROWS:
            raise ValueError("it has more rows than a sheet can")
        cells = ["" if cell is None else re.sub(r"[,;\s]", " ", str(cell)) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        yield ",".join(cells)
