"""Newton's method, made safe for a function that is flat in one place and exponential in another."""

import math
from collections.abc import Callable

from app.engine.refusals import AccuracyNotReached

# A Newton step this short leaves an error of about its square.
_LAST_STEP = 1e-8
_MAX_STEPS = 200


def falling_root(
    function: Callable[[float], tuple[float, float]], start: float, low: float = -math.inf, high: float = math.inf
) -> float:
    """Where a function that gives its value and its slope passes from above 0 to below, between `low` and `high`.

    Whenever Newton's steps fail to shrink, it halves the bracket, or doubles the stride if there is no bracket yet.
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
        if high - low <= 1e-13 * max(1.0, abs(x)):
            return x
        if math.isinf(high - low):
            if math.isinf(stride):
                step = math.copysign(min(abs(step), 2.0), value)
            elif abs(step) > 0.7 * stride:
                step = math.copysign(2 * longest, value)
        elif abs(step) > 0.7 * stride or not low < x + step < high:
            step = (low + high) / 2 - x
        x, stride, longest = x + step, abs(step), max(longest, abs(step))
    raise AccuracyNotReached("The search of the likelihood does not settle. Check the ages' units.", ("records",))
