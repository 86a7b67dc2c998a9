import json
import math
from dataclasses import asdict, replace
from functools import reduce

import numpy as np
import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.pfd.assessment import pfd_avg
from app.engine.scheme.blocks import Demand, Study
from app.engine.scheme.device import Detected, Device, Test
from app.engine.scheme.time_units import HOURS
from app.engine.simulation.experiment import plan_relative_error, plan_trials
from tests.support.interval_coverage import STUDIES, YEARLY
from worker.kinds import comparison, simulation
from worker.simulation import simulate, simulate_to

SIL_4, PAIR = STUDIES["1oo3 at SIL 4"], STUDIES["staggered Weibull pair"]
NEVER_FAILS = Exponential(1e-30)


def codes(outcome):
    return [warning.code for warning in outcome.warnings]


def job_result(kind, experiment):
    """Chunks are run last first and pass through JSON, as they may on workers."""
    request = json.loads(json.dumps({"experiment": asdict(experiment), "time_unit": "year", "curve": True}))
    parts = [json.dumps(kind.run_chunk(request, index)) for index in reversed(range(experiment.chunks))]
    state = reduce(lambda state, part: kind.fold(request, state, json.loads(part)), reversed(parts), None)
    return kind.result(request, state)


@pytest.mark.parametrize(
    "run", [lambda seed: simulate(PAIR, 5000, seed), lambda seed: simulate_to(PAIR, 0.05, seed, max_trials=3000)]
)
def test_a_seed_fixes_every_bit_whatever_ran_before(run):
    first, other, again = run(7), run(8), run(7)
    assert again == first
    assert other.pfd_avg.estimate != first.pfd_avg.estimate


def test_the_order_in_which_chunks_run_changes_no_bit():
    experiment = plan_relative_error([PAIR], 1e-6, seed=5, max_trials=100_000)
    assert experiment.chunks > 2
    in_order = asdict(simulate_to(replace(PAIR, hours_per_unit=HOURS["year"]), 1e-6, seed=5, max_trials=100_000))
    result = job_result(simulation, experiment)
    assert {name: result[name] for name in in_order} == in_order


def test_chunks_hold_each_draw_once():
    for draws in 1, 39, 40, 41, 119, 120, 121, 1000, 12_345:
        experiment = replace(plan_trials([PAIR], draws, 0), first_chunk=40, full_chunk=300)
        sizes = [experiment.draws_in(index) for index in range(experiment.chunks)]
        assert sum(sizes) == draws
        assert 0 < min(sizes) <= max(sizes) <= 300


@pytest.mark.parametrize("trials", [1, 10, 5000])
def test_no_failure_seen_gives_the_binomial_upper_bound(trials):
    found = simulate(replace(SIL_4, demand=Demand(0.5)), trials, seed=1)
    assert (found.pfd_avg.estimate, found.pfd_avg.low) == (0, 0)
    assert (1 - found.pfd_avg.high) ** trials == approx(0.05)
    assert found.multiple_failures.high == approx(5 * found.pfd_avg.high)
    assert "no_failure_seen" in codes(found)


def test_downtime_from_tests_alone_is_not_taken_for_certain():
    found = simulate(Study(Device(NEVER_FAILS, (Test(1.0, duration=0.01),)), 10.5), 1000, seed=1)
    assert found.pfd_avg.estimate == approx(0.1 / 10.5)
    assert found.pfd_avg.high == approx(0.1 / 10.5 + 0.003, rel=0.01)
    assert found.ineffective_periods.mean_duration.estimate == approx(0.01)
    assert "no_failure_seen" in codes(found)


def test_many_brief_outages_do_not_hide_the_rare_long_ones():
    """A copy left disabled often meets the other's test, and very seldom its failure, which lasts far longer."""
    study = STUDIES["flawed tests"]
    exact, found = pfd_avg(study), [simulate(study, 20_000, seed) for seed in range(20)]
    assert sum(each.pfd_avg.estimate + 3 * each.pfd_avg.std_error < exact for each in found) >= 3
    assert all(each.pfd_avg.high > exact and "few_failures_seen" in codes(each) for each in found)


def test_a_cap_is_reported_only_when_it_stopped_the_run():
    capped, met = (simulate_to(SIL_4, error, seed=1, max_trials=4000) for error in (1e-5, 0.05))
    assert capped.relative_error > 1e-5
    assert "relative_error_not_reached" in codes(capped)
    assert met.relative_error <= 0.05
    assert "relative_error_not_reached" not in codes(met)


def test_histograms_and_the_curve_follow_their_closed_forms():
    trials, device = 200_000, Device(Exponential(0.5), YEARLY, detected=Detected(Exponential(0.3)))
    found, chance = simulate(Study(device, 4.0), trials, seed=1), 1 - math.exp(-0.5)

    def shares(name):
        return np.array(found.histograms[name].counts) / sum(found.histograms[name].counts)

    binomial = [math.comb(4, k) * chance**k * (1 - chance) ** (4 - k) for k in range(5)]
    assert shares("hidden_failures") == approx(binomial, abs=0.005)
    poisson = [math.exp(-1.2) * 1.2**k / math.factorial(k) for k in range(6)]
    assert shares("detected_failures")[:6] == approx(poisson, abs=0.005)
    lasting = np.minimum(found.histograms["ineffective_durations"].edges[1:], 1)
    assert shares("ineffective_durations").cumsum() == approx(np.expm1(0.5 * lasting) / math.expm1(0.5), abs=0.005)
    since_test = (np.array(found.share_defective.edges[:-1]) + 1 / 120) % 1
    assert found.share_defective.shares == approx(1 - np.exp(-0.5 * since_test), abs=0.005)


def test_tests_and_overhauls_that_find_nothing_cost_no_work():
    """A billion of them in each history could not be played one by one."""
    device = Device(Weibull(2.0, 1e4), (Test(1e-9), Test(1e-8, renews=True)))
    found = simulate(Study(device, 1.0), 1000, seed=1)
    assert found.devices_used.estimate == approx(1e8, abs=1)


def test_a_scheme_differs_from_itself_by_nothing():
    (difference,) = job_result(comparison, plan_trials([PAIR, PAIR], 5000, seed=1))["differences"]
    assert difference["pfd_avg"]["estimate"] == 0
    assert difference["pfd_avg"]["low"] <= 0 <= difference["pfd_avg"]["high"]


def test_intervals_on_a_small_difference_hold_and_are_narrowed_by_pairing():
    rates = (0.2, 0.21)
    studies = [Study(Device(Exponential(rate), YEARLY), 5.0) for rate in rates]
    first, second = (1 + math.expm1(-rate) / rate for rate in rates)
    results = [job_result(comparison, plan_trials(studies, 2000, seed)) for seed in range(200)]
    found = [result["differences"][0]["pfd_avg"] for result in results]
    assert 0.91 <= np.mean([each["low"] <= second - first <= each["high"] for each in found]) <= 0.99
    assert found[0]["std_error"] < 0.8 * results[0]["schemes"][0]["pfd_avg"]["std_error"]
