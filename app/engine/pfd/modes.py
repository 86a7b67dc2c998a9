"""The cause of one hidden failure mode, by whichever method suits its life."""

from dataclasses import dataclass, replace

from app.engine.lives.distributions import Life, constant_rate
from app.engine.pfd.ageing import AgeingMode
from app.engine.pfd.cause import Cause
from app.engine.pfd.memoryless import MemorylessMode
from app.engine.pfd.repeating import Repeating
from app.engine.scheme.calendar import Timetable, Window, common_cycle
from app.engine.scheme.device import Test


@dataclass(frozen=True)
class Mode:
    """This share of the life's hazard, looked for by `tests` at each of `shifts`."""

    life: Life
    share: float
    tests: tuple[Test, ...]
    shifts: tuple[float, ...]
    repair_time: float

    def solve(self, window: Window) -> tuple[Cause, float]:
        """Its cause, and its findings per unit of time. In the long run it is solved on its own, shorter, cycle."""
        own = replace(window, span=common_cycle(test.interval for test in self.tests)) if window.long_run else window
        timetable, origin = Timetable.of(self.tests, self.shifts, own), 0.0
        if window.long_run:
            last = int(timetable.renews.argmax())  # a renewing test if there is one
            origin, timetable = float(timetable.times[last]), timetable.ending_with(last)
        rate = constant_rate(self.life)
        cause = (
            AgeingMode(self.life.thinned(self.share), timetable, self.repair_time)
            if rate is None
            else MemorylessMode(rate * self.share, timetable, self.repair_time)
        )
        finding_rate = cause.findings / own.span
        if window.long_run and (origin % own.span or own.span != window.span):
            return Repeating(cause, origin, own.span, window), finding_rate
        return cause, finding_rate
