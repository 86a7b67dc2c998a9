"""Rates and proportions estimated from counts, with exact bounds.

The one-sided bounds on a rate take floats or arrays, and return a float or an array to match.
"""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats, Integers
from app.engine.numerics.roots import root_between

Amounts = float | Floats | Integers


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


@overload
def rate_upper(failures: float, exposure: float, confidence: float) -> float: ...
@overload
def rate_upper(failures: Floats | Integers, exposure: Amounts, confidence: float) -> Floats: ...
def rate_upper(failures: Amounts, exposure: Amounts, confidence: float) -> float | Floats:
    """The rate that the true one stays below with at least this confidence; infinite with no exposure.

    λ = χ²(c; 2r + 2) / (2T), where c is the confidence, r the failures and T the exposure (Garwood's bound).
    """
    return _per(special.gammaincinv(np.add(failures, 1.0), confidence), exposure)


@overload
def rate_lower(failures: float, exposure: float, confidence: float) -> float: ...
@overload
def rate_lower(failures: Floats | Integers, exposure: Amounts, confidence: float) -> Floats: ...
def rate_lower(failures: Amounts, exposure: Amounts, confidence: float) -> float | Floats:
    """The rate that the true one stays above with at least this confidence; 0 with no failures.

    λ = χ²(1 − c; 2r) / (2T), where c is the confidence, r the failures and T the exposure.
    """
    counts = np.asarray(failures, dtype=np.float64)
    return _per(np.where(counts > 0, special.gammainccinv(counts, confidence), 0.0), exposure)


def _per(events: Floats, exposure: Amounts) -> float | Floats:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        rates: Floats = np.where(events > 0, np.divide(events, exposure), 0.0)
    return rates if rates.ndim else float(rates)
