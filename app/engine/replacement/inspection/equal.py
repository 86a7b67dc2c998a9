"""The equal spacing of least expected cost."""

import math

import numpy as np

from app.engine.lives.distributions import Life
from app.engine.lives.logarithms import density_elasticity
from app.engine.numerics.roots import root_between
from app.engine.replacement.inspection.steady import UntilFound

# Past this cumulative hazard no survival adds to a sum.
_SPENT = 60.0
# Before this one every survival is 1, so those terms are counted and not computed.
_FRESH = 1e-20
# From this many gaps per unit of sharpness on, a sum over the tests equals its Euler–Maclaurin form to 1e-7.
_TERMS_PER_SHARPNESS = 32
# Each dip whose cost on the grid is within this factor of the best is located exactly.
_CONTENDER = 1.05


def best_interval(life: Life, test_cost: float) -> tuple[float, UntilFound]:
    """The T that minimises (c + T) Σ S(kT) − μ, summed from k = 0, where S is the survival and μ the mean life.

    For a life of little spread the cost dips wherever a test falls just after most failures, so all dips are compared.
    """
    spacing = _Spacing(life, test_cost)
    grid = spacing.grid()
    costs, slopes = np.array([spacing.cost_and_slope(interval) for interval in grid]).T
    dips = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] >= 0))
    dip_costs = np.minimum(costs[dips], costs[dips + 1])
    contenders = [
        root_between(lambda age: spacing.cost_and_slope(age)[1], grid[dip], grid[dip + 1], tolerance=1e-300)
        for dip in dips[dip_costs <= _CONTENDER * dip_costs.min()]
    ]
    best = min(contenders, key=lambda interval: spacing.cost_and_slope(interval)[0])
    return best, spacing.outcome(best)[0]


class _Spacing:
    def __init__(self, life: Life, test_cost: float) -> None:
        self.life = life
        self.test_cost = test_cost
        self.first_age = float(life.age_at_hazard(_FRESH))
        self.last_age = float(life.age_at_hazard(_SPENT))
        self.sharpness = max(life.sharpness, 2.0)

    def grid(self) -> list[float]:
        """Intervals that bracket every dip. The cost is above both cμ/T and c + T − μ, which bounds them."""
        mean, cost = self.life.mean, self.test_cost
        known = self.cost_and_slope(min(math.sqrt(2 * cost) * math.sqrt(mean), mean))[0]
        interval, longest = cost / known * mean / 2, 2 * (mean + known)
        grid = [interval]
        while interval < longest:
            rippled = mean / (2 * self.sharpness) < interval < self.last_age
            interval *= math.exp(0.25 / self.sharpness if rippled else 0.125)
            grid.append(interval)
        return grid

    def cost_and_slope(self, interval: float) -> tuple[float, float]:
        outcome, slope = self.outcome(interval)
        share = self.test_cost / interval
        return outcome.cost(self.test_cost), slope * (1 + share) - share * outcome.tests

    def outcome(self, interval: float) -> tuple[UntilFound, float]:
        """The outcome, and the derivative of its time ineffective by the interval."""
        terms = math.ceil(min(_TERMS_PER_SHARPNESS * self.sharpness, self.last_age / interval + 1))
        fresh = math.floor(min(self.first_age / interval, terms - 1))
        ages = interval * np.arange(fresh + 1.0, terms + 1)
        survivals, masses = self.life.sf(ages), interval * self.life.pdf(ages)
        survivals[-1] /= 2
        tested = 1 + fresh + survivals.sum() + masses[-1] / 12
        ineffective = float(interval * tested - self.life.integrated_sf(ages[-1]))

        slope = tested - masses @ ages / interval + terms * (masses[-1] / 2 - 2 * survivals[-1])
        if masses[-1] > 0:
            slope += masses[-1] * (1 + density_elasticity(self.life, ages[-1])) / 12
        return UntilFound((ineffective + self.life.mean) / interval, ineffective), float(slope)
