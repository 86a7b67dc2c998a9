import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.engine.estimation.analysis import analyse
from app.engine.estimation.cautious import cautious_life
from app.engine.estimation.point import fit_life
from app.engine.estimation.posterior import Prior, posterior
from app.engine.estimation.records import Records
from app.engine.estimation.region import Region
from tests.engine.estimation.reference import TWO_PARAMETERS, highest, log_likelihood, mixed_records, parameters

INF = math.inf
FALL = stats.chi2(1).ppf(0.9) / 2
MEAN_AT_UNIT_SCALE = {
    "weibull": lambda shape: math.gamma(1 + 1 / shape),
    "gamma": lambda shape: shape,
    "lognormal": lambda sigma: math.exp(sigma**2 / 2),
}


@pytest.mark.parametrize("distribution", TWO_PARAMETERS)
def test_the_profile_likelihood_at_each_bound_has_fallen_by_half_chi_squared(distribution):
    records = mixed_records(4, size=30)
    fit = fit_life(records, distribution)
    form, scale = parameters(fit.life)
    bounds = Region(records, fit, 0.9).parameters()

    def height(form, scale):
        return log_likelihood(records, distribution, form, scale)

    profiles = {
        "sigma" if distribution == "lognormal" else "shape": lambda at: highest(lambda x: height(at, x), scale),
        "median" if distribution == "lognormal" else "scale": lambda at: highest(lambda x: height(x, at), form),
        "mean_life": lambda at: highest(lambda x: height(x, at / MEAN_AT_UNIT_SCALE[distribution](x)), form),
    }
    for name, profile in profiles.items():
        low, high = bounds[name].low, bounds[name].high
        assert low < getattr(fit.life, name.removesuffix("_life")) < high
        assert [fit.log_likelihood - profile(end) for end in (low, high)] == approx([FALL, FALL], rel=1e-6)


def test_the_band_is_the_likelihood_ratio_bound_on_the_chance_of_failure():
    records = mixed_records(5)
    fit = fit_life(records, "weibull")
    for chance in np.ravel(Region(records, fit, 0.9).band(np.array([4.0]))):
        hazard = -math.log1p(-chance)
        top = highest(lambda k, hazard=hazard: log_likelihood(records, "weibull", k, 4 / hazard ** (1 / k)), 1.7)
        assert fit.log_likelihood - top == approx(FALL, rel=0.005)


def test_a_side_that_the_records_leave_open_has_no_bound():
    found = analyse(Records.of([0, 1, 0, 2], [1, INF, 2, INF], count=[2, 3, 3, 2]), "weibull", 0.9)
    assert found.bounds["shape"].low is None
    assert found.bounds["shape"].high > found.fit.life.shape
    assert "open_bounds" in [caveat.code for caveat in found.caveats]


def test_bounds_with_huge_counts_are_the_normal_ones():
    rate = analyse(Records.of(1, 1, count=1e10), "exponential", 0.9).bounds["rate"]
    assert (1 - rate.low, rate.high - 1) == approx([stats.norm.ppf(0.95) * 1e-5] * 2, rel=1e-4)


@pytest.mark.parametrize("expected_failures", [0.5, 2.4, 4, 5.5, 7, 10])
def test_rate_upper_covers_the_truth_at_least_as_often_as_it_claims(expected_failures):
    """Twenty devices are tested yearly for four years, and renewed when found failed."""
    rate = -math.log1p(-expected_failures / 80)
    failures = np.random.default_rng(7).binomial(80, expected_failures / 80, size=20_000)
    seen, times = np.unique(failures, return_counts=True)
    uppers = [analyse(Records.of([0, 1], [1, INF], count=[n, 80 - n]), "exponential", 0.9).rate_upper for n in seen]
    assert np.average(np.array(uppers) >= rate, weights=times) >= 0.9


def test_the_cautious_weibull_of_known_shape_covers_the_truth():
    rng = np.random.default_rng(8)
    covered = []
    for lives in 10 * rng.weibull(2.5, (500, 20)):
        records = Records.of(np.minimum(np.floor(lives), 5), np.where(lives < 5, np.ceil(lives), INF))
        covered.append(cautious_life(records, "weibull", 2.5, 0.9).scale <= 10)
    assert 0.9 <= np.mean(covered) < 1


def test_the_cautious_weibull_with_no_failures_gives_their_survival_the_chance_left_over():
    life = cautious_life(Records.of([4, 6], entered_at=[0, 3], count=[10, 5]), "weibull", 2, 0.9)
    assert life.sf(4.0) ** 10 * (life.sf(6.0) / life.sf(3.0)) ** 5 == approx(0.1)


def test_the_posterior_for_exact_times_is_the_conjugate_gamma():
    found = posterior(Records.of([2, 3, 5], [2, 3, INF]), Prior(rate=0.05, shape=1.5), 0.9)
    gamma = stats.gamma(3.5, scale=1 / 40)
    assert (found.rate, found.shape) == approx((gamma.mean(), 3.5))
    assert (found.bounds.low, found.bounds.high, found.rate_upper) == approx(gamma.ppf([0.05, 0.95, 0.9]))


@pytest.mark.parametrize(("passes", "shape"), [(72, 2.0), (0, 0.05)])
def test_the_posterior_for_intervals_is_prior_times_likelihood(passes, shape):
    found = posterior(Records.of([0, 1], [1, INF], count=[8, passes]), Prior(0.05, shape), 0.9)

    def integral(power, end=INF):
        def density(rate):
            return rate ** (shape - 1 + power) * math.exp(-rate * (shape / 0.05 + passes)) * (-math.expm1(-rate)) ** 8

        return integrate.quad(density, 0, end, epsabs=0)[0]

    whole = integral(0)
    assert found.rate == approx(integral(1) / whole)
    assert found.rate**2 / found.shape == approx(integral(2) / whole - found.rate**2)
    ends = (found.bounds.low, found.bounds.high, found.rate_upper)
    assert [integral(0, end) / whole for end in ends] == approx([0.05, 0.95, 0.9])
