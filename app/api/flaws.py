"""Lives from the flaws in a material, and inspections that can miss them."""

from app.api.common.routing import resource_router
from app.engine.special.flaws.ceramics import ceramic_life
from app.engine.special.flaws.crack_life import crack_life
from app.engine.special.flaws.inspections import inspection_plans
from app.engine.special.flaws.interference import interference
from app.engine.special.flaws.linking import linking
from app.engine.special.flaws.screening import cheapest_screening, screen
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
    return InterferenceReply.of(interference(*request.to_sides()))


@router.post("/flaws/ceramic-life")
def find_ceramic_life(request: CeramicLifeRequest) -> CeramicLifeReply:
    """What life follows from the scatter of a brittle material's strength?"""
    return CeramicLifeReply.of(ceramic_life(request.to_part()), request.time_unit)


@router.post("/flaws/crack-life")
def find_crack_life(request: CrackLifeRequest) -> CrackLifeReply:
    """How likely is a fatigue failure after a number of cycles, and how many cycles meet a target?"""
    part, target = request.to_part(), request.target.failure_probability if request.target else None
    return CrackLifeReply.of(crack_life(part, request.cycles, target), part)


@router.post("/flaws/linking")
def assess_flaw_linking(request: LinkingRequest) -> LinkingReply:
    """How likely are enough small flaws to lie side by side to break the part?"""
    return LinkingReply.of(linking(**request.model_dump()))


@router.post("/flaws/screening")
def assess_screening(request: ScreeningRequest) -> ScreeningReply:
    """How many parts does an inspection wrongly accept and reject, and how sensitive should it be?"""
    screening, costs = request.to_screening(), request.costs.to_costs() if request.costs else None
    cheapest = cheapest_screening(screening, costs) if costs else None
    return ScreeningReply.of(screening, screen(screening), costs, cheapest)


@router.post("/flaws/inspections")
def compare_crack_inspections(request: CrackInspectionsRequest) -> CrackInspectionsReply:
    """How likely is a growing crack to break the part between inspections, and which interval is cheapest?"""
    part, costs = request.to_part(), request.costs.to_costs() if request.costs else None
    return CrackInspectionsReply.of(inspection_plans(part, request.to_intervals(), costs), part, request)
