"""The changes to a scheme that are offered when testing alone is not enough: a spare copy, and tests in turn."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

from app.engine.refusals import Path
from app.engine.scheme.blocks import Block, Vote, blocks, devices, map_blocks, map_devices
from app.engine.scheme.common_cause import has_common_cause
from app.engine.scheme.device import MAX_COPIES, Device, even_shifts

Change = Literal["add_copy", "stagger", "add_copy_and_stagger", "add_copy_with_common_cause"]

# Shown beside a spare copy where no beta is stated: the top of the usual range for field devices.
CAUTIOUS_BETA = 0.1


def changes(scheme: Block, weakest: Path) -> Iterator[tuple[Change, Block]]:
    """The spare copy goes to the device at `weakest`. Tests of a device in service keep their dates."""
    staggered = map_blocks(scheme, _staggered)
    if staggered != scheme:
        yield "stagger", staggered
    written = dict(blocks(scheme))
    device, vote = written[weakest], written.get(weakest[:-2]) if "of" in weakest[-2:] else None
    assert isinstance(device, Device)
    if isinstance(vote, Vote) and has_common_cause(vote):
        path, spares = weakest[:-2], _spare_members(vote, device)
    else:
        path, spares = weakest, _spare_copies(device)
    for change, block in spares:
        yield change, _with_block(scheme, path[1:], block)


def in_tests(**fields: float) -> Callable[[Device], Device]:
    """The change that sets these fields in all of a device's tests."""
    return lambda device: replace(device, tests=tuple(replace(test, **fields) for test in device.tests))  # type: ignore[arg-type]


def _with_block(scheme: Block, path: Path, block: Block) -> Block:
    """With `block` at this path within it."""
    if not path:
        return block
    assert isinstance(scheme, Vote)
    field, index = str(path[0]), int(path[1])
    members = list(getattr(scheme, field))
    members[index] = _with_block(members[index], path[2:], block)
    return replace(scheme, of=tuple(members)) if field == "of" else replace(scheme, define=tuple(members))


def _spare_copies(device: Device) -> Iterator[tuple[Change, Block]]:
    """The spare is taken to be as old as the others, and as long untested as the longest."""
    if device.copies == MAX_COPIES:
        return
    tests = [
        replace(test, last_done=test.last_done and (*test.last_done, max(test.last_done))) for test in device.tests
    ]
    spare = replace(device, copies=device.copies + 1, stagger=None, tests=tuple(tests))
    is_staggered = len(set(device.shifts)) > 1
    if not is_staggered:
        yield "add_copy", spare
    if _can_shift(device):
        yield "add_copy_and_stagger", _evenly(spare)
    if device.beta is None:
        is_bypassed = any(test.duration for test in device.tests)
        shared = replace(spare, beta=CAUTIOUS_BETA)
        in_turn = _can_shift(device) and (is_staggered or is_bypassed)
        yield "add_copy_with_common_cause", _evenly(shared) if in_turn else shared


def _spare_members(vote: Vote, device: Device) -> Iterator[tuple[Change, Block]]:
    """A vote's beta joins single copies, so there the spare is one more member."""
    wider = replace(vote, of=(*vote.of, replace(device, id=None)))
    yield "add_copy", wider
    if all(_can_shift(member) for _, member in devices(vote)):
        yield "add_copy_and_stagger", _in_turn(wider)


def _can_shift(device: Device) -> bool:
    return bool(device.tests) and not device.has_past


def _evenly(device: Device) -> Device:
    return replace(device, stagger=even_shifts(device.copies))


def _in_turn(vote: Vote) -> Vote:
    count = len(vote.of)
    return replace(
        vote, of=tuple(map_devices(each, in_tests(phase=index / count)) for index, each in enumerate(vote.of))
    )


def _staggered(block: Block) -> Block:
    """With its redundant copies or members spread evenly over the interval, if they are tested together now."""
    if isinstance(block, Device):
        is_together = _can_shift(block) and block.needed < block.copies and len(set(block.shifts)) == 1
        return _evenly(block) if is_together else block
    if not (isinstance(block, Vote) and block.is_redundant):
        return block
    tested = [[device for _, device in devices(member) if device.tests] for member in block.of]
    is_free = all(
        _can_shift(device) and not any(test.phase for test in device.tests) for member in tested for device in member
    )
    return _in_turn(block) if is_free and any(tested[1:]) else block
