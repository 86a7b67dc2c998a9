"""A scheme as a report states it: its inputs with their units, and what is assumed of it."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from app.engine.refusals import Path
from app.engine.scheme.time_units import TimeUnit
from app.engine.scheme.voting import parse_voting
from app.reports.content import Fact, Table, facts
from app.reports.words import counted, given, given_duration, given_life, given_rate, listed
from app.schemas.assessments import Assumption
from app.schemas.common.devices import Device, SchemeTest
from app.schemas.common.lives import Demand, DemandStream, RepairTime
from app.schemas.common.models import Input
from app.schemas.common.schemes import Block, BlockRef, FixedChance, StudyRequest, Vote
from app.schemas.common.targets import Target
from app.schemas.simulations.requests import ComparisonRequest, SimulationRequest

_ASSUMED_OF_ALL = (
    "Tests are done when the inputs say, and a hidden failure stays hidden until a test that covers it finds it.",
    "A failure that is found is repaired as new. A test that finds nothing leaves the age as it is, unless it renews.",
)
_KINDS = {Device: "Device", Vote: "Vote", FixedChance: "Fixed chance", BlockRef: "Ref"}
_OUTLINED: dict[str | int, str] = {"of": "", "define": "D"}
_COSTS = {
    "stoppage": "a stoppage",
    "multiple_failure": "a multiple failure",
    "test": "testing one copy",
    "repair": "repairing a finding",
}


def written_blocks(block: Block, place: str = "") -> Iterator[tuple[str, Block]]:
    """Each block with its outline number, such as "2.1", or "D3" if it is defined apart. The top has none."""
    yield place, block
    if isinstance(block, Vote):
        for index, member in enumerate(block.of, 1):
            yield from written_blocks(member, f"{place}.{index}".lstrip("."))
        for index, defined in enumerate(block.define or (), 1):
            yield from written_blocks(defined, f"D{index}")


def block_name(place: str, block: Block) -> str:
    kind = f"{_KINDS[type(block)]} {place}".strip()
    label = block.ref if isinstance(block, BlockRef) else block.id
    return f"{kind}: {label}" if label else kind


def outline_number(path: Path) -> str:
    """That of `written_blocks`, for the block at this path of the request."""
    return ".".join(f"{_OUTLINED[field]}{int(index) + 1}" for field, index in pairwise(path) if field in _OUTLINED)


def name_at(pointer: str, scheme: Block) -> str:
    """The name of the block that a reply's JSON pointer leads to, or into."""
    path: Path = ()
    for field, index in re.findall(r"/(of|define)/(\d+)", pointer):
        scheme = getattr(scheme, field)[int(index)]
        path += (field, index)
    return block_name(outline_number(path), scheme)


def titled(title: str, scheme: Block) -> str:
    label = None if isinstance(scheme, BlockRef) else scheme.id
    return f"{title}: {label}" if label else title


def study_rows(request: StudyRequest | SimulationRequest | ComparisonRequest) -> list[Fact]:
    span = f"{given_duration(request.horizon, request.time_unit)} from today" if request.horizon else "The long run"
    return [("Averaged over", span), *demand_rows(request.demand, request.time_unit)]


def demand_rows(demand: DemandStream | None, unit: TimeUnit) -> list[Fact]:
    if demand and demand.mean_time_between:
        return [("Mean time between demands", given_duration(demand.mean_time_between, unit))]
    return [("Demand rate", given_rate(demand.to_rate(), unit))] if demand else []


def cost_rows(costs: Input | None) -> list[Fact]:
    return [(f"Cost of {_COSTS[name]}", given(cost)) for name, cost in costs or () if cost is not None]


def target_text(target: Target, unit: TimeUnit) -> str:
    if target.mean_time_between_multiple_failures:
        between = given_duration(target.mean_time_between_multiple_failures, unit)
        return f"At least {between} between multiple failures, on average"
    if target.availability:
        return f"An availability of at least {target.availability}"
    if target.risk_reduction_factor:
        return f"A risk reduction factor of at least {given(target.risk_reduction_factor)}"
    if target.pfh:
        return f"A PFH of at most {given_rate(target.pfh, 'hour')}"
    return f"The SIL {target.sil} band" if target.sil else f"A mean PFD of at most {given(target.pfd_avg)}"


def scheme_tables(scheme: Block, unit: TimeUnit, tests_left_out: str = "None") -> list[Table]:
    """`tests_left_out` is what it means for a device to have no `tests` field."""
    tables = []
    for place, block in written_blocks(scheme):
        if isinstance(block, Vote):
            tables.append(facts(block_name(place, block), _vote_rows(place, block)))
        elif isinstance(block, Device):
            tables.append(facts(block_name(place, block), _device_rows(block, unit, tests_left_out)))
        elif isinstance(block, FixedChance):
            tables.append(facts(block_name(place, block), [("PFD at every instant", given(block.pfd))]))
    return tables


def scheme_assumptions(schemes: Sequence[Block], demand: Demand | None, stated: Sequence[Assumption] = ()) -> list[str]:
    """Those that the reply has `stated`, and the rules of the model that bear on these schemes."""
    assumptions = [*(assumption.detail for assumption in stated), *_ASSUMED_OF_ALL]
    devices = [block for scheme in schemes for _, block in written_blocks(scheme) if isinstance(block, Device)]
    if any(test.coverage < 1 for device in devices for test in device.tests or ()):
        assumptions.append("Coverages nest: a test sees all that a test of lower coverage sees.")
    if demand:
        effect = "acts as a perfect test of every device" if demand.reveals_failures else "reveals no failure"
        assumptions.append(f"A demand {effect}.")
    return assumptions


def _vote_rows(place: str, vote: Vote) -> Iterator[Fact]:
    count, prefix = len(vote.of), f"{place}." if place else ""
    needed = {"all": count, "any": 1}.get(vote.voting) or parse_voting(vote.voting)[0]
    members = f"{prefix}1" if count == 1 else f"{prefix}1 {'and' if count == 2 else 'to'} {prefix}{count}"
    yield "Voting", f"{vote.voting}: {needed} of {counted(count, 'block')} ({members}) must work"
    if vote.beta is not None:
        yield "Common cause (beta)", given(vote.beta)
    for index, member in enumerate(vote.of, 1):
        if isinstance(member, BlockRef):
            yield f"Block {prefix}{index}", f"The very same block as {member.ref}"


def _device_rows(device: Device, unit: TimeUnit, tests_left_out: str) -> Iterator[Fact]:
    needed, copies = parse_voting(device.voting)
    is_single = copies == 1
    yield "Voting", "1oo1: a single copy" if is_single else f"{device.voting}: {needed} of {copies} copies must work"
    yield "Time to a hidden failure", given_life(device.life, unit)
    if device.age is not None:
        yield "Age today", given_duration(device.age, unit)
    if not is_single:
        yield "Common cause (beta)", "Not stated, so 0" if device.beta is None else given(device.beta)
        if not device.to_block().has_past:
            yield "Stagger", stagger_text(device.stagger)
    yield from rows_of_tests(device.tests or [], unit)
    if not device.tests:
        yield "Tests", "None" if device.tests == [] else tests_left_out
    yield "Repair of a finding", _repair_text(device.repair_time, unit, device.renews_on_finding)
    if detected := device.detected:
        common = f"; beta {given(detected.beta)}" if detected.beta else ""
        yield "Time to a detected failure", given_life(detected.life, unit) + common
        yield "Repair of a detected failure", _repair_text(detected.repair_time, unit, detected.renews_device)
    if age := device.replace_at_age:
        yield "Replaced at the age of", given_duration(age, unit)


def stagger_text(stagger: str | list[float] | None) -> str:
    if isinstance(stagger, list):
        return f"Copies shifted by {', '.join(map(given, stagger))} of each interval"
    return "Copies spread evenly over each interval" if stagger else "None: all copies are tested together"


def rows_of_tests(tests: Sequence[SchemeTest], unit: TimeUnit) -> Iterator[Fact]:
    for index, test in enumerate(tests, 1):
        yield "Test" if len(tests) == 1 else f"Test {index}", described_test(test, unit)


def described_test(test: SchemeTest, unit: TimeUnit) -> str:
    period = given_duration(test.interval, unit).removeprefix("1\u00a0") if test.interval else None
    parts = [f"Every {period}" if period else "At the interval sought"]
    if test.last_done is not None:
        times = test.last_done if isinstance(test.last_done, list) else [test.last_done]
        parts.append(f"last done {listed([given_duration(time, unit) for time in times])} ago")
    if test.phase:
        parts.append(f"shifted by {given(test.phase)} of it")
    parts.append("renews the copy" if test.renews else f"coverage {given(test.coverage)}")
    if test.detection < 1:
        parts.append(f"detection {given(test.detection)}")
    if test.duration:
        parts.append(f"out of service for {given_duration(test.duration, unit)}")
    if test.left_disabled:
        parts.append(f"left disabled with chance {given(test.left_disabled)}")
    if test.cost is not None:
        parts.append(f"cost {given(test.cost)} a copy")
    return "; ".join(parts)


def _repair_text(repair_time: RepairTime, unit: TimeUnit, renews: bool) -> str:
    if isinstance(repair_time, Input):
        text = given_life(repair_time, unit)
    else:
        text = given_duration(repair_time, unit) if repair_time else "At once"
    return f"{text}; renews the whole copy" if renews else text
