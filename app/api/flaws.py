"""Lives from the flaws in a material, and inspections that can miss them."""

from app.api.common.routing import resource_router
from app.engine.special.flaws.ceramics import ceramic_life
from app.engine.special.flaws.crack_life import crack_life
from app.engine.special.flaws.inspections import inspection_plans
from app.engine.special.flaws.interference import interference
from app.engine.special.flaws.linking import linking
from app.schemas.flaws.ceramics import CeramicLifeReply, CeramicLifeRequest
from app.schemas.flaws.crack_life import CrackLifeReply, CrackLifeRequest
from app.schemas.flaws.inspections import CrackInspectionsReply, CrackInspectionsRequest
from app.schemas.flaws.interference import InterferenceReply, InterferenceRequest
from app.schemas.flaws.linking import LinkingReply, LinkingRequest
from app.schemas.flaws.screening import ScreeningReply, ScreeningRequest

router = resource_router("Flaws")


@router.post("/flaws/interference")
def assess_interference(request: InterferenceRequest) -> InterferenceReply:
    """How likely is the load to exceed the resistance?"""
    found = interference(*request.to_sides())
    return InterferenceReply.filled_from(found, method="stress_strength", warnings=found.caveats)


@router.post("/flaws/ceramic-life")
def find_ceramic_life(request: CeramicLifeRequest) -> CeramicLifeReply:
    """What life follows from the scatter of a brittle material's strength?"""
    return CeramicLifeReply.of(ceramic_life(request.to_part()), request.time_unit)


@router.post("/flaws/crack-life")
def find_crack_life(request: CrackLifeRequest) -> CrackLifeReply:
    """How likely is a fatigue failure after a number of cycles, and how many cycles meet a target?"""
    part, target = request.to_part(), request.target.failure_probability if request.target else None
    found = crack_life(part, request.cycles, target)
    return CrackLifeReply.filled_from(
        found, method="initiation_and_growth", warnings=found.caveats, critical_size=part.critical_size
    )


@router.post("/flaws/linking")
def assess_flaw_linking(request: LinkingRequest) -> LinkingReply:
    """How likely are enough small flaws to lie side by side to break the part?"""
    found = linking(**request.model_dump())
    return LinkingReply.filled_from(found, method="random_cells", warnings=found.caveats)


@router.post("/flaws/screening")
def assess_screening(request: ScreeningRequest) -> ScreeningReply:
    """How many parts does an inspection wrongly accept and reject, and how sensitive should it be?"""
    return ScreeningReply.of(request.to_screening(), request.costs.to_costs() if request.costs else None)


@router.post("/flaws/inspections")
def compare_crack_inspections(request: CrackInspectionsRequest) -> CrackInspectionsReply:
    """How likely is a growing crack to break the part between inspections, and which interval is cheapest?"""
    part, costs = request.to_part(), request.costs.to_costs() if request.costs else None
    return CrackInspectionsReply.of(inspection_plans(part, request.to_intervals(), costs), part, request)
