"""The request and reply on how far a dual-mode device falls short."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from app.engine.replacement.dual_mode_figures import DualModeFigures
from app.engine.replacement.failure_counts import SMALLEST_CHANCE
from app.engine.scheme.device import SAME_INTERVAL
from app.schemas.common.lives import DemandStream
from app.schemas.common.models import TimedReply, invalid, with_example
from app.schemas.common.quantities import Count, Duration, DurationOrZero
from app.schemas.dual_mode.device import DualModeDeviceRequest, DualModeMeans

MAX_COUNT = 100
MAX_TIMES = 10_000
_DEFAULT_TIMES = 21

_COUNTS = f"0, 1, … max_count %s failures within the horizon. A chance below {SMALLEST_CHANCE:g} may be given as 0."


class DualModeRequest(DualModeDeviceRequest):
    """An untested device that is renewed by a detected failure, or on reaching an age."""

    model_config = with_example(
        {
            "time_unit": "year",
            "life": {"distribution": "weibull", "shape": 2, "scale": 3},
            "detected": {"life": {"rate": 0.25}},
            "replace_at_age": 1.5,
            "horizon": 4,
            "max_count": 3,
        }
    )

    replace_at_age: Duration | None = Field(
        default=None, description="The device is also renewed on reaching this age, in time_unit."
    )
    max_count: Count = Field(default=10, le=MAX_COUNT, description="The most failures whose chance is given.")
    times: list[DurationOrZero] | None = Field(
        default=None,
        max_length=MAX_TIMES,
        description="When to give the share defective, in time_unit from new, up to the horizon. "
        f"The default is {_DEFAULT_TIMES} even points from 0 to the horizon.",
    )
    demand: DemandStream | None = Field(default=None, description="How often the device is called on.")

    @model_validator(mode="after")
    def _times_within_horizon(self) -> Self:
        if self.horizon is None:
            if self.times:
                raise invalid("Figures over time need a horizon that reaches the last of `times`.", "horizon")
            return self
        for index, time in enumerate(self.times or ()):
            if time > self.horizon * (1 + SAME_INTERVAL):
                raise invalid("This time is past the horizon. Lengthen the horizon.", "times", index)
        return self

    @property
    def curve_times(self) -> list[float]:
        if self.times is None and self.horizon is not None:
            return list(np.linspace(0, self.horizon, _DEFAULT_TIMES).tolist())
        return self.times or []


class DualModeReply(DualModeMeans, TimedReply):
    """The means are over the horizon, or the long run without one; then the figures that need a horizon are null."""

    defective_long_run: float = Field(description="The share of devices that are defective in the long run.")
    long_run: DualModeMeans = Field(description="The means in the long run, whatever the horizon.")
    times: list[float] = Field(description="The times at which `defective` is given, in time_unit.")
    defective: list[float | None] = Field(
        description="The share defective at each of `times`; at a replacement by age, the share just before it."
    )
    defective_at_horizon: float | None = Field(description="The share defective as the horizon is reached.")
    expected_renewals: float | None = Field(description="New devices needed before the horizon, besides the first.")
    expected_hidden_failures: float | None = Field(description="The mean number of hidden failures in the horizon.")
    expected_detected_failures: float | None = Field(description="The mean number of detected failures in the horizon.")
    hidden_failure_counts: list[float] | None = Field(description="The chance of " + _COUNTS % "hidden")
    detected_failure_counts: list[float] | None = Field(description="The chance of " + _COUNTS % "detected")

    @classmethod
    def of(cls, found: DualModeFigures, times: list[float], request: DualModeRequest) -> Self:
        means, horizon = found.means, request.horizon
        return cls.of_means(
            means,
            request.demand,
            method="renewal_equation" if horizon else "renewal_reward",
            time_unit=request.time_unit,
            warnings=found.caveats,
            defective_long_run=found.long_run.pfd_avg,
            long_run=DualModeMeans.of_means(found.long_run, request.demand),
            times=times,
            defective=found.defective,
            defective_at_horizon=found.defective_at_horizon,
            expected_renewals=horizon and horizon * means.replacement_rate,
            expected_hidden_failures=horizon and horizon * means.hidden_failure_rate,
            expected_detected_failures=horizon and horizon * means.detected_failure_rate,
            hidden_failure_counts=found.hidden_counts,
            detected_failure_counts=found.detected_counts,
        )
