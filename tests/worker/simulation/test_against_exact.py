"""The simulation and the exact engine share no probability formula, so each checks the other."""

from functools import partial

import numpy as np
import pytest

from app.engine.pfd.assessment import assess
from tests.support.interval_coverage import STUDIES, coverage
from tests.support.random_schemes import random_study
from worker.simulation import simulate, simulate_to

# Some hundreds of figures are compared. Chance alone would put one this far out on under 1% of sets of seeds.
STD_ERRORS = 4.2


def agrees(found, exact):
    return abs(found.estimate - exact) <= STD_ERRORS * found.std_error + 1e-6 * exact


@pytest.mark.parametrize("seed", range(40))
def test_plain_histories_agree_on_a_random_scheme(seed):
    study = random_study(seed, exact=True)
    exact, found = assess(study), simulate(study, 20_000, seed)
    assert agrees(found.pfd_avg, exact.pfd_avg)
    assert agrees(found.ineffective_periods.rate, exact.ineffective_rate)
    assert agrees(found.findings, exact.finding_rate * study.horizon)


@pytest.mark.parametrize("seed", range(40, 70))
def test_the_rare_event_method_agrees_on_a_random_scheme_of_long_lives(seed):
    study = random_study(seed, exact=True, scale=300)
    exact, found = assess(study), simulate_to(study, 0.05, seed, max_trials=6000)
    assert agrees(found.pfd_avg, exact.pfd_avg)
    assert agrees(found.ineffective_periods.rate, exact.ineffective_rate)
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
