"""Quantities that vary from part to part, and means over them that keep their digits in the far tail.

A value x is located by its score z, for which Φ(z) = F(x). Both tails of any distribution then look alike.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.lives.distributions import Distribution, Gamma
from app.engine.numerics import quadrature
from app.engine.numerics.arrays import Floats
from app.engine.refusals import AccuracyNotReached

# Past this score a tail holds less than 1e-307.
MAX_SCORE = 37.5
_UPPER_SCORES = np.array([1.5, 3, 4.5, 6, 8, 11, 15, 20, 26, 32, MAX_SCORE])
# Between two of these a distribution has no feature that a quadrature panel could miss.
SCORES: Floats = np.concatenate([-_UPPER_SCORES[::-1], [0.0], _UPPER_SCORES])

_PANELS_AT_ONCE = 200


@dataclass(frozen=True)
class Normal:
    """F(x) = Φ((x − μ) / σ), where μ is the mean and σ the sd. It can be negative, so it is no life."""

    mean: float
    sd: float

    def cdf(self, value: float | Floats) -> Floats:
        return np.asarray(special.ndtr(score(self, value)))

    def sf(self, value: float | Floats) -> Floats:
        return np.asarray(special.ndtr(-score(self, value)))


Scatter = Normal | Distribution


def score(scatter: Scatter, value: float | Floats) -> Floats:
    """The z for which Φ(z) = F(value)."""
    with np.errstate(over="ignore"):
        if isinstance(scatter, Normal):
            return np.asarray((value - scatter.mean) / scatter.sd)
        return np.asarray(-special.ndtri_exp(-scatter.cumulative_hazard(np.maximum(value, 0.0))))


def at_score(scatter: Scatter, scores: float | Floats) -> Floats:
    """The inverse of `score`."""
    if isinstance(scatter, Normal):
        return np.asarray(scatter.mean + scatter.sd * scores)
    if isinstance(scatter, Gamma):  # far quicker than by its hazard, and no tail within MAX_SCORE underflows
        tails, late = np.asarray(special.ndtr(-np.abs(scores))), np.greater(scores, 0)
        values = np.empty_like(tails)
        values[late] = special.gammainccinv(scatter.shape, tails[late])
        values[~late] = special.gammaincinv(scatter.shape, tails[~late])
        return np.asarray(scatter.scale * values)
    return scatter.age_at_hazard(-special.log_ndtr(-scores))


def median(scatter: float | Scatter) -> float:
    return float(at_score(scatter, 0.0)) if isinstance(scatter, Scatter) else scatter


def integrate(integrand: Callable[[Floats], Floats], edges: Floats, count: int = 1) -> Floats:
    """The integrals over the range of the rising `edges` of the `count` non-negative functions stacked on axis 0."""
    if len(edges) < 2:
        return np.zeros(count)
    widths = np.diff(edges)
    panels = quadrature.Panels(edges[:-1], widths, np.zeros_like(widths), np.ones_like(widths), 1)
    try:
        return quadrature.integrate(
            lambda starts, offsets: integrand(starts[:, None] + offsets).reshape(count, *offsets.shape),
            panels,
            _PANELS_AT_ONCE,
            required=count,
            max_panels=math.inf,
        )
    except AccuracyNotReached as error:
        raise AccuracyNotReached(
            "These distributions are too narrow or too far apart to integrate accurately. Check their units."
        ) from error


def normal_density(scores: Floats) -> Floats:
    return np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)


def mean_over(
    scatter: Scatter,
    function: Callable[[Floats], Floats],
    features: Floats,
    between: tuple[float, float] = (-math.inf, math.inf),
    count: int = 1,
) -> Floats:
    """∫ g(x) f(x) dx over the range `between`, for `count` stacked functions g that are smooth between `features`."""
    lowest, highest = np.clip(score(scatter, np.array(between)), -MAX_SCORE, MAX_SCORE)
    edges = np.unique(np.clip(np.concatenate([SCORES, score(scatter, features)]), lowest, highest))
    with np.errstate(over="ignore"):
        return integrate(lambda z: function(at_score(scatter, z)) * normal_density(z), edges, count)
