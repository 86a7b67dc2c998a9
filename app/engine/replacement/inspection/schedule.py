"""The cheapest test times beside the cheapest equal spacing."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.lives.distributions import Life, constant_rate
from app.engine.numerics.arrays import Floats
from app.engine.refusals import OutOfDomain
from app.engine.replacement.inspection.equal import best_interval
from app.engine.replacement.inspection.steady import UntilFound, ineffective_share, steady_step
from app.engine.replacement.inspection.unequal import best_times, tests_until

MAX_TIMES = 1000
# Unless a count is given, times are listed until the device is this unlikely still to be working, and at least ten.
LISTED_SURVIVAL = 1e-6
LEAST_LISTED = 10
# Past this many mean lives, the cost of a test swamps the digits of everything else.
MAX_TEST_COST_IN_LIVES = 1e6


@dataclass(frozen=True)
class Schedules:
    """`times` begins the endless sequence whose outcome is `unequal`."""

    times: Floats
    unequal: UntilFound
    interval: float
    equal: UntilFound


def best_schedules(life: Life, test_cost: float, count: int | None = None) -> Schedules:
    """Both optima. With a constant hazard they are the same, and have a closed form."""
    if rate := constant_rate(life):
        step = steady_step(np.array(rate * test_cost))
        interval = float(step) / rate
        equal = unequal = UntilFound(-1 / math.expm1(-step), interval * float(ineffective_share(step)))
        times = interval * np.arange(1.0, (count or MAX_TIMES) + 1)
    else:
        if test_cost > MAX_TEST_COST_IN_LIVES * life.mean:
            raise OutOfDomain(
                f"One test costs more than {MAX_TEST_COST_IN_LIVES:,.0f} mean lives spent ineffective. "
                "Check that per_time_ineffective is per time_unit.",
                ("costs",),
            )
        times, unequal = best_times(life, test_cost, count or _enough(life, test_cost))
        interval, equal = best_interval(life, test_cost)
    if count is None:
        times = times[: max(LEAST_LISTED, np.count_nonzero(life.sf(times) > LISTED_SURVIVAL) + 1)]
    return Schedules(times, unequal, interval, equal)


def _enough(life: Life, test_cost: float) -> int:
    """Somewhat more tests than will be listed."""
    return math.ceil(min(1.1 * tests_until(life, test_cost, LISTED_SURVIVAL) + LEAST_LISTED, MAX_TIMES))
