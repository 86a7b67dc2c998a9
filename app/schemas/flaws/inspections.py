"""Periodic inspection of growing cracks."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.engine.special.flaws.inspections import MAX_PERIODS, InspectedPart, InspectionPlan, choice_caveats, choose
from app.schemas.common.models import Output, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Count, Duration, Positive, Rate
from app.schemas.flaws.growth import CyclicLoading, FailureTarget, ParisGrowth
from app.schemas.flaws.scatter import SizeScatter
from app.schemas.flaws.screening import FlawCosts

MAX_INTERVALS = 20
_DEFAULT_INSPECTIONS = 39


class CrackInspectionsRequest(CyclicLoading, TimedRequest):
    """A part whose cracks grow, and which is replaced when one is found. Use one unit of stress and one of length."""

    model_config = with_example(
        {
            "time_unit": "year",
            "flaws_per_part": 0.2,
            "size": {"distribution": "lognormal", "median": 0.0005, "sigma": 0.5},
            "stress": 150,
            "geometry_factor": 1.3,
            "critical_size": 0.02,
            "growth": {
                "coefficient": {"distribution": "lognormal", "median": 1e-11, "sigma": 0.4},
                "exponent": 3,
            },
            "cycle_rate": 50000,
            "detection": {"distribution": "lognormal", "median": 0.004, "sigma": 0.5},
            "inspect_new": True,
            "horizon": 20,
            "costs": {"inspection": 300, "part": 5000, "failure": 1000000},
        }
    )

    flaws_per_part: Positive = Field(description="The mean of the Poisson number of cracks in a new part.")
    size: SizeScatter = Field(description="The size of a crack in a new part, in length.")
    growth: ParisGrowth = Field(description="How a crack grows.")
    cycle_rate: Rate = Field(description="Stress cycles per time_unit.")
    detection: SizeScatter = Field(
        description="The detection curve: this distribution's value at a size is the chance that one inspection "
        "finds such a crack, anew each time."
    )
    inspect_new: bool = Field(default=False, description="Each new part must pass the inspection. False is cautious.")
    horizon: Duration = Field(description="The time in service, in time_unit.")
    intervals: list[Duration] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_INTERVALS,
        description="The intervals to compare, in time_unit. The default is the horizon divided by 1, 2, 3 and so on.",
    )
    max_inspections: Count | None = Field(
        default=None,
        lt=MAX_PERIODS,
        description=f"Without intervals, the most inspections in service to try; by default {_DEFAULT_INSPECTIONS}.",
    )
    target: FailureTarget | None = Field(default=None, description="The limit on a failure before the horizon.")
    costs: FlawCosts | None = Field(default=None, description="Give these for the cheapest interval.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.need_geometry_factor()
        if self.intervals is not None and self.max_inspections is not None:
            raise invalid("Give only one of intervals, max_inspections.", "max_inspections")
        return self

    def to_part(self) -> InspectedPart:
        return InspectedPart(
            flaws_per_part=self.flaws_per_part,
            size=self.size.to_scatter(),
            critical_size=self.to_critical_size(),
            growth=self.growth.to_paris(self.to_loading()),
            cycle_rate=self.cycle_rate,
            detection=self.detection.to_scatter(),
            inspect_new=self.inspect_new,
            horizon=self.horizon,
        )

    def to_intervals(self) -> list[float]:
        most = _DEFAULT_INSPECTIONS if self.max_inspections is None else self.max_inspections
        return self.intervals or [self.horizon / (inspections + 1) for inspections in range(most + 1)]


class CrackInspectionPeriod(Output):
    """The time from one inspection to the next, or to the horizon."""

    end: float = Field(description="When it ends, in time_unit.")
    failure_probability: float = Field(description="The chance of a failure within it.")
    cumulative_failure_probability: float = Field(description="The chance of at least one failure by its end.")
    replacement_probability: float = Field(description="The chance that the inspection at its end replaces the part.")


class CrackInspectionInterval(Output):
    """What one interval gives over the horizon."""

    interval: float = Field(description="The time between inspections, in time_unit.")
    inspections: int = Field(description="The number of inspections in service before the horizon.")
    failure_probability: float = Field(description="The chance of at least one failure.")
    failures: float = Field(description="The mean number of failures.")
    replacements: float = Field(description="The mean number of parts replaced, cracked or failed.")
    cost: float | None = Field(description="The mean cost of all parts, inspections and failures. Null without costs.")


class ChosenCrackInspection(CrackInspectionInterval):
    """The chosen interval, period by period."""

    periods: list[CrackInspectionPeriod] = Field(description="In order of time.")


class CrackInspectionsReply(TimedReply):
    """Failure probability and cost by interval."""

    status: Literal["ok", "no_test_needed", "unachievable"] = Field(
        description="`no_test_needed` if the choice has no inspection in service; `unachievable` if no interval tried "
        "meets the target."
    )
    chosen: ChosenCrackInspection | None = Field(
        description="Of the intervals that meet any target, the cheapest, or without costs the longest. Null if none "
        "does, or if there are several and neither costs nor a target to choose by."
    )
    intervals: list[CrackInspectionInterval] = Field(description="Every interval tried.")
    critical_size: float = Field(description="The crack size that breaks the part, in length.")

    @classmethod
    def of(cls, plans: list[InspectionPlan], part: InspectedPart, request: CrackInspectionsRequest) -> Self:
        chosen = choose(plans, request.target.failure_probability if request.target else None)
        status = "unachievable" if chosen is None else "ok" if chosen.inspections else "no_test_needed"
        if request.target is None and request.costs is None:
            status, chosen = "ok", chosen if len(plans) == 1 else None
        return cls(
            method="thinned_size_distribution",
            warnings=choice_caveats(part, plans, chosen),
            time_unit=request.time_unit,
            status=status,
            chosen=chosen,
            intervals=plans,
            critical_size=part.critical_size,
        )
