"""When tests fall, and the cycle in which they repeat."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.refusals import HorizonRequired
from app.engine.scheme.device import SAME_INTERVAL, Test

MAX_TESTS_IN_CYCLE = 10_000


@dataclass(frozen=True)
class Window:
    """The time that is averaged over: from new to the horizon, or one cycle of the long run.

    Instants within `tolerance` of each other are the same instant.
    """

    span: float
    long_run: bool
    tolerance: float


def align(intervals: Iterable[float]) -> dict[float, float]:
    """Each interval, moved by at most SAME_INTERVAL to a simple multiple of the shortest, so that tests meet."""
    distinct = sorted(set(intervals))
    aligned = {}
    for interval in distinct:
        ratio = _simple_ratio(interval / distinct[0])
        aligned[interval] = distinct[0] * ratio.numerator / ratio.denominator if ratio else interval
    return aligned


def common_cycle(intervals: Iterable[float]) -> float:
    """The shortest time that is a whole number of every interval."""
    distinct = sorted(set(intervals))
    multiple = 1
    for interval in distinct[1:]:
        ratio = _simple_ratio(interval / distinct[0])
        multiple = math.lcm(multiple, ratio.numerator if ratio else MAX_TESTS_IN_CYCLE + 1)
        if multiple > MAX_TESTS_IN_CYCLE:
            break
    cycle = multiple * distinct[0]
    if sum(round(cycle / interval) for interval in distinct) > MAX_TESTS_IN_CYCLE:
        raise HorizonRequired(
            f"The tests have no common cycle of at most {MAX_TESTS_IN_CYCLE:,} tests, so there is no long-run mean "
            "to give. State a horizon, such as the plant's life.",
            ("horizon",),
        )
    return cycle


def _simple_ratio(ratio: float) -> Fraction | None:
    if abs(ratio - round(ratio)) <= SAME_INTERVAL * ratio:
        return Fraction(round(ratio))
    fraction = Fraction(ratio).limit_denominator(MAX_TESTS_IN_CYCLE)
    return fraction if abs(fraction / ratio - 1) <= SAME_INTERVAL else None


def first_fractions(test: Test, shifts: Iterable[float]) -> list[float]:
    """The distinct shares of the interval, in (0, 1], at which copies with these shifts are first tested."""
    shares = ((test.phase + shift) % 1 for shift in shifts)
    distinct: list[float] = []
    for share in sorted(share if SAME_INTERVAL < share < 1 - SAME_INTERVAL else 1.0 for share in shares):
        if not distinct or share - distinct[-1] > SAME_INTERVAL:
            distinct.append(share)
    return distinct


def count_tests(interval: float, first_fraction: float, window: Window) -> int:
    """The number of tests in the window. One at the horizon itself changes nothing, and is left out."""
    if window.long_run:
        return round(window.span / interval)
    return max(0, math.ceil(window.span * (1 - SAME_INTERVAL) / interval - first_fraction))


def instants(interval: float, first_fraction: float, window: Window) -> Floats:
    """The starts of one copy's tests: within (0, horizon), or (0, cycle]."""
    return (np.arange(count_tests(interval, first_fraction, window)) + first_fraction) * interval


def opens_group(times: Floats | Integers, tolerance: float) -> Flags:
    """Which of these sorted times is a new instant, rather than a repeat of the one before."""
    opens = np.ones(len(times), dtype=bool)
    opens[1:] = times[1:] - times[:-1] > tolerance
    return opens


def locate(events: Floats, starts: Floats, tolerance: float) -> tuple[Integers, Floats]:
    """For each start, the last event at or before it, and the time since (as a column). `events` begins with 0."""
    index = events.searchsorted(starts + tolerance, side="right") - 1
    since = starts - events[index]
    since[since <= tolerance] = 0.0
    return index, since[:, None]


@dataclass(frozen=True)
class Timetable:
    """The instants at which one failure mode is looked for, with the chance of missing it at each."""

    window: Window
    times: Floats
    misses: Floats
    renews: Flags

    @classmethod
    def of(cls, tests: Iterable[Test], shifts: Iterable[float], window: Window) -> "Timetable":
        """Tests that coincide are independent chances; one test on several copies at once is a single chance."""
        shifts = tuple(shifts)
        runs = [
            (test, instants(test.interval, first, window)) for test in tests for first in first_fractions(test, shifts)
        ]
        times = np.concatenate([np.empty(0), *(run for _, run in runs)])
        lengths = [len(run) for _, run in runs]
        misses = np.array([1.0 - test.detection for test, _ in runs]).repeat(lengths)
        renews = np.array([test.renews for test, _ in runs], dtype=bool).repeat(lengths)
        if len(runs) > 1 and len(times):
            order = times.argsort()
            firsts = opens_group(times[order], window.tolerance).nonzero()[0]
            times = times[order][firsts]
            misses = np.multiply.reduceat(misses[order], firsts)
            renews = np.logical_or.reduceat(renews[order], firsts)
        return cls(window, times, misses, renews)

    def ending_with(self, index: int) -> "Timetable":
        """The same cycle, with time counted from its test `index`, which so becomes its last."""
        order = np.roll(np.arange(len(self.times)), -index - 1)
        times = self.times[order] - self.times[index] + self.window.span * (order <= index)
        return replace(self, times=times, misses=self.misses[order], renews=self.renews[order])
