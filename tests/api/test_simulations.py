import math

import pytest
from pytest import approx

from app.schemas.simulations.requests import SimulationRequest
from app.schemas.simulations.results import Comparison, Simulation
from tests.support.services import finished
from worker.simulation import simulate

PAIR = {
    "voting": "1oo2",
    "life": {"distribution": "weibull", "shape": 2.5, "scale": 60000},
    "tests": [{"interval": 8760}],
}
WEIBULL_PAIR = {"time_unit": "hour", "scheme": PAIR | {"stagger": "even"}, "horizon": 175200, "seed": 1}
WEIBULL_PAIR_PFD = 0.00411572069977494


@pytest.fixture
def simulated(client, result_of):
    return lambda request, route="/v1/simulations": result_of(client.post(route, json=request))


def holds(estimate, value):
    return abs(estimate["estimate"] - value) <= 4 * estimate["std_error"]


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_a_result_has_the_documented_fields_and_no_others(simulated):
    result = simulated(WEIBULL_PAIR | {"trials": 200_000, "demand": {"mean_time_between": "10 years"}})
    assert Simulation.model_validate(result).model_dump() == result
    assert (result["seed"], result["trials"], result["method"]) == (1, 200_000, "event_simulation")
    assert holds(result["pfd_avg"], WEIBULL_PAIR_PFD)
    assert result["pfd_avg"]["std_error"] < 0.005 * WEIBULL_PAIR_PFD
    assert holds(result["multiple_failures"], 2 * WEIBULL_PAIR_PFD)
    assert sum(result["histograms"]["hidden_failures"]["counts"]) == 200_000
    assert sum(result["share_defective"]["shares"]) / 240 == approx(result["pfd_avg"]["estimate"])
    assert codes(result) == ["no_common_cause"]


def test_a_job_of_many_chunks_gives_the_bits_of_a_run_in_process(simulated):
    request = WEIBULL_PAIR | {"trials": 1_500_000}
    experiment = SimulationRequest.model_validate(request).to_experiment()
    assert experiment.chunks > 2
    assert simulated(request)["pfd_avg"] == vars(simulate(experiment.studies[0], 1_500_000, 1).pfd_avg)


def test_a_seed_is_drawn_and_repeats_the_run(simulated):
    request = WEIBULL_PAIR | {"trials": 1000, "seed": None, "curve": False}
    first, second = simulated(request), simulated(request)
    assert first["share_defective"] is None
    assert first["seed"] != second["seed"]
    assert first["pfd_avg"] != second["pfd_avg"]
    assert simulated(request | {"seed": first["seed"]}) == first


SIL_4 = {
    "time_unit": "year",
    "scheme": {"voting": "1oo3", "beta": 0, "life": {"rate": "9e-7/h"}, "tests": [{"interval": 1}]},
    "horizon": 10,
    "seed": 1,
}


def test_a_run_that_saw_no_failure_gives_an_upper_bound(simulated):
    result = simulated(SIL_4 | {"trials": 1000})
    assert result["pfd_avg"]["estimate"] == result["pfd_avg"]["low"] == 0
    assert result["pfd_avg"]["high"] == approx(3 / 1000, rel=0.01)
    assert result["ineffective_periods"]["mean_duration"] is None
    assert codes(result) == ["no_failure_seen"]


def test_a_relative_error_reaches_sil_4(simulated):
    x = 9e-7 * 8760
    pfd = x**3 / 4 - 3 * x**4 / 10 + 5 * x**5 / 24  # the series of the mean of (1 − exp(−λt))³
    result = simulated(SIL_4 | {"relative_error": 0.01})
    assert Simulation.model_validate(result).model_dump() == result
    assert holds(result["pfd_avg"], pfd)
    assert holds(result["ineffective_periods"]["rate"], (1 - math.exp(-x)) ** 3)
    assert result["relative_error"] <= 0.01
    assert codes(result) == []


def test_a_run_that_hits_its_cap_says_so(simulated):
    result = simulated(SIL_4 | {"relative_error": 1e-4, "max_trials": 5000})
    assert 2500 < result["trials"] <= 5000
    assert codes(result) == ["relative_error_not_reached"]


@pytest.mark.parametrize("length", [{"trials": 100_000}, {"relative_error": 0.01}])
def test_a_comparison_bounds_the_gain_from_staggering(simulated, length):
    pair = {"voting": "1oo2", "life": {"rate": 0.2}, "tests": [{"interval": 1}]}
    schemes = [pair | {"id": "together"}, {"voting": "all", "of": [pair | {"stagger": "even"}]}]
    request = {"time_unit": "year", "schemes": schemes, "horizon": 1, "seed": 1} | length
    result = simulated(request, "/v1/simulations/comparisons")
    assert Comparison.model_validate(result).model_dump() == result

    def both_down(span, head_start):
        """The integral of (1 − exp(−λt))(1 − exp(−λ(t + head_start))) from 0 to the span."""
        older = math.exp(-0.2 * head_start)
        return span + (1 + older) * math.expm1(-0.2 * span) / 0.2 - older * math.expm1(-0.4 * span) / 0.4

    (difference,) = result["differences"]
    assert [scheme["id"] for scheme in result["schemes"]] == ["together", None]
    assert holds(difference["pfd_avg"], both_down(0.5, 0) + both_down(0.5, 0.5) - both_down(1, 0))
    assert difference["pfd_avg"]["high"] < 0
    assert "/schemes/1/of/0" in result["warnings"][1]["detail"]


@pytest.mark.parametrize(
    ("change", "code", "pointer"),
    [
        ({}, "invalid_request", ""),
        ({"trials": 10, "relative_error": 0.1}, "invalid_request", "/relative_error"),
        ({"trials": 10, "max_trials": 100}, "invalid_request", "/max_trials"),
        ({"trials": 0}, "invalid_request", "/trials"),
        ({"trials": 10, "horizon": None}, "invalid_request", "/horizon"),
        ({"trials": 10, "seed": -1}, "invalid_request", "/seed"),
        ({"trials": 1e15}, "limit_exceeded", "/trials"),
        ({"relative_error": 0.1, "max_trials": 1e15}, "limit_exceeded", "/max_trials"),
        ({"trials": 10, "horizon": 1e12}, "limit_exceeded", "/scheme"),
        ({"trials": 10, "scheme": PAIR | {"repair_time": 1e-9}}, "accuracy_not_reached", "/scheme/repair_time"),
        ({"trials": 10, "scheme": PAIR | {"tests": [{}]}}, "out_of_domain", "/scheme/tests/0/interval"),
    ],
)
def test_a_bad_request_is_refused_before_it_is_queued(client, change, code, pointer):
    reply = client.post("/v1/simulations", json=WEIBULL_PAIR | change)
    assert (reply.status_code, reply.json()["code"], reply.json()["errors"][0]["pointer"]) == (422, code, pointer)


@pytest.mark.parametrize(
    ("change", "field"), [({"tests": [{}]}, "tests/0/interval"), ({"repair_time": 1e-20}, "repair_time")]
)
def test_a_refused_comparison_points_at_the_scheme_at_fault(client, change, field):
    request = {"time_unit": "hour", "schemes": [PAIR, PAIR | change], "horizon": 1e5, "trials": 10}
    reply = client.post("/v1/simulations/comparisons", json=request)
    assert reply.json()["errors"][0]["pointer"] == f"/schemes/1/{field}"


def test_a_shared_scheme_in_service_gets_its_pfh_warnings_assumptions_and_diagram(client):
    """One valve in two loops is the valve alone, whose PFH is its rate."""
    valve = {"id": "XV-7", "life": {"rate": "2e-5/h"}, "tests": [{"interval": 1, "last_done": 1.2}]}
    scheme = {"voting": "any", "of": [{"ref": "XV-7"}] * 2, "define": [valve | {"detected": {"life": {"rate": 0}}}]}
    request = {"time_unit": "year", "scheme": scheme, "horizon": 3, "relative_error": 0.01, "seed": 1}
    job = finished(client, client.post("/v1/simulations", json=request))
    result = job["result"]
    assert result["pfh"]["estimate"] == approx(2e-5, abs=4 * result["pfh"]["std_error"])
    assert "test_overdue" in [each["code"] for each in result["warnings"]]
    assert "past_tests_passed" in [each["code"] for each in result["assumptions"]]
    page = client.get(f"/v1/jobs/{job['id']}", headers={"Accept": "text/html"}).text
    assert "(PFH)" in page
    assert "Single point of failure: XV-7" in page


def test_a_comparison_points_warnings_at_its_own_schemes_and_gives_the_difference_in_pfh(client, result_of):
    schemes = [{"life": {"rate": f"{rate}/h"}, "tests": [{"interval": 1, "last_done": 1.2}]} for rate in (2e-5, 5e-5)]
    request = {"time_unit": "year", "schemes": schemes, "horizon": 3, "trials": 20_000, "seed": 1}
    result = result_of(client.post("/v1/simulations/comparisons", json=request))
    pfh = result["differences"][0]["pfh"]
    assert pfh["estimate"] == approx(3e-5, abs=4 * pfh["std_error"])
    assert "/schemes/1/tests/0" in result["schemes"][1]["warnings"][0]["detail"]
