"""The simulation and the exact engine share no probability formula, so each checks the other."""

from functools import partial

import numpy as np
import pytest

from app.engine.pfd.assessment import assess
from tests.support.interval_coverage import STUDIES, coverage
from tests.support.random_schemes import in_service, random_study, shared_study
from worker.simulation import simulate, simulate_to

# Some hundreds of figures are compared. Chance alone would put one this far out on under 1% of sets of seeds.
STD_ERRORS = 4.2


def agrees(found, exact, rounding=0.0):
    return abs(found.estimate - exact) <= STD_ERRORS * found.std_error + 1e-6 * exact + rounding


def assert_agreement(found, exact):
    assert agrees(found.pfd_avg, exact.pfd_avg)
    assert agrees(found.ineffective_periods.rate, exact.ineffective_rate)
    assert found.pfh is None if exact.pfh is None else agrees(found.pfh, exact.pfh, rounding=1e-15 * exact.pfd_avg)


def drawn(kind, seed, scale=1.0):
    study = shared_study(seed, scale=scale) if "shared" in kind else random_study(seed, exact=True, scale=scale)
    return in_service(study, seed) if "in service" in kind else study


def cases(seeds):
    return [(kind, seed) for kind, listed in seeds.items() for seed in listed]


# In service, 78 has a common repair that outlasts an overhaul, and 130 a copy tested today beside one due today.
PLAIN = {
    "new": range(40),
    "in service": [*range(14), 78, 130],
    "shared": range(10),
    "shared, in service": range(10, 16),
}
RARE = {"new": range(40, 70), "in service": range(20, 30), "shared": range(30, 38), "shared, in service": range(40, 44)}


@pytest.mark.parametrize(("kind", "seed"), cases(PLAIN))
def test_plain_histories_agree_on_a_random_scheme(kind, seed):
    study = drawn(kind, seed)
    exact, found = assess(study), simulate(study, 20_000, seed)
    assert_agreement(found, exact)
    assert agrees(found.findings, exact.finding_rate * study.horizon)


@pytest.mark.parametrize(("kind", "seed"), cases(RARE))
def test_the_rare_event_method_agrees_on_a_random_scheme_of_long_lives(kind, seed):
    study = drawn(kind, seed, scale=300)
    exact, found = assess(study), simulate_to(study, 0.05, seed, max_trials=6000)
    assert_agreement(found, exact)
    assert found.pfd_avg.std_error < 0.1 * exact.pfd_avg


@pytest.mark.parametrize("name", STUDIES)
def test_the_rare_event_method_reaches_one_percent(name):
    found = simulate_to(STUDIES[name], 0.01, seed=1, max_trials=250_000)
    assert found.relative_error <= 0.01
    assert agrees(found.pfd_avg, assess(STUDIES[name]).pfd_avg)


def test_intervals_of_the_rare_event_method_hold_95_times_in_100():
    """A short form of `python -m bench.coverage`. Over 350 runs, a true 95% has a standard error of 1.2%."""
    held = [
        coverage(study, partial(simulate_to, study, 0.05, max_trials=2560), seeds=50)[1] for study in STUDIES.values()
    ]
    assert min(held) >= 0.84
    assert 0.92 <= np.mean(held) <= 0.99


@pytest.mark.parametrize(("name", "trials"), [("staggered Weibull pair", 1000), ("revealing demands", 20_000)])
def test_intervals_of_plain_histories_hold_with_many_failures_or_about_two(name, trials):
    too_low, held, _ = coverage(STUDIES[name], partial(simulate, STUDIES[name], trials), seeds=300)
    assert 0.92 <= held <= 0.995
    assert too_low <= 0.05
