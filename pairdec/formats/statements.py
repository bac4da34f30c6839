"""What a file says beside its matrix: its field, its lifting size, and whether it is G or H."""

import re

from pairdec.codes.code import Code, from_dense, spanned_by
from pairdec.codes.words import quick_dimension
from pairdec.formats import fields, names
from pairdec.formats.containers import json_files
from pairdec.formats.containers.variables import Variables
from pairdec.formats.deciding import refusal
from pairdec.formats.layouts import dvb
from pairdec.formats.source import Source

_ABOUT_THE_FIELD = "q", "prim_poly", *json_files.ABOUT_THE_FIELD
_STATED = re.compile(r"[\[(] ?(\d{1,7}) ?, ?(\d{1,7}) ?(?:, ?\d{1,7} ?)?[\])]")
_IN_A_TITLE = re.compile(r"^.{0,200}\bcode\b.{0,200}$", re.IGNORECASE | re.MULTILINE)
# Beside these words, the numbers are weights or belong to another code.
_OF_ANOTHER = re.compile(
    r"(?i)regular|shorten|extend|punctur|dual|from|based|component|product|base"
)


def take_scalars(variables: Variables, source: Source, is_json: bool) -> None:
    """Take the lifting size and the field from the variables that stand beside the matrix."""
    scalars = {
        names.plain(name): variable.load()
        for name, variable in variables.items()
        if variable.shape in ((), (1,), (1, 1))
    }
    stated = {name: scalars[name] for name in _ABOUT_THE_FIELD if name in scalars}
    if is_json or source.format == "dvb" or dvb.is_named(source):
        scalars.pop("q", None)
    fields.take_variables(source, scalars)
    if not is_json:
        return
    source.polynomial = source.polynomial or stated.get("polynomial")
    size = stated.get("q", stated.get("field"))
    if isinstance(size, str):
        stated["field"] = f"GF({size})" if size.isdecimal() else size
    if size is not None and not isinstance(size, str):
        source.take_field(size)
    else:
        fields.take_stated(source, "\n".join(f"{key}: {text}" for key, text in stated.items()))


def over_its_field(code: Code, source: Source) -> Code:
    """Return the code over the field that was given, if its layout held only positions."""
    field = source.alphabet
    if code.q != field.q and source.field_hint:
        cause = f"{source.field_hint}, but holds only the positions of its entries"
        raise refusal(None, cause, "q=2", f"q={field.q} if each is the 1 of that field")
    return code if code.q == field.q else from_dense(code.matrix, field, source.limits)


def in_its_role(matrix: Code, name: str, generator: bool | None, source: Source) -> Code:
    """Return the code that the matrix checks or generates, as the caller or else the file says."""
    titles = (line for line in _IN_A_TITLE.findall(source.heading) if _STATED.search(line))
    title = next(titles, "[0, 0]")
    n, k = map(int, _STATED.findall(title)[0])
    is_named = names.is_generator(name) or names.is_parity_check(name)
    fits_only_g = (matrix.m, matrix.n) == (k, n) and 2 * k != n and quick_dimension(matrix) == n - k
    is_said = names.is_generator(name) if is_named else fits_only_g
    code = (
        spanned_by(matrix, source.limits)
        if generator or (is_said and generator is None)
        else matrix
    )
    if generator is None and n > k and not _OF_ANOTHER.search(title):
        # A title may count the bits of the symbols, the sent bits, or the checks as independent.
        lengths = code.n, code.n - len(source.punctured), code.n * source.alphabet.degree
        dimension = quick_dimension(code) or code.n - code.m
        if n not in lengths or (n == code.n and k not in (dimension, code.n - code.m)):
            cause = (
                f"the file names a [{n}, {k}] code, but its matrix gives [{code.n}, {dimension}]"
            )
            line = source.heading.count("\n", 0, source.heading.find(title)) + 1
            raise refusal(line, cause, "generator=true if it is G", "generator=false if it is H")
    return code
