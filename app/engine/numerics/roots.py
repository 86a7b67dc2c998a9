"""The roots and minima of a function of one number, and the roots of many rising ones at once."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.refusals import AccuracyNotReached

# Wider than any request, yet a ratio or product with a request's number is still a float.
LOG_RANGE = math.log(1e150)
LOG_TOLERANCE = 1e-14

_FIRST_LOG_STEP = 0.25
_HUGE = 1e300
_MAX_STEPS = 500
# A Newton step this short leaves an error of about its square.
_LAST_STEP = 1e-8
# Newton's method is trusted while each step is at most this share of the one before.
_SHRINKING = 0.7
_LONGEST_FIRST_STEP = 2.0
_CLOSED_BRACKET = 1e-13

CROSSING_TOLERANCE = 1e-9
# A parabola through three points corrects the secant's slope, unless by more than this share.
_MOST_BEND = 0.2
# Until a point meets its ceiling, a bisection goes down by at most this logarithm, which doubles with each step.
_FIRST_RETREAT = 0.02
_SECANT_STEPS = 12
_MAX_CROSSING_STEPS = 120


def root_between(function: Callable[[float], float], one: float, other: float, tolerance: float = 2e-12) -> float:
    """Where `function` changes sign between these ends, to within `tolerance`, by Brent's method."""
    return float(scipy.optimize.brentq(function, one, other, xtol=tolerance, maxiter=_MAX_STEPS))


def rising_root(function: Callable[[float], float], guess: float, ceiling: float = math.inf) -> float | None:
    """Where a function of a positive number passes from negative to positive, its only change of sign.

    Not even the root's order of magnitude need be known. It is None if it is out of range.
    """

    def at_log(log: float) -> float:
        return max(-_HUGE, min(function(math.exp(log)), _HUGE))

    highest = min(LOG_RANGE, math.log(ceiling))
    near = max(-LOG_RANGE, min(math.log(guess), highest))
    below = at_log(near) < 0
    step = _FIRST_LOG_STEP if below else -_FIRST_LOG_STEP
    while (far := max(-LOG_RANGE, min(near + step, highest))) != near:
        if (at_log(far) < 0) != below:
            return math.exp(root_between(at_log, near, far, LOG_TOLERANCE))
        near, step = far, 2 * step
    return None


def falling_root(
    function: Callable[[float], tuple[float, float]], start: float, low: float = -math.inf, high: float = math.inf
) -> float:
    """Where a function that gives its value and its slope passes from above 0 to below, between `low` and `high`.

    This is Newton's method, made safe for a function that is flat in one place and exponential in another. Whenever
    its steps fail to shrink, it halves the bracket, or doubles the stride if there is no bracket yet.
    """
    x, stride, longest = start, math.inf, 0.0
    for _ in range(_MAX_STEPS):
        value, slope = function(x)
        if value == 0:
            return x
        low, high = (x, high) if value > 0 else (low, x)
        step = -value / slope if slope < 0 else math.copysign(math.inf, value)
        if abs(step) <= _LAST_STEP:
            return min(max(x + step, low), high)
        if high - low <= _CLOSED_BRACKET * max(1.0, abs(x)):
            return x
        if math.isinf(high - low):
            if math.isinf(stride):
                step = math.copysign(min(abs(step), _LONGEST_FIRST_STEP), value)
            elif abs(step) > _SHRINKING * stride:
                step = math.copysign(2 * longest, value)
        elif abs(step) > _SHRINKING * stride or not low < x + step < high:
            step = (low + high) / 2 - x
        x, stride, longest = x + step, abs(step), max(longest, abs(step))
    raise AccuracyNotReached("The search of the likelihood does not settle. Check the ages' units.", ("records",))


def minimum_between(
    function: Callable[[float], float], low: float, high: float, tolerance: float, max_steps: int = 500
) -> float:
    """Where `function` has a local minimum between these ends, to within `tolerance`, by Brent's method."""
    found = scipy.optimize.minimize_scalar(
        function, bounds=(low, high), method="bounded", options={"xatol": tolerance, "maxiter": max_steps}
    )
    return float(found.x)


def lowest_of_scan(function: Callable[[float], float], points: Sequence[float], tolerance: float) -> float:
    """The lowest point of a function that may have several dips.

    It is scanned at `points`, which rise, and then searched between the neighbours of the best. The search is for the
    step from that point, since Brent's method cannot place a number closer than 1e-8 of its size.
    """
    values = [function(point) for point in points]
    index = values.index(min(values))
    before, best, after = points[max(index - 1, 0)], points[index], points[min(index + 1, len(points) - 1)]
    refined = best + minimum_between(lambda step: function(best + step), before - best, after - best, tolerance)
    return refined if function(refined) < values[index] else best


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
    for step in range(_MAX_CROSSING_STEPS):
        if not len(open_):
            break
        tried = np.exp(point)
        value = value_at(open_, tried)
        meets = value <= ceiling[open_]
        found[open_[meets]] = tried[meets]
        low, high = np.where(meets, point, low), np.where(meets, high, point)
        last, last_excess, earlier_excess, last_slope = before
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            excess = np.log((value - floor[open_]) / (ceiling - floor)[open_]) + CROSSING_TOLERANCE
            slope = (point - last) / (excess - last_excess) if step else np.ones(len(point)) / power
            bend = (slope - last_slope) / (excess - earlier_excess) * last_excess
            following = point - excess * (slope - np.where(np.abs(bend) < _MOST_BEND * slope, bend, 0))
        inside = (low < following) & (following < high) & (step < _SECANT_STEPS or step % 2 == 0)
        has_none = np.isnan(found[open_])
        halfway = np.maximum((low + high) / 2, np.where(has_none, high - _FIRST_RETREAT * 2.0**step, low))
        following = np.where(inside, following, np.where(has_none & (following <= low), low, halfway))
        goes_on = ~(meets & (excess > -CROSSING_TOLERANCE)) & (high - low > CROSSING_TOLERANCE)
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
