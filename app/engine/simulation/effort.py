"""What a whole scheme costs to simulate, and the limits on that."""

import math
from dataclasses import dataclass

from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Block, Study, devices
from app.engine.scheme.device import Device
from app.engine.simulation.units import revealing_rate, same_instant
from app.engine.simulation.workload import DeviceLoad, Load, device_load

# Each limit is on the sum over all copies, and over all the schemes of a comparison.
MAX_MODES = 50_000
MAX_DISTINCT_MODES = 8000
MAX_EVENTS = 1_000_000
MAX_BYPASSES = 1_000_000
MAX_HISTORY_SECONDS = 2

# Wide series and parallel votes are recombined in groups of this many.
GROUP = 4

_HISTORY_SECONDS = 40e-9
_EDGE_SECONDS = 5e-9
_CURVE_SECONDS = 40e-9
_VECTOR_SECONDS = 2e-9
_STRATUM_SECONDS = 100e-6

_INDEPENDENT_BATCH = 512
_COUPLED_BATCH = 16


@dataclass(frozen=True)
class Effort:
    """Estimated seconds of one core, and the sizes that bound memory."""

    history_seconds: float  # one plain history
    history_edges: float  # the instants at which something goes down or up in it
    sample_seconds: float  # one more history in every stratum of a batch
    bypass_seconds: float  # the test durations of a batch
    chunk_seconds: float  # what a chunk of batches costs whatever their number
    is_coupled: bool  # whether a batch shares random demands or renewals among its histories
    wanted_batch: float
    long_outage: float  # as a share of the horizon

    def batch_seconds(self, size: int) -> float:
        return self.sample_seconds * size + self.bypass_seconds


@dataclass(frozen=True)
class _Curves:
    """The steps in a block's curve that are random, per history of a batch, and that are fixed; and their cost."""

    random: float
    fixed: float
    random_seconds: float = 0.0
    fixed_seconds: float = 0.0


def effort_of(study: Study, horizon: float, shared_by: int = 1) -> Effort:
    """Refuses a study that takes more than its part of a limit that `shared_by` studies share."""
    found = [device for _, device in devices(study.scheme)]
    modes = [1 + len(device.tests) + bool(device.detected) for device in found]
    advice = "Simulate the scheme's parts apart."
    _check(sum(modes) * shared_by, MAX_DISTINCT_MODES, "lives and tests", advice)
    total = sum(count * device.copies for count, device in zip(modes, found, strict=True))
    _check(total * shared_by, MAX_MODES, "lives and tests over all copies", advice)
    same_instant(study, horizon)

    loads = {device: device_load(device, horizon, revealing_rate(study)) for device in found}
    units = [unit for device in found for unit in _units(device, loads[device])]
    advice = "Check the units, or shorten the horizon."
    _check(sum(n * load.events for n, _, load in units) * shared_by, MAX_EVENTS, "events in a history", advice)
    bypasses = sum(n * load.bypasses for n, _, load in units)
    _check(bypasses * shared_by, MAX_BYPASSES, "tests with a duration in a history", advice)

    failures = sum(n * load.failures for n, _, load in units)
    disturbed = min(bypasses, bypasses * sum(n * load.down_share for n, _, load in units) + 2 * failures)
    merges = 2 + math.log2(1 + min(failures, sum(n for n, _, _ in units)))
    seconds = _HISTORY_SECONDS + sum(n * load.seconds for n, _, load in units)
    seconds += 2 * _EDGE_SECONDS * (failures * merges + 2 * disturbed)
    if seconds * shared_by > MAX_HISTORY_SECONDS:
        raise LimitExceeded(f"One history would take too long to simulate. {advice}", ("scheme",))

    curves = _curves(study.scheme, loads)
    is_coupled = revealing_rate(study) > 0 or any(each.common and each.common.renews_copy for each in loads.values())
    briefest = min(load.briefest_share for _, _, load in units)
    return Effort(
        history_seconds=seconds,
        history_edges=2 * (failures + disturbed),
        sample_seconds=curves.random_seconds + sum(n * strata * load.seconds for n, strata, load in units),
        bypass_seconds=curves.fixed_seconds + 2 * _HISTORY_SECONDS * sum(n * (1 + strata) for n, strata, _ in units),
        chunk_seconds=_STRATUM_SECONDS * sum(n * (1 + strata) for n, strata, _ in units),
        is_coupled=is_coupled,
        wanted_batch=max(_COUPLED_BATCH if is_coupled else _INDEPENDENT_BATCH, 0.25 / briefest),
        long_outage=max(load.longest_share for _, _, load in units),
    )


def _check(count: float, limit: int, things: str, advice: str) -> None:
    if count > limit:
        raise LimitExceeded(
            f"This comes to about {count:,.3g} {things}, and a simulation takes at most {limit:,}. {advice}",
            ("scheme",),
        )


def _units(device: Device, load: DeviceLoad) -> list[tuple[int, int, Load]]:
    """How many there are of each unit of a device, its strata and its load."""
    units = [(device.copies, len(load.copy.modes) + len(load.copy.slips), load.copy_load)]
    if load.common and load.common_load:
        units.append((1, len(load.common.modes), load.common_load))
    return units


def _curves(block: Block, loads: dict[Device, DeviceLoad]) -> _Curves:
    if not isinstance(block, Device):
        return _vote([_curves(member, loads) for member in block.of], block.needed)
    copy, *common = (
        _Curves(steps := 2 * strata * (1 + load.failures), 2 * load.bypasses, _CURVE_SECONDS * steps)
        for _, strata, load in _units(block, loads[block])
    )
    copies = _vote([_vote([copy, _Curves(0, 0)], 2) if copy.fixed else copy] * block.copies, block.needed)
    return _vote([copies, *common], 1 + len(common))


def _vote(members: list[_Curves], needed: int) -> _Curves:
    if len(members) == 1:
        return members[0]
    depth = min(needed, len(members) - needed + 1)
    passes, width = (math.ceil(math.log(len(members), GROUP)), GROUP) if depth == 1 else (1, len(members))
    width = min(width, len(members))
    each = passes * (_CURVE_SECONDS + _VECTOR_SECONDS * width * (depth + 4))
    joint = passes * _VECTOR_SECONDS * width * 4 * (depth + 1) ** 2
    random, fixed = sum(member.random for member in members), sum(member.fixed for member in members)
    return _Curves(
        random,
        fixed,
        sum(member.random_seconds for member in members) + random * each,
        sum(member.fixed_seconds for member in members) + fixed * (each + joint),
    )
