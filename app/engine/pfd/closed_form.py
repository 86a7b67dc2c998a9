"""The textbook scheme in closed form: like exponential copies, tested perfectly together, in the long run.

It is the commonest question, and plain floats answer it some fifty times sooner than the general method.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from app.engine.lives.distributions import constant_rate
from app.engine.numerics.quadrature import gauss_rule
from app.engine.scheme.blocks import Demand, Study
from app.engine.scheme.device import Device, Test
from app.engine.scheme.known_fields import KnownFields

# Past this many copies the alternating sum loses digits, and the Gauss rule its accuracy.
_MAX_COPIES = 6
# Below this availability, 1 − PFD would lose digits.
_MOSTLY_DOWN = 1e-3
_GAUSS = np.transpose(gauss_rule(8)).tolist()

# With one perfect test of a constant rate in the long run, neither its phase nor a renewal changes anything.
_KNOWN = KnownFields(
    {
        Study: ("scheme", "demand", "hours_per_unit"),
        Demand: ("rate",),
        Device: ("life", "tests", "needed", "copies", "beta", "id"),
        Test: ("interval", "phase", "renews", "cost"),
    }
)


@dataclass(frozen=True, slots=True)
class SimpleScheme:
    """q(t) = 1 − e^(−ct) P(at least K of N copies outlive t), where each fails at the rate λ, and all at the rate c."""

    needed: int
    copies: int
    own_rate: float
    common_rate: float

    @classmethod
    def of(cls, study: Study) -> "SimpleScheme | None":
        """The study's scheme if it is simple, whatever its interval."""
        device = study.scheme
        if not (isinstance(device, Device) and len(device.tests) == 1 and device.copies <= _MAX_COPIES):
            return None
        rate = constant_rate(device.life)
        if rate is None or not _KNOWN.cover(study, device, *device.tests, study.demand):
            return None
        return cls(device.needed, device.copies, rate * (1 - device.common_share), rate * device.common_share)

    def pfd(self, since_test: float) -> float:
        return self._voted(-math.expm1(-self.own_rate * since_test), -math.expm1(-self.common_rate * since_test))

    def pfd_avg(self, interval: float) -> float:
        """The mean of q: by Gauss's rule while q is small, and else term by term, q being a sum of exponentials."""
        own, common = self.own_rate * interval, self.common_rate * interval
        if self.copies == 1:
            return _mean_failed(own)
        if self.copies * own + common <= 2:
            return sum([weight * self.pfd(share * interval) for share, weight in _GAUSS])
        terms = _survival_terms(self.needed, self.copies)
        return min(1.0, sum([factor * _mean_failed(working * own + common) for working, factor in terms]))

    def failure_rate(self, interval: float) -> float:
        """How often it goes down, per unit of time that it works: q(T) / ∫₀ᵀ (1 − q), as it goes down once at most."""
        availability = 1 - self.pfd_avg(interval)
        if availability < _MOSTLY_DOWN:
            own, common = self.own_rate * interval, self.common_rate * interval
            terms = _survival_terms(self.needed, self.copies)
            availability = sum([factor * _mean_working(working * own + common) for working, factor in terms])
        return self.pfd(interval) / (interval * availability)

    def pfd_from_means(self, interval: float) -> float:
        return self._voted(_mean_failed(self.own_rate * interval), _mean_failed(self.common_rate * interval))

    def finding_rate(self, interval: float) -> float:
        own, common = -math.expm1(-self.own_rate * interval), -math.expm1(-self.common_rate * interval)
        return (self.copies * own + common) / interval

    def _voted(self, own: float, common: float) -> float:
        total = 0.0
        for working in range(self.needed):
            total += math.comb(self.copies, working) * own ** (self.copies - working) * (1 - own) ** working
        return min(1.0, common + (1 - common) * total)


@cache
def _survival_terms(needed: int, copies: int) -> list[tuple[int, int]]:
    """Pairs (j, aⱼ) with P(at least K of N work) = Σ aⱼ pʲ, where p is the chance that one does."""
    return [
        (j, (-1) ** (j - needed) * math.comb(j - 1, needed - 1) * math.comb(copies, j))
        for j in range(needed, copies + 1)
    ]


def _mean_failed(x: float) -> float:
    """1 − (1 − e⁻ˣ)/x, by its series where the difference would lose digits."""
    if x < 0.01:
        return x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6 * (1 - x / 7)))))
    return 1 - _mean_working(x)


def _mean_working(x: float) -> float:
    """(1 − e⁻ˣ)/x: the share of an interval for which a copy works, where x is its rate times the interval."""
    return -math.expm1(-x) / x
