"""Unequal test times for an ageing device."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field

from app.engine.caveats import Caveat
from app.engine.lives.distributions import constant_rate
from app.engine.replacement.inspection.schedule import (
    LEAST_LISTED,
    LISTED_SURVIVAL,
    MAX_TIMES,
    Schedules,
)
from app.schemas.common.lives import Life
from app.schemas.common.models import Input, Output, TimedReply, TimedRequest, with_example
from app.schemas.common.quantities import Positive, PositiveCount


class InspectionTimesCosts(Input):
    """Costs, in any one currency."""

    test: Positive = Field(description="Cost of one test.")
    per_time_ineffective: Positive = Field(
        description="Cost per time_unit spent failed: the demand rate × the cost of a multiple failure."
    )


class InspectionTimesRequest(TimedRequest):
    """A device that is new at time 0, and is tested until it is found failed."""

    model_config = with_example(
        {
            "time_unit": "year",
            "life": {"distribution": "weibull", "shape": 2.5, "scale": 12},
            "costs": {"test": 200, "per_time_ineffective": 5000},
            "count": 12,
        }
    )

    life: Life = Field(description="Time to a hidden failure.")
    costs: InspectionTimesCosts = Field(description="What a test and the time ineffective cost.")
    count: Annotated[PositiveCount, Field(le=MAX_TIMES)] | None = Field(
        default=None,
        description=f"How many times to list. The default is {LEAST_LISTED} to {MAX_TIMES}: "
        f"until the chance of still working is below {LISTED_SURVIVAL:g}.",
    )


class EqualSpacing(Output):
    """The cheapest schedule with one interval."""

    interval: float = Field(description="Time between tests, in time_unit.")
    expected_cost: float = Field(description="Expected cost from new until the failure is found.")
    expected_tests: float = Field(description="Expected tests, with the one that finds the failure.")
    expected_time_ineffective: float = Field(description="Expected time from failure to finding, in time_unit.")
    pfd_avg: float = Field(description="Long-run proportion of time ineffective, if each finding renews the device.")


class InspectionTimesReply(TimedReply):
    """The cheapest test times. The expectations are those of the whole sequence, however few times are listed."""

    times: list[float] = Field(description="The device's age at each test, in time_unit.")
    intervals: list[float] = Field(description="The time from the test before, or from new, in time_unit.")
    survival: list[float] = Field(description="The chance that the device is still working at each test.")
    expected_cost: float = Field(description="Expected cost from new until the failure is found.")
    expected_tests: float = Field(description="Expected tests, with the one that finds the failure.")
    expected_time_ineffective: float = Field(description="Expected time from failure to finding, in time_unit.")
    pfd_avg: float = Field(description="Long-run proportion of time ineffective, if each finding renews the device.")
    equal_spacing: EqualSpacing = Field(description="The best that one interval can do.")
    saving: float = Field(description="The share of the cost of equal spacing that these times save.")

    @classmethod
    def of(cls, found: Schedules, caveats: list[Caveat], request: InspectionTimesRequest) -> Self:
        life, costs = request.life.to_life(), request.costs
        unequal, equal = (
            {
                "expected_cost": costs.test * outcome.tests + costs.per_time_ineffective * outcome.time_ineffective,
                "expected_tests": outcome.tests,
                "expected_time_ineffective": outcome.time_ineffective,
                "pfd_avg": outcome.pfd_avg(life),
            }
            for outcome in (found.unequal, found.equal)
        )
        return cls(
            method="closed_form" if constant_rate(life) else "barlow_proschan",
            time_unit=request.time_unit,
            warnings=caveats,
            times=found.times.tolist(),
            intervals=np.diff(found.times, prepend=0.0).tolist(),
            survival=life.sf(found.times).tolist(),
            equal_spacing=EqualSpacing(interval=found.interval, **equal),
            saving=max(1 - unequal["expected_cost"] / equal["expected_cost"], 0.0),
            **unequal,
        )
