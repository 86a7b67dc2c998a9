"""When to replace or inspect a device that fails unseen and ages."""

import numpy as np

from app.api.common.routing import resource_router
from app.engine.replacement.cheapest_age import cheapest_age
from app.engine.replacement.dual_mode_figures import dual_mode_figures
from app.engine.replacement.inspection.first_years import first_years_caveats
from app.engine.replacement.inspection.schedule import best_schedules
from app.engine.replacement.periodic.costs import optimum
from app.engine.replacement.periodic.deficiency import deficiency
from app.engine.replacement.periodic.durability import design
from app.engine.replacement.periodic.equivalence import equivalent_life
from app.schemas.dual_mode.age import ReplacementAgeReply, ReplacementAgeRequest
from app.schemas.dual_mode.deficiency import DualModeReply, DualModeRequest
from app.schemas.inspection_times import InspectionTimesReply, InspectionTimesRequest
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
from app.units import HOURS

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


@router.post("/replacement/dual-mode")
def measure_dual_mode(request: DualModeRequest) -> DualModeReply:
    """If only a detected failure or age renews a device, how often is it defective, and how many are needed?"""
    times = request.curve_times
    found = dual_mode_figures(
        request.to_device(request.replace_at_age), request.horizon, np.array(times), request.max_count
    )
    return DualModeReply.of(found, times, request)


@router.post("/replacement/age")
def optimise_replacement_age(request: ReplacementAgeRequest) -> ReplacementAgeReply:
    """At what age is it cheapest to replace a device that a detected failure also renews?"""
    downtime_cost = request.demand.to_rate() * request.costs.multiple_failure
    found = cheapest_age(request.to_device(), request.costs.device, downtime_cost, request.horizon)
    return ReplacementAgeReply.of(found, request)


@router.post("/inspection-times")
def find_inspection_times(request: InspectionTimesRequest) -> InspectionTimesReply:
    """At which ages is an ageing device cheapest to test, and what does that save over equal spacing?"""
    test_cost = request.costs.test / request.costs.per_time_ineffective
    life = request.life.to_life()
    found = best_schedules(life, test_cost, request.count)
    caveats = first_years_caveats(life, test_cost, found, HOURS[request.time_unit])
    return InspectionTimesReply.of(found, caveats, request)
