"""Where each of many rising functions passes its ceiling, found for all of them at once."""

from collections.abc import Callable

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers

TOLERANCE = 1e-9

_FIRST_POWER = 1.3  # between that of a single copy and that of a redundant pair
_SECANT_STEPS = 12
_MAX_STEPS = 120


def crossings(
    value_at: Callable[[Integers, Floats], Floats],
    floor: Floats,
    ceiling: Floats,
    bracket: tuple[Floats, Floats],
    guess: Floats,
) -> Floats:
    """A point at which each function was seen to be just under its ceiling; NaN if it is over at the bracket's start.

    `value_at` takes the numbers of some of the functions, and a positive point for each. A value above its floor is
    close to a power of the point, so secant steps are taken on their logarithms. A step that leaves the bracket is
    replaced by bisection.
    """
    found, open_ = np.full(len(guess), np.nan), np.arange(len(guess))
    low, high = np.log(bracket)
    with np.errstate(divide="ignore"):
        point = np.clip(np.log(guess), low, high - np.minimum(0.1, (high - low) / 2))
    previous = previous_excess = np.full(len(guess), np.nan)
    for step in range(_MAX_STEPS):
        if not len(open_):
            break
        tried = np.exp(point)
        value = value_at(open_, tried)
        meets = value <= ceiling[open_]
        found[open_[meets]] = tried[meets]
        low, high = np.where(meets, point, low), np.where(meets, high, point)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            excess = np.log((value - floor[open_]) / (ceiling - floor)[open_]) + TOLERANCE
            power = (excess - previous_excess) / (point - previous) if step else _FIRST_POWER
            following = point - excess / power
        inside = (low < following) & (following < high) & (step < _SECANT_STEPS or step % 2 == 0)
        tries_low = np.isnan(found[open_]) & (following <= low)
        following = np.where(inside, following, np.where(tries_low, low, (low + high) / 2))
        goes_on = ~(meets & (excess > -TOLERANCE)) & (high - low > TOLERANCE)
        previous, previous_excess = point[goes_on], excess[goes_on]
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
