"""The instants at which one failure mode is looked for, by all the tests that can see it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.refusals import LimitExceeded
from app.engine.scheme.calendar import Calendar, Window, opens_group
from app.engine.scheme.device import SAME_INTERVAL

MAX_PAST_TESTS = 200_000


@dataclass(frozen=True)
class Timetable:
    """The instants in order, with the chance of missing a failure at each, and whether each renews the mode.

    Different tests that coincide are independent chances. One kind of test on several copies at once is one chance.
    `spacing` is the interval of a lone test that does not renew, and None for any other timetable.
    """

    window: Window
    times: Floats
    misses: Floats
    renews: Flags
    spacing: float | None = None

    @classmethod
    def of(cls, calendars: Sequence[Calendar], window: Window) -> "Timetable":
        """The tests to come."""
        if len(calendars) == 1 and not calendars[0].renews:
            (test,) = calendars
            times = test.future(window)
            return cls(
                window, times, np.full(len(times), 1.0 - test.detection), np.zeros(len(times), bool), test.interval
            )
        return cls._merged(calendars, lambda calendar: calendar.future(window), window)

    @classmethod
    def past(cls, calendars: tuple[Calendar, ...], since: float, window: Window) -> "Timetable":
        """The tests that passed, from `since` until today."""
        if sum(calendar.count_past(since) for calendar in calendars) > MAX_PAST_TESTS:
            raise LimitExceeded(
                f"Over {MAX_PAST_TESTS:,} past tests bear on today's state. Check the units of the ages, the "
                "intervals and last_done.",
                ("scheme",),
            )
        return cls._merged(calendars, lambda calendar: calendar.past(since), window)

    @classmethod
    def _merged(
        cls, calendars: Iterable[Calendar], doings: Callable[[Calendar], Floats], window: Window
    ) -> "Timetable":
        kinds: dict[object, list[Calendar]] = {}
        for calendar in calendars:
            kinds.setdefault(calendar.kind, []).append(calendar)
        runs = [_once(list(map(doings, alike)), alike[0].interval) for alike in kinds.values()]
        lengths = [len(run) for run in runs]
        times = np.concatenate([np.empty(0), *runs])
        misses = np.array([1.0 - alike[0].detection for alike in kinds.values()]).repeat(lengths)
        renews = np.array([alike[0].renews for alike in kinds.values()], dtype=bool).repeat(lengths)
        if len(runs) > 1 and len(times):
            order = times.argsort()
            firsts = opens_group(times[order], window.tolerance).nonzero()[0]
            times = times[order][firsts]
            misses = np.multiply.reduceat(misses[order], firsts)
            renews = np.logical_or.reduceat(renews[order], firsts)
        return cls(window, times, misses, renews)

    def ending_with(self, index: int) -> "Timetable":
        """The same cycle, with time counted from its test `index`, which so becomes its last."""
        if index == len(self.times) - 1 and self.times[index] == self.window.span:
            return self
        order = np.roll(np.arange(len(self.times)), -index - 1)
        times = self.times[order] - self.times[index] + self.window.span * (order <= index)
        return replace(self, times=times, misses=self.misses[order], renews=self.renews[order])


def _once(runs: list[Floats], interval: float) -> Floats:
    """The instants of one kind of test on any copy."""
    if len(runs) == 1:
        return runs[0]
    times = np.sort(np.concatenate(runs))
    return times[opens_group(times, SAME_INTERVAL * interval)]
