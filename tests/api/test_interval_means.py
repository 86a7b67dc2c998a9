"""Intervals where a plain mean would mislead, and for schemes with shared devices or a past."""

import math
import random
import re

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

EARLY_FAILURES = {"life": {"distribution": "weibull", "shape": 0.7, "scale": 300}}


def ask(client, scheme, **more):
    reply = client.post("/v1/intervals", json={"time_unit": "year", "scheme": scheme, **more})
    assert reply.status_code == 200, reply.text
    return reply.json()


def warnings(reply):
    return {warning["code"]: warning["detail"] for warning in reply["warnings"]}


def first_years_pfd(life, interval, span=25.0):
    """From the definition, for one perfectly tested copy: u[n] is the chance that it is new just after test n."""
    count = math.ceil(span / interval - 1e-9)
    failing = np.diff(life.cdf(interval * np.arange(count + 1)))
    u = [1.0]
    for n in range(1, count):
        u.append(np.dot(u, failing[:n][::-1]))
    shares, weights = np.polynomial.legendre.leggauss(40)
    shares, weights = ((shares + 1) / 2) ** 4, 2 * weights * ((shares + 1) / 2) ** 3
    ages = interval * np.arange(count)[:, None]

    def down(width):
        return width * (life.cdf(ages + width * shares) - life.cdf(ages)) @ weights

    whole, last = down(interval), down(span - (count - 1) * interval)
    return (np.convolve(u, whole)[: count - 1].sum() + np.dot(u, last[::-1])) / span


@pytest.mark.parametrize("seed", range(10))
def test_early_failures_meet_the_target_over_the_first_25_years(client, seed):
    rng = random.Random(seed)
    scale = 10 ** rng.uniform(1.7, 3)
    if seed % 2:
        shape = rng.uniform(0.5, 0.9)
        written, life = {"distribution": "weibull", "shape": shape, "scale": scale}, stats.weibull_min(shape, 0, scale)
    else:
        sigma = rng.uniform(2, 3.5)
        written, life = {"distribution": "lognormal", "median": scale, "sigma": sigma}, stats.lognorm(sigma, 0, scale)
    reply = ask(client, {"life": written}, target={"sil": 2})

    assert first_years_pfd(life, reply["interval"]) == approx(0.01, rel=1e-6)
    on_schedule = first_years_pfd(life, reply["schedule"]["interval"])
    assert reply["schedule"]["pfd_avg"] < on_schedule < 0.01
    assert reply["schedule"]["first_years_pfd_avg"] == approx(on_schedule, rel=1e-6)
    assert "mean PFD is 0.01," in warnings(reply)["long_run_optimistic"]


def test_wear_out_is_still_judged_by_the_long_run(client):
    reply = ask(client, {"life": {"distribution": "weibull", "shape": 3, "scale": 40}}, target={"sil": 2})
    assert reply["interval"] == approx(2 * 40 * math.gamma(4 / 3) * 0.01 / 0.99, rel=1e-4)
    assert "long_run_optimistic" not in warnings(reply)


def test_the_least_cost_is_sought_over_the_first_25_years(client):
    costs = {"test": 100, "multiple_failure": 1e6}
    reply = ask(client, EARLY_FAILURES, demand={"mean_time_between": 10}, costs=costs)
    life = stats.weibull_min(0.7, 0, 300)
    by_parts = {parts: 100 * (parts - 1) / 25 + 1e5 * first_years_pfd(life, 25 / parts) for parts in range(30, 60)}
    best = min(by_parts, key=by_parts.get)
    assert (reply["interval"], reply["cost_rate"]) == approx((25 / best, by_parts[best]), rel=1e-3)
    assert "costs are those of the first 25 years" in warnings(reply)["long_run_optimistic"]


@pytest.mark.parametrize(("scale", "warned"), [(55, True), (80, False)])
def test_late_years_above_the_target_are_warned_of_with_their_mean(client, scale, warned):
    scheme = {"life": {"distribution": "weibull", "shape": 4, "scale": scale}}
    reply = ask(client, scheme, horizon=25, target={"sil": 2})
    late = integrate.quad(stats.weibull_min(4, 0, scale).cdf, 20, 25)[0] / 5
    assert reply["status"] == "no_test_needed"
    assert (late > 0.015) == warned
    assert (f"{late:.3g}" in warnings(reply).get("late_years_above_target", "")) == warned


class TestPfh:
    @pytest.mark.parametrize(("sil", "status"), [(1, "no_test_needed"), (2, "unachievable")])
    def test_daily_demands_make_a_device_of_2e_6_an_hour_sil_1(self, client, sil, status):
        demand = {"mean_time_between": "1 day", "reveals_failures": True}
        reply = ask(client, {"life": {"rate": "2e-6/h"}}, demand=demand, target={"sil": sil})
        assert (reply["status"], reply["required_pfh"]) == (status, approx(10.0 ** -(sil + 4)))
        assert (reply["best_reachable"] or reply["assessment"])["pfh"] == approx(2e-6)
        assert "PFH" in warnings(reply)["high_demand"]

    def test_an_ageing_detected_failure_counts_though_it_states_no_repair_time(self, client):
        """In the long run it comes once in each mean life."""
        detected = {"life": {"distribution": "gamma", "shape": 2, "scale": "1e5 h"}}
        scheme = {"life": {"rate": "1e-7/h"}, "detected": detected}
        reply = ask(client, scheme, demand={"mean_time_between": "1 day"}, target={"sil": 2})
        assert reply["status"] == "unachievable"
        assert reply["best_reachable"]["pfh"] == approx(1e-7 + 1 / 2e5, rel=1e-4)
        assert "repair_time_assumed" in warnings(reply)

    @pytest.mark.parametrize("more", [{}, {"repair_time": 1e-9}], ids=["closed form", "integrated"])
    def test_a_pair_has_the_interval_of_its_failures_over_its_uptime(self, client, more):
        def pfh(years):
            x = 2e-6 * 8760 * years
            return math.expm1(-x) ** 2 / ((-2 * math.expm1(-x) + math.expm1(-2 * x) / 2) / 2e-6)

        reply = ask(client, {"life": {"rate": "2e-6/h"}, "voting": "1oo2", "beta": 0, **more}, target={"pfh": 1e-7})
        assert reply["interval"] == approx(optimize.brentq(lambda years: pfh(years) - 1e-7, 0.1, 50))
        assert reply["schedule"]["pfh"] == approx(pfh(reply["schedule"]["interval"]))
        assert reply["required_pfd_avg"] is None

    def test_a_fixed_chance_is_refused_where_the_pfh_decides(self, client):
        scheme = {"voting": "all", "of": [{"life": {"mtbf": 500}}, {"pfd": 1e-4}]}
        asked = {"time_unit": "year", "scheme": scheme, "target": {"sil": 2}}
        assert client.post("/v1/intervals", json=asked).status_code == 200
        for change in ({"target": {"pfh": 1e-6}}, {"demand": {"mean_time_between": 0.5}}):
            reply = client.post("/v1/intervals", json=asked | change)
            assert reply.status_code == 422
            assert "/scheme/of/1/pfd" in reply.text


@pytest.mark.parametrize(
    ("voting", "sil", "warned"),
    [("1oo1", 2, False), ("1oo1", 4, True), ("1oo2", 3, False), ("1oo2", 4, True), ("1oo3", 4, False)],
)
def test_a_sil_past_the_fault_tolerance_points_to_verifications(client, voting, sil, warned):
    reply = ask(client, {"life": {"rate": "20 FIT"}, "voting": voting}, target={"sil": sil})
    assert ("/v1/verifications" in warnings(reply).get("low_fault_tolerance", "")) == warned


class TestSharedDevices:
    def test_a_fixed_chance_above_the_target_is_named_as_the_limit(self, client):
        scheme = {"voting": "all", "of": [{"life": {"mtbf": 500}}, {"id": "operator", "pfd": 0.02}]}
        best = ask(client, scheme, target={"sil": 2})["best_reachable"]
        assert (best["limited_by"], best["id"], best["pointer"]) == ("fixed_chance", "operator", "/scheme/of/1")

    def test_a_spare_of_a_defined_device_keeps_it_shared(self, client):
        loops = [{"voting": "all", "of": [{"life": {"mtbf": 300}}, {"ref": "XV"}]}] * 2
        scheme = {"voting": "any", "of": loops, "define": [{"id": "XV", "life": {"mtbf": 2}}]}
        found = {each["change"]: each for each in ask(client, scheme, target={"sil": 3})["alternatives"]}
        assert found["add_copy"]["scheme"]["define"][0]["voting"] == "1oo2"
        assert found["add_copy"]["interval"] == approx(2 * math.sqrt(3e-3), rel=0.03)

    def test_a_vote_with_a_beta_has_the_alternatives_of_the_voted_device(self, client):
        copy, target = {"life": {"mtbf": 0.3}}, {"pfd_avg": 1e-3}
        voted = ask(client, copy | {"voting": "1oo2", "beta": 0.02}, target=target)
        written_out = ask(client, {"voting": "any", "beta": 0.02, "of": [copy, copy]}, target=target)
        assert len(voted["alternatives"]) == 3
        assert {each["change"]: each["interval"] for each in written_out["alternatives"]} == approx(
            {each["change"]: each["interval"] for each in voted["alternatives"]}
        )


class TestToday:
    def test_the_time_since_the_last_test_counts_against_doing_no_more(self, client):
        """From new, one untested year averages 0.005; three years after a test, it averages 0.034."""
        scheme = {"life": {"mtbf": 100}, "tests": [{"last_done": 3}]}
        assert ask(client, scheme, horizon=1, target={"sil": 2})["status"] == "ok"
        untested = ask(client, scheme, horizon=1, target={"sil": 1})
        assert untested["status"] == "no_test_needed"
        assert untested["assessment"]["pfd_avg"] == approx(1 - 100 * (math.exp(-0.03) - math.exp(-0.04)))

    def test_a_schedule_that_makes_the_test_overdue_says_so(self, client):
        scheme = {"life": {"mtbf": 100}, "tests": [{"last_done": 1.6}]}
        reply = ask(client, scheme, horizon=20, target={"pfd_avg": 0.009})
        assert reply["schedule"]["interval"] < 1.6 < reply["interval"]
        assert "test_overdue" in warnings(reply)

    def test_alternatives_of_a_device_in_service_can_be_sent_again(self, client):
        scheme = {"life": {"mtbf": 0.5}, "voting": "1oo2", "tests": [{"last_done": [0.001, 0.002]}]}
        alternatives = ask(client, scheme, horizon=1, target={"sil": 4})["alternatives"]
        assert [each["change"] for each in alternatives] == ["add_copy", "add_copy_with_common_cause"]
        for each in alternatives:
            again = client.post("/v1/assessments", json={"time_unit": "year", "horizon": 1, "scheme": each["scheme"]})
            assert again.json()["pfd_avg"] == approx(each["pfd_avg"])


def test_the_report_sets_out_the_schedule_and_not_the_limit(client):
    asked = {"time_unit": "year", "scheme": {"life": {"mtbf": "2e6 h"}}, "target": {"pfd_avg": 0.001}}
    page = client.post("/v1/intervals", json=asked, headers={"Accept": "text/html"}).text.replace("\xa0", " ")
    assert "PFD over time, tested every 4 months" in page
    assert "tested every 5.4" not in page
    figures = client.post("/v1/intervals", json=asked | {"curve": True}).json()["schedule_assessment"]
    assert figures["pfd_max"] == approx(-math.expm1(-2920 / 2e6))


class TestInspectionTimes:
    @staticmethod
    def times(client, life, **more):
        asked = {"time_unit": "year", "life": life, "costs": {"test": 200, "per_time_ineffective": 50000}}
        return client.post("/v1/inspection-times", json=asked | more).json()

    def test_early_failures_are_warned_of_with_the_mean_that_simulation_gives(self, client):
        life, rng = stats.weibull_min(0.6, 0, 100), np.random.default_rng(1)
        written = {"distribution": "weibull", "shape": 0.6, "scale": 100}
        times = np.array([*self.times(client, written, count=100)["times"], np.inf])
        born, down = np.zeros(200_000), 0.0
        while len(born):
            ages = life.rvs(len(born), random_state=rng)
            renewed = born + times[times.searchsorted(ages)]
            down += np.maximum(np.minimum(renewed, 25) - born - ages, 0).sum()
            born = renewed[renewed < 25]

        reply = self.times(client, written, count=3)
        stated = re.findall(r"is (0\.\d+), against", warnings(reply)["long_run_optimistic"])
        equal = first_years_pfd(life, reply["equal_spacing"]["interval"])
        assert [float(each) for each in stated] == approx([down / 200_000 / 25, equal], rel=0.015)

    def test_wear_out_is_not(self, client):
        assert not warnings(self.times(client, {"distribution": "weibull", "shape": 2.5, "scale": 12}))
