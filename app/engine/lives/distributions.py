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

from app.engine.lives import incomplete_gamma
from app.engine.numerics.arrays import Floats

Ages = float | Floats

_HUGE = 1e300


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

    def hazards(self, age: Ages) -> tuple[Floats, Floats]:
        """h(t) and H(t), which for some lives are quicker together."""
        return self.hazard(age), self.cumulative_hazard(age)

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
        hazard, cumulative = self.hazards(age)
        survival = np.exp(-cumulative)
        with np.errstate(invalid="ignore"):
            return np.where(survival > 0, hazard * survival, 0.0)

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
    onset = sharpness = 1.0

    def cumulative_hazard(self, age: Ages) -> Floats:
        return self.rate * _floats(age)

    def hazard(self, age: Ages) -> Floats:
        return np.full(np.shape(age), self.rate, dtype=float)

    def hazard_after(self, age: Ages, time: Ages) -> Floats:
        return self.rate * _floats(time)

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        return _floats(cumulative_hazard) / self.rate

    def partial_mean(self, age: Ages) -> Floats:
        return incomplete_gamma.partial_moment(-math.log(self.rate), 2.0, self.cumulative_hazard(age))

    @property
    def mean(self) -> float:
        return 1 / self.rate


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
        return incomplete_gamma.partial_moment(self._log_mean, 1 + 1 / self.shape, self.cumulative_hazard(age))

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
        return incomplete_gamma.cumulative_hazard(self.shape, x).reshape(np.shape(age))

    def hazard(self, age: Ages) -> Floats:
        return self.hazards(age)[0]

    def hazards(self, age: Ages) -> tuple[Floats, Floats]:
        x = np.atleast_1d(_floats(age) / self.scale)
        cumulative = incomplete_gamma.cumulative_hazard(self.shape, x)
        hazard = incomplete_gamma.hazard(self.shape, x, cumulative) / self.scale
        return hazard.reshape(np.shape(age)), cumulative.reshape(np.shape(age))

    def pdf(self, age: Ages) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(incomplete_gamma.log_density(self.shape, _floats(age) / self.scale)) / self.scale

    def age_at_hazard(self, cumulative_hazard: Ages) -> Floats:
        x = incomplete_gamma.at_hazard(self.shape, np.atleast_1d(_floats(cumulative_hazard)))
        return (self.scale * x).reshape(np.shape(cumulative_hazard))

    def partial_mean(self, age: Ages) -> Floats:
        return incomplete_gamma.partial_moment(math.log(self.mean), self.shape + 1, _floats(age) / self.scale)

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
    onset = math.inf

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

    def hazards(self, age: Ages) -> tuple[Floats, Floats]:
        hazard, cumulative = self.whole.hazards(age)
        return self.share * hazard, self.share * cumulative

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
