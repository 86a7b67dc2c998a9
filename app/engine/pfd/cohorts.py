"""Failures from many cohorts, each a chance that a mode restarted as new at some time.

Summing every cohort at every instant would take time quadratic in the number of tests. But the density of an old
cohort is smooth, so old cohorts are summed at a few Chebyshev nodes and interpolated, and cohorts of like age are
merged into a few stand-ins. Both hold about 1e-12, and make the work grow as n log n.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.scheme.calendar import opens_group

_NODE_COUNT = 20
_NODES = chebyshev.chebpts1(_NODE_COUNT)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODE_COUNT - 1))
_TO_INTEGRAL = chebyshev.chebint(np.eye(_NODE_COUNT), lbnd=-1)

# Ages evaluated at once, which bounds memory.
_BATCH = 1 << 19


def is_old(life: Distribution, ages: Floats, width: float) -> np.typing.NDArray[np.bool_]:
    """Which cohorts have a density that is smooth over the next `width` of time."""
    return ages >= width * max(1.0, life.sharpness)


class OldCohorts:
    """w(t) = Σ xⱼ f(aⱼ + t) for t from 0 to `width`, where xⱼ is the mass of cohort j, aⱼ its age and f the density."""

    def __init__(self, life: Distribution, ages: Floats, masses: Floats, width: float) -> None:
        self._half_width = width / 2
        self._series = _TO_SERIES @ (life.pdf(ages + self._half_width * (1 + _NODES[:, None])) @ masses)
        self._integral = self._half_width * (_TO_INTEGRAL @ self._series)

    def intensity(self, elapsed: Floats) -> Floats:
        return np.asarray(chebyshev.chebval(elapsed / self._half_width - 1, self._series))

    def failures(self, elapsed: Floats) -> Floats:
        """∫₀ᵗ w."""
        return np.asarray(chebyshev.chebval(elapsed / self._half_width - 1, self._integral))


def sum_cohorts(function: Callable[[Floats], Floats], ages: Floats, masses: Floats, offsets: Floats) -> Floats:
    """Σⱼ masses[i, j] × function(ages[i, j] + offsets[i, k]), skipping the cohorts that have no mass."""
    total = np.zeros(offsets.shape)
    all_rows, all_columns = masses.nonzero()
    step = max(1, _BATCH // offsets.shape[1])
    for first in range(0, len(all_rows), step):
        rows, columns = all_rows[first : first + step], all_columns[first : first + step]
        terms = function(ages[rows, columns, None] + offsets[rows])
        terms *= masses[rows, columns, None]
        firsts = opens_group(rows, 0).nonzero()[0]
        total[rows[firsts]] += np.add.reduceat(terms, firsts)
    return total


def merge_cohorts(life: Distribution, ages: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Fewer cohorts that give the same sums from now on. Stand-ins may have a negative mass.

    Each crowded range of ages, narrow enough for the density to be smooth across it, is replaced by its Chebyshev
    nodes, with the masses that keep every polynomial moment.
    """
    order = ages.argsort()
    ages, masses = ages[order], masses[order]
    ranges = np.floor(np.log(np.maximum(ages, 1e-300)) / math.log1p(1 / max(1.0, life.sharpness)))
    firsts = opens_group(ranges, 0.5).nonzero()[0]
    counts = np.diff(firsts, append=len(ages))
    youngest, oldest = ages[firsts], ages[firsts + counts - 1]
    crowded = (counts > _NODE_COUNT) & (oldest > youngest)
    if not crowded.any():
        return ages, masses

    merged, counts = crowded.repeat(counts), counts[crowded]
    middle, half_width = (oldest + youngest)[crowded] / 2, (oldest - youngest)[crowded] / 2
    x = (ages[merged] - middle.repeat(counts)) / half_width.repeat(counts)
    moments = np.empty((len(counts), _NODE_COUNT))
    term, previous = masses[merged], masses[merged] * x
    for degree in range(_NODE_COUNT):
        moments[:, degree] = np.add.reduceat(term, counts.cumsum() - counts)
        term, previous = 2 * x * term - previous, term
    stand_ins = middle[:, None] + half_width[:, None] * _NODES
    return (
        np.concatenate([ages[~merged], stand_ins.ravel()]),
        np.concatenate([masses[~merged], (moments @ _TO_SERIES).ravel()]),
    )
