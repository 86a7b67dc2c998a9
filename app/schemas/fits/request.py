"""The request for a fit."""

import math
from typing import Literal, Self

from pydantic import Field, model_validator

from app.engine.estimation.families import FAMILIES
from app.engine.estimation.posterior import Prior
from app.engine.estimation.records import Records
from app.engine.refusals import OutOfDomain
from app.schemas.common.confidence import DEFAULT_CONFIDENCE, Confidence
from app.schemas.common.lives import ExponentialLife
from app.schemas.common.models import Input, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Count, DurationOrZero

MAX_RECORDS = 100_000

_LEAST_SHAPE, _GREATEST_SHAPE = FAMILIES["weibull"].shapes


class LifeRecord(Input):
    """What is known of one life, or of several alike. Ages count from when the device was new or last renewed."""

    working_at: DurationOrZero = Field(description="The last age at which it was seen working, in time_unit.")
    failed_by: DurationOrZero | None = Field(
        default=None,
        description="The first age at which it was seen failed, in time_unit: equal to working_at for an exact time, "
        "and left out for a survivor.",
    )
    entered_at: DurationOrZero | None = Field(
        default=None,
        description="The age at which observation began, in time_unit, if devices that failed sooner would be missing "
        "from the records. The default is 0.",
    )
    count: Count = Field(default=1, description="How many lives this record stands for.")


class RatePrior(ExponentialLife):
    """A gamma prior on the failure rate, such as a vendor's figure. `rate`, or 1 / `mtbf`, is its mean."""

    shape: float = Field(
        default=1.0,
        ge=0.01,
        le=1e9,
        description="The gamma's shape: the prior weighs as much as this many failures in shape × mtbf of exposure.",
    )

    def to_prior(self) -> Prior:
        return Prior(self.to_life().rate, self.shape)


class FitRequest(TimedRequest):
    """Records of devices of one kind, and the distribution to fit to them."""

    model_config = with_example(
        {
            "time_unit": "year",
            "distribution": "best",
            "records": [
                {"working_at": 0, "failed_by": 2, "count": 1},
                {"working_at": 2, "failed_by": 4, "count": 4},
                {"working_at": 4, "failed_by": 6, "count": 7},
                {"working_at": 6, "failed_by": 8, "count": 9},
                {"working_at": 8, "count": 39},
            ],
        }
    )

    distribution: Literal["exponential", "weibull", "gamma", "lognormal", "best"] = Field(
        description="The distribution to fit, or `best` to fit all four and take the one of least AICc."
    )
    records: list[LifeRecord] = Field(
        min_length=1, max_length=MAX_RECORDS, description="Failures and survivors alike: leave out neither."
    )
    confidence: Confidence = Field(
        default=DEFAULT_CONFIDENCE,
        description="Of the two-sided `bounds`, and of the one-sided `rate_upper` and `cautious_life`.",
    )
    shape: float | None = Field(
        default=None,
        ge=_LEAST_SHAPE,
        le=_GREATEST_SHAPE,
        description="With `weibull`: a known shape, so that only the scale is fitted. For few or no failures.",
    )
    prior: RatePrior | None = Field(default=None, description="With `exponential`: what was believed of the rate.")
    curve: bool = Field(default=False, description="Also give the fit, its bounds and the records, ready to plot.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, distribution in (("shape", "weibull"), ("prior", "exponential")):
            if getattr(self, name) is not None and self.distribution != distribution:
                raise invalid(f"A {name} goes only with the distribution {distribution!r}.", name)
        try:
            self.to_records()
        except OutOfDomain as fault:
            raise invalid(fault.detail, *fault.path) from None
        return self

    def to_records(self) -> Records:
        return Records.of(
            [record.working_at for record in self.records],
            [math.inf if record.failed_by is None else record.failed_by for record in self.records],
            [record.entered_at or 0.0 for record in self.records],
            [record.count for record in self.records],
        )
