"""The FastAPI application."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline

import pairdec
from app.api import (
    code_routes,
    device_routes,
    health_routes,
    job_routes,
    manual_routes,
    page_routes,
    problems,
    report_routes,
    verify_routes,
)
from app.api.access import AccessControl
from app.api.document import completed, field_names
from app.api.queries import refuse_stray_parameters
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
    for routes in (job_routes, report_routes, code_routes, verify_routes, device_routes):
        app.include_router(
            routes.router,
            responses=problems.documented(401, 403, 503),
            dependencies=[Depends(refuse_stray_parameters)],
        )
    app.include_router(health_routes.router)
    page_routes.install(app)
    manual_routes.install(app)
    problems.install(app)
    app.add_middleware(AccessControl, settings=settings)
    document = completed(app.openapi())
    app.openapi = lambda: document  # type: ignore[method-assign]
    app.state.field_names = field_names(document)
    return app
