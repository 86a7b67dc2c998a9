"""Downtime that is planned: that which a test itself causes, and a bypass."""

import math

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.pfd.cause import ConstantRate
from app.engine.scheme.calendar import Calendar, Window, locate
from app.engine.scheme.device import Test


class Outage(ConstantRate):
    """One copy is out for the test's duration, and after it with the chance `left_disabled`, until the next."""

    _rate = 0.0
    time_scale = math.inf

    def __init__(self, test: Test, calendar: Calendar, window: Window) -> None:
        self._test, self._tolerance = test, window.tolerance
        if window.long_run:
            earlier = np.array([calendar.first - calendar.interval])
        else:
            earlier = calendar.past(min(window.start, calendar.last or 0.0) - calendar.interval)
        self._starts = np.concatenate([[-math.inf], earlier, calendar.future(window)])
        self.events = np.sort(np.concatenate([self._starts, self._starts + test.duration]))

    def begins_at(self, starts: Floats) -> Flags:
        """Whether a test begins at each of these instants, and so draws the copy's state afresh."""
        return np.asarray(locate(self._starts, starts, self._tolerance)[1][:, 0] == 0)

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        since = locate(self._starts, starts, self._tolerance)[1]
        is_in_test = since < self._test.duration - self._tolerance
        return np.where(is_in_test, 1.0, self._test.left_disabled * np.isfinite(since)).repeat(offsets.shape[1], axis=1)


class Bypassed(ConstantRate):
    """One copy is out from today, for this `duration`."""

    _rate = 0.0
    time_scale = math.inf

    def __init__(self, duration: float, window: Window) -> None:
        self.events = np.array([0.0, duration])
        self._first, self._last = self.events - window.tolerance

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        is_out = (starts >= self._first) & (starts < self._last)
        return np.where(is_out[:, None], np.ones(offsets.shape), 0.0)
