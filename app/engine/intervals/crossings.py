"""Closes in on an interval at which the target is only just met."""

import math

from app.engine.intervals.sketch import Sketch
from app.engine.intervals.trials import Trials
from app.engine.numerics.roots import root_between
from app.engine.scheme.device import SAME_INTERVAL

# A crossing is found when the ratio is under 1 by no more than this. Beside a fixed interval the calendar snaps
# intervals that all but keep step, so the ratio rises in tiny steps, and no closer figure need exist.
_AT_TARGET, _AT_TARGET_BESIDE_FIXED = 4e-11, 10 * SAME_INTERVAL
# At a jump, it is found when the interval is this many times nearer still.
_NEARER = 4
_RETREAT_GROWTH = 4
_TINY_RATIO = 1e-30

# Each round with the sketch leaves at best this share of the error, so it is solved no more closely than that.
_SKETCH_GAIN = 1e-5
_SKETCH_ROUNDS = 8


def last_crossing(trials: Trials) -> float:
    """Close in on the crossing that follows the longest interval known to meet the target."""
    longest = max(trials.meeting())
    if trials.sketch and not _is_at_target(trials, longest):
        follow_sketch(trials, trials.sketch, [longest])
        longest = max(trials.meeting())
    if _is_at_target(trials, longest):
        return longest
    sketched = list(trials.sketch.ratios) if trials.sketch else []
    sketched = [interval for interval in sketched if trials.evident_miss(interval)]
    for misses in sorted(interval for interval in [*trials.tried, *sketched] if longest < interval < math.inf):
        if not trials.meets(misses):
            return crossing(trials, longest, misses)
        longest = misses
    return longest


def crossing(trials: Trials, meets: float, misses: float) -> float:
    """An interval that meets the target, next to where the ratio crosses 1 between these two."""
    span = math.log(misses / meets)

    def excess(x: float) -> float:
        interval = misses if x == span else meets * math.exp(x)
        if _is_at_target(trials, interval):
            return 0.0
        return math.log(max(trials.ratio(interval), _TINY_RATIO)) + _closeness(trials) / 2

    retreat = _closeness(trials) / _NEARER
    x = root_between(excess, 0.0, span, tolerance=retreat)
    while x * span > 0:
        interval = meets * math.exp(x)
        if x != span and trials.meets(interval):
            return interval
        x -= math.copysign(retreat, span)
        retreat *= _RETREAT_GROWTH
    return meets


def follow_sketch(trials: Trials, sketch: Sketch, known: list[float]) -> bool:
    """Whether a crossing is found by trying where the sketch puts it, corrected by the trials at `known` and since.

    This is the secant method, with the sketch's ratio in place of the interval. The scheme's ratio is nearly a
    straight line in that, ripples and all.
    """
    aim = 1 - _closeness(trials) / 2
    points = [(sketch.ratio(interval), trials.ratio(interval)) for interval in known]
    for _ in range(_SKETCH_ROUNDS):
        level, slope, error = aim, 1.0, 1.0
        if len(points) > 1:
            (sketched_before, exact_before), (sketched, exact) = points[-2:]
            if (exact - exact_before) * (sketched - sketched_before) <= 0:
                return False
            slope = (exact - exact_before) / (sketched - sketched_before)
        if points:
            sketched, exact = points[-1]
            level, error = sketched + (aim - exact) / slope, abs(aim - exact)
        interval = sketch.reaching(level, tolerance=_SKETCH_GAIN * error)
        if interval is None or trials.within_limit(interval) is None:
            return False
        if _is_at_target(trials, interval):
            return True
        points.append((sketch.ratio(interval), trials.ratio(interval)))
    return False


def _closeness(trials: Trials) -> float:
    return _AT_TARGET_BESIDE_FIXED if trials.search_range.fixed else _AT_TARGET


def _is_at_target(trials: Trials, interval: float) -> bool:
    return 1 - _closeness(trials) <= trials.ratio(interval) <= 1
