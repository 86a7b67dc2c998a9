"""Schemes as requests write them."""

import math
from collections import Counter
from typing import Annotated, Any, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.scheme import blocks as scheme
from app.engine.scheme.blocks import Study
from app.engine.scheme.device import Test
from app.engine.scheme.structure import structure_of
from app.engine.scheme.time_units import HOURS
from app.engine.scheme.voting import parse_voting
from app.schemas.common.devices import Device
from app.schemas.common.lives import (
    Demand,
)
from app.schemas.common.models import Input, TimedRequest, invalid, optional
from app.schemas.common.quantities import Duration, Label, Probability

MAX_DEVICES = 2000
MAX_VOTES = 5000
MAX_VOTE_DEPTH = 16


class BlockRef(Input):
    """The very same block as another, such as one valve that serves two loops."""

    ref: Label = Field(description="The `id` of that block.")

    def to_block(self, _: tuple[Test, ...] = ()) -> scheme.Ref:
        return scheme.Ref(self.ref)


class FixedChance(Input):
    """A block that is down with one chance at every instant: a certificate's figure, an operator, another layer."""

    id: Label | None = optional("Your label, any text.")
    pfd: Probability = Field(description="Its probability of failure on demand.")

    def to_block(self, _: tuple[Test, ...] = ()) -> scheme.Chance:
        return scheme.Chance(self.pfd, self.id)


class Vote(Input):
    """Works while K of its N blocks work."""

    id: Label | None = optional("Your label, any text.")
    voting: str = Field(description='How many blocks must work: "KooN", "all" or "any".')
    of: list["Block"] = Field(
        min_length=1, max_length=MAX_DEVICES, description="The blocks: devices, votes, fixed chances or refs."
    )
    beta: Probability | None = optional(
        "Share of the members' hazard that fails them all at once (0). "
        "They must be single copies, with constant rates or all with one life."
    )
    define: list["Block"] | None = optional(
        "On the top vote only: blocks that count only where a `ref` names them.", max_length=MAX_DEVICES + MAX_VOTES
    )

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
        members = tuple([member.to_block(default_tests) for member in self.of])
        defined = tuple([block.to_block(default_tests) for block in self.define or ()])
        return scheme.Vote(needed, members, self.id, self.beta, defined)


_TAGS: dict[type, str] = {Vote: "<vote>", BlockRef: "<ref>", FixedChance: "<chance>"}


def _block_tag(value: Any) -> str:
    """The kind of block that is meant, so that a faulty one is judged as that kind alone."""
    if not isinstance(value, dict):
        return _TAGS.get(type(value), "<device>")
    if "ref" in value:
        return "<ref>"
    if "of" in value:
        return "<vote>"
    if "life" in value:
        return "<device>"
    if "pfd" in value:
        return "<chance>"
    return "<vote>" if value.get("voting") in ("all", "any") or "define" in value else "<device>"


Block = Annotated[
    Annotated[Device, Tag("<device>")]
    | Annotated[Vote, Tag("<vote>")]
    | Annotated[FixedChance, Tag("<chance>")]
    | Annotated[BlockRef, Tag("<ref>")],
    Discriminator(_block_tag),
]
Vote.model_rebuild()


def to_scheme(block: Block, *, unknown_interval: bool = False) -> scheme.Block:
    """The engine's scheme, sound and within the limits on size.

    Tests may lack an interval only with `unknown_interval`.
    """
    converted = block.to_block((Test(math.nan),) if unknown_interval else ())
    if not isinstance(block, Device):
        _refuse_too_large(converted)
        structure_of(converted)  # refuses a faulty ref, define or beta
    if not unknown_interval:
        _refuse_unknown_intervals(converted)
    return converted


def _refuse_too_large(converted: scheme.Block) -> None:
    written = scheme.blocks(converted)
    kinds = Counter(type(block) for _, block in written)
    if len(written) - kinds[scheme.Vote] - kinds[scheme.Ref] > MAX_DEVICES:
        raise LimitExceeded(f"A scheme has at most {MAX_DEVICES} devices. Assess its parts apart.", ("scheme",))
    if kinds[scheme.Ref] and kinds[scheme.Vote] > MAX_VOTES:
        raise LimitExceeded(f"A scheme with refs has at most {MAX_VOTES} votes. Assess its parts apart.", ("scheme",))
    for path, block in written:
        if not isinstance(block, scheme.Vote) and path.count("of") > MAX_VOTE_DEPTH:
            raise LimitExceeded(
                f"Votes nest at most {MAX_VOTE_DEPTH} deep. Flatten the scheme, with `define` and `ref`.", path
            )


def _refuse_unknown_intervals(converted: scheme.Block) -> None:
    for path, device in scheme.devices(converted):
        for index, test in enumerate(device.tests):
            if math.isnan(test.interval):
                raise OutOfDomain(
                    "This test needs an interval. To have one found, use /v1/intervals.",
                    (*path, "tests", index, "interval"),
                )


def written_scheme(block: scheme.Block) -> Block:
    """An engine scheme in the form that a request accepts."""
    if isinstance(block, scheme.Ref):
        return BlockRef(ref=block.ref)
    if isinstance(block, scheme.Chance):
        return FixedChance(id=block.id, pfd=block.pfd)
    if isinstance(block, scheme.Vote):
        return Vote(
            id=block.id,
            voting={1: "any", len(block.of): "all"}.get(block.needed, f"{block.needed}oo{len(block.of)}"),
            of=[written_scheme(member) for member in block.of],
            beta=block.beta,
            define=[written_scheme(defined) for defined in block.define] or None,
        )
    return Device.of(block)


class StudyRequest(TimedRequest):
    """A scheme, the time to average over and the demands on it."""

    scheme: Block = Field(description="A device, a fixed chance, or a vote of blocks.")
    horizon: Duration | None = Field(
        default=None, description="Time to average over from today, in time_unit. Without it, the long run."
    )
    demand: Demand | None = Field(default=None, description="How often the scheme is called on.")

    def to_study(self, *, unknown_interval: bool = False) -> Study:
        converted = to_scheme(self.scheme, unknown_interval=unknown_interval)
        demand = self.demand.to_demand() if self.demand else None
        return Study(converted, self.horizon, demand, HOURS[self.time_unit])
