"""Distributions of the time to a failure or a repair.

Each is defined by its cumulative hazard H, so that F = 1 − exp(−H) and S = exp(−H) both keep their digits when tiny.
Methods take ages of 0 or more, as a float or an array, and return arrays of the same shape.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats

Ages = float | Floats

# Below this a survival probability is close to underflow, and its logarithm comes from a continued fraction.
_TINY_SURVIVAL = 1e-280
_FRACTION_DEPTH = 60
_HUGE = 1e300

# On at least this many ages, none past this multiple of the scale, a gamma life is quicker by its own power series.
_MANY_AGES = 400
_SERIES_REACH = 8.0
_ROUNDING = 1e-17


class Distribution(ABC):
    """A random time that is above 0."""

    @abstractmethod
    def cumulative_hazard(self, age: Ages) -> Floats:
        """H(t) = −ln S(t)."""

    @abstractmethod
    def hazard(self, age: Ages) -> Floats:
        """h(t) = dH/dt. Infinite at 0 where `onset` is below 1."""

    @abstractmethod
    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        """The inverse of H."""

    @property
    @abstractmethod
    def onset(self) -> float:
        """The power k for which F(t) ∝ tᵏ near 0; infinite where F is flatter than any power."""

    @property
    @abstractmethod
    def sharpness(self) -> float:
        """About 1 / (spread of the logarithm of the time): near age t, the density has features t / sharpness wide."""

    def hazard_after(self, age: Ages, time: Ages) -> Floats:
        """H(a + t) − H(a), the cumulative hazard that a survivor of age a meets in the next time t."""
        so_far = np.minimum(self.cumulative_hazard(age), _HUGE)
        return np.maximum(self.cumulative_hazard(age + time) - so_far, 0.0)

    def cdf(self, age: Ages) -> Floats:
        """F(t), the chance of failure by age t."""
        return -np.expm1(-self.cumulative_hazard(age))

    def sf(self, age: Ages) -> Floats:
        """S(t), the chance of surviving age t."""
        return np.exp(-self.cumulative_hazard(age))

    def pdf(self, age: Ages) -> Floats:
        """f(t) = h(t) S(t)."""
        survival = self.sf(age)
        with np.errstate(invalid="ignore"):
            return np.where(survival > 0, self.hazard(age) * survival, 0.0)

    def quantile(self, probability: Ages) -> Floats:
        """The inverse of F."""
        with np.errstate(divide="ignore"):
            return self.age_at_hazard(-np.log1p(-_floats(probability)))

    def thinned(self, share: float) -> "Distribution":
        """The time to a failure of a mode that has this share of the hazard."""
        return self if share == 1 else Thinned(self, share)


class Family(Distribution):
    """A distribution whose moments have closed forms."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean time to failure; infinite if it is past the range of a float."""

    @abstractmethod
    def partial_mean(self, age: Ages) -> Floats:
        """∫₀ᵗ x f(x) dx."""

    def integrated_cdf(self, age: Ages) -> Floats:
        """∫₀ᵗ F(x) dx = t F(t) − ∫₀ᵗ x f(x) dx, the mean time spent failed by age t."""
        return np.maximum(age * self.cdf(age) - self.partial_mean(age), 0.0)

    def integrated_sf(self, age: Ages) -> Floats:
        """∫₀ᵗ S(x) dx = t S(t) + ∫₀ᵗ x f(x) dx, the mean time spent working by age t."""
        return age * self.sf(age) + self.partial_mean(age)


@dataclass(frozen=True)
class Exponential(Family):
    """H(t) = λt, where λ is the rate."""

    rate: float
    distribution: Literal["exponential"] = "exponential"

    def cumulative_hazard(self, age: Ages) -> Floats:
        return self.rate * _floats(age)

    def hazard(self, age: Ages) -> Floats:
        return np.full(np.shape(age), self.rate, dtype=float)

    def hazard_after(self, age: Ages, time: Ages) -> Floats:
        return self.rate * _floats(time)

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        return _floats(cumulative_hazard) / self.rate

    def partial_mean(self, age: Ages) -> Floats:
        return _partial_moment(-math.log(self.rate), 2.0, self.cumulative_hazard(age))

    def thinned(self, share: float) -> "Exponential":
        return Exponential(self.rate * share)

    @property
    def mean(self) -> float:
        return 1 / self.rate

    @property
    def onset(self) -> float:
        return 1.0

    @property
    def sharpness(self) -> float:
        return 1.0


@dataclass(frozen=True)
class Weibull(Family):
    """H(t) = (t/η)ᵏ, where k is the shape and η the scale."""

    shape: float
    scale: float
    distribution: Literal["weibull"] = "weibull"

    def cumulative_hazard(self, age: Ages) -> Floats:
        with np.errstate(over="ignore"):
            return np.power(_floats(age) / self.scale, self.shape)

    def hazard(self, age: Ages) -> Floats:
        with np.errstate(over="ignore", divide="ignore"):
            return self.shape / self.scale * np.power(_floats(age) / self.scale, self.shape - 1)

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        with np.errstate(over="ignore"):
            return self.scale * np.power(_floats(cumulative_hazard), 1 / self.shape)

    def thinned(self, share: float) -> Distribution:
        """Again a Weibull life, unless its scale would be out of range."""
        scale = self.scale * _exp(-math.log(share) / self.shape)
        return Weibull(self.shape, scale) if scale < math.sqrt(_HUGE) else Thinned(self, share)

    def partial_mean(self, age: Ages) -> Floats:
        return _partial_moment(self._log_mean, 1 + 1 / self.shape, self.cumulative_hazard(age))

    @property
    def _log_mean(self) -> float:
        return math.log(self.scale) + math.lgamma(1 + 1 / self.shape)

    @property
    def mean(self) -> float:
        return _exp(self._log_mean)

    @property
    def onset(self) -> float:
        return self.shape

    @property
    def sharpness(self) -> float:
        return self.shape


@dataclass(frozen=True)
class Gamma(Family):
    """F(t) = P(k, t/θ), where P is the regularised incomplete gamma function, k the shape and θ the scale."""

    shape: float
    scale: float
    distribution: Literal["gamma"] = "gamma"

    def cumulative_hazard(self, age: Ages) -> Floats:
        x = np.atleast_1d(_floats(age) / self.scale)
        if x.size >= _MANY_AGES and x.max() <= _SERIES_REACH:
            return -np.log1p(-self._early_cdf(x)) if self.shape >= 1 or x.max() <= self.shape else self._by_halves(x)
        return self._by_halves(x).reshape(np.shape(age))

    def _early_cdf(self, x: Floats) -> Floats:
        """P(k, x) = xᵏ e⁻ˣ / Γ(k + 1) × Σₙ xⁿ / ((k + 1) … (k + n)), whose terms are all positive."""
        reach, terms = float(x.max()), [1.0]
        while terms[-1] * reach ** (len(terms) - 1) > _ROUNDING:
            terms.append(terms[-1] / (self.shape + len(terms)))
        total = np.full(x.shape, terms.pop())
        for term in reversed(terms):
            total *= x
            total += term
        with np.errstate(divide="ignore"):
            return _floats(total * np.exp(self.shape * np.log(x) - x - math.lgamma(self.shape + 1)))

    def _by_halves(self, x: Floats) -> Floats:
        """H at unit scale, from whichever of P and 1 − P keeps its digits."""
        late = x > max(self.shape, 1.0)  # below 1, gammaincc is fifty times slower than gammainc
        result = np.empty_like(x)
        with np.errstate(divide="ignore"):
            result[~late] = -np.log1p(-special.gammainc(self.shape, x[~late]))
            result[late] = -np.log(special.gammaincc(self.shape, x[late]))
        far = (result > -math.log(_TINY_SURVIVAL)) & np.isfinite(x)
        if far.any():
            result[far] = np.log(self._tail_hazard(x[far])) - self._log_density(x[far])
        return result

    def hazard(self, age: Ages) -> Floats:
        x = np.atleast_1d(_floats(age) / self.scale)
        cumulative = np.atleast_1d(self.cumulative_hazard(age))
        far = cumulative > -math.log(_TINY_SURVIVAL)
        with np.errstate(over="ignore", invalid="ignore"):
            result = np.exp(self._log_density(x) + cumulative)
        if far.any():
            result[far] = self._tail_hazard(x[far])
        return _floats(result / self.scale).reshape(np.shape(age))

    def pdf(self, age: Ages) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self._log_density(_floats(age) / self.scale)) / self.scale

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        target = np.atleast_1d(_floats(cumulative_hazard))
        early = special.gammaincinv(self.shape, -np.expm1(-target))
        late = special.gammainccinv(self.shape, np.maximum(np.exp(-target), _TINY_SURVIVAL))
        age = self.scale * np.where(target < 1, early, late)
        far = (target > -math.log(_TINY_SURVIVAL)) & np.isfinite(target)
        if far.any():
            for _ in range(12):  # Newton's method; H is all but straight here
                age[far] += (target[far] - self.cumulative_hazard(age[far])) / self.hazard(age[far])
        return np.where(np.isinf(target), np.inf, age).reshape(np.shape(cumulative_hazard))

    def partial_mean(self, age: Ages) -> Floats:
        return _partial_moment(math.log(self.mean), self.shape + 1, _floats(age) / self.scale)

    def _log_density(self, x: Floats) -> Floats:
        return _floats(special.xlogy(self.shape - 1, x) - x - math.lgamma(self.shape))

    def _tail_hazard(self, x: Floats) -> Floats:
        """The hazard at unit scale, from Legendre's continued fraction for the upper incomplete gamma function."""
        rest = np.zeros_like(x)
        for n in range(_FRACTION_DEPTH, 0, -1):
            rest = n * (self.shape - n) / (x + 2 * n + 1 - self.shape + rest)
        return 1 + (1 - self.shape + rest) / x

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @property
    def onset(self) -> float:
        return self.shape

    @property
    def sharpness(self) -> float:
        return math.sqrt(self.shape)


@dataclass(frozen=True)
class Lognormal(Family):
    """F(t) = Φ(ln(t/m) / σ), where Φ is the standard normal distribution, m the median and σ sigma."""

    median: float
    sigma: float
    distribution: Literal["lognormal"] = "lognormal"

    def cumulative_hazard(self, age: Ages) -> Floats:
        return _floats(-special.log_ndtr(-self._score(age)))

    def hazard(self, age: Ages) -> Floats:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            mills_ratio = math.sqrt(math.pi / 2) * special.erfcx(self._score(age) / math.sqrt(2))
            return np.where(_floats(age) > 0, 1 / (mills_ratio * self.sigma * age), 0.0)

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        with np.errstate(over="ignore"):
            return _floats(self.median * np.exp(-self.sigma * special.ndtri_exp(-_floats(cumulative_hazard))))

    def partial_mean(self, age: Ages) -> Floats:
        return _floats(np.exp(self._log_mean + special.log_ndtr(self._score(age) - self.sigma)))

    def _score(self, age: Ages) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(_floats(age) / self.median) / self.sigma

    @property
    def _log_mean(self) -> float:
        return math.log(self.median) + self.sigma**2 / 2

    @property
    def mean(self) -> float:
        return _exp(self._log_mean)

    @property
    def onset(self) -> float:
        return math.inf

    @property
    def sharpness(self) -> float:
        return 1 / self.sigma


@dataclass(frozen=True)
class Thinned(Distribution):
    """H(t) = s H₀(t): the failure mode that has the share s of the hazard H₀ of `whole`."""

    whole: Distribution
    share: float

    def cumulative_hazard(self, age: Ages) -> Floats:
        return self.share * self.whole.cumulative_hazard(age)

    def hazard(self, age: Ages) -> Floats:
        return self.share * self.whole.hazard(age)

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        return self.whole.age_at_hazard(_floats(cumulative_hazard) / self.share)

    @property
    def onset(self) -> float:
        return self.whole.onset

    @property
    def sharpness(self) -> float:
        return self.whole.sharpness


Life = Exponential | Weibull | Gamma | Lognormal


def constant_rate(life: Life) -> float | None:
    """The failure rate of a life that does not age, however it is written; None for one that does."""
    if isinstance(life, Exponential):
        return life.rate
    if isinstance(life, Weibull | Gamma) and life.shape == 1:
        return 1 / life.scale
    return None


def _floats(values: Ages) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _exp(exponent: float) -> float:
    try:
        return math.exp(exponent)
    except OverflowError:
        return math.inf


def _partial_moment(log_mean: float, order: float, x: Floats) -> Floats:
    """mean × P(order, x), by the series of P where P alone would underflow."""
    share = special.gammainc(order, x)
    small = share < _TINY_SURVIVAL
    with np.errstate(divide="ignore"):
        log_share = np.log(share)
        if np.any(small):
            x = np.where(small, x, 0.0)
            series = order * np.log(x) - x - math.lgamma(order + 1) + np.log(special.hyp1f1(1, order + 1, x))
            log_share = np.where(small, series, log_share)
    return _floats(np.exp(log_mean + log_share))
