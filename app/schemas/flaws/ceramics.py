"""The life of a ceramic part."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.engine.special.flaws.ceramics import CeramicLife, CeramicPart, Zone
from app.schemas.common.lives import Life, written_life
from app.schemas.common.models import Input, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Positive, Probability
from app.schemas.flaws.scatter import WeibullScatter
from app.units import TimeUnit

MAX_ZONES = 10_000


class SlowCrackGrowth(Input):
    """Subcritical growth at the speed coefficient × K^exponent, where K = stress × geometry_factor × √size."""

    coefficient: Positive = Field(description="The speed at K = 1, in length per time_unit.")
    exponent: float = Field(gt=2, le=1000, description="Usually above 20.")


class StressZone(Input):
    """A region of the part with one stress."""

    share: Annotated[Probability, Field(gt=0)] = Field(description="Its share of part_size.")
    relative_stress: Positive = Field(description="Its tensile stress as a multiple of `stress`.")


class CeramicLifeRequest(TimedRequest):
    """A brittle part under constant stress. Use one unit of stress and one of length throughout, such as MPa and m."""

    model_config = with_example(
        {
            "time_unit": "hour",
            "strength": {"distribution": "weibull", "shape": 10, "scale": 600},
            "toughness": 5,
            "geometry_factor": 1.17,
            "growth": {"coefficient": 1e-18, "exponent": 22},
            "stress": 200,
            "specimen_size": 100,
            "part_size": 400,
        }
    )

    strength: WeibullScatter = Field(description="The inert strength of test specimens, in the unit of stress.")
    toughness: Positive = Field(description="The fracture toughness K_Ic, in stress × √length.")
    geometry_factor: Positive = Field(description="Y in K = stress × Y × √size; 1.17 for a small surface crack.")
    growth: SlowCrackGrowth = Field(description="How fast a crack grows below the toughness.")
    stress: Positive = Field(description="The constant tensile stress in service.")
    specimen_size: Positive | None = Field(
        default=None, description="The effective volume of a specimen, or its area if surface flaws govern."
    )
    part_size: Positive | None = Field(
        default=None, description="The part's volume or area, in the same unit. Without both, they are taken as equal."
    )
    zones: list[StressZone] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_ZONES,
        description="How the stress varies over the part; what they leave out bears none. The default is even stress.",
    )

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        if (self.specimen_size is None) != (self.part_size is None):
            missing = "part_size" if self.part_size is None else "specimen_size"
            raise invalid("Give both specimen_size and part_size, or neither.", missing)
        if (total := math.fsum(zone.share for zone in self.zones or [])) > 1 + 1e-6:
            raise invalid(f"The shares add up to {total:g}, which is more than the whole part.", "zones")
        return self

    def to_part(self) -> CeramicPart:
        return CeramicPart(
            strength=self.strength.to_scatter(),
            toughness=self.toughness,
            geometry_factor=self.geometry_factor,
            coefficient=self.growth.coefficient,
            exponent=self.growth.exponent,
            stress=self.stress,
            size_ratio=(self.part_size or 1.0) / (self.specimen_size or 1.0),
            zones=tuple(Zone(zone.share, zone.relative_stress) for zone in self.zones or []) or (Zone(1.0, 1.0),),
        )


class CeramicLifeReply(TimedReply):
    """The part's life and strength."""

    life: Life = Field(description="The Weibull life, in time_unit, as a scheme takes it.")
    median_life: float = Field(description="The age by which half have failed, in time_unit.")
    part_strength: WeibullScatter = Field(description="The part's inert strength, as `flaws/interference` takes it.")
    failure_on_loading: float = Field(description="The share of parts that break as soon as the stress is applied.")

    @classmethod
    def of(cls, found: CeramicLife, time_unit: TimeUnit) -> Self:
        return cls.filled_from(
            found,
            method="subcritical_growth",
            warnings=found.caveats,
            time_unit=time_unit,
            life=written_life(found.life),
            median_life=float(found.life.quantile(0.5)),
            part_strength=WeibullScatter(**vars(found.part_strength)),
        )
