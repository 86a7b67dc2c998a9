"""Targets as requests write them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.engine.scheme import targets
from app.engine.scheme.blocks import Demand
from app.schemas.common.models import Input
from app.schemas.common.quantities import LARGEST, Duration, OpenProbability, PositiveCount

Sil = Annotated[PositiveCount, Field(le=targets.HIGHEST_SIL)]
RiskReductionFactor = Annotated[float, Field(gt=1, le=LARGEST)]


class Target(Input):
    """What the scheme must achieve. Give one field."""

    mean_time_between_multiple_failures: Duration | None = Field(
        default=None, description="The least tolerable mean time between failed demands, in time_unit. Needs `demand`."
    )
    pfd_avg: OpenProbability | None = Field(default=None, description="The largest tolerable mean PFD.")
    availability: OpenProbability | None = Field(default=None, description="The least tolerable availability.")
    sil: Sil | None = Field(
        default=None,
        description="1 to 4: the mean PFD must stay below 10⁻ⁿ. "
        "With demands more than once a year, the PFH must also stay below 10⁻⁽ⁿ⁺⁴⁾.",
    )
    risk_reduction_factor: RiskReductionFactor | None = Field(
        default=None, description="The least tolerable RRF: the mean PFD may be at most 1 / this."
    )
    pfh: OpenProbability | None = Field(
        default=None, description="The largest tolerable frequency of dangerous failure: per hour, whatever time_unit."
    )

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        return self.exactly_one_of(
            "mean_time_between_multiple_failures", "pfd_avg", "availability", "sil", "risk_reduction_factor", "pfh"
        )

    def to_target(self, demand: Demand | None, hours_per_unit: float) -> targets.Target:
        if self.pfd_avg is not None:
            return targets.Target(self.pfd_avg)
        if self.availability is not None:
            return targets.Target.of_availability(self.availability)
        if self.risk_reduction_factor is not None:
            return targets.Target.of_risk_reduction(self.risk_reduction_factor)
        if self.pfh is not None:
            return targets.Target(required_pfh=self.pfh)
        if self.sil is not None:
            high_demand = demand is not None and targets.is_high_demand(demand.rate, hours_per_unit)
            return targets.Target.of_sil(self.sil, high_demand=high_demand)
        assert self.mean_time_between_multiple_failures is not None
        assert demand is not None
        return targets.Target.of_risk(self.mean_time_between_multiple_failures, demand.rate)
