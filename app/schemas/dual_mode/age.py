"""The request and reply on the cheapest age of replacement."""

import math
from typing import Literal, Self

from pydantic import Field

from app.engine.replacement.cheapest_age import CheapestAge
from app.schemas.common.lives import DemandStream
from app.schemas.common.models import ReplyWarning, TimedReply, with_example
from app.schemas.dual_mode.device import DualModeDeviceRequest, DualModeMeans
from app.schemas.replacement.optimum import PeriodicReplacementCosts


class ReplacementAgeRequest(DualModeDeviceRequest):
    """An untested device that a detected failure renews, the demands on it and what each costs."""

    model_config = with_example(
        {
            "time_unit": "year",
            "life": {"distribution": "weibull", "shape": 2, "scale": 3},
            "detected": {"life": {"distribution": "weibull", "shape": 1.5, "scale": 6}},
            "demand": {"rate": 0.2},
            "costs": {"device": 300, "multiple_failure": 100_000},
        }
    )

    demand: DemandStream = Field(description="How often the device is called on.")
    costs: PeriodicReplacementCosts = Field(description="What a device and a multiple failure cost.")


class ReplacementAgeReply(DualModeMeans, TimedReply):
    """The cheapest policy and its figures. With `no_optimum`, that policy is never to replace by age."""

    status: Literal["ok", "no_optimum"] = Field(description="`no_optimum` if replacing at any age costs more than not.")
    age: float | None = Field(description="The cheapest age of replacement, in time_unit.")
    cost_rate: float = Field(
        description="Cost per time_unit of every device but the first, and of every demand on a defective one."
    )
    cost_rate_without_age_replacement: float = Field(description="The same if only detected failures renew it.")
    pfd_avg_without_age_replacement: float = Field(description="The proportion of time ineffective in that case.")
    cost_ratio: float = Field(description="The cost of a device over that of a multiple failure.")
    critical_cost_ratio: float = Field(description="In the long run, an age pays only where cost_ratio is below this.")

    @classmethod
    def of(cls, found: CheapestAge, request: ReplacementAgeRequest) -> Self:
        pays = math.isfinite(found.best.age)
        detail = (
            "Replacement by age costs more than the risk that it removes, so the figures are those of renewal on "
            "detected failures alone. If that risk is not tolerable, try ages in /v1/replacement/dual-mode."
        )
        return cls.of_means(
            found.best.means,
            request.demand,
            method="renewal_equation" if request.horizon else "renewal_reward",
            time_unit=request.time_unit,
            warnings=[] if pays else [ReplyWarning(code="age_replacement_does_not_pay", detail=detail)],
            status="ok" if pays else "no_optimum",
            age=found.best.age if pays else None,
            cost_rate=found.best.cost_rate,
            cost_rate_without_age_replacement=found.without.cost_rate,
            pfd_avg_without_age_replacement=found.without.means.pfd_avg,
            cost_ratio=request.costs.device / request.costs.multiple_failure,
            critical_cost_ratio=request.demand.to_rate() * found.sound_service,
        )
