"""The roots and minima of a function of one number."""

import math
from collections.abc import Callable, Sequence

import scipy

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
