"""Lives of equal quality: those that fail within an interval do so at the same mean age (Powell, section 2)."""

import math
from collections.abc import Callable

from app.engine.lives.distributions import Life, constant_rate
from app.engine.numerics.roots import rising_root
from app.engine.refusals import AccuracyNotReached, OutOfDomain
from app.engine.replacement.periodic.deficiency import deficiency

# The lives of one distribution and shape, by their scale.
LifeOfScale = Callable[[float], Life]

# The odds carry a rounding error near 1e-15, so fix a scale to 1e-6 only if they move this much with its logarithm.
_LEAST_SENSITIVITY = 1e-8


def equivalent_life(life: Life, interval: float, of_scale: LifeOfScale) -> Life | None:
    """The life with the same A = E[X | X ≤ T], where X is the life and T the interval; None if there is none.

    A rises with the scale, but only towards T k / (k + 1), where F(t) ∝ tᵏ near 0.
    """
    sample = of_scale(1.0)
    if (rate := constant_rate(life)) and constant_rate(sample):
        return of_scale(1 / rate)
    if sample.distribution == life.distribution and sample.sharpness == life.sharpness:
        return life

    wanted = _log_odds(life, interval)
    headroom = math.log(sample.onset) - wanted
    if headroom < -_LEAST_SENSITIVITY:
        return None
    if headroom < _LEAST_SENSITIVITY / min(sample.onset, 1.0):
        raise AccuracyNotReached(
            "So few devices fail within this interval that their mean age does not fix a scale. "
            "Use a longer interval or another shape.",
            ("interval",),
        )
    scale = rising_root(lambda scale: _log_odds(of_scale(scale), interval) - wanted, interval)
    if scale is None:
        raise OutOfDomain("The scale of the equivalent life is out of range. Use another shape.", ("distribution",))
    return of_scale(scale)


def _log_odds(life: Life, interval: float) -> float:
    """ln(A / (T − A)), which keeps its digits at both ends."""
    found = deficiency(life, interval)
    return math.log(max(found.mean_failure_time / found.mean_ineffective_duration, 1e-300))
