"""The root of a function of a positive number whose order of magnitude is unknown."""

import math
from collections.abc import Callable

import scipy

# Wider than any request, yet a ratio or product with a request's number is still a float.
LOG_RANGE = math.log(1e150)
LOG_TOLERANCE = 1e-14


def rising_root(function: Callable[[float], float], guess: float, ceiling: float = math.inf) -> float | None:
    """Where `function` passes from negative to positive, its only change of sign; None if that is out of range."""

    def at_log(log: float) -> float:
        return max(-1e300, min(function(math.exp(log)), 1e300))

    highest = min(LOG_RANGE, math.log(ceiling))
    near = max(-LOG_RANGE, min(math.log(guess), highest))
    below = at_log(near) < 0
    step = 0.25 if below else -0.25
    while (far := max(-LOG_RANGE, min(near + step, highest))) != near:
        if (at_log(far) < 0) != below:
            return math.exp(scipy.optimize.brentq(at_log, near, far, xtol=LOG_TOLERANCE, maxiter=500))
        near, step = far, 2 * step
    return None
