"""Test times against direct minimisation, plain sums and simulation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.refusals import LimitExceeded
from app.engine.replacement.inspection.schedule import best_schedules

LIVES = [
    (Weibull(2.5, 12), stats.weibull_min(2.5, scale=12)),
    (Weibull(0.7, 3), stats.weibull_min(0.7, scale=3)),
    (Gamma(4, 2), stats.gamma(4, scale=2)),
    (Lognormal(8, 0.4), stats.lognorm(0.4, scale=8)),
]
TEST_COST = 0.3


def expected_cost(reference, times):
    """Each gap, and the test that ends it, is paid if the device worked at its start."""
    return (TEST_COST + np.diff(times, prepend=0)) @ reference.sf(np.r_[0, times[:-1]]) - reference.mean()


@pytest.mark.parametrize(("life", "reference"), LIVES)
def test_no_single_time_can_be_moved_to_advantage(life, reference):
    found = best_schedules(life, TEST_COST, count=150)
    least = expected_cost(reference, found.times)
    assert found.unequal.cost(TEST_COST) == approx(least, rel=1e-7)
    for index in range(6):
        for factor in (0.9999, 1.0001):
            moved = found.times.copy()
            moved[index] *= factor
            assert expected_cost(reference, moved) > least


@pytest.mark.parametrize(("life", "reference"), LIVES)
def test_simulated_failures_confirm_both_schedules(life, reference):
    found = best_schedules(life, TEST_COST, count=150)
    failures = reference.rvs(200_000, random_state=np.random.default_rng(2))
    for times, outcome in [(found.times, found.unequal), (found.interval * np.arange(1, 1000), found.equal)]:
        finder = np.searchsorted(times, failures)
        for samples, exact in [(finder + 1, outcome.tests), (times[finder] - failures, outcome.time_ineffective)]:
            assert abs(samples.mean() - exact) < 4 * stats.sem(samples)


@pytest.mark.parametrize(("life", "reference"), [*LIVES, (Weibull(25, 10), stats.weibull_min(25, scale=10))])
def test_the_equal_spacing_is_the_best_of_all_its_dips(life, reference):
    found = best_schedules(life, TEST_COST)
    intervals = np.geomspace(0.5, 20, 400)[:, None]
    costs = (TEST_COST + intervals[:, 0]) * reference.sf(intervals * np.arange(1000)).sum(axis=1) - reference.mean()
    least = found.equal.cost(TEST_COST)
    assert least == approx(expected_cost(reference, found.interval * np.arange(1, 1000)), rel=1e-7)
    assert found.unequal.cost(TEST_COST) < least <= costs.min() * (1 + 1e-7)


def test_a_constant_rate_is_tested_at_equal_intervals():
    step = optimize.brentq(lambda step: math.expm1(step) - step - 0.1 * TEST_COST, 0, 1)
    assert best_schedules(Exponential(0.1), TEST_COST, 3).times == approx(10 * step * np.arange(1, 4))
    assert best_schedules(Weibull(1 + 1e-9, 10), TEST_COST, 3).times == approx(10 * step * np.arange(1, 4))


def test_a_test_that_is_all_but_free_is_refused():
    with pytest.raises(LimitExceeded):
        best_schedules(Gamma(10_000, 1), 1e-30)
