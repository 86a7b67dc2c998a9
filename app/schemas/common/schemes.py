"""Schemes as requests write them."""

import math
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.scheme import blocks as scheme
from app.engine.scheme.blocks import Study
from app.engine.scheme.device import Test
from app.engine.scheme.voting import parse_voting
from app.schemas.common.devices import Device
from app.schemas.common.lives import (
    Demand,
    is_none,
)
from app.schemas.common.models import Input, TimedRequest, invalid
from app.schemas.common.quantities import Duration, Label

MAX_DEVICES = 2000
MAX_VOTE_DEPTH = 16


class Vote(Input):
    """Works while K of its N blocks work."""

    id: Label | None = Field(default=None, exclude_if=is_none, description="Your label, any text.")
    voting: str = Field(description='How many blocks must work: "KooN", "all" or "any".')
    of: list["Block"] = Field(min_length=1, max_length=MAX_DEVICES, description="The blocks: devices or votes.")

    @model_validator(mode="after")
    def _voting_counts_the_blocks(self) -> Self:
        if self.voting not in ("all", "any"):
            try:
                fitted = parse_voting(self.voting)[1]
            except ValueError as error:
                raise invalid(f'{error} A vote also takes "all" or "any".', "voting") from None
            if fitted != len(self.of):
                raise invalid(f"The voting counts {fitted} blocks, but `of` lists {len(self.of)}.", "voting")
        return self

    def to_block(self, default_tests: tuple[Test, ...] = ()) -> scheme.Vote:
        needed = {"all": len(self.of), "any": 1}.get(self.voting) or parse_voting(self.voting)[0]
        return scheme.Vote(needed, tuple(member.to_block(default_tests) for member in self.of), self.id)


def _block_tag(value: Any) -> str:
    if isinstance(value, dict):
        is_vote = "of" in value or ("life" not in value and value.get("voting") in ("all", "any"))
        return "<vote>" if is_vote else "<device>"
    return "<vote>" if isinstance(value, Vote) else "<device>"


Block = Annotated[Annotated[Device, Tag("<device>")] | Annotated[Vote, Tag("<vote>")], Discriminator(_block_tag)]
Vote.model_rebuild()


def to_scheme(block: Block, *, unknown_interval: bool = False) -> scheme.Block:
    """The engine's scheme, within the limits on size. Tests may lack an interval only with `unknown_interval`."""
    converted = block.to_block((Test(math.nan),) if unknown_interval else ())
    devices = scheme.devices(converted)
    if len(devices) > MAX_DEVICES:
        raise LimitExceeded(f"A scheme has at most {MAX_DEVICES} devices. Assess its parts apart.", ("scheme",))
    for path, device in devices:
        if path.count("of") > MAX_VOTE_DEPTH:
            raise LimitExceeded(f"Votes nest at most {MAX_VOTE_DEPTH} deep. Flatten the scheme.", path)
        for index, test in enumerate(device.tests):
            if math.isnan(test.interval) and not unknown_interval:
                raise OutOfDomain(
                    "This test needs an interval. To have one found, use /v1/intervals.",
                    (*path, "tests", index, "interval"),
                )
    return converted


def written_scheme(block: scheme.Block) -> Block:
    """An engine scheme in the form that a request accepts."""
    if isinstance(block, scheme.Vote):
        voting = {1: "any", len(block.of): "all"}.get(block.needed, f"{block.needed}oo{len(block.of)}")
        return Vote(id=block.id, voting=voting, of=[written_scheme(member) for member in block.of])
    return Device.of(block)


class StudyRequest(TimedRequest):
    """A scheme, the time to average over and the demands on it."""

    scheme: Block = Field(description="A device, or a vote of blocks.")
    horizon: Duration | None = Field(
        default=None, description="Time to average over from new, in time_unit. Without it, the long run."
    )
    demand: Demand | None = Field(default=None, description="How often the scheme is called on.")

    def to_study(self, *, unknown_interval: bool = False) -> Study:
        converted = to_scheme(self.scheme, unknown_interval=unknown_interval)
        return Study(converted, self.horizon, self.demand.to_demand() if self.demand else None)
