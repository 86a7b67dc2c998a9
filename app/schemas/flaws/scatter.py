"""Loads, strengths and sizes that vary. They are written like lives, but in the client's own units, not in time."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from app.engine.lives import distributions as lives
from app.engine.special.flaws.growth import Factor
from app.engine.special.flaws.scatter import Normal
from app.schemas.common.models import Input, invalid
from app.schemas.common.pointers import named_by
from app.schemas.common.quantities import LARGEST, Positive

# A float cannot place values finely enough within a narrower normal distribution.
_LEAST_VARIATION = 1e-6


class NormalScatter(Input):
    """A normal quantity. It can be negative, so only a load or a resistance may be one."""

    distribution: Literal["normal"] = Field(description="Names the distribution.")
    mean: float = Field(ge=-LARGEST, le=LARGEST, description="The mean, in the quantity's unit.")
    sd: Positive = Field(description="The standard deviation, in the quantity's unit.")

    @model_validator(mode="after")
    def _wide_enough(self) -> Self:
        if self.sd < _LEAST_VARIATION * abs(self.mean):
            raise invalid(f"Must be at least {_LEAST_VARIATION:g} of the mean. Give a fixed value as a number.", "sd")
        return self

    def to_scatter(self) -> Normal:
        return Normal(self.mean, self.sd)


class ExponentialScatter(Input):
    """An exponential quantity."""

    distribution: Literal["exponential"] = Field(description="Names the distribution.")
    mean: Positive = Field(description="The mean, in the quantity's unit.")

    def to_scatter(self) -> lives.Exponential:
        return lives.Exponential(1 / self.mean)


class WeibullScatter(Input):
    """A quantity that exceeds x with the chance exp(−(x / scale)^shape)."""

    distribution: Literal["weibull"] = Field(description="Names the distribution.")
    shape: float = Field(ge=0.2, le=1000, description="The Weibull modulus: the larger, the less scatter.")
    scale: Positive = Field(description="The value that 63.2% lie below, in the quantity's unit.")

    def to_scatter(self) -> lives.Weibull:
        return lives.Weibull(self.shape, self.scale)


class GammaScatter(Input):
    """A gamma quantity, whose mean is shape × scale."""

    distribution: Literal["gamma"] = Field(description="Names the distribution.")
    shape: float = Field(ge=0.2, le=10_000, description="The larger, the less scatter about the mean.")
    scale: Positive = Field(description="The mean divided by the shape, in the quantity's unit.")

    def to_scatter(self) -> lives.Gamma:
        return lives.Gamma(self.shape, self.scale)


class LognormalScatter(Input):
    """A quantity whose logarithm is normal."""

    distribution: Literal["lognormal"] = Field(description="Names the distribution.")
    median: Positive = Field(description="The value that half lie below, in the quantity's unit.")
    sigma: float = Field(ge=0.001, le=5, description="Standard deviation of the quantity's natural logarithm.")

    def to_scatter(self) -> lives.Lognormal:
        return lives.Lognormal(self.median, self.sigma)


_Fixed = Annotated[Positive, Tag("<fixed>")]
_Normal = Annotated[NormalScatter, Tag("<normal>")]
_Exponential = Annotated[ExponentialScatter, Tag("<exponential>")]
_Weibull = Annotated[WeibullScatter, Tag("<weibull>")]
_Gamma = Annotated[GammaScatter, Tag("<gamma>")]
_Lognormal = Annotated[LognormalScatter, Tag("<lognormal>")]
_POSITIVE = 'an object with a "distribution" of lognormal, weibull, gamma or exponential, and its parameters.'

SizeScatter = Annotated[_Lognormal | _Weibull | _Gamma | _Exponential, named_by("distribution", f"Must be {_POSITIVE}")]
FixedOrSizeScatter = Annotated[
    _Lognormal | _Weibull | _Gamma | _Exponential | _Fixed,
    named_by("distribution", f"Must be a number, or {_POSITIVE}"),
]
FixedOrAnyScatter = Annotated[
    _Normal | _Lognormal | _Weibull | _Gamma | _Exponential | _Fixed,
    named_by("distribution", f"Must be a number, or {_POSITIVE.replace('of ', 'of normal, ')}"),
]
FixedOrLognormal = Annotated[
    _Lognormal | _Fixed,
    named_by("distribution", 'Must be a number, or {"distribution": "lognormal", "median": …, "sigma": …}.'),
]


def to_factor(value: FixedOrLognormal) -> Factor:
    return Factor(value.median, value.sigma) if isinstance(value, LognormalScatter) else Factor(value)
