"""The search's budget, and its handling of tests that meet."""

import itertools
import time

from pytest import approx

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.numerics.budget import Budget
from app.engine.pfd.assessment import pfd_avg
from app.engine.pfd.model import Model
from app.engine.scheme.blocks import Study, Vote
from app.engine.scheme.device import Device, Test
from app.engine.staggers.answer import find_stagger
from app.engine.staggers.layout import Layout
from app.engine.staggers.search import best_vector
from app.engine.staggers.stoppages import PhasedStudy
from app.engine.staggers.trials import Trials


def pair(rate, *tests, **more):
    return Device(Exponential(rate), tests, copies=2, beta=0.0, **more)


def test_a_spent_budget_still_gives_the_even_stagger_and_says_so():
    study = Study(Vote(3, tuple(pair(rate * 1e-9, Test(1.0)) for rate in (1, 2, 3))))
    trials = Trials(Layout(study), Budget(0.001))
    assert trials.at(best_vector(trials)) / 1e-18 == approx(14 * 5 / 24)
    assert trials.cut_short
    assert trials.budget.spent < 0.02


def test_a_slow_machine_finds_the_same_phases(monkeypatch):
    study = Study(Vote(1, (Device(Exponential(0.1), (Test(1.0),)), Device(Weibull(3, 4), (Test(1.0, renews=True),)))))
    usual = find_stagger(study)
    hours = itertools.count(step=3600.0)
    with monkeypatch.context() as patch:
        for clock in ("thread_time", "process_time", "perf_counter", "monotonic"):
            patch.setattr(time, clock, hours.__next__)
        slow = find_stagger(study)
    assert slow == usual


def test_panels_that_must_be_halved_are_charged_for():
    def unforeseen_work(scale):
        study = Study(Device(Weibull(20, scale), (Test(1.0, renews=True),), copies=2))
        trials = Trials(Layout(study), Budget(1))
        trials.at(trials.layout.together())
        return trials.budget.spent - Model(study).work

    sharp_rise_within_the_interval, long_after_it = unforeseen_work(0.5), unforeseen_work(1e12)
    assert sharp_rise_within_the_interval > 1.2 * long_after_it


def test_a_device_in_series_shares_a_stoppage_with_the_staggered_pair():
    found = find_stagger(Study(Vote(2, (pair(0.3, Test(1.0)), Device(Exponential(0.1), (Test(1.0, phase=0.2),))))))
    assert found.best.stoppage_rate == 2
    assert found.best.pfd_avg < found.pfd_avg_given < 1.1 * found.together.pfd_avg


def test_normal_phases_are_the_same_scheme():
    partial, full = Test(0.25, phase=0.3, coverage=0.5), Test(3.0, phase=0.7)
    study = Study(Vote(1, (pair(0.1, partial, full, stagger=(0.9, 0.15)), Device(Exponential(0.2), (Test(2.0),)))))
    layout = Layout(study)
    normal = layout.study_at(layout.normalised(layout.given()))
    assert (normal.scheme.of[0].tests[1].phase, normal.scheme.of[0].stagger[0]) == (0, 0)
    assert pfd_avg(normal) == approx(pfd_avg(study), rel=1e-9)


def test_tests_that_start_together_are_one_stoppage():
    device = pair(0.1, Test(1 / 12, coverage=0.5), Test(1.0), stagger=(0.0, 0.5))
    assert PhasedStudy.of(Study(device)).stoppage_rate == approx(24)
    assert PhasedStudy.of(Study(device, horizon=2.0)).stoppage_rate == approx(47 / 2)
