"""A matrix that is numbers already: from numpy, MATLAB or JSON."""

from itertools import chain
from typing import Any

import numpy as np

from pairdec.basics.errors import InputError
from pairdec.codes.code import Code, from_dense
from pairdec.codes.validation import as_dense
from pairdec.formats import fields, json_text
from pairdec.formats.capped import blaming_the_file
from pairdec.formats.deciding import refusal
from pairdec.formats.layouts import quasi_cyclic
from pairdec.formats.source import Source

_LARGEST_BASE = 2**20


def read(matrix: Any, source: Source) -> Code:
    if isinstance(matrix, dict):
        source.punctured = matrix.get("punctured") or []
        source.polynomial = source.polynomial or matrix.get("polynomial")
        if matrix.get("q") is not None:
            source.take_field(matrix["q"])
        if "matrix" not in matrix and "rows" in matrix:
            field = {"q": source.q, "polynomial": source.polynomial}
            return json_text.from_json(matrix | field, source.limits)
        matrix = matrix["matrix"] if "matrix" in matrix else _shaped(matrix)
    if is_list := not hasattr(matrix, "dtype"):
        rows = json_text.checked_rows(matrix, "matrix", source.limits)
        matrix = as_dense(rows, source.alphabet)
    if source.entries == "exponents" and source.alphabet.q > 2:
        types = map(type, chain(*rows)) if is_list else [matrix.dtype]
        if bool in types:
            raise refusal(None, "true and false are no exponents", "entries=values")
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the array holds {matrix.dtype.name} values, not 0s and 1s")
    if hasattr(matrix, "check_format"):
        with blaming_the_file("sparse matrix", source.limits):
            # Scipy's native code trusts the indices, and its own check passes an empty matrix.
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its index pointers are out of order")
    if getattr(matrix, "format", None) in ("coo", "csr", "csc"):
        # Summing duplicates sorts all stored entries, so those that cannot count go first.
        matrix.eliminate_zeros()
        source.limits.check_code(ones=matrix.nnz * (matrix.nnz > 2 * source.limits.max_ones))
    if isinstance(matrix, np.ndarray):
        # Looking for shifts copies an array, which is little beside the lists that it came from.
        if (is_list or matrix.size <= _LARGEST_BASE) and quasi_cyclic.are_shifts(matrix, source):
            return quasi_cyclic.lifted(matrix, source)
        matrix = fields.as_elements(matrix, source)
    elif hasattr(matrix, "data") and source.entries != "exponents":
        matrix.data = fields.as_elements(matrix.data, source)
    return from_dense(matrix, source.alphabet, source.limits)


def _shaped(value: dict[str, Any]) -> list[Any]:
    match value:
        case {"shape": [int(m), int(n)], "data": list(data)} if m * n == len(data) and n > 0:
            return [data[row * n : (row + 1) * n] for row in range(m)]
    raise InputError(
        'a matrix in JSON is a list of rows, {"n": …, "rows": […]}, or '
        '{"shape": [m, n], "data": […]} with m·n entries'
    )
