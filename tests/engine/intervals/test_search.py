"""The search beside closed forms and a plain dense scan."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import special

from app.engine.intervals.first_order import first_order_interval
from app.engine.intervals.question import Costs, Question
from app.engine.intervals.search import find_interval
from app.engine.lives.distributions import Exponential, Lognormal, Weibull
from app.engine.pfd.assessment import pfd_avg
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Demand, Study, Vote
from app.engine.scheme.device import Device, Test
from app.engine.scheme.schedules import DEFAULT_PERIODS
from app.engine.scheme.targets import Target
from tests.engine.pfd.random_schemes import random_device

UNKNOWN = Test(math.nan)
IN_DAYS = 24.0


def ask(scheme, pfd=None, horizon=None, costs=None):
    return Question(Study(scheme, horizon, Demand(0.01)), IN_DAYS, Target(pfd) if pfd else None, costs)


@pytest.mark.parametrize("pfd", [0.01, 0.1, 0.6, 0.999])
def test_one_device_has_lamberts_interval(pfd):
    """(1 − e⁻ˣ)/x = A gives x = 1/A + W(−e^(−1/A) / A)."""
    a = 1 / (1 - pfd)
    exposure = a + special.lambertw(-a * math.exp(-a)).real
    answer = find_interval(ask(Device(Exponential(0.002), (UNKNOWN,)), pfd))
    assert answer.interval == approx(exposure / 0.002, rel=2e-6)
    assert answer.interval < exposure / 0.002


@pytest.mark.parametrize("seed", range(25))
def test_interval_and_schedule_meet_the_target_and_no_longer_schedule_does(seed):
    rng = random.Random(seed)
    device, horizon = random_device(rng, 3000), rng.choice([None, 150])
    if seed % 4:
        device = replace(device, life=Exponential(1 / 2000))
    unknown = replace(device.tests[0], interval=math.nan, duration=rng.choice([0, 0.2]))
    question = ask(replace(device, tests=(unknown, *(device.tests[1:2] if horizon else ()))), horizon=horizon)

    def worst(interval):
        study = question.study_at(interval)
        return max(pfd_avg(study), pfd_avg(replace(study, horizon=horizon or 25 * 365)))

    reached_at = rng.uniform(5, 70)
    target = 1.001 * worst(reached_at)
    answer = find_interval(replace(question, target=Target(target)))

    if answer.status == "no_test_needed":
        assert worst(math.inf) < target
        return
    assert answer.interval > reached_at
    assert worst(answer.interval) < target < worst(answer.interval * 1.00001)
    periods = (period for period in reversed(DEFAULT_PERIODS) if worst(period.hours / 24) < target)
    assert (answer.schedule and answer.schedule.period) == next(periods, None)


def test_a_test_just_after_a_sharp_life_ends_beats_frequent_ones():
    question = ask(Device(Lognormal(100, 0.02), (UNKNOWN,)), 0.06)
    assert pfd_avg(question.study_at(70)) > 0.2
    assert find_interval(question).interval == approx(100 * math.exp(0.02**2 / 2) / 0.94, rel=3e-3)


def test_a_horizon_makes_islands_where_one_test_fewer_fits():
    question = ask(Device(Exponential(1e-4), (replace(UNKNOWN, duration=0.5),)), horizon=1000)
    at_eight_tests = pfd_avg(question.study_at(1000 / 9))
    target = at_eight_tests * 1.0001
    assert pfd_avg(question.study_at(110)) > target
    scan = [t for t in np.linspace(100, 200, 500) if pfd_avg(question.study_at(t)) < target]
    assert find_interval(replace(question, target=Target(target))).interval >= max([*scan, 1000 / 9])


def test_a_horizon_makes_no_islands_where_every_test_makes_the_scheme_new():
    pair = Device(Exponential(1e-3), (UNKNOWN,), 1, 2, beta=0.02)
    question = ask(Vote(2, (pair, Device(Exponential(1e-5), (UNKNOWN,)))), 0.01, horizon=1000)
    answer = find_interval(question)
    assert min(pfd_avg(question.study_at(t)) for t in answer.interval * np.geomspace(1 + 1e-6, 3, 50)) > 0.01
    assert len(answer.trials.tried) < 15


def test_downtime_sets_a_shortest_interval_where_the_first_order_quadratic_does():
    """d/T + λT/2 = p, for small d/T and λT."""
    answer = find_interval(ask(Device(Exponential(1e-8), (replace(UNKNOWN, duration=0.01),)), 2e-5))
    root = math.sqrt(4e-10 - 2e-10)
    assert (answer.shortest_interval, answer.interval) == approx(((2e-5 - root) / 1e-8, (2e-5 + root) / 1e-8), rel=1e-4)


def test_uncovered_failures_make_a_target_unachievable():
    device = Device(Exponential(1e-4), (replace(UNKNOWN, coverage=0.9),))
    floor = 1 + math.expm1(-0.01) / 0.01
    assert find_interval(ask(device, floor * 0.999, horizon=1000)).status == "unachievable"
    assert find_interval(ask(device, floor * 1.01, horizon=1000)).status == "ok"


class TestCosts:
    def test_the_cheapest_interval_is_lamberts(self):
        """c/T + R·PFDavg is least where 1 − (1 + x)e⁻ˣ = cλ/R."""
        answer = find_interval(ask(Device(Exponential(0.002), (UNKNOWN,)), costs=Costs(30, 0, 1e4)))
        exposure = -1 - special.lambertw(-(1 - 30 * 0.002 / 100) / math.e, -1).real
        assert answer.interval == approx(exposure / 0.002, rel=1e-6)
        assert answer.schedule.period.iso8601 == "P3W"

    def test_a_target_overrules_a_cheaper_interval(self):
        question = ask(Device(Exponential(0.002), (UNKNOWN,)), 0.005, costs=Costs(30, 0, 1e4))
        assert find_interval(question).interval == approx(find_interval(replace(question, costs=None)).interval)

    @pytest.mark.parametrize("horizon", [None, 400])
    def test_tests_that_cost_more_than_the_risk_are_not_needed(self, horizon):
        question = ask(Device(Exponential(0.002), (UNKNOWN,)), horizon=horizon, costs=Costs(1e5, 0, 1e4))
        assert find_interval(question).status == "no_test_needed"

    def test_over_a_horizon_the_cheapest_interval_divides_it(self):
        answer = find_interval(ask(Device(Exponential(0.002), (UNKNOWN,)), horizon=400, costs=Costs(30, 7, 1e4)))

        def cost(parts):
            x = 0.002 * 400 / parts
            return (parts - 1) * (30 - 7 * math.expm1(-x)) / 400 + 100 * (1 + math.expm1(-x) / x)

        best = min(range(1, 100), key=cost)
        assert (answer.interval, answer.trial.cost_rate) == approx((400 / best, cost(best)))


class TestFirstOrderRule:
    def test_a_voted_device_with_common_cause_in_series_with_a_valve(self):
        voted = Device(Exponential(1e-3), (UNKNOWN,), 2, 3, beta=0.1)
        interval = first_order_interval(ask(Vote(2, (voted, Device(Exponential(2e-5), (UNKNOWN,)))), 1e-3))
        assert (0.9e-3 * interval) ** 2 + (1e-4 + 2e-5) * interval / 2 == approx(1e-3)

    def test_the_economic_interval(self):
        question = ask(Device(Exponential(0.002), (UNKNOWN,)), costs=Costs(30, 0, 1e4))
        assert first_order_interval(question) == approx(math.sqrt(2 * 30 * 500 * 100 / 1e4))

    def test_there_is_none_for_an_ageing_life(self):
        assert first_order_interval(ask(Device(Weibull(2, 100), (UNKNOWN,)), 1e-3)) is None


def test_a_minimum_between_two_steps_of_equal_pfd_is_not_taken_for_a_floor():
    question = ask(Device(Exponential(4.1e-4), (Test(math.nan, detection=0.7, duration=0.1),)), horizon=100)
    answer = find_interval(replace(question, target=Target(pfd_avg(question.study_at(29)))))
    assert answer.interval == approx(29)


def test_a_search_that_never_leaves_the_plateau_of_certain_failure_is_refused():
    """Every interval that it can afford costs the same, which must not pass for "no test pays"."""
    study = Study(Device(Weibull(2, 30), (UNKNOWN,)), 8.843306679667851e37, Demand(1.930774815930932e94))
    with pytest.raises(LimitExceeded):
        find_interval(Question(study, IN_DAYS, costs=Costs(100, 500, 1e7)), budget=4)
