"""Deferrals and bypasses of random schemes, beside their rule worked from the definition of today's state."""

import random
from dataclasses import replace

import pytest
from pytest import approx

from app.engine.intervals.deferral_question import NamedTest
from app.engine.intervals.deferrals import judge_bypass, judge_deferral
from app.engine.lives.distributions import Exponential
from app.engine.scheme.blocks import Chance, Study, Vote
from app.engine.scheme.device import Device, Test
from app.engine.scheme.targets import Target
from tests.engine.pfd.reference_today import born, mean_by_definition, random_dated_device

ANY = Target(0.999)
SEEDS = 12


def random_question(seed):
    rng = random.Random(seed)
    device, other = (random_dated_device(rng, rng.choice([300, 1e4]), overdue=False) for _ in range(2))
    scheme = Vote(rng.choice([2, 3]), (replace(device, id="X"), other, Chance(1e-3)))
    return rng, NamedTest.find(Study(scheme), "X", rng.randrange(len(device.tests)))


def changed(named, **fields):
    scheme = named.study.scheme
    return replace(scheme, of=(replace(scheme.of[0], **fields), *scheme.of[1:]))


def share(scheme, start, end):
    return mean_by_definition(scheme, start, end) - mean_by_definition(scheme, start, end, never="X")


def as_planned(named):
    devices = named.study.scheme.of[:2]
    rarest = max([named.test, *(test for device in devices for test in device.tests)], key=lambda test: test.interval)
    start = max(-max(rarest.last_done), *(born(device, copy) for device in devices for copy in range(device.copies)))
    return mean_by_definition(named.study.scheme, start, start + rarest.interval)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_deferral_agrees_with_the_definition(seed):
    rng, named = random_question(seed)
    delay, last = rng.choice([0.5, 3, 19]), -max(named.test.last_done)
    due = last + named.test.interval
    tests = [replace(test, delay=delay * (index == named.index)) for index, test in enumerate(named.device.tests)]
    late = changed(named, tests=tuple(tests))
    rise = share(late, last, due + delay) - share(named.study.scheme, last, due)
    permit, planned = judge_deferral(named, ANY, delay), as_planned(named)
    expected = planned, min(1, planned + max(rise, 0)), mean_by_definition(late, due, due + delay)
    assert (permit.planned.pfd_avg, permit.changed.pfd_avg, permit.pfd_meanwhile) == approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(100, 100 + SEEDS))
def test_a_bypass_agrees_with_the_definition(seed):
    rng, named = random_question(seed)
    last, copies = -max(named.test.last_done), rng.randint(1, named.device.copies)
    due = last + named.test.interval
    duration = due * rng.choice([0.25, 1])
    bypassed = changed(named, bypassed_for=(duration,) * copies)
    rise = mean_by_definition(bypassed, last, due) - mean_by_definition(named.study.scheme, last, due)
    permit = judge_bypass(named, ANY, copies, duration)
    expected = min(1, as_planned(named) + rise), mean_by_definition(bypassed, 0, duration)
    assert (permit.changed.pfd_avg, permit.pfd_meanwhile) == approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(200, 200 + SEEDS))
@pytest.mark.parametrize("is_bypass", [False, True])
def test_all_up_to_the_longest_meets_the_target_and_a_little_more_does_not(seed, is_bypass):
    rng, named = random_question(seed)

    def judge(target, length):
        return judge_bypass(named, target, 1, length) if is_bypass else judge_deferral(named, target, length)

    far = judge(ANY, named.due if is_bypass else 3 * named.test.interval)
    planned, rise = far.planned.pfd_avg, far.changed.pfd_avg - far.planned.pfd_avg
    target = Target(planned * (1 + 1e-5) + rise * rng.uniform(0.1, 0.9))
    found = judge(target, None)
    assert judge(target, found.longest).meets_target
    assert judge(target, found.longest * rng.random()).meets_target
    if found.limited_by == "target":
        assert not judge(target, found.longest * 1.001).meets_target
    else:
        assert rise < 1e-3 * planned


def test_the_longest_ends_at_the_first_miss_though_the_target_is_met_again_later():
    """The partial test is down for a while, which lifts the mean past the target until more time dilutes it."""
    tests = (Test(100, last_done=(50,)), Test(300, coverage=0.5, duration=2, last_done=(240,)))
    named = NamedTest.find(Study(Device(Exponential(1e-9), tests, id="X")), "X", None)
    target = Target(2 / 300 + 0.01)
    assert judge_deferral(named, target, None).longest == approx(10 + 1.1 / 0.99, rel=1e-5)
    later = judge_deferral(named, target, 150)
    assert later.meets_target
    assert "past_longest" in [warning.code for warning in later.warnings]
