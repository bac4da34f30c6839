"""Ways in which editors, shells and people save the same text."""

import io

ENCODINGS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n \n") + "\n\n").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
}
RESAVINGS = {
    **ENCODINGS,
    "title": lambda text: f"Parity checks of code 7, rate 1/2\n\n{text}".encode(),
    "title with brackets": lambda text: f"[H] of a code (table 2)\n{text}".encode(),
    "title in a code page": lambda text: f"Prüfmatrix für Code 3\n{text}".encode("cp1252"),
}


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()
