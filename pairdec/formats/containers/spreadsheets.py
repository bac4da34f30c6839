"""Excel's .xlsx, through calamine in the capped child. Each sheet becomes the CSV of its cells."""

import io
import re
import zipfile
from typing import Any

from pairdec.basics.errors import InputError
from pairdec.basics.limits import Limits
from pairdec.formats.capped import blaming_the_file

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_FORMULA = rb"<c\b([^<>]{0,200}?)(?: t=\"\w+\")?([^<>t]{0,200})><f\b[^<>]*+(?:(?<=/)>|>[^<]*+</f>)"
_AS_TEXT = rb'<c\1 t="str"\2><v>#FORMULA!</v></c>'
# Each cell, even a blank one, counts as this many bytes against max_bytes.
_BYTES_PER_CELL = 8


def sheets(data: bytes, limits: Limits) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook

    if data.startswith(OLD_EXCEL) or b"opendocument" in data[:100]:
        raise InputError("this spreadsheet is an .ods or an .xls: save it as .xlsx or as CSV")
    with blaming_the_file(".xlsx", limits):
        book = CalamineWorkbook.from_filelike(_with_faults_as_text(data))
        opened = (
            book.get_sheet_by_name(name, load_merged_cells=False) for name in book.sheet_names
        )
        texts = {sheet.name: _as_csv(sheet, limits) for sheet in opened if sheet.start}
    has_values = re.compile(r"(?im)(?:^|,) *(?:-?\d|true|false|#FORMULA)").search
    return {name: text for name, text in texts.items() if has_values(text)}


def _with_faults_as_text(data: bytes) -> io.BytesIO:
    """Rewrite the errors, and the formulas never worked out, which calamine would leave blank."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as book, zipfile.ZipFile(file, "w") as copy:
        # A library that writes a formula gives it no value, or 0, and asks Excel to work it out.
        is_stale = re.search(rb'fullCalcOnLoad="[1t]', book.read("xl/workbook.xml"))
        value = rb"(?:<v ?/>|<v>[^<]*+</v>)?</c>" if is_stale else rb"(?:<v ?/>|<v></v>)?</c>"
        for name in dict.fromkeys(book.namelist()):
            part = book.read(name).replace(b' t="e"', b' t="str"')
            copy.writestr(name, re.sub(_FORMULA + value, _AS_TEXT, part) if b"<f" in part else part)
    file.seek(0)
    return file


def _as_csv(sheet: Any, limits: Limits) -> str:
    cells = sheet.height * sheet.width
    limits.check_bytes(_BYTES_PER_CELL * cells, f"sheet {sheet.name!r:.40}, of {cells:,} cells,")
    lines = [",".join(map(_as_field, row)) for row in sheet.to_python()]
    return "\n" * int(sheet.start[0]) + "\n".join(lines)


def _as_field(cell: Any) -> str:
    is_number = isinstance(cell, float)
    return repr(cell).removesuffix(".0") if is_number else re.sub(r"[,;\s]", " ", str(cell))
