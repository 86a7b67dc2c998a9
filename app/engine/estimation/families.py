"""The lives in the form that a fit searches: a shape, and a level that slides the life along the log-age axis.

With y = ln(age / reference age), each life's cumulative hazard H is a function of the shape and of a score z, which is
linear in y and rises one for one with the level. So at any one shape, a higher level is a shorter life. All is kept in
logarithms, since a search passes through lives under which the records are far too unlikely for a float.
"""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple

import numpy as np
from scipy import special

from app.engine.lives import distributions as lives
from app.engine.numerics.arrays import Floats

FamilyName = Literal["exponential", "weibull", "gamma", "lognormal"]

# A cumulative hazard of exp(±300) is as good as infinite or 0, and its square is still a float.
LOG_HUGE = 300.0


class Hazards(NamedTuple):
    """ln H, ln g where g = dH/dz, and the first and second derivatives of ln g, at some scores z."""

    log_cumulative: Floats
    log_rate: Floats
    rise: Floats
    bend: Floats


class Family(ABC):
    """A larger shape is always a narrower life. `shapes` are the least and greatest that a scheme accepts."""

    shapes: ClassVar[tuple[float, float]]

    def steepness(self, shape: float) -> float:
        """dz/dy."""
        return shape

    def score(self, shape: float, level: float, log_age: Floats) -> Floats:
        return shape * log_age + level

    def log_scale(self, shape: float, level: float) -> float:
        """The y at which z = 0: the scale, or the lognormal's median."""
        return -level / shape

    @abstractmethod
    def log_mean(self, shape: float, level: float) -> float:
        """The y of the mean life."""

    @abstractmethod
    def hazards(self, shape: float, score: Floats) -> Hazards: ...

    @abstractmethod
    def life(self, shape: float, scale: float) -> lives.Life: ...


class _Weibull(Family):
    """H = exp(z)."""

    shapes = (0.01, 1000.0)

    def log_mean(self, shape: float, level: float) -> float:
        return self.log_scale(shape, level) + math.lgamma(1 + 1 / shape)

    def hazards(self, shape: float, score: Floats) -> Hazards:
        return Hazards(score, score, np.ones_like(score), np.zeros_like(score))

    def life(self, shape: float, scale: float) -> lives.Life:
        return lives.Weibull(shape, scale)


class _Exponential(_Weibull):
    """The Weibull of shape 1."""

    def life(self, shape: float, scale: float) -> lives.Life:
        return lives.Exponential(1 / scale)


class _Lognormal(Family):
    """H = −ln Φ(−z), where Φ is the standard normal distribution. The shape is 1 / sigma."""

    shapes = (0.05, 1000.0)

    def log_mean(self, shape: float, level: float) -> float:
        return self.log_scale(shape, level) + 0.5 / shape**2

    def hazards(self, shape: float, score: Floats) -> Hazards:
        log_density = -(score**2 + math.log(2 * math.pi)) / 2
        log_mills_ratio = np.log(math.sqrt(math.pi / 2) * special.erfcx(np.abs(score) / math.sqrt(2)))
        log_tail = log_density + log_mills_ratio
        late, log_early = score > 0, _log_hazard_of(log_tail)
        log_rate = np.where(late, -log_mills_ratio, log_density + np.exp(log_early))
        rate = np.exp(log_rate)
        rise = rate - score
        bend = rate * rise - 1
        if (far := score > 50).any():  # both differences cancel: use Laplace's continued fraction
            z = score[far]
            rest = 2 / (z + 3 / (z + 4 / (z + 5 / z)))
            rise[far] = 1 / (z + rest)
            bend[far] = rise[far] * (rise[far] - rest)
        return Hazards(np.where(late, np.log(-log_tail), log_early), log_rate, rise, bend)

    def life(self, shape: float, scale: float) -> lives.Life:
        return lives.Lognormal(scale, 1 / shape)


class _Gamma(Family):
    """H = −ln Q(k, x), where Q is the upper regularised incomplete gamma function, k the shape and x = exp(z)."""

    shapes = (0.01, 10_000.0)

    def steepness(self, shape: float) -> float:
        return 1.0

    def score(self, shape: float, level: float, log_age: Floats) -> Floats:
        return log_age + level + math.log(shape)

    def log_scale(self, shape: float, level: float) -> float:
        return -level - math.log(shape)

    def log_mean(self, shape: float, level: float) -> float:
        return -level

    def hazards(self, shape: float, score: Floats) -> Hazards:
        standard = lives.Gamma(shape, 1.0)
        score = np.minimum(score, LOG_HUGE)
        x = np.exp(score)
        log_density = shape * score - x - math.lgamma(shape)
        with np.errstate(divide="ignore"):
            log_cumulative = np.log(standard.cumulative_hazard(x))
        if (early := np.minimum(log_cumulative, score) < -LOG_HUGE).any():  # x or F may underflow: use F's series
            log_cdf = log_density[early] + np.log(special.hyp1f1(1, shape + 1, x[early]) / shape)
            log_cumulative[early] = _log_hazard_of(log_cdf)
        log_rate = log_density + np.exp(log_cumulative)
        if (late := log_cumulative > math.log(1000)).any():  # the two terms above all but cancel
            log_rate[late] = score[late] + np.log(standard.hazard(x[late]))
        rate, far = np.exp(log_rate), x > 1e6
        rise = np.where(far, x / np.maximum(rate, 1), shape - x + rate)
        return Hazards(log_cumulative, log_rate, rise, np.where(far, 0.0, rate * rise - x))

    def life(self, shape: float, scale: float) -> lives.Life:
        return lives.Gamma(shape, scale)


FAMILIES: dict[FamilyName, Family] = {
    "exponential": _Exponential(),
    "weibull": _Weibull(),
    "gamma": _Gamma(),
    "lognormal": _Lognormal(),
}


def _log_hazard_of(log_cdf: Floats) -> Floats:
    """ln H from ln F, for F up to a half."""
    cdf = np.exp(np.maximum(log_cdf, -LOG_HUGE))
    return log_cdf + np.log(-np.log1p(-cdf) / cdf)
