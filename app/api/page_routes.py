"""The web page, and the API's own documentation."""

from pathlib import Path

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from app.api.page_forms import catalogue_script

_PAGE = Path(__file__).parents[1] / "page"
_PAGE_POLICY = "default-src 'self'; img-src 'self' blob: data:; base-uri 'none'; form-action 'none'"


def install(app: FastAPI) -> None:
    @app.get("/", include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(_PAGE / "index.html", headers={"Content-Security-Policy": _PAGE_POLICY})

    @app.get("/docs", include_in_schema=False)
    async def documentation() -> FileResponse:
        return FileResponse(_PAGE / "docs.html")

    @app.get("/page/catalogue.js", include_in_schema=False)
    async def page_catalogue() -> Response:
        return Response(catalogue_script(), media_type="text/javascript")

    app.mount("/page", StaticFiles(directory=_PAGE))
