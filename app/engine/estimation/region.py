"""Likelihood-ratio bounds.

The region holds every life whose log-likelihood is within χ²(c; 1) / 2 of the maximum, where c is the confidence. The
bounds on any figure are its least and greatest values over the region. At one shape every figure is monotone in the
level, so only the region's two rims need to be searched.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from app.engine.estimation.families import FAMILIES, LOG_HUGE
from app.engine.estimation.likelihood import Likelihood
from app.engine.estimation.point import PointFit
from app.engine.estimation.profile import Profile
from app.engine.estimation.records import Records
from app.engine.numerics.arrays import Floats
from app.engine.numerics.roots import lowest_of_scan, root_between

# Steps along each rim: to bracket a figure's extreme, and to draw a band. The second misses 0.1% of an ellipse's width.
_SEARCH_STEPS = 8
_BAND_STEPS = 32

_LOG_LARGEST_FLOAT = 700.0


@dataclass(frozen=True)
class Bounds:
    """None on a side where the records set no bound."""

    low: float | None
    high: float | None

    def reciprocal(self) -> "Bounds":
        return Bounds(self.high and 1 / self.high, self.low and 1 / self.low)


class Region:
    """The lives that the records do not reject, around a fit whose status is ok."""

    def __init__(self, records: Records, fit: PointFit, confidence: float) -> None:
        assert fit.shape is not None
        self._fit, self._family = fit, FAMILIES[fit.distribution]
        self._profile = fit.profile or Profile(Likelihood(records, self._family))
        self._centre = math.log(fit.shape)
        self._top = self._profile.value(self._centre)
        self._fall = float(special.gammaincinv(0.5, confidence))
        self._ends = (self._centre, self._centre)
        if fit.parameters == 2:
            walked = sorted([*self._profile.walk(), self._centre])
            self._ends = (self._end(walked), self._end(walked[::-1]))
        self._rim = cache(self._rim_point)

    def parameters(self) -> dict[str, Bounds]:
        """Bounds on the mean life and on each fitted parameter, under the name that the life gives it."""
        scale = self._bounds(self._family.log_scale)
        if self._fit.distribution == "exponential":
            return {"mtbf": scale, "rate": scale.reciprocal(), "mean_life": scale}
        mean = self._bounds(self._family.log_mean)
        if self._fit.parameters == 1:
            return {"scale": scale, "mean_life": mean}
        shape = Bounds(*(None if end in self._profile.edges else math.exp(end) for end in self._ends))
        if self._fit.distribution == "lognormal":
            return {"median": scale, "sigma": shape.reciprocal(), "mean_life": mean}
        return {"shape": shape, "scale": scale, "mean_life": mean}

    def band(self, ages: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest chance of failure by each of these ages above 0, to the accuracy of a plot."""
        log_ages = np.log(ages / self._profile.likelihood.reference_age)
        lives = [self._rim(turn, side) for turn in self._turns(_BAND_STEPS) for side in (-1, 1)]
        lives.append((math.exp(self._centre), self._profile.crest(self._centre).level))
        log_hazards = [
            self._family.hazards(shape, self._family.score(shape, level, log_ages)).log_cumulative
            for shape, level in lives
        ]
        chances = -np.expm1(-np.exp(np.minimum(log_hazards, LOG_HUGE)))
        return chances.min(axis=0), chances.max(axis=0)

    def _end(self, inwards: list[float]) -> float:
        """The outermost ln shape in the region, from a walk that is listed from one end."""

        def outside(log_shape: float) -> float:  # the root makes it all but straight
            return math.sqrt(max(self._top - self._profile.value(log_shape), 0.0)) - math.sqrt(self._fall)

        first = next(index for index, log_shape in enumerate(inwards) if outside(log_shape) < 0)
        return root_between(outside, inwards[first - 1], inwards[first], tolerance=1e-9) if first else inwards[0]

    def _turns(self, steps: int) -> list[float]:
        return [step / steps for step in range(steps + 1)] if self._fit.parameters == 2 else [0.0]

    def _rim_point(self, turn: float, side: int) -> tuple[float, float]:
        """The shape and level at the share `turn` of the way along a rim, spaced as on an ellipse."""
        low, high = self._ends
        log_shape = low + (high - low) * math.sin(math.pi * turn / 2) ** 2
        return math.exp(log_shape), self._profile.level_at(log_shape, self._top - self._fall, side)

    def _bounds(self, log_age: Callable[[float, float], float]) -> Bounds:
        return Bounds(self._extreme(log_age, 1), self._extreme(log_age, -1))

    def _extreme(self, log_age: Callable[[float, float], float], side: int) -> float | None:
        """The least (side 1) or greatest (−1) of an age; None if only the range of shapes, or of floats, stops it."""

        def inward(turn: float) -> float:
            return side * log_age(*self._rim(turn, side))

        turns = self._turns(_SEARCH_STEPS)
        best = lowest_of_scan(inward, turns, tolerance=1e-5)
        if len(turns) > 1 and best in (0, 1) and self._ends[int(best)] in self._profile.edges:
            return None
        found = side * inward(best) + math.log(self._profile.likelihood.reference_age)
        return math.exp(found) if abs(found) < _LOG_LARGEST_FLOAT else None
