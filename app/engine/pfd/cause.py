"""What the exact method needs to know of one independent cause of downtime, and causes made from others."""

import math
from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Flags, Floats
from app.engine.scheme.calendar import Window

# Instants closer than this share of the span are one instant: they differ by rounding alone.
SAME_INSTANT = 2e-14

# A life sharper than this runs its whole range in much less than its typical age.
_SHARP = 25.0


class Cause(Protocol):
    """The chance of being down over time: to the horizon, or over one cycle of the long run."""

    @property
    def events(self) -> Floats:
        """The instants, in order, at which the chance jumps, kinks or starts afresh. It is smooth between them."""

    @property
    def onset(self) -> float:
        """The lowest power k for which the chance grows as (time since an event)ᵏ; 1 if it is smooth there."""

    @property
    def time_scale(self) -> float:
        """About the shortest time after an event in which the chance can run its whole range."""

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        """The first result of `at` alone, which is often quicker."""

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        """The chance of being down, and the intensity of going down, at the times starts[i] + offsets[i, j].

        The starts are in order, and no event lies between a start and its times: an offset of 0 is just after an
        event, and an offset that reaches the next event is just before it. Start and offset stay apart so that a
        tiny time since an event keeps its digits. Both results have the shape of `offsets`.
        """


class ConstantRate(ABC):
    """A cause that goes down at one `_rate` whenever it is up."""

    onset = 1.0
    _rate: float

    @abstractmethod
    def down(self, starts: Floats, offsets: Floats) -> Floats: ...

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        down = self.down(starts, offsets)
        return down, self._rate * (1 - down)


def onset_of(life: Distribution) -> float:
    """A wide lognormal life is flatter than any power at 0, yet where it matters it rises like a low one."""
    return life.onset if math.isfinite(life.onset) or life.sharpness > 1 else math.sqrt(2) * life.sharpness


def time_scale_of(life: Distribution, age: float = 0.0) -> float:
    """About the shortest time in which a mode can go from working to failed, when new or when this old."""
    when_new = float(life.age_at_hazard(1.0)) * min(1.0, _SHARP / life.sharpness)
    return min(when_new, 1 / max(float(life.hazard(age)), 1e-300)) if age > when_new else when_new


class Spliced:
    """One cause before an instant, and another from then on."""

    def __init__(self, before: Cause, after: Cause, instant: float, tolerance: float) -> None:
        self._before, self._after, self._edge = before, after, instant - tolerance
        earlier, later = before.events, after.events
        self.events = np.concatenate([earlier[earlier < instant], [instant], later[later > instant]])
        self.onset = min((cause.onset for cause in (before, after) if cause.onset % 1 > 0), default=1.0)
        self.time_scale = min(before.time_scale, after.time_scale)

    def _parts(self, starts: Floats) -> list[tuple[Cause, Flags]]:
        early = starts < self._edge
        return [(cause, rows) for cause, rows in ((self._before, early), (self._after, ~early)) if rows.any()]

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        down = np.empty(offsets.shape)
        for cause, rows in self._parts(starts):
            down[rows] = cause.down(starts[rows], offsets[rows])
        return down

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        down, intensity = np.empty(offsets.shape), np.empty(offsets.shape)
        for cause, rows in self._parts(starts):
            down[rows], intensity[rows] = cause.at(starts[rows], offsets[rows])
        return down, intensity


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
