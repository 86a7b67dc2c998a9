"""Each figure of an assessment, where it has a closed form."""

import math

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from app.engine.lives.distributions import Exponential, Lognormal, Weibull
from app.engine.pfd.assessment import assess, pfd_avg
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test


def mean_failed(x):
    return 1 + math.expm1(-x) / x


@pytest.mark.parametrize("exposure", [1e-9, 0.009, 0.3, 0.34, 1.9, 50])
@pytest.mark.parametrize(
    ("needed", "copies", "beta"), [(1, 1, 0), (1, 2, 0.1), (2, 3, 0), (1, 6, 0), (4, 6, 0.9), (3, 9, 0)]
)
def test_k_out_of_n_holds_its_digits_at_any_exposure(needed, copies, beta, exposure):
    def down(share):
        own = -mpmath.expm1(-(1 - beta) * exposure * share)
        too_few = mpmath.betainc(copies - needed + 1, needed, 0, own, regularized=True)
        return too_few - (1 - too_few) * mpmath.expm1(-beta * exposure * share)

    peak = down(1)
    expected = float(peak * mpmath.quad(lambda share: down(share) / peak, [0, 0.1, 1]))
    device = Device(Exponential(exposure / 7), (Test(7),), needed, copies, beta)
    for study in (Study(device), Study(device, horizon=21)):
        found = assess(study)
        assert (found.pfd_avg, found.pfd_max) == approx((expected, float(peak)), rel=1e-8, abs=0)
        assert found.ineffective_rate == approx(float(peak) / 7, rel=1e-8, abs=0)


def test_the_means_of_a_pair_would_give_three_quarters_of_its_pfd():
    for horizon in (None, 3):
        found = assess(Study(Device(Exponential(1e-9), (Test(1),), copies=2), horizon))
        assert found.pfd_from_part_means / found.pfd_avg == approx(0.75)


@pytest.mark.parametrize("life", [Weibull(0.3, 40), Weibull(2, 30), Weibull(40, 9.9)])
def test_an_ageing_device_that_is_found_at_tests_lasts_a_whole_number_of_intervals(life):
    """Renewal reward: the mean cycle is T Σ S(kT), and the mean life is the time up in it."""
    cycle = 10 * np.exp(-((10 * np.arange(1_000_000) / life.scale) ** life.shape)).sum()
    found = assess(Study(Device(life, (Test(10),))))
    assert found.pfd_avg == approx(1 - life.scale * math.gamma(1 + 1 / life.shape) / cycle, rel=1e-7)
    assert (found.ineffective_rate, found.finding_rate) == approx((1 / cycle, 1 / cycle), rel=1e-7)


@pytest.mark.parametrize("sigma", [0.01, 1, 6, 20])
def test_an_overhauled_lognormal_device_of_any_spread(sigma):
    """∫₀ᵀ F = T Φ(z) − mean × Φ(z − σ), where z = ln(T / median) / σ."""
    z = math.log(10 / 8) / sigma
    expected = mpmath.ncdf(z) - 0.8 * mpmath.exp(sigma**2 / 2) * mpmath.ncdf(z - sigma)
    found = assess(Study(Device(Lognormal(8, sigma), (Test(10, renews=True),))))
    assert (found.pfd_avg, found.ineffective_rate) == approx((float(expected), float(mpmath.ncdf(z)) / 10), rel=1e-7)


def test_a_bypass_begins_a_period_unless_the_device_had_already_failed():
    rate, interval, duration = 0.01, 20, 2
    found = assess(Study(Device(Exponential(rate), (Test(interval, duration=duration),))))
    assert found.ineffective_rate == approx(math.exp(-rate * duration) / interval)
    up_time = (math.exp(-rate * duration) - math.exp(-rate * interval)) / rate
    assert found.pfd_avg == approx(1 - up_time / interval)


def test_a_copy_that_returns_as_the_other_goes_out_leaves_no_gap():
    pair = Device(Exponential(1e-30), (Test(10, duration=5),), copies=2, stagger=(0, 0.5))
    assert assess(Study(pair)).ineffective_rate < 1e-25
    assert assess(Study(Device(pair.life, pair.tests, 2, 2, stagger=(0, 0.5)))).ineffective_rate == 0


def test_tests_that_disable_make_runs_of_downtime():
    found = assess(Study(Device(Exponential(1e-30), (Test(10, left_disabled=0.2),))))
    assert (found.pfd_avg, found.mean_ineffective_duration) == approx((0.2, 10 / 0.8))


def test_a_detected_failure_is_down_for_its_repair():
    device = Device(Exponential(1e-30), (Test(100),), detected=Detected(Exponential(0.05), 8))
    found = assess(Study(device))
    assert (found.pfd_avg, found.mean_ineffective_duration) == approx((0.4 / 1.4, 8))
    assert assess(Study(device, 500)).pfd_max == approx(-math.expm1(-0.4))


def test_importance_of_a_valve_in_series_with_a_pair():
    valve = Device(Exponential(0.02), (Test(10),), id="valve")
    pair = Device(Exponential(0.05), (Test(10),), copies=2)
    found = assess(Study(Vote(2, (valve, pair))))

    def mean(function):
        return integrate.quad(lambda t: function(-math.expm1(-0.02 * t), math.expm1(-0.05 * t) ** 2), 0, 10)[0] / 10

    whole = mean(lambda v, p: v + p - v * p)
    assert [each.path for each in found.importance] == [("scheme",), ("scheme", "of", 0), ("scheme", "of", 1)]
    of_valve = found.importance[1]
    assert (of_valve.id, of_valve.pfd_avg) == ("valve", approx(mean_failed(0.2)))
    assert of_valve.birnbaum == approx(mean(lambda v, p: 1 - p))
    assert of_valve.criticality == approx(1 - mean(lambda v, p: p) / whole)
    assert of_valve.risk_achievement_worth == approx(1 / whole)


def test_the_curve_has_both_sides_of_each_jump():
    curve = assess(Study(Device(Exponential(0.01), (Test(10, duration=1),)), 25), curve=True).curve
    sides = {time: curve.pfds[curve.times == time].tolist() for time in (0, 10, 11, 25)}
    assert sides[0] == [0]
    assert sides[10] == approx([-math.expm1(-0.1), 1])
    assert sides[11] == approx([1, -math.expm1(-0.01)])
    assert sides[25] == approx([-math.expm1(-0.05)])
    assert (np.diff(curve.times) >= 0).all()


def test_intervals_within_rounding_of_a_ratio_share_a_cycle():
    def pair(second):
        return Study(Vote(1, tuple(Device(Exponential(1e-4), (Test(each),)) for each in (0.3, second))))

    assert pfd_avg(pair(0.1 * (1 + 5e-10))) == approx(pfd_avg(Study(pair(0.1).scheme, 0.3)), rel=1e-8)


class TestRevealingDemands:
    DEMAND = Demand(0.08, reveals_failures=True)

    def test_an_untested_device_is_down_until_a_demand_and_its_repair(self):
        for repair_time in (0, 5):
            found = assess(Study(Device(Exponential(0.02), repair_time=repair_time), demand=self.DEMAND))
            down = 1 / 0.08 + repair_time
            assert (found.pfd_avg, found.mean_ineffective_duration) == approx((down / (down + 50), down))
            assert found.finding_rate == approx(1 / (down + 50))

    def test_bands_that_share_their_demands_are_not_independent(self):
        """Given the age a of the last demand, the covered band has had min(a, time since the test) to fail."""
        study = Study(Device(Exponential(0.03), (Test(10, coverage=0.6),)), demand=self.DEMAND)

        def down(age, since):
            return 0.08 * math.exp(-0.08 * age) * -math.expm1(-0.018 * min(age, since) - 0.012 * age)

        parts = ((0, lambda since: since), (lambda since: since, 500))
        assert pfd_avg(study) == approx(sum(integrate.dblquad(down, 0, 10, *part)[0] for part in parts) / 10)

    @pytest.mark.parametrize("horizon", [None, 47])
    def test_demands_that_never_come_change_nothing(self, horizon):
        device = Device(Exponential(0.03), (Test(10, detection=0.7, duration=1),), repair_time=13)
        assert pfd_avg(Study(device, horizon, Demand(1e-12, True))) == approx(pfd_avg(Study(device, horizon)))


@pytest.mark.parametrize(("needed", "copies"), [(6, 20), (10, 20), (15, 20)])
@pytest.mark.parametrize("exposure", [1e-3, 0.7])
def test_a_large_vote_follows_the_binomial_tail(needed, copies, exposure):
    def down(share):
        return stats.binom.sf(copies - needed, copies, -math.expm1(-exposure * share))

    study = Study(Device(Exponential(exposure), (Test(1.0),), needed, copies))
    assert pfd_avg(study) == approx(integrate.quad(down, 0, 1, epsabs=0, epsrel=1e-12)[0], rel=1e-8, abs=0)


@pytest.mark.parametrize(("needed", "mean_life"), [(1, 1.5), (2, 0.5)])
def test_a_pair_that_is_nearly_always_down_fails_once_in_each_mean_life(needed, mean_life):
    pair = SimpleScheme(needed, copies=2, own_rate=1.0, common_rate=0.0)
    assert pair.failure_rate(interval=1e14) == approx(1 / mean_life, rel=1e-12)
