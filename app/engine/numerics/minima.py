"""The minimum of a function of one number."""

from collections.abc import Callable, Sequence

import scipy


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
