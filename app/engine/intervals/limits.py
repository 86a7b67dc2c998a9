"""The longest and the shortest interval that meet a target.

PFD is not monotone in the interval. So the search comes down from the long end, and where PFD can ripple it looks
past the first crossing for longer intervals that also meet the target. Whatever it returns has itself been assessed.
"""

import math

from app.engine.intervals.search_range import LONGEST
from app.engine.intervals.trials import Trials
from app.engine.numerics.roots import root_between
from app.engine.refusals import LimitExceeded

STEP = 3.0

# In the long run, an interval this many times the typical life is no test at all.
ENDLESS = 1e7

_ROOT_TOLERANCE = 1e-11
_ISLAND_ROUNDS = 6
_NOISE = 1e-12
# A search for intervals below this, in hours, may stop for lack of budget: nobody can keep them.
_ABSURDLY_SHORT = 1.0


def longest_meeting(trials: Trials, guess: float | None = None) -> float | None:
    """None if no interval meets the target; infinite if all long ones do. `guess` is for a PFD known to be monotone."""
    search_range = trials.search_range
    start = min(max(guess, search_range.bottom), LONGEST) if guess else search_range.top
    while trials.meets(start):
        if search_range.horizon:
            return start
        if start >= min(LONGEST, ENDLESS * search_range.top if not guess else LONGEST):
            return math.inf
        start = min(start * STEP, LONGEST)
    if not trials.meeting():
        _descend(trials, start)
    if not trials.meeting():
        close_in_on_lowest(trials)
    if not trials.meeting():
        return None
    for _ in range(_ISLAND_ROUNDS):
        longest = max(trials.meeting())
        beyond = [interval for interval in trials.tried if interval > longest]
        if beyond:
            longest = _crossing(trials, longest, min(beyond))
        if trials.simple or not search_range.ripples_near(longest) or not _finds_longer(trials, longest):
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
        if (trial := trials.if_affordable(shorter)) is None:
            return None
        if trial.pfd_avg > trials.ceiling:
            return _crossing(trials, meets, shorter)
        meets = shorter
    return bottom if search_range.duration else None


def close_in_on_lowest(trials: Trials, at_least: float = 0.0) -> float:
    """The interval of lowest PFD, from the best of those tried."""

    def lowest() -> float:
        return min((interval for interval in trials.tried if interval >= at_least), key=trials.pfd)

    def close_in() -> None:
        below, above = trials.neighbours(lowest())
        trials.minimise(trials.pfd, max(below, at_least), above)

    best = lowest()
    if not trials.search_range.testing_can_harm and not at_least <= trials.neighbours(best)[0] < best:
        return best  # the shortest tried, and shorter is better
    close_in()
    if trials.search_range.ripples_near(best := lowest()):
        probes = trials.search_range.probes(max(best / STEP, at_least), best * STEP, best)
        walked = list(filter(trials.if_affordable, probes))
        _close_in_on_dips(trials, walked, trials.pfd(lowest()))
        close_in()
    return lowest()


def _descend(trials: Trials, interval: float) -> None:
    """Try ever shorter intervals, until one meets the target or none can."""
    search_range, pfds = trials.search_range, [trials.pfd(interval)]
    while pfds[-1] > trials.ceiling and interval > search_range.bottom:
        if interval < search_range.settled and len(pfds) > 2 and _levels_off(pfds[-3:], trials.ceiling):
            return
        reach = _steps_to_go(pfds, trials.ceiling) if interval < search_range.settled else 1.0
        shorter = max(interval / STEP, search_range.bottom)
        trial = None if _is_out_of_reach(trials, reach) else trials.within_limit(shorter)
        if trial is None:
            if interval * STEP**-reach * trials.question.hours_per_unit > _ABSURDLY_SHORT:
                raise too_many_tests(interval)
            trials.cut_short = True
            return
        interval = shorter
        pfds.append(trial.pfd_avg)


def too_many_tests(interval: float) -> LimitExceeded:
    return LimitExceeded(
        f"The answer lies below an interval of {interval:.3g}, where a search has too many tests to follow. "
        "Shorten the horizon or leave it out, or search for parts of the scheme apart.",
        ("scheme",),
    )


def _levels_off(pfds: list[float], ceiling: float) -> bool:
    """Whether PFDs at three ever shorter intervals rise, or head for a floor that is clearly above the ceiling."""
    first, second, third = pfds
    gain, next_gain = first - second, second - third
    if max(gain, next_gain) <= _NOISE * third:
        return True
    if not 0 < next_gain < 0.9 * gain:
        return False
    ratio = max(next_gain / gain, 1 / STEP)
    return third - 2 * next_gain * ratio / (1 - ratio) > ceiling


def _steps_to_go(pfds: list[float], ceiling: float) -> float:
    """The steps to the ceiling if PFD keeps falling by the same factor."""
    if len(pfds) < 2 or pfds[-1] >= pfds[-2]:
        return 1.0
    return max(1.0, math.log(pfds[-1] / ceiling) / math.log(pfds[-2] / pfds[-1]))


def _is_out_of_reach(trials: Trials, steps: float) -> bool:
    """Whether so many more steps, each with more tests than the last, go far past the budget."""
    if not trials.search_range.horizon or trials.search_range.fixed or trials.last_work <= trials.max_work / 50:
        return False
    return steps - 2 > math.log(trials.max_work / trials.last_work, STEP)


def _crossing(trials: Trials, meets: float, misses: float) -> float:
    """An interval that meets the target, next to where PFD crosses it between these two."""
    tiny, span = trials.ceiling * 1e-30, math.log(misses / meets)

    def excess(x: float) -> float:
        interval = misses if x == span else meets * math.exp(x)
        return math.log(max(trials.pfd(interval), tiny, 5e-324) / trials.ceiling)

    x, retreat = root_between(excess, 0.0, span, _ROOT_TOLERANCE), _ROOT_TOLERANCE
    while x * span > 0:
        if x != span and trials.meets(interval := meets * math.exp(x)):
            return interval
        x, retreat = x - math.copysign(retreat, span), retreat * 4
    return meets


def _finds_longer(trials: Trials, longest: float) -> bool:
    """Look for an interval past `longest` that meets the target."""
    search_range, hours = trials.search_range, trials.question.hours_per_unit
    # A ripple that only the horizon makes is about one test's share of the whole.
    depth = math.inf
    if search_range.horizon and not search_range.fixed and (trial := trials.if_affordable(STEP * longest)):
        depth = abs(trial.pfd_avg - trials.ceiling) * 2 * longest / search_range.horizon

    walked = [longest]
    for interval in search_range.probes(longest, STEP * longest, longest):
        if (trial := trials.if_affordable(interval)) is None:
            break
        walked.append(interval)
        if trial.pfd_avg > trials.ceiling + depth and not search_range.is_sharp:
            break
    # A sharp life can be caught by a test just after its usual age, or a simple fraction of it.
    far = max(STEP * longest, search_range.settled / 8)
    if search_range.is_sharp and far < search_range.top:
        walked += filter(trials.if_affordable, search_range.probes(far, search_range.top, search_range.top))
    for period in trials.question.allowed:
        if period.hours / hours > longest:
            trials.if_affordable(period.hours / hours)

    _close_in_on_dips(trials, walked, trials.ceiling)
    return max(trials.meeting()) > longest * (1 + 1e-8)


def _close_in_on_dips(trials: Trials, walked: list[float], level: float) -> None:
    """Find the bottom of each dip among these intervals that could reach down to `level`, the longest first."""
    for below, middle, above in reversed(list(zip(walked, walked[1:], walked[2:], strict=False))):
        if middle < max(trials.meeting(), default=0.0):
            break
        walls = (trials.pfd(below) - trials.pfd(middle), trials.pfd(above) - trials.pfd(middle))
        if min(walls) > 0 and 0 < trials.pfd(middle) - level < 2 * max(walls):
            trials.minimise(trials.pfd, below, above)
