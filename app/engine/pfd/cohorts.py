"""Failures from many cohorts, each a chance that a mode restarted as new at some time.

Summing every cohort at every instant would take time quadratic in the number of tests. But the density of an old
cohort is smooth, so old cohorts are summed at a few Chebyshev nodes and interpolated, and cohorts of like age are
merged into a few stand-ins. Both hold about 1e-11, and make the work grow as n log n.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats, Integers
from app.engine.scheme.calendar import opens_group

OfAge = Callable[[Floats], Floats]

_NODE_COUNT = 20
_NODES = chebyshev.chebpts1(_NODE_COUNT)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODE_COUNT - 1))
_TO_INTEGRAL = chebyshev.chebint(np.eye(_NODE_COUNT), lbnd=-1)

SERIES_LENGTH = _NODE_COUNT + 1
_DEGREES = np.arange(SERIES_LENGTH)
# From values at the nodes to the series of their integral, and to their own.
_TO_BOTH = np.array([_TO_INTEGRAL @ _TO_SERIES, np.vstack([_TO_SERIES, np.zeros(_NODE_COUNT)])])

# Ages evaluated at once: few enough to stay in a core's cache.
_BATCH = 1 << 14
# Old cohorts are merged again once there are this many times as many as the last merger left, and this many more.
_MERGE_GROWTH, _MERGE_SLACK = 1.5, 150


def old_age(life: Distribution, width: Floats | float) -> Floats | float:
    """The age from which a cohort's density is smooth over the next `width` of time."""
    return width * max(1.0, life.sharpness) / 2


def chebyshev_basis(times: Floats) -> Floats:
    """The Chebyshev polynomials over the span of these sorted times, at each of them."""
    x = (times - times[0]) * (2 / (times[-1] - times[0])) - 1
    return np.asarray(np.cos(np.arccos(np.minimum(x, 1.0))[:, None] * _DEGREES))


def failure_series(life: Distribution, ages: Floats, masses: Floats, width: float) -> Floats:
    """The Chebyshev series of ∫₀ᵗ w and of w, for t from 0 to `width`.

    w(t) = Σ xⱼ f(aⱼ + t), where xⱼ is the mass of old cohort j, aⱼ its age and f the density.
    """
    series = _TO_BOTH @ (life.pdf(ages + width / 2 * (1 + _NODES[:, None])) @ masses)
    series[0] *= width / 2
    return np.asarray(series)


class FirstCohort(NamedTuple):
    """What works at time 0, with the chance `mass`, and is then of this `age`."""

    life: Distribution
    age: float
    mass: float

    def failed(self, times: Floats) -> Floats:
        """The chance that the mode worked at time 0 and has failed since, if nothing renewed it."""
        hazard = self.life.hazard_after(self.age, times) if self.age else self.life.cumulative_hazard(times)
        return -self.mass * np.expm1(-hazard)

    def intensity(self, times: Floats) -> Floats:
        surviving = self.mass - self.failed(times)
        return np.where(surviving > 0, self.life.hazard(self.age + times), 0.0) * surviving


class OldCohorts:
    """The cohorts that have grown old so far, merged as they crowd."""

    def __init__(self, life: Distribution) -> None:
        self._life = life
        self._births = self._masses = np.empty(0)
        self._first = self._stop = self._merged_count = 0

    def update(self, births: Floats, masses: Floats, first: int, stop: int, now: float) -> None:
        """Hold the cohorts from number `first` up to `stop`. Neither number may fall."""
        if first > self._first:
            self._births = self._masses = np.empty(0)
            self._first = self._stop = first
        new, self._stop = slice(self._stop, stop), max(self._stop, stop)
        self._births = np.concatenate([self._births, births[new]])
        self._masses = np.concatenate([self._masses, masses[new]])
        if len(self._births) > _MERGE_GROWTH * self._merged_count + _MERGE_SLACK:
            ages, self._masses = merge_cohorts(self._life, now - self._births, self._masses)
            self._births, self._merged_count = now - ages, len(ages)

    def series(self, start: float, end: float) -> Floats:
        return failure_series(self._life, start - self._births, self._masses, end - start)


def sum_cohorts(
    functions: Sequence[OfAge],
    births: Floats,
    masses: Floats,
    ranges: tuple[Integers, Integers],
    starts: Floats,
    offsets: Floats,
    tolerance: float,
) -> Floats:
    """Σⱼ masses[j] × function(starts[i] − births[j] + offsets[i, k]), for each function, over each i's range of j."""
    totals = np.zeros((len(functions), *offsets.shape))
    firsts, stops = ranges
    rows = (stops > firsts).nonzero()[0]
    step = max(1, _BATCH // (offsets.shape[1] * int((stops - firsts).max(initial=1))))
    for low in range(0, len(rows), step):
        batch = rows[low : low + step]
        counts = stops[batch] - firsts[batch]
        ends = counts.cumsum()
        cohorts = np.arange(ends[-1]) + (stops[batch] - ends).repeat(counts)
        ages = starts[batch].repeat(counts) - births[cohorts]
        ages = offsets[batch].T.repeat(counts, axis=1) + ages * (ages > tolerance)
        for total, function in zip(totals, functions, strict=True):
            total[batch] = np.add.reduceat(function(ages) * masses[cohorts], ends - counts, axis=1).T
    return totals


def merge_cohorts(life: Distribution, ages: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Fewer cohorts that give the same sums from now on. Stand-ins may have a negative mass.

    Each crowded range of ages, narrow enough for the density to be smooth across it, is replaced by its Chebyshev
    nodes, with the masses that keep every polynomial moment.
    """
    order = ages.argsort()
    ages, masses = ages[order], masses[order]
    ranges = np.floor(np.log(np.maximum(ages, 1e-300)) / math.log1p(1 / old_age(life, 1.0)))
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
