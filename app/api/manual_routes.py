"""The manual, which the service renders from its Markdown so that the page can link into it."""

import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles

import pairdec

_DOCS = Path(__file__).parents[2] / "docs"
_CHECKER = Path(pairdec.__file__).with_name("checker.py")
_POLICY = {"Content-Security-Policy": "default-src 'self'; img-src 'self' data:; script-src 'none'"}
_DOCUMENT = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} - pairdec</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="../page/style.css">
<link rel="stylesheet" href="../page/manual.css">
</head>
<body>
<header><a href="../">pairdec</a><a href="index.md">The manual</a></header>
<main class="card">{body}</main>
</body>
</html>
"""


def install(app: FastAPI) -> None:
    @app.get("/manual", include_in_schema=False)
    @app.get("/manual/", include_in_schema=False)
    async def contents(request: Request) -> RedirectResponse:
        # The address is relative, since a proxy may serve this under another host or folder.
        return RedirectResponse("index.md" if request.url.path[-1] == "/" else "manual/index.md")

    @app.get("/manual/checker.py", include_in_schema=False)
    async def checker() -> FileResponse:
        return FileResponse(_CHECKER, media_type="text/plain")

    @app.get("/manual/{name}.md", include_in_schema=False)
    def manual_page(name: str) -> HTMLResponse:
        if name not in (path.stem for path in _DOCS.glob("*.md")):
            raise HTTPException(404, "the manual has no such page")
        return HTMLResponse(_rendered(name), headers=_POLICY)

    app.mount("/manual/figures", StaticFiles(directory=_DOCS / "figures", check_dir=False))


@cache
def _rendered(name: str) -> str:
    from latex2mathml.converter import convert
    from markdown_it import MarkdownIt
    from mdit_py_plugins.anchors import anchors_plugin
    from mdit_py_plugins.dollarmath import dollarmath_plugin

    def as_mathml(formula: str, settings: dict[str, Any]) -> str:
        return convert(formula, display="block" if settings["display_mode"] else "inline")

    markdown = MarkdownIt().enable("table").use(anchors_plugin, max_level=3)
    markdown.use(dollarmath_plugin, renderer=as_mathml, allow_space=False)
    text = (_DOCS / f"{name}.md").read_text("utf-8").replace("](../pairdec/checker", "](checker")
    # Whatever can scroll must be reachable by the keyboard.
    body = re.sub("<(pre|table)>", r'<\1 tabindex="0">', markdown.render(text))
    return _DOCUMENT.format(title=escape(text.partition("\n")[0].lstrip("# ")), body=body)
