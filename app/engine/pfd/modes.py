"""The cause of one hidden failure mode, by whichever method suits its life."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine.lives.distributions import Distribution, Exponential, Life, constant_rate
from app.engine.pfd.ageing import AgeingMode
from app.engine.pfd.ageing_regular import RegularAgeingMode, is_regular
from app.engine.pfd.cause import Cause, Repeating, Spliced
from app.engine.pfd.memoryless import MemorylessMode
from app.engine.pfd.passes import PassedMode
from app.engine.pfd.repairs import Upkeep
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


class ModeSolver:
    """Solves modes over one window: each distinct mode once, and each timetable once for all the modes that keep it."""

    def __init__(self, window: Window) -> None:
        self._window = window
        self._modes: dict[Mode, tuple[Cause, float]] = {}
        self._upkeeps: dict[tuple[tuple[Calendar, ...], float], tuple[Upkeep, float]] = {}

    def solve(self, mode: Mode) -> tuple[Cause, float]:
        """Its cause, and its findings per unit of time from today on."""
        solved = self._modes.get(mode)
        if solved is None:
            solved = self._modes[mode] = self._solve(mode)
        return solved

    def _solve(self, mode: Mode) -> tuple[Cause, float]:
        window, life = self._window, share_of(mode.life, mode.share)
        upkeep, origin = self._upkeep(mode.calendars, mode.repair_time)
        past = PassedMode(life, mode.calendars, mode.age, window) if mode.age or window.start else None
        start, age = (past.state_today, past.age_today) if past else (_NEW, 0.0)
        cause: MemorylessMode | RegularAgeingMode | AgeingMode
        if isinstance(life, Exponential):
            cause = MemorylessMode(life.rate, upkeep, start)
        else:
            cause = (RegularAgeingMode if is_regular(upkeep) else AgeingMode)(life, upkeep, start, age)
        cycle = upkeep.window.span
        finding_rate = cause.findings / cycle
        if past and window.start:
            return Spliced(past, cause, 0.0, window.tolerance), finding_rate
        if origin % cycle or cycle != window.span:
            return Repeating(cause, origin, cycle, window), finding_rate
        return cause, finding_rate

    def _upkeep(self, calendars: tuple[Calendar, ...], repair_time: float) -> tuple[Upkeep, float]:
        """With the time at which it starts. In the long run it has its own, shorter, cycle, which ends with a test."""
        key = calendars, repair_time
        if key not in self._upkeeps:
            if self._window.long_run:
                own = replace(self._window, span=common_cycle(calendar.interval for calendar in calendars))
                timetable = Timetable.of(calendars, own)
                last = int(timetable.renews.argmax())  # a renewing test if there is one
                self._upkeeps[key] = Upkeep(timetable.ending_with(last), repair_time), float(timetable.times[last])
            else:
                self._upkeeps[key] = Upkeep(Timetable.of(calendars, self._window), repair_time), 0.0
        return self._upkeeps[key]


def share_of(life: Life, share: float) -> Distribution:
    """The life of a mode with this share of the hazard; an `Exponential` if it does not age, however it is written."""
    rate = constant_rate(life)
    return life.thinned(share) if rate is None else Exponential(rate * share)
