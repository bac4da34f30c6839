"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline
from pydantic.json_schema import models_json_schema

import pairdec
from app.api import (
    code_routes,
    health_routes,
    job_routes,
    manual_routes,
    page_routes,
    problems,
    report_routes,
    verify_routes,
)
from app.api.access import OPEN_PATHS, AccessControl
from app.api.bodies import BODY_MODELS
from app.api.examples import add_examples
from app.api.services import Services
from workers.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    services = Services(settings)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        listening = asyncio.create_task(services.waiters.listen())
        yield
        listening.cancel()

    app: FastAPI = FastAPIOffline(
        title="pairdec",
        version=pairdec.__version__,
        summary="LP and ML decoding of binary linear codes on the symbol-pair read channel.",
        docs_url=None,  # It only serves Swagger UI's files, for our own page/docs.html.
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.services = services
    for routes in (job_routes, report_routes, code_routes, verify_routes):
        app.include_router(routes.router, responses=problems.documented(401, 403, 503))
    app.include_router(health_routes.router)
    page_routes.install(app)
    manual_routes.install(app)
    problems.install(app)
    app.add_middleware(AccessControl, settings=settings)
    document = _completed(app.openapi())
    app.openapi = lambda: document  # type: ignore[method-assign]
    return app


def _completed(document: dict[str, Any]) -> dict[str, Any]:
    """Add what FastAPI cannot see: the bodies that routes read themselves, keys and examples."""
    models: list[Any] = [*BODY_MODELS, problems.Problem]
    _, schemas = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    document["components"]["schemas"] |= schemas["$defs"]
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for operation in operations.values():
            if path not in OPEN_PATHS:
                operation["security"] = [{}, {"key": []}]
    add_examples(document)
    return document
