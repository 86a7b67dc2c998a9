"""A history by the ages of its devices: what it says of a Weibull life, and whether it shows ageing."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from app.engine.estimation.count_bounds import rate_lower, rate_upper
from app.engine.estimation.trends import AgedTests, rising_lives
from app.engine.numerics.arrays import Flags, Floats, Integers, grouped
from app.engine.numerics.budget import Budget
from app.plans.gaps import Gaps
from app.units import HOURS

_MAX_SECONDS = 5.0
_POWER_SECONDS = 2e-8
_TOO_MANY_SHAPES = "The rows of a device type state too many different shapes to check each against its history."


@dataclass(frozen=True)
class AgedGaps:
    """The tests with a known result and age, in hours.

    A test from before a device's last renewal has its age from `installed`. The device may have been renewed before
    that too, so only the others are `is_sure`.
    """

    tests: AgedTests
    is_sure: Flags
    pools: int

    @classmethod
    def of(cls, gaps: Gaps, pool: Integers, installed: Floats, renewed: Floats, coverage: Floats) -> Self:
        """The arrays have an element for each asset."""
        is_sure = gaps.end > renewed[gaps.asset]
        new = np.where(is_sure, renewed[gaps.asset], installed[gaps.asset])
        start, end = np.maximum(gaps.start - new, 0) * HOURS["day"], (gaps.end - new) * HOURS["day"]
        tests = AgedTests(pool[gaps.asset], start, end, coverage[gaps.asset], gaps.failed)
        is_known = (end > start) & (gaps.passed | gaps.failed)
        return cls(tests[is_known], is_sure[is_known], int(pool.max(initial=-1)) + 1)

    def pool_shapes(self) -> tuple[Floats, Floats]:
        """The Weibull shape and the MTBF of each pool; NaN unless its failures rise with age."""
        return rising_lives(self.tests, self.pools)

    def rate_bounds(self, pool: Integers, shape: Floats, failures: Floats, confidence: float) -> tuple[Floats, Floats]:
        """The lower and upper bounds on 1 / MTBF for each row of a `shape` other than 1; NaN for the others.

        The cumulative hazard at age t is θ tᵏ, so θ is a constant rate on the clock tᵏ, and is bounded as any other.
        Then 1 / MTBF = θ^(1/k) / Γ(1 + 1/k). The upper bound counts all of a pool's `failures`, of any age or none,
        against only the exposure that is sure and ended in a pass.
        """
        lower, upper = np.full(len(pool), np.nan), np.full(len(pool), np.nan)
        ageing = np.flatnonzero((shape > 0) & (shape != 1))
        if not len(ageing):
            return lower, upper
        tests, budget = self.tests, Budget(_MAX_SECONDS, _TOO_MANY_SHAPES, ("register",))
        tests_of = {int(tests.pool[places[0]]): places for places in grouped(tests.pool)}
        oldest = np.ones(len(pool))
        span, exposure = np.zeros(len(pool)), np.zeros(len(pool))
        for rows in (ageing[places] for places in grouped(pool[ageing])):
            if (places := tests_of.get(int(pool[rows[0]]))) is not None:
                oldest[rows] = tests.end[places].max()
                span[rows], exposure[rows] = _exposures(tests[places], self.is_sure[places], shape[rows], budget)

        def as_rate(level: Floats) -> Floats:
            with np.errstate(divide="ignore", over="ignore"):
                rate: Floats = np.exp(np.log(level) / shape[ageing] - special.gammaln(1 + 1 / shape[ageing]))
            return rate / oldest[ageing]

        placed = np.bincount(tests.pool, tests.failed, len(failures)).astype(float)
        lower[ageing] = as_rate(rate_lower(placed[pool[ageing]], span[ageing], confidence))
        upper[ageing] = as_rate(rate_upper(failures[pool[ageing]], exposure[ageing], confidence))
        return lower, upper


def _exposures(tests: AgedTests, is_sure: Flags, shape: Floats, budget: Budget) -> Floats:
    """Σ c (bᵏ − aᵏ) for each shape k: over all of one pool's tests, and over its sure passes. The greatest age is 1."""
    ages, place = np.unique(np.concatenate([tests.end, tests.start]) / tests.end.max(), return_inverse=True)
    coverages = (tests.coverage, tests.coverage * (is_sure & ~tests.failed))
    weights = np.stack([np.bincount(place, np.concatenate([each, -each])) for each in coverages])
    shapes, which = np.unique(shape, return_inverse=True)
    budget.spend(_POWER_SECONDS * len(ages) * len(shapes))
    sums: Floats = np.stack([weights @ ages**each for each in shapes], axis=1)
    return np.maximum(sums[:, which], 0)
