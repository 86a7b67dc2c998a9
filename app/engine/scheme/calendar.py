"""When tests fall, and the cycle in which they repeat."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.refusals import HorizonRequired
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.device import SAME_INTERVAL, Device, Test

MAX_TESTS_IN_CYCLE = 10_000


@dataclass(frozen=True)
class Window:
    """The time that is averaged over: from `start` to `span`, or one cycle of the long run.

    Time 0 is today, and only a deferral or a bypass looks back before it. Instants within `tolerance` of each other
    are the same instant.
    """

    span: float
    long_run: bool
    tolerance: float
    start: float = 0.0


class Calendar(NamedTuple):
    """When one copy gets one test. Times count from today, so those of the past are negative.

    It is done at `first`, and at its interval from then on. A device in service also passed it at `last`, and at its
    interval before that, back to `born`, when the copy was new. A new device has no `last`. Where the interval is
    unknown (NaN), so is `first`.
    """

    interval: float
    first: float
    last: float | None
    born: float
    coverage: float
    detection: float
    renews: bool
    twin: int  # how many tests just like it its device lists before it

    @property
    def due(self) -> float:
        """One interval after the last doing, even where that is past."""
        return self.first if self.last is None else self.last + self.interval

    @property
    def is_overdue(self) -> bool:
        return self.due < -SAME_INTERVAL * self.interval

    @property
    def kind(self) -> tuple[float, float, float, bool, int]:
        """Tests of one kind that fall at one instant, on several copies, are one chance to find a common failure."""
        return self.interval, self.coverage, self.detection, self.renews, self.twin

    def count(self, window: Window) -> int:
        """The number of doings from today to the window's end. One at the horizon changes nothing, and is left out."""
        if window.long_run:
            return round(window.span / self.interval)
        return max(0, math.ceil((window.span * (1 - SAME_INTERVAL) - self.first) / self.interval))

    def future(self, window: Window) -> Floats:
        """The starts of the doings to come: within [0, horizon), or (0, cycle]."""
        return self.first + self.interval * np.arange(self.count(window))

    def count_past(self, since: float) -> int:
        """The number of past doings at or after `since`. One at the very instant that the copy was new counts."""
        if self.last is None:
            return 0
        return max(0, math.floor((self.last - max(since, self.born)) / self.interval + SAME_INTERVAL) + 1)

    def past(self, since: float) -> Floats:
        """The starts of those doings, earliest first. `since` must be finite if the past goes back for ever."""
        steps_back = np.arange(self.count_past(since))[::-1]
        return np.maximum((self.last or 0.0) - self.interval * steps_back, self.born)


def calendars(device: Device) -> list[tuple[Calendar, ...]]:
    """For each copy, the calendar of each of the device's tests.

    On a device in service, a test with no `last_done` was done today. If it renews, it was done when the copy was
    last renewed, since to take it as done today would wipe out the stated age. The copies of a vote's common cause
    are its members.
    """
    if isinstance(device, CommonCause):
        return [calendars(member)[0] for member in device.members]
    kinds = [(test.interval, test.coverage, test.detection, test.renews) for test in device.tests]
    twins = [kinds[:index].count(kind) for index, kind in enumerate(kinds)]
    has_past = device.has_past

    def calendar(test: Test, twin: int, copy: int, shift: float, age: float) -> Calendar:
        if has_past:
            ago = test.last_done[copy] if test.last_done else age if test.renews else 0.0
            first, last = _next_doing(test, ago), -ago
        else:
            first, last = _first_fraction(test.phase + shift) * test.interval, None
        return Calendar(test.interval, first, last, -age, test.coverage, test.detection, test.renews, twin)

    return [
        tuple(calendar(test, twin, copy, shift, age) for test, twin in zip(device.tests, twins, strict=True))
        for copy, (shift, age) in enumerate(zip(device.shifts, device.ages, strict=True))
    ]


def _next_doing(test: Test, ago: float) -> float:
    """One interval after the last doing, and later by any delay; or now, if that is past."""
    is_longest_untested = ago >= max(test.last_done or (ago,)) - SAME_INTERVAL * test.interval
    time = test.interval - ago + (test.delay if is_longest_untested else 0.0)
    return 0.0 if time <= SAME_INTERVAL * test.interval else time


def _first_fraction(shift: float) -> float:
    """The share of the interval, in (0, 1], at which a new copy with this shift is first tested."""
    share = shift % 1
    return share if SAME_INTERVAL < share < 1 - SAME_INTERVAL else 1.0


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
    distinct: list[float] = []
    for share in sorted(_first_fraction(test.phase + shift) for shift in shifts):
        if not distinct or share - distinct[-1] > SAME_INTERVAL:
            distinct.append(share)
    return distinct


def opens_group(times: Floats | Integers, tolerance: float) -> Flags:
    """Which of these sorted times is a new instant, rather than a repeat of the one before."""
    opens = np.ones(len(times), dtype=bool)
    opens[1:] = times[1:] - times[:-1] > tolerance
    return opens


def locate(events: Floats, starts: Floats, tolerance: float) -> tuple[Integers, Floats]:
    """For each start, the last event at or before it, and the time since (as a column)."""
    index = events.searchsorted(starts + tolerance, side="right") - 1
    since = starts - events[index]
    since[since <= tolerance] = 0.0
    return index, since[:, None]
