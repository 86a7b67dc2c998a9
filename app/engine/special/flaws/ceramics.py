"""The life of a brittle part under constant stress, from the scatter of its strength (section 3)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Weibull
from app.engine.refusals import OutOfDomain

_LOG_RANGE = math.log(1e100)
_NOTABLE_LOADING_FAILURE = 1e-6


@dataclass(frozen=True)
class Zone:
    """A share of a part's size, in which the stress is `relative_stress` times the stated one."""

    share: float
    relative_stress: float


@dataclass(frozen=True)
class CeramicPart:
    """Its cracks grow at da/dt = A Kⁿ with K = σ Y √a, where A is the `coefficient` and n the `exponent`."""

    strength: Weibull
    toughness: float
    geometry_factor: float
    coefficient: float
    exponent: float
    stress: float
    size_ratio: float = 1.0
    zones: tuple[Zone, ...] = (Zone(1.0, 1.0),)


@dataclass(frozen=True)
class CeramicLife:
    life: Weibull
    part_strength: Weibull
    failure_on_loading: float
    caveats: tuple[Caveat, ...]


def ceramic_life(part: CeramicPart) -> CeramicLife:
    """A Weibull life of shape m* = m / (n − 2) and scale B σ₀ⁿ⁻² σ⁻ⁿ v^(−1/m*), from (3.13) to (3.15).

    m and σ₀ are the shape and scale of the specimens' strength, σ is the stress, B = 2 / ((n − 2) A Y² K_Icⁿ⁻²)
    (3.8), and v is the effective size in specimens. Hazards add over the zones (3.17), and a zone at the relative
    stress g has g^m times the hazard for strength, but g^(n m*) times that for life.
    """
    modulus, excess = part.strength.shape, part.exponent - 2
    shape = modulus / excess
    log_scale = (
        math.log(2 / excess)
        - math.log(part.coefficient)
        - 2 * math.log(part.geometry_factor)
        + excess * math.log(part.strength.scale / part.toughness)
        - part.exponent * math.log(part.stress)
        - _log_effective_size(part, part.exponent * shape) / shape
    )
    log_strength = math.log(part.strength.scale) - _log_effective_size(part, modulus) / modulus
    for name, log in (("life", log_scale), ("strength", log_strength)):
        if abs(log) > _LOG_RANGE:
            raise OutOfDomain(
                f"These inputs give the part a {name} of about 1e{log / math.log(10):.0f}. "
                "Check that they share one unit of stress and one of length."
            )
    strength = Weibull(modulus, math.exp(log_strength))
    on_loading = float(strength.cdf(part.stress))
    return CeramicLife(Weibull(shape, math.exp(log_scale)), strength, on_loading, _caveats(on_loading))


def _log_effective_size(part: CeramicPart, power: float) -> float:
    logs = np.log([(zone.share, zone.relative_stress) for zone in part.zones])
    return math.log(part.size_ratio) + float(special.logsumexp(logs[:, 0] + power * logs[:, 1]))


def _caveats(on_loading: float) -> tuple[Caveat, ...]:
    if on_loading <= _NOTABLE_LOADING_FAILURE:
        return ()
    detail = (
        f"A share of {on_loading:.3g} of these parts breaks as soon as the stress is applied. The life gives them a "
        "short time instead, so it understates failure probabilities of that order and below."
    )
    return (Caveat("fails_on_loading", detail),)
