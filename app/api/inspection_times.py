"""Unequal test times for an ageing device."""

from app.api.common.routing import resource_router
from app.engine.replacement.inspection.first_years import first_years_caveats
from app.engine.replacement.inspection.schedule import best_schedules
from app.schemas.inspection_times import InspectionTimesReply, InspectionTimesRequest
from app.units import HOURS

router = resource_router("Replacement")


@router.post("/inspection-times")
def find_inspection_times(request: InspectionTimesRequest) -> InspectionTimesReply:
    """At which ages is an ageing device cheapest to test, and what does that save over equal spacing?"""
    test_cost = request.costs.test / request.costs.per_time_ineffective
    life = request.life.to_life()
    found = best_schedules(life, test_cost, request.count)
    caveats = first_years_caveats(life, test_cost, found, HOURS[request.time_unit])
    return InspectionTimesReply.of(found, caveats, request)
