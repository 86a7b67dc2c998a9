"""Replacement of a device that has both a hidden and a detected failure."""

import numpy as np

from app.api.common.routing import resource_router
from app.engine.replacement.cheapest_age import cheapest_age
from app.engine.replacement.dual_mode_figures import dual_mode_figures
from app.schemas.dual_mode.age import ReplacementAgeReply, ReplacementAgeRequest
from app.schemas.dual_mode.deficiency import DualModeReply, DualModeRequest

router = resource_router("Replacement")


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
