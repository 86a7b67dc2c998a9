"""Downtime that a test itself causes."""

import math

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.scheme.calendar import Window, instants, locate
from app.engine.scheme.device import Test


class Outage:
    """One copy is out for the test's duration, and after it with the chance `left_disabled`, until the next."""

    onset = 1.0
    time_scale = math.inf

    def __init__(self, test: Test, first_fraction: float, window: Window) -> None:
        self._test, self._tolerance = test, window.tolerance
        last_before = (first_fraction - 1) * test.interval if window.long_run else -math.inf
        self._starts = np.concatenate([[last_before], instants(test.interval, first_fraction, window)])
        self.events = np.sort(np.concatenate([self._starts, self._starts + test.duration]))

    def begins_at(self, starts: Floats) -> Flags:
        """Whether a test begins at each of these instants, and so draws the copy's state afresh."""
        return np.asarray(locate(self._starts, starts, self._tolerance)[1][:, 0] == 0)

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        since = locate(self._starts, starts, self._tolerance)[1]
        chance = np.where(
            since < self._test.duration - self._tolerance, 1.0, self._test.left_disabled * np.isfinite(since)
        )
        return np.broadcast_to(chance, offsets.shape)

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        return self.down(starts, offsets), np.zeros(offsets.shape)
