"""Writes the manual's pages to build/pages, with a reference that is generated from the source."""

import inspect
import json
import re
import shutil
import textwrap
from functools import cached_property
from pathlib import Path

import typer
from latex2mathml.converter import convert
from pydantic._internal._docs_extraction import extract_docstrings_from_cls

import pairdec
from app import cli
from app.api.factory import create_app
from pairdec.basics.docstrings import entries_of, sections_of
from workers.settings import Settings

_PAGES = Path("build/pages")
_CODE_OR_FORMULA = re.compile(r"(```.*?```|`[^`]*`)|\$\$(.+?)\$\$|\$(\S.*?)\$", re.DOTALL)


def main():
    shutil.rmtree(_PAGES, ignore_errors=True)
    shutil.copytree("docs", _PAGES)
    shutil.copy("pairdec/checker.py", _PAGES)
    for page in _PAGES.glob("*.md"):
        if f": {page.name}\n" not in Path("mkdocs.yml").read_text():
            raise SystemExit(f"{page.name} is not in the navigation of mkdocs.yml")
        text = page.read_text("utf-8").replace("](../pairdec/checker.py)", "](checker.py)")
        page.write_text(_CODE_OR_FORMULA.sub(_as_mathml, text), "utf-8")
    (_PAGES / "reference").mkdir()
    references = {
        "python": _python_reference,
        "commands": _command_reference,
        "http": _http_reference,
    }
    for name, lines in references.items():
        (_PAGES / "reference" / f"{name}.md").write_text("\n".join(lines()), "utf-8")


def _as_mathml(found):
    """Browsers draw MathML themselves, so the site needs no script from elsewhere."""
    code, block, inline = found.groups()
    return code or (convert(block, display="block") if block else f"<span>{convert(inline)}</span>")


def _python_reference():
    yield "# Python names\n"
    yield "These names are the public interface. Import each from `pairdec` itself.\n"
    for title, is_class in ("Functions", False), ("Classes", True):
        yield f"## {title}\n"
        for name in pairdec.__all__:
            if isinstance(value := getattr(pairdec, name), type) == is_class:
                yield from _documented("###", name, value)


def _documented(level, name, value):
    yield f"{level} {name}\n"
    sections = sections_of(value)
    if inspect.isroutine(value) or "Parameters" in sections:
        signature = inspect.signature(value)
        plain = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        shown = inspect.Signature([each for each in plain if each.name != "self"])
        call = textwrap.fill(f"{name}{shown}", 80, subsequent_indent="    ", break_on_hyphens=False)
        yield f"```python\n{call}\n```\n"
    for title, text in sections.items():
        yield f"**{title}**\n" * bool(title)
        if title in ("Parameters", "Attributes", "Returns", "Raises"):
            yield "".join(f"- `{key}`: {words}\n" for key, words in entries_of(text).items())
        else:
            yield f"```pycon\n{text}\n```\n" if title == "Examples" else f"{text}\n"
    if isinstance(value, type):
        yield from _members(name, value)


def _members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("pairdec.")]
    members = {
        key: getattr(kind, key)
        for base in ours
        for key in vars(base)
        if not key.startswith(("_", "model_")) and hasattr(kind, key)
    }
    fields = {key: each.description for key, each in getattr(kind, "model_fields", {}).items()}
    fields |= extract_docstrings_from_cls(kind, use_inspect=True)
    fields |= {
        k: m.__doc__ for k, m in members.items() if isinstance(m, property | cached_property)
    }
    rows = [(f"`{key}`", text) for key, text in fields.items() if not key.startswith("_")]
    yield from _table(("Attribute", "Meaning"), rows)
    for key, member in members.items():
        if inspect.isroutine(member) and key not in fields:
            yield from _documented("####", f"{name}.{key}", member)


def _command_reference():
    yield "# Commands and flags\n"
    for name, command in typer.main.get_command(cli.program()).commands.items():
        yield f"## pairdec {name}\n\n{command.help}\n"
        rows = [
            (", ".join(f"`{flag}`" for flag in p.opts + p.secondary_opts), p.help or "")
            for p in command.params
        ]
        yield from _table(("Argument or flag", "Meaning"), rows)


def _http_reference():
    document = create_app(Settings(redis_url="redis://localhost")).openapi()
    yield "# HTTP routes and fields\n"
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            yield f"## {method.upper()} {path}\n\n{route['summary']}.\n"
            fields = {
                f"`{p['name']}` ({p['in']})": p["schema"] | p for p in route.get("parameters", ())
            }
            body = route.get("requestBody", {}).get("content", {}).get("application/json")
            if body:
                yield f"```json\n{json.dumps(body['example'])}\n```\n"
                schema = document["components"]["schemas"][body["schema"]["$ref"].split("/")[-1]]
                fields |= {f"`{key}`": each for key, each in schema.get("properties", {}).items()}
            rows = [
                (name, _default(field), field.get("description", ""))
                for name, field in fields.items()
            ]
            yield from _table(("Field", "Default", "Meaning"), rows)


def _default(field):
    return "" if field.get("default") is None else f"`{json.dumps(field['default'])}`"


def _table(header, rows):
    if rows:
        for cells in (header, ["---"] * len(header), *rows):
            yield "| " + " | ".join(" ".join(cell.split()) for cell in cells) + " |"
        yield ""


if __name__ == "__main__":
    main()
