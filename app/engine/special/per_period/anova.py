"""Whether groups of trials differ in their means by more than chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from scipy import special

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Tally:
    """Sums over trials of a count and of its square. They are whole, so no difference of them loses digits."""

    trials: int
    total: int
    squares: int

    @property
    def mean(self) -> Fraction:
        return Fraction(self.total, self.trials)

    @property
    def sum_of_squares(self) -> Fraction:
        """About the mean."""
        return self.squares - self.total * self.mean

    @property
    def variance_of_mean(self) -> float:
        return float(self.sum_of_squares / (self.trials - 1) / self.trials)


@dataclass(frozen=True)
class Source:
    """A row of the table."""

    sum_of_squares: float
    degrees_of_freedom: int
    mean_square: float

    @classmethod
    def of(cls, sum_of_squares: Fraction, degrees_of_freedom: int) -> "Source":
        return cls(float(sum_of_squares), degrees_of_freedom, float(sum_of_squares / degrees_of_freedom))


@dataclass(frozen=True)
class Anova:
    """The statistic and what follows from it are None where nothing varies within the groups."""

    grand_mean: float
    between: Source
    within: Source
    critical_f: float
    f_statistic: float | None = None
    p_value: float | None = None
    means_differ: bool | None = None


def anova(groups: Sequence[Tally], divisor: int) -> Anova:
    """One-way analysis of variance of count / `divisor`.

    F = (Σ nᵢ (mᵢ − m)² / (k − 1)) / (Σ (x − mᵢ)² / (n − k)), for k groups of nᵢ trials x with means mᵢ, and n trials
    in all with the mean m.
    """
    trials = sum(group.trials for group in groups)
    mean = Fraction(sum(group.total for group in groups), trials)
    among = sum((group.trials * (group.mean - mean) ** 2 for group in groups), Fraction())
    inside = sum((group.sum_of_squares for group in groups), Fraction())
    freedom = len(groups) - 1, trials - len(groups)
    between, within = Source.of(among / divisor**2, freedom[0]), Source.of(inside / divisor**2, freedom[1])
    table = float(mean / divisor), between, within, float(special.fdtri(*freedom, 1 - SIGNIFICANCE))
    if not inside:
        return Anova(*table)
    statistic = between.mean_square / within.mean_square
    p_value = float(special.fdtrc(*freedom, statistic))
    return Anova(*table, statistic, p_value, p_value < SIGNIFICANCE)


def welch_p_value(first: Tally, second: Tally) -> float | None:
    """The two-sided chance of so large a difference between groups of equal means, whatever their variances."""
    variance = first.variance_of_mean + second.variance_of_mean
    if not variance:
        return None
    freedom = 1 / sum((group.variance_of_mean / variance) ** 2 / (group.trials - 1) for group in (first, second))
    return float(2 * special.stdtr(freedom, -abs(float(first.mean - second.mean)) / math.sqrt(variance)))
