"""Requests and replies on the deficiency of periodic replacement, and on lives of equal quality."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import Field

from app.engine.lives import distributions as lives
from app.engine.lives.logarithms import late_failure_chances
from app.engine.replacement.periodic.deficiency import Deficiency, deficiency
from app.schemas.common.lives import DemandStream, DistributionName, Life, written_life
from app.schemas.common.models import Output, ReplyWarning, TimedReply, TimedRequest, with_example
from app.schemas.common.quantities import Duration, DurationOrZero
from app.schemas.replacement.shapes import UnscaledLifeRequest

MAX_DURATIONS = 1000
_DEFAULT_DURATIONS = 21


class DeficiencyRequest(TimedRequest):
    """A device that fails unseen and is replaced at a fixed interval."""

    model_config = with_example({"time_unit": "year", "life": {"rate": 0.5}, "interval": 1, "durations": [0.25, 0.5]})

    life: Life = Field(description="Time to a hidden failure.")
    interval: Duration = Field(description="Time between replacements, in time_unit.")
    durations: list[DurationOrZero] | None = Field(
        default=None,
        max_length=MAX_DURATIONS,
        description="Where to give the distribution of ineffective periods, in time_unit. "
        f"The default is {_DEFAULT_DURATIONS} even points from 0 to the interval.",
    )
    demand: DemandStream | None = Field(default=None, description="How often the device is called on.")


class ReplacementIneffectivePeriods(Output):
    """The spells from a hidden failure to the next replacement."""

    rate: float = Field(description="Spells per time_unit.")
    mean_duration: float = Field(description="Their mean length, in time_unit.")
    durations: list[float] = Field(description="The lengths at which duration_cdf is given, in time_unit.")
    duration_cdf: list[float] = Field(description="The chance that a spell is no longer than each of `durations`.")


class DeficiencyReply(TimedReply):
    """How far the device falls short of constant protection."""

    pfd_avg: float = Field(description="The proportion of time ineffective.")
    pfd_max: float = Field(description="The chance of being failed just before a replacement.")
    availability: float = Field(description="The proportion of time effective: Powell's benefit.")
    ineffective_periods: ReplacementIneffectivePeriods = Field(description="How often and how long it is ineffective.")
    mean_failure_time: float = Field(description="Mean age at failure of those that fail in service, in time_unit.")
    replacement_rate: float = Field(description="New devices needed per time_unit.")
    mean_time_between_multiple_failures: float | None = Field(
        description="Mean time between demands / pfd_avg, in time_unit. Null without a demand."
    )

    @classmethod
    def of(cls, found: Deficiency, request: DeficiencyRequest) -> Self:
        durations = request.durations
        if durations is None:
            durations = np.linspace(0, request.interval, _DEFAULT_DURATIONS).tolist()
        failure_rate = request.demand.to_rate() * found.pfd_avg if request.demand else 0.0
        return cls.filled_from(
            found,
            method="quadrature",
            time_unit=request.time_unit,
            pfd_max=found.failure_probability,
            ineffective_periods=ReplacementIneffectivePeriods(
                rate=found.failure_probability / request.interval,
                mean_duration=found.mean_ineffective_duration,
                durations=durations,
                duration_cdf=late_failure_chances(request.life.to_life(), request.interval, durations),
            ),
            replacement_rate=1 / request.interval,
            mean_time_between_multiple_failures=1 / failure_rate if failure_rate else None,
        )


class EquivalentLifeRequest(UnscaledLifeRequest):
    """A life, and the distribution and shape of the one to match with it."""

    model_config = with_example(
        {"time_unit": "year", "life": {"rate": 0.5}, "interval": 1, "distribution": "gamma", "shape": 3}
    )

    distribution: DistributionName = Field(description="The distribution of the life sought.")
    life: Life = Field(description="The life to match.")
    interval: Duration = Field(description="Time between replacements, in time_unit.")


class EquivalentLifeReply(TimedReply):
    """The life of equal quality. It may protect far better or worse: compare the two values of the mean PFD."""

    status: Literal["ok", "unachievable"] = Field(description="`unachievable` if no life of that shape matches.")
    life: Life | None = Field(description="The matching life, in a form that a request accepts.")
    mean_failure_time: float = Field(description="Mean age at failure of those that fail in service, in time_unit.")
    pfd_avg: float | None = Field(description="The proportion of time ineffective with the matching life.")
    pfd_avg_given: float = Field(description="The proportion of time ineffective with the life in the request.")

    @classmethod
    def of(cls, match: lives.Life | None, request: EquivalentLifeRequest) -> Self:
        given = deficiency(request.life.to_life(), request.interval)
        warnings = []
        if match is None:
            least = given.mean_failure_time / given.mean_ineffective_duration
            detail = (
                f"At any scale, such a life fails earlier in the interval than the mean of "
                f"{given.mean_failure_time:.4g}. Use a weibull or gamma shape above {math.ceil(least * 1e3) / 1e3:g}."
            )
            warnings.append(ReplyWarning(code="shape_too_low", detail=detail))
        return cls(
            method="equal_mean_failure_time",
            time_unit=request.time_unit,
            warnings=warnings,
            status="ok" if match else "unachievable",
            life=written_life(match) if match else None,
            mean_failure_time=given.mean_failure_time,
            pfd_avg=deficiency(match, request.interval).pfd_avg if match else None,
            pfd_avg_given=given.pfd_avg,
        )
