"""The cumulative hazard of each distribution, and its inverse."""

import math

from app.engine.lives.distributions import Gamma, Life, Lognormal, Weibull, constant_rate
from worker.simulation.kernels.compiled import inlined, inner, kernel, special
from worker.simulation.kernels.records import EXPONENTIAL, FIXED, GAMMA, LOGNORMAL, WEIBULL

_lower_gamma, _upper_gamma = special("gammainc", 2), special("gammaincc", 2)
_lower_gamma_inverse, _upper_gamma_inverse = special("gammaincinv", 2), special("gammainccinv", 2)
_log_normal_cdf_inverse = special("ndtri_exp", 1)

# Past this hazard the chance of survival is close to underflow. A mode with a small share can live that long.
_FAR_HAZARD = 600.0
_NEWTON_STEPS = 12
_SERIES_TERMS = 200


def law_of(time: float | Life) -> tuple[int, float, float]:
    """The family, shape and scale by which the kernels know it."""
    if isinstance(time, int | float):
        return FIXED, 1.0, float(time)
    if (rate := constant_rate(time)) is not None:
        return EXPONENTIAL, 1.0, 1 / rate
    if isinstance(time, Lognormal):
        return LOGNORMAL, float(time.sigma), float(time.median)
    assert isinstance(time, Weibull | Gamma)
    return (WEIBULL if isinstance(time, Weibull) else GAMMA), float(time.shape), float(time.scale)


@kernel
def hazard_by(family: int, shape: float, scale: float, age: float) -> float:
    x = age / scale
    if family == EXPONENTIAL or x == 0:
        return x
    if family == WEIBULL:
        return math.pow(x, shape)
    if family != GAMMA:
        return _normal_hazard(math.log(x) / shape)
    if x < shape:
        return -math.log1p(-_lower_gamma(shape, x, 0))
    hazard = -math.log(_upper_gamma(shape, x, 0))
    return hazard if hazard < _FAR_HAZARD else _far_gamma(shape, x)[0]


@inlined
def age_at(family: int, shape: float, scale: float, hazard: float) -> float:
    if family == EXPONENTIAL:
        return scale * hazard
    if family == WEIBULL:
        return scale * math.exp(math.log(hazard) / shape)
    if family == GAMMA:
        return scale * _gamma_age(shape, hazard)
    return scale * math.exp(-shape * _log_normal_cdf_inverse(-hazard, 0))


@inner
def _normal_hazard(z: float) -> float:
    """−ln P(Z > z) for a standard normal Z. Far out, P(Z > z) is half the upper tail of a gamma of shape ½ at z²/2."""
    tail = math.erfc(abs(z) / math.sqrt(2)) / 2
    if z < 0:
        return -math.log1p(-tail)
    return -math.log(tail) if z * z / 2 < _FAR_HAZARD else math.log(2) + _far_gamma(0.5, z * z / 2)[0]


@inner
def _gamma_age(shape: float, hazard: float) -> float:
    if hazard < 0.5:
        return _lower_gamma_inverse(shape, -math.expm1(-hazard), 0)
    x = _upper_gamma_inverse(shape, math.exp(-min(hazard, _FAR_HAZARD)), 0)
    if hazard > _FAR_HAZARD:
        for _ in range(_NEWTON_STEPS):
            reached, slope = _far_gamma(shape, x)
            x += (hazard - reached) / slope
    return x


@inner
def _far_gamma(shape: float, x: float) -> tuple[float, float]:
    """The cumulative hazard and its slope, from Γ(k, x) ≈ xᵏ⁻¹ e⁻ˣ (1 + (k − 1)/x + (k − 1)(k − 2)/x² + …)."""
    term = series = 1.0
    for n in range(1, _SERIES_TERMS):
        term *= (shape - n) / x
        series += term
    return x - (shape - 1) * math.log(x) + math.lgamma(shape) - math.log(series), 1 / series
