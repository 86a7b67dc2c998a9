"""Failure and repair intensities, from distributions or from histories."""

import math
from itertools import pairwise
from typing import Self

from pydantic import Field, model_validator

from app.engine.special.intensities.observed import Component
from app.schemas.common.lives import Life, RepairTime
from app.schemas.common.models import Input, Output, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Duration, DurationOrZero, Label

MAX_TIMES = 10_000
MAX_COMPONENTS = 100_000
MAX_OUTAGES = 100_000


Series = list[float | None]


class IntensitiesRequest(TimedRequest):
    """A component that is new at time 0, and as good as new after each repair."""

    model_config = with_example(
        {
            "time_unit": "year",
            "life": {"distribution": "weibull", "shape": 2, "scale": 4},
            "repair_time": "2 weeks",
            "times": [1, 5, 20],
        }
    )

    life: Life = Field(description="Time to a failure, which shows at once.")
    repair_time: RepairTime | None = Field(
        default=None,
        description="A duration in time_unit (0 for instant repair), or a life for a random time. "
        "Without it the component is never repaired.",
    )
    times: list[DurationOrZero] = Field(
        min_length=1, max_length=MAX_TIMES, description="When to give the figures, in time_unit from new."
    )


class ComponentOutage(Input):
    """One failure and its repair."""

    failed: DurationOrZero = Field(description="When it failed, in time_unit from new.")
    repaired: DurationOrZero | None = Field(
        default=None, description="When it worked again, in time_unit from new. Null if it has not."
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.failed:
            raise invalid("The repair comes before its failure. Give both as times from new.", "repaired")
        return self

    @property
    def end(self) -> float:
        return math.inf if self.repaired is None else self.repaired


class ComponentHistory(Input):
    """What befell one component that was new at time 0."""

    id: Label | None = Field(default=None, description="Your label, any text.")
    outages: list[ComponentOutage] = Field(max_length=MAX_OUTAGES, description="Its outages in any order; [] for none.")
    observed_until: DurationOrZero | None = Field(
        default=None,
        description="When its record ends, in time_unit from new. Without it, the record covers all times.",
    )

    @model_validator(mode="after")
    def _one_outage_at_a_time(self) -> Self:
        in_order = sorted(enumerate(self.outages), key=lambda each: (each[1].failed, each[1].end))
        for (earlier, outage), (index, following) in pairwise(in_order):
            if following.failed < outage.end:
                detail = f"It cannot fail while outage {earlier} lasts. Check when that one was repaired."
                raise invalid(detail, "outages", index, "failed")
        if self.outages and self.observed_until is not None:
            last = in_order[-1][1]
            if self.observed_until < (last.repaired or last.failed):
                raise invalid("The record ends before its last event.", "observed_until")
        return self

    def to_component(self) -> Component:
        until = math.inf if self.observed_until is None else self.observed_until
        return Component([(outage.failed, outage.end) for outage in self.outages], until)


class ObservedIntensitiesRequest(TimedRequest):
    """The histories of like components."""

    model_config = with_example(
        {
            "time_unit": "day",
            "components": [
                {"outages": [{"failed": 1.5, "repaired": 4}, {"failed": 6.5, "repaired": None}]},
                {"outages": [{"failed": 4.4, "repaired": 9}]},
                {"outages": []},
            ],
            "times": [0, 2, 4, 6],
            "step": 2,
        }
    )

    components: list[ComponentHistory] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="Every component, also those that never failed."
    )
    times: list[DurationOrZero] = Field(
        min_length=1, max_length=MAX_TIMES, description="When to give the figures, in time_unit from new."
    )
    step: Duration = Field(description="The intensities at t count the events from t to before t + step, in time_unit.")

    @model_validator(mode="after")
    def _step_shows(self) -> Self:
        if self.step < 1e-9 * max(self.times):
            raise invalid("The step is lost in rounding beside the times. Check the units.", "step")
        return self


class IntensitySeries(TimedReply):
    """One figure for each of `times`. It is null where it is infinite, or conditional on what cannot be."""

    times: list[float] = Field(description="The times asked for, in time_unit.")
    availability: Series = Field(description="A: the chance of working.")
    unavailability: Series = Field(description="Q: the chance of being failed.")
    failure_intensity: Series = Field(description="w: expected failures per time_unit.")
    repair_intensity: Series = Field(description="v: expected completed repairs per time_unit.")
    conditional_failure_intensity: Series = Field(description="w / A: failures per time_unit of one that works.")
    conditional_repair_intensity: Series = Field(description="v / Q: repairs per time_unit of one that is failed.")
    expected_failures: Series = Field(description="Expected failures of one component since new.")
    expected_repairs: Series = Field(description="Expected completed repairs of one component since new.")


class LongRunIntensities(Output):
    """The limits as time grows."""

    availability: float | None = Field(description="Mean life / (mean life + mean repair time).")
    unavailability: float | None = Field(description="Mean repair time / (mean life + mean repair time).")
    failure_intensity: float | None = Field(description="Failures per time_unit.")
    repair_intensity: float | None = Field(description="Completed repairs per time_unit.")
    conditional_failure_intensity: float | None = Field(description="1 / mean life, per time_unit. Null if unrepaired.")
    conditional_repair_intensity: float | None = Field(description="1 / mean repair time, per time_unit. Null if 0.")


class IntensitiesReply(IntensitySeries):
    """The solution of the renewal equations. A figure is null where it is infinite, or its condition cannot hold."""

    long_run: LongRunIntensities = Field(description="The limits as time grows.")
    relative_error: float = Field(description="A cautious estimate of the largest relative error of any figure.")
    panels: int = Field(description="The panels in the grid that the solver chose; 0 for a closed form.")


class ObservedIntensitiesReply(IntensitySeries):
    """Shares and counts among the components. A figure is null where no component is in the state that it needs."""

    components_observed: list[int] = Field(description="The components whose records reach each of `times`.")
