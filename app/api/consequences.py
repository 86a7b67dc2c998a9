"""Disasters on the Bradford scale, and how often they come."""

from app.api.common.routing import resource_router
from app.engine.special.consequences.frequencies import Frequencies, frequencies
from app.schemas.consequences import (
    Consequences,
    ConsequencesRequest,
    ScaledEvent,
)
from app.units import HOURS

router = resource_router("Consequences")


@router.post("/consequences")
def classify_consequences(request: ConsequencesRequest) -> Consequences:
    """How large were these events on the Bradford scale, and how often does each class and type come?"""
    events = [given.to_event() for given in request.events]
    reply: dict[str, object] = {
        "method": "bradford_scale",
        "time_unit": request.time_unit,
        "confidence": request.confidence,
        "events": list(map(ScaledEvent.of, request.events, events)),
    }
    if request.observed_for is not None:
        years = request.observed_for * HOURS[request.time_unit] / HOURS["year"]
        reply |= _written(frequencies(events, years, request.confidence))
    return Consequences.model_validate(reply)


def _written(found: Frequencies) -> dict[str, object]:
    line = found.line
    return {
        "warnings": found.caveats,
        "overall": found.overall,
        "by_class": [
            {"class": n, "or_worse_per_year": found.or_worse[n], "line_per_year": line and line.per_year(n)}
            | vars(group)
            for n, group in found.by_class.items()
        ],
        "by_type": [{"type": name, **vars(group)} for name, group in found.by_type.items()],
        "by_origin": [{"origin": name, **vars(group)} for name, group in found.by_origin.items()],
        "line": line,
    }
