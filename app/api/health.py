"""Probes for an orchestrator or a load balancer."""

from typing import Literal

from fastapi import APIRouter
from pydantic import Field

from app.api.common.problems import ApiError, documented
from app.api.jobs.access import RETRY_AFTER, Jobs, unavailable_as_503
from app.schemas.common.models import Output

router = APIRouter(tags=["Operations"], generate_unique_id_function=lambda route: route.name)


class Health(Output):
    """All is well."""

    status: Literal["ok"] = Field(description="Always `ok`: any trouble is a 503.")


class Readiness(Health):
    """Jobs can run."""

    workers: int = Field(description="How many chunks of jobs can run at once.")


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_health() -> Health:
    """Is this process alive?"""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get(
    "/readyz",
    responses=documented({503: "Redis is down or silent (`jobs_unavailable`), or no worker takes work (`no_worker`)."}),
)
async def check_readiness(jobs: Jobs) -> Readiness:
    """Can jobs run? The other routes answer even when they cannot."""
    with unavailable_as_503():
        slots = await jobs.store.ready_slots()
    if not slots:
        detail = (
            "No worker takes work. Jobs are accepted, and wait. Start `failfind worker`, or if it runs, read its log."
        )
        raise ApiError(503, "no_worker", detail, headers=RETRY_AFTER)
    return Readiness(status="ok", workers=slots)
