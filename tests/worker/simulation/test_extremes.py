"""Numbers at the ends of their ranges, and schemes that are too much work."""

import json
import math
import random
from dataclasses import asdict, replace

import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.refusals import LimitExceeded, Refusal
from app.engine.scheme.blocks import Chance, Demand, Ref, Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from app.engine.simulation.experiment import plan_relative_error, plan_trials
from app.schemas.common.quantities import LARGEST, SMALLEST
from worker.simulation import simulate, simulate_to

YEARLY = (Test(1.0),)


def extreme_study(seed):
    rng = random.Random(seed)
    unit = rng.choice([1.0, 1.0, 10 * SMALLEST, LARGEST / 20])

    def time():
        return rng.choice([SMALLEST, 1e-9, 1e9, LARGEST]) if rng.random() < 0.1 else unit * rng.uniform(0.3, 3)

    def chance():
        return rng.choice([0.0, 1e-300, 1e-17, 0.5, 1 - 1e-16, 1.0])

    def life():
        shape = rng.choice([0.05, 0.5, 2.0, 20.0])
        return rng.choice(
            [Exponential(1 / time()), Weibull(shape, time()), Gamma(shape, time()), Lognormal(time(), 1 / shape)]
        )

    device = Device(
        life(),
        (Test(time(), chance(), chance(), chance(), left_disabled=chance()), Test(time(), renews=rng.random() < 0.5)),
        copies=rng.choice([1, 3]),
        beta=chance(),
        repair_time=rng.choice([0.0, time(), life()]),
        detected=rng.choice([None, Detected(life(), time(), chance(), rng.random() < 0.5)]),
        renews_on_finding=rng.random() < 0.5,
        replace_at_age=rng.choice([None, time()]),
    )
    study = Study(device, 5 * time(), Demand(1 / time(), rng.random() < 0.3), hours_per_unit=1.0)
    if rng.random() < 0.4:
        dated = [replace(test, phase=0.0, last_done=(time(),) * device.copies) for test in device.tests]
        device = replace(device, tests=tuple(dated), age=time())
    if rng.random() < 0.3:
        loops = (Vote(2, (Ref("shared"), Chance(chance()))), Vote(2, (Ref("shared"), Device(life()))))
        return replace(study, scheme=Vote(1, loops, define=(replace(device, id="shared"),)))
    return replace(study, scheme=device)


@pytest.mark.filterwarnings("error")
def test_extreme_numbers_give_finite_ordered_figures_or_a_refusal():
    answered = 0
    for seed in range(200):
        study = extreme_study(seed)
        try:
            found = simulate(study, 20, seed) if seed % 2 else simulate_to(study, 0.1, seed, max_trials=80)
        except Refusal:
            continue
        json.dumps(asdict(found), allow_nan=False)
        assert 0 <= found.pfd_avg.low <= found.pfd_avg.estimate <= found.pfd_avg.high <= 1, seed
        answered += 1
    assert answered > 60


@pytest.mark.parametrize("unit", [2.0**-320, 2.0**320])
def test_the_unit_of_time_changes_nothing(unit):
    def pfd(unit):
        device = Device(Weibull(2.0, 3 * unit), (Test(unit, duration=unit / 16),), copies=2, repair_time=unit / 4)
        return simulate(Study(device, 8 * unit), 2000, seed=1).pfd_avg.estimate

    assert pfd(unit) == approx(pfd(1.0), rel=1e-12)


@pytest.mark.parametrize("rate", [1e-10, 1e-30, 1e-90])
def test_the_rare_event_method_has_no_floor(rate):
    found = simulate_to(Study(Device(Exponential(rate), YEARLY, copies=3), 10.0), 0.01, seed=1)
    assert found.pfd_avg.estimate == approx(rate**3 / 4, rel=0.02, abs=0)


def test_a_steep_common_cause_that_staggered_overhauls_keep_young_is_not_missed():
    """It is renewed every quarter, so it averages β (T / 4η)ᵏ / (k + 1). The copies' own add next to nothing."""
    device = Device(Weibull(12.0, 2.0), (Test(1.0, renews=True),), copies=4, beta=0.1, stagger=(0, 0.25, 0.5, 0.75))
    found = simulate_to(Study(device, 5.0), 0.01, seed=1, max_trials=40_000)
    assert found.pfd_avg.estimate == approx(0.1 / 8**12 / 13, rel=0.03, abs=0)


def test_a_device_that_fails_at_once_is_always_down():
    found = simulate(Study(Device(Exponential(LARGEST), YEARLY), 10.0), 100, seed=1)
    assert found.pfd_avg.estimate == approx(1)
    assert found.hidden_failures.estimate == 10


@pytest.mark.parametrize(
    ("scheme", "horizon", "things"),
    [
        (Device(Exponential(1.0), YEARLY), 1e7, "events in a history"),
        (Device(Exponential(1e-9), (Test(1.0, duration=0.1),)), 2e6, "tests with a duration"),
        (Vote(1, (Device(Exponential(1e-3), YEARLY, copies=100),) * 300), 1.0, "over all copies"),
    ],
)
def test_a_history_that_is_too_long_is_refused_with_its_cause(scheme, horizon, things):
    with pytest.raises(LimitExceeded, match=things):
        plan_trials([Study(scheme, horizon)], 1, seed=1)


def test_the_trials_that_a_refusal_suggests_are_accepted():
    studies = [Study(Device(Exponential(1.0), YEARLY), 1000.0)]
    with pytest.raises(LimitExceeded) as refusal:
        plan_trials(studies, 10**15, seed=1)
    most = int(refusal.value.detail.split("at most ")[1].split()[0].replace(",", ""))
    assert plan_trials(studies, most, seed=1).draws == most
    with pytest.raises(LimitExceeded):
        plan_trials(studies, math.ceil(1.11 * most), seed=1)


def test_a_vote_too_wide_for_the_rare_event_method_is_sent_to_plain_trials():
    studies = [Study(Vote(200, tuple(Device(Exponential(5 + n / 100), (Test(0.1),)) for n in range(400))), 10.0)]
    with pytest.raises(LimitExceeded, match="Give trials instead"):
        plan_relative_error(studies, 0.01, seed=1)
    assert plan_trials(studies, 1000, seed=1).draws == 1000
