"""Late tests and bypasses."""

from app.api.common.routing import resource_router

router = resource_router("Deferrals and bypasses")
