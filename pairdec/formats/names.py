"""What the name or the title of an array says that it is."""

import re

# Names for the size of a base matrix's blocks.
LIFTING = (
    r"[Zz]|Z_?c|blockSize|(?i:lifting(?:[ _]?(?:size|factor))?"
    r"|(?:expansion|circulant)[ _]?(?:factor|size))"
)
FRAMES = {
    "received": "received|pairs",
    "llr": r"llrs?(?:_\w*)?",
    "costs": "costs",
    "samples": "samples",
}
# After these names, numbers are data even without brackets.
DATA = "H|G|(?i:confusion|sent|received|llrs?|costs|samples|rx|y)"

_CHECKS = re.compile(r"H(?:[_\dA-Z].*|sys|mat\w*|b)?|h|(?i:pcm|(?:parity|check).*)")
_GENERATOR = re.compile(r"G(?:[_\dA-Z].*|sys|mat\w*)?|(?i:g|g_?sys|gen(?:erator)?(?:_?mat\w*)?)")
_IN_PROSE = re.compile(
    r"(?i:(?P<G>generat(?:or|ing)[- _]?mat|\bgenerator\W*$|\bLinearCode ?[(<]|\bgen_mat)"
    r"|(?P<H>(?:parity|check)[- _]?(?:check|mat(?:ri|\b|code))))"
    r"|^\W*+(?:[Mm]atrix )?(?P<letter>[GH])(?:\W*+$|[ :]*+\(?\d+ ?[x×] ?\d+\W*+$)"
)


def plain(name: str) -> str:
    """Return a name without the struct that it is in, or the line that tells it from another."""
    return name.partition(" at line ")[0].rpartition(".")[2]


def is_parity_check(name: str) -> bool:
    return _CHECKS.fullmatch(plain(name)) is not None


def is_generator(name: str) -> bool:
    return _GENERATOR.fullmatch(plain(name)) is not None or role_in_prose(plain(name)) == "G"


def is_lifting(name: str) -> bool:
    return re.fullmatch(LIFTING, plain(name)) is not None


def role_in_prose(line: str) -> str:
    """Return G, H or nothing, by which a line mentions first. A generator of the dual is an H."""
    found = _IN_PROSE.search(line)
    if found is None:
        return ""
    return found["letter"] or ("G" if found["G"] and "dual code" not in line.lower() else "H")


def of_frames(candidates: list[str], kind: str | None) -> list[str]:
    """Return the names that say most plainly that they hold frames of this kind, or of any."""
    kinds = FRAMES | {"sent": "sent"}
    own = [kinds[kind]] if kind in kinds else FRAMES.values()
    for pattern in ("|".join(own), r"frames|rx(?:_\w*)?|[yrL]|soft\w*"):
        is_fitting = re.compile(rf"(?:{pattern})(?: at line \d+)?", re.IGNORECASE).fullmatch
        if fitting := list(filter(is_fitting, candidates)):
            return fitting
    return []
