"""Means with their standard errors and 95% bounds."""

import math
import sys
from dataclasses import dataclass

from scipy import special

from worker.simulation.tallies import Moments

_TAIL = 0.025
_NORMAL_QUANTILE = 1.959963984540054

# Figures that differ by less than this share differ by rounding alone.
_ROUNDING = 1e-12

# A gamma variable of a greater shape is as good as normal.
_NORMAL_SHAPE = 1e10

# Keeps the bounds of a ratio that is all but unknown from overflowing.
_LARGEST_LOG = 100


@dataclass(frozen=True)
class Estimate:
    """`low` and `high` hold the true mean in 95% of runs."""

    estimate: float
    std_error: float
    low: float
    high: float

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.estimate * factor, self.std_error * factor, self.low * factor, self.high * factor)

    @property
    def relative_error(self) -> float | None:
        """The distance to the farther bound, as a share of the estimate; None if that is 0, or all but."""
        if self.estimate < sys.float_info.min:
            return None
        return max(self.high - self.estimate, self.estimate - self.low) / self.estimate


def unseen_chance(draws: int) -> float:
    """The greatest chance p of an event that n draws would all miss in 5% of runs.

    (1 − p)ⁿ = 0.05, so p is about 3 / n: the rule of three.
    """
    return -math.expm1(math.log(2 * _TAIL) / draws)


def is_constant(moments: Moments, figure: int) -> bool:
    return bool(moments.greatest[figure] - moments.least[figure] <= _ROUNDING * moments.greatest[figure])


def known(value: float) -> Estimate:
    return Estimate(value, 0.0, value, value)


def mean_of(
    moments: Moments, figure: int, *, most: float = math.inf, least_error: float = 0.0, unseen_step: float = 0.0
) -> Estimate:
    """The mean of a figure that runs from 0 to `most`. Its standard error is at least the share `least_error` of it.

    A few rare histories give a skewed mean, which normal bounds would miss too often. So what lies above the least
    draw is taken to be a gamma variable of the same mean and variance, and the upper bound allows for one more such
    history, as the exact bounds on a Poisson count do. Those seen may all have been mild, so that one is taken to add
    at least `unseen_step` to the mean. With many histories these are the normal bounds.
    """
    mean, least = min(float(moments.mean[figure]), most), float(moments.least[figure])
    error = math.hypot(moments.std_error({figure: 1.0}), least_error * mean)
    if not error or (is_constant(moments, figure) and not least_error):
        chance = unseen_chance(moments.count)
        above = chance * (max(mean, 1.0) if math.isinf(most) else most - mean)
        return Estimate(mean, max(above, chance * mean) / _NORMAL_QUANTILE, mean * (1 - chance), mean + above)
    quantile = _student_quantile(moments.count)
    excess = mean - least if not least_error or not least else mean
    step = max(error * (error / excess) if excess else 0.0, unseen_step)
    below = -_gamma_offset(excess, error, -quantile)
    above = step + _gamma_offset(excess + step, math.hypot(error, step), quantile)
    return Estimate(mean, error, max(mean - below, 0.0), min(mean + above, most))


def _gamma_offset(mean: float, error: float, quantile: float) -> float:
    """How far a gamma variable lies from its mean, at the chance at which a standard normal one is at `quantile`.

    With the mean m and the standard deviation s, its shape is k = (m / s)² and its scale m / k.
    """
    shape, tail = (mean / error) ** 2, float(special.ndtr(-abs(quantile)))
    if not 0 < shape < _NORMAL_SHAPE:
        return quantile * error
    inverse = special.gammainccinv if quantile > 0 else special.gammaincinv
    return mean * (float(inverse(shape, tail)) / shape - 1)


def ratio_of(moments: Moments, top: int, bottom: int, *, most: float) -> Estimate | None:
    """The ratio of two means, with bounds that are even about its logarithm.

    R = x̄ / ȳ has the standard error s(x̄ − R ȳ) / ȳ, where x and y are the two figures of a draw and s is a standard
    error (the delta method).
    """
    if moments.mean[bottom] <= 0 or moments.mean[top] <= 0:
        return None
    ratio = float(moments.mean[top] / moments.mean[bottom])
    seen = int(moments.positive[bottom])
    if seen < 2:
        return Estimate(ratio, ratio, 0.0, most)
    error = moments.std_error({top: 1.0, bottom: -ratio}) / float(moments.mean[bottom])
    factor = math.exp(min(_student_quantile(seen) * error / ratio, _LARGEST_LOG))
    return Estimate(ratio, error, ratio / factor, max(ratio, min(ratio * factor, most)))


def per_uptime(count: Estimate, down: Estimate, paired_error: float) -> Estimate | None:
    """count / (1 − down), or None if the scheme may never work.

    `paired_error` is the standard error of count + down × that ratio, which is what moves the ratio (the delta
    method). The bounds keep the skew of the count's, and widen as far as that error exceeds the count's own.
    """
    if down.estimate >= 1 - _ROUNDING:
        return None
    widening = max(paired_error / count.std_error, 1.0) if count.std_error else 1.0
    low, high = (count.estimate + widening * (bound - count.estimate) for bound in (count.low, count.high))
    widened = Estimate(count.estimate, count.std_error * widening, max(low, 0.0), high)
    return widened.times(1 / (1 - down.estimate))


def difference_of(first: Estimate, second: Estimate, paired_error: float | None, draws: int) -> Estimate:
    """second − first. Without the standard error of the paired draws, the two are taken as far apart as they may be."""
    difference = second.estimate - first.estimate
    if paired_error is None:
        return Estimate(
            difference, math.hypot(first.std_error, second.std_error), second.low - first.high, second.high - first.low
        )
    margin = _student_quantile(draws) * paired_error
    return Estimate(difference, paired_error, difference - margin, difference + margin)


def _student_quantile(draws: int) -> float:
    return float(special.stdtrit(max(draws - 1, 1), 1 - _TAIL))
