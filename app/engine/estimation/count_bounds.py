"""Rates and proportions estimated from counts, with exact two-sided bounds."""

import math
from dataclasses import dataclass

from scipy import special

from app.engine.estimation.rate_bounds import rate_lower, rate_upper
from app.engine.numerics.roots import root_between


@dataclass(frozen=True)
class BoundedEstimate:
    """An estimate, and an interval that holds the truth with at least the confidence asked for."""

    estimate: float
    low: float
    high: float


def rate_with_bounds(count: int, exposure: float, confidence: float) -> BoundedEstimate:
    """The rate of a Poisson stream, with Garwood's interval."""
    each_side = (1 + confidence) / 2
    return BoundedEstimate(
        count / exposure, rate_lower(count, exposure, each_side), rate_upper(count, exposure, each_side)
    )


def share_with_bounds(count: int, trials: int, confidence: float) -> BoundedEstimate:
    """The chance of an outcome seen `count` times in `trials`, with the Clopper-Pearson interval."""
    each_side = (1 + confidence) / 2
    return BoundedEstimate(count / trials, share_lower(count, trials, each_side), share_upper(count, trials, each_side))


def share_upper(count: int, trials: int, confidence: float) -> float:
    """The chance p at which P(at most `count` in `trials`) = 1 − confidence."""
    return _beta_quantile(count + 1, trials - count, confidence) if count < trials else 1.0


def share_lower(count: int, trials: int, confidence: float) -> float:
    """The chance p at which P(at least `count` in `trials`) = 1 − confidence."""
    return _beta_quantile(count, trials - count + 1, 1 - confidence) if count else 0.0


def _beta_quantile(a: int, b: int, chance: float) -> float:
    """By a search, since scipy's betaincinv is wrong by up to 15 times where a is 1,000 and b is large."""
    return math.exp(
        root_between(lambda log: float(special.betainc(a, b, math.exp(log))) - chance, -100, 0, tolerance=1e-16)
    )
