"""How well a scheme protects."""

from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.engine.pfd import assessment as exact
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.pfd.misleading import mean_caveats
from app.engine.scheme.assumptions import assumptions
from app.engine.scheme.blocks import Study
from app.engine.scheme.caveats import scheme_caveats
from app.engine.scheme.time_units import HOURS
from app.schemas.assessments import (
    Assessment,
    AssessmentRequest,
    CutSets,
)

router = resource_router("Assessments")


def _answer(request: AssessmentRequest, study: Study) -> Assessment:
    found = exact.assess(study, curve=request.curve, cut_sets=request.cut_sets)
    caveats = [*scheme_caveats(study), *mean_caveats(study, found.pfd_avg, HOURS[request.time_unit])]
    return Assessment.of(
        found,
        method=found.method,
        time_unit=request.time_unit,
        warnings=caveats,
        assumptions=assumptions(study),
        cut_sets=CutSets.of(found.cut_sets) if found.cut_sets else None,
    )


_answer_in_thread = in_thread(_answer)


@router.post("/assessments")
async def assess_scheme(request: AssessmentRequest) -> Assessment:
    """How much of the time is this scheme unable to protect?"""
    study = request.to_study()
    if SimpleScheme.of(study) and not (request.curve or request.cut_sets):  # done sooner than a thread could start
        return _answer(request, study)
    return await _answer_in_thread(request, study)
