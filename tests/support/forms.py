"""A matrix or frames, written as each tool writes them. Where it can be, by the tool itself."""

import io
import json
import tarfile
import zipfile

import h5py
import numpy as np
import openpyxl
import pandas as pd
import scipy.io
from scipy import sparse

from tests.support.resavings import saved


def lines(rows, between=" ", form="{}"):
    return "".join(between.join(map(form.format, row)) + "\n" for row in rows)


def flat(matrix, order="C"):
    return ", ".join(map(str, matrix.ravel(order)))


def in_columns(matrix, name, width=4, form="{:6}"):
    """As MATLAB prints what is too wide for its window."""
    text, n = f">> {name}\n\n{name} =\n\n", matrix.shape[1]
    for first in range(0, n, width):
        last = min(first + width, n)
        title = f"Columns {first + 1} through {last}" if last > first + 1 else f"Column {last}"
        text += f"  {title}\n\n{lines(matrix[:, first:last], ' ', form)}\n"
    return text + ">> "


def latex(matrix, name="H"):
    body = " \\\\\n".join(" & ".join(map(str, row)) for row in matrix)
    array = f"\\begin{{array}}{{c|{'c' * (matrix.shape[1] - 1)}}}\n{body}\n\\end{{array}}"
    return f"\\begin{{equation}}\n\\mathbf{{{name}}} = \\left[{array}\\right]\n\\end{{equation}}\n"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append([])
        for row in rows.tolist():
            sheet.append([None, *row])
    return saved(book.save)


def version_73(**arrays):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        for name, array in arrays.items():
            if sparse.issparse(array):
                group = root.create_group(name)
                group.attrs["MATLAB_sparse"] = array.shape[0]
                group["data"], group["ir"], group["jc"] = array.data, array.indices, array.indptr
            else:
                stored = root.create_dataset(name, data=array.T, compression="gzip")
                stored.attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + file.getvalue()[128:]


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(files):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        for name, text in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return file.getvalue()


def _rows(matrix):
    listed = sparse.csr_array(matrix)
    return np.split(listed.indices, listed.indptr[1:-1])


def _entries(matrix, base):
    return np.column_stack(sparse.coo_array(matrix).coords) + base


def _pchk(matrix):
    body = [x for r, row in enumerate(_rows(matrix)) for x in (-r - 1, *(row + 1))]
    return np.array([0x5080, *matrix.shape, *body, 0], "<i4").tobytes()


def _column_half(matrix):
    weights = matrix.sum(axis=0), matrix.sum(axis=1)
    head = [matrix.shape[::-1], [side.max() for side in weights], *weights]
    return lines(head) + lines(column + 1 for column in _rows(matrix.T))


def _libldpc(matrix):
    entries, (m, n) = _entries(matrix, 0), matrix.shape
    return f"nc: {n}\nmc: {m}\nnnz: {len(entries)}\npuncture [0]: \nshorten [0]: \n{lines(entries)}"


def _printed_sparse(matrix):
    entries = _entries(matrix.T, 1)[:, ::-1]
    return "H =\n\n" + "".join(f"   ({i},{j})        1\n" for i, j in entries)


# These can take a sparse matrix, and so a large one.
SPARSE_FORMS = {
    "coordinates": lambda h: (
        f"{h.shape[0]} {h.shape[1]} {len(_entries(h, 1))}\n" + lines(_entries(h, 1))
    ),
    "coordinates from pandas": lambda h: pd.DataFrame(
        _entries(h, 0), columns=["row", "col"]
    ).to_csv(index=False),
    "matlab sparse": _printed_sparse,
    "libldpc": _libldpc,
    "aff3ct third form": lambda h: lines([h.shape, h.sum(axis=1), *_rows(h)]),
    "alist, columns only": _column_half,
    "pchk": _pchk,
    "mat 4, sparse": lambda h: saved(
        scipy.io.savemat, {"H": sparse.csc_array(h * 1.0)}, format="4"
    ),
    "mat 7.3, sparse": lambda h: version_73(H=sparse.csc_array(h * 1.0)),
}


def _notebook(h):
    with np.printoptions(threshold=h.size, linewidth=20):
        return f"In [4]: H\nOut[4]: \n{h.astype(np.uint8)!r}\n\nIn [5]: "


MATRIX_FORMS = SPARSE_FORMS | {
    "matlab columns": lambda h: in_columns(h, "H"),
    "matlab logical": lambda h: (
        f"ans =\n\n  {len(h)}×{h.shape[1]} logical array\n\n{lines(h, '   ')}"
    ),
    "matlab script": lambda h: (
        f"n = 9; k = 2;\nG = [1 1 1];\nH = [{lines(h).replace(chr(10), '; ')}];"
    ),
    "matlab reshape": lambda h: f"H = reshape([{flat(h, 'F')}], {len(h)}, {h.shape[1]});",
    "octave file": lambda h: (
        f"# name: G\n# type: matrix\n 1 1 1\n\n# name: H\n# type: matrix\n{lines(h)}"
    ),
    "notebook": _notebook,
    "numpy reshape": lambda h: (
        f"import numpy as np\nH = np.array([{flat(h)}]).reshape(-1, {h.shape[1]})"
    ),
    "scipy print": lambda h: str(sparse.coo_array(h, maxprint=10**6)),
    "galois": lambda h: repr(h).replace("array", "GF")[:-1] + ", order=2)",
    "gap display": lambda h: "gap> Display(H);\n" + lines(h).replace("0", "."),
    "gap print": lambda h: (
        str(h.tolist()).replace("0", "x").replace("1", "Z(2)^0").replace("x", "0*Z(2)")
    ),
    "julia": lambda h: (
        f"{len(h)}×{h.shape[1]} Matrix{{Int64}}:\n" + lines(h, "  ").replace("0", "⋅")
    ),
    "magma": lambda h: f"H := Matrix(GF(2), {len(h)}, {h.shape[1]}, [\n{flat(h)}\n]);",
    "magma space": lambda h: f"H := KMatrixSpace(GF(2), {len(h)}, {h.shape[1]}) ! [{flat(h)}];",
    "r call": lambda h: f"H <- matrix(c({flat(h)}), nrow = {len(h)}, byrow = TRUE)",
    "r print": lambda h: (
        "     "
        + " ".join(f"[,{j + 1}]" for j in range(h.shape[1]))
        + "\n"
        + lines([f"[{i + 1},]", *row] for i, row in enumerate(h))
    ),
    "flat under its size": lambda h: lines([h.shape, h.ravel()]),
    "latex": latex,
    "latex with both": lambda h: latex(np.ones((1, 3), int), "G") + "and\n" + latex(h),
    "latex with blanks": lambda h: latex(h).replace("0", " "),
    "pdf": lambda h: "H =\n" + "".join(f"⎢ {line} ⎥\n" for line in lines(h).splitlines()),
    "json with comments": lambda h: f'/* a */ {{"name": "//", "pcm": {h.tolist()}, // b\n}}',
    "json with a shape": lambda h: json.dumps(
        {"H": {"shape": h.shape, "data": h.ravel().tolist()}}
    ),
    "a request": lambda h: json.dumps({"code": {"matrix": h.tolist()}, "llr": [1, 2]}),
    "xlsx": lambda h: workbook(G=np.ones((1, 3), int), H=h),
    "mat 4": lambda h: saved(scipy.io.savemat, {"H": h * 1.0, "n": 3}, format="4"),
    "mat 7.3": lambda h: version_73(H=h * 1.0, G=np.ones((2, 3))),
    "zip": lambda h: zipped({"README.md": "1 2", "__MACOSX/._h": "\0", "a/h.csv": lines(h, ",")}),
    "tar": lambda h: tarred({"h.txt": lines(h)}),
}

BASE_FORMS = {
    "z above": lambda b, z: f"Z = {z}\n{lines(b)}",
    "z alone": lambda b, z: f"{z}\n{lines(b)}",
    "z in a comment": lambda b, z: f"% expansion factor: {z}\n{lines(b, ',')}",
    "z after it": lambda b, z: f"Hb = [{lines(b)}];\nz = {z};",
    "z at a prompt": lambda b, z: f"Z =\n\n    {z}\n\n{in_columns(b, 'B')}",
    "dashes": lambda b, z: f"{b.shape[1]} {len(b)} {z}\n{lines(b).replace('-1', '-')}",
    "latex": lambda b, z: f"$Z = {z}$\n" + latex(b, "B").replace("-1", "-"),
    "json": lambda b, z: json.dumps({"base": b.tolist(), "Z": z}),
    "npz": lambda b, z: saved(np.savez, B=b, Z=z),
    "mat": lambda b, z: saved(scipy.io.savemat, {"B": b * 1.0, "Zc": z * 1.0}),
}

# Each takes an array with a frame in each entry of its first axis, and the name of its kind.
FRAME_FORMS = {
    "lines": lambda f, kind: lines(_flat(f), ", "),
    "savetxt": lambda f, kind: saved(np.savetxt, _flat(f)),
    "pandas": lambda f, kind: pd.DataFrame(_flat(f)).to_csv(),
    "pandas without its index": lambda f, kind: pd.DataFrame(_flat(f)).to_csv(index=False),
    "pandas with names": lambda f, kind: pd.DataFrame(_flat(f)).add_prefix("bit").to_csv(),
    "pandas with decimal commas": lambda f, kind: pd.DataFrame(_flat(f)).to_csv(
        sep=";", decimal=","
    ),
    "pandas printed": lambda f, kind: pd.DataFrame(_flat(f)).to_string(),
    "a series": lambda f, kind: pd.Series(f.ravel()).to_csv(),
    "a position a line": lambda f, kind: lines(f.reshape(f.shape[0] * f.shape[1], -1)),
    "one line": lambda f, kind: lines([f.ravel()]),
    "numpy print": lambda f, kind: np.array2string(f, max_line_width=24, threshold=f.size),
    "numpy repr": lambda f, kind: (
        f"{kind} = np.array({np.array2string(f, separator=', ', threshold=f.size)})"
    ),
    "numpy prints in turn": lambda f, kind: "\n".join(
        np.array2string(x, 24, threshold=f.size) for x in f
    ),
    "matlab": lambda f, kind: f"y = [{lines(_flat(f)).replace(chr(10), ';')}];",
    "matlab columns": lambda f, kind: in_columns(_flat(f), "y", 5, "{:9}"),
    "json": lambda f, kind: json.dumps(f.tolist(), indent=1),
    "a batch": lambda f, kind: json.dumps(
        {"code": {"id": "a"}, "frames": [{kind: x} for x in f.tolist()]}
    ),
    "json lines": lambda f, kind: "\n".join(json.dumps({kind: x, "seed": 1}) for x in f.tolist()),
    "npy": lambda f, kind: saved(np.save, f),
    "npz": lambda f, kind: saved(np.savez, H=np.eye(3), **{kind: f}),
    "mat": lambda f, kind: saved(scipy.io.savemat, {"snr": 2, "y": f}),
    "mat, a frame a column": lambda f, kind: saved(scipy.io.savemat, {"y": np.moveaxis(f, 0, -1)}),
    "xlsx": lambda f, kind: workbook(frames=_flat(f)),
}


def _flat(frames):
    return frames.reshape(len(frames), -1)


def as_bytes(written):
    return written.encode() if isinstance(written, str) else written
