"""A scheme's first 25 years, which are all that a plant will see of its long run.

Where failures come early in life, the long run is ruled by the few copies that last for centuries, and flatters the
scheme. So a question without a horizon is also put over the first years.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.renewed import replacement_period
from app.engine.refusals import Refusal
from app.engine.scheme.blocks import Study, devices, map_devices
from app.engine.scheme.calendar import common_cycle
from app.engine.scheme.device import Device
from app.engine.scheme.time_units import HOURS

FIRST_YEARS = 25

# The long run is optimistic if the first years are worse by more than this share.
OPTIMISM = 0.01

# Where the first years hold too many tests, they are estimated from this many cycles: the most that can be followed.
_CYCLES_FOLLOWED = (1000, 100, 10)

# The late part of a window is this share of it, at its end.
LATE_SHARE = 0.2

# Gives a study's time means, such as its PFD, or refuses. For each of them, more is worse.
MeansOf = Callable[[Study], Floats]


class FirstYears(NamedTuple):
    """The means over the first years. If they are not exact, they are a cautious estimate."""

    means: Floats
    is_exact: bool


def first_years_span(hours_per_unit: float) -> float:
    return FIRST_YEARS * HOURS["year"] / hours_per_unit


def is_optimistic(long_run_pfd: float, first_years_pfd: float) -> bool:
    return bool(first_years_pfd > (1 + OPTIMISM) * long_run_pfd)


def long_run_is_worst(study: Study) -> bool:
    """Whether no time from new can have a higher mean PFD than the long run, whatever the interval.

    That holds for constant rates and instant repair, if every copy is tested at the same whole intervals. No period
    is then worse than one of the long run. The part of a period that is left at the end is its better part, but for
    a test's downtime, and the first period is short of just that.
    """
    intervals = set()
    for _, device in devices(study.scheme):
        if not device.has_constant_rates or device.repair_time or (device.detected and device.detected.repair_time):
            return False
        if any(device.shifts) or any(test.phase for test in device.tests):
            return False
        intervals |= {repr(test.interval) for test in device.tests}  # as text, an unknown interval equals another
    return len(intervals) <= 1


def cycle_of(study: Study) -> float | None:
    """The time in which the tests and replacements repeat; None if there are none."""
    every = [device for _, device in devices(study.scheme)]
    periods = [test.interval for device in every for test in device.tests]
    periods += filter(None, map(replacement_period, every))
    return common_cycle(periods) if periods else None


def first_years(study: Study, span: float, long_run: Callable[[], Floats], means_of: MeansOf) -> FirstYears | None:
    """The means from new to `span`; None if they cannot even be estimated. An estimate needs those of the long run."""
    with suppress(Refusal):
        return FirstYears(means_of(replace(study, horizon=span)), is_exact=True)
    cycle = cycle_of(study)
    for cycles in _CYCLES_FOLLOWED:
        if cycle and cycles * cycle < span:
            with suppress(Refusal):
                return FirstYears(_estimate(study, span, cycles * cycle, long_run(), means_of), is_exact=False)
    return None


def _estimate(study: Study, span: float, followed: float, long_run: Floats, means_of: MeansOf) -> Floats:
    """The worse of two estimates, for tests too many to follow further than the time `followed`.

    The first takes the rest of the span to be no better than the late part of what was followed, or than the long
    run. That bounds a hazard that falls with age, and a life short enough to have settled. The second catches a
    hazard that peaks later: it spreads the same tests over the whole span, and sees how far the long run is off then.
    """
    whole = means_of(replace(study, horizon=followed))
    before_late = means_of(replace(study, horizon=followed * (1 - LATE_SHARE)))
    late = (whole - (1 - LATE_SHARE) * before_late) / LATE_SHARE
    carried_on = (followed * whole + (span - followed) * np.maximum(late, long_run)) / span

    spread = _spread_out(study, span / followed)
    early, steady = means_of(replace(spread, horizon=span)), means_of(spread)
    excess = np.divide(early, steady, out=np.ones(len(steady)), where=steady > 0)
    return np.maximum(carried_on, long_run * excess)


def _spread_out(study: Study, factor: float) -> Study:
    """With every test and replacement this many times rarer, and a test's share of the time kept."""

    def spread(device: Device) -> Device:
        tests = [
            replace(test, interval=test.interval * factor, duration=test.duration * factor) for test in device.tests
        ]
        replaced_at = device.replace_at_age and device.replace_at_age * factor
        return replace(device, tests=tuple(tests), replace_at_age=replaced_at)

    return replace(study, scheme=map_devices(study.scheme, spread))
