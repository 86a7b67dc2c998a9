"""Schemes as requests write them."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.scheme import blocks as scheme
from app.engine.scheme.blocks import MAX_COPIES, Study
from app.schemas.common.lives import (
    Demand,
    Life,
    RepairTime,
    is_none,
    to_repair_time,
    written_life,
    written_repair_time,
)
from app.schemas.common.models import Input, TimedRequest, invalid
from app.schemas.common.quantities import Duration, DurationOrZero, Label, NonNegative, Probability

MAX_DEVICES = 2000
MAX_TESTS_PER_DEVICE = 12
MAX_VOTE_DEPTH = 16

_K_OUT_OF_N = re.compile(r"(\d{1,6})oo(\d{1,6})", re.ASCII | re.IGNORECASE)


def parse_voting(text: str) -> tuple[int, int]:
    """K and N of "KooN"; ValueError says what is wrong."""
    if not (match := _K_OUT_OF_N.fullmatch(text)):
        raise ValueError('Write the voting as "KooN", such as "2oo3" where 2 of 3 must work.')
    needed, fitted = int(match[1]), int(match[2])
    if not 1 <= needed <= fitted:
        raise ValueError(f"{needed} of {fitted} cannot be needed to work: in KooN, K runs from 1 to N.")
    return needed, fitted


def _device_voting(text: str) -> str:
    if parse_voting(text)[1] > MAX_COPIES:
        raise ValueError(f"A device has at most {MAX_COPIES} copies.")
    return text


Shift = Annotated[float, Field(ge=0, le=1)]
Stagger = Annotated[
    Annotated[Literal["even"], Tag("<even>")] | Annotated[list[Shift], Tag("<shifts>")],
    Discriminator(lambda value: "<shifts>" if isinstance(value, list) else "<even>"),
]


class SchemeTest(Input):
    """A periodic test of every copy of a device."""

    interval: Duration | None = Field(
        default=None,
        exclude_if=is_none,
        description="Time between tests, in time_unit. Only /v1/intervals lets it be left out, as the unknown.",
    )
    phase: Shift = Field(default=0.0, description="Share of the interval by which the tests are shifted.")
    coverage: Probability = Field(default=1.0, description="Share of the hazard that the test can reveal.")
    detection: Probability = Field(default=1.0, description="Chance that it finds a covered failure, anew each time.")
    duration: DurationOrZero = Field(
        default=0.0, description="Time that the copy is out of service from the test's start, in time_unit."
    )
    left_disabled: Probability = Field(
        default=0.0, description="Chance that the test leaves the copy disabled until this same test is next done."
    )
    renews: bool = Field(default=False, description="A perfect test that also renews the whole copy: an overhaul.")
    cost: NonNegative | None = Field(
        default=None, exclude_if=is_none, description="Cost per copy tested. The default is `costs.test`."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("coverage", "detection"):
            if self.renews and getattr(self, name) < 1:
                raise invalid(
                    f"A test that renews is perfect. Leave out {name}, or make the overhaul a second test.", name
                )
        if self.interval is not None and self.duration >= self.interval:
            raise invalid(
                "The test lasts its whole interval, so the copy is never in service. Check the units.", "duration"
            )
        return self

    def to_test(self) -> scheme.Test:
        """An unknown interval is NaN in the engine."""
        return scheme.Test(
            interval=math.nan if self.interval is None else self.interval,
            phase=self.phase,
            coverage=self.coverage,
            detection=self.detection,
            duration=self.duration,
            left_disabled=self.left_disabled,
            renews=self.renews,
            cost=self.cost,
        )


class DetectedFailure(Input):
    """A failure that shows itself, and is ineffective only while in repair."""

    life: Life = Field(description="Time to a detected failure.")
    repair_time: RepairTime = Field(default=0.0, description="A duration in time_unit, or a life for a random time.")
    beta: Probability = Field(default=0.0, description="Share of this hazard that fails all copies at once.")
    renews_device: bool = Field(default=False, description="The end of the repair renews the whole copy.")

    @classmethod
    def of(cls, detected: scheme.Detected) -> Self:
        life, repair_time = written_life(detected.life), written_repair_time(detected.repair_time)
        return cls(life=life, repair_time=repair_time, beta=detected.beta, renews_device=detected.renews_device)

    def to_detected(self) -> scheme.Detected:
        return scheme.Detected(self.life.to_life(), to_repair_time(self.repair_time), self.beta, self.renews_device)


class Device(Input):
    """N identical copies, of which K must work."""

    id: Label | None = Field(default=None, exclude_if=is_none, description="Your label, any text.")
    voting: Annotated[str, AfterValidator(_device_voting)] = Field(
        default="1oo1", description='"KooN": K of the N copies must work.'
    )
    life: Life = Field(description="Time to a hidden failure.")
    tests: list[SchemeTest] | None = Field(
        default=None,
        max_length=MAX_TESTS_PER_DEVICE,
        exclude_if=is_none,
        description="The periodic tests. Left out, there are none, except that /v1/intervals assumes one perfect test.",
    )
    repair_time: RepairTime = Field(
        default=0.0,
        description="Time that a finding stays ineffective from the test's start: "
        "a duration in time_unit, or a life for a random time.",
    )
    beta: Probability | None = Field(
        default=None, exclude_if=is_none, description="Share of the hazard that fails all copies at once (0)."
    )
    stagger: Stagger | None = Field(
        default=None,
        exclude_if=is_none,
        description='"even", or one fraction per copy: the share of each interval by which its tests are shifted.',
    )
    detected: DetectedFailure | None = Field(default=None, exclude_if=is_none, description="Failures that show.")
    renews_on_finding: bool = Field(
        default=False, description="A finding's repair renews the whole copy, not only the failed mode."
    )
    replace_at_age: Duration | None = Field(
        default=None,
        exclude_if=is_none,
        description="The copy is renewed on reaching this age since its last whole renewal, in time_unit.",
    )

    @model_validator(mode="after")
    def _one_shift_per_copy(self) -> Self:
        if isinstance(self.stagger, list) and len(self.stagger) != (copies := parse_voting(self.voting)[1]):
            raise invalid(f'Give one fraction for each of the {copies} copies, or "even".', "stagger")
        return self

    def to_block(self, default_tests: tuple[scheme.Test, ...] = ()) -> scheme.Device:
        needed, copies = parse_voting(self.voting)
        shifts = [index / copies for index in range(copies)] if self.stagger == "even" else self.stagger
        return scheme.Device(
            life=self.life.to_life(),
            tests=default_tests if self.tests is None else tuple(test.to_test() for test in self.tests),
            needed=needed,
            copies=copies,
            beta=self.beta,
            stagger=tuple(shifts) if isinstance(shifts, list) else None,
            repair_time=to_repair_time(self.repair_time),
            detected=self.detected.to_detected() if self.detected else None,
            renews_on_finding=self.renews_on_finding,
            replace_at_age=self.replace_at_age,
            id=self.id,
        )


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

    def to_block(self, default_tests: tuple[scheme.Test, ...] = ()) -> scheme.Vote:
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
    converted = block.to_block((scheme.Test(math.nan),) if unknown_interval else ())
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
    is_even = block.copies > 1 and block.stagger == tuple(index / block.copies for index in range(block.copies))
    return Device(
        id=block.id,
        voting=f"{block.needed}oo{block.copies}",
        life=written_life(block.life),
        tests=[SchemeTest(**vars(test)) for test in block.tests],
        repair_time=written_repair_time(block.repair_time),
        beta=block.beta,
        stagger="even" if is_even else None if block.stagger is None else list(block.stagger),
        detected=DetectedFailure.of(block.detected) if block.detected else None,
        renews_on_finding=block.renews_on_finding,
        replace_at_age=block.replace_at_age,
    )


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
