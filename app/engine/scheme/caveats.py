"""Choices in a scheme that can mislead. Every route that takes a scheme warns of them."""

from app.engine.caveats import Caveat
from app.engine.lives.distributions import constant_rate
from app.engine.refusals import Path
from app.engine.scheme.blocks import Block, Study, Vote, devices
from app.engine.scheme.device import SAME_INTERVAL, Device

# Past this share of the mean time between demands, a failure is about as likely to meet a demand as a test.
FREQUENT_DEMANDS = 0.1

_NAMES_SHOWN = 5
_TESTS_EXAMINED = 50


def scheme_caveats(study: Study, root: Path = ("scheme",)) -> list[Caveat]:
    """The warnings that follow from the inputs alone. Every interval must be known."""
    found = devices(study.scheme, root)
    caveats = []
    if names := [_name(*each) for each in found if each[1].needed < each[1].copies and each[1].beta is None]:
        caveats.append(
            Caveat(
                "no_common_cause",
                f"No beta is stated for the redundant copies of {_listed(names)}, so they are taken to fail "
                "independently. Common causes usually dominate: state beta (often 0.02 to 0.1), or 0 if you mean it.",
            )
        )
    if names := _bypassed(study.scheme, root):
        caveats.append(
            Caveat(
                "all_copies_bypassed",
                f"Tests take {_listed(names)} out of service despite its redundancy, because they overlap. "
                "Stagger the tests.",
            )
        )
    if names := [_name(*each) for each in found if _modes_age_separately(each[1])]:
        caveats.append(
            Caveat(
                "modes_age_separately",
                f"Coverage or beta cuts the ageing life of {_listed(names)} into several modes, and repairing one "
                "leaves the others old. If a repair renews the whole copy, set renews_on_finding and simulate.",
            )
        )
    if study.demand and (names := [_name(*each) for each in found if _tested_seldom(each[1], study.demand.rate)]):
        caveats.append(
            Caveat(
                "frequent_demands",
                f"The test interval of {_listed(names)} is over 10% of the mean time between demands, so a demand may "
                "well find a failure before a test does. Judge the scheme by its rate of ineffective periods too.",
            )
        )
    return caveats


def _name(path: Path, block: Block) -> str:
    if block.id:
        return f'"{block.id}"'
    return "/" + "/".join(map(str, path)) if "of" in path else "the scheme"


def _listed(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _modes_age_separately(device: Device) -> bool:
    if constant_rate(device.life) is not None or device.renews_on_finding:
        return False
    return len(device.bands) > 1 or 0 < device.common_share < 1


def _tested_seldom(device: Device, demand_rate: float) -> bool:
    return bool(device.tests) and min(test.interval for test in device.tests) * demand_rate > FREQUENT_DEMANDS


def _bypassed(block: Block, path: Path) -> list[str]:
    """The redundant blocks that test durations alone take out."""
    if isinstance(block, Vote):
        names = [name for index, member in enumerate(block.of) for name in _bypassed(member, (*path, "of", index))]
        redundant = block.needed < len(block.of)
    else:
        names, redundant = [], block.needed < block.copies
    if redundant and not names and any(_is_out(block, instant) for instant in _test_starts(block)):
        return [_name(path, block)]
    return names


def _test_starts(block: Block) -> list[float]:
    """An instant just inside the first test of each copy, taking the rarest tests first: they meet the others."""
    starts = {
        (test.interval, ((test.phase + shift) % 1 or 1) * test.interval + test.duration * 1e-3)
        for _, device in devices(block)
        for test in device.tests
        if test.duration > 0
        for shift in device.shifts
    }
    return [start for _, start in sorted(starts, reverse=True)[:_TESTS_EXAMINED]]


def _is_out(block: Block, instant: float) -> bool:
    if isinstance(block, Vote):
        return sum(not _is_out(member, instant) for member in block.of) < block.needed
    in_test = (
        any(
            (instant / test.interval - test.phase - shift) % 1 < test.duration / test.interval * (1 - SAME_INTERVAL)
            for test in block.tests
        )
        for shift in block.shifts
    )
    return block.copies - sum(in_test) < block.needed
