"""What the tests that a hidden failure mode has passed say of it, until today."""

import math

import numpy as np

from app.engine.lives.distributions import Distribution, Exponential
from app.engine.numerics.arrays import Flags, Floats
from app.engine.pfd.cause import onset_of, time_scale_of
from app.engine.pfd.timetable import Timetable
from app.engine.refusals import OutOfDomain
from app.engine.scheme.calendar import Calendar, Window, locate

# The tests looked back over at first where none is perfect, and the factor by which that grows if it is too few.
_FIRST_LOOK_BACK = 32
_LOOK_BACK_GROWTH = 4
# The earlier past cannot matter once its best and its worst case agree to this share.
_FORGOTTEN = 1e-13
# Past this cumulative hazard, e to its power would overflow.
_CERTAIN = 700.0


class PassedMode:
    """q(t) = 1 − exp(−D − H(t − b) + H(τ − b)): the chance of being failed at t ≤ 0, given the passes until then.

    H is the life's cumulative hazard, b when the mode was last new and τ its last test. D is the doubt left by that
    test, as a cumulative hazard. By Bayes' rule, a pass multiplies the odds of being failed, exp(D) − 1, by the chance
    of a miss. Nothing was found, so nothing was repaired. Before the mode was first new it counts as working.
    """

    def __init__(self, life: Distribution, calendars: tuple[Calendar, ...], age: float, window: Window) -> None:
        self._life, self._window = life, window
        renewals = [time for calendar in calendars if calendar.renews for time in _last_by(calendar, window.start)]
        born = max([-age, *renewals])
        perfect = [time for each in calendars if each.detection == 1 for time in _last_by(each, window.start)]
        last_clean = max([born, *perfect])
        if last_clean == -math.inf:
            raise OutOfDomain("A device with no full and perfect test in its past needs an `age`.", ("scheme",))

        # Follow the passes from the last perfect one, or from as far back as the doubt of that time still shows.
        intervals = [calendar.interval for calendar in calendars if calendar.detection > 0]
        look_back = _FIRST_LOOK_BACK * min(intervals, default=math.inf)
        while window.start - look_back > last_clean:
            since = window.start - look_back
            most_doubt = min(float(self._hazard(last_clean, since, born)), _settled_doubt(life, calendars, born))
            worst = self._follow(calendars, since, born, most_doubt)
            if worst - self._follow(calendars, since, born, doubt=0.0) <= _FORGOTTEN * worst:
                return
            look_back *= _LOOK_BACK_GROWTH
        self._follow(calendars, last_clean, born, doubt=0.0)

    def _follow(self, calendars: tuple[Calendar, ...], since: float, born: float, doubt: float) -> float:
        """Carry the doubt at `since` through every pass until today. Gives that of the window's first instant."""
        tests = Timetable.past(tuple(each for each in calendars if each.detection > 0), since, self._window)
        self.events = np.concatenate([[since], np.maximum(tests.times, since)])
        self._births = np.maximum.accumulate(np.concatenate([[born], np.where(tests.renews, self.events[1:], born)]))
        exposures = self._hazard(self.events[:-1], self.events[1:], self._births[:-1])
        doubts = [doubt]
        for exposure, miss in zip(exposures.tolist(), tests.misses.tolist(), strict=True):
            doubts.append(_after_pass(doubts[-1] + exposure, miss))
        self._doubts = np.array(doubts)
        return float(self._doubt_at(np.array([self._window.start]), np.zeros((1, 1)))[0][0, 0])

    def _hazard(self, start: Floats | float, end: Floats | float, birth: Floats | float) -> Floats:
        """The cumulative hazard between two times."""
        return self._life.hazard_after(np.subtract(start, birth), np.subtract(end, start))

    def _doubt_at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        """−ln(1 − q), and the mode's age."""
        index, since = locate(self.events, np.maximum(starts, self.events[0]), self._window.tolerance)
        age_at_test = (self.events - self._births)[index, None]
        elapsed = (since + offsets) * self._exists(starts)
        return self._doubts[index, None] + self._life.hazard_after(age_at_test, elapsed), age_at_test + elapsed

    def _exists(self, starts: Floats) -> Flags:
        return starts[:, None] >= float(self.events[0]) - self._window.tolerance

    @property
    def onset(self) -> float:
        return onset_of(self._life)

    @property
    def time_scale(self) -> float:
        return time_scale_of(self._life, self.age_today)

    @property
    def age_today(self) -> float:
        return -float(self._births[-1])

    @property
    def state_today(self) -> Floats:
        """The chances of working and of a hidden failure."""
        doubt = float(self._doubts[-1] + self._hazard(self.events[-1], 0.0, self._births[-1]))
        return np.array([math.exp(-doubt), -math.expm1(-doubt)])

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return -np.expm1(-self._doubt_at(starts, offsets)[0])

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        doubt, ages = self._doubt_at(starts, offsets)
        return -np.expm1(-doubt), np.where(self._exists(starts), self._life.hazard(ages) * np.exp(-doubt), 0.0)


def _last_by(calendar: Calendar, time: float) -> list[float]:
    """The last past doing at or before this time, if there was one."""
    if calendar.last is None:
        return []
    doing = calendar.last - calendar.interval * max(0, math.ceil((calendar.last - time) / calendar.interval))
    return [doing] if doing >= calendar.born else []


def _settled_doubt(life: Distribution, calendars: tuple[Calendar, ...], born: float) -> float:
    """The most doubt that a mode with a constant rate λ can reach at any age; infinite for any other.

    Under one test, with the chance d of finding a failure, the chance of working never falls below
    1 − (1 − e^(−λT)) / d, where T is the longest time between passes. Further tests only raise it.
    """
    if not isinstance(life, Exponential):
        return math.inf
    tests = [test for test in calendars if test.detection > 0 and test.last is not None and test.born <= born]
    failed = min((-math.expm1(-life.rate * _longest_gap(test)) / test.detection for test in tests), default=1.0)
    return -math.log1p(-failed) if failed < 1 else math.inf


def _longest_gap(calendar: Calendar) -> float:
    """The interval, or the time since the last doing if it is overdue."""
    return max(calendar.interval, -(calendar.last or 0.0))


def _after_pass(doubt: float, miss: float) -> float:
    if miss == 0:
        return 0.0
    return math.log1p(miss * math.expm1(doubt)) if doubt < _CERTAIN else doubt + math.log(miss)
