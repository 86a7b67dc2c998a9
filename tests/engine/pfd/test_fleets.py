import math
from dataclasses import dataclass, fields, replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

from app.engine.intervals.batch import find_intervals
from app.engine.pfd import batch, batch_ageing
from app.engine.pfd.assessment import assess
from app.engine.pfd.fleet import Fleet, UnlikeVotes, plan_budget
from app.engine.pfd.fleets import floor_pfd_avg, pfd_avg, pfh
from tests.support.fleets import aged, fleet_of, plenty, random_fleet, unlike_votes
from tests.support.plans import single_interval

pytestmark = pytest.mark.filterwarnings("error")

ALLOWED = np.array([24.0, 168, 730, 2190, 4380, 8760, 17520])
DEVICE = {"rate": 2e-6, "needed": 2, "copies": 3, "beta": 0.1, "coverage": 0.9, "repair_time": 24.0, "horizon": 9e4}
DEVICE |= {"detected_rate": 1e-5, "shape": 1.0, "age": 0.0}


def assert_as_the_general_engine(fleet, intervals, rel):
    assessed = [assess(fleet.study(row, interval)) for row, interval in enumerate(intervals.tolist())]
    assert pfd_avg(fleet, intervals, plenty()) == approx([each.pfd_avg for each in assessed], rel=rel, abs=0)
    works = [row for row, each in enumerate(assessed) if each.pfd_avg < 0.999]
    expected = [assessed[row].failure_rate for row in works]
    assert pfh(fleet, intervals, plenty())[works] == approx(expected, rel=100 * rel, abs=0)


def test_the_pfd_and_pfh_of_constant_rates_are_those_of_the_general_engine():
    draw = np.random.default_rng(11)
    fleet = random_fleet(draw, 60)
    assert batch.fits(fleet).all()
    assert_as_the_general_engine(fleet, 10 ** draw.uniform(2, 5, 60), rel=1e-8)


def test_the_pfd_and_pfh_of_ageing_devices_are_those_of_the_general_engine():
    draw = np.random.default_rng(12)
    fleet = aged(draw, random_fleet(draw, 50))
    fleet = replace(fleet, detected_rate=fleet.detected_rate * (fleet.age > 20 * fleet.repair_time))
    assert batch_ageing.fits(fleet).all()
    assert_as_the_general_engine(fleet, 10 ** draw.uniform(2, 5, 50), rel=1e-7)


@pytest.mark.parametrize("copies", [2, 3, 5])
def test_unlike_channels_give_what_a_vote_with_beta_gives(copies):
    draw = np.random.default_rng(copies)
    fleet, unlike = random_fleet(draw, 10), ("rate", "detected_rate", "repair_time")
    overhauled = replace(fleet, horizon=np.minimum(fleet.horizon, 9e4))
    for votes in (
        unlike_votes(draw, fleet, copies, *unlike),
        unlike_votes(draw, overhauled, copies, *unlike, "coverage"),
    ):
        assert batch.fits(votes).all()
        assert_as_the_general_engine(votes, 10 ** draw.uniform(2.3, 5, 10), rel=1e-8)


def test_channels_of_unlike_age_and_coverage_give_what_a_vote_with_beta_gives():
    draw = np.random.default_rng(13)
    fleet = replace(aged(draw, random_fleet(draw, 12)), detected_rate=np.zeros(12))
    assert_as_the_general_engine(unlike_votes(draw, fleet, 3, "age", "coverage"), 10 ** draw.uniform(2.5, 5, 12), 1e-7)


def test_like_channels_give_what_the_voted_device_gives():
    fleet, interval = fleet_of(DEVICE, DEVICE | {"shape": 2.5, "age": 1e5}), np.full(2, 8760.0)
    votes = UnlikeVotes.of([fleet] * 3)
    assert pfd_avg(votes, interval, plenty()) == approx(pfd_avg(fleet, interval, plenty()), rel=1e-9)
    assert pfh(votes, interval, plenty()) == approx(pfh(fleet, interval, plenty()), rel=1e-9)


def test_a_single_copy_fails_at_its_two_rates_for_each_hour_that_it_works():
    single = DEVICE | {"needed": 1, "copies": 1}
    assert pfh(fleet_of(single), np.array([8760.0]), plenty()) == approx([1.2e-5], rel=1e-9)
    often_in_repair = fleet_of(single | {"detected_rate": 5e-3})
    assert not batch.fits(often_in_repair).any()
    assert pfh(often_in_repair, np.array([8760.0]), plenty()) == approx([5.002e-3], rel=1e-8)


@pytest.mark.parametrize(
    ("shape", "age", "interval"),
    [(3, 2e5, 4e3), (3, 0, 9e4), (0.3, 0, 1e3), (0.7, 5, 1e5), (25, 2.4e5, 1e6), (25, 0, 3e5), (4, 3e6, 1e4)],
)
def test_an_ageing_pair_follows_the_integral_of_its_definition(shape, age, interval):
    mtbf, beta, coverage, repair_time = 262_800, 0.1, 0.9 if age < 1e6 else 1, 48 if shape == 3 else 0
    scale = mtbf / math.gamma(1 + 1 / shape)

    def down(time):
        hazard = ((age + time) / scale) ** shape - coverage * (age / scale) ** shape
        common, own = -math.expm1(-beta * hazard), -math.expm1((beta - 1) * hazard)
        return common + (1 - common) * own**2

    breaks = repair_time + interval * np.geomspace(1e-9, 1, 60)[:-1]
    total, _ = integrate.quad(
        down, repair_time, repair_time + interval, points=breaks, epsabs=0, epsrel=1e-11, limit=200
    )
    device = {"rate": 1 / mtbf, "copies": 2, "beta": beta, "coverage": coverage, "repair_time": repair_time}
    fleet = fleet_of(device | {"shape": shape, "age": age})
    assert pfd_avg(fleet, np.array([interval]), plenty()) == approx([total / interval], rel=1e-9, abs=0)


def test_a_shape_next_to_one_gives_about_the_constant_rate_even_with_a_long_repair():
    device = DEVICE | {"coverage": 1.0, "horizon": math.inf, "repair_time": 500.0}
    constant, ageing = pfd_avg(fleet_of(device, device | {"shape": 1 + 1e-9, "age": 1e5}), np.full(2, 2e3), plenty())
    assert constant <= ageing <= constant * 1.005


@pytest.mark.parametrize("name", [field.name for field in fields(Fleet)])
def test_every_field_changes_the_pfd(name):
    ageing = DEVICE | {"shape": 2.0, "age": 1e5}
    for device in {"age": [ageing], "horizon": [DEVICE]}.get(name, [DEVICE, ageing]):
        changed = device[name] + 1 if name in ("needed", "copies") else device[name] * 1.05
        before, after = pfd_avg(fleet_of(device, device | {name: changed}), np.full(2, 8760.0), plenty())
        assert after != approx(before, rel=1e-4)


def test_a_field_that_the_batch_forms_do_not_know_takes_a_device_off_them():
    @dataclass(frozen=True)
    class Wider(Fleet):
        detection: object = None

    fleet = Wider(**vars(fleet_of(DEVICE, DEVICE | {"shape": 2.0})), detection=np.full(2, 0.9))
    assert not batch.fits(fleet).any()
    assert not batch_ageing.fits(fleet).any()


def test_the_general_engine_finds_the_interval_of_devices_that_no_batch_form_fits():
    slow_repairs = fleet_of({"rate": 1e-3, "repair_time": 700.0, "horizon": 2e4}, DEVICE | {"detected_rate": 5e-3})
    votes = UnlikeVotes.of([fleet_of(DEVICE, DEVICE), *[fleet_of(*[DEVICE | {"rate": 1e-8}] * 2)] * 2])
    for fleet in (slow_repairs, votes):
        assert not batch.fits(fleet).any()
        required = np.array([assess(fleet.study(row, 3000.0)).pfd_avg for row in range(2)])
        assert (floor_pfd_avg(fleet, plenty()) < required).all()
        found = find_intervals(fleet, required, ALLOWED, plenty())
        assert found.longest == approx([3000, 3000], rel=0.1)
        assert all(assess(fleet.study(row, found.longest[row])).pfd_avg < required[row] for row in range(2))


def test_a_device_that_is_too_much_for_the_general_engine_is_refused_and_not_called_unachievable():
    fleet = fleet_of({"rate": 1.0, "repair_time": 1.0, "horizon": 1e8}, {"rate": 1e-5})
    assert find_intervals(fleet, np.array([0.6, 0.01]), ALLOWED, plenty()).is_refused.tolist() == [True, False]


def test_devices_that_use_up_the_general_engines_work_leave_the_others_their_answers():
    fleet = fleet_of(*[{"rate": 1e-3, "repair_time": 700.0, "horizon": 2e5}] * 200, {"rate": 1e-5})
    found = find_intervals(fleet, np.full(201, 0.6), ALLOWED, plan_budget(0.4))
    assert found.is_refused.tolist() == [True] * 200 + [False]
    assert found.longest[-1] == approx(single_interval(1e-5, 0.6))


def test_the_interval_of_an_ageing_device_just_meets_its_target():
    draw = np.random.default_rng(15)
    fleet = aged(draw, random_fleet(draw, 300))
    fleet = replace(fleet, age=fleet.age / 3)
    intervals = 10 ** draw.uniform(3, 5, 300)
    required = pfd_avg(fleet, intervals, plenty())
    assert (floor_pfd_avg(fleet, plenty()) < required).all()
    found = find_intervals(fleet, required, ALLOWED, plenty()).longest
    clear = floor_pfd_avg(fleet, plenty()) < 0.99 * required
    assert found[clear] == approx(intervals[clear], rel=1e-5)
    assert (found[clear] < intervals[clear]).all()
