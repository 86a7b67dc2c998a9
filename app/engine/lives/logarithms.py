"""The logarithm of a life, and means over the failures that fall before a given age.

For every family the density of y = ln(age / scale) is smooth and has one peak, even where the density of the age is
infinite at 0. Working with ratios of it keeps conditional figures exact where the chance of failing underflows.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.lives.distributions import Exponential, Gamma, Life, Lognormal, Weibull
from app.engine.numerics.arrays import Floats
from app.engine.numerics.quadrature import gauss_rule

# Panels grow by √2 away from each feature, and 20 Gauss nodes integrate each to about 1e-12.
_NODES, _WEIGHTS = gauss_rule(20)
_LADDER = 2 ** (np.arange(-4, 100) / 2)
# The flattest life allowed, of shape 0.01, has lost all its mass this far below its peak in y.
_REACH = 1e4


@dataclass(frozen=True)
class _GeneralisedGamma:
    """φ(y) ∝ exp(a y − e^(p y)), where a is the `onset` and p the `power`."""

    scale: float
    onset: float
    power: float

    @property
    def peak(self) -> float:
        return math.log(self.onset / self.power) / self.power

    def slope(self, y: float) -> float:
        return self.onset - self.power * self._growth(y)

    def log_density_ratio(self, y: float, steps: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return (self.onset - 1) * steps - self._growth(y) * np.expm1(self.power * steps)

    def _growth(self, y: float) -> float:
        return math.exp(min(self.power * y, 700))


@dataclass(frozen=True)
class _Normal:
    """φ(y) ∝ exp(−y² / 2σ²)."""

    scale: float
    sigma: float
    peak: float = 0.0

    def slope(self, y: float) -> float:
        return -y / self.sigma**2

    def log_density_ratio(self, y: float, steps: Floats) -> Floats:
        return -steps * (1 + (y + steps / 2) / self.sigma**2)


def _log_life(life: Life) -> _GeneralisedGamma | _Normal:
    match life:
        case Exponential():
            return _GeneralisedGamma(life.mean, 1.0, 1.0)
        case Weibull():
            return _GeneralisedGamma(life.scale, life.shape, life.shape)
        case Gamma():
            return _GeneralisedGamma(life.scale, life.shape, 1.0)
        case Lognormal():
            return _Normal(life.median, life.sigma)


def log_density_ratio(life: Life, age: float, steps: Floats) -> Floats:
    """ln f(t eˢ) − ln f(t) at age t and each step s, with no loss of digits for a tiny step."""
    shape = _log_life(life)
    return shape.log_density_ratio(math.log(age / shape.scale), steps)


def density_elasticity(life: Life, age: float) -> float:
    """t f′(t) / f(t)."""
    shape = _log_life(life)
    return shape.slope(math.log(age / shape.scale)) - 1


@dataclass(frozen=True)
class FailureAges:
    """A quadrature rule for the age X of a failure, given that X ≤ T. Its nodes are the `steps` ln(X/T)."""

    steps: Floats
    widths: Floats
    chances: Floats

    @classmethod
    def before(cls, life: Life, age: float, decay: float = 1.0) -> "FailureAges":
        """The rule for T = `age`. It also resolves the factor exp(−decay × (T − X) / T)."""
        steps, widths, masses = _rule(life, age, -math.inf, decay)
        return cls(steps, widths, masses / masses.sum())

    @property
    def working_shares(self) -> Floats:
        """X / T at each node."""
        return np.exp(self.steps)

    @property
    def failed_shares(self) -> Floats:
        """(T − X) / T at each node."""
        return -np.expm1(self.steps)

    def mean(self, values: Floats) -> float:
        """The conditional mean of a function, given its values at the nodes."""
        return float(self.chances @ values)


def late_failure_chances(life: Life, age: float, windows: list[float]) -> list[float]:
    """For each window w, the chance that X > T − w given that X ≤ T, where T is `age`."""
    whole = _rule(life, age, -math.inf)[2].sum()

    def chance(window: float) -> float:
        if not 0 < window < age:
            return float(window > 0)
        lowest = math.log1p(-window / age) if window < age / 2 else math.log((age - window) / age)
        return min(float(_rule(life, age, lowest)[2].sum() / whole), 1.0)

    return [chance(window) for window in windows]


def _rule(life: Life, age: float, lowest: float, decay: float = 1.0) -> tuple[Floats, Floats, Floats]:
    """Nodes ln(X/T) from `lowest` to 0, their widths, and their masses on a scale that `lowest` does not change."""
    shape = _log_life(life)
    end = math.log(age / shape.scale)
    top = min(shape.peak - end, 0.0)
    lowest = max(lowest, top - _REACH)
    peak = max(top, lowest)
    around_peak = _LADDER / max(1.0, life.sharpness, abs(shape.slope(end + peak)))
    near_end = -_LADDER[:26] / max(decay, 1.0)
    edges = [np.array([lowest, peak, 0.0]), peak - around_peak, peak + around_peak, -_LADDER, near_end]
    bounds = np.unique(np.clip(np.concatenate(edges), lowest, 0.0))
    lengths = np.diff(bounds)[:, None]
    steps = (bounds[:-1, None] + lengths * _NODES).ravel()
    widths = (lengths * _WEIGHTS).ravel()
    return steps, widths, widths * np.exp(shape.log_density_ratio(end + top, steps - top) + (steps - top))
