"""The cause of one hidden failure mode, by whichever method suits its life."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine.lives.distributions import Distribution, Exponential, Life, constant_rate
from app.engine.pfd.ageing import AgeingMode
from app.engine.pfd.cause import Cause, Spliced
from app.engine.pfd.memoryless import MemorylessMode
from app.engine.pfd.passes import PassedMode
from app.engine.pfd.repeating import Repeating
from app.engine.pfd.timetable import Timetable
from app.engine.scheme.calendar import Calendar, Window, common_cycle

_NEW = np.array([1.0, 0.0])


class Mode(NamedTuple):
    """This share of the life's hazard, looked for by the tests of `calendars`. It was new `age` ago."""

    life: Life
    share: float
    calendars: tuple[Calendar, ...]
    repair_time: float
    age: float = 0.0

    @property
    def rate(self) -> float:
        """Of a mode that does not age."""
        rate = constant_rate(self.life)
        assert rate is not None
        return rate * self.share

    def solve(self, window: Window) -> tuple[Cause, float]:
        """Its cause, and its findings per unit of time from today on."""
        life = share_of(self.life, self.share)
        if window.long_run:
            return self._in_long_run(life, window)
        timetable = Timetable.of(self.calendars, window)
        if self.age == 0 and window.start == 0:
            future = self._future(life, timetable)
            return future, future.findings / window.span
        past = PassedMode(life, self.calendars, self.age, window)
        future = self._future(life, timetable, past)
        cause = Spliced(past, future, 0.0, window.tolerance) if window.start < 0 else future
        return cause, future.findings / window.span

    def _in_long_run(self, life: Distribution, window: Window) -> tuple[Cause, float]:
        """It is solved on its own, shorter, cycle."""
        own = replace(window, span=common_cycle(calendar.interval for calendar in self.calendars))
        timetable = Timetable.of(self.calendars, own)
        last = int(timetable.renews.argmax())  # a renewing test if there is one
        origin = float(timetable.times[last])
        cause = self._future(life, timetable.ending_with(last))
        finding_rate = cause.findings / own.span
        if origin % own.span or own.span != window.span:
            return Repeating(cause, origin, own.span, window), finding_rate
        return cause, finding_rate

    def _future(
        self, life: Distribution, timetable: Timetable, past: PassedMode | None = None
    ) -> MemorylessMode | AgeingMode:
        state = past.state_today if past else _NEW
        if isinstance(life, Exponential):
            return MemorylessMode(life.rate, timetable, self.repair_time, state)
        return AgeingMode(life, timetable, self.repair_time, state, past.age_today if past else 0.0)


def share_of(life: Life, share: float) -> Distribution:
    """The life of a mode with this share of the hazard; an `Exponential` if it does not age, however it is written."""
    rate = constant_rate(life)
    return life.thinned(share) if rate is None else Exponential(rate * share)
