"""Demands lost by a pool in one state."""

from typing import Self

from pydantic import Field, model_validator

from app.engine.special.teletraffic.loss import MAX_DEVICES
from app.schemas.common.models import Input, Reply, invalid, with_example
from app.schemas.common.quantities import Count, Positive

HOLDING_RATIO = (
    "Mean holding time of a sound device / that of one that has failed unseen. Above 1, a failed device is soon free "
    "again, and draws more than its share of demands."
)


class PoolLossRequest(Input):
    """Devices that share a Poisson stream of demands, each of which takes a free device at random."""

    model_config = with_example({"in_service": 10, "hidden_failed": 2, "traffic": 5, "holding_ratio": 6})

    in_service: Count = Field(le=MAX_DEVICES, description="The devices that take demands, sound or not.")
    hidden_failed: Count = Field(default=0, description="How many of them have failed unseen.")
    traffic: Positive = Field(description="In erlangs: the rate of demands × a sound device's mean holding time.")
    holding_ratio: Positive | None = Field(default=None, description=f"{HOLDING_RATIO} Needed with hidden_failed.")

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.hidden_failed > self.in_service:
            raise invalid("Must be at most in_service, which includes these devices.", "hidden_failed")
        if self.hidden_failed and self.holding_ratio is None:
            raise invalid(
                "Give this when some devices have failed unseen; 1 if they are held as long.", "holding_ratio"
            )
        return self


class PoolLossReply(Reply):
    """What becomes of the demands."""

    blocked: float = Field(description="The share that find every device busy.")
    falsely_served: float = Field(description="The share taken by a device that has failed unseen.")
    served: float = Field(description="The share taken by a sound device.")
    inaccessibility: float = Field(description="The share lost: blocked or falsely served.")
