import itertools
import math

import numpy as np
import pytest
from pytest import approx

from app.engine.intervals.batch import find_intervals
from app.engine.pfd.assessment import pfd_avg as general_pfd_avg
from app.engine.pfd.fleet import plan_budget
from app.engine.pfd.fleets import floor_pfd_avg, pfd_avg
from app.engine.refusals import LimitExceeded
from tests.support.fleets import fleet_of, plenty, random_fleet

pytestmark = pytest.mark.filterwarnings("error")

ALLOWED = np.array([24.0, 168, 730, 2190, 4380, 8760, 17520])


def by_the_general_engine(fleet, row, interval):
    return general_pfd_avg(fleet.study(row, float(interval)))


def test_one_copy_follows_its_closed_form_from_tiny_to_saturated():
    hazards = np.array([1e-30, 1e-9, 0.01, 1, 30, 1e4])
    expected = [x / 2 - x**2 / 6 if x < 1e-6 else 1 + math.expm1(-x) / x for x in hazards]
    assert pfd_avg(fleet_of(*[{"rate": 1.0}] * 6), hazards, plenty()) == approx(expected, rel=1e-10, abs=0)


def test_a_tiny_pfd_keeps_its_digits():
    fleet = fleet_of({"rate": 1e-12, "copies": 3}, {"rate": 1e-12, "needed": 2, "copies": 3})
    assert pfd_avg(fleet, np.ones(2), plenty()) == approx([1e-36 / 4, 1e-24], rel=1e-10, abs=0)


def test_the_mean_pfd_is_that_of_the_general_engine():
    draw = np.random.default_rng(3)
    fleet = random_fleet(draw, 200)
    intervals = 10 ** draw.uniform(2, 5, len(fleet))
    assert (fleet.has_transient & (fleet.repair_time > intervals)).any()
    expected = [by_the_general_engine(fleet, row, interval) for row, interval in enumerate(intervals)]
    assert pfd_avg(fleet, intervals, plenty()) == approx(expected, rel=1e-8, abs=0)


def test_no_interval_goes_below_the_floor():
    fleet = random_fleet(np.random.default_rng(4), 300)
    floor = floor_pfd_avg(fleet, plenty())
    for share in (1 / 30, 0.7, 5):
        assert (floor <= pfd_avg(fleet, np.maximum(fleet.repair_time * share, 1e-3), plenty()) * (1 + 1e-9)).all()


def test_each_interval_meets_its_target_and_no_longer_one_does():
    draw = np.random.default_rng(5)
    fleet = random_fleet(draw, 300)
    required = pfd_avg(fleet, np.minimum(10 ** draw.uniform(2, 5, 300), fleet.horizon * 0.7), plenty()) * 0.999
    found = find_intervals(fleet, required, ALLOWED, plenty())
    rows = np.flatnonzero(np.isfinite(found.longest))
    assert len(rows) > 270
    fleet, required, longest = fleet[rows], required[rows], found.longest[rows]
    assert (pfd_avg(fleet, longest, plenty()) < required).all()
    for factor in 1 + np.geomspace(1e-3, 1, 16):
        assert (pfd_avg(fleet, longest * factor, plenty()) > required * (1 - 1e-8)).all()


def test_a_later_dip_is_found_and_a_schedule_on_a_peak_is_passed_over():
    fleet = fleet_of({"rate": 2e-6, "copies": 3, "coverage": 0.5, "horizon": 87_600.0})
    peak, dip = (by_the_general_engine(fleet, 0, interval) for interval in (17_520, 18_300))
    assert dip < peak
    found = find_intervals(fleet, np.array([(dip + peak) / 2]), ALLOWED, plenty())
    assert found.longest[0] > 18_300
    assert ALLOWED[found.schedule[0]] == 8760


def test_extreme_figures_give_probabilities_and_intervals_that_meet_their_targets():
    extremes = (1e-100, 1e-5, 1e100)
    devices = [
        {"rate": rate, "needed": needed, "copies": copies, "beta": beta, "coverage": coverage}
        | {"repair_time": repair, "horizon": horizon}
        for rate, (needed, copies), beta, coverage, repair, horizon in itertools.product(
            extremes, [(1, 1), (2, 4)], (0, 1e-100, 1.0), (0, 1e-100, 0.9, 1), (0, *extremes), (*extremes, math.inf)
        )
        if (coverage == 1 if math.isinf(horizon) else rate * repair <= 0.5)
    ]
    fleet = fleet_of(*devices)
    for required in (1e-200, 1e-3, 1 - 1e-12):
        found = find_intervals(fleet, np.full(len(fleet), required), ALLOWED, plenty())
        rows = np.isfinite(found.longest)
        assert rows.any()
        assert ((found.floor >= 0) & (found.floor <= 1)).all()
        assert (pfd_avg(fleet[rows], found.longest[rows], plenty()) < required).all()


def test_work_past_the_limit_is_refused():
    with pytest.raises(LimitExceeded):
        find_intervals(fleet_of({"rate": 1e-5}), np.array([0.01]), ALLOWED, plan_budget(1e-6))
