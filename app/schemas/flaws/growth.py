"""Laws of fatigue crack growth, and the loading that drives them."""

from typing import Annotated, Literal, Self

from pydantic import Field, Tag, model_validator

from app.engine.special.flaws import growth
from app.schemas.common.models import Input, invalid
from app.schemas.common.pointers import named_by
from app.schemas.common.quantities import NonNegative, OpenProbability, Positive
from app.schemas.flaws.scatter import FixedOrLognormal, to_factor


class _PowerLaw(Input):
    coefficient: FixedOrLognormal = Field(
        description="Growth at ΔK = 1, in length per cycle. Each crack draws its own, and keeps it."
    )
    exponent: float = Field(ge=2, le=50, description="The power of ΔK; usually 2 to 5.")

    def to_paris(self, loading: float) -> growth.Paris:
        return growth.Paris(to_factor(self.coefficient), self.exponent, loading)


class ParisGrowth(_PowerLaw):
    """Growth per cycle is coefficient × ΔK^exponent, where ΔK = stress × geometry_factor × √size."""

    law: Literal["paris"] = Field(default="paris", description="The default law.")


class MorrisJamesGrowth(_PowerLaw):
    """Short cracks: the Paris law with ΔK × (1 − closure × distance / size). Give one source of the distance."""

    law: Literal["morris_james"] = Field(description="Names the law.")
    closure: Positive = Field(description="The material's closure parameter, usually 0.5 to 1.2.")
    boundary_distance: Positive | None = Field(
        default=None, description="A fixed distance from the crack's tip to a grain boundary, in length."
    )
    grain_size: Positive | None = Field(
        default=None, description="The length between boundaries; the distance is then that to the next one."
    )

    @model_validator(mode="after")
    def _one_distance(self) -> Self:
        return self.exactly_one_of("boundary_distance", "grain_size")

    def to_law(self, loading: float) -> growth.MorrisJames:
        distance = self.boundary_distance or self.grain_size
        assert distance is not None
        return growth.MorrisJames(self.to_paris(loading), self.closure, distance, self.grain_size is not None)


class MillerGrowth(Input):
    """Short cracks under torsion, which slow towards the end of a ferrite plate. `stress` is the shear amplitude."""

    law: Literal["miller"] = Field(description="Names the law.")
    friction_stress: NonNegative = Field(description="The friction stress of dislocations.")
    shear_modulus: Positive = Field(description="In the unit of stress.")
    plate_thickness: FixedOrLognormal = Field(description="In length. Each crack draws its own.")
    plate_length: Positive = Field(description="In length. The critical size must be below it.")

    def to_law(self, stress: float) -> growth.Miller:
        thickness = to_factor(self.plate_thickness)
        return growth.Miller(stress, self.friction_stress, self.shear_modulus, thickness, self.plate_length)


Growth = Annotated[
    Annotated[ParisGrowth, Tag("<paris>")]
    | Annotated[MorrisJamesGrowth, Tag("<morris_james>")]
    | Annotated[MillerGrowth, Tag("<miller>")],
    named_by("law", 'Must be an object with a "law" of paris (the default), morris_james or miller.', "paris"),
]


class FailureTarget(Input):
    """What can be tolerated."""

    failure_probability: OpenProbability = Field(description="The greatest chance of a failure.")


class CyclicLoading(Input):
    """The stress cycle, and the size at which it breaks the part."""

    stress: Positive = Field(description="The stress that drives growth: the amplitude of a fully reversed cycle.")
    geometry_factor: Positive | None = Field(
        default=None, description="Y in ΔK = stress × Y × √size, so it includes any √π. Only miller can do without it."
    )
    critical_size: Positive | None = Field(default=None, description="The crack size that breaks the part, in length.")
    toughness: Positive | None = Field(
        default=None, description="K_Ic, in stress × √length, to find the critical size from instead."
    )
    peak_stress: Positive | None = Field(
        default=None, description="The highest stress, for use with toughness. The default is `stress`."
    )

    @model_validator(mode="after")
    def _one_critical_size(self) -> Self:
        self.exactly_one_of("critical_size", "toughness")
        if self.peak_stress is not None and self.toughness is None:
            raise invalid("This only serves to find the critical size from toughness. Leave it out.", "peak_stress")
        if self.toughness is not None:
            self.need_geometry_factor()
        return self

    def need_geometry_factor(self) -> None:
        if self.geometry_factor is None:
            raise invalid("This field is required.", "geometry_factor")

    def to_loading(self, stress: float | None = None) -> float:
        assert self.geometry_factor is not None
        return (stress or self.stress) * self.geometry_factor

    def to_critical_size(self) -> float:
        if self.toughness is not None:
            return growth.critical_size(self.toughness, self.to_loading(self.peak_stress))
        assert self.critical_size is not None
        return self.critical_size
