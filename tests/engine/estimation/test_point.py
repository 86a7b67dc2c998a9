import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from app.engine.estimation import point
from app.engine.estimation.point import fit_life
from app.engine.estimation.ranking import rank
from app.engine.estimation.records import Records
from app.engine.estimation.weibull_newton import newton_weibull
from tests.engine.estimation.reference import TWO_PARAMETERS, log_likelihood, mixed_records, parameters

INF = math.inf
TIMES = np.array([3.0, 7.5, 8.0, 12.0, 21.0, 40.0])


@pytest.mark.parametrize("late_entry", [False, True])
@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
def test_the_fit_is_the_maximum_of_the_likelihood_as_defined(distribution, late_entry):
    records = mixed_records(1, late_entry=late_entry)
    search = optimize.minimize(
        lambda x: -log_likelihood(records, distribution, *np.exp(x)),
        [0, 2],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-12},
    )
    fit = fit_life(records, distribution)
    assert parameters(fit.life) == approx(np.exp(search.x), rel=1e-6)
    assert fit.log_likelihood == approx(-search.fun, rel=1e-10)


def test_newtons_method_and_the_profile_search_agree(monkeypatch):
    records = mixed_records(2, size=2000, late_entry=False)
    fast = newton_weibull(records)
    monkeypatch.setattr(point, "newton_weibull", lambda _: None)
    slow = fit_life(records, "weibull")
    assert (fast.shape, math.exp(fast.log_scale)) == approx(parameters(slow.life), rel=1e-8)


def test_exact_times_give_the_closed_forms():
    records = Records.of(TIMES, TIMES)
    assert fit_life(records, "exponential").life.mean == approx(TIMES.mean())
    assert fit_life(records, "gamma").life.mean == approx(TIMES.mean())
    assert fit_life(records, "weibull", shape=3).life.scale == approx((TIMES**3).mean() ** (1 / 3))
    assert parameters(fit_life(records, "lognormal").life) == approx((np.log(TIMES).std(), stats.gmean(TIMES)))


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
def test_a_very_narrow_interval_is_as_good_as_an_exact_time(distribution):
    exact, narrow = (fit_life(Records.of(TIMES, TIMES * wider), distribution) for wider in (1, 1 + 1e-12))
    assert parameters(narrow.life) == approx(parameters(exact.life), rel=1e-8)


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
@pytest.mark.parametrize("devices", [10, 10**6, 10**12])
def test_two_inspections_are_matched_exactly_however_rare_the_failures(distribution, devices):
    fit = fit_life(Records.of([0, 1, 2], [1, 2, INF], count=[1, 4, devices - 5]), distribution)
    assert fit.life.cdf(np.array([1.0, 2.0])) * devices == approx([1, 5], rel=1e-6)


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
@pytest.mark.parametrize(("unit", "copies"), [(1e-90, 1), (1e90, 1), (1, 1e9)])
def test_neither_the_unit_nor_a_common_count_changes_the_fit(distribution, unit, copies):
    plain = mixed_records(3)
    scaled = Records.of(plain.working_at * unit, plain.failed_by * unit, plain.entered_at * unit, plain.count * copies)
    form, scale = parameters(fit_life(scaled, distribution).life)
    assert (form, scale / unit) == approx(parameters(fit_life(plain, distribution).life), rel=1e-7)


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
@pytest.mark.parametrize(
    "records",
    [
        pytest.param(Records.of(5, 5, count=10), id="identical times"),
        pytest.param(Records.of([900, 850], [900, INF]), id="the only failure is the longest time"),
        pytest.param(Records.of([0, 1], [1, INF], count=[8, 72]), id="one inspection age"),
        pytest.param(Records.of([1, 2], [2, 3]), id="two intervals that touch"),
        pytest.param(Records.of(0, [1, 2, 3]), id="all failed at their first test"),
        pytest.param(Records.of([0, 1, 0, 2], [1, INF, 2, INF], count=[5, 5, 2, 8]), id="fewer failed when older"),
        pytest.param(Records.of([0, 2], [1, INF], count=[3, 7]), id="early failures and none since"),
        pytest.param(Records.of([1000, 1000.01], [1000, 1000.01]), id="narrower than any scheme accepts"),
        pytest.param(Records.of([1, 2], [2, INF], entered_at=1, count=[3, 7]), id="one span, entered late"),
    ],
)
def test_records_with_no_finite_fit_say_so(records, distribution):
    fit = fit_life(records, distribution)
    assert (fit.status, fit.life) == ("not_identifiable", None)


def test_the_higher_of_two_hills_is_found_under_late_entry():
    records = Records.of([0, 0, 4], [5, 3, INF], entered_at=[0, 0, 1], count=[10_000_000, 250, 28_000_000])
    life = fit_life(records, "lognormal").life
    assert 4 < life.median < 5


def test_the_ranking_is_by_aicc_and_finds_the_distribution_that_made_the_records():
    times = stats.lognorm(1.2).ppf(np.linspace(0.005, 0.995, 100))
    records = Records.of(times, times)
    ranking = rank(records)
    best = ranking[0]
    assert best.fit.distribution == "lognormal"
    assert best.aicc == approx(4 + 12 / 97 - 2 * log_likelihood(records, "lognormal", *parameters(best.fit.life)))
    assert [each.aicc for each in ranking] == sorted(each.aicc for each in ranking)
    assert sum(each.weight for each in ranking) == approx(1)
