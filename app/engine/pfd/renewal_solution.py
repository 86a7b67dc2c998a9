"""The solution of a renewal equation, as a cause of the exact method."""

import math
from collections.abc import Sequence

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.cause import Cause, Spliced
from app.engine.pfd.tree import NEVER
from app.engine.renewal.grid import ROUNDING, GridFunction, Places
from app.engine.scheme.calendar import Window

# A panel's edge is an event only if it is this share of the time solved past its origin, and so keeps its digits.
_NEAREST_EDGE = 1e-6
_WORK_PER_EVENT = 2e-6


def from_birth(cause: Cause, age: float, window: Window) -> Cause:
    """The cause of something that was new `age` ago, and counts as working before then."""
    return Spliced(NEVER, cause, -age, window.tolerance) if -age > window.start else cause


class SolvedCause:
    """Down with the sum of the curves `downs`. Time 0 of the window is `shift` on their grid.

    In the long run only their last cycle counts.
    """

    def __init__(
        self,
        downs: Sequence[GridFunction],
        intensity: GridFunction,
        lives: Sequence[Distribution],
        shift: float,
        window: Window,
        budget: Budget,
    ) -> None:
        grid = self._grid = intensity.grid
        self._down = GridFunction(grid, np.sum([curve.values for curve in downs], axis=0))
        self._intensity, self._shift, self._long_run = intensity, shift, window.long_run
        self._tolerance = 2 * window.tolerance + 4 * ROUNDING * shift

        cycles = math.ceil((window.span + shift) / grid.period) if grid.cycles > 1 else 1
        nearest = _NEAREST_EDGE * cycles * grid.period
        edges = np.append((grid.origins + grid.lows)[(grid.lows == 0) | (grid.lows > nearest)], grid.period)
        budget.spend(_WORK_PER_EVENT * cycles * len(edges))
        self.events = np.unique(grid.period * np.arange(cycles)[:, None] + edges) - shift
        self.onset = min((life.onset for life in lives if life.onset < 4 and life.onset % 1), default=1.0)
        quickest = min(float(life.age_at_hazard(1.0)) for life in lives)
        self.time_scale = quickest if quickest < 30 * max(nearest, window.tolerance) else math.inf

    def _places(self, starts: Floats, offsets: Floats) -> Places:
        places = self._grid.after(starts + self._shift, offsets, self._tolerance)
        return places._replace(cycles=np.full_like(places.cycles, self._grid.cycles)) if self._long_run else places

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return np.minimum(self._down.at(self._places(starts, offsets)), 1.0)

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        places = self._places(starts, offsets)
        return np.minimum(self._down.at(places), 1.0), self._intensity.at(places)
