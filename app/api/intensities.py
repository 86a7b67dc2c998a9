"""Failure and repair intensities, from distributions or from histories."""

from dataclasses import asdict

import numpy as np

from app.api.common.routing import resource_router
from app.engine.special.intensities.observed import observed_intensities
from app.engine.special.intensities.solved import History, intensities
from app.schemas.common.lives import to_repair_time
from app.schemas.intensities import (
    IntensitiesReply,
    IntensitiesRequest,
    ObservedIntensitiesReply,
    ObservedIntensitiesRequest,
    Series,
)

router = resource_router("Intensities")


def _series(history: History) -> dict[str, Series]:
    return {name: figures.tolist() for name, figures in asdict(history).items()}


@router.post("/intensities")
def solve_intensities(request: IntensitiesRequest) -> IntensitiesReply:
    """How often does a repairable component fail and come back, and how likely is it to be working, over time?"""
    repair_time = None if request.repair_time is None else to_repair_time(request.repair_time)
    found = intensities(request.life.to_life(), repair_time, np.array(request.times))
    return IntensitiesReply.filled_from(
        found,
        method="renewal_equation" if found.panels else "closed_form",
        time_unit=request.time_unit,
        warnings=found.caveats,
        times=request.times,
        **_series(found.history),
    )


@router.post("/intensities/observed")
def count_intensities(request: ObservedIntensitiesRequest) -> ObservedIntensitiesReply:
    """What availability and intensities do these component histories show?"""
    components = [component.to_component() for component in request.components]
    history, observed = observed_intensities(components, np.array(request.times), request.step)
    return ObservedIntensitiesReply(
        method="counting",
        time_unit=request.time_unit,
        times=request.times,
        components_observed=observed.tolist(),
        **_series(history),
    )
