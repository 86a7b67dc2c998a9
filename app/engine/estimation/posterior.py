"""A constant failure rate, from a gamma prior and the records.

p(λ) ∝ λ^(α − 1 + r) exp(−λ (β + T)) Π (1 − exp(−λ d))^w

Here α is the prior's shape, α / β its mean, r the number of exact failures and T the exposure. The product is over the
failures known only to an interval, of width d and count w. Without them the posterior is a gamma; with them it is
not, and is integrated over ln λ, in which its logarithm is concave.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import special

from app.engine.estimation.records import Records
from app.engine.estimation.region import Bounds
from app.engine.numerics.arrays import Floats
from app.engine.numerics.quadrature import gauss_rule
from app.engine.numerics.roots import root_between

# The density is cut where it has fallen by exp(−45), and its pieces are halved until polynomials hold it to 1e-12.
_CUT = 45.0
_DEGREE = 24
_TOLERANCE = 1e-12
_MAX_HALVINGS = 14


@dataclass(frozen=True)
class Prior:
    """A gamma distribution of the rate, by its mean. It weighs as much as `shape` failures."""

    rate: float
    shape: float


@dataclass(frozen=True)
class Posterior:
    """`rate` is the mean, and `shape` that of the gamma with this mean and variance. `rate_upper` is one-sided."""

    rate: float
    shape: float
    bounds: Bounds
    rate_upper: float


def posterior(records: Records, prior: Prior, confidence: float) -> Posterior:
    shape = prior.shape + float(records.count[records.exact].sum())
    exposure = prior.shape / prior.rate + records.exposure
    chances = ((1 - confidence) / 2, (1 + confidence) / 2, confidence)
    between = records.in_interval
    if between.any():
        widths, which = np.unique((records.failed_by - records.working_at)[between], return_inverse=True)
        counts = np.bincount(which, records.count[between]).astype(float)
        mean, shape, quantiles = _integrated(shape, widths / exposure, counts, chances)
    else:
        mean, quantiles = shape, special.gammaincinv(shape, chances).tolist()
    low, high, upper = (quantile / exposure for quantile in quantiles)
    return Posterior(mean / exposure, shape, Bounds(low, high), upper)


def _integrated(
    shape: float, widths: Floats, counts: Floats, chances: tuple[float, ...]
) -> tuple[float, float, list[float]]:
    """The mean, mean² / variance and quantiles of the rate, on a clock for which β + T = 1."""

    def slope(log_rate: float) -> float:
        rate = math.exp(log_rate)
        return shape - rate + float(counts @ (1 / special.exprel(np.minimum(rate * widths, 700))))

    mode = math.exp(root_between(slope, math.log(shape) - 1, math.log(shape + counts.sum()) + 1))
    at_mode = -np.expm1(-mode * widths)

    def log_density(x: float) -> float:
        """At the rate mode × exp(x), less that at the mode."""
        from_intervals = counts @ np.log(-np.expm1(-mode * math.exp(x) * widths) / at_mode)
        return shape * x - mode * math.expm1(x) + float(from_intervals)

    def cut(step: float) -> float:
        while log_density(step) > -_CUT:
            step *= 1.5
        return step

    # Rounding in the sum grows with the counts, but the density narrows faster than that can matter.
    tolerance = max(_TOLERANCE, 1e-15 * (counts.sum() + math.sqrt(shape)))
    first = 0.1 / math.sqrt(shape + counts.sum())
    density = np.vectorize(lambda x: math.exp(log_density(x)))
    pieces = [*_pieces(density, cut(-first), 0.0, tolerance), *_pieces(density, 0.0, cut(first), tolerance)]

    nodes, weights = gauss_rule(_DEGREE)
    x = np.array([piece.domain[0] + np.ptp(piece.domain) * nodes for piece in pieces])
    mass = np.array([piece(at) * weights * np.ptp(piece.domain) for piece, at in zip(pieces, x, strict=True)])
    mean = float(np.average(np.exp(x), weights=mass))
    variance = float(np.average((np.exp(x) - mean) ** 2, weights=mass))
    quantiles = [mode * math.exp(_quantile(pieces, mass.sum(axis=1), chance)) for chance in chances]
    return mode * mean, mean**2 / variance, quantiles


def _pieces(
    density: Callable[[Floats], Floats], start: float, end: float, tolerance: float, halvings: int = 0
) -> list[Chebyshev]:
    piece = Chebyshev.interpolate(density, _DEGREE, domain=[start, end])
    if halvings == _MAX_HALVINGS or np.abs(piece.coef[-3:]).max() <= tolerance:
        return [piece]
    middle = (start + end) / 2
    return [
        part for half in ((start, middle), (middle, end)) for part in _pieces(density, *half, tolerance, halvings + 1)
    ]


def _quantile(pieces: list[Chebyshev], masses: Floats, chance: float) -> float:
    wanted, cumulative = chance * masses.sum(), masses.cumsum()
    index = int(cumulative.searchsorted(wanted))
    start, end = pieces[index].domain
    shortfall = pieces[index].integ(lbnd=start) - (wanted - cumulative[index] + masses[index])
    if shortfall(start) * shortfall(end) >= 0:  # the quantile is at a joint, to within rounding
        return float(min(start, end, key=lambda at: abs(shortfall(at))))
    return root_between(shortfall, start, end)
