"""The profile likelihood: at each shape, the highest that any level reaches."""

import math
from typing import NamedTuple

import numpy as np

from app.engine.estimation.likelihood import Height, Likelihood
from app.engine.numerics.roots import falling_root

# A walk doubles or halves the shape until the profile is this far down, which is past the bounds at any confidence.
_STRIDE = math.log(2)
_FAR_DOWN = 20.0


class Crest(NamedTuple):
    """The likeliest level at one shape, and the log-likelihood there."""

    level: float
    height: Height


class Profile:
    """Finds crests, each starting from those found before. Shapes are given as their logarithms."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self.edges = (math.log(likelihood.family.shapes[0]), math.log(likelihood.family.shapes[1]))
        self._crests: dict[float, Crest] = {}

    def crest(self, log_shape: float) -> Crest:
        if log_shape not in self._crests:
            self._crests[log_shape] = self._climb(log_shape)
        return self._crests[log_shape]

    def value(self, log_shape: float) -> float:
        return self.crest(log_shape).height.value

    def walk(self) -> list[float]:
        """Shapes on both sides of 1, in order, as far as an edge or until the profile is far below its top.

        With late entry the profile can rise again from any depth, so the walk goes to both edges.
        """
        depth = math.inf if self.likelihood.late_entry else _FAR_DOWN
        visited = [0.0]
        for edge, stride in zip(self.edges, (-_STRIDE, _STRIDE), strict=True):
            here, top = 0.0, self.value(0.0)
            while here != edge and self.value(here) >= top - depth:
                here = here + stride if abs(edge - here) > 1.5 * _STRIDE else edge
                visited.append(here)
                top = max(top, self.value(here))
        return sorted(visited)

    def level_at(self, log_shape: float, floor: float, side: int) -> float:
        """The level above (side 1) or below (−1) the crest at which the log-likelihood has fallen to `floor`."""
        level, top = self.crest(log_shape)
        room, shape = top.value - floor, math.exp(log_shape)
        if room <= top.noise:
            return level

        def above_floor(distance: float) -> tuple[float, float]:
            height = self.likelihood.at(shape, level + side * distance)
            return height.value - floor, side * height.slope

        parabola_width = math.sqrt(2 * room / max(-top.curvature, room / 50))
        return level + side * falling_root(above_floor, parabola_width, low=0.0)

    def _climb(self, log_shape: float) -> Crest:
        tried: list[Crest] = []

        def slope(level: float) -> tuple[float, float]:
            tried.append(Crest(level, height := self.likelihood.at(math.exp(log_shape), level)))
            return height.slope, height.curvature

        known = sorted(self._crests)
        start = float(np.interp(log_shape, known, [self._crests[at].level for at in known])) if known else 0.0
        level = falling_root(slope, start)
        last, height = tried[-1]
        return Crest(level, height._replace(value=height.value + height.slope * (level - last) / 2))
