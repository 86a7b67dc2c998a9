"""A cause whose own cycle is shorter than the scheme's."""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.cause import Cause
from app.engine.scheme.calendar import Window


class Repeating:
    """`cause`, which starts at `origin` and lasts `cycle`, repeated across the window. It must take any order."""

    def __init__(self, cause: Cause, origin: float, cycle: float, window: Window) -> None:
        self._cause, self._origin, self._cycle, self._tolerance = cause, origin, cycle, window.tolerance
        self.onset, self.time_scale = cause.onset, cause.time_scale
        own = (cause.events[cause.events <= cycle + window.tolerance] + origin) % cycle
        self.events = np.sort((cycle * np.arange(round(window.span / cycle))[:, None] + own).ravel())

    def _local(self, starts: Floats) -> Floats:
        elapsed = starts - self._origin
        return np.maximum(elapsed - self._cycle * np.floor((elapsed + self._tolerance) / self._cycle), 0.0)

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return self._cause.down(self._local(starts), offsets)

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        return self._cause.at(self._local(starts), offsets)
