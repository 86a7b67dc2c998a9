"""Screening new parts for flaws."""

from typing import Literal, Self

from pydantic import Field

from app.engine.special.flaws.scatter import median
from app.engine.special.flaws.screening import (
    Screening,
    ScreeningCosts,
    cheapest_screening,
    screen,
    unscreened,
)
from app.schemas.common.models import Input, Output, Reply, with_example
from app.schemas.common.quantities import NonNegative, Positive
from app.schemas.flaws.scatter import FixedOrSizeScatter, SizeScatter


class FlawCosts(Input):
    """Costs, in one currency."""

    part: Positive = Field(description="Making one part, whether it is accepted or not.")
    failure: NonNegative = Field(description="One failure in service.")
    inspection: NonNegative = Field(default=0, description="Inspecting one part once.")

    def to_costs(self) -> ScreeningCosts:
        return ScreeningCosts(self.part, self.failure, self.inspection)


class ScreeningRequest(Input):
    """Parts that are inspected once and rejected if a flaw is found. Use one unit of length throughout."""

    model_config = with_example(
        {
            "flaws_per_part": 0.5,
            "size": {"distribution": "lognormal", "median": 1, "sigma": 0.6},
            "critical_size": 2.5,
            "detection": {"distribution": "lognormal", "median": 1.8, "sigma": 0.4},
            "costs": {"part": 100, "failure": 100000},
        }
    )

    flaws_per_part: Positive = Field(description="The mean of the Poisson number of flaws in a part.")
    size: SizeScatter = Field(description="The size of a flaw, in length.")
    critical_size: Positive = Field(description="A larger flaw is dangerous: it makes the part fail in service.")
    detection: FixedOrSizeScatter = Field(
        description="The detection curve: this distribution's value at a size is the chance of finding such a flaw. "
        "A number is a size above which all are found, and below which none."
    )
    reject_above: NonNegative = Field(
        default=0, description="Where found flaws can be sized, only one above this size rejects the part."
    )
    costs: FlawCosts | None = Field(default=None, description="Give these for the cost and the cheapest sensitivity.")

    def to_screening(self) -> Screening:
        detection = self.detection.to_scatter() if isinstance(self.detection, Input) else self.detection
        return Screening(self.flaws_per_part, self.size.to_scatter(), self.critical_size, detection, self.reject_above)


class ScreeningShares(Output):
    """What becomes of the parts. The first four shares add up to 1."""

    false_accept: float = Field(description="The share accepted with a dangerous flaw.")
    false_reject: float = Field(description="The share rejected with no dangerous flaw.")
    correct_reject: float = Field(description="The share rejected with a dangerous flaw, found or not.")
    correct_accept: float = Field(description="The share accepted with no dangerous flaw.")
    accepted: float = Field(description="The share accepted.")
    failure_probability: float = Field(description="The chance that an accepted part holds a dangerous flaw.")
    cost_per_accepted_part: float | None = Field(
        description="Making, inspecting and failures. Null without costs, or if all but no part is accepted."
    )


class CheapestSensitivity(ScreeningShares):
    """The screening that costs least when the detection curve is shifted to larger or smaller sizes."""

    status: Literal["ok", "no_screening", "find_every_flaw"] = Field(
        description="`no_screening` if it is cheapest to accept all parts unseen; `find_every_flaw` if more "
        "sensitivity never costs more. The figures are then those of that limit."
    )
    detection_scale: float | None = Field(
        description="The factor on every size of the detection curve; below 1 is more sensitive. Null unless ok."
    )
    detection_median: float | None = Field(description="The size then found half the time. Null unless ok.")


class ScreeningReply(ScreeningShares, Reply):
    """What the screening lets through, and what it wastes."""

    unscreened_failure_probability: float = Field(description="The chance that any part holds a dangerous flaw.")
    cheapest: CheapestSensitivity | None = Field(description="The cheapest sensitivity. Null without costs.")

    @classmethod
    def of(cls, screening: Screening, costs: ScreeningCosts | None) -> Self:
        cheapest = cheapest_screening(screening, costs) if costs else None
        best = cheapest and CheapestSensitivity.filled_from(
            cheapest.outcome,
            status=cheapest.status,
            detection_scale=cheapest.detection_scale,
            detection_median=cheapest.detection_scale and cheapest.detection_scale * median(screening.detection),
            cost_per_accepted_part=cheapest.cost,
        )
        outcome = screen(screening)
        return cls.filled_from(
            outcome,
            method="poisson_flaws",
            unscreened_failure_probability=unscreened(screening).failure_probability,
            cheapest=best,
            cost_per_accepted_part=outcome.cost(costs) if costs else None,
        )
