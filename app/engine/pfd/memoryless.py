"""A hidden failure mode with a constant rate."""

import math

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.repairs import Upkeep, steady_state
from app.engine.scheme.calendar import locate


class MemorylessMode:
    """q(t) = q₀ + (1 − q₀)(1 − e^(−λs)), where λ is the rate, s the time since the last event and q₀ the chance then.

    The events are the tests, which send what they find to repair, and the ends of those repairs. `start` holds the
    chances of working and of a hidden failure at time 0, which the long run forgets.
    """

    onset = 1.0

    def __init__(self, rate: float, upkeep: Upkeep, start: Floats) -> None:
        self._rate, self._upkeep, self._tolerance = rate, upkeep, upkeep.window.tolerance
        self.time_scale = 1 / rate
        if upkeep.is_perfect:
            self._restart_at_tests(start)
            return
        self.events = upkeep.steps.events
        self._march(steady_state(self._march, 2 + upkeep.carried) if upkeep.window.long_run else start)

    def _restart_at_tests(self, start: Floats) -> None:
        self.events = np.concatenate([[0.0], self._upkeep.timetable.times])
        self._down, self._up = np.zeros(len(self.events)), np.ones(len(self.events))
        self._up[0], self._down[0] = start
        failing = -np.expm1(-self._rate * (self.events[1:] - self.events[:-1]))
        self.findings = float(self._down[:-1].sum() + self._up[:-1] @ failing)

    def _march(self, start: Floats) -> Floats:
        """Follow the state (working, hidden, each repair under way) through the events, and return the last."""
        steps = self._upkeep.steps
        up, hidden, *repairs = start.tolist()
        carried, ended, in_repair = len(repairs), 0, math.fsum(repairs)
        ups, downs = [up], [hidden + in_repair]
        for gap, miss in zip(steps.gaps, steps.misses, strict=True):
            exponent = -self._rate * gap
            hidden -= up * math.expm1(exponent)
            up *= math.exp(exponent)
            if miss is None:
                up += repairs[ended]
                in_repair = max(0.0, in_repair - repairs[ended]) if ended + 1 < len(repairs) else 0.0
                ended += 1
            else:
                found = hidden * (1 - miss)
                repairs.append(found)
                in_repair += found
                hidden *= miss
            ups.append(up)
            downs.append(hidden + in_repair)
        self._up, self._down = np.array(ups), np.array(downs)
        self.findings = math.fsum(repairs[carried:])
        return np.array([up, hidden, *repairs[ended:]])

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        index, since = locate(self.events, starts, self._tolerance)
        return self._down[index, None] - self._up[index, None] * np.expm1(-self._rate * (since + offsets))

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        index, since = locate(self.events, starts, self._tolerance)
        up, exponent = self._up[index, None], -self._rate * (since + offsets)
        return self._down[index, None] - up * np.expm1(exponent), self._rate * up * np.exp(exponent)
