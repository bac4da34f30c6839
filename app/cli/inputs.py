"""Reading the codes and the files that a command names."""

import sys
from pathlib import Path
from typing import Any

from app.cli.arguments import NamedCode, load_settings
from app.cli.console import say
from pairdec import InputError
from pairdec.basics.files import naming_faults
from pairdec.basics.model import from_arguments
from pairdec.formats.matrices import read_matrix
from pairdec.formats.options import MatrixOptions
from workers.jobs.code_forms import FAMILIES, build_code, no_stored_codes


def read_file(name: str) -> bytes:
    most = load_settings().max_bytes + 1
    if name == "-":
        return sys.stdin.buffer.read(most)
    with naming_faults(name, "read"), Path(name).open("rb") as file:
        return file.read(most)


def read_code(code: str, arguments: dict[str, Any]) -> NamedCode:
    options, limits = from_arguments(MatrixOptions, arguments), load_settings().limits
    family, _, parameters = code.partition(":")
    if family.lower() in FAMILIES and not Path(code).is_file():
        form = _family_form(family.lower(), parameters)
        return NamedCode(build_code(form, limits, no_stored_codes), family.lower(), [])
    if code != "-" and not Path(code).exists():
        raise InputError(f"{code} is neither a file nor one of the families {', '.join(FAMILIES)}")
    data = read_file(code)
    with naming_faults(code, "read"):
        built, found, warnings = read_matrix(data, options, limits)
    for warning in warnings:
        say("warning", warning)
    return NamedCode(built, found, warnings)


def _family_form(family: str, parameters: str) -> dict[str, Any]:
    """Parameters are in the order of the family's fields, or named."""
    fields = [name for name in FAMILIES[family].model_fields if name != "family"]
    parts = parameters.replace(":", ",").replace(",", " ").split()
    if len(parts) > len(fields):
        raise InputError(f"the family {family} takes {', '.join(fields) or 'no parameters'}")
    form: dict[str, Any] = {"family": family}
    for field, part in zip(fields, parts, strict=False):
        name, _, value = part.rpartition("=")
        name = name.replace("-", "_") or field
        form[name] = int(value) if value.isdecimal() and name != "generator" else value
    return form
