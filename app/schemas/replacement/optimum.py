"""Requests and replies on the cost of periodic replacement."""

from dataclasses import asdict
from typing import Literal, Self

from pydantic import Field

from app.engine.replacement.periodic.costs import Optimum
from app.engine.replacement.periodic.durability import Design, Price
from app.schemas.common.lives import DemandStream, Life, written_life
from app.schemas.common.models import Input, TimedReply, TimedRequest, with_example
from app.schemas.common.quantities import NonNegative, OpenProbability, Positive
from app.schemas.replacement.shapes import UnscaledLifeRequest
from app.units import TimeUnit


class ReplacementPolicyReply(TimedReply):
    """The figures of the cheapest policy, which are null if there is none."""

    status: Literal["ok", "no_optimum"] = Field(
        description="`no_optimum` if the cost has no minimum; a warning says why."
    )
    interval: float | None = Field(default=None, description="Time between replacements, in time_unit.")
    cost_rate: float | None = Field(
        default=None, description="Cost per time_unit, charging at most one multiple failure an interval."
    )
    cost_rate_every_demand: float | None = Field(
        default=None, description="Cost per time_unit at that interval if every demand on a failed device is charged."
    )
    pfd_avg: float | None = Field(default=None, description="The proportion of time ineffective.")
    multiple_failure_probability: float | None = Field(
        default=None, description="The chance that a demand meets a failed device within one interval."
    )


class PeriodicReplacementCosts(Input):
    """Costs, in any one currency."""

    device: Positive = Field(description="Cost of one replacement.")
    multiple_failure: Positive = Field(description="Cost of a demand that meets a failed device.")


class ReplacementOptimumRequest(TimedRequest):
    """A device that fails unseen, the demands on it and what each costs."""

    model_config = with_example(
        {
            "time_unit": "year",
            "life": {"mtbf": 10},
            "demand": {"rate": 0.1},
            "costs": {"device": 400, "multiple_failure": 100_000},
        }
    )

    life: Life = Field(description="Time to a hidden failure.")
    demand: DemandStream = Field(description="How often the device is called on.")
    costs: PeriodicReplacementCosts = Field(description="What a device and a multiple failure cost.")


class ReplacementOptimumReply(ReplacementPolicyReply):
    """The cheapest replacement interval, and the limit on the device's cost for there to be one."""

    cost_ratio: float = Field(description="The cost of a device over that of a multiple failure.")
    critical_cost_ratio: float = Field(description="The cost has a minimum only where cost_ratio is below this.")
    critical_interval: float = Field(description="The cheapest interval as cost_ratio nears that limit, in time_unit.")

    @classmethod
    def of(cls, found: Optimum, request: ReplacementOptimumRequest) -> Self:
        return cls.filled_from(
            found,
            method="powell_cost_model",
            time_unit=request.time_unit,
            warnings=found.caveats,
            status="ok" if found.policy else "no_optimum",
            cost_ratio=request.costs.device / request.costs.multiple_failure,
            **(asdict(found.policy) if found.policy else {}),
        )


class DevicePrice(Input):
    """A device costs fixed + coefficient × rate^−exponent, where rate is 1 / its mean life in time_unit."""

    fixed: NonNegative = Field(default=0.0, description="The part of the cost that does not depend on durability.")
    coefficient: NonNegative = Field(description="The further cost of a device whose mean life is one time_unit.")
    exponent: float = Field(ge=0, le=100, description="The power of the mean life with which that cost grows.")

    def to_price(self) -> Price:
        return Price(self.fixed, self.coefficient, self.exponent)


class DurabilityCosts(Input):
    """Costs, in any one currency."""

    device: DevicePrice = Field(description="How the cost of one replacement grows with the device's durability.")
    multiple_failure: Positive = Field(description="Cost of a demand that meets a failed device.")


class DurabilityDesignRequest(UnscaledLifeRequest):
    """The protection required, and the price of durability."""

    model_config = with_example(
        {
            "time_unit": "year",
            "benefit": 0.95,
            "demand": {"rate": 0.1},
            "costs": {"multiple_failure": 10_000, "device": {"fixed": 50, "coefficient": 2, "exponent": 2}},
        }
    )

    benefit: OpenProbability = Field(description="The proportion of time for which the device must be effective.")
    demand: DemandStream = Field(description="How often the device is called on.")
    costs: DurabilityCosts = Field(description="What a device and a multiple failure cost.")


class DurabilityDesignReply(ReplacementPolicyReply):
    """The device to buy, and how often to replace it."""

    failure_rate: float | None = Field(description="1 / the mean life of that device, per time_unit.")
    life: Life | None = Field(description="Its life, in a form that a request accepts.")
    device_cost: float | None = Field(description="What it costs.")
    interval_to_mean_life: float = Field(
        description="Any device gives the benefit if replaced at this × its mean life."
    )

    @classmethod
    def of(cls, found: Design, time_unit: TimeUnit) -> Self:
        choice = found.choice
        return cls.filled_from(
            found,
            method="powell_cost_model",
            time_unit=time_unit,
            warnings=found.caveats,
            status="ok" if choice else "no_optimum",
            failure_rate=1 / choice.life.mean if choice else None,
            life=written_life(choice.life) if choice else None,
            device_cost=choice.device_cost if choice else None,
            **(asdict(choice.policy) if choice else {}),
        )
