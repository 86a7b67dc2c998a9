"""Known functions of age, such as a density, cut into pieces that one Gauss rule each can integrate."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from app.engine.lives.distributions import Distribution, Gamma, Thinned
from app.engine.numerics.arrays import Floats
from app.engine.refusals import AccuracyNotReached
from app.engine.renewal.polynomials import GAUSS_NODES, GAUSS_WEIGHTS

OfAge = Callable[[Floats], Floats]

# Cumulative hazards between which no density changes by more than about e⁸ as it rises, or e¹⁶ as it falls.
_LEVELS = np.concatenate([np.exp(np.arange(-697.0, -8, 8)), [0.018, 0.22, 2.0, 7.4, 18.0], np.arange(32.0, 640, 16)])
_SMOOTH_UP_TO = 2.0
_TINY = 1e-305
_EARLIEST = 1e-290

# With a singularity at 0, the Gauss rule holds 1e-12 on a piece whose ends are in this ratio.
_PIECE_RATIO = 6.0

# How much more work it takes to evaluate a kernel that holds an incomplete gamma function.
_GAMMA_COST = 2.5


def starts_smoothly(life: Distribution) -> bool:
    """Whether the density is a power series at age 0, and of low order."""
    return life.onset in (1, 2, 3)


def _family(life: Distribution) -> Distribution:
    return life.whole if isinstance(life, Thinned) else life


def knots(lives: Sequence[Distribution], end: float, depth: float, ratio: float) -> Floats:
    """Ages up to `end`, at most `ratio` apart, between which each of the lives is simple.

    They begin where a life has run the share `depth` of its failures, or later if all start smoothly.
    """
    ladders = [ladder for life in lives if len(ladder := _ladder(life, end, depth))]
    logs = np.unique(np.minimum(np.concatenate([*ladders, [math.inf]]), math.log(end)))
    steps = np.diff(logs) / math.log(ratio)
    for ladder in ladders:
        steps = np.maximum(steps, np.diff(np.interp(logs, ladder, np.arange(len(ladder)))))
    climbed = np.concatenate([[0.0], steps.cumsum()])
    count = math.ceil(climbed[-1] - 1e-6)
    return np.append(np.exp(np.interp(np.arange(count) * (climbed[-1] / max(count, 1)), climbed, logs)), end)


def _ladder(life: Distribution, end: float, depth: float) -> Floats:
    """The logarithms of the ages at which the life passes each level of hazard that matters."""
    top = float(life.cumulative_hazard(end))
    least = _SMOOTH_UP_TO if starts_smoothly(life) else max(depth * min(top, 1.0), _TINY)
    if top <= least:
        return np.empty(0)
    first, last = np.searchsorted(_LEVELS, [least * 1.01, min(top, 25 - math.log(depth))])
    ages = life.age_at_hazard(np.append(least, _LEVELS[first : last + 1]))
    if ages[0] < _EARLIEST * max(end, 1.0):
        earliest = _EARLIEST * max(float(life.age_at_hazard(min(top, 1.0))), 1.0)
        if life.cumulative_hazard(earliest) > 1e-9 * min(top, 1.0):
            raise AccuracyNotReached(
                "A life has failures at ages too small to be held as numbers. Use a shape of 0.05 or more."
            )
        ages = np.maximum(ages, earliest)
    return np.log(np.minimum(ages, 1e305))


def kernels(functions: Sequence[OfAge], lives: Sequence[Distribution], end: float, negligible: float) -> list["Kernel"]:
    """Each of `functions`, which are built from `lives`, as a kernel that is 0 past `end`."""
    if not functions:
        return []
    cost = _GAMMA_COST if any(isinstance(_family(life), Gamma) for life in lives) else 1.0
    edges = np.append(0.0, knots(lives, end, negligible, _PIECE_RATIO))
    return [Kernel(function, edges, negligible, cost) for function in functions]


class Kernel:
    """A function k ≥ 0 of age that is simple between `edges`. The share `negligible` of ∫k may be lost."""

    def __init__(self, function: OfAge, edges: Floats, negligible: float, cost: float) -> None:
        self.function, self.cost = function, cost
        ages, masses = self._rule(edges[:-1], edges[1:])
        pieces = masses.sum(axis=1)
        remaining = pieces[::-1].cumsum()
        kept = max(int(np.count_nonzero(remaining > negligible * remaining[-1])), 1)
        self.knots = edges[: kept + 1]
        self.reach = float(self.knots[-1])
        # ∫k up to each knot, and the mean age under it.
        self.masses = np.append(0.0, pieces[:kept].cumsum())
        moments = (masses[:kept] * (ages[:kept] / self.reach)).sum(axis=1).cumsum()
        self.centres = np.append(0.0, moments / np.maximum(self.masses[1:], _TINY) * self.reach)

    @property
    def total(self) -> float:
        return float(self.masses[-1])

    def mass(self, ages: Floats) -> Floats:
        """∫k from 0 to each age."""
        ages = np.minimum(ages, self.reach)
        below = np.maximum(np.searchsorted(self.knots, ages) - 1, 0)
        return np.asarray(self.masses[below] + self._rule(self.knots[below], ages)[1].sum(axis=1))

    def _rule(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        widths = (highs - lows)[:, None]
        ages = lows[:, None] + widths * GAUSS_NODES
        return ages, self.function(ages) * (widths * GAUSS_WEIGHTS)
