"""Whether failures rise with age, for many pools of devices at once, from tests that passed or failed.

The cumulative hazard at age t is θ tᵏ. A device that worked at age a passes a test at age b with the chance exp(−θ w),
where w = c (bᵏ − aᵏ) is its exposure and c the test's coverage. A shape k of 1 is a constant rate.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Columns, Flags, Floats, Integers, reduced
from app.engine.numerics.roots import crossings

CONFIDENCE = 0.95

# One failure cannot show a trend.
_LEAST_FAILURES = 2

# Failures that all fall at the greatest age fit a steeper life ever better.
_STEEPEST_SHAPE = 20.0

_USUAL_SHAPE = 1.5
_LEVEL_TOLERANCE = 1e-10
_MAX_NEWTON_STEPS = 100
_NEGLIGIBLE = 1e-100
_MAX_HAZARD = 500.0


@dataclass(frozen=True)
class AgedTests(Columns):
    """One element for each test: its pool, the ages at the test before and at this one, and its coverage and result."""

    pool: Integers
    start: Floats
    end: Floats
    coverage: Floats
    failed: Flags


def rising_lives(tests: AgedTests, pools: int) -> tuple[Floats, Floats]:
    """The shape and the mean of the likeliest Weibull life of each pool; NaN unless its failures rise with age.

    They do if k > 1 and 2 (ℓ(k) − ℓ(1)) > z², where ℓ is the log-likelihood at the best θ for a shape, and z is the
    normal quantile at `CONFIDENCE`. This is the likelihood ratio test, made one-sided.
    """
    tests = tests[(tests.end > tests.start) & (tests.coverage > 0)]
    failures, passes = np.bincount(tests.pool, tests.failed, pools), np.bincount(tests.pool, ~tests.failed, pools)
    oldest = reduced(np.fmax, tests.end, tests.pool, pools)
    tests = replace(tests, start=tests.start / oldest[tests.pool], end=tests.end / oldest[tests.pool])

    tried = np.flatnonzero((failures >= _LEAST_FAILURES) & (passes > 0))
    constant = _Fit(tests, tried, np.ones(len(tried)), pools)
    rising = tried[constant.slope > 0]

    def past_the_top(some: Integers, shape: Floats) -> Floats:
        """Above 1 where the likelihood falls."""
        slope = _Fit(tests, rising[some], shape, pools).slope / failures[rising[some]]
        return np.exp(-np.tanh(slope))

    one = np.ones(len(rising))
    likeliest = np.fmax(crossings(past_the_top, 0 * one, one, (one, _STEEPEST_SHAPE * one), _USUAL_SHAPE * one), 1)
    fit = _Fit(tests, rising, likeliest, pools)
    gain = fit.log_likelihood - constant.log_likelihood[constant.slope > 0]
    shows = 2 * gain > special.ndtri(CONFIDENCE) ** 2

    shape, mean = np.full(pools, np.nan), np.full(pools, np.nan)
    shape[rising[shows]] = likeliest[shows]
    mean[rising[shows]] = (oldest[rising] * fit.level ** (-1 / likeliest) * special.gamma(1 + 1 / likeliest))[shows]
    return shape, mean


class _Fit:
    """For `some` pools, each at its own shape: the best θ as `level`, the log-likelihood ℓ there, and dℓ/dk."""

    def __init__(self, tests: AgedTests, some: Integers, shape: Floats, pools: int) -> None:
        place = np.full(pools, -1)
        place[some] = np.arange(len(some))
        tests = tests[place[tests.pool] >= 0]
        pool, failed = place[tests.pool], tests.failed
        before, after = tests.start ** shape[pool], tests.end ** shape[pool]
        exposure = np.maximum(tests.coverage * (after - before), _NEGLIGIBLE)
        growth = tests.coverage * (special.xlogy(after, tests.end) - special.xlogy(before, tests.start))

        def total(of: Integers, values: Floats) -> Floats:
            return np.bincount(of, values, len(some)).astype(float)

        survived = total(pool[~failed], exposure[~failed])
        self.level = _best_levels(pool[failed], exposure[failed], survived)
        hazard = np.minimum(self.level[pool[failed]] * exposure[failed], _MAX_HAZARD)
        self.log_likelihood = total(pool[failed], np.log(-np.expm1(-hazard))) - self.level * survived
        pull = total(pool[failed], growth[failed] / np.expm1(hazard))
        self.slope = self.level * (pull - total(pool[~failed], growth[~failed]))


def _best_levels(pool: Integers, exposure: Floats, survived: Floats) -> Floats:
    """The θ at which Σ w / (exp(θ w) − 1) over a pool's failures equals the exposure that it `survived`.

    The logarithm of that sum is convex and falling, so Newton's method climbs to the root from its lower bound.
    """
    level: Floats = np.bincount(pool, None, len(survived)) / (survived + np.bincount(pool, exposure, len(survived)) / 2)
    for _ in range(_MAX_NEWTON_STEPS):
        terms = exposure / np.expm1(np.minimum(level[pool] * exposure, _MAX_HAZARD))
        total = np.bincount(pool, terms, len(survived))
        step = np.log(total / survived) * total / np.bincount(pool, terms * (terms + exposure), len(survived))
        level = level + step
        if (step <= _LEVEL_TOLERANCE * level).all():
            break
    return level
