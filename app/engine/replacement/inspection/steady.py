"""The best spacing for a constant hazard, which also guides the search for any other."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.lives.distributions import Life
from app.engine.numerics.arrays import Floats


@dataclass(frozen=True)
class UntilFound:
    """Expectations from new until a test finds the failure."""

    tests: float
    time_ineffective: float

    def pfd_avg(self, life: Life) -> float:
        """The share of time ineffective in the long run, if each finding renews the device."""
        return self.time_ineffective / (life.mean + self.time_ineffective)

    def cost(self, test_cost: float) -> float:
        return test_cost * self.tests + self.time_ineffective


def steady_step(relative_cost: Floats) -> Floats:
    """The root θ of e^θ − 1 − θ = λc. At the constant hazard λ, the cheapest tests are θ/λ apart."""
    cost = np.clip(relative_cost, 1e-301, 1e301)
    step = np.log1p(cost + np.sqrt(2 * cost))
    for _ in range(5):  # Newton's method, from within 5%
        step = step - (special.gammainc(2, step) - cost * np.exp(-step)) / -np.expm1(-step)
    return step


def ineffective_share(step: Floats) -> Floats:
    """The mean share of a gap that follows the failure within it, 1 / (1 − e^−θ) − 1/θ, at a constant hazard."""
    return np.asarray(1 - special.gammainc(2, step) / (step * -np.expm1(-step)))
