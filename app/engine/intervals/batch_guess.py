"""Where the search for each device's interval starts. A good guess saves work, and changes no answer."""

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats
from app.engine.pfd.fleet import Fleet

_NEWTON_STEPS = 3


def first_guess(fleet: Fleet, room: Floats) -> tuple[Floats, Floats]:
    """About the interval T at which the PFD is `room` above its floor, and the power of T at which it rises there.

    To first order that rise is c T / 2 + C(N, M) [(u + a T)ᴹ⁺¹ − uᴹ⁺¹] / ((M + 1) a T) − C(N, M) uᴹ. Here a and c are
    the covered rates of a copy and of the common cause, M of the N copies disable the device, and u is the mean chance
    that a copy is down for another reason: a repair, or a failure that no test reveals.
    """
    rates, fatal, ways = fleet.rates, fleet.fatal, special.binom(fleet.copies, fleet.fatal)
    own, common = rates[0] * fleet.coverage, rates[-1] * fleet.coverage
    unseen = (rates[0] - own) * np.where(np.isfinite(fleet.horizon), fleet.horizon, 0) / 2
    otherwise = -np.expm1(-unseen - (own + fleet.detected_rate) * fleet.repair_time)
    with np.errstate(all="ignore"):
        at_floor = otherwise**fatal
        rough = interval = np.minimum(((fatal + 1) * room / ways) ** (1 / fatal) / own, 2 * room / common)
        for _ in range(_NEWTON_STEPS):
            hazard = own * interval
            at_end = (otherwise + hazard) ** fatal
            mean = (at_end * (otherwise + hazard) - at_floor * otherwise) / ((fatal + 1) * hazard)
            rise = common * interval / 2 + ways * (mean - at_floor)
            power = (common * interval / 2 + ways * (at_end - mean)) / rise
            interval = interval * (room / rise) ** (1 / power)
        is_sane = (interval > 0) & (interval < 2 * rough) & (power > 0)
        # A copy that has failed cannot fail again, which slows the rise.
        slowed = 1 + np.minimum(own * interval / 3 + otherwise, 1)
        return np.where(is_sane, interval * slowed, rough), np.where(is_sane, power / slowed, 1.0)
