import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull

PAIRS = [
    (Exponential(0.4), stats.expon(scale=2.5)),
    (Weibull(0.6, 3), stats.weibull_min(0.6, scale=3)),
    (Weibull(2.5, 3), stats.weibull_min(2.5, scale=3)),
    (Gamma(0.6, 2), stats.gamma(0.6, scale=2)),
    (Gamma(4, 0.5), stats.gamma(4, scale=0.5)),
    (Lognormal(2, 0.7), stats.lognorm(0.7, scale=2)),
]
AGES = np.array([1e-6, 0.1, 1, 4, 20])


@pytest.mark.parametrize(("life", "reference"), PAIRS)
def test_a_life_agrees_with_scipy(life, reference):
    assert life.cdf(AGES) == approx(reference.cdf(AGES), rel=1e-10, abs=0)
    assert life.sf(AGES) == approx(reference.sf(AGES), rel=1e-10, abs=0)
    assert life.pdf(AGES) == approx(reference.pdf(AGES), rel=1e-10, abs=0)
    assert life.hazard(AGES) == approx(reference.pdf(AGES) / reference.sf(AGES), rel=1e-10, abs=0)
    assert life.quantile(np.array([1e-12, 0.3, 0.99])) == approx(reference.ppf([1e-12, 0.3, 0.99]), rel=1e-9, abs=0)
    assert life.mean == approx(reference.mean())


@pytest.mark.parametrize(("life", "reference"), PAIRS)
@pytest.mark.parametrize("age", [1e-3, 1.0, 20.0])
def test_integrals_agree_with_quadrature(life, reference, age):
    assert life.integrated_cdf(age) == approx(integrate.quad(reference.cdf, 0, age, epsabs=0)[0], rel=1e-7, abs=0)
    assert life.integrated_sf(age) == approx(integrate.quad(reference.sf, 0, age, epsabs=0)[0], rel=1e-7, abs=0)


def test_time_spent_failed_keeps_its_digits_at_a_tiny_rate():
    assert Exponential(1e-200).integrated_cdf(3.0) == approx(4.5e-200, rel=1e-9, abs=0)


@pytest.mark.parametrize("shape", [0.3, 2.5, 400])
def test_the_gamma_hazard_holds_where_survival_underflows(shape):
    life, age = Gamma(shape, 2), 6000.0
    expected = -float(mpmath.log(mpmath.gammainc(shape, age / 2, regularized=True)))
    assert life.cumulative_hazard(age) == approx(expected, rel=1e-11)
    assert life.age_at_hazard(expected) == approx(age, rel=1e-10)


def test_a_thinned_life_survives_as_a_power_of_the_whole():
    assert Lognormal(2, 0.7).thinned(0.1).sf(AGES) == approx(stats.lognorm(0.7, scale=2).sf(AGES) ** 0.1)
