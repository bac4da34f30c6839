"""Reading a code from the named arrays of a file."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pairdec.basics.errors import InputError
from pairdec.basics.limits import DEFAULT_LIMITS, Limits
from pairdec.codes.code import (
    Code,
    from_dense,
    quick_dimension,
    with_punctured,
)
from pairdec.formats import fields, names, statements
from pairdec.formats.algebra.tables import with_integer_entries
from pairdec.formats.containers import notations, scripts
from pairdec.formats.containers.opening import container_of, unpack
from pairdec.formats.containers.variables import Variables, listing, named
from pairdec.formats.layouts import (
    alist,
    arrays,
    coordinates,
    dense,
    dvb,
    field_alist,
    flat,
    matrix_market,
    nr_table,
    pchk,
    quasi_cyclic,
    row_list,
)
from pairdec.formats.lines import check_line_count
from pairdec.formats.options import MatrixOptions
from pairdec.formats.source import Source


class Layout(NamedTuple):
    name: str
    matches: Callable[[Source], bool]
    read: Callable[[Source], Code]


# These say what they are in their first bytes, and hold one matrix.
SELF_CONTAINED = (
    Layout("pchk", pchk.matches, pchk.read),
    Layout("mtx", matrix_market.matches, matrix_market.read),
)
# The first that matches is taken, and if it then fails no other is tried: a damaged alist must not
# be read as a list of rows.
LAYOUTS = (
    Layout("5g", nr_table.matches, nr_table.read),
    Layout("coordinates", coordinates.says_so, coordinates.read),
    Layout("alist-nonbinary", field_alist.matches, field_alist.read),
    Layout("base", quasi_cyclic.matches_base, quasi_cyclic.read_base),
    Layout("row-list", row_list.matches_weighted, row_list.read_weighted),
    Layout("alist-reduced", alist.matches_reduced, alist.read_reduced),
    Layout("alist", alist.matches, alist.read),
    Layout("qc", quasi_cyclic.matches, quasi_cyclic.read),
    Layout("coordinates", coordinates.matches, coordinates.read),
    Layout("csv", dense.matches_csv, dense.read),
    Layout("dense", dense.matches, dense.read),
    Layout("dvb", dvb.refuse_unasked, dvb.read),
    Layout("row-list", lambda source: True, row_list.read),
)

_FOR_THE_SOURCE = {"variable", "index_base", "lifting", "q", "polynomial", "entries"}
_FOR_SCRIPTS = None, "dense", "csv", "base"
_TABLES = coordinates.says_so, field_alist.matches, dense.matches_csv, dense.matches


class Reading(NamedTuple):
    code: Code
    format: str
    warnings: list[str]


def read_matrix(
    data: bytes, options: MatrixOptions | None = None, limits: Limits = DEFAULT_LIMITS
) -> Reading:
    options = options or MatrixOptions()
    format, transpose, generator = options.format, options.transpose, options.generator
    if format == "alist-transposed":
        format, transpose = "alist", True
    source = Source(data, limits, **options.model_dump(include=_FOR_THE_SOURCE))
    unpack(source)
    code, found, name = _as_written(source, format, generator)
    code = statements.over_its_field(code, source)
    if options.lifting and not source.is_lifted:
        raise InputError(f"lifting is for a base matrix, but this file was read as {found}")
    is_alist = found.startswith("alist")
    if transpose is None and code.m > code.n:
        is_marked = is_alist and alist.COLUMNS_FIRST in source.text[:100]
        transpose = is_alist and not is_marked and quick_dimension(code) == 0
        source.warnings.append(
            f"as written the matrix is {code.m} × {code.n} with k = 0, so it was transposed; "
            "pass transpose=false to keep it"
            if transpose
            else f"the matrix has more rows ({code.m}) than columns ({code.n}) and was kept so; "
            "pass transpose=true if it is the other way round"
        )
    if transpose:
        code, source.punctured = from_dense(code.matrix.T, source.alphabet, limits), []
    code = statements.in_its_role(code, name, generator, source)
    if source.punctured:
        code = with_punctured(code, source.punctured)
        source.warnings.append(
            f"the file marks {len(code.punctured)} of the {code.n} bits as punctured: simulations "
            "on bsc and awgn do not send them, unless they are given another `punctured`"
        )
    is_turned = transpose and is_alist and found != "alist-nonbinary"
    return Reading(code, "alist-transposed" if is_turned else found, source.warnings)


def _as_written(source: Source, asked: str | None, generator: bool | None) -> tuple[Code, str, str]:
    """Return the matrix as the file has it, with its format and its name."""
    container = container_of(source, asked)
    is_text = container.name == "text" and not pchk.matches(source)
    source.heading = source.text[:2000] if is_text else ""
    if is_text and asked in _FOR_SCRIPTS and (variables := scripts.variables(source)):
        name = _choose(variables, source, generator, is_named=False)
        code = arrays.read(variables[name].load(), source)
        layout_name = "csv" if re.search(r"\],\s*\[", source.heading) else "dense"
        return code, "base" if source.is_lifted else layout_name, variables[name].role or name
    if is_text and asked != "dvb":
        fields.take_stated(source, source.text)
    for layout in SELF_CONTAINED if container.name == "text" else ():
        if asked == layout.name or (asked is None and layout.matches(source)):
            comments = re.findall(rb"^%.*", source.data[:4096], re.MULTILINE)
            roles = (names.role_in_prose(line.decode("latin-1")) for line in comments)
            return _read(layout, source, ""), layout.name, next(filter(None, roles), "")
    variables = container.variables(source)
    name = _choose(variables, source, generator, is_named=container.name != "text")
    statements.take_scalars(variables, source, container, asked)
    value = variables[name].load()
    if isinstance(value, list) and value and all(isinstance(row, str) for row in value):
        value = "\n".join(value)
        check_line_count(value, source.limits)
    if not isinstance(value, str):
        layout = Layout(container.name, bool, partial(arrays.read, value))
        return _read(layout, source, ""), container.name, name
    if not is_text and source.q is None:  # A sheet has titles of its own.
        fields.take_stated(source, value)
    value = with_integer_entries(value, source)
    q = 2 if source.lifting or source.stated_lifting else source.alphabet.q
    source.text = flat.as_rows(notations.with_zeros(value, q), source.limits)
    layout = _choose_layout(source, None if asked == container.name else asked)
    code = _read(layout, source, "; if it is in another format, pass format" * (asked is None))
    return code, layout.name if container.name == "text" else container.name, name


def _read(layout: Layout, source: Source, hint: str) -> Code:
    try:
        return layout.read(source)
    except InputError as error:
        raise type(error)(f"{error} (read as {layout.name}{hint})") from None


def _choose(variables: Variables, source: Source, generator: bool | None, is_named: bool) -> str:
    if source.variable is not None and (is_named or len(variables.keys() - {"Z", "q"}) > 1):
        return named(variables, source.variable)
    matrices = [
        name
        for name, (_, shape, _) in variables.items()
        if shape is None or (len(shape) == 2 and min(shape) > 1) or name in ("H", "G", "")
    ]
    generators = list(filter(names.is_generator, matrices))
    checks = list(filter(names.is_parity_check, matrices))
    candidates = (generators if generator else []) or checks or generators or matrices
    for plain in "HhG" if candidates in (checks, generators) else "":
        same = [name for name in candidates if names.plain(name) == plain]
        candidates = same or candidates
    if len(candidates) != 1:
        raise InputError(
            f"no one array is named H (found {listing(variables)}): "
            "pass variable=NAME to say which is the parity-check matrix"
        )
    (name,) = candidates
    if (
        names.plain(name) not in ("", "H", "h")
        and name not in generators
        and (is_named or len(matrices) > 1)
    ):
        source.warnings.append(f"no array is named H, so {name[:40]!r} was taken")
    return name


def _choose_layout(source: Source, asked: str | None) -> Layout:
    if not source.lines.data:
        raise InputError("the file holds no matrix: it is empty, or has no lines of numbers")
    candidates = [layout for layout in LAYOUTS if asked in (None, layout.name)]
    has_symbols = source.alphabet.q > 2 and not (source.lifting or source.stated_lifting)
    if asked is None and has_symbols and dense.is_table(source):
        # Rows of symbols can look like shifts, indices or weights.
        candidates = [each for each in LAYOUTS if each.matches in _TABLES]
    if asked == "alist" and field_alist.matches(source):
        candidates = [layout for layout in LAYOUTS if layout.read is field_alist.read]
    layout = next((each for each in candidates[:-1] if each.matches(source)), candidates[-1])
    if layout.name == "alist" and alist.is_reduced(source):
        return next(each for each in LAYOUTS if each.name == "alist-reduced")
    return layout
