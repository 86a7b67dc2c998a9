"""Options that have no exact method, against a simulation that plays every event just as the rules say."""

import math
from dataclasses import replace

import pytest

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from tests.support.random_schemes import in_service, random_study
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

# Each of these has a past that is played, and drawn again until its tests pass.
USED = replace(
    WORN, tests=(Test(0.5, coverage=0.5, last_done=(0.3,)), Test(2.0, detection=0.6, last_done=(0.7,))), age=1.2
)
STUDIES |= {
    "in service, and renewed by detected failures": Study(replace(USED, detected=BREAKS), 1.0),
    "in service, and tested by demands": Study(Vote(1, (USED, replace(USED, repair_time=0.2))), 1.0, Demand(1.5, True)),
}
STUDIES |= {f"in service {seed}": in_service(random_study(seed, exact=False), seed, oldest=1.5) for seed in range(4)}
STUDIES = {name: replace(study, hours_per_unit=1.0) for name, study in STUDIES.items()}


@pytest.mark.parametrize("name", STUDIES)
def test_every_figure_agrees_with_the_reference(name):
    study = STUDIES[name]
    found, reference = simulate(study, 20_000, seed=1), reference_means(study, HISTORIES, seed=1)
    figures = vars(found) | {
        "downtime": found.pfd_avg.times(study.horizon),
        "periods": found.ineffective_periods.rate.times(study.horizon),
        "losses": found.pfh.times(study.horizon * (1 - found.pfd_avg.estimate)),
    }
    for figure, (mean, error) in reference.items():
        if ours := figures[figure]:
            allowed = STD_ERRORS * math.hypot(error, ours.std_error, 1 / HISTORIES)  # the last for what it never met
            assert abs(ours.estimate - mean) <= allowed, figure


@pytest.mark.parametrize("name", STUDIES)
def test_the_rare_event_method_agrees_with_plain_histories(name):
    plain, rare = simulate(STUDIES[name], 40_000, seed=2), simulate_to(STUDIES[name], 0.01, seed=3, max_trials=8000)
    assert_alike(plain, rare)


def test_a_common_failure_during_an_outage_begins_no_period():
    """A batch's count is then negative, and the mean is right only if it stays so."""
    pair = Device(Weibull(2.0, 2.0), (Test(1.0, duration=0.4),), copies=2, beta=1.0, renews_on_finding=True)
    study = Study(pair, 2.0, hours_per_unit=1.0)
    assert_alike(simulate(study, 40_000, seed=2), simulate_to(study, 0.001, seed=3, max_trials=80_000))


def assert_alike(*results):
    figures = [(each.pfd_avg, each.pfh, each.ineffective_periods.rate) for each in results]
    for first, second in zip(*figures, strict=True):
        assert abs(first.estimate - second.estimate) <= STD_ERRORS * math.hypot(first.std_error, second.std_error)
