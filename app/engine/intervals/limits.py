"""The longest and the shortest interval that meet a target.

PFD is not monotone in the interval. So the search comes down from the long end, and where PFD can ripple it looks
past the first crossing for longer intervals that also meet the target. Whatever it returns has itself been assessed.
It works on a trial's ratio, which is 1 at the target whichever figure decides.
"""

import math
from collections.abc import Callable

from app.engine.intervals.crossings import crossing, follow_sketch, last_crossing
from app.engine.intervals.search_range import LONGEST
from app.engine.intervals.sketch import FEW_TESTS, Sketch
from app.engine.intervals.trials import Trials
from app.engine.refusals import LimitExceeded

# Each interval of a descent is this many times shorter than the last.
STEP = 3.0

# In the long run, an interval this many times the typical life is no test at all. The PFH is per hour of working,
# which by then is too small a share of the time to be held accurately, so it stops sooner.
_ENDLESS, _ENDLESS_FOR_PFH = 1e7, 1e4

_ISLAND_ROUNDS = 6
# An island counts if it is longer by this share.
_LONGER = 1e-8

# Ratios that differ by less than this share are level.
_NOISE = 1e-12
# Their gains are dying out if each is below this share of the last.
_DYING_OUT = 0.9
# One copy's PFH is often the same at any interval, but for errors of integration below this share.
_LEVEL_PFH = 1e-7
# A trend is trusted only with this factor to spare.
_CAUTION = 2

# A search for intervals below this, in hours, may stop for lack of budget: nobody can keep them.
_ABSURDLY_SHORT = 1.0
# A trial under this share of the limit of work is too light to show how work grows.
_LIGHT_WORK = 0.02
_STEPS_OF_GRACE = 2


def endless(trials: Trials) -> float:
    """In the long run, the interval that is as good as no test."""
    return min(LONGEST, trials.search_range.top * (_ENDLESS_FOR_PFH if trials.question.is_judged_by_pfh else _ENDLESS))


def longest_meeting(trials: Trials, guess: float | None = None) -> float | None:
    """None if no interval meets the target; infinite if all long ones do. `guess` is for a PFD known to be monotone."""
    search_range = trials.search_range
    start = min(max(guess, search_range.bottom), LONGEST) if guess else search_range.top
    if not (trials.sketch and _start_from_sketch(trials, trials.sketch)):
        while trials.meets(start):
            if search_range.horizon:
                return start
            if start >= (LONGEST if guess else endless(trials)):
                return math.inf
            start = min(start * STEP, LONGEST)
    if not trials.meeting():
        _descend(trials, start)
    if not trials.meeting():
        close_in_on_lowest(trials)
    if not trials.meeting():
        return None
    for _ in range(_ISLAND_ROUNDS):
        longest = last_crossing(trials)
        has_islands = not trials.assessor.simple and search_range.ripples_near(longest) and not search_range.only_rises
        if not (has_islands and _finds_longer(trials, longest)):
            break
    return max(trials.meeting())


def shortest_meeting(trials: Trials, longest: float, floor: float) -> float | None:
    """The lower limit that the harm of testing sets. Without test downtime it is looked for only down to `floor`."""
    search_range = trials.search_range
    if not search_range.testing_can_harm:
        return None
    bottom = search_range.bottom if search_range.duration else max(floor, search_range.bottom)
    meets = min([*trials.meeting(), longest])
    while meets > bottom:
        shorter = max(meets / STEP, bottom)
        trial = trials.if_affordable(shorter)
        if trial is None:
            return None
        if not trial.meets_target:
            return crossing(trials, meets, shorter)
        meets = shorter
    return bottom if search_range.duration else None


def close_in_on_lowest(trials: Trials, at_least: float = 0.0) -> float:
    """The interval of lowest ratio, from the best of those tried. Of equals it is the shortest."""

    def lowest() -> float:
        ratios = {interval: trial.ratio for interval, trial in trials.tried.items() if interval >= at_least}
        level = min(ratios.values()) * (1 + (_LEVEL_PFH if trials.question.is_judged_by_pfh else 0.0))
        return min(interval for interval, ratio in ratios.items() if ratio <= level)

    def close_in() -> None:
        below, above = trials.neighbours(lowest())
        trials.minimise(trials.ratio, max(below, at_least), above)

    best = lowest()
    if not trials.search_range.testing_can_harm and not at_least <= trials.neighbours(best)[0] < best:
        return best  # the shortest tried, and shorter is better
    close_in()
    best = lowest()
    if trials.search_range.ripples_near(best):
        probes = trials.search_range.probes(max(best / STEP, at_least), best * STEP, best)
        walked = list(filter(trials.if_affordable, probes))
        _close_in_on_dips(trials, trials.ratio, walked, trials.ratio(lowest()))
        close_in()
    return lowest()


def _start_from_sketch(trials: Trials, sketch: Sketch) -> bool:
    """Whether the sketch leads to a crossing, which saves the exact trials of a descent."""
    interval = trials.search_range.top
    if sketch.ratio(interval) <= 1:
        return False
    ratios = [sketch.ratio(interval)]
    while ratios[-1] > 1 and interval > trials.search_range.bottom and not _levels_off(ratios):
        interval = max(interval / STEP, trials.search_range.bottom)
        ratios.append(sketch.ratio(interval))
    sketch.ratio(max(interval / STEP, sketch.shortest, trials.search_range.bottom))  # the scheme's own lies lower
    return follow_sketch(trials, sketch, [])


def _descend(trials: Trials, interval: float) -> None:
    """Try ever shorter intervals, until one meets the target or none can."""
    search_range, ratios = trials.search_range, [trials.ratio(interval)]
    while ratios[-1] > 1 and interval > search_range.bottom:
        is_settled = interval < search_range.settled
        if is_settled and _levels_off(ratios):
            return
        reach = _steps_to_go(ratios) if is_settled else 1.0
        shorter = max(interval / STEP, search_range.bottom)
        trial = None if _is_out_of_reach(trials, reach) else trials.within_limit(shorter)
        if trial is None:
            if interval * STEP**-reach * trials.question.hours_per_unit > _ABSURDLY_SHORT:
                raise too_many_tests(interval)
            trials.cut_short = True
            return
        interval = shorter
        ratios.append(trial.ratio)


def too_many_tests(interval: float) -> LimitExceeded:
    return LimitExceeded(
        f"The answer lies below an interval of {interval:.3g}, where a search has too many tests to follow. "
        "Shorten the horizon or leave it out, or search for parts of the scheme apart.",
        ("scheme",),
    )


def _levels_off(ratios: list[float]) -> bool:
    """Whether the ratios at the last three of ever shorter intervals rise, or head for a floor clearly above 1."""
    if len(ratios) < 3:
        return False
    first, second, third = ratios[-3:]
    gain, next_gain = first - second, second - third
    if max(gain, next_gain) <= _NOISE * third:
        return True
    if not 0 < next_gain < _DYING_OUT * gain:
        return False
    decay = max(next_gain / gain, 1 / STEP)
    gains_to_come = next_gain * decay / (1 - decay)
    return third - _CAUTION * gains_to_come > 1


def _steps_to_go(ratios: list[float]) -> float:
    """The steps to the target if the ratio keeps falling by the same factor."""
    if len(ratios) < 2 or ratios[-1] >= ratios[-2]:
        return 1.0
    return max(1.0, math.log(ratios[-1]) / math.log(ratios[-2] / ratios[-1]))


def _is_out_of_reach(trials: Trials, steps: float) -> bool:
    """Whether so many more steps, each with more tests than the last, go far past the budget."""
    share_of_limit = trials.assessor.last_work / trials.assessor.max_work
    if not trials.search_range.horizon or trials.search_range.fixed or share_of_limit <= _LIGHT_WORK:
        return False
    return steps - _STEPS_OF_GRACE > math.log(1 / share_of_limit, STEP)


def _finds_longer(trials: Trials, longest: float) -> bool:
    """Look for an interval past `longest` that meets the target."""
    search_range = trials.search_range

    def ratio(interval: float) -> float:
        return trials.evident_miss(interval) or trials.ratio(interval)

    def is_known(interval: float) -> bool:
        return bool(trials.evident_miss(interval) or trials.if_affordable(interval))

    # A ripple that only the end of the window makes is about one test's share of the whole.
    depth, left_out = math.inf, trials.sketch.left_out if trials.sketch else 0.0
    fixed_matter = any(fixed > left_out or longest < FEW_TESTS * fixed for fixed in search_range.fixed)
    if search_range.end and not fixed_matter and is_known(STEP * longest):
        depth = _CAUTION * abs(ratio(STEP * longest) - 1) * longest / search_range.end

    walked = [longest]
    for interval in search_range.probes(longest, STEP * longest, longest):
        if not is_known(interval):
            break
        walked.append(interval)
        if ratio(interval) > 1 + depth and not search_range.is_sharp:
            break
    walked += filter(is_known, search_range.far_probes(STEP * longest))
    for period in trials.question.allowed:
        if period.hours / trials.question.hours_per_unit > longest:
            is_known(period.hours / trials.question.hours_per_unit)

    _close_in_on_dips(trials, ratio, walked, 1.0)
    return max(trials.meeting()) > longest * (1 + _LONGER)


def _close_in_on_dips(trials: Trials, ratio: Callable[[float], float], walked: list[float], level: float) -> None:
    """Find the bottom of each dip among these intervals that could reach down to `level`, the longest first."""
    for below, middle, above in reversed(list(zip(walked, walked[1:], walked[2:], strict=False))):
        if middle < max(trials.meeting(), default=0.0):
            break
        bottom = ratio(middle)
        walls = (ratio(below) - bottom, ratio(above) - bottom)
        if min(walls) > 0 and 0 < bottom - level < _CAUTION * max(walls):
            trials.minimise(ratio, below, above)
