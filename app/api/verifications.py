"""Safety functions judged from their data sheets."""

from app.api.common.routing import resource_router

router = resource_router("Verifications")
