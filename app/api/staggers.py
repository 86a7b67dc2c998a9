"""The best phases for a scheme's tests."""

from app.api.common.routing import resource_router
from app.engine.staggers.answer import find_stagger
from app.schemas.staggers import StaggerReply, StaggerRequest

router = resource_router("Staggering")


@router.post("/staggers")
def stagger_tests(request: StaggerRequest) -> StaggerReply:
    """At which phases do these tests protect best, and is that worth the extra stoppages?"""
    prices = request.costs.to_prices() if request.costs else None
    return StaggerReply.of(find_stagger(request.to_study(), prices, plots=request.curve), request)
