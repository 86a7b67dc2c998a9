"""The chance that a load exceeds a resistance (section 2)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.refusals import OutOfDomain
from app.engine.special.flaws.scatter import SCORES, Normal, Scatter, at_score, mean_over, median

# No practical number of specimens shows the shape of a tail this thin (section 9).
_UNTESTABLE = 1e-6
_UNDERFLOW = 1e-290
# The share of the failure probability that may come from negative resistances without remark.
_NEGATIVE_SHARE = 0.01


@dataclass(frozen=True)
class Interference:
    failure_probability: float
    reliability: float
    reliability_index: float | None
    safety_factor: float | None
    caveats: tuple[Caveat, ...]


def interference(load: float | Scatter, resistance: float | Scatter) -> Interference:
    """P(L > R) = ∫ f(x) G(x) dx, where f is the density of the load and G the distribution of the resistance (2.14)."""
    failure, reliability = _chances(load, resistance)
    failure, reliability = (0.0 if chance < _UNDERFLOW else min(chance, 1.0) for chance in (failure, reliability))
    index = float(-special.ndtri(failure) if failure < reliability else special.ndtri(reliability))
    usual_load, usual_resistance = median(load), median(resistance)
    return Interference(
        failure_probability=failure,
        reliability=reliability,
        reliability_index=index if math.isfinite(index) else None,
        safety_factor=usual_resistance / usual_load if usual_load > 0 and usual_resistance > 0 else None,
        caveats=_caveats(failure, resistance),
    )


def _chances(load: float | Scatter, resistance: float | Scatter) -> tuple[float, float]:
    """P(L > R) and P(L < R), each found directly."""
    if isinstance(load, Scatter) and isinstance(resistance, Scatter):
        if isinstance(load, Normal) and isinstance(resistance, Normal):
            margin = Normal(resistance.mean - load.mean, math.hypot(load.sd, resistance.sd))
            return float(margin.cdf(0.0)), float(margin.sf(0.0))
        if isinstance(resistance, Normal):
            return _exceeds(load, resistance)
        reliability, failure = _exceeds(resistance, load)
        return failure, reliability
    with np.errstate(over="ignore"):
        if isinstance(load, Scatter) and not isinstance(resistance, Scatter):
            return float(load.sf(resistance)), float(load.cdf(resistance))
        if isinstance(resistance, Scatter) and not isinstance(load, Scatter):
            return float(resistance.cdf(load)), float(resistance.sf(load))
    raise OutOfDomain("With both fixed there is no chance to find. Give one or both as a distribution.", ("load",))


def _exceeds(positive: Scatter, other: Scatter) -> tuple[float, float]:
    """The chances that a quantity which is never negative is above and below the other."""

    def both_sides(values: Floats) -> Floats:
        return np.stack([other.cdf(values), other.sf(values)])

    above, below = mean_over(positive, both_sides, at_score(other, SCORES), count=2)
    return float(above), float(below)


def _caveats(failure: float, resistance: float | Scatter) -> tuple[Caveat, ...]:
    found = []
    if failure < _UNTESTABLE:
        size = f"under {_UNDERFLOW:g}, and is given as 0" if failure == 0 else f"under {_UNTESTABLE:g}"
        found.append(
            Caveat(
                "far_tail",
                f"The failure probability is {size}. It rests on tails that specimen tests cannot confirm, "
                "so see how far another distribution moves it.",
            )
        )
    if isinstance(resistance, Normal) and (negative := float(resistance.cdf(0.0))) > _NEGATIVE_SHARE * failure > 0:
        found.append(
            Caveat(
                "negative_resistance",
                f"This normal resistance is below 0 with a chance of {negative:.3g}, which is a notable part of the "
                "failure probability. A lognormal or Weibull resistance is never negative.",
            )
        )
    return tuple(found)
