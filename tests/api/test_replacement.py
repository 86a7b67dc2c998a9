"""The routes on replacement and test times, with the figures that docs/further/replacement.md quotes."""

import math

import numpy as np
import pytest
from pytest import approx

GAMMA = {"distribution": "gamma", "shape": 3, "scale": 1 / 5.88}
DESIGN = {
    "benefit": 0.95,
    "demand": {"rate": 0.1},
    "costs": {"multiple_failure": 10_000, "device": {"fixed": 50, "coefficient": 2, "exponent": 2}},
}


@pytest.fixture
def ask(client):
    def post(route, status=200, **request):
        reply = client.post(f"/v1/{route}", json={"time_unit": "year"} | request)
        assert reply.status_code == status, reply.text
        return reply.json()

    return post


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def test_deficiency_of_a_constant_rate_is_that_of_equations_3_4_to_3_7(ask):
    reply = ask(
        "replacement/deficiency",
        life={"mtbf": "24 months"},
        interval=1,
        durations=["3 months", 0.5],
        demand={"mean_time_between": 10},
    )
    failed, pfd = -math.expm1(-0.5), 1 + 2 * math.expm1(-0.5)
    assert (reply["pfd_avg"], reply["pfd_max"]) == approx((pfd, failed))
    assert reply["mean_time_between_multiple_failures"] == approx(10 / pfd)
    assert reply["mean_failure_time"] == approx(2 - 1 / math.expm1(0.5))
    assert reply["ineffective_periods"]["mean_duration"] == approx(pfd / failed)
    assert reply["ineffective_periods"]["duration_cdf"] == approx([0.2052475525, 0.4378234991])


def test_powells_gamma_life_is_of_equal_quality_and_protects_far_worse(ask):
    reply = ask("replacement/equivalent-life", life={"rate": 0.5}, interval=1, distribution="gamma", shape=3)
    assert 1 / reply["life"]["scale"] == approx(5.88, abs=0.005)
    assert (reply["pfd_avg_given"], reply["pfd_avg"]) == approx((0.213, 0.505), abs=5e-4)
    again = ask("replacement/deficiency", life=reply["life"], interval=1)
    assert again["mean_failure_time"] == approx(2 - 1 / math.expm1(0.5))


def test_a_shape_too_low_to_match_is_a_status(ask):
    reply = ask("replacement/equivalent-life", life=GAMMA, interval=0.2, distribution="exponential")
    assert (reply["status"], reply["life"], codes(reply)) == ("unachievable", None, ["shape_too_low"])


@pytest.mark.parametrize(
    ("form", "pointer"),
    [
        ({"distribution": "gamma"}, "/shape"),
        ({"distribution": "weibull", "shape": -1}, "/shape"),
        ({"distribution": "lognormal", "shape": 2}, "/shape"),
        ({"distribution": "exponential", "sigma": 2}, "/sigma"),
    ],
)
def test_the_shape_must_fit_the_distribution(ask, form, pointer):
    assert ask("replacement/equivalent-life", 422, life=GAMMA, interval=1, **form)["errors"][0]["pointer"] == pointer


@pytest.mark.parametrize(
    ("demand_rate", "critical_ratio", "critical_interval", "interval", "cost_rate"),
    [
        (0.01, 0.0085, 4.652, 1.4675, 1.795),  # the interval is misprinted as 1.454
        (0.1, 0.0498, 2.558, 1.023, 2.426),
        (0.5, 0.0966, 1.386, 0.602, 3.985),
        (1, 0.1036, 1.000, 0.438, 5.456),
        (10, 0.0498, 0.256, 0.102, 24.260),
    ],
)
def test_powells_table_1(ask, demand_rate, critical_ratio, critical_interval, interval, cost_rate):
    given = {"life": {"rate": 1}, "demand": {"rate": demand_rate}}
    dear = ask("replacement/optimum", **given, costs={"device": 1, "multiple_failure": 5})
    assert (dear["status"], dear["interval"], codes(dear)) == ("no_optimum", None, ["above_critical_cost_ratio"])
    assert dear["critical_cost_ratio"] == approx(critical_ratio, abs=5e-5)
    half = ask("replacement/optimum", **given, costs={"device": 1, "multiple_failure": 2 / dear["critical_cost_ratio"]})
    figures = [half[name] for name in ("critical_interval", "interval", "cost_rate")]
    assert figures == approx([critical_interval, interval, cost_rate], abs=1e-3)
    assert (half["status"], codes(half)) == ("ok", ["local_minimum"])


def test_the_worked_optimum_solves_equation_6_4(ask):
    costs = {"device": 400, "multiple_failure": 100_000}
    reply = ask("replacement/optimum", life={"mtbf": 10}, demand={"rate": 0.1}, costs=costs)
    product = reply["interval"] / 10
    assert (1 + product + product**2) * math.exp(-product) - 1 == approx(0.004)
    assert (reply["interval"], reply["cost_rate"]) == approx((0.954, 867), rel=1e-3)


def test_a_design_gives_a_life_that_meets_the_benefit(ask):
    reply = ask("replacement/design", **DESIGN)
    assert [reply[name] for name in ("interval", "failure_rate", "cost_rate")] == approx(
        [0.5196775, 0.1991212, 242.4159]
    )
    assert ask("replacement/deficiency", life=reply["life"], interval=reply["interval"])["availability"] >= 0.95


def test_simulated_intervals_confirm_a_designs_benefit_and_cost(ask):
    reply = ask("replacement/design", **DESIGN | {"benefit": 0.8, "distribution": "weibull", "shape": 2})
    rng, interval, count = np.random.default_rng(4), reply["interval"], 400_000
    ineffective = np.maximum(interval - reply["life"]["scale"] * rng.weibull(2, count), 0)
    price = 50 + 2 * (reply["life"]["scale"] * math.gamma(1.5)) ** 2
    costs = (price + 10_000 * (rng.poisson(0.1 * ineffective) > 0)) / interval
    for simulated, exact in [(1 - ineffective / interval, 0.8), (costs, reply["cost_rate"])]:
        assert simulated.mean() == approx(exact, abs=4 * simulated.std() / math.sqrt(count))


def test_simulated_lives_of_equal_quality_fail_at_the_same_mean_age(ask):
    match = ask("replacement/equivalent-life", life={"rate": 0.5}, interval=1, distribution="lognormal", sigma=0.8)
    rng = np.random.default_rng(5)
    for ages in (rng.exponential(2, 400_000), match["life"]["median"] * rng.lognormal(0, 0.8, 400_000)):
        failed = ages[ages < 1]
        assert failed.mean() == approx(match["mean_failure_time"], abs=4 * failed.std() / math.sqrt(len(failed)))


@pytest.mark.parametrize(
    ("price", "code"),
    [
        ({"fixed": 50, "coefficient": 2, "exponent": 1}, "durability_always_pays"),
        ({"fixed": 50, "coefficient": 0, "exponent": 2}, "durability_always_pays"),
        ({"coefficient": 2, "exponent": 2}, "no_fixed_cost"),
    ],
)
def test_a_price_with_no_optimum_is_a_status(ask, price, code):
    reply = ask("replacement/design", **DESIGN | {"costs": {"multiple_failure": 10_000, "device": price}})
    assert (reply["status"], reply["interval"], codes(reply)) == ("no_optimum", None, [code])


def test_inspection_times_for_a_constant_rate(ask):
    reply = ask("inspection-times", life={"rate": 0.1}, costs={"test": 10, "per_time_ineffective": 500}, count=3)
    assert reply["times"] == approx([0.62585855, 1.2517171, 1.87757564])
    assert (reply["expected_cost"], reply["saving"]) == approx((322.929274, 0))


def test_a_wearing_device_is_tested_ever_more_often(ask):
    life = {"distribution": "weibull", "shape": 2.5, "scale": 12}
    reply = ask("inspection-times", life=life, costs={"test": 200, "per_time_ineffective": 5000}, count=12)
    assert reply["intervals"] == sorted(reply["intervals"], reverse=True)
    assert [*reply["times"][:3], reply["equal_spacing"]["interval"]] == approx([3.60, 5.03, 6.17, 0.92], abs=5e-3)
    assert (reply["expected_cost"], reply["equal_spacing"]["expected_cost"]) == approx((4022, 4715), abs=0.5)
    assert reply["saving"] == approx(1 - 4022 / 4715, abs=5e-4)


def test_inspection_costs_in_the_wrong_unit_are_refused(ask):
    reply = ask("inspection-times", 422, life=GAMMA, costs={"test": 1e9, "per_time_ineffective": 1})
    assert (reply["code"], reply["errors"][0]["pointer"]) == ("out_of_domain", "/costs")
