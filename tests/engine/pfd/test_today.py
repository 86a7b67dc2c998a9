"""The exact method from today's state, beside the definition and closed forms."""

import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Gamma, Weibull
from app.engine.pfd.assessment import pfd_avg
from app.engine.pfd.model import Model
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from tests.engine.pfd.reference_today import mean_by_definition, random_dated_device

SEEDS = 30


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_random_state_agrees_with_the_definition(seed):
    rng = random.Random(seed)
    scale, horizon = rng.choice([100, 1e3, 1e6]), rng.choice([7, 30, 50])
    members = tuple(random_dated_device(rng, scale) for _ in range(rng.choice([1, 1, 2])))
    scheme = Vote(rng.randint(1, len(members)), members)
    assert pfd_avg(Study(scheme, horizon)) == approx(mean_by_definition(scheme, 0, horizon), rel=1e-7, abs=0)


@pytest.mark.parametrize("life", [Weibull(0.6, 9000), Weibull(2, 2000), Gamma(3, 700)])
def test_frequent_tests_agree_with_the_definition_though_a_short_rule_integrates_them(life):
    tests = (Test(1, coverage=0.6, detection=0.9, last_done=(0.25,)), Test(40, last_done=(3.5,)))
    study = Study(Device(life, tests, repair_time=0.125, age=20), 120)
    assert Model(study).panels.are_narrow
    assert pfd_avg(study) == approx(mean_by_definition(study.scheme, 0, 120), rel=1e-9)


@pytest.mark.parametrize("age", [3, 50, 1e12, None])
def test_age_changes_nothing_under_a_perfect_test_of_a_constant_rate(age):
    device = Device(Exponential(0.01), (Test(10, last_done=(3,)),), age=age)
    assert pfd_avg(Study(device, 20)) == approx(1 + math.expm1(-0.1) / 0.1, rel=1e-10)


def test_a_test_that_can_miss_forgets_a_past_of_a_billion_tests():
    """The odds o of a failure just after a pass settle where o = m((1 + o)e^(λT) − 1)."""
    growth, miss = math.exp(0.01), 0.3
    odds = miss * (growth - 1) / (1 - miss * growth)
    device = Device(Exponential(0.01), (Test(1, detection=1 - miss, last_done=(0,)),), age=1e9)
    assert pfd_avg(Study(device, 1)) == approx(1 + math.expm1(-0.01) / 0.01 / (1 + odds), rel=1e-10)


@pytest.mark.parametrize(
    "device",
    [
        Device(Weibull(2, 40), replace_at_age=15),
        Device(Weibull(2, 60), detected=Detected(Weibull(1.5, 20), 2.0, renews_device=True)),
        Device(Exponential(1e-3), detected=Detected(Gamma(2, 8), Exponential(0.5))),
    ],
)
def test_an_untested_device_of_some_age_is_a_new_one_later_on(device):
    early, whole = (horizon * pfd_avg(Study(device, horizon)) for horizon in (12, 42))
    assert pfd_avg(Study(replace(device, age=12), 30)) == approx((whole - early) / 30, rel=1e-6)


@pytest.mark.parametrize("repair_time", [0, 1e-6])
def test_demands_that_reveal_failures_run_on_from_the_last_pass(repair_time):
    """q = λ/s × (1 − e^(−st)) at the time t since the pass, where s is the rate plus that of the demands."""
    rate, speed = 0.01, 0.21
    device = Device(Exponential(rate), (Test(10, last_done=(4,)),), repair_time=repair_time)
    expected = rate / speed * (1 - (math.exp(-4 * speed) - math.exp(-10 * speed)) / (6 * speed))
    assert pfd_avg(Study(device, 6, Demand(speed - rate, True))) == approx(expected, rel=1e-6)


@pytest.mark.parametrize("life", [Weibull(2, 30), Weibull(6, 40)])
def test_the_long_run_of_an_ageing_life_with_weekly_and_five_yearly_tests(life):
    """A life ends evenly over the time between tests, so a band is down for half an interval in each of its lives.

    That holds the better, the longer the life is beside the interval: here to about a part in ten thousand.
    """
    week = 7 / 365
    device = Device(life, (Test(week, coverage=0.6), Test(5)))
    bands = [(life.mean / share ** (1 / life.shape), interval) for share, interval in ((0.6, week), (0.4, 5))]
    working = math.prod(mean / (mean + interval / 2) for mean, interval in bands)
    assert pfd_avg(Study(device)) == approx(1 - working, rel=1e-4)
