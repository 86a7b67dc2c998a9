"""Lives and demands as requests and replies write them."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationError, model_validator

from app.engine.lives import distributions as lives
from app.engine.refusals import OutOfDomain
from app.engine.scheme import blocks as scheme
from app.schemas.common.models import Input, optional
from app.schemas.common.pointers import named_by
from app.schemas.common.quantities import Duration, DurationOrZero, Rate

DistributionName = Literal["exponential", "weibull", "gamma", "lognormal"]


class ExponentialLife(Input):
    """A life that does not age. Give `mtbf` or `rate`."""

    distribution: Literal["exponential"] = Field(default="exponential", description="The default distribution.")
    mtbf: Duration | None = optional("Mean time to failure, in time_unit.")
    rate: Rate | None = optional("Failures per time_unit.")

    @model_validator(mode="after")
    def _one_parameter(self) -> Self:
        return self.exactly_one_of("mtbf", "rate")

    def to_life(self) -> lives.Exponential:
        return lives.Exponential(_rate(self.rate, self.mtbf))


class WeibullLife(Input):
    """A life whose cumulative hazard is (age / scale)^shape."""

    distribution: Literal["weibull"] = Field(description="Names the distribution.")
    shape: float = Field(ge=0.01, le=1000, description="Above 1 for wear-out, below 1 for early failures.")
    scale: Duration = Field(description="The age by which 63.2% have failed, in time_unit.")

    def to_life(self) -> lives.Weibull:
        return lives.Weibull(self.shape, self.scale)


class GammaLife(Input):
    """A gamma life, whose mean is shape × scale."""

    distribution: Literal["gamma"] = Field(description="Names the distribution.")
    shape: float = Field(ge=0.01, le=10_000, description="Above 1 for wear-out, below 1 for early failures.")
    scale: Duration = Field(description="The mean divided by the shape, in time_unit.")

    def to_life(self) -> lives.Gamma:
        return lives.Gamma(self.shape, self.scale)


class LognormalLife(Input):
    """A life whose logarithm is normal."""

    distribution: Literal["lognormal"] = Field(description="Names the distribution.")
    median: Duration = Field(description="The age by which half have failed, in time_unit.")
    sigma: float = Field(ge=0.001, le=20, description="Standard deviation of the natural logarithm of the life.")

    def to_life(self) -> lives.Lognormal:
        return lives.Lognormal(self.median, self.sigma)


_A_LIFE = (
    'A life is an object with "mtbf" or "rate", or with a "distribution" of '
    "exponential, weibull, gamma or lognormal and its parameters."
)
Life = Annotated[
    Annotated[ExponentialLife, Tag("<exponential>")]
    | Annotated[WeibullLife, Tag("<weibull>")]
    | Annotated[GammaLife, Tag("<gamma>")]
    | Annotated[LognormalLife, Tag("<lognormal>")],
    named_by("distribution", _A_LIFE, default="exponential"),
]

RepairTime = Annotated[
    Annotated[DurationOrZero, Tag("<fixed>")] | Annotated[Life, Tag("<random>")],
    Discriminator(lambda value: "<random>" if isinstance(value, dict | Input) else "<fixed>"),
]


def to_repair_time(repair_time: RepairTime) -> float | lives.Life:
    return repair_time.to_life() if isinstance(repair_time, Input) else repair_time


def written_life(life: lives.Life) -> Life:
    """An engine life in the form that a request accepts."""
    try:
        match life:
            case lives.Exponential():
                return ExponentialLife(mtbf=life.mean)
            case lives.Weibull():
                return WeibullLife(distribution="weibull", shape=float(life.shape), scale=life.scale)
            case lives.Gamma():
                return GammaLife(distribution="gamma", shape=float(life.shape), scale=life.scale)
            case lives.Lognormal():
                return LognormalLife(distribution="lognormal", median=life.median, sigma=float(life.sigma))
    except ValidationError as error:
        parameter = error.errors()[0]["loc"][0]
        raise OutOfDomain(
            f"These inputs give a {life.distribution} life whose {parameter} is out of range. Check their units."
        ) from error


def written_repair_time(repair_time: float | lives.Life) -> RepairTime:
    return repair_time if isinstance(repair_time, float | int) else written_life(repair_time)


class DemandStream(Input):
    """Calls on the scheme, arriving at random. Give `mean_time_between` or `rate`."""

    mean_time_between: Duration | None = Field(default=None, description="Mean time between demands, in time_unit.")
    rate: Rate | None = Field(default=None, description="Demands per time_unit.")

    @model_validator(mode="after")
    def _one_parameter(self) -> Self:
        return self.exactly_one_of("mean_time_between", "rate")

    def to_rate(self) -> float:
        return _rate(self.rate, self.mean_time_between)


class Demand(DemandStream):
    """Calls on the scheme, arriving at random. Give `mean_time_between` or `rate`."""

    reveals_failures: bool = Field(
        default=False, description="Each demand also acts as a perfect test of every device. False is cautious."
    )

    def to_demand(self) -> scheme.Demand:
        return scheme.Demand(self.to_rate(), self.reveals_failures)


def _rate(rate: float | None, mean_time: float | None) -> float:
    if rate is not None:
        return rate
    assert mean_time is not None
    return 1 / mean_time
