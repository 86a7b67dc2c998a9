"""Load against resistance."""

from pydantic import Field

from app.engine.special.flaws.scatter import Scatter
from app.schemas.common.models import Input, Reply, with_example
from app.schemas.flaws.scatter import FixedOrAnyScatter


class InterferenceRequest(Input):
    """A load and a resistance that vary independently, in one unit of the client's choice."""

    model_config = with_example(
        {
            "load": {"distribution": "normal", "mean": 300, "sd": 30},
            "resistance": {"distribution": "weibull", "shape": 20, "scale": 600},
        }
    )

    load: FixedOrAnyScatter = Field(description="What the part must bear, such as a stress.")
    resistance: FixedOrAnyScatter = Field(description="What it can bear, such as a strength, in the load's unit.")

    def to_sides(self) -> list[float | Scatter]:
        return [side.to_scatter() if isinstance(side, Input) else side for side in (self.load, self.resistance)]


class InterferenceReply(Reply):
    """How likely the load is to exceed the resistance."""

    failure_probability: float = Field(description="The chance that the load exceeds the resistance.")
    reliability: float = Field(description="The chance that it does not.")
    reliability_index: float | None = Field(
        description="The β for which Φ(−β) is the failure probability. Null if that is given as 0 or 1."
    )
    safety_factor: float | None = Field(description="Median resistance / median load. Null unless both are above 0.")
