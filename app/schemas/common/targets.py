"""Targets as requests write them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from app.engine.scheme import targets
from app.engine.scheme.blocks import Demand
from app.schemas.common.models import Input
from app.schemas.common.quantities import Duration, OpenProbability, PositiveCount


class Target(Input):
    """What the scheme must achieve. Give one field."""

    mean_time_between_multiple_failures: Duration | None = Field(
        default=None, description="The least tolerable mean time between failed demands, in time_unit. Needs `demand`."
    )
    pfd_avg: OpenProbability | None = Field(default=None, description="The largest tolerable mean PFD.")
    availability: OpenProbability | None = Field(default=None, description="The least tolerable availability.")
    sil: Annotated[PositiveCount, Field(le=targets.HIGHEST_SIL)] | None = Field(
        default=None, description="1 to 4: the mean PFD must stay below 10⁻ⁿ."
    )

    @model_validator(mode="after")
    def _one_goal(self) -> Self:
        self.exactly_one_of("mean_time_between_multiple_failures", "pfd_avg", "availability", "sil")
        return self

    def to_target(self, demand: Demand | None) -> targets.Target:
        if self.pfd_avg is not None:
            return targets.Target(self.pfd_avg)
        if self.availability is not None:
            return targets.Target.of_availability(self.availability)
        if self.sil is not None:
            return targets.Target.of_sil(self.sil)
        assert self.mean_time_between_multiple_failures is not None
        assert demand is not None
        return targets.Target.of_risk(self.mean_time_between_multiple_failures, demand.rate)
