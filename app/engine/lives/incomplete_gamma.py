"""The gamma distribution of shape k at unit scale, with its digits kept in both tails.

P(k, x) is the regularised lower incomplete gamma function (Abramowitz and Stegun, section 6.5).
"""

import math

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats

# Below this a probability is close to underflow, and its logarithm comes from a series or a continued fraction.
_TINY = 1e-280
_FAR_HAZARD = -math.log(_TINY)
_FRACTION_DEPTH = 60
_NEWTON_STEPS = 12

# On at least this many values, none past this reach, P is quicker by its own power series than by SciPy.
_MANY_VALUES = 400
_SERIES_REACH = 8.0
_ROUNDING = 1e-17


def log_density(shape: float, x: Floats) -> Floats:
    """ln f = (k − 1) ln x − x − ln Γ(k)."""
    return np.asarray(special.xlogy(shape - 1, x) - x - math.lgamma(shape))


def cumulative_hazard(shape: float, x: Floats) -> Floats:
    """H = −ln(1 − P(k, x)), from whichever of P and 1 − P keeps its digits."""
    if x.size >= _MANY_VALUES and x.max() <= (_SERIES_REACH if shape >= 1 else shape):
        return -np.log1p(-_series(shape, x))
    late = x > max(shape, 1.0)  # below 1, gammaincc is fifty times slower than gammainc
    result = np.empty_like(x)
    with np.errstate(divide="ignore"):
        result[~late] = -np.log1p(-special.gammainc(shape, x[~late]))
        result[late] = -np.log(special.gammaincc(shape, x[late]))
    far = (result > _FAR_HAZARD) & np.isfinite(x)
    if far.any():
        result[far] = np.log(_tail_hazard(shape, x[far])) - log_density(shape, x[far])
    return result


def hazard(shape: float, x: Floats, cumulative: Floats) -> Floats:
    """h = f·exp(H), where H is the `cumulative` hazard at x."""
    with np.errstate(over="ignore", invalid="ignore"):
        result = np.asarray(np.exp(log_density(shape, x) + cumulative))
    far = cumulative > _FAR_HAZARD
    if far.any():
        result[far] = _tail_hazard(shape, x[far])
    return result


def at_hazard(shape: float, target: Floats) -> Floats:
    """The x at which H reaches `target`."""
    early = special.gammaincinv(shape, -np.expm1(-target))
    late = special.gammainccinv(shape, np.maximum(np.exp(-target), _TINY))
    x = np.where(target < 1, early, late)
    far = (target > _FAR_HAZARD) & np.isfinite(target)
    if far.any():
        for _ in range(_NEWTON_STEPS):  # H is all but straight here
            reached = cumulative_hazard(shape, x[far])
            x[far] += (target[far] - reached) / hazard(shape, x[far], reached)
    return np.where(np.isinf(target), np.inf, x)


def partial_moment(log_mean: float, order: float, x: Floats) -> Floats:
    """mean × P(order, x), by the series of P where P alone would underflow."""
    share = special.gammainc(order, x)
    small = share < _TINY
    with np.errstate(divide="ignore"):
        log_share = np.log(share)
        if np.any(small):
            x = np.where(small, x, 0.0)
            series = order * np.log(x) - x - math.lgamma(order + 1) + np.log(special.hyp1f1(1, order + 1, x))
            log_share = np.where(small, series, log_share)
    return np.asarray(np.exp(log_mean + log_share))


def _series(shape: float, x: Floats) -> Floats:
    """P(k, x) = xᵏ e⁻ˣ / Γ(k + 1) × Σₙ xⁿ / ((k + 1) … (k + n)), whose terms are all positive."""
    reach, terms = float(x.max()), [1.0]
    while terms[-1] * reach ** (len(terms) - 1) > _ROUNDING:
        terms.append(terms[-1] / (shape + len(terms)))
    total = np.full(x.shape, terms.pop())
    for term in reversed(terms):
        total *= x
        total += term
    with np.errstate(divide="ignore"):
        return np.asarray(total * np.exp(shape * np.log(x) - x - math.lgamma(shape + 1)))


def _tail_hazard(shape: float, x: Floats) -> Floats:
    """h, from Legendre's continued fraction for the upper incomplete gamma function."""
    rest = np.zeros_like(x)
    for n in range(_FRACTION_DEPTH, 0, -1):
        rest = n * (shape - n) / (x + 2 * n + 1 - shape + rest)
    return 1 + (1 - shape + rest) / x
