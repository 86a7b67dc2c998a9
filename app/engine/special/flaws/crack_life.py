"""Fatigue failure of a part in which cracks start at random and then grow (sections 5 and 6)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Exponential, Gamma
from app.engine.numerics.arrays import Floats
from app.engine.refusals import OutOfDomain
from app.engine.special.flaws.growth import NO_GROWTH_SCATTER, GrowthLaw
from app.engine.special.flaws.scatter import MAX_SCORE, SCORES, at_score, integrate, normal_density

_LOG_RANGE = math.log(1e100)
_MOST_CYCLES = 1e300
# Allowed cycles are found to this relative accuracy, from below.
_CYCLES_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Saturating:
    """z(N) = z₀ (1 − exp(−β (N − N_c))), where z₀ is `sites`, β the `rate` and N_c the `onset` (5.10).

    With no rate, every crack starts at the onset.
    """

    sites: float
    rate: float | None
    onset: float

    def started(self, waits: Floats) -> Floats:
        """The share of the sites that have cracked this many cycles after the onset."""
        return np.ones_like(waits) if self.rate is None else Exponential(self.rate).cdf(waits)

    def landmarks(self) -> Floats:
        """Waits between which `started` is smooth."""
        return np.empty(0) if self.rate is None else at_score(Exponential(self.rate), SCORES[SCORES > -8])


@dataclass(frozen=True)
class Inclusions:
    """An inclusion of size d cracks after N₀ = C₀ d^(−α₁) σ^(−α₂) cycles (6.2), and there are `sites` per unit size.

    Sizes have a density ∝ d^(−α) exp(−c/d) (6.4), so c/d is a gamma variable of `shape` α − 1. The share cracked is
    then P(α − 1, (N / N₁)^(1/α₁)) (6.5), where N₁ is `cycles`, the N₀ of size c, and α₁ the `size_exponent`.
    """

    sites: float
    shape: float
    cycles: float
    size_exponent: float
    onset: float = 0.0

    def started(self, waits: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            log_ratio = (np.log(waits) - math.log(self.cycles)) / self.size_exponent
        first_term = np.exp(self.shape * np.minimum(log_ratio, 0.0) - math.lgamma(self.shape + 1))
        return np.where(log_ratio < -40, first_term, special.gammainc(self.shape, np.exp(log_ratio)))

    def landmarks(self) -> Floats:
        return self.cycles * at_score(Gamma(self.shape, 1.0), SCORES) ** self.size_exponent


@dataclass(frozen=True)
class FatiguedPart:
    growth: GrowthLaw
    initial_size: float
    critical_size: float
    density: Saturating | Inclusions
    part_size: float


@dataclass(frozen=True)
class CrackPoint:
    cycles: float
    cracks: float
    critical_cracks: float
    failure_probability: float


@dataclass(frozen=True)
class CrackLife:
    points: tuple[CrackPoint, ...]
    median_growth_cycles: float
    ultimate_failure_probability: float
    allowed_cycles: float | None
    caveats: tuple[Caveat, ...]


def scaled(value: float, log_factor: float, what: str, *path: str) -> float:
    """value × exp(log_factor), refused when it is past any real figure."""
    log = math.log(value) + log_factor
    if abs(log) > _LOG_RANGE:
        raise OutOfDomain(f"These inputs give {what} of about 1e{log / math.log(10):.0f}. Check their units.", path)
    return math.exp(log)


def crack_life(part: FatiguedPart, cycles: list[float], target: float | None = None) -> CrackLife:
    """P_f(N) = 1 − exp(−S E[z(N − G)]), which is (5.25) with the integral over sizes turned into one over cycles.

    S is the part's size, z the crack density, and G the cycles that a crack takes to grow to the critical size.
    """
    if part.initial_size >= part.critical_size:
        raise OutOfDomain(f"Must be below the critical size, which is {part.critical_size:g}.", ("initial_size",))
    log_growth = part.growth.log_cycles(part.initial_size, part.critical_size)
    growth_cycles = scaled(1.0, log_growth, "cycles of growth", "growth")
    sites = part.part_size * part.density.sites

    def point(count: float) -> CrackPoint:
        elapsed = count - part.density.onset
        with np.errstate(over="ignore"):
            started = float(part.density.started(np.array(elapsed))) if elapsed >= 0 else 0.0
            critical = sites * min(_share_critical(part, growth_cycles, elapsed), started)
        return CrackPoint(count, sites * started, critical, -math.expm1(-critical))

    ultimate = -math.expm1(-sites)
    allowed = None
    caveats = []
    if target is not None and target < ultimate:
        low, high = 1 / _MOST_CYCLES, _MOST_CYCLES
        while high > low * (1 + _CYCLES_TOLERANCE):
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if point(middle).failure_probability <= target else (low, middle)
        allowed = low if low > 1 / _MOST_CYCLES else 0.0
    elif target is not None:
        detail = f"Only a share of {ultimate:.3g} of these parts ever cracks, so any number of cycles meets the target."
        caveats.append(Caveat("target_always_met", detail))
    if part.growth.sigma == 0:
        caveats.append(NO_GROWTH_SCATTER)
    return CrackLife(tuple(map(point, cycles)), growth_cycles, ultimate, allowed, tuple(caveats))


def _share_critical(part: FatiguedPart, growth_cycles: float, elapsed: float) -> float:
    """P(W + G ≤ elapsed), where W is the wait from the onset until a site cracks."""
    density, sigma = part.density, part.growth.sigma
    if elapsed <= 0:
        return 0.0
    if sigma == 0:
        return float(density.started(np.array(elapsed - growth_cycles))) if elapsed >= growth_cycles else 0.0
    # The variable is the distance below the score of G = elapsed, so that a short wait keeps its digits.
    top = (math.log(elapsed) - math.log(growth_cycles)) / sigma
    waits = density.landmarks()
    features = -np.log1p(-waits[waits < elapsed] / elapsed) / sigma
    bounds = max(top - MAX_SCORE, 0.0), max(top + MAX_SCORE, 0.0)
    edges = np.unique(np.clip(np.concatenate([top - SCORES, features]), *bounds))

    def integrand(below: Floats) -> Floats:
        return density.started(-elapsed * np.expm1(-sigma * below)) * normal_density(top - below)

    return float(integrate(integrand, edges)[0])
