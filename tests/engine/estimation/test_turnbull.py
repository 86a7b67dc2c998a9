import math

import numpy as np
from pytest import approx
from scipy import optimize

from app.engine.estimation.curve import MAX_STEPS, fit_curve
from app.engine.estimation.records import Records
from app.engine.estimation.turnbull import turnbull
from app.engine.lives.distributions import Exponential

INF = math.inf


def failed_share(steps):
    return -np.expm1(-steps.cumulative_hazard)


def test_exact_times_with_late_entry_give_the_product_limit_estimate():
    steps = turnbull(Records.of([2, 3, 4, 4, 6, 7], [2, INF, 4, INF, 6, INF], entered_at=[0, 0, 0, 1, 2, 5]))
    assert steps.after.tolist() == steps.by.tolist() == [2, 4, 6]
    assert 1 - failed_share(steps) == approx(np.cumprod([3 / 4, 2 / 3, 1 / 2]))


def test_single_inspections_give_the_shares_failed_pooled_until_they_rise():
    ages, failed = [1, 2, 3, 4], np.array([1, 5, 3, 8])
    steps = turnbull(Records.of([0] * 4 + ages, ages + [INF] * 4, count=[*failed, *(10 - failed)]))
    assert steps.by.tolist() == [1, 2, 4]
    assert failed_share(steps) == approx([0.1, 0.4, 0.8])


def test_overlapping_intervals_with_late_entry_match_a_direct_search_over_yearly_hazards():
    rng = np.random.default_rng(3)
    entered = rng.integers(0, 4, 150)
    working = entered + rng.integers(0, 4, 150)
    failed_by = np.where(rng.random(150) < 0.6, working + rng.integers(1, 4, 150), 10)

    def minus_log_likelihood(hazards):
        survival = np.append(np.exp(-np.append(0, hazards.cumsum())), 0)
        return -np.log((survival[working] - survival[failed_by]) / survival[entered]).sum()

    search = optimize.minimize(minus_log_likelihood, np.full(9, 0.2), bounds=[(1e-9, 20)] * 9, tol=1e-13)
    steps = turnbull(Records.of(working, np.where(failed_by == 10, INF, failed_by), entered))
    assert steps.settled
    assert failed_share(steps) == approx(-np.expm1(-search.x.cumsum())[steps.by.astype(int) - 1], abs=1e-5)


def test_a_lone_early_failure_does_not_hide_the_devices_that_entered_later():
    records = Records.of([1, 5, 8], [1, 5, INF], entered_at=[0, 2, 2], count=[1, 10, 30])
    curve = fit_curve(records, Exponential(0.1), None, None)
    assert (curve.observed_from, curve.observed_until) == (1, 8)
    assert [step.failure_probability for step in curve.observed] == approx([1 - math.exp(-0.1) * 0.75])


def test_many_steps_are_joined():
    times = np.arange(1.0, 2001)
    observed = fit_curve(Records.of(times, times), None, None, None).observed
    assert len(observed) == MAX_STEPS
    assert [step.failure_probability for step in observed] == approx([step.by / 2000 for step in observed])
