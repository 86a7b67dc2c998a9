import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

SMOKE_DETECTORS = [{"working_at": 0, "failed_by": 1, "count": 8}, {"working_at": 1, "count": 72}]
VALVES = [
    {"working_at": 0, "failed_by": 2, "count": 1},
    {"working_at": 2, "failed_by": 4, "count": 4},
    {"working_at": 4, "failed_by": 6, "count": 7},
    {"working_at": 6, "failed_by": 8, "count": 9},
    {"working_at": 8, "count": 39},
]


def send(client, records, distribution="exponential", **fields):
    return client.post(
        "/v1/fits", json={"time_unit": "year", "distribution": distribution, "records": records} | fields
    )


def fit(*arguments, **fields):
    reply = send(*arguments, **fields)
    assert reply.status_code == 200, reply.text
    return reply.json()


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def test_yearly_tests_of_smoke_detectors(client):
    reply = fit(client, SMOKE_DETECTORS)
    assert reply["life"] == {"distribution": "exponential", "mtbf": approx(-1 / math.log(0.9))}
    assert (reply["failures"], reply["exposure"]) == (8, 72)
    assert reply["rate_upper"] == approx(stats.chi2.ppf(0.9, 18) / 144)
    assert reply["cautious_life"]["mtbf"] == approx(1 / reply["rate_upper"])
    assert (round(reply["life"]["mtbf"], 2), round(reply["rate_upper"], 3)) == (9.49, 0.180)
    assert codes(reply) == ["few_failures", "extrapolation"]


def test_the_documented_valves_wear_out(client):
    def minus_log_likelihood(x):
        shares = np.diff(stats.weibull_min.cdf([0, 2, 4, 6, 8, np.inf], x[0], scale=x[1]))
        return -np.log(shares) @ [1, 4, 7, 9, 39]

    expected = optimize.minimize(minus_log_likelihood, [2, 10], method="Nelder-Mead", tol=1e-9).x
    reply = fit(client, VALVES, "best", curve=True)
    life, curve = reply["life"], reply["curve"]
    assert [life["shape"], life["scale"]] == approx(expected, rel=1e-6)
    assert [life["shape"], life["scale"], *reply["bounds"]["shape"].values()] == approx([2.31, 11.5, 1.58, 3.26], 4e-3)
    assert [each["distribution"] for each in reply["ranking"]] == ["weibull", "gamma", "lognormal", "exponential"]
    assert [round(each["weight"], 2) for each in reply["ranking"]] == [0.36, 0.35, 0.29, 0]
    assert (reply["warnings"], reply["rate_upper"]) == ([], None)
    assert curve["failure_probability"] == approx(
        stats.weibull_min.cdf(curve["ages"], expected[0], 0, expected[1]), 1e-5
    )
    assert [step["failure_probability"] * 60 for step in curve["observed"]] == approx([1, 5, 12, 21])


@pytest.mark.parametrize("distribution", ["exponential", "best"])
def test_no_failures_still_bound_the_rate(client, distribution):
    reply = fit(client, [{"working_at": 4, "count": 50}], distribution, curve=True)
    assert (reply["status"], reply["life"], reply["bounds"]) == ("no_failures", None, None)
    assert reply["rate_upper"] == approx(math.log(10) / 200)
    assert reply["curve"]["cautious"][-1] == approx(1 - 0.1 ** (reply["curve"]["ages"][-1] / 200))


def test_a_fixed_shape_gives_a_fit_where_a_free_one_has_none(client):
    records = [{"working_at": 9, "failed_by": 9}, {"working_at": 4, "count": 3}]
    assert fit(client, records, "weibull")["status"] == "not_identifiable"
    reply = fit(client, records, "weibull", shape=2)
    assert reply["life"] == {"distribution": "weibull", "shape": 2, "scale": approx(math.sqrt(81 + 48))}
    assert reply["cautious_life"]["scale"] == approx(math.sqrt(2 * 129 / stats.chi2.ppf(0.9, 4)))
    assert list(reply["bounds"]) == ["scale", "mean_life"]


def test_best_says_when_only_the_exponential_could_be_ranked(client):
    reply = fit(client, SMOKE_DETECTORS, "best")
    assert reply["distribution"] == "exponential"
    assert "incomplete_ranking" in codes(reply)


def test_a_vendors_figure_is_updated_by_the_records(client):
    reply = fit(client, [{"working_at": 4, "count": 50}], prior={"mtbf": "876000 h", "shape": 2})
    assert reply["posterior"]["rate"] == approx(2 / (200 + 200))
    assert "prior_contradicted" not in codes(reply)
    assert "prior_contradicted" in codes(fit(client, SMOKE_DETECTORS, prior={"mtbf": 100}))


def test_the_fit_is_the_same_in_any_unit(client):
    spelt = [{name: n if name == "count" else f"{n} years" for name, n in record.items()} for record in VALVES]
    years, hours = fit(client, VALVES, "gamma"), fit(client, spelt, "gamma", time_unit="hour")
    assert hours["life"]["shape"] == approx(years["life"]["shape"])
    assert hours["bounds"]["scale"]["high"] == approx(8760 * years["bounds"]["scale"]["high"])


@pytest.mark.parametrize("record", [{"working_at": 0}, {"working_at": 0, "failed_by": 1}])
def test_no_exposure_gives_no_figure(client, record):
    reply = fit(client, [record], "best", curve=True)
    assert (reply["life"], reply["rate_upper"], reply["cautious_life"]) == (None, None, None)


@pytest.mark.parametrize(
    ("records", "fields", "pointer"),
    [
        ([], {}, "/records"),
        ([{"working_at": 1, "count": 0}], {}, "/records"),
        ([{"working_at": 1, "count": 10**13}], {}, "/records"),
        ([{"working_at": 1}, {"working_at": 3, "failed_by": 2}], {}, "/records/1/failed_by"),
        ([{"working_at": 0, "failed_by": 0}], {}, "/records/0/failed_by"),
        ([{"working_at": 1, "entered_at": 2}], {}, "/records/0/entered_at"),
        (VALVES, {"confidence": 90}, "/confidence"),
        (VALVES, {"confidence": 0.1}, "/confidence"),
        (VALVES, {"shape": 2}, "/shape"),
        (VALVES, {"distribution": "best", "prior": {"mtbf": 10}}, "/prior"),
        ([{"working_at": age} for age in range(20_001)], {"distribution": "gamma"}, "/records"),
    ],
)
def test_a_bad_request_names_its_field(client, records, fields, pointer):
    reply = send(client, records, **fields)
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)


def test_a_demand_rate_from_a_count(client):
    reply = client.post("/v1/fits/demand", json={"time_unit": "year", "count": 3, "exposure": 120}).json()
    assert (reply["rate"], reply["mean_time_between"]) == approx((0.025, 40))
    assert stats.poisson.cdf(3, 120 * reply["cautious_demand"]["rate"]) == approx(0.1)
    assert round(reply["rate_upper"], 4) == 0.0557
    assert stats.poisson.cdf(3, 120 * reply["bounds"]["high"]) == approx(0.05)


def test_no_demands_still_bound_their_rate(client):
    reply = client.post("/v1/fits/demand", json={"time_unit": "year", "count": 0, "exposure": "120 months"}).json()
    assert (reply["status"], reply["demand"], reply["mean_time_between"]) == ("no_demands", None, None)
    assert reply["rate_upper"] == approx(math.log(10) / 10)


@pytest.mark.parametrize(("failures", "warned"), [((9, 5, 3, 3, 2, 2), True), ((20, 4, 2, 1, 1, 0), False)])
def test_a_constant_rate_that_does_about_as_well_as_the_best_is_pointed_out(client, failures, warned):
    records = [{"working_at": year, "failed_by": year + 1, "count": n} for year, n in enumerate(failures) if n]
    reply = fit(client, [*records, {"working_at": 6, "count": 100 - sum(failures)}], "best")

    # A constant rate makes each yearly test a draw with one chance.
    failed = sum(failures)
    passed = 6 * (100 - failed) + sum(year * n for year, n in enumerate(failures))
    chance = failed / (failed + passed)
    aicc = 200 / 98 - 2 * (failed * math.log(chance) + passed * math.log(1 - chance))
    assert reply["distribution"] != "exponential"
    assert (aicc - reply["aicc"] < 4) == warned
    assert ("constant_rate_fits" in codes(reply)) == warned
