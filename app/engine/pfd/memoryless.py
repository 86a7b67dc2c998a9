"""A hidden failure mode with a constant rate."""

import math

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.repairs import Repairs, steady_state
from app.engine.pfd.timetable import Timetable
from app.engine.scheme.calendar import locate


class MemorylessMode:
    """q(t) = q₀ + (1 − q₀)(1 − e^(−λs)), where λ is the rate, s the time since the last event and q₀ the chance then.

    The events are the tests, which send what they find to repair, and the ends of those repairs. `start` holds the
    chances of working and of a hidden failure at time 0, which the long run forgets.
    """

    onset = 1.0

    def __init__(self, rate: float, timetable: Timetable, repair_time: float, start: Floats) -> None:
        self._rate = rate
        self._timetable = timetable
        self.time_scale = 1 / rate
        window, tests = timetable.window, len(timetable.times)

        if repair_time == 0 and not timetable.misses.any():
            self.events = np.concatenate([[0.0], timetable.times])
            self._down, self._up = np.zeros(tests + 1), np.ones(tests + 1)
            self._up[0], self._down[0] = start
            failing = -np.expm1(-rate * (self.events[1:] - self.events[:-1]))
            self.findings = float(self._down[:-1].sum() + self._up[:-1] @ failing)
            return

        repairs = Repairs.after(timetable, repair_time)
        times = np.concatenate([timetable.times, np.minimum(repairs.ends[:tests], window.span)])
        # Step i is test i, and step tests + i the end of repair i. The sort is stable, so a repair follows its test.
        order = times.argsort(kind="stable")
        if not window.long_run:
            order = order[times[order] < window.span]
        self._steps: list[int] = order.tolist()
        self.events = np.concatenate([[0.0], times[order]])

        if window.long_run:
            start = steady_state(self._march, 2 + repairs.carried)
        self._march(start)

    def _march(self, start: Floats) -> Floats:
        """Follow the state (working, hidden, each repair under way) through the events, and return the last."""
        up, hidden, *repairs = start.tolist()
        carried, tests = len(repairs), len(self._timetable.times)
        misses = self._timetable.misses.tolist()
        in_repair, ended = math.fsum(repairs), 0
        ups, downs = [up], [hidden + in_repair]
        for step, exposure in zip(self._steps, (self._rate * np.diff(self.events)).tolist(), strict=True):
            hidden -= up * math.expm1(-exposure)
            up *= math.exp(-exposure)
            if step < tests:
                repairs.append(hidden * (1 - misses[step]))
                in_repair += repairs[-1]
                hidden *= misses[step]
            else:
                up += repairs[ended]
                in_repair = max(0.0, in_repair - repairs[ended]) if ended + 1 < len(repairs) else 0.0
                ended += 1
            ups.append(up)
            downs.append(hidden + in_repair)
        self._up, self._down = np.array(ups), np.array(downs)
        self.findings = math.fsum(repairs[carried:])
        return np.array([up, hidden, *repairs[tests:]])

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        index, since = locate(self.events, starts, self._timetable.window.tolerance)
        return self._down[index, None] - self._up[index, None] * np.expm1(-self._rate * (since + offsets))

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        index, since = locate(self.events, starts, self._timetable.window.tolerance)
        up, exponent = self._up[index, None], -self._rate * (since + offsets)
        return self._down[index, None] - up * np.expm1(exponent), self._rate * up * np.exp(exponent)
