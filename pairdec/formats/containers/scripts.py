"""A script's literal matrices. Any statement that could change one refuses the file."""

import ast
import re
import warnings
from functools import partial

from pairdec.basics.errors import InputError
from pairdec.basics.expressions import GrammarError
from pairdec.formats import names
from pairdec.formats.algebra.constructors import Constructors, Element, Matrix, StatedField
from pairdec.formats.algebra.literals import table_of
from pairdec.formats.algebra.syntax import LITERAL, Script, script_of, statements
from pairdec.formats.containers.printed import role_above
from pairdec.formats.containers.variables import Variable, Variables, check_count
from pairdec.formats.deciding import refusal
from pairdec.formats.line import Line
from pairdec.formats.source import Source

# Each system's signs, and the line with which it prints a matrix H in a form that is read.
PRINTING = {
    "GAP": (r";;|gap>|\bZ\(|MatCode", 'PrintTo("H.txt", H);'),
    "Magma": (":=", "print BaseRing(H), DefiningPolynomial(BaseRing(H)); print H;"),
    "R": (r"<-|\bc\(", 'write.csv(H, "H.csv")'),
    "galois": ("galois", 'numpy.savetxt("H.txt", H, "%d", header=type(H).properties)'),
    "numpy": (r"\bnp\.|numpy", 'numpy.savetxt("H.txt", H, "%g")'),
    "Sage": (
        r"sage|atrix\(|MatrixSpace",
        'print(H.base_ring(), "modulo", H.base_ring().modulus()); print(H.str())',
    ),
    "MATLAB or Octave": ("", "dlmwrite('H.csv', full(H))"),
}
_MAY_BE_A_SCRIPT = re.compile(r"=|\(|<-|\] ?[-+*'.]")
_IDLE = re.compile(
    r"(?:import|from|function|def|clear|clc|pkg|end\w*|local)\b.*|[\w.]+(?: =)?"
    r"|(?:LoadPackage|library|require)\([^()]*\)|(?:[Pp]rint|[Dd]isp(?:lay)?|show)[ (]\w+\)?"
    r"|\w+(?: = \w+)? ?= ?(?:(?:PolynomialRing|polygen|Indeterminate|X)\(.*|GF\(\d+\)\[\d+\])"
)
_DECLARATION = re.compile(r"^(?:return |(?:\w+ ){1,4}(?=[\w.]+(?:\[\d+\])* ?=))")
_C_SHAPE = re.compile(r"(\w+)(?:\[(\d+)\])?\[(\d+)\]( ?= ?\[(\d+) ?\])")
_IS_A_STATEMENT = re.compile(
    r"(?:for|while|if|del|switch)\b.*[=(:\[]|\[\d+ ?\] ?(?:[-+*'@=]|\.[\w'*])"
    r"|(?!\w\(\w\) ?=)[\w.]++(?:\(|(?: ?[(\[{].*?[)\]}])* ?[-+*/@&|]{0,2}=)"
)
_HAS_WORDS = re.compile("[A-DF-Za-df-z]").search
_NAME = re.compile(r"(?<![\w.\\])(?!Z\(|np\.|c\(|(?i:true|false|inf|nan))[A-Za-z]\w*+(?!\.1)\(?")
_LONGEST_STATEMENT = 20_000


def variables(text: str, source: Source) -> Variables:
    """Return the matrices that constructors make, or nothing if all are printed or plain lists."""
    if not _MAY_BE_A_SCRIPT.search(text):
        return {}
    script = script_of(text)
    meanings = Constructors(script.literals, ":=" in text)
    if faults := _follow(script, meanings):
        raise _unfollowed(faults[0], text, source.first_line)
    values = meanings.values
    matrices = {n: v for n, v in values.items() if isinstance(v, Matrix) and v.literal}
    is_aliased = len({matrix.literal for matrix in matrices.values()}) < len(matrices)
    if not is_aliased and all(matrix == Matrix(matrix.literal) for matrix in matrices.values()):
        return {}
    if (row := _first_row(script)) and not script.is_session:
        number = source.first_line + len(re.findall("[\n\v]", script.text[: row.end()]))
        raise refusal(number, "these numbers are no part of the script's matrix")
    if source.variable is None:
        matrices = {name: matrix for name, matrix in matrices.items() if matrix.role} or matrices
    titled = role_above(text) if len(matrices) == 1 and not _is_g_or_h(*matrices) else ""
    return {
        name: Variable(partial(table_of, matrix, values, source), None, matrix.role or titled, True)
        for name, matrix in matrices.items()
    }


def _first_row(script: Script) -> re.Match[str] | None:
    return re.search(
        r"(?m)(?<!,\n)^[ \t]*+(?:[-\d.][-+\d.eE \t,]*+|\[\d+\v*\][ \t]*+)$", script.text
    )


def _is_g_or_h(name: str) -> bool:
    return name not in ("g", "h") and (names.is_parity_check(name) or names.is_generator(name))


def _follow(script: Script, meanings: Constructors) -> list[Line]:
    """Give the names their values, and return the statements that are not followed."""
    row, faults, count = _first_row(script), list[Line](), 0
    matrices: set[str] = set()
    for position, line in statements(script.text):
        statement = _DECLARATION.sub("", line.text.removesuffix("."))
        if _IDLE.fullmatch(line.text) or not _may_matter(statement, matrices):
            continue
        check_count(count := count + 1)
        try:
            name = _bind(statement, script, meanings, line.text != statement)
        except (GrammarError, SyntaxError, ValueError, RecursionError):
            target = re.match(r"[\w.]*", statement)[0]  # type: ignore[index]
            meanings.values[target] = ...  # Its value is unknown, so nothing may use it.
            mentions = LITERAL.search(statement) or _mentions(statement, matrices, "")
            # What was done before a matrix is printed shows in the print, and a formula is a title.
            is_above = row and position < row.start() and not matrices
            is_shown = script.is_session and not matrices and names.role_in_prose(statement)
            is_formula = not re.search(r"\w\w\(|^\w+ \w", statement) and not _is_g_or_h(target)
            if mentions or not (is_above or is_shown or is_formula):
                faults.append(line)
            continue
        if isinstance(meanings.values[name], Matrix):
            if not (name or matrices):  # It was printed, so it shows what was done above it.
                faults = [fault for fault in faults if LITERAL.search(fault.text)]
            matrices.add(name)
    return faults


def _mentions(statement: str, matrices: set[str], then: str) -> bool:
    forms = r"\w++", r"\w++\.\w++"  # The second is the field of a struct.
    return any(
        matrices.intersection(re.findall(f"(?<![\\w.])({form}){then}", statement))
        for form in forms
        if matrices
    )


def _may_matter(statement: str, matrices: set[str]) -> bool:
    """Tell a statement from a title's phrase, and from a row that stands beside its name."""
    plain = re.sub(r"\"[^\"]*\"|'[^']*'", "", statement)
    has_words = re.search(r"(?i)[a-z)]\.? [a-z]{3}", plain)
    is_phrase = has_words and not re.search(r"^[a-z]+ |= ?\[", plain)
    is_row = re.fullmatch(r"\w+ ?=(?: ?-?[\d.]++){3,}+", statement)
    is_used = _mentions(statement, matrices, r"(?:[(\[,)]|\.\w|'(?!s))")
    return is_used or bool(_IS_A_STATEMENT.match(statement) and not (is_phrase or is_row))


def _bind(statement: str, script: Script, meanings: Constructors, is_declared: bool) -> str:
    """Give a statement's value to its names, and return the first, which may be empty."""
    if is_declared and (in_c := _C_SHAPE.fullmatch(statement)):
        sizes = [script.literals[int(size)].text[1:-1] for size in in_c.group(2, 3) if size]
        is_flat = len(sizes) == 2 and script.literals[int(in_c[5])].text.count("{") == 1
        shaping = f".reshape({', '.join(size or '-1' for size in sizes)})" * is_flat
        statement = in_c[1] + in_c[4] + shaping
    for literal in (script.literals[int(number)].text for number in LITERAL.findall(statement)):
        for name in set(_NAME.findall(literal)) if _HAS_WORDS(literal) else ():
            is_own = isinstance(meanings.values.get(name), Element)
            if not is_own and (name in meanings.values or name[0].isupper() or name[-1] == "("):
                raise GrammarError  # It is a block or a variable, and no entry.
    with warnings.catch_warnings(action="ignore"):
        (tree,) = ast.parse(statement if len(statement) < _LONGEST_STATEMENT else "=").body
    if not isinstance(tree, ast.Assign | ast.Expr):
        raise GrammarError
    value, targets = meanings.value(tree.value), getattr(tree, "targets", [])
    name, *generators = [ast.unparse(target) for target in targets] or [""]
    earlier = meanings.values.get(name)
    is_redefined = isinstance(earlier, Matrix) or (_is_g_or_h(name) and isinstance(value, str))
    if not re.fullmatch(r"[\w.]*", name) or (is_redefined and not isinstance(value, Matrix)):
        raise GrammarError
    is_a_part = isinstance(meanings.values.get(name.rpartition(".")[0] or "."), Matrix)
    if is_a_part or (generators and not isinstance(value, StatedField)):
        raise GrammarError
    if isinstance(earlier, Matrix) and earlier.literal and earlier.literal != value.literal:
        name += f" at line {value.literal.number if value.literal else 0}"
    meanings.values |= {name: value} | dict.fromkeys(generators, Element(value, "root"))
    return name


def _unfollowed(line: Line, text: str, first_line: int) -> InputError:
    system = next(name for name, (signs, _) in PRINTING.items() if re.search(signs, text))
    typed = text.split("\n", line.number)[line.number - 1].strip()
    return refusal(
        line.number + first_line - 1,
        f"{typed[:60]!r} is not followed, as a script may hold only literal matrices with their "
        f"field and constructor. Run it in {system}, and read what this prints: "
        + PRINTING[system][1],
    )
