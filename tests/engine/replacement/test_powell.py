"""Periodic replacement against Powell's closed forms, and against its definitions integrated by scipy."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.lives.logarithms import late_failure_chances
from app.engine.replacement.periodic.costs import optimum, policy
from app.engine.replacement.periodic.deficiency import deficiency
from app.engine.replacement.periodic.durability import Price, design
from app.engine.replacement.periodic.equivalence import equivalent_life

LIVES = [
    (Exponential(0.5), stats.expon(scale=2)),
    (Weibull(0.6, 3), stats.weibull_min(0.6, scale=3)),
    (Weibull(4, 1.5), stats.weibull_min(4, scale=1.5)),
    (Gamma(3, 0.4), stats.gamma(3, scale=0.4)),
    (Lognormal(2, 0.8), stats.lognorm(0.8, scale=2)),
]


def integral(function, end):
    return integrate.quad(function, 0, end, epsabs=0, epsrel=1e-11)[0]


def chance_of_multiple_failure(reference, interval, demand_rate):
    """By parts, over the wait from the failure to the next demand."""
    return integral(lambda wait: demand_rate * math.exp(-demand_rate * wait) * reference.cdf(interval - wait), interval)


@pytest.mark.parametrize(("life", "reference"), LIVES)
def test_deficiency_follows_its_definition(life, reference):
    found = deficiency(life, 1.3)
    failed_time = integral(reference.cdf, 1.3)
    assert found.pfd_avg == approx(failed_time / 1.3, rel=1e-9)
    assert found.availability == approx(1 - failed_time / 1.3, rel=1e-9)
    assert found.mean_ineffective_duration == approx(failed_time / reference.cdf(1.3), rel=1e-9)
    assert found.mean_failure_time + found.mean_ineffective_duration == approx(1.3)
    assert late_failure_chances(life, 1.3, [0, 0.2, 1, 1.3, 9]) == approx(
        1 - reference.cdf([1.3, 1.1, 0.3, 0, 0]) / reference.cdf(1.3), rel=1e-9
    )


def test_conditional_figures_survive_a_chance_of_failure_that_underflows():
    found = deficiency(Weibull(5, 1e90), 1.0)
    assert (found.pfd_avg, found.mean_failure_time) == (0, approx(5 / 6, rel=1e-9))
    assert late_failure_chances(Weibull(5, 1e90), 1.0, [1e-30, 0.5]) == approx([5e-30, 31 / 32], rel=1e-9, abs=0)


def test_tiny_shares_keep_their_digits_at_both_ends():
    assert deficiency(Exponential(1e-30), 1.0).pfd_avg == approx(5e-31, rel=1e-9, abs=0)
    assert deficiency(Exponential(1e30), 1.0).availability == approx(1e-30, rel=1e-9, abs=0)


@pytest.mark.parametrize(("life", "reference"), LIVES)
def test_simulated_intervals_confirm_the_deficiency_and_the_risk(life, reference):
    random, trials = np.random.default_rng(1), 200_000
    failed_for = np.maximum(1.3 - reference.rvs(trials, random_state=random), 0)
    demands = random.poisson(0.7 * failed_for)
    exact = policy(life, 1.3, demand_rate=0.7, device_cost=2, failure_cost=30)
    for samples, value in [
        (failed_for / 1.3, exact.pfd_avg),
        (failed_for[failed_for > 0], deficiency(life, 1.3).mean_ineffective_duration),
        ((2 + 30 * (demands > 0)) / 1.3, exact.cost_rate),
        ((2 + 30 * demands) / 1.3, exact.cost_rate_every_demand),
    ]:
        assert abs(samples.mean() - value) < 4 * stats.sem(samples)


@pytest.mark.parametrize(
    ("of_scale", "family"),
    [
        (lambda scale: Weibull(2.5, scale), lambda life: stats.weibull_min(2.5, scale=life.scale)),
        (lambda scale: Gamma(3, scale), lambda life: stats.gamma(3, scale=life.scale)),
        (lambda scale: Lognormal(scale, 0.5), lambda life: stats.lognorm(0.5, scale=life.median)),
    ],
)
def test_an_equivalent_life_fails_at_the_same_mean_age(of_scale, family):
    match = family(equivalent_life(Exponential(0.5), 1.0, of_scale))
    assert 1 - integral(match.cdf, 1) / match.cdf(1) == approx(2 - 1 / math.expm1(0.5), rel=1e-9)


def test_no_constant_rate_fails_as_late_as_a_life_that_wears_out():
    assert equivalent_life(Weibull(3, 5), 1.0, lambda scale: Exponential(1 / scale)) is None


@pytest.mark.parametrize("ratio", [1e-12, 0.01, 0.5, 1.001, 10, 1e9])
def test_the_critical_point_is_that_of_equations_6_5_and_6_6(ratio):
    found = optimum(Exponential(1), ratio, 1, 1e20)
    interval = math.log(ratio) / (ratio - 1)
    slow, fast = sorted([interval, ratio * interval])
    spared = (fast * (math.expm1(-slow) + slow * math.exp(-slow)) + slow - slow * (1 + fast) * math.exp(-fast)) / (
        fast - slow
    )
    assert found.critical_interval == approx(interval, rel=1e-8, abs=0)
    assert found.critical_cost_ratio == approx(spared, rel=1e-6, abs=0)


@pytest.mark.parametrize(("life", "reference"), LIVES)
def test_the_optimum_is_the_minimum_of_the_cost(life, reference):
    found = optimum(life, 0.4, 1, 200)
    least = optimize.minimize_scalar(
        lambda interval: (1 + 200 * chance_of_multiple_failure(reference, interval, 0.4)) / interval,
        bounds=(0.01, found.critical_interval),
        options={"xatol": 1e-7},
    )
    assert found.policy.interval == approx(least.x, rel=1e-5)
    assert found.policy.cost_rate == approx(least.fun, rel=1e-9)


@pytest.mark.parametrize("life", [life for life, _ in LIVES])
def test_the_cost_has_a_minimum_only_below_the_critical_ratio(life):
    critical = optimum(life, 0.4, 1, 200).critical_cost_ratio
    intervals = np.geomspace(0.05, 30, 120)
    risks = np.array([policy(life, interval, 0.4, 0, 1).cost_rate for interval in intervals])
    for factor, has_minimum in [(0.98, True), (1.02, False)]:
        assert (np.diff(factor * critical / intervals + risks) > 0).any() == has_minimum
        assert (optimum(life, 0.4, factor * critical, 1).policy is not None) == has_minimum


def test_a_design_for_an_ageing_life_meets_its_benefit_at_least_cost():
    def reference(scale):
        return stats.weibull_min(2, scale=scale)

    per_interval = optimize.brentq(lambda scale: integral(reference(scale).cdf, 1) - 0.05, 1, 10)

    def cost(interval):
        life = reference(per_interval * interval)
        return (50 + 2 * life.mean() ** 2 + 1e4 * chance_of_multiple_failure(life, interval, 0.1)) / interval

    least = optimize.minimize_scalar(cost, bounds=(0.1, 10), options={"xatol": 1e-7})
    choice = design(lambda scale: Weibull(2, scale), 0.95, 0.1, Price(50, 2, 2), 1e4).choice
    assert (choice.policy.interval, choice.policy.cost_rate) == approx((least.x, least.fun), rel=1e-5)
    assert choice.life.scale == approx(per_interval * least.x, rel=1e-5)
    assert 0.05 - 1e-9 < choice.policy.pfd_avg <= 1 - 0.95
