"""The interval question, as a request writes it."""

from typing import Any, Self

from pydantic import Field, model_validator

from app.engine.intervals.question import Costs, Question, is_unknown
from app.engine.refusals import OutOfDomain
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.schedules import DEFAULT_PERIODS, Period
from app.schemas.common.models import Input, invalid, with_example
from app.schemas.common.quantities import Duration, NonNegative
from app.schemas.common.schemes import StudyRequest
from app.schemas.common.targets import Target
from app.units import HOURS

MAX_ALLOWED_INTERVALS = 200

_EXAMPLE: dict[str, Any] = {
    "time_unit": "year",
    "scheme": {"life": {"mtbf": "2e6 h"}},
    "demand": {"mean_time_between": 10},
    "target": {"mean_time_between_multiple_failures": 10000},
}


class IntervalCosts(Input):
    """Costs, in any one currency."""

    test: NonNegative | None = Field(default=None, description="Of testing one copy, where a test states no `cost`.")
    repair: NonNegative = Field(default=0.0, description="Of repairing one finding.")
    multiple_failure: NonNegative | None = Field(
        default=None, description="Of a demand that finds the scheme down. Needs `demand`; optional with a target."
    )


class IntervalRequest(StudyRequest):
    """A scheme with an unknown interval, and a target, costs or both."""

    model_config = with_example(_EXAMPLE)

    target: Target | None = Field(default=None, description="Find the longest interval that meets this.")
    costs: IntervalCosts | None = Field(
        default=None, description="Find the cheapest interval, of those that meet the target if there is one."
    )
    allowed_intervals: list[Duration] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_ALLOWED_INTERVALS,
        description="The intervals that your calendar can hold, in time_unit. The default is 1, 2, 3 days; 1, 2, 3 "
        "weeks; 1, 2, 3, 4, 6, 9, 18 months; and 1 to 6, 8, 10 years.",
    )
    curve: bool = Field(default=False, description="Also give PFD and cost against the interval, and PFD over time.")

    @model_validator(mode="after")
    def _has_a_goal(self) -> Self:
        if self.target is None and self.costs is None:
            raise invalid("Give a target, costs or both.", "target")
        if self.target is None and self.costs and self.costs.multiple_failure is None:
            raise invalid(
                "Without a target, only this cost makes a test worth doing. State it.", "costs", "multiple_failure"
            )
        if self.demand is None:
            if self.target and self.target.mean_time_between_multiple_failures:
                raise invalid("A target for multiple failures needs the demands on the scheme. State them.", "demand")
            if self.costs and self.costs.multiple_failure:
                raise invalid("The cost of multiple failures needs the demands on the scheme. State them.", "demand")
        return self

    def to_question(self) -> Question:
        study, hours = self.to_study(unknown_interval=True), HOURS[self.time_unit]
        allowed = DEFAULT_PERIODS
        if self.allowed_intervals:
            allowed = tuple(Period.of_hours(interval * hours) for interval in sorted(set(self.allowed_intervals)))
        target = self.target.to_target(study.demand, hours) if self.target else None
        return Question(study, hours, target, self._to_costs(study), allowed).with_counted_failures()

    def _to_costs(self, study: Study) -> Costs | None:
        if self.costs is None:
            return None
        tests = (test for _, device in devices(study.scheme) for test in device.tests)
        if self.costs.test is None and any(is_unknown(test) and test.cost is None for test in tests):
            raise OutOfDomain("State the cost of a test: here, or as each test's `cost`.", ("costs", "test"))
        return Costs(self.costs.test or 0.0, self.costs.repair, self.costs.multiple_failure or 0.0)
