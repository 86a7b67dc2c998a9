"""Whether the long-run PFD of a sequence of test times flatters a plant's first years."""

import math
from contextlib import suppress

import numpy as np
import scipy

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Life, constant_rate
from app.engine.numerics.arrays import Floats
from app.engine.pfd.first_years import first_years_span, is_optimistic
from app.engine.pfd.misleading import FIRST_YEARS_UNCHECKED, long_run_optimistic
from app.engine.refusals import Refusal
from app.engine.replacement.inspection.schedule import Schedules
from app.engine.replacement.inspection.unequal import MAX_TESTS_SOLVED, best_times, tests_until

# Renewals are placed on a grid of this many steps, which holds the mean to about four digits.
_STEPS = 4096
# A device is followed until its chance of still working is this small. A life that ends within this share of the
# first years is renewed so often in them that they are the long run.
_LAST_SURVIVAL = 1e-6
_SHORT_LIFE = 0.01
# The count of tests up to an age is rough, so this many times as many are asked for, and a few more.
_COUNT_MARGIN, _MORE_TESTS = 1.2, 10


def first_years_caveats(life: Life, test_cost: float, found: Schedules, hours_per_unit: float) -> list[Caveat]:
    """The warning, if one is due, for the cheapest times or for equal spacing."""
    span = first_years_span(hours_per_unit)
    oldest = min(span, float(life.age_at_hazard(-math.log(_LAST_SURVIVAL))))
    if constant_rate(life) or oldest < _SHORT_LIFE * span:
        return []
    times = _times_until(life, test_cost, found.times, oldest)
    if times is None or oldest / found.interval > MAX_TESTS_SOLVED:
        return [Caveat(FIRST_YEARS_UNCHECKED.code, "pfd_avg is the long run's. A plant's first years can be worse.")]
    equal_times = found.interval * np.arange(1.0, math.ceil(oldest / found.interval) + 1)
    early, early_equal = mean_pfd(life, times, span), mean_pfd(life, equal_times, span)
    long_run, long_run_equal = found.unequal.pfd_avg(life), found.equal.pfd_avg(life)
    if not (is_optimistic(long_run, early) or is_optimistic(long_run_equal, early_equal)):
        return []
    sequel = (
        f"With equal spacing it is {early_equal:.3g}, against {long_run_equal:.3g}. "
        "Judge the risk by the first years, or ask /v1/intervals for a schedule that meets a target."
    )
    return [long_run_optimistic(long_run, early, sequel, is_exact=True)]


def _times_until(life: Life, test_cost: float, listed: Floats, age: float) -> Floats | None:
    if listed[-1] >= age:
        return listed
    count = math.ceil(_COUNT_MARGIN * tests_until(life, test_cost, float(life.sf(age)))) + _MORE_TESTS
    with suppress(Refusal):
        times, _ = best_times(life, test_cost, min(count, MAX_TESTS_SOLVED))
        return times if times[-1] >= age else None
    return None


def mean_pfd(life: Life, times: Floats, span: float) -> float:
    """The share of the time from new to `span` spent failed, if tests fall at these ages and each finding renews.

    PFDavg = ∫ D(H − s) dU(s) / H, where H is the span, D(t) the time that one device spends failed by age t, and U the
    expected number of devices put in by the time s. U follows from the chance F(xₖ) − F(xₖ₋₁) of a finding at each
    test xₖ, by the renewal equation.
    """
    grid = np.linspace(0.0, span, _STEPS + 1)
    tests = np.concatenate([[0.0], times[times < span]])
    failed = life.cdf(tests)

    # A finding between two points of the grid is split between them, which keeps its mean time.
    place, chances = tests[1:] * (_STEPS / span), np.diff(failed)
    before = np.minimum(place.astype(int), _STEPS - 1)
    findings = np.bincount(before, chances * (before + 1 - place), _STEPS + 1)
    findings += np.bincount(before + 1, chances * (place - before), _STEPS + 1)
    first_device = scipy.signal.unit_impulse(_STEPS + 1)
    put_in = scipy.signal.lfilter([1.0], first_device - findings, first_device)

    # D(t) = ∫₀ᵗ F − ∫₀ᵗ F(last test): a failure counts only until it is found.
    ages = np.minimum(grid, times[-1])
    last = tests.searchsorted(ages, side="right") - 1
    found_by_tests = np.concatenate([[0.0], np.cumsum(failed[:-1] * np.diff(tests))])
    time_failed = life.integrated_cdf(ages) - found_by_tests[last] - failed[last] * (ages - tests[last])
    return float(put_in @ time_failed[::-1]) / span
