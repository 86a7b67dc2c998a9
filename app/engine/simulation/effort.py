"""What a whole scheme costs to simulate, and the limits on that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from app.engine.refusals import LimitExceeded
from app.engine.simulation.units import Assembly
from app.engine.simulation.wiring import Wiring
from app.engine.simulation.workload import Load, loads_of, slips_load

# Each limit is on the sum over all copies, and over all the schemes of a comparison.
MAX_MODES = 50_000
MAX_DISTINCT_MODES = 12_000
MAX_EVENTS = 1_000_000
MAX_BYPASSES = 1_000_000
MAX_PAST_TESTS = 1_000_000
MAX_PASTS = 100_000  # drawn for each that passes all its tests
MAX_HISTORY_SECONDS = 2

HISTORY_SECONDS = 40e-9
_EDGE_SECONDS = 5e-9
_CHANCE_SECONDS = 1.5e-9
_VOTE_SECONDS = 3e-9

# The share of a redundant vote's inputs' changes that is taken to change it too.
_PASSED_ON = 0.1


@dataclass(frozen=True)
class Effort:
    """Estimated seconds of one core, and the sizes that bound memory."""

    history_seconds: float  # one plain history
    history_edges: float  # the instants at which something goes down or up in it
    long_outage: float  # as a share of the horizon


class Units(NamedTuple):
    """So many like units, each with these strata and this load."""

    number: int
    strata: int
    load: Load
    bypasses: float = 0.0


def units_of(assembly: Assembly, wiring: Wiring) -> Iterator[Units]:
    loads = loads_of(assembly, wiring.horizon, wiring.revealing_rate)
    for member, (copy, load) in zip(assembly.members, loads.members, strict=True):
        bypasses = sum(wiring.horizon / each.calendar.interval for each in copy.bypasses)
        yield Units(member.copies, len(copy.unit.modes), load, bypasses)
        yield from (Units(member.copies, 1, slips_load(each, wiring.horizon)) for each in copy.slips)
    if loads.common:
        yield Units(1, len(loads.common.unit.modes), loads.common.load)


def effort_of(wiring: Wiring, shared_by: int = 1) -> Effort:
    """Refuses a study that takes more than its part of a limit that `shared_by` studies share."""
    _check_size(wiring, shared_by)
    by_part = {node: list(units_of(assembly, wiring)) for node, assembly in wiring.assemblies.items()}
    units = [each for listed in by_part.values() for each in listed]
    advice = "Check the units, or shorten the horizon."
    _check(_total(units, "events") * shared_by, MAX_EVENTS, "events in a history", advice)
    bypasses = sum(each.number * each.bypasses for each in units)
    _check(bypasses * shared_by, MAX_BYPASSES, "tests with a duration in a history", advice)
    _check(_total(units, "past_tests") * shared_by, MAX_PAST_TESTS, "past tests that matter", "Check the units.")

    changes = {node: chance.pfd for node, chance in wiring.chances.items()}
    down_share = sum(changes.values()) + _total(units, "down_share")
    changes |= {node: _total(listed, "failures") for node, listed in by_part.items()}
    failures = sum(changes.values())
    disturbed = min(bypasses, bypasses * down_share + 2 * failures)
    merges = 2 + math.log2(1 + min(failures, 1 + sum(each.number for each in units)))

    groups = [units] if wiring.revealing_rate else list(by_part.values())
    seconds = HISTORY_SECONDS + _CHANCE_SECONDS * len(wiring.chances)
    seconds += sum(_total(group, "seconds") * _pasts_drawn(group) for group in groups)
    seconds += 2 * _EDGE_SECONDS * (failures * merges + 2 * disturbed)
    seconds += 2 * _VOTE_SECONDS * _votes_changed(wiring, changes) * (1 + disturbed / (1 + failures))
    if seconds * shared_by > MAX_HISTORY_SECONDS:
        raise LimitExceeded(f"One history would take too long to simulate. {advice}", ("scheme",))
    return Effort(
        history_seconds=seconds,
        history_edges=2 * (failures + disturbed),
        long_outage=1.0 if wiring.chances else max(each.load.longest_share for each in units),
    )


def _total(units: list[Units], field: str) -> float:
    return float(sum(each.number * getattr(each.load, field) for each in units))


def _pasts_drawn(group: list[Units]) -> float:
    """For one history: 1, and as many more as it takes to pass the past tests."""
    hazard = _total(group, "caught_hazard")
    if hazard > math.log(MAX_PASTS):
        raise LimitExceeded(
            f"Under 1 in {MAX_PASTS:,} pasts of this scheme would pass all their tests, and with reveals_failures or "
            "renews_device a simulation must draw one that does. Check the ages and lives, or leave that option out.",
            ("scheme",),
        )
    return 1 + math.exp(hazard) if hazard else 1.0


def _votes_changed(wiring: Wiring, changes: dict[int, float]) -> float:
    """The votes that the parts' changes reach, beyond the first few, which the cost of an edge allows for."""
    links = sum(len(gate.members) for gate in wiring.gates.values())
    reached = dict.fromkeys([*wiring.parts, *wiring.gates], 0.0)
    for node, gate in reversed(wiring.gates.items()):
        passed_on = 1.0 if gate.needed == len(gate.members) else _PASSED_ON
        for member in gate.members:
            reached[member] = min(reached[member] + 1 + passed_on * reached[node], links)
    return sum(count * max(reached[node] - 2, 0.0) for node, count in changes.items())


def _check_size(wiring: Wiring, shared_by: int) -> None:
    found = [member for assembly in wiring.assemblies.values() for member in assembly.members]
    modes = [1 + len(device.tests) + bool(device.detected) for device in found]
    advice = "Simulate the scheme's parts apart."
    _check(sum(modes) * shared_by, MAX_DISTINCT_MODES, "lives and tests", advice)
    total = sum(count * device.copies for count, device in zip(modes, found, strict=True))
    _check(total * shared_by, MAX_MODES, "lives and tests over all copies", advice)


def _check(count: float, limit: int, things: str, advice: str) -> None:
    if count > limit:
        raise LimitExceeded(
            f"This comes to about {count:,.3g} {things}, and a simulation takes at most {limit:,}. {advice}",
            ("scheme",),
        )
