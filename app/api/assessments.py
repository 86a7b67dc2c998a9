"""How well a scheme protects."""

from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.engine.pfd import assessment as exact
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.pfd.misleading import mean_caveats
from app.engine.scheme.blocks import Study
from app.engine.scheme.caveats import scheme_caveats
from app.engine.scheme.time_units import HOURS
from app.schemas.assessments import (
    Assessment,
    AssessmentRequest,
    Assumption,
)
from app.schemas.common.models import ReplyWarning
from app.units import TimeUnit

router = resource_router("Assessments")


def _answer(study: Study, curve: bool, time_unit: TimeUnit) -> Assessment:
    found = exact.assess(study, curve=curve)
    return Assessment.of(
        found,
        method=found.method,
        time_unit=time_unit,
        warnings=ReplyWarning.each([*scheme_caveats(study), *mean_caveats(study, found.pfd_avg, HOURS[time_unit])]),
        assumptions=Assumption.each(study),
    )


_answer_in_thread = in_thread(_answer)


@router.post("/assessments")
async def assess_scheme(request: AssessmentRequest) -> Assessment:
    """How much of the time is this scheme unable to protect?"""
    study = request.to_study()
    if SimpleScheme.of(study) and not request.curve:  # done sooner than a thread could start
        return _answer(study, request.curve, request.time_unit)
    return await _answer_in_thread(study, request.curve, request.time_unit)
