"""Docstrings in numpy's style, taken apart and put together again."""

import inspect
import re
import textwrap
from collections.abc import Mapping

_ORDER = "Parameters", "Attributes", "Returns", "Raises", "References", "Examples"


def sections_of(documented: object) -> dict[str, str]:
    """Return the text under each heading. That before the first is under ""."""
    parts = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(documented) or "")
    return dict(zip(["", *parts[1::2]], parts[::2], strict=True))


def entries_of(section: str) -> dict[str, str]:
    found = re.findall(r"^(\S.*)\n((?: .*\n?)+)", section, re.MULTILINE)
    return {name: " ".join(text.split()) for name, text in found}


def as_section(entries: Mapping[str, str]) -> str:
    indented = textwrap.TextWrapper(96, "    ", "    ", break_on_hyphens=False)
    return "\n".join(f"{name}\n{indented.fill(text)}" for name, text in entries.items())


def joined(sections: Mapping[str, str]) -> str:
    titles = filter(sections.get, _ORDER)
    return "\n\n".join([sections[""], *(f"{t}\n{'-' * len(t)}\n{sections[t]}" for t in titles)])
