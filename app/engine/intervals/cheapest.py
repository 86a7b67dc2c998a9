"""The interval of least cost, among those that meet the target."""

import math

from app.engine.intervals.limits import STEP, endless, too_many_tests
from app.engine.intervals.question import Costs
from app.engine.intervals.search_range import LONGEST
from app.engine.intervals.trials import DISTINCT, Trials
from app.engine.refusals import OutOfDomain

_RIPPLE_ROUNDS = 6

# A smaller rise in cost may be the plateau where the scheme is always down, and does not show that cost has turned.
_CLEAR_RISE = 1e-6
_RISES_TO_STOP = 2


def cheapest_meeting(trials: Trials, costs: Costs, longest: float, shortest: float | None) -> float:
    """Infinite where cost keeps falling as the interval grows. The limits are those that the target sets."""
    search_range = trials.search_range
    is_free = not any(costs.of_test(test) for _, test in search_range.unknown)
    if is_free and costs.multiple_failure and not search_range.testing_can_harm:
        raise OutOfDomain(
            "A test that costs nothing and takes no time is cheapest when done without pause. State its cost.",
            ("costs", "test"),
        )
    top = longest if math.isfinite(longest) else search_range.top
    bottom = shortest or search_range.bottom
    _descend(trials, top, bottom)
    while not search_range.horizon and math.isinf(longest) and _cheapest(trials) >= top:
        if top >= endless(trials):
            return math.inf
        top = min(top * STEP, LONGEST)
        trials.at(top)

    def close_in() -> float:
        below, above = trials.neighbours(_cheapest(trials))
        trials.minimise(trials.cost, max(below, bottom), min(above, top))
        return _cheapest(trials)

    best = close_in()
    for _ in range(_RIPPLE_ROUNDS if search_range.ripples_near(best) else 0):
        high = top if search_range.is_sharp else min(best * STEP, top)
        for interval in search_range.probes(max(best / STEP, bottom), high, best):
            if trials.testing_cost(interval) < trials.cost(best):
                trials.if_affordable(interval)
        before, best = best, close_in()
        if math.isclose(best, before, rel_tol=DISTINCT):
            break
    return best


def _cheapest(trials: Trials) -> float:
    """Of intervals that cost the same, the longest."""
    return min(trials.meeting(), key=lambda interval: (trials.cost(interval), -interval))


def _descend(trials: Trials, interval: float, bottom: float) -> None:
    """Try ever shorter intervals, until the tests alone cost more than the best so far, or cost has clearly turned."""
    rises, cost = 0, trials.cost(interval)
    while interval > bottom and not (rises >= _RISES_TO_STOP and interval < trials.search_range.settled):
        shorter = max(interval / STEP, bottom)
        trial = trials.if_affordable(shorter)
        if trial is None:
            if cost <= trials.cost(_cheapest(trials)) * (1 + _CLEAR_RISE):
                raise too_many_tests(interval)
            return
        if trial.testing_cost >= trials.cost(_cheapest(trials)):
            return
        rises = rises + 1 if trial.cost_rate >= cost else 0
        interval, cost = shorter, trial.cost_rate
