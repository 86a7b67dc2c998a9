import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from app.engine.estimation.trends import AgedTests, rising_lives

pytestmark = pytest.mark.filterwarnings("error")


def yearly_tests(draw, pools, shape, devices=40, years=12, mean=25.0, coverage=1.0):
    """Each device enters the history at an age of its own, and a repair leaves it as old as it was."""
    start = (draw.integers(0, 8, (pools, devices, 1)) + np.arange(years)).ravel().astype(float)
    scale = mean / math.gamma(1 + 1 / shape)
    hazard = coverage * (((start + 1) / scale) ** shape - (start / scale) ** shape)
    pool = np.repeat(np.arange(pools), devices * years)
    return AgedTests(pool, start, start + 1, np.full(len(pool), coverage), draw.random(len(pool)) > np.exp(-hazard))


def test_about_one_constant_rate_pool_in_twenty_seems_to_age():
    shape, _ = rising_lives(yearly_tests(np.random.default_rng(1), 1500, shape=1), 1500)
    assert np.isfinite(shape).mean() == approx(0.05, abs=0.015)


def test_most_pools_of_shape_three_show_it_and_give_back_their_life():
    shape, mean = rising_lives(yearly_tests(np.random.default_rng(2), 200, shape=3, mean=20, coverage=0.7), 200)
    assert np.isfinite(shape).mean() > 0.7
    assert (np.nanmedian(shape), np.nanmedian(mean)) == approx((3, 20), rel=0.1)


def test_failures_that_fall_with_age_show_no_ageing():
    assert np.isnan(rising_lives(yearly_tests(np.random.default_rng(3), 50, shape=0.4, mean=10), 50)).all()


def test_the_fit_and_the_verdict_are_those_of_a_plain_search_of_the_likelihood():
    tests = yearly_tests(np.random.default_rng(4), 12, shape=1.6)
    shapes, means = rising_lives(tests, 12)
    assert 0 < np.isnan(shapes).sum() < 12
    for pool in range(12):
        own = tests[tests.pool == pool]

        def loss(shape, scale, own=own):
            hazard = (own.end / scale) ** shape - (own.start / scale) ** shape
            return hazard[~own.failed].sum() - np.log(-np.expm1(-hazard[own.failed])).sum()

        constant = optimize.minimize_scalar(lambda scale: loss(1, scale), bounds=(1, 500))
        best = optimize.minimize(lambda logs: loss(*np.exp(logs)), [0, 3], method="Nelder-Mead", tol=1e-7)
        shape, scale = np.exp(best.x)
        shows = shape > 1 and 2 * (constant.fun - best.fun) > stats.chi2.ppf(0.9, 1)
        expected = (shape, scale * math.gamma(1 + 1 / shape)) if shows else (math.nan, math.nan)
        assert (shapes[pool], means[pool]) == approx(expected, rel=1e-5, nan_ok=True)


def test_pools_with_too_little_to_go_on_show_nothing_and_one_that_fails_only_at_the_end_is_steep():
    results = {1: [0, 0, 0, 0], 2: [1, 1, 1, 1], 3: [0] * 30 + [1], 4: [0] * 30 + [1, 1]}
    pool = np.repeat(list(results), [len(each) for each in results.values()])
    start = np.concatenate([np.arange(len(each), dtype=float) for each in results.values()])
    tests = AgedTests(pool, start, start + 1, np.ones(len(pool)), np.concatenate(list(results.values())) > 0)
    assert rising_lives(tests, 5)[0] == approx([math.nan] * 4 + [20], nan_ok=True)
    assert np.isnan(rising_lives(tests[pool == 1], 5)).all()
    assert np.isnan(rising_lives(tests[pool == 0], 5)).all()
