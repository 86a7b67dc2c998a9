"""Laws of fatigue crack growth (sections 5 and 7).

In each the rate is a known function of the crack's size times one factor that varies from crack to crack. That
factor is lognormal, and so are the cycles that a crack takes to grow from one size to another.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.special.flaws.scatter import integrate

MAX_GRAINS = 20_000

NO_GROWTH_SCATTER = Caveat(
    "no_growth_scatter", "Every crack is taken to grow at one rate, which hides early failures. Give it a scatter."
)


@dataclass(frozen=True)
class Factor:
    """A lognormal quantity, which is fixed when `sigma` is 0."""

    median: float
    sigma: float = 0.0


@dataclass(frozen=True)
class Paris:
    """da/dN = A (σ Y √a)ᵐ, where A is the `coefficient`, m the `exponent` and σ Y the `loading` (5.2, 5.5)."""

    coefficient: Factor
    exponent: float
    loading: float

    @property
    def sigma(self) -> float:
        return self.coefficient.sigma

    @property
    def power(self) -> float:
        """p = m/2 − 1, so that d(ln a)/dN ∝ aᵖ."""
        return self.exponent / 2 - 1

    def log_pace(self, size: float) -> float:
        """The logarithm of the median d(ln a)/dN at this size."""
        return math.log(self.coefficient.median) + self.exponent * math.log(self.loading) + self.power * math.log(size)

    def log_cycles(self, initial: float, final: float) -> float:
        """ln of (aᵢ⁻ᵖ − a⁻ᵖ) / (p A σᵐ Yᵐ), the median cycles from size aᵢ to a (5.8), or of its limit at m = 2."""
        span = _log_ratio(initial, final)
        return math.log(span * special.exprel(-self.power * span)) - self.log_pace(initial)


@dataclass(frozen=True)
class Miller:
    """da/dN = 0.1 (τ/2 − τ₀) t (l − a) / (μ l): a short crack slows as it nears the end of a ferrite plate (7.1).

    τ is the `shear_stress`, τ₀ the `friction_stress`, μ the `shear_modulus`, t the `plate_thickness`, l its length.
    """

    shear_stress: float
    friction_stress: float
    shear_modulus: float
    plate_thickness: Factor
    plate_length: float

    @property
    def sigma(self) -> float:
        return self.plate_thickness.sigma

    def log_cycles(self, initial: float, final: float) -> float:
        """ln of the median cycles from size aᵢ to a, which are μ l ln((l − aᵢ) / (l − a)) / (0.1 (τ/2 − τ₀) t)."""
        drive = self.shear_stress / 2 - self.friction_stress
        if drive <= 0:
            raise OutOfDomain(
                "No crack grows by this law unless the stress is over twice the friction_stress.",
                ("growth", "friction_stress"),
            )
        if final >= self.plate_length:
            raise OutOfDomain(
                "This law stops a crack at the plate's end, and says nothing of longer ones. "
                f"Give a critical_size below {self.plate_length:g}, or use the paris law.",
                ("growth", "plate_length"),
            )
        span = math.log1p((final - initial) / (self.plate_length - final))
        lengths = self.plate_length / self.plate_thickness.median
        return math.log(10 * self.shear_modulus / drive) + math.log(lengths) + math.log(span)


@dataclass(frozen=True)
class MorrisJames:
    """Paris growth with ΔK cut by the factor 1 − α λ / a, where α is the `closure` (7.2, 7.3).

    λ is the distance from the crack's tip to a grain boundary. It is `distance` throughout, or with `in_grains` the
    way to the next of the boundaries that lie `distance` apart.
    """

    paris: Paris
    closure: float
    distance: float
    in_grains: bool

    @property
    def sigma(self) -> float:
        return self.paris.sigma

    def log_cycles(self, initial: float, final: float) -> float:
        """ln of the median cycles from one size to another, by quadrature over the logarithm of the size."""
        boundaries = self._boundaries(initial, final)
        slowest = np.concatenate([[initial], boundaries[:1]])
        open_shares = self._open_share(
            slowest, np.append(self._distance_at(slowest[:1]), self.distance)[: len(slowest)]
        )
        least = float(open_shares.min())
        if least <= 1e-6:
            raise OutOfDomain(
                f"By this law a crack stays closed, and stops, at the size {slowest[open_shares.argmin()]:g}. "
                "Start from a larger initial_size.",
                ("initial_size",),
            )

        def delay(steps: Floats) -> Floats:
            sizes = initial * np.exp(steps)
            slowing = least / self._open_share(sizes, self._distance_at(sizes))
            return np.exp(-self.paris.power * steps) * slowing**self.paris.exponent

        span = _log_ratio(initial, final)
        after_slowest = np.log(slowest / initial)[:, None] + least / self.paris.exponent * 4.0 ** np.arange(20)
        edges = np.concatenate([[0.0, span], np.log(boundaries / initial), after_slowest.ravel()])
        cycles = float(integrate(delay, np.unique(np.clip(edges, 0.0, span)))[0])
        return math.log(cycles) - self.paris.exponent * math.log(least) - self.paris.log_pace(initial)

    def _boundaries(self, initial: float, final: float) -> Floats:
        if not self.in_grains:
            return np.empty(0)
        if final > MAX_GRAINS * self.distance:
            raise LimitExceeded(
                f"The critical size spans over {MAX_GRAINS:,} grains. Use the paris law for so long a crack.",
                ("growth", "grain_size"),
            )
        return self.distance * np.arange(initial // self.distance + 1, math.ceil(final / self.distance))

    def _distance_at(self, sizes: Floats) -> Floats:
        return self.distance - sizes % self.distance if self.in_grains else np.full_like(sizes, self.distance)

    def _open_share(self, sizes: Floats, distances: Floats) -> Floats:
        return 1 - self.closure * distances / sizes


GrowthLaw = Paris | Miller | MorrisJames


def critical_size(toughness: float, loading: float) -> float:
    """a = (K_Ic / σ Y)², where K_Ic is the toughness and σ Y the loading at the cycle's peak (2.11)."""
    root = toughness / loading
    if not 1e-50 <= root <= 1e50:
        raise OutOfDomain("This gives a critical size that is out of range. Check the units.", ("toughness",))
    return root**2


def _log_ratio(initial: float, final: float) -> float:
    return math.log1p((final - initial) / initial)
