"""The overload that follows an outage."""

from typing import Literal, Self

from pydantic import Field, model_validator

from app.engine.special.teletraffic.retrial_chain import RetrialChain
from app.schemas.common.models import Output, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Duration, DurationOrZero, Positive, PositiveCount, Probability

MAX_RETRIAL_DEVICES = 500
# Rates further apart than this would cost the steady state its digits.
_WIDEST_RATIO = 1e6


class OverloadRequest(TimedRequest):
    """A pool that comes back from a total outage, during which lost demands became sources of repeated attempts."""

    model_config = with_example(
        {
            "time_unit": "hour",
            "devices": 20,
            "traffic": 12,
            "holding_time": "3 min",
            "retrial_time": "2 min",
            "patience": "20 min",
            "unanswered": 0.1,
            "outage": "30 min",
            "loss_limit": 0.05,
        }
    )

    devices: PositiveCount = Field(le=MAX_RETRIAL_DEVICES, description="The number of devices in the pool.")
    traffic: Positive = Field(le=1e6, description="In erlangs: the rate of first attempts × holding_time.")
    holding_time: Duration = Field(description="The mean time that a demand holds a device, in time_unit.")
    retrial_time: Duration = Field(description="The mean time between one source's attempts, in time_unit.")
    patience: Duration | None = Field(
        default=None, description="The mean time until a source gives up, in time_unit. The default is never."
    )
    unanswered: Probability = Field(
        default=0, le=0.999, description="The chance that an attempt fails although a device is free."
    )
    outage: DurationOrZero = Field(description="How long the whole pool was down, in time_unit.")
    loss_limit: Probability = Field(
        json_schema_extra={"minimum": 1e-6}, description="The tolerable chance that every device is busy."
    )

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        if not 1e-6 <= self.loss_limit <= 1 - 1e-6:
            raise invalid("Must lie between 0.000001 and 0.999999.", "loss_limit")
        for name, time in (("retrial_time", self.retrial_time), ("patience", self.patience)):
            if time is not None and not 1 / _WIDEST_RATIO <= time / self.holding_time <= _WIDEST_RATIO:
                raise invalid(f"Must be within a factor of {_WIDEST_RATIO:g} of holding_time. Check the units.", name)
        return self

    def to_chain(self) -> RetrialChain:
        give_up_rate = self.holding_time / self.patience if self.patience else 0.0
        retrial_rate = self.holding_time / self.retrial_time
        return RetrialChain(self.devices, self.traffic, retrial_rate, give_up_rate, self.unanswered)


class OverloadCurvePoint(Output):
    """The loss at one time."""

    time: float = Field(description="Since the outage ended, in time_unit.")
    loss: float = Field(description="The chance that every device is busy.")


class OverloadReply(TimedReply):
    """The course of the loss, which is the chance that a first attempt finds every device busy."""

    status: Literal["ok", "no_overload", "never_recovers"] = Field(
        description="`no_overload` if the loss never passes the limit; `never_recovers` if even the steady loss does."
    )
    overload_time: float | None = Field(
        description="From the outage's end until the loss is back within the limit for good, in time_unit. "
        "Null if it never is."
    )
    overload_start: float | None = Field(
        description="From the outage's end until the loss first passes the limit, in time_unit. Null unless ok."
    )
    down_time: float | None = Field(description="The outage plus overload_time, in time_unit.")
    peak_loss: float | None = Field(description="The greatest loss. Null unless ok.")
    steady_loss: float = Field(description="The loss long after any outage.")
    steady_sources: float = Field(description="The mean number of sources waiting to try again, at such a time.")
    sources_at_restoration: float = Field(description="Their mean number when the outage ends.")
    truncation_error: float = Field(
        description="The chance of the states left out of the chain. No loss is understated by more."
    )
    curve: list[OverloadCurvePoint] = Field(description="The loss at even steps of time. Empty if it never recovers.")
