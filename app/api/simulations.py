"""Submit simulations."""

from typing import Any

from fastapi import Response

from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.api.jobs import SUBMIT_RESPONSES, Job, Submitter
from app.jobs.records import Document
from app.schemas.simulations.requests import ComparisonRequest, SimulationRequest
from app.schemas.simulations.results import ComparisonJob, SimulationJob

router = resource_router("Simulations")


def _accepted_as(job: type[Job]) -> dict[str, Any]:
    responses = SUBMIT_RESPONSES | {202: SUBMIT_RESPONSES[202] | {"model": job}}
    return {"status_code": 202, "response_model": None, "responses": responses}


@router.post("/simulations", **_accepted_as(SimulationJob))
async def simulate_scheme(request: SimulationRequest, submit: Submitter) -> Response:
    """What happens to this scheme, history by history?"""
    payload, chunks, echo = await _prepared(request)
    return await submit("simulation", payload, chunks=chunks, echo=echo)


@router.post("/simulations/comparisons", **_accepted_as(ComparisonJob))
async def compare_schemes(request: ComparisonRequest, submit: Submitter) -> Response:
    """Which of these schemes or policies is better, and by how much?"""
    payload, chunks, echo = await _prepared(request)
    return await submit("comparison", payload, chunks=chunks, echo=echo)


@in_thread
def _prepared(request: SimulationRequest | ComparisonRequest) -> tuple[Document, int, Document]:
    experiment = request.to_experiment()
    return request.to_payload(experiment), experiment.chunks, request.model_dump(mode="json", exclude_none=True)
