"""A failure that shows itself, with a constant rate and a fixed repair time."""

import math

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats
from app.engine.pfd.cause import ConstantRate
from app.engine.refusals import LimitExceeded
from app.engine.scheme.calendar import Window

MAX_SETTLING_REPAIRS = 400
_SETTLED = 1e-11


def settling_repairs(failures_per_repair: float) -> float:
    """The number of repair times after which the start from new no longer shows.

    The slowest transient of the delay equation decays by exp(Re W₁(a·eᵃ) − a) in each repair time, where a is the
    rate times the repair time and W₁ a branch of Lambert's function.
    """
    a = failures_per_repair
    decay = a - special.wrightomega(complex(math.log(a) + a, 2 * math.pi)).real
    return math.ceil(-math.log(_SETTLED) / decay) + 1 if decay > 1e-6 else math.inf


class DetectedMode(ConstantRate):
    """1 − q(t) = Σₖ Poisson(k; λ(t − kr)), over the k repairs that fit in t, and q = λr / (1 + λr) once settled.

    λ is the rate, r the repair time and t the time since the mode was new, which was `age` before time 0.
    """

    def __init__(self, rate: float, repair_time: float, window: Window, age: float) -> None:
        self._rate, self._repair_time, self._age = rate, repair_time, age
        repairs = math.inf if window.long_run else settling_repairs(rate * repair_time)
        if window.long_run or age + window.start >= repairs * repair_time:
            repairs = 0.0
        else:
            repairs = min(repairs, (window.span + age) // repair_time + 1)
        if repairs > MAX_SETTLING_REPAIRS:
            raise LimitExceeded(
                "A detected failure takes far longer to repair than to happen. Check the units, or simulate.",
                ("scheme",),
            )
        self.events = repair_time * np.arange(1, repairs + 1) - age
        self._settled_at = repair_time * repairs
        self.time_scale = 1 / rate if repairs else math.inf

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        down = np.full(offsets.shape, 1 / (1 + 1 / (self._rate * self._repair_time)))
        times = np.maximum(starts + self._age, 0.0)[:, None] + offsets
        early = times < self._settled_at
        if early.any():
            times = times[early]
            chance = -np.expm1(-self._rate * times)
            for repairs in range(1, int(times.max() / self._repair_time) + 1):
                exposure = self._rate * np.maximum(times - repairs * self._repair_time, 0.0)
                chance -= np.exp(special.xlogy(repairs, exposure) - exposure - math.lgamma(repairs + 1))
            down[early] = np.maximum(chance, 0.0)
        return down
