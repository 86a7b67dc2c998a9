"""Late tests and bypasses."""

from app.api.common.routing import resource_router
from app.engine.intervals.deferrals import judge_bypass, judge_deferral
from app.schemas.deferrals import BypassRequest, DeferralRequest, PermitReply

router = resource_router("Deferrals and bypasses")


@router.post("/deferrals")
def assess_deferral(request: DeferralRequest) -> PermitReply:
    """May this test be late, and by how much at most?

    The delay is charged to the test's present interval. A legal limit on the interval is not checked.
    """
    permit = judge_deferral(*request.to_question(), request.delay, curve=request.curve)
    return PermitReply.of(permit, request.time_unit)


@router.post("/bypasses")
def assess_bypass(request: BypassRequest) -> PermitReply:
    """May these copies of a device be out of service from now, and for how long at most?

    The bypass is charged to the present interval of the device's test. A legal limit on a bypass is not checked.
    """
    permit = judge_bypass(*request.to_question(), request.copies, request.duration, curve=request.curve)
    return PermitReply.of(permit, request.time_unit)
