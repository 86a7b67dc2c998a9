"""Choices in a scheme that can mislead. Every route that takes a scheme warns of them."""

from collections import Counter
from typing import TypeGuard

import numpy as np

from app.engine.caveats import Caveat, first_few
from app.engine.lives.distributions import constant_rate
from app.engine.numerics.arrays import Flags, Floats
from app.engine.refusals import Path
from app.engine.scheme.blocks import Block, Study, Vote
from app.engine.scheme.calendar import calendars
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.device import SAME_INTERVAL, Device
from app.engine.scheme.structure import Place, Structure, structure_of
from app.engine.scheme.targets import is_high_demand
from app.engine.scheme.today import today_warnings

# Past this share of the mean time between demands, a failure is about as likely to meet a demand as a test.
FREQUENT_DEMANDS = 0.1

_NAMES_SHOWN = 5
# Overlaps are looked for this far into a test's duration, in at most so many distinct tests.
_JUST_INSIDE = 1e-3
_TESTS_EXAMINED = 2000

_DETAILS = {
    "no_common_cause": "No beta is stated for the redundant copies of {}, so they are taken to fail "
    "independently. Common causes usually dominate: state beta (often 0.02 to 0.1), or 0 if you mean it.",
    "beta_ignored": "The beta of {} has no effect: it acts only among redundant copies or members. "
    "To join separate devices, state beta on the vote over them.",
    "repeated_id": "More than one block has the id {}. They are taken as separate blocks that fail independently. "
    'If they are one and the same, write it once, and elsewhere as {{"ref": id}}.',
    "all_copies_bypassed": "Tests take {} out of service despite its redundancy, because they overlap. "
    "Stagger the tests.",
    "modes_age_separately": "Coverage or beta cuts the ageing life of {} into several modes, and repairing one "
    "leaves the others old. If a repair renews the whole copy, set renews_on_finding and simulate.",
    "frequent_demands": "The test interval of {} is over 10% of the mean time between demands, so a demand may "
    "well find a failure before a test does. Judge the scheme by its rate of ineffective periods too.",
}
_HIGH_DEMAND = Caveat(
    "high_demand",
    "Demands come more than once a year, so the SIL is set by the PFH and not by the PFD band. "
    "Judge the scheme by its pfh: SIL n needs less than 10⁻⁽ⁿ⁺⁴⁾ an hour.",
)


def scheme_caveats(study: Study, root: Path = ("scheme",)) -> list[Caveat]:
    """The warnings that follow from the inputs alone, for a scheme at the path `root`. Every interval must be known."""
    structure = structure_of(study.scheme, root)
    places, demand_rate = structure.places, study.demand.rate if study.demand else 0.0
    devices = [(path, block) for path, block, _ in structure.events if _is_equipment(block)]
    ids = Counter(place.block.id for place in places if place.block.id)
    names = {
        "no_common_cause": [_name(*place[:2]) for place in places if _lacks_beta(place, structure)],
        "beta_ignored": [_name(*place[:2]) for place in places if _ignores_beta(place, structure)],
        "repeated_id": [f'"{label}"' for label, count in ids.items() if count > 1],
        "all_copies_bypassed": [_name(*place[:2]) for place in _bypassed(structure)],
        "modes_age_separately": [_name(path, device) for path, device in devices if _modes_age_separately(device)],
        "frequent_demands": [_name(path, device) for path, device in devices if _tested_seldom(device, demand_rate)],
    }
    caveats = [
        Caveat(code, _DETAILS[code].format(first_few(found, _NAMES_SHOWN))) for code, found in names.items() if found
    ]
    if study.hours_per_unit and is_high_demand(demand_rate, study.hours_per_unit):
        caveats.append(_HIGH_DEMAND)
    return caveats + today_warnings(study.scheme, root)


def _is_equipment(block: Block) -> TypeGuard[Device]:
    return isinstance(block, Device) and not isinstance(block, CommonCause)


def _name(path: Path, block: Block) -> str:
    if block.id:
        return f'"{block.id}"'
    return "/" + "/".join(map(str, path)) if "of" in path else "the scheme"


def _is_redundant(block: Block) -> bool:
    if isinstance(block, Device):
        return block.needed < block.copies
    return isinstance(block, Vote) and block.is_redundant


def _lacks_beta(place: Place, structure: Structure) -> bool:
    """Whether it is a redundant device, or a redundant vote of single copies, that states no beta."""
    block, events = place.block, structure.events
    if not (isinstance(block, Device | Vote) and _is_redundant(block) and block.beta is None):
        return False
    if isinstance(block, Device):
        return True
    members = structure.gates[place.node - len(events)].members
    found = [events[member].block if member < len(events) else None for member in members]
    return all(isinstance(member, Device) and member.copies == 1 for member in found)


def _ignores_beta(place: Place, structure: Structure) -> bool:
    """Whether a vote that needs all its members, or a single copy, states a beta other than the one that it gets."""
    written = place.block
    if isinstance(written, Vote):
        return bool(written.beta) and not written.is_redundant
    if not isinstance(written, Device) or written.copies > 1:
        return False
    compiled = structure.events[place.node].block
    assert isinstance(compiled, Device)
    is_detected_ignored = bool(written.detected and written.detected.beta) and compiled.detected_own_share == 1
    return bool(written.beta) or is_detected_ignored


def _modes_age_separately(device: Device) -> bool:
    if constant_rate(device.life) is not None or device.renews_on_finding:
        return False
    return len(device.bands) > 1 or 0 < device.own_share < 1


def _tested_seldom(device: Device, demand_rate: float) -> bool:
    return bool(device.tests) and min(test.interval for test in device.tests) * demand_rate > FREQUENT_DEMANDS


# For one test of one copy that takes time: its interval, its next start and its duration.
_Bypass = tuple[float, float, float]


def _bypassed(structure: Structure) -> list[Place]:
    """The redundant blocks that test durations alone take out, unless that is so of some block within them."""
    of_events = [_bypasses(event.block) for event in structure.events]
    distinct = {bypass for copies in of_events for bypasses in copies for bypass in bypasses}
    if not distinct:
        return []
    rarest = sorted(distinct, reverse=True)[:_TESTS_EXAMINED]  # the rarest tests meet the others
    instants = np.array([first + duration * _JUST_INSIDE for _, first, duration in rarest])

    is_out = [
        _copies_out(copies, instants) > (block.copies - block.needed if isinstance(block, Device) else 0)
        for copies, (_, block, _) in zip(of_events, structure.events, strict=True)
    ]
    for needed, members in structure.gates:
        is_out.append(np.sum([is_out[member] for member in members], axis=0) > len(members) - needed)

    taken_out = {place.node for place in structure.places if _is_redundant(place.block) and is_out[place.node].any()}
    explained: set[int] = set()
    for node, gate in enumerate(structure.gates, len(structure.events)):
        if any(member in taken_out or member in explained for member in gate.members):
            explained.add(node)
    return [place for place in structure.places if place.node in taken_out and place.node not in explained]


def _bypasses(block: Block) -> list[tuple[_Bypass, ...]]:
    """Those of each copy; nothing at all if no test takes time."""
    if not (_is_equipment(block) and any(test.duration for test in block.tests)):
        return []
    return [
        tuple(
            (test.interval, calendar.first, test.duration)
            for test, calendar in zip(block.tests, of_copy, strict=True)
            if test.duration
        )
        for of_copy in calendars(block)
    ]


def _copies_out(copies: list[tuple[_Bypass, ...]], instants: Floats) -> Floats:
    count = np.zeros(len(instants))
    for bypasses, alike in Counter(copies).items():
        count += alike * np.any([_is_in_test(bypass, instants) for bypass in bypasses], axis=0)
    return count


def _is_in_test(bypass: _Bypass, instants: Floats) -> Flags:
    interval, first, duration = bypass
    return (instants - first) % interval < duration * (1 - SAME_INTERVAL)
