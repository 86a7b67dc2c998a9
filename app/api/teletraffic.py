"""Pools of shared devices, where one that has failed unseen still takes work."""

from app.api.common.routing import resource_router
from app.engine.special.teletraffic.inaccessibility import inaccessibility
from app.engine.special.teletraffic.loss import loss
from app.engine.special.teletraffic.overload import overload
from app.engine.special.teletraffic.retrials import retrials
from app.schemas.teletraffic.inaccessibility import InaccessibilityReply, InaccessibilityRequest
from app.schemas.teletraffic.loss import PoolLossReply, PoolLossRequest
from app.schemas.teletraffic.overload import OverloadReply, OverloadRequest
from app.schemas.teletraffic.retrials import RetrialsReply, RetrialsRequest

router = resource_router("Pools")


@router.post("/pools/loss")
def assess_pool_loss(request: PoolLossRequest) -> PoolLossReply:
    """What share of demands is blocked, and what share goes to a device that has failed unseen?"""
    found = loss(request.in_service, request.hidden_failed, request.traffic, request.holding_ratio or 1.0)
    return PoolLossReply.filled_from(found, method="loss_recurrence")


@router.post("/pools/inaccessibility")
def assess_pool_inaccessibility(request: InaccessibilityRequest) -> InaccessibilityReply:
    """What share of demands does a monitored pool lose in the long run, and how often must it be checked?"""
    target = request.target.inaccessibility if request.target else None
    found = inaccessibility(request.to_pool(), request.to_device(), request.to_interval(), target)
    return InaccessibilityReply.of(found, request.time_unit)


@router.post("/pools/overload")
def assess_pool_overload(request: OverloadRequest) -> OverloadReply:
    """After an outage ends, how long do repeated attempts keep the losses above a limit?"""
    found = overload(request.to_chain(), request.holding_time, request.outage, request.loss_limit)
    down_time = None if found.overload_time is None else request.outage + found.overload_time
    return OverloadReply.filled_from(found, method="uniformisation", time_unit=request.time_unit, down_time=down_time)


@router.post("/pools/retrials")
def assess_retrials(request: RetrialsRequest) -> RetrialsReply:
    """How many demands succeed in the end, after how many attempts, and what is a better completion worth?"""
    return RetrialsReply.of(retrials(request.to_levels()), request)
