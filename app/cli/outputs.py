"""What a command prints of a job's result, and the files that it writes."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any, NamedTuple

import pairdec
from app.cli.console import print_json, say
from pairdec import InputError
from pairdec.basics.files import naming_faults


class Outputs(NamedTuple):
    as_json: bool
    is_wide: bool
    table: Path | None
    figure: Path | None
    matrix: Path | None = None

    def check(self, kind: str, arguments: dict[str, Any]) -> None:
        """Refuse a file that cannot be written now, and not after a night's work."""
        from pairdec.formats.matrices import WRITERS
        from pairdec.jobs.kind import job_kind
        from pairdec.reports.figures import format_of

        out, save = self.matrix, arguments.get("save")
        if self.figure:
            if not (drawing := job_kind(kind).presentation.drawing):
                raise InputError(f"--plot does not apply to {kind}, which has no figure")
            for option in (option for option in drawing.needs if not arguments.get(option)):
                raise InputError(f"--plot needs --{option.replace('_', '-')}")
            format_of(self.figure, "--plot")
        if out and out.suffix.removeprefix(".").lower() not in WRITERS:
            raise InputError(f"--out is {out}, but must end in .{', .'.join(WRITERS)}")
        for path in filter(None, (self.table, self.figure, out, out and _order_file(out))):
            is_in_a_folder = path.parent.is_dir() and not path.is_dir()
            if not (is_in_a_folder and os.access(path if path.exists() else path.parent, os.W_OK)):
                raise InputError(f"{path} cannot be written")
            if save and path.resolve() == save.resolve():
                raise InputError(f"{path} is the file of --save, whose counts would be lost")

    def print(self, kind: str, result: Any) -> None:
        from pairdec.jobs.kind import job_kind

        presentation = job_kind(kind).presentation
        if self.as_json:
            print_json(result)
        elif sys.stdout.isatty() and not self.is_wide:
            print("\n".join(presentation.fitted(result, shutil.get_terminal_size().columns)))
        else:
            print("\n".join(presentation.text(result)))
        sys.stdout.flush()
        for warning in presentation.warnings(result):
            say("warning", warning)

    def write_files(self, kind: str, result: Any, name: str | None) -> None:
        from pairdec.jobs.kind import job_kind
        from pairdec.reports.figures import Plot, format_of
        from pairdec.reports.options import FigureOptions
        from pairdec.reports.tables import as_csv

        presentation = job_kind(kind).presentation
        if self.table:
            self.table.write_bytes(as_csv(presentation.rows(result), name).encode())
        if self.figure and presentation.drawing:
            drawn = Plot([presentation.subject(result)], FigureOptions(), name)
            self.figure.write_bytes(drawn.as_bytes(format_of(self.figure, "--plot")))
        if self.matrix:
            _write_code(result, self.matrix)


def _order_file(matrix: Path) -> Path:
    return matrix.with_suffix(".order.txt")


def _write_code(result: Any, out: Path) -> None:
    from pairdec.design.column_order.result import code_from

    code = code_from(result["code"])
    with naming_faults(out, "written"):
        pairdec.save(code, out)
        _order_file(out).write_text(",".join(map(str, result["order"])) + "\n")
    if code.punctured and out.suffix.lower() != ".json":
        say("warning", f"{out} does not say which columns are punctured, as a .json file would")
