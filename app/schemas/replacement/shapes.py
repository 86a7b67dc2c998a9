"""A request that names a distribution and its shape, and leaves the scale to be found."""

from typing import Self

from pydantic import Field, ValidationError, model_validator

from app.engine.lives import distributions as lives
from app.schemas.common.lives import DistributionName, GammaLife, LognormalLife, WeibullLife
from app.schemas.common.models import TimedRequest, invalid

_PARAMETER = {"exponential": None, "weibull": "shape", "gamma": "shape", "lognormal": "sigma"}


class UnscaledLifeRequest(TimedRequest):
    """The form of the life that is sought."""

    distribution: DistributionName = Field(default="exponential", description="The distribution of the life sought.")
    shape: float | None = Field(default=None, description="Its shape, for a weibull or gamma life.")
    sigma: float | None = Field(default=None, description="Its sigma, for a lognormal life.")

    @model_validator(mode="after")
    def _shape_fits_distribution(self) -> Self:
        for name in ("shape", "sigma"):
            if getattr(self, name) is not None and name != _PARAMETER[self.distribution]:
                raise invalid(f"The {self.distribution} distribution has no {name}. Check `distribution`.", name)
        if name_needed := _PARAMETER[self.distribution]:
            if getattr(self, name_needed) is None:
                raise invalid(f"A {self.distribution} life needs its {name_needed}.", name_needed)
            self._check_range(name_needed)
        return self

    def _check_range(self, name: str) -> None:
        """The life found must be one that a request accepts, so its own model is the judge."""
        life = {"distribution": self.distribution, name: getattr(self, name)}
        try:
            if self.distribution == "lognormal":
                LognormalLife.model_validate(life | {"median": 1})
            else:
                (WeibullLife if self.distribution == "weibull" else GammaLife).model_validate(life | {"scale": 1})
        except ValidationError as error:
            raise invalid(error.errors()[0]["msg"], name) from None

    def of_scale(self, scale: float) -> lives.Life:
        if self.sigma is not None:
            return lives.Lognormal(scale, self.sigma)
        if self.shape is not None:
            return (lives.Weibull if self.distribution == "weibull" else lives.Gamma)(self.shape, scale)
        return lives.Exponential(1 / scale)
