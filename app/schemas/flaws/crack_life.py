"""Fatigue failure against cycles."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from app.engine.special.flaws.crack_life import FatiguedPart, Inclusions, Saturating, scaled
from app.engine.special.flaws.growth import GrowthLaw
from app.schemas.common.models import Input, Output, Reply, invalid, with_example
from app.schemas.common.pointers import named_by
from app.schemas.common.quantities import LARGEST, NonNegative, Positive
from app.schemas.flaws.growth import CyclicLoading, FailureTarget, Growth, MillerGrowth, ParisGrowth

MAX_CYCLE_POINTS = 200

_Slope = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]


class SaturatingDensity(Input):
    """Cracks per unit size after N cycles are saturation × (1 − exp(−rate × (N − onset)))."""

    model: Literal["saturating"] = Field(default="saturating", description="The default model.")
    saturation: Positive = Field(description="Cracks per unit of part_size once all have started.")
    rate: Positive | None = Field(default=None, description="Per cycle. Without it all cracks start at the onset.")
    onset: NonNegative = Field(default=0, description="The cycles before any crack starts.")
    saturation_slope: _Slope = Field(default=0, description="The saturation is multiplied by exp(this × stress).")
    rate_slope: _Slope = Field(default=0, description="The rate is multiplied by exp(this × stress).")

    @model_validator(mode="after")
    def _slope_has_a_rate(self) -> Self:
        if self.rate_slope and self.rate is None:
            raise invalid("Give the rate that rate_slope multiplies.", "rate")
        return self

    def to_density(self, stress: float) -> Saturating:
        sites = scaled(self.saturation, self.saturation_slope * stress, "a saturation", "density", "saturation_slope")
        rate = self.rate and scaled(self.rate, self.rate_slope * stress, "a rate", "density", "rate_slope")
        return Saturating(sites, rate, self.onset)


class InclusionDensity(Input):
    """An inclusion of size d cracks after coefficient × d^−size_exponent × stress^−stress_exponent cycles."""

    model: Literal["inclusions"] = Field(description="Names the model.")
    inclusions: Positive = Field(description="Inclusions per unit of part_size.")
    size_shape: float = Field(
        ge=1.2, le=1000, description="α, where sizes d have a density in proportion to d^−α × exp(−size_scale / d)."
    )
    size_scale: Positive = Field(description="In length: size_shape times the commonest size.")
    coefficient: Positive = Field(description="The cycles until a crack starts at unit size and unit stress.")
    size_exponent: float = Field(ge=0.05, le=20, description="How much sooner a larger inclusion cracks.")
    stress_exponent: float = Field(ge=0, le=100, description="How much sooner it cracks at a higher stress.")

    def to_density(self, stress: float) -> Inclusions:
        log_factor = -self.size_exponent * math.log(self.size_scale) - self.stress_exponent * math.log(stress)
        cycles = scaled(self.coefficient, log_factor, "cycles until a crack starts", "density")
        return Inclusions(self.inclusions, self.size_shape - 1, cycles, self.size_exponent)


CrackDensity = Annotated[
    Annotated[SaturatingDensity, Tag("<saturating>")] | Annotated[InclusionDensity, Tag("<inclusions>")],
    named_by("model", 'Must be an object with a "model" of saturating (the default) or inclusions.', "saturating"),
]


class CrackLifeRequest(CyclicLoading):
    """A part in which fatigue cracks start and grow. Use one unit of stress and one of length, such as MPa and m."""

    model_config = with_example(
        {
            "stress": 150,
            "geometry_factor": 1.3,
            "initial_size": 0.0005,
            "toughness": 40,
            "growth": {
                "coefficient": {"distribution": "lognormal", "median": 1e-11, "sigma": 0.4},
                "exponent": 3,
            },
            "density": {"saturation": 200, "rate": 1e-6, "onset": 100000},
            "part_size": 0.05,
            "cycles": [400000, 600000, 1000000, 2000000],
            "target": {"failure_probability": 0.001},
        }
    )

    initial_size: Positive = Field(description="The size of a crack when it starts, in length.")
    growth: Growth = Field(description="How a crack grows.")
    density: CrackDensity = Field(description="How many cracks have started after a number of cycles.")
    part_size: Positive = Field(description="The stressed area, or the volume if the density is per volume.")
    cycles: list[NonNegative] = Field(
        default=[], max_length=MAX_CYCLE_POINTS, description="The numbers of cycles to give the failure probability at."
    )
    target: FailureTarget | None = Field(default=None, description="Find the most cycles that meet this.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not isinstance(self.growth, MillerGrowth):
            self.need_geometry_factor()
        if not self.cycles and self.target is None:
            raise invalid("Give cycles, a target or both.", "cycles")
        return self

    def to_part(self) -> FatiguedPart:
        density = self.density.to_density(self.stress)
        return FatiguedPart(self._law(), self.initial_size, self.to_critical_size(), density, self.part_size)

    def _law(self) -> GrowthLaw:
        if isinstance(self.growth, ParisGrowth):
            return self.growth.to_paris(self.to_loading())
        return self.growth.to_law(self.stress if isinstance(self.growth, MillerGrowth) else self.to_loading())


class CrackLifePoint(Output):
    """The part after a number of cycles."""

    cycles: float = Field(description="As asked for.")
    cracks: float = Field(description="The mean number of cracks that have started.")
    critical_cracks: float = Field(description="The mean number that have reached the critical size.")
    failure_probability: float = Field(description="The chance that at least one has.")


class CrackLifeReply(Reply):
    """The chance of fatigue failure against cycles."""

    points: list[CrackLifePoint] = Field(description="One for each of `cycles`, in order.")
    critical_size: float = Field(description="The crack size that breaks the part, in length.")
    median_growth_cycles: float = Field(description="The median cycles from the initial to the critical size.")
    ultimate_failure_probability: float = Field(description="The share of parts that ever crack, and so fail.")
    allowed_cycles: float | None = Field(
        description="The most cycles that meet the target. Null without one, or if any number does."
    )
