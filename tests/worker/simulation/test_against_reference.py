"""Options that have no exact method, against a simulation that plays every event just as the rules say."""

import math
from dataclasses import replace

import pytest

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from tests.support.random_schemes import random_study
from tests.support.reference_simulation import reference_means
from worker.simulation import simulate, simulate_to

STD_ERRORS = 4.2
HISTORIES = 1000

# Lives are short and age fast, so that a wrong rule of renewal would move the figures by many standard errors.
WORN = Device(Weibull(3.0, 1.5), (Test(0.5, coverage=0.5), Test(2.0)))
PAIR = replace(WORN, copies=2, beta=0.4, stagger=(0, 0.5))
BREAKS = Detected(Weibull(2.0, 1.0), repair_time=0.2, beta=0.4, renews_device=True)
OPTIONS = {
    "random repair time": Study(replace(PAIR, repair_time=Lognormal(0.3, 1.0)), 5.0),
    "a finding renews the copy": Study(replace(WORN, renews_on_finding=True, repair_time=0.25), 5.0),
    "a common finding renews every copy": Study(replace(PAIR, renews_on_finding=True, repair_time=0.25), 5.0),
    "a detected failure renews the copy": Study(replace(PAIR, detected=BREAKS), 5.0),
    "age replacement beside overhauls": Study(
        replace(PAIR, tests=(Test(2.0, renews=True),), replace_at_age=1.3, detected=BREAKS), 5.0
    ),
    "demands reveal failures in every device": Study(
        Vote(1, (PAIR, Device(Gamma(2.0, 0.3), repair_time=Exponential(8.0)))), 5.0, Demand(1.5, True)
    ),
}
STUDIES = OPTIONS | {f"random {seed}": random_study(seed, exact=False) for seed in range(24)}


@pytest.mark.parametrize("name", STUDIES)
def test_every_figure_agrees_with_the_reference(name):
    study = STUDIES[name]
    found, reference = simulate(study, 20_000, seed=1), reference_means(study, HISTORIES, seed=1)
    figures = vars(found) | {
        "downtime": found.pfd_avg.times(study.horizon),
        "periods": found.ineffective_periods.rate.times(study.horizon),
    }
    for figure, (mean, error) in reference.items():
        if ours := figures[figure]:
            allowed = STD_ERRORS * math.hypot(error, ours.std_error, 1 / HISTORIES)  # the last for what it never met
            assert abs(ours.estimate - mean) <= allowed, figure


@pytest.mark.parametrize("name", STUDIES)
def test_the_rare_event_method_agrees_with_plain_histories(name):
    plain, rare = simulate(STUDIES[name], 40_000, seed=2), simulate_to(STUDIES[name], 0.01, seed=3, max_trials=8000)
    for first, second in (plain.pfd_avg, rare.pfd_avg), (plain.ineffective_periods.rate, rare.ineffective_periods.rate):
        assert abs(first.estimate - second.estimate) <= STD_ERRORS * math.hypot(first.std_error, second.std_error)
