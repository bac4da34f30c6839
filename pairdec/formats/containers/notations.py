"""Rewriting as plain rows the notations that prompts, programs and typesetters put round numbers.

Every rewriting keeps the lines where they are, so that an error can name the user's own line.
"""

import re
from collections.abc import Callable

from pairdec.basics.errors import InputError
from pairdec.formats.algebra.syntax import PROMPT
from pairdec.formats.names import role_in_prose

# Pieces of tall brackets, as Unicode and the Symbol font have them, and of boxes.
_GLYPHS = dict.fromkeys([*range(0x239B, 0x23B0), *range(0xF8EB, 0xF8FF), 0x2502], " ")
BLANK = "∅"
"""An empty cell, which is −1 among shifts and 0 among the elements of a field."""
_ENVIRONMENT = re.compile(
    r"\\begin\{(\w{0,9}matrix\*?|array|tabular)\}(?:\[\w\])?(?:\{(?:[^{}\n]|\{[^{}\n]{0,20}\}){0,9999}+\})?"
    r"((?:[^\\]++|\\\\|\\(?!begin\{|end\{))*+)\\end\{\1\}"
)
_DECORATION = re.compile(
    r"\\(?:left|right|[bB]igg?[lr]?)\s?(?:[()\[\].|]|\\[{}])|\\(?:begin|end)\{[a-z]{1,12}\*?\}"
    r"|\\(?:label|tag)\{[^{}\n]{0,80}\}|\\(?:h(?:dash)?line|q?quad|nonumber|displaystyle)\b"
    r"|(?<!\\)\\[\[\]()!,; ]|\$"
)
_STYLED = re.compile(r"\\(?:math[a-z]{2,3}|text[a-z]{0,2}|bm|boldsymbol)\s?\{([^{}\n]{0,40})\}")
_KEYWORDS = re.compile(
    r",?\s{0,80}\bdtype ?[=:] ?[\w.'\"<]{1,20}|,\s{0,80}order=\d[\d^*]{0,9}(?=\))"
)
_MATLAB_FIELD_ARRAY = re.compile(r"(?:(=\s{0,9})GF\([\d^]{1,5}\) array\..*|Array elements *=)")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|u?int)\d{1,3}\(([-+\w.]{1,40})\)")
_SCALE = re.compile(r"^[ \t]*+(1\.0e[+-]\d{1,3}) \*[ \t]*+$", re.MULTILINE)
_BLOCK_COMMENT = re.compile(r"(?s)(?:/\*.*?(?:\*/|\Z)|%\{ *\n.*?(?:%\}|\Z))(?=[ \t]*+(\S?))")
_COLUMNS = re.compile(
    r"[ \t]*+(?:Columns? \d+(?: (?:through|to|and) \d+)?:?|(?:\[,\d+\][ \t]*+)++)[ \t]*+"
)


def untypeset(text: str) -> str:
    """Remove LaTeX, tall brackets and block comments, and write GAP's bits as digits."""
    if not text.isascii():
        text = text.translate(_GLYPHS).replace("∞", "inf")
    if "/*" in text or "%{" in text:
        text = _BLOCK_COMMENT.sub(_line_comments, text)
    if re.match(r"\s*\[1\] +[-\d]", text):  # R numbers the lines of a vector.
        text = "[" + re.sub(r"\[\d+\]", "", text) + "]"
    if "Z(2)" in text:
        text = re.sub(r"Z\(2\)(\^[01])?", "1", text.replace("0*Z(2)", "0"))
    return _from_latex(text) if "\\begin{" in text else text


def _line_comments(found: re.Match[str]) -> str:
    """Keep a comment that ends its line, since it may say what the matrix is."""
    return "#" + found[0].replace("\n", "\n#") if found[1] == "" else "\n" * found[0].count("\n")


def unprompted(text: str) -> str:
    """Remove the prompts, and what systems print beside the numbers."""
    if "where " in text:  # A code table defines its w after the last row.
        text = re.sub(r"(?<=\])[ \t]*+where \w+ ?:=.*", "", text)
    if "Array elements" in text:
        text = _MATLAB_FIELD_ARRAY.sub(r"\1", text)
    if "np." in text or "numpy." in text:
        text = _NUMPY_SCALAR.sub(r"\1", text)
    if "float" in text:  # C marks its single precision.
        text = re.sub(r"f(?<=[\d.]f)(?=[\s,}])", "", text)
    if "dtype" in text or "order=" in text:
        text = _KEYWORDS.sub(lambda found: "\n" * found[0].count("\n"), text)
    if ">" in text or ":" in text:
        text = _where_lines_start(rf"(?:{PROMPT}|Out ?\[\d+\]:)(.*)", _after_prompt, text)
    return text


def _where_lines_start(pattern: str, change: Callable[[re.Match[str]], str], text: str) -> str:
    return re.sub(rf"^[ \t]*+{pattern}", change, text, flags=re.MULTILINE)


def _after_prompt(found: re.Match[str]) -> str:
    """Keep what was typed at a prompt if it holds numbers, or names what is printed next."""
    typed = found[1].strip()
    if found[0].lstrip().startswith("Out") or re.search(r"\[\s*+[-\d]", typed):
        return typed
    shown = re.fullmatch(r"(?:(?:print|disp|Display|Print|full)\()?([A-Za-z]\w*)\)?;?", typed)
    if role := role_in_prose(typed[:300]):
        return f"{role} ="
    return f"{shown[1]} =" if shown else ""


def _from_latex(text: str) -> str:
    def matrix(found: re.Match[str]) -> str:
        body = _DECORATION.sub(" ", re.sub(r"%.*", "", found[2]))
        rows = [
            list(map(_unspaced, row.split("&")))
            for row in re.split(r"\\\\(?:\[[^\]\n]{0,12}\])?|\\cr\b", body)
        ]
        cells = {cell.strip() for row in rows for cell in row}
        blank = " 0" if cells <= {"", "0", "1"} else f" {BLANK}"
        lines = [
            "[" + " ".join(cell + blank * (not cell.strip()) for cell in row) + "]"
            if len(row) > 1 or row[0].strip()
            else row[0]
            for row in rows
        ]
        # A row's line ends go before its bracket, where they were before its first cell.
        return "[" + re.sub(r"\[(\s*+)", r"\1[", "".join(lines)) + "]"

    for _ in range(2):
        text = _STYLED.sub(r"\1", text)
    text = _DECORATION.sub(" ", _ENVIRONMENT.sub(matrix, text))
    return re.sub(r"(?<=\w)_\{([^{}\n]{0,20})\}|(?<=\w) ?&(?==)", _subscript, text)


def _unspaced(cell: str) -> str:
    """Keep a cell such as `2 \\alpha + 1` in one piece."""
    return f" {cell.replace(' ', '')} " if "\\" in cell or "^" in cell or "+" in cell else cell


def _subscript(found: re.Match[str]) -> str:
    return "_" + re.sub(r"\W", "", found[1]) if found[1] else ""


def unwrapped(text: str) -> str:
    """Rejoin an array that MATLAB, Octave or R printed some columns at a time, or with a scale."""
    if scale := _SCALE.search(text[:2000]):
        scaled = re.sub(r"(?<![\w.])\d++\.\d++", rf"\g<0>{scale[1][3:]}", text[scale.end() :])
        text = text[: scale.start()] + scaled
    if "Column" not in text[:2000] and "[,1]" not in text[:2000]:
        return text
    lines, rows = text.split("\n"), dict[int, list[str]]()
    blocks: list[list[int]] = []
    for number, line in enumerate(lines):
        if _COLUMNS.fullmatch(line):
            lines[number] = ""
            blocks.append([])
        elif blocks and re.match(r"\s*+(\[\d+,\]\s*+)?[-+\dI]", line):
            blocks[-1].append(number)
    for block in blocks:
        if len(block) != len(blocks[0]):
            raise InputError(
                f"line {(block or [len(lines) - 1])[0] + 1}: these columns have {len(block)} rows, "
                f"but the first have {len(blocks[0])}"
            )
        for first, number in zip(blocks[0], block, strict=True):
            rows.setdefault(first, []).append(re.sub(r"^\s*+\[\d+,\]", "", lines[number]))
            lines[number] = ""
    for first, parts in rows.items():
        lines[first] = " ".join(parts)
    return "\n".join(lines)


def with_zeros(text: str, q: int) -> str:
    """Write the dots of GAP and Julia as zeros, and the dashes of a base matrix as −1."""

    def dots(found: re.Match[str]) -> str:
        line = found[0]
        is_spaced = not re.search(r"\S\S" if q == 2 else r"[^\s\[,][.⋅·]|[.⋅·][^\s\],]", line)
        is_run = (
            len(line.split()) == 1
            and "," not in line
            and line.count(".") > 1
            and line.strip() != "..."
        )
        return re.sub("[.⋅·]", "0", line) if is_spaced or is_run else line

    def dashes(found: re.Match[str]) -> str:
        return re.sub(r"-(?![^\s,;\]])", "-1", found[0]) if re.search(r"\d", found[0]) else found[0]

    # Each search starts with the character itself, which is many times quicker to find.
    if "⋅" in text or "·" in text or re.search(r"\.(?<!\d\.)", text):
        text = _where_lines_start(r"[1.⋅· \t]++$" if q == 2 else r"[-\d.⋅· \t,\[\]]++$", dots, text)
    if q == 2 and re.search(r"-(?<![^\s,;\[]-)(?![^\s,;\]])", text):
        text = _where_lines_start(r"(?:\w+ ?= ?)?[-\d \t,;\[\]]++$", dashes, text)
    return text
