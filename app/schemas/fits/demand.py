"""The demand rate from a count and an exposure."""

from typing import Literal, Self

from pydantic import Field

from app.engine.estimation.count_bounds import rate_upper, rate_with_bounds
from app.schemas.common.confidence import DEFAULT_CONFIDENCE, Confidence, ConfidenceBounds
from app.schemas.common.models import Output, ReplyWarning, TimedReply, TimedRequest, with_example
from app.schemas.common.quantities import Count, Duration

_NO_DEMANDS = ReplyWarning(
    code="no_demands", detail="No demand was counted, which does not show that none will come. Use cautious_demand."
)


class DemandFitRequest(TimedRequest):
    """How many demands came, and over how long."""

    model_config = with_example({"time_unit": "year", "count": 3, "exposure": "120 years"})

    count: Count = Field(description="The number of demands.")
    exposure: Duration = Field(description="The time watched, summed over all like installations, in time_unit.")
    confidence: Confidence = Field(
        default=DEFAULT_CONFIDENCE, description="Of the two-sided `bounds`, and of the one-sided `rate_upper`."
    )


class EstimatedDemand(Output):
    """A `demand`, ready for an assessment or an interval."""

    rate: float = Field(description="Demands per time_unit.")


class DemandFit(TimedReply):
    """The rate of demands, taken to arrive at random."""

    status: Literal["ok", "no_demands"] = Field(description="`no_demands` where the count is 0.")
    rate: float = Field(description="count / exposure, per time_unit.")
    mean_time_between: float | None = Field(description="exposure / count, in time_unit; null with no demands.")
    confidence: float = Field(description="The confidence of every bound here.")
    bounds: ConfidenceBounds = Field(description="The exact two-sided interval of the rate, per time_unit.")
    rate_upper: float = Field(description="χ²(confidence; 2 × count + 2) / (2 × exposure), per time_unit: one-sided.")
    demand: EstimatedDemand | None = Field(description="The demand at `rate`; null with no demands.")
    cautious_demand: EstimatedDemand = Field(description="The demand to plan with: that at `rate_upper`.")

    @classmethod
    def of(cls, request: DemandFitRequest) -> Self:
        count, exposure, confidence = request.count, request.exposure, request.confidence
        rate, upper = rate_with_bounds(count, exposure, confidence), rate_upper(count, exposure, confidence)
        return cls(
            method="poisson_exact",
            warnings=[] if count else [_NO_DEMANDS],
            time_unit=request.time_unit,
            status="ok" if count else "no_demands",
            rate=rate.estimate,
            mean_time_between=exposure / count if count else None,
            confidence=confidence,
            bounds=ConfidenceBounds.model_validate(rate),
            rate_upper=upper,
            demand=EstimatedDemand(rate=rate.estimate) if count else None,
            cautious_demand=EstimatedDemand(rate=upper),
        )
