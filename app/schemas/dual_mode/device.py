"""What the requests and replies on a dual-mode device share."""

import math
from typing import Self

from pydantic import Field

from app.engine.lives import distributions as lives
from app.engine.replacement.dual_mode import DualMode, Means
from app.schemas.common.lives import DemandStream, Life
from app.schemas.common.models import Input, Output, TimedRequest
from app.schemas.common.quantities import Duration


class RenewingFailure(Input):
    """A failure that shows itself, upon which the whole device is renewed at once."""

    life: Life = Field(description="Time to a detected failure, whether or not the device is already defective.")


class DualModeDeviceRequest(TimedRequest):
    """A device with a hidden and a detected failure, which is never tested."""

    life: Life = Field(description="Time to a hidden failure.")
    detected: RenewingFailure = Field(description="The failure that shows itself and renews the device.")
    horizon: Duration | None = Field(
        default=None, description="Time to average over from new, in time_unit. Without it, the long run."
    )

    def to_device(self, replace_at_age: float | None = None) -> DualMode:
        return DualMode(_plainest(self.life), _plainest(self.detected.life), replace_at_age or math.inf)


def _plainest(written: Life) -> lives.Life:
    life = written.to_life()
    return lives.Exponential(rate) if (rate := lives.constant_rate(life)) else life


class DualModeIneffectivePeriods(Output):
    """The spells from a hidden failure to the next renewal."""

    rate: float = Field(description="Spells begun per time_unit.")
    mean_duration: float | None = Field(
        description="Time ineffective / spells begun, in time_unit. The horizon cuts the last spell short."
    )


class DualModeMeans(Output):
    """Means over time."""

    pfd_avg: float = Field(description="The proportion of time ineffective.")
    ineffective_periods: DualModeIneffectivePeriods = Field(description="How often and how long it is ineffective.")
    replacement_rate: float = Field(description="New devices needed per time_unit, not counting the first.")
    detected_failure_rate: float = Field(description="Of those, the ones per time_unit that a detected failure needs.")
    mean_time_between_multiple_failures: float | None = Field(
        description="Mean time between demands / pfd_avg, in time_unit. Null without a demand."
    )

    @classmethod
    def of_means(cls, means: Means, demand: DemandStream | None, **others: object) -> Self:
        failure_rate = demand.to_rate() * means.pfd_avg if demand else 0.0
        periods = DualModeIneffectivePeriods(
            rate=means.hidden_failure_rate, mean_duration=means.mean_ineffective_duration
        )
        between = 1 / failure_rate if failure_rate else None
        return cls.filled_from(
            means, ineffective_periods=periods, mean_time_between_multiple_failures=between, **others
        )
