"""Devices in service, against closed forms."""

import math
from dataclasses import replace

import pytest
from scipy.integrate import quad

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Demand, Study
from app.engine.scheme.device import Detected, Device, Test
from app.engine.simulation.experiment import plan_trials
from tests.worker.simulation.test_sharing import codes, either_method, holds
from worker.simulation import simulate, simulate_to

SEEN = (Test(1.0, last_done=(0.4,)),)


@either_method
def test_an_old_device_is_known_to_have_worked_at_its_last_test(run):
    found = run(Study(Device(Weibull(3.0, 10.0), SEEN, age=15.0), 0.5))
    down, _ = quad(lambda time: -math.expm1(1.46**3 - (1.5 + time / 10) ** 3), 0, 0.5)
    assert holds(found.pfd_avg, down / 0.5)


@either_method
def test_a_pass_of_a_test_that_can_miss_leaves_a_doubt(run):
    """By Bayes' rule, after the one test that it has had."""
    found = run(Study(Device(Exponential(0.5), (Test(2.0, detection=0.6, last_done=(0.0,)),), age=1.5), 1.0))
    works = math.exp(-0.75) / (math.exp(-0.75) + 0.4 * -math.expm1(-0.75))
    assert holds(found.pfd_avg, 1 - works * -math.expm1(-0.5) / 0.5)


@pytest.mark.parametrize(
    ("tests", "renews", "demand"),
    [
        (SEEN, False, None),
        (SEEN, True, None),
        (SEEN, False, Demand(0.5, True)),
        ((Test(1.0, detection=0.8),), False, None),
    ],
)
def test_a_past_that_cannot_matter_costs_nothing(tests, renews, demand):
    """A million times the age gives the same plan of work, and the same histories."""
    device = Device(Exponential(0.2), tests, detected=Detected(Exponential(0.5), 0.05, renews_device=renews))
    old, ancient = (Study(replace(device, age=age), 2.0, demand) for age in (1e3, 1e9))
    assert plan_trials([old], 10**7, seed=1).chunks == plan_trials([ancient], 10**7, seed=1).chunks
    assert simulate(old, 2000, seed=1).pfd_avg == simulate(ancient, 2000, seed=1).pfd_avg


def test_a_past_that_must_be_drawn_until_it_passes_is_left_to_plain_histories():
    found = simulate_to(Study(Device(Weibull(2.0, 5.0), SEEN, age=3.0), 1.0, Demand(1.0, True)), 0.05, seed=1)
    assert "plain_histories_used" in codes(found)
    assert found.relative_error <= 0.05


def test_a_past_that_would_hardly_ever_pass_is_refused_before_it_is_run():
    with pytest.raises(LimitExceeded, match="pass all their tests"):
        plan_trials([Study(Device(Weibull(2.0, 1.0), SEEN, age=30.0), 1.0, Demand(0.1, True))], 10, seed=1)
