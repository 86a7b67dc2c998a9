"""The saw-tooth model of Targoutzidis, exactly and as a Monte Carlo experiment."""

from dataclasses import asdict

from fastapi import Response

from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.api.jobs import SUBMIT_RESPONSES, Submitter
from app.schemas.sawtooth import (
    SawtoothReply,
    SawtoothRequest,
    SawtoothSimulationRequest,
)

router = resource_router("Staggering")


@router.post("/sawtooth")
def assess_sawtooth(request: SawtoothRequest) -> SawtoothReply:
    """How far is the chance of an incident from its point estimate, and how does it depend on the phase?"""
    return SawtoothReply.of(request.to_model(), request)


@router.post("/simulations/sawtooth", status_code=202, responses=SUBMIT_RESPONSES)
async def simulate_sawtooth(request: SawtoothSimulationRequest, submit: Submitter) -> Response:
    """Do simulated incidents differ significantly from the point estimate? The job's result has the ANOVA tables."""
    experiment = await in_thread(request.to_experiment)()
    chunks = await in_thread(experiment.chunks)()
    payload = {"experiment": asdict(experiment), "time_unit": request.time_unit}
    return await submit("sawtooth", payload, chunks=chunks, echo=request.model_dump(mode="json", exclude_unset=True))
