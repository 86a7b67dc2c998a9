"""A study as the parts that a simulation draws, and the gates over them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from app.engine.lives.distributions import Family, Life, constant_rate
from app.engine.refusals import AccuracyNotReached, OutOfDomain, Path
from app.engine.scheme.blocks import Chance, Demand, Ref, Study, Vote, blocks, devices
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.device import SAME_INTERVAL, Detected, Device, Test
from app.engine.scheme.diagrams import diagram_budget
from app.engine.scheme.known_fields import KnownFields
from app.engine.scheme.modules import Module, modules_of
from app.engine.scheme.structure import Gate, Structure, structure_of
from app.engine.simulation.past import count_past_tests, hazard_at, played_span
from app.engine.simulation.units import Assembly

# As a share of the horizon: a shorter duration would lose its digits when added to an instant.
SHORTEST_SHARE = 1e-10

# Instants are one within this share of the shortest duration, but no less than the rounding of the horizon.
_OF_SHORTEST = 1e-6
_ROUNDING = 1e-14

# Past this cumulative hazard, a unit exponential draw would lose its digits when added to it.
_GREATEST_HAZARD = 1e10

# A diagram that takes longer than this to build would be far too slow to evaluate at every tick.
_DIAGRAM_SECONDS = 1.0

_SIMULATED = KnownFields(
    {
        Study: ("scheme", "horizon", "demand", "hours_per_unit"),
        Demand: ("rate", "reveals_failures"),
        Vote: ("id", "needed", "of", "beta", "define"),
        Ref: ("ref",),
        Chance: ("id", "pfd"),
        Device: (
            *("id", "life", "tests", "needed", "copies", "beta", "stagger", "repair_time", "detected"),
            *("renews_on_finding", "replace_at_age", "age"),
        ),
        Detected: ("life", "repair_time", "beta", "renews_device"),
        Test: (
            *("interval", "phase", "coverage", "detection", "duration", "left_disabled", "renews", "cost"),
            *("last_done", "delay"),
        ),
    }
)


@dataclass(frozen=True, eq=False)
class Wiring:
    """The nodes of `structure`, with each vote that has a beta taken whole, as one of the `parts`.

    Each of the `gates` comes after its members. Instants within `tolerance` are one.
    """

    structure: Structure
    parts: dict[int, Assembly | Chance]
    gates: dict[int, Gate]
    horizon: float
    revealing_rate: float  # of the demands that act as tests
    tolerance: float

    @cached_property
    def assemblies(self) -> dict[int, Assembly]:
        return {node: part for node, part in self.parts.items() if isinstance(part, Assembly)}

    @cached_property
    def chances(self) -> dict[int, Chance]:
        return {node: part for node, part in self.parts.items() if isinstance(part, Chance)}

    @cached_property
    def modules(self) -> list[Module]:
        """The gates as the rare-event method combines them. Refuses sharing whose diagrams are too much work."""
        every = modules_of(self.structure, diagram_budget(_DIAGRAM_SECONDS))
        return [module for module in every if module.node in self.gates or module.node > self.structure.top]

    @cached_property
    def outages(self) -> float:
        """About how many tests in the horizon take their copy out of service, or may leave it disabled."""
        members = [member for assembly in self.assemblies.values() for member in assembly.members]
        tests = [(member.copies, test) for member in members for test in member.tests]
        return sum(
            copies * self.horizon / test.interval for copies, test in tests if test.duration or test.left_disabled
        )

    @cached_property
    def is_coupled(self) -> bool:
        """Whether random demands or renewals tie some units together."""
        return self.revealing_rate > 0 or any(each.common_renews_copies for each in self.assemblies.values())

    @cached_property
    def redraws_past(self) -> bool:
        """Whether some played past holds tests, and so is drawn until they all pass."""
        played = [assembly for assembly in self.assemblies.values() if assembly.played]
        units = (copy.unit for each in played for member in each.members for copy in each.copies_of(member))
        return any(count_past_tests(unit, unit.played) for unit in units)


def wiring_of(study: Study) -> Wiring:
    if study.horizon is None:
        raise OutOfDomain("A simulation needs a horizon.", ("horizon",))
    _refuse_unknown_fields(study)
    rate = study.demand.rate if study.demand and study.demand.reveals_failures else 0.0
    for path, device in devices(study.scheme):
        _check_age(device, (*path, "age"), study.horizon)
    structure = structure_of(study.scheme)
    parts, gates = _parts_and_gates(structure)
    everywhere = played_span([device for _, device in devices(study.scheme)], rate) if rate else 0.0
    for node, part in parts.items():
        if isinstance(part, Assembly):
            is_renewed = any(member.detected and member.detected.renews_device for member in part.members)
            played = played_span(part.members, 0.0) if is_renewed and not rate else everywhere
            parts[node] = replace(part, played=played)
    return Wiring(structure, parts, gates, float(study.horizon), float(rate), _same_instant(study, study.horizon, rate))


def _refuse_unknown_fields(study: Study) -> None:
    for path, block in blocks(study.scheme):
        details = (block.detected, *block.tests) if isinstance(block, Device) else ()
        if not _SIMULATED.cover(study, study.demand, block, *details):
            raise OutOfDomain("This block has an option that a simulation cannot follow.", path)


def _check_age(device: Device, path: Path, horizon: float) -> None:
    age = max(device.ages)
    for life in device.lives:
        if not age or constant_rate(life) is not None:
            continue
        if math.isinf(age):
            raise OutOfDomain("The detected life of this device ages, so a simulation needs its `age`.", path)
        if horizon < SHORTEST_SHARE * age or hazard_at(life, age) > _GREATEST_HAZARD:
            raise AccuracyNotReached(
                "This age is too great beside the life or the horizon for a simulation to resolve. Check its unit.",
                path,
            )


def _parts_and_gates(structure: Structure) -> tuple[dict[int, Assembly | Chance], dict[int, Gate]]:
    """The parts are in the order of the request, so that a vote with a beta takes the place of the like device."""
    events = structure.events
    gates = dict(enumerate(structure.gates, len(events)))
    found: dict[int, tuple[int, Assembly | Chance]] = {}
    for node, (path, block, common) in enumerate(events):
        if common is None and not isinstance(block, CommonCause):
            found[node] = node, block if isinstance(block, Chance) else Assembly(path, block.needed, block)
    for node, gate in list(gates.items()):
        last = gate.members[-1]
        if last < len(events) and isinstance(cause := events[last].block, CommonCause):
            vote = gates.pop(gate.members[0])
            del gates[node]
            found[vote.members[0]] = node, Assembly(events[last].path, vote.needed, cause)
    return dict(found[first] for first in sorted(found)), gates


def _same_instant(study: Study, horizon: float, revealing_rate: float) -> float:
    """The gap within which two instants are one: far above rounding, and far below any duration in the scheme."""
    durations = [(horizon, ("horizon",)), *_durations(study, revealing_rate)]
    shortest, path = min(durations, key=lambda each: each[0])
    if shortest < SHORTEST_SHARE * horizon:
        raise AccuracyNotReached(
            f"This gives a time under {SHORTEST_SHARE:g} of the horizon, which a simulation cannot resolve. "
            "Check its unit, or shorten the horizon.",
            path,
        )
    return min(max(_OF_SHORTEST * shortest, _ROUNDING * horizon), SAME_INTERVAL * horizon)


def _durations(study: Study, revealing_rate: float) -> Iterator[tuple[float, Path]]:
    if revealing_rate:
        yield 1 / revealing_rate, ("demand",)
    for path, device in devices(study.scheme):
        times: dict[Path, float | Life | None] = {
            ("repair_time",): device.repair_time,
            ("replace_at_age",): device.replace_at_age,
            ("detected", "repair_time"): device.detected.repair_time if device.detected else None,
        }
        for index, test in enumerate(device.tests):
            times["tests", index, "interval"] = test.interval
            times["tests", index, "duration"] = test.duration
        for field, time in times.items():
            if time:
                yield (time.mean if isinstance(time, Family) else time), (*path, *field)
