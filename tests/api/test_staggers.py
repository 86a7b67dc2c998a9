"""The best phases against closed forms, a search of a grid, and the figures that docs/further/staggering.md quotes."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy import optimize

EVERY_YEAR = [{"interval": 1}]
PAIR = {"voting": "1oo2", "life": {"rate": 1e-9}, "beta": 0, "tests": EVERY_YEAR}
WEARING = {"distribution": "weibull", "shape": 3, "scale": 8}
TRIP_AND_VALVE = {
    "voting": "any",
    "of": [
        {"id": "trip", "life": {"mtbf": 20}, "tests": [{"interval": 2}]},
        {"id": "relief valve", "life": WEARING, "tests": [{"interval": 2, "renews": True}]},
    ],
}


@pytest.fixture
def ask(client):
    def post(scheme, route="staggers", status=200, **more):
        reply = client.post(f"/v1/{route}", json={"time_unit": "year", "scheme": scheme} | more)
        assert reply.status_code == status, reply.text
        return reply.json()

    return post


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def all_down(lives, intervals, first_tests, cycle):
    """The mean chance that devices renewed at each test are all failed, by Gauss's rule between the tests."""
    tests = [
        (first + np.arange(cycle / every) * every) % cycle for first, every in zip(first_tests, intervals, strict=True)
    ]
    edges = np.unique(np.concatenate([[0, cycle], *tests]))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    halves = np.diff(edges)[:, None] / 2
    times = edges[:-1, None] + halves * (1 + nodes)
    downs = [cdf((times - first) % every) for cdf, every, first in zip(lives, intervals, first_tests, strict=True)]
    return (np.prod(downs, axis=0) * halves * weights).sum() / cycle


def weibull_cdf(shape, scale):
    return lambda age: -np.expm1(-((age / scale) ** shape))


@pytest.mark.parametrize(("voting", "together", "staggered"), [("1oo2", 1 / 3, 5 / 24), ("2oo3", 1, 2 / 3)])
def test_like_copies_are_spread_evenly(ask, voting, together, staggered):
    reply = ask(PAIR | {"voting": voting})
    assert (reply["status"], reply["scheme"]["stagger"], codes(reply)) == ("ok", "even", [])
    assert (reply["pfd_avg_simultaneous"] / 1e-18, reply["pfd_avg"] / 1e-18) == approx((together, staggered))
    assert reply["gain"] == approx(together / staggered)
    assert (reply["stoppage_rate_simultaneous"], reply["stoppage_rate"]) == (1, int(voting[-1]))


def test_unlike_devices_are_best_apart_by_other_than_half(ask):
    reply = ask(TRIP_AND_VALVE, curve=True)

    def pfd(gap):
        return all_down([weibull_cdf(1, 20), weibull_cdf(3, 8)], [2, 2], [0, gap], 2)

    least = optimize.minimize_scalar(pfd, bounds=(0, 2), options={"xatol": 1e-8})
    assert (reply["pfd_avg"], reply["pfd_avg_simultaneous"]) == approx((least.fun, pfd(0)))
    assert [device["times"] for device in reply["first_tests"]] == [[[2]], [[approx(least.x, abs=1e-3)]]]
    assert (least.x, reply["gain"]) == approx((0.734, 2.40), abs=5e-3)
    assert ask(reply["scheme"], "assessments")["pfd_avg"] == approx(reply["pfd_avg"], rel=1e-8)
    sweep = reply["sweep"]
    assert sweep["pointer"] == "/scheme/of/1/tests/0/phase"
    assert sweep["pfd_avg"] == approx([pfd(2 * phase) for phase in sweep["phases"]])
    for curve, mean in [("curve", least.fun), ("curve_simultaneous", pfd(0))]:
        assert np.trapezoid(reply[curve]["pfd"], reply[curve]["times"]) / 2 == approx(mean, rel=1e-3)


def test_the_worked_example_pays(ask):
    costs = {"stoppage": 800, "multiple_failure": 20_000_000}
    reply = ask(TRIP_AND_VALVE, demand={"mean_time_between": 5}, costs=costs)
    assert (reply["pfd_avg_simultaneous"], reply["pfd_avg"]) == approx((2.98e-4, 1.24e-4), abs=5e-7)
    assert (reply["costs"]["saving_rate"], reply["costs"]["break_even_stoppage_cost"]) == approx((297, 1394), abs=0.5)


def test_three_unlike_devices_reach_the_lowest_of_their_minima(ask):
    lives, intervals = [(1, 10), (3, 4), (2, 9)], [2, 1, 2]
    members = [
        {"life": WEARING | {"shape": shape, "scale": scale}, "tests": [{"interval": interval, "renews": True}]}
        for (shape, scale), interval in zip(lives, intervals, strict=True)
    ]
    reply = ask({"voting": "any", "of": members})

    def pfd(gaps):
        return all_down([weibull_cdf(*life) for life in lives], intervals, [0, *gaps], 2)

    start = min(itertools.product(np.arange(12) / 12, np.arange(24) / 12), key=pfd)
    least = optimize.minimize(lambda gaps: np.log(pfd(gaps)), start)
    assert np.log(reply["pfd_avg"]) == approx(least.fun, abs=1e-6)


def test_simulation_confirms_the_staggered_scheme(ask, client, result_of):
    scheme = {
        "voting": "1oo2",
        "life": WEARING | {"scale": 3},
        "beta": 0.1,
        "tests": [{"interval": 2, "duration": 0.01}],
    }
    reply = ask(scheme, horizon=6)
    request = {"time_unit": "year", "scheme": reply["scheme"], "horizon": 6, "trials": 50_000, "seed": 1}
    simulated = result_of(client.post("/v1/simulations", json=request))["pfd_avg"]
    assert abs(simulated["estimate"] - reply["pfd_avg"]) < 4 * simulated["std_error"] < 0.1 * reply["pfd_avg"]
    assert "all_copies_bypassed" not in codes(reply)


def test_a_series_gains_nothing_and_is_brought_together(ask):
    reply = ask(PAIR | {"voting": "2oo2", "life": {"mtbf": 10}, "stagger": "even"})
    assert (reply["status"], reply["gain"], reply["scheme"].get("stagger")) == ("no_gain", 1, None)
    assert reply["pfd_avg"] == approx(1 + np.expm1(-0.2) / 0.2)
    assert reply["pfd_avg_given"] > reply["pfd_avg"]


def test_a_gain_from_an_extra_test_within_the_horizon_is_warned_of(ask):
    reply = ask({"life": {"rate": 1e-9}, "tests": EVERY_YEAR}, horizon=1)
    assert (reply["first_tests"][0]["times"], codes(reply)) == ([[0.5]], ["extra_tests"])
    assert reply["gain"] == approx(2)


@pytest.mark.parametrize(("stoppage", "pays"), [(100, True), (150, False)])
def test_staggering_pays_below_the_break_even_cost_of_a_stoppage(ask, stoppage, pays):
    costs = {"stoppage": stoppage, "multiple_failure": 1e22, "test": 7}
    reply = ask(PAIR, demand={"rate": 0.1}, costs=costs)["costs"]
    together, staggered = stoppage + 14 + 1000 / 3, 2 * stoppage + 14 + 1000 * 5 / 24
    assert (reply["cost_rate"], reply["cost_rate_simultaneous"]) == approx((staggered, together))
    assert (reply["pays"], reply["saving_rate"], reply["break_even_stoppage_cost"]) == (
        pays,
        approx(together - staggered),
        approx(125),
    )
    assert reply["cheapest"]["cost_rate"] == approx(min(together, staggered))


def test_the_cheapest_phases_may_stagger_only_some_copies(ask):
    costs = {"stoppage": 50, "multiple_failure": 1e30}
    reply = ask(PAIR | {"voting": "1oo3"}, demand={"rate": 1}, costs=costs)["costs"]
    assert reply["cheapest"]["stoppage_rate"] == 2
    assert reply["cheapest"]["cost_rate"] < min(reply["cost_rate"], reply["cost_rate_simultaneous"])


@pytest.mark.parametrize(
    ("scheme", "more", "code", "pointer"),
    [
        ({"life": {"mtbf": 9}}, {"horizon": 5}, "out_of_domain", "/scheme"),
        (PAIR | {"tests": [{}]}, {}, "out_of_domain", "/scheme/tests/0/interval"),
        (PAIR | {"tests": [{"interval": 1, "coverage": 0.5}]}, {}, "horizon_required", "/scheme/tests"),
        (PAIR | {"repair_time": {"mtbf": 0.1}}, {}, "needs_simulation", "/scheme/repair_time"),
        (
            PAIR | {"tests": [{"interval": 1, "duration": 1e-13}]},
            {},
            "accuracy_not_reached",
            "/scheme/tests/0/duration",
        ),
        (PAIR, {"costs": {"stoppage": 1, "multiple_failure": 1}}, "invalid_request", "/demand"),
        (PAIR | {"voting": "1oo20", "life": WEARING}, {"horizon": 5000}, "limit_exceeded", "/scheme"),
    ],
)
def test_what_cannot_be_staggered_is_refused(ask, scheme, more, code, pointer):
    reply = ask(scheme, status=422, **more)
    assert (reply["code"], reply["errors"][0]["pointer"]) == (code, pointer)


def test_two_loops_that_share_a_valve_are_staggered_around_it(ask):
    """The valve is in series with the pair, so it adds λT/2 at any phase; the pair goes from 1/3 to 5/24 of (λT)²."""
    sensor = {"life": {"rate": 1e-4}, "tests": EVERY_YEAR}
    loops = [{"voting": "all", "of": [sensor, {"ref": "valve"}]}] * 2
    valve = {"id": "valve", "life": {"rate": 1e-8}, "tests": EVERY_YEAR}
    reply = ask({"voting": "any", "of": loops, "define": [valve]}, curve=True)
    assert (reply["pfd_avg_simultaneous"], reply["pfd_avg"]) == approx((5e-9 + 1e-8 / 3, 5e-9 + 5e-8 / 24), rel=1e-3)
    assert [each["pointer"] for each in reply["first_tests"]][-1] == "/scheme/define/0"
    assert ask(reply["scheme"], "assessments")["pfd_avg"] == approx(reply["pfd_avg"])


@pytest.mark.parametrize("voting", ["any", "all"])
def test_a_fixed_chance_has_no_phase_and_keeps_its_place(ask, voting):
    chance = {"id": "operator", "pfd": 0.1 if voting == "any" else 1e-18}
    reply = ask({"voting": voting, "of": [chance, PAIR]})
    assert reply["scheme"]["of"][0] == chance
    assert reply["pfd_avg"] / 1e-18 == approx(0.1 * 5 / 24 if voting == "any" else 1 + 5 / 24)


def test_staggering_the_members_of_a_vote_halves_their_common_cause(ask):
    member = {"life": {"rate": 1e-9}, "tests": EVERY_YEAR}
    reply = ask({"voting": "any", "beta": 0.1, "of": [member, member]})
    assert (reply["pfd_avg_simultaneous"] / 1e-10, reply["pfd_avg"] / 1e-10) == approx((1 / 2, 1 / 4))
    assert reply["scheme"]["beta"] == 0.1
    assert "one_test_clears_common_cause" in [each["code"] for each in reply["assumptions"]]


@pytest.mark.parametrize("horizon", [{}, {"horizon": 5}])
@pytest.mark.parametrize(
    ("change", "field"), [({"age": 3}, "age"), ({"tests": [{"interval": 1, "last_done": 0.5}]}, "tests/0/last_done")]
)
def test_a_device_in_service_is_refused_by_name(ask, change, field, horizon):
    problem = ask({"voting": "all", "of": [PAIR, PAIR | change]}, status=422, **horizon)
    assert [error["pointer"] for error in problem["errors"]] == [f"/scheme/of/1/{field}"]
    assert field.split("/")[-1] in problem["detail"]


def test_a_long_run_that_flatters_early_failures_is_warned_of(ask):
    pair = PAIR | {"life": {"distribution": "weibull", "shape": 0.5, "scale": 1000}}
    assert "long_run_optimistic" in codes(ask(pair))
    assert "long_run_optimistic" not in codes(ask(pair, horizon=25))
