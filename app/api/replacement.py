"""Periodic replacement of a device that fails unseen."""

from app.api.common.routing import resource_router
from app.engine.replacement.periodic.costs import optimum
from app.engine.replacement.periodic.deficiency import deficiency
from app.engine.replacement.periodic.durability import design
from app.engine.replacement.periodic.equivalence import equivalent_life
from app.schemas.replacement.deficiency import (
    DeficiencyReply,
    DeficiencyRequest,
    EquivalentLifeReply,
    EquivalentLifeRequest,
)
from app.schemas.replacement.optimum import (
    DurabilityDesignReply,
    DurabilityDesignRequest,
    ReplacementOptimumReply,
    ReplacementOptimumRequest,
)

router = resource_router("Replacement")


@router.post("/replacement/deficiency")
def measure_deficiency(request: DeficiencyRequest) -> DeficiencyReply:
    """If a device is replaced at a fixed interval, how often and for how long is it ineffective?"""
    return DeficiencyReply.of(deficiency(request.life.to_life(), request.interval), request)


@router.post("/replacement/equivalent-life")
def find_equivalent_life(request: EquivalentLifeRequest) -> EquivalentLifeReply:
    """Which life of another distribution is of equal quality, failing within the interval at the same mean age?"""
    return EquivalentLifeReply.of(equivalent_life(request.life.to_life(), request.interval, request.of_scale), request)


@router.post("/replacement/optimum")
def optimise_replacement(request: ReplacementOptimumRequest) -> ReplacementOptimumReply:
    """Which replacement interval is cheapest, and is the device cheap enough for there to be one?"""
    costs = request.costs
    found = optimum(request.life.to_life(), request.demand.to_rate(), costs.device, costs.multiple_failure)
    return ReplacementOptimumReply.of(found, request)


@router.post("/replacement/design")
def design_replacement(request: DurabilityDesignRequest) -> DurabilityDesignReply:
    """How durable a device should be bought, and how often replaced, to give the required benefit most cheaply?"""
    price, failure_cost = request.costs.device.to_price(), request.costs.multiple_failure
    found = design(request.of_scale, request.benefit, request.demand.to_rate(), price, failure_cost)
    return DurabilityDesignReply.of(found, request.time_unit)
