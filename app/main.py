"""Builds the ASGI application."""

from fastapi import FastAPI, Request
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import RedirectResponse
from fastapi_offline import FastAPIOffline

from app import __version__
from app.api.common.problems import handle_problems
from app.api.common.threads import take_short_turns
from app.api.resources import routers
from app.api.specification import specification
from app.keys import Keys
from app.logs import configure_logging
from app.middleware.access import DOCS_ASSETS, RateLimit, RequireKey
from app.middleware.body_limit import LimitBody
from app.middleware.observe import Observe
from app.middleware.prefix import UnderPrefix
from app.settings import Settings

_SWAGGER_UI = {
    "docExpansion": "none",  # the tags start closed, so that one screen shows them all with the main job on top
    "defaultModelsExpandDepth": 0,
    "displayRequestDuration": True,
    "tryItOutEnabled": True,
}
_EXPOSED_HEADERS = (
    "Content-Disposition",
    "Failfind-Warnings",
    "Location",
    "Preference-Applied",
    "Retry-After",
    "X-Request-ID",
)


def create_app() -> FastAPI:
    settings = Settings()
    configure_logging(settings)
    take_short_turns()

    app: FastAPI = FastAPIOffline(
        title="failfind",
        version=__version__,
        separate_input_output_schemas=False,
        redoc_url=None,
        static_url=DOCS_ASSETS,
        swagger_ui_parameters=_SWAGGER_UI,
    )
    app.state.settings = settings
    handle_problems(app)
    for router in routers():
        app.include_router(router)
    app.add_api_route("/", _lead_to_docs, include_in_schema=False)
    servers = {"servers": [{"url": settings.path_prefix}]} if settings.path_prefix else {}
    app.openapi = lambda: specification() | servers  # type: ignore[method-assign]

    # The last added is the first met: no body is read for a caller without a key.
    app.add_middleware(LimitBody, max_bytes=settings.max_body_bytes, timeout=settings.upload_timeout_seconds)
    keys = Keys.of(settings)
    if keys:
        app.add_middleware(RequireKey, keys=keys, rate_limit=RateLimit(settings.rate_limit))
    stack = app.build_middleware_stack()
    if settings.cors_origins:  # outside the rest, since a preflight has no key and a page must be able to read an error
        stack = CORSMiddleware(
            stack,
            allow_origins=settings.cors_origins,
            allow_methods=("GET", "HEAD", "POST", "DELETE"),
            allow_headers=("*",),
            expose_headers=_EXPOSED_HEADERS,
        )
    app.middleware_stack = Observe(UnderPrefix(stack, settings.path_prefix or ""))
    return app


async def _lead_to_docs(request: Request) -> RedirectResponse:
    prefix = request.scope.get("root_path")
    return RedirectResponse(f"{prefix}/docs" if prefix else "docs")
