import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.engine.estimation.count_bounds import rate_lower, rate_upper, rate_with_bounds, share_with_bounds


@pytest.mark.parametrize(("count", "trials"), [(1, 2), (3, 40), (39, 40), (999, 10**9), (1000, 10**12)])
def test_a_share_at_either_bound_makes_the_count_a_one_in_twenty_event(count, trials):
    share = share_with_bounds(count, trials, 0.9)
    assert stats.binom.cdf(count, trials, share.high) == approx(0.05)
    assert stats.binom.sf(count - 1, trials, share.low) == approx(0.05)


def test_a_share_of_none_or_all_is_bounded_on_one_side():
    none, every = share_with_bounds(0, 10, 0.9), share_with_bounds(10, 10, 0.9)
    assert (none.low, none.high) == approx((0, 1 - 0.05**0.1))
    assert (every.low, every.high) == approx((0.05**0.1, 1))


def test_a_rate_has_the_tabulated_poisson_limits():
    rate = rate_with_bounds(10, 2.0, 0.95)
    assert (rate.low * 2, rate.high * 2) == approx((4.795, 18.390), abs=1e-3)


@pytest.mark.parametrize("failures", [1, 2, 10, 5000])
def test_each_bound_leaves_the_stated_poisson_tail(failures):
    assert stats.poisson.cdf(failures, rate_upper(failures, 40.0, 0.9) * 40) == approx(0.1)
    assert stats.poisson.sf(failures - 1, rate_lower(failures, 40.0, 0.9) * 40) == approx(0.1)


def test_no_failures_still_bound_the_rate_from_above():
    assert rate_upper(0, 1000.0, 0.9) == approx(math.log(10) / 1000)
    assert rate_lower(0, 1000.0, 0.9) == 0


def test_no_exposure_bounds_nothing():
    assert rate_upper(0, 0.0, 0.9) == math.inf
    assert rate_lower(0, 0.0, 0.9) == 0


def test_arrays_match_the_chi_squared_table():
    failures, exposure = np.array([0, 1, 5]), np.full(3, 0.5)
    assert rate_upper(failures, exposure, 0.95) == approx([5.991, 9.488, 21.026], abs=1e-3)
    assert rate_lower(failures, exposure, 0.95) == approx([0, 0.103, 3.940], abs=1e-3)
