"""Unequal test times for an ageing device."""

from app.api.common.routing import resource_router
from app.engine.replacement.inspection.schedule import (
    best_schedules,
)
from app.schemas.inspection_times import (
    InspectionTimesReply,
    InspectionTimesRequest,
)

router = resource_router("Replacement")


@router.post("/inspection-times")
def find_inspection_times(request: InspectionTimesRequest) -> InspectionTimesReply:
    """At which ages is an ageing device cheapest to test, and what does that save over equal spacing?"""
    test_cost = request.costs.test / request.costs.per_time_ineffective
    return InspectionTimesReply.of(best_schedules(request.life.to_life(), test_cost, request.count), request)
