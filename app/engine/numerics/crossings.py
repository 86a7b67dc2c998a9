"""Where each of many rising functions passes its ceiling, found for all of them at once."""

from collections.abc import Callable

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers

TOLERANCE = 1e-9

# A parabola through three points corrects the secant's slope, unless by more than this share.
_MOST_BEND = 0.2

# Until a point meets its ceiling, a bisection goes down by at most this logarithm, which doubles with each step.
_FIRST_RETREAT = 0.02

_SECANT_STEPS = 12
_MAX_STEPS = 120


def crossings(
    value_at: Callable[[Integers, Floats], Floats],
    floor: Floats,
    ceiling: Floats,
    bracket: tuple[Floats, Floats],
    guess: Floats,
    power: Floats | float = 1.0,
) -> Floats:
    """A point at which each function was seen to be just under its ceiling; NaN if it is over at the bracket's start.

    `value_at` takes the numbers of some of the functions, and a positive point for each. A value above its floor is
    close to a `power` of the point, so secant steps are taken on their logarithms. A step that leaves the bracket is
    replaced by bisection.
    """
    found, open_ = np.full(len(guess), np.nan), np.arange(len(guess))
    low, high = np.log(bracket)
    with np.errstate(divide="ignore"):
        point = np.clip(np.log(guess), low, high - np.minimum(0.1, (high - low) / 2))
    # The last point, its excess, the excess before that, and the slope of the point against the excess between them.
    before = np.full((4, len(guess)), np.nan)
    for step in range(_MAX_STEPS):
        if not len(open_):
            break
        tried = np.exp(point)
        value = value_at(open_, tried)
        meets = value <= ceiling[open_]
        found[open_[meets]] = tried[meets]
        low, high = np.where(meets, point, low), np.where(meets, high, point)
        last, last_excess, earlier_excess, last_slope = before
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            excess = np.log((value - floor[open_]) / (ceiling - floor)[open_]) + TOLERANCE
            slope = (point - last) / (excess - last_excess) if step else np.ones(len(point)) / power
            bend = (slope - last_slope) / (excess - earlier_excess) * last_excess
            following = point - excess * (slope - np.where(np.abs(bend) < _MOST_BEND * slope, bend, 0))
        inside = (low < following) & (following < high) & (step < _SECANT_STEPS or step % 2 == 0)
        has_none = np.isnan(found[open_])
        halfway = np.maximum((low + high) / 2, np.where(has_none, high - _FIRST_RETREAT * 2.0**step, low))
        following = np.where(inside, following, np.where(has_none & (following <= low), low, halfway))
        goes_on = ~(meets & (excess > -TOLERANCE)) & (high - low > TOLERANCE)
        before = np.stack([point, excess, last_excess, slope])[:, goes_on]
        open_, point, low, high = open_[goes_on], following[goes_on], low[goes_on], high[goes_on]
    return found


def first_misses(meets_at: Callable[[Integers, Floats], Flags], low: Floats, high: Floats) -> Floats:
    """The first whole number past `low` at which each test fails, by bisection; NaN if it still passes at `high`."""
    low, high = low.copy(), np.where(meets_at(np.arange(len(low)), high), np.nan, high)
    while len(open_ := np.flatnonzero(high - low > 1)):
        middle = (low + high)[open_] // 2
        meets = meets_at(open_, middle)
        low[open_[meets]], high[open_[~meets]] = middle[meets], middle[~meets]
    return high
