"""Changes that could help a function that falls short, each verified in its turn."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from app.engine.intervals.changes import CAUTIOUS_BETA
from app.engine.numerics.budget import Budget
from app.engine.pfd.work import MAX_WORK
from app.engine.refusals import Refusal
from app.engine.scheme.device import SAME_INTERVAL, even_shifts
from app.engine.scheme.schedules import DEFAULT_PERIODS, PRACTICAL_HOURS
from app.engine.verification.betas import PDS_FACTORS, betas_of
from app.engine.verification.function import MAX_CHANNELS, Subsystem
from app.engine.verification.verdict import Figures, Verification, figures_of

Change = Literal["shorter_test", "add_channel", "add_voting_channel"]

_BY_FIGURES = {"probability", "risk_reduction_factor"}
# A shorter test that cannot meet the target is still shown if it cuts the figure by this share.
_TELLING_GAIN = 0.1


@dataclass(frozen=True)
class Alternative:
    """`changed` has the numbers of the subsystems that differ, and `verification` the function as changed."""

    change: Change
    changed: tuple[int, ...]
    verification: Verification


def alternatives(found: Verification) -> list[Alternative]:
    """Those that bear on what is unmet. No change of voting or test raises a systematic capability."""
    budget, offered = Budget(MAX_WORK / 2), []
    for attempt in _attempts(found, budget):
        with suppress(Refusal):
            offered += attempt()
    return offered


def _attempts(found: Verification, budget: Budget) -> Iterator[Callable[[], list[Alternative]]]:
    unmet, sil = set(found.unmet), found.function.requirement.sil
    by_pfh = found.function.is_high_demand and "probability" in unmet
    largest = _largest(found, lambda part: part.pfh if by_pfh else part.pfd_avg) if unmet & _BY_FIGURES else []
    too_simple = [index for index in _changeable(found) if found.parts[index].limits.architecture < sil]
    if largest:
        yield lambda: _shorter_test(found, largest[0], by_pfh, budget)
    if widened := sorted({*largest, *too_simple}):
        yield lambda: _one_more_channel(found, widened, "add_channel", budget)
    if "mean_time_to_spurious_trip" in unmet and found.whole.spurious_trip_rate is not None:
        tripping = _largest(found, lambda part: part.spurious_trip_rate)
        yield lambda: _one_more_channel(found, tripping, "add_voting_channel", budget)


def _changeable(found: Verification) -> dict[int, Subsystem]:
    return {index: each for index, each in enumerate(found.function.subsystems) if isinstance(each, Subsystem)}


def _largest(found: Verification, figure: Callable[[Figures], float | None]) -> list[int]:
    """The number of the subsystem that contributes most, if there is any but certified ones."""
    return sorted(_changeable(found), key=lambda index: -(figure(found.parts[index]) or 0.0))[:1]


def _with(found: Verification, changes: Mapping[int, Subsystem], budget: Budget) -> Verification:
    subsystems = tuple(changes.get(index, each) for index, each in enumerate(found.function.subsystems))
    function = replace(found.function, subsystems=subsystems)
    parts = [
        figures_of(function, index, budget) if index in changes else part for index, part in enumerate(found.parts)
    ]
    return Verification(function, tuple(parts))


def _shorter_test(found: Verification, index: int, by_pfh: bool, budget: Budget) -> list[Alternative]:
    """The longest calendar interval, of any one test, at which the figures are met; or else the one that does most."""

    def figure(verification: Verification) -> float:
        return (verification.whole.pfh if by_pfh else verification.whole.pfd_avg) or 0.0

    best = found
    for changed in _shortenings(_changeable(found)[index], found.function.hours_per_unit):
        with suppress(Refusal):
            tried = _with(found, {index: changed}, budget)
            if not _BY_FIGURES.intersection(tried.unmet):
                return [Alternative("shorter_test", (index,), tried)]
            best = min(best, tried, key=figure)
    helps = figure(best) < figure(found) * (1 - _TELLING_GAIN)
    return [Alternative("shorter_test", (index,), best)] if helps else []


def _shortenings(subsystem: Subsystem, hours_per_unit: float) -> list[Subsystem]:
    """With one test at a shorter calendar interval, down to a week. Those that add the fewest tests come first."""
    intervals = [period.hours / hours_per_unit for period in DEFAULT_PERIODS if period.hours >= PRACTICAL_HOURS]
    tests = subsystem.tests
    choices = sorted(
        (1 / interval - 1 / test.interval, number, interval)
        for number, test in enumerate(tests)
        for interval in intervals
        if test.duration < interval < test.interval * (1 - SAME_INTERVAL)
    )
    return [
        replace(subsystem, tests=(*tests[:number], replace(tests[number], interval=interval), *tests[number + 1 :]))
        for _, number, interval in choices
    ]


def _one_more_channel(found: Verification, indexes: list[int], change: Change, budget: Budget) -> list[Alternative]:
    widened = {index: _widened(_changeable(found)[index], votes=change == "add_voting_channel") for index in indexes}
    changes = {index: subsystem for index, subsystem in widened.items() if subsystem}
    return [Alternative(change, tuple(changes), _with(found, changes, budget))] if changes else []


def _widened(subsystem: Subsystem, *, votes: bool) -> Subsystem | None:
    """KooN becomes Koo(N+1); or (K+1)oo(N+1) if the new channel `votes`, which is what cuts trips.

    Among unlike channels the new one is like the one that fails most. Staggered tests are spread evenly again.
    """
    needed, fitted, channels = subsystem.needed + votes, subsystem.fitted + 1, subsystem.channels
    if len(channels) > 1:
        channels = (*channels, max(channels, key=lambda channel: channel.undetected_rate))
    stagger = even_shifts(fitted) if subsystem.stagger else None
    # A beta of 0 on what was not redundant says nothing of the common cause that there will be.
    beta = subsystem.beta if subsystem.beta or subsystem.fault_tolerance else CAUTIOUS_BETA
    widened = replace(subsystem, channels=channels, needed=needed, fitted=fitted, stagger=stagger, beta=beta)
    if fitted > MAX_CHANNELS or (widened.common_cause == "pds" and (needed, fitted) not in PDS_FACTORS):
        return None
    return widened if max(betas_of(widened)[:2]) < 1 else None
