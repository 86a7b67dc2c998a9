"""The mean loss of a monitored pool."""

import math
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.engine.lives.distributions import Family, constant_rate
from app.engine.special.teletraffic.inaccessibility import Inaccessibility, Pool, Status
from app.engine.special.teletraffic.loss import MAX_DEVICES
from app.engine.special.teletraffic.monitoring import MonitoredDevice, Timing
from app.schemas.common.lives import Life, RepairTime, to_repair_time
from app.schemas.common.models import Input, Output, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import (
    LARGEST,
    Duration,
    NonNegative,
    OpenProbability,
    Positive,
    PositiveCount,
    Probability,
    Rate,
)
from app.schemas.teletraffic.loss import HOLDING_RATIO
from app.units import TimeUnit

MAX_PROFILE_SLOTS = 1440

Traffic = Annotated[
    Annotated[Positive, Tag("<level>")]
    | Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_PROFILE_SLOTS), Tag("<profile>")],
    Discriminator(lambda value: "<profile>" if isinstance(value, list) else "<level>"),
]


class ContinuousMonitoring(Input):
    """A monitor that watches each device all the time."""

    coverage: Probability = Field(default=1, description="The share of failures that it finds at once.")
    false_finding_rate: Rate | None = Field(
        default=None,
        description="How often it isolates a sound device, per device and time_unit. The default is never.",
    )


class PeriodicMonitoring(Input):
    """Checks of each device, counted from its return to service."""

    interval: Duration | None = Field(
        default=None, description="The mean time between checks, in time_unit. Leave it out to find it from the target."
    )
    timing: Timing = Field(default="fixed", description="Checks are evenly spaced, or come as a Poisson stream.")
    detection: Annotated[Probability, Field(gt=0)] = Field(
        default=1, description="The chance that a check finds a hidden failure, anew at each check."
    )
    false_finding: Probability = Field(default=0, description="The chance that a check isolates a sound device.")


class PoolMonitoring(Input):
    """How failures are found. Any of the three may be combined."""

    continuous: ContinuousMonitoring | None = Field(default=None, description="A monitor that is always on.")
    periodic: PeriodicMonitoring | None = Field(default=None, description="Checks at intervals.")
    mean_time_to_reveal: Duration | None = Field(
        default=None, description="Mean time until a hidden failure shows anyway, as by complaints, in time_unit."
    )


class PoolTarget(Input):
    """What can be tolerated."""

    inaccessibility: OpenProbability = Field(
        le=0.999, description="The greatest share of demands lost, congestion included."
    )


class InaccessibilityRequest(TimedRequest):
    """A pool of identical devices that fail, are found, and are isolated until repaired."""

    model_config = with_example(
        {
            "time_unit": "hour",
            "devices": 20,
            "life": {"mtbf": "2 years"},
            "repair_time": 8,
            "traffic": [1, 1, 4, 9, 8, 9, 6, 3],
            "holding_ratio": 6,
            "monitoring": {
                "continuous": {"coverage": 0.8},
                "periodic": {"detection": 0.9, "false_finding": 0.01},
            },
            "target": {"inaccessibility": 0.002},
        }
    )

    devices: PositiveCount = Field(le=MAX_DEVICES, description="The number of devices in the pool.")
    life: Life = Field(description="A device's time to failure. It must not age.")
    repair_time: RepairTime = Field(description="How long a device is isolated, in time_unit. Only its mean matters.")
    traffic: Traffic = Field(description="In erlangs: one level, or a list for the equally long slots of a day.")
    holding_ratio: Positive = Field(description=HOLDING_RATIO)
    monitoring: PoolMonitoring = Field(description="How failures are found.")
    target: PoolTarget | None = Field(
        default=None, description="Find the interval that meets this, or judge the given."
    )

    @model_validator(mode="after")
    def _answerable(self) -> Self:
        monitoring = self.monitoring
        if constant_rate(self.life.to_life()) is None:
            raise invalid('This model needs a constant failure rate. Give {"mtbf": …} or {"rate": …}.', "life")
        if self._mean_repair_time() > LARGEST:
            raise invalid(f"Its mean must be at most {LARGEST:g}.", "repair_time")
        if isinstance(self.traffic, list) and not any(self.traffic):
            raise invalid("At least one slot must have traffic.", "traffic")
        if monitoring.periodic and monitoring.periodic.interval is None and self.target is None:
            raise invalid("Give the interval, or a target to find it from.", "monitoring", "periodic", "interval")
        finds_all = monitoring.continuous is not None and monitoring.continuous.coverage == 1
        if not (finds_all or monitoring.periodic or monitoring.mean_time_to_reveal):
            raise invalid(
                "Some failures would never be found, so in the long run every device is failed. "
                "Add periodic checks or a mean_time_to_reveal.",
                "monitoring",
            )
        return self

    def to_pool(self) -> Pool:
        return Pool(
            self.devices, self.traffic if isinstance(self.traffic, list) else [self.traffic], self.holding_ratio
        )

    def to_device(self) -> MonitoredDevice:
        continuous = self.monitoring.continuous or ContinuousMonitoring(coverage=0)
        periodic = self.monitoring.periodic or PeriodicMonitoring()
        failure_rate = constant_rate(self.life.to_life())
        assert failure_rate is not None
        return MonitoredDevice(
            failure_rate=failure_rate,
            repair_time=self._mean_repair_time(),
            coverage=continuous.coverage,
            false_finding_rate=continuous.false_finding_rate or 0.0,
            reveal_rate=1 / (self.monitoring.mean_time_to_reveal or math.inf),
            detection=periodic.detection,
            false_finding=periodic.false_finding,
            timing=periodic.timing,
        )

    def to_interval(self) -> float | None:
        """Infinite for no checks, and None for an interval that is to be found."""
        return self.monitoring.periodic.interval if self.monitoring.periodic else math.inf

    def _mean_repair_time(self) -> float:
        repair_time = to_repair_time(self.repair_time)
        return repair_time.mean if isinstance(repair_time, Family) else repair_time


class DeviceStates(Output):
    """A figure for each state of a device."""

    sound: float = Field(description="Working and in service.")
    hidden_failed: float = Field(description="Failed unseen, and still taking demands.")
    isolated: float = Field(description="Out of service for repair, rightly or not.")


class InaccessibilityReply(TimedReply):
    """The long-run shares of all demands that are lost."""

    status: Status = Field(
        description="Of the search for an interval; `ok` without one. If `unachievable`, the figures are at the best."
    )
    interval: float | None = Field(
        description="The time between checks that the figures are for, in time_unit. Null for no checks."
    )
    meets_target: bool | None = Field(description="Null without a target.")
    inaccessibility: float = Field(description="The share lost: blocked or falsely served.")
    blocked: float = Field(description="The share that find every device busy or isolated.")
    falsely_served: float = Field(description="The share taken by a device that has failed unseen.")
    in_failure_states: float = Field(description="The share lost while some device is not sound: Sutorikhin's figure.")
    without_failures: float = Field(description="The share that would be blocked if no device ever failed.")
    state_times: DeviceStates = Field(description="Mean times from one return to service to the next, in time_unit.")
    state_shares: DeviceStates = Field(description="A device's shares of time.")

    @classmethod
    def of(cls, found: Inaccessibility, time_unit: TimeUnit) -> Self:
        return cls.filled_from(
            found.loss,
            method="multinomial_states",
            warnings=found.caveats,
            time_unit=time_unit,
            status=found.status,
            interval=found.interval if math.isfinite(found.interval) else None,
            meets_target=found.meets_target,
            state_times=found.times,
            state_shares=found.times.shares(),
        )
