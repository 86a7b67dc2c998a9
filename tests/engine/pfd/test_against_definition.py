"""The exact engine beside the model written from its definition, and properties that must hold of any scheme."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.pfd.assessment import assess, pfd_avg
from app.engine.scheme.blocks import Study, map_devices
from app.engine.scheme.device import Device, Test
from tests.engine.pfd.random_schemes import random_device, random_scheme
from tests.engine.pfd.reference import by_definition


@pytest.mark.parametrize("seed", range(40))
def test_random_schemes_agree_with_the_definition(seed):
    rng = random.Random(seed)
    scheme, horizon = random_scheme(rng, rng.choice([30, 100, 1e3, 1e6]), depth=1), rng.choice([20, 48, 61])
    mean, highest = by_definition(scheme, horizon)
    found = assess(Study(scheme, horizon))
    assert (found.pfd_avg, found.pfd_max) == approx((mean, highest), rel=1e-7, abs=0)
    assert pfd_avg(Study(scheme, horizon)) == approx(mean, rel=1e-7, abs=0)


@pytest.mark.parametrize("life", [Weibull(0.6, 90), Weibull(4, 60), Gamma(2.5, 20), Lognormal(50, 0.3)])
def test_hundreds_of_tests_agree_with_the_definition_though_old_cohorts_are_merged(life):
    device = Device(life, (Test(1, detection=0.8),), repair_time=2)
    assert pfd_avg(Study(device, 300)) == approx(by_definition(device, 300)[0], rel=1e-8)


@pytest.mark.parametrize("seed", range(16))
def test_the_long_run_is_what_a_long_horizon_settles_to(seed):
    rng = random.Random(seed)
    life = rng.choice([Exponential(1 / 30), Weibull(1.5, 20), Weibull(2, 25), Gamma(2, 4)])
    device = replace(random_device(rng, 30), life=life, beta=rng.choice([0, 0.4]))
    long_run, early, late = (assess(Study(device, horizon)) for horizon in (None, 24 * 90, 24 * 100))
    for figure in ("pfd_avg", "ineffective_rate", "finding_rate"):
        settled = (100 * getattr(late, figure) - 90 * getattr(early, figure)) / 10
        assert getattr(long_run, figure) == approx(settled, rel=1e-6), figure


@pytest.mark.parametrize("seed", range(20))
def test_a_spare_copy_never_hurts(seed):
    rng = random.Random(seed)

    def independent(device):
        return replace(device, beta=0, stagger=None, detected=device.detected and replace(device.detected, beta=0))

    scheme = map_devices(random_scheme(rng, 300, depth=1), independent)
    spared = map_devices(scheme, lambda device: replace(device, copies=device.copies + 1))
    assert pfd_avg(Study(spared, 100)) < pfd_avg(Study(scheme, 100))
