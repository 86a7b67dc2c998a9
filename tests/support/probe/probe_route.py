from typing import Any

from fastapi import APIRouter

from app.api.jobs import Job, Submitter

router = APIRouter(prefix="/probes")


@router.post("")
async def submit_probe(request: dict[str, Any], submit: Submitter) -> Job:
    """Run a probe."""
    return await submit("probe", request, chunks=request.get("chunks", 1), echo=request)
