"""The saw-tooth model against a sum over every period, and its experiment against the exact means."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from app.engine.special.per_period.anova import Tally, anova, welch_p_value

PAPER = {
    "time_unit": "month",
    "life": {"distribution": "weibull", "shape": 3, "scale": 50},
    "replacement_period": "4 years",
    "periods": 30_000,
}


def chances(reference, periods, shift):
    return reference.pdf((np.arange(1, periods + 1) + shift) % 48)


def expected(arrangement, first, second):
    return {"single": first, "series": 1 - (1 - first) * (1 - second), "parallel": first * second}[arrangement]


@pytest.mark.parametrize("arrangement", ["single", "series", "parallel"])
@pytest.mark.parametrize(
    ("life", "reference", "periods", "shift"),
    [
        (PAPER["life"], stats.weibull_min(3, scale=50), 30_000, 24),
        ({"distribution": "gamma", "shape": 2, "scale": 30}, stats.gamma(2, scale=30), 101, 12),
        ({"distribution": "lognormal", "median": 40, "sigma": 0.5}, stats.lognorm(0.5, scale=40), 30, 14.4),
        ({"mtbf": 100}, stats.expon(scale=100), 77, 0),
    ],
)
def test_the_mean_is_that_of_every_period(client, arrangement, life, reference, periods, shift):
    request = PAPER | {"life": life, "periods": periods, "arrangement": arrangement, "phase": shift / 48, "curve": True}
    reply = client.post("/v1/sawtooth", json=request).json()
    first, second = chances(reference, periods, 0), chances(reference, periods, shift)
    assert reply["expected_incidents"] == approx(expected(arrangement, first, second).sum())
    assert reply["point_estimate"] == approx(expected(arrangement, first.mean(), second.mean()))
    assert reply["curve"]["probability"][:30] == approx(expected(arrangement, first, second)[:30])
    if arrangement != "single":
        swept = [expected(arrangement, first, chances(reference, periods, shift)).mean() for shift in (0, 7, 48)]
        assert [reply["sweep"]["mean_probability"][shift] for shift in (0, 7, 48)] == approx(swept)


def test_parallel_controls_are_best_half_a_cycle_apart_and_series_ones_together(client):
    parallel, series = (
        client.post("/v1/sawtooth", json=PAPER | {"arrangement": arrangement, "phase": 0.5}).json()
        for arrangement in ("parallel", "series")
    )
    assert (parallel["sweep"]["best_phase"], series["sweep"]["best_phase"]) == (0.5, 0)
    assert parallel["ratio_to_point_estimate"] == approx(0.646, abs=5e-4)
    assert parallel["sweep"]["mean_probability"][0] / parallel["point_estimate"] == approx(1.524, abs=5e-4)
    assert [warning["code"] for warning in parallel["warnings"]] == ["not_a_pfd"]


def test_periods_too_long_for_the_life_are_warned_of(client):
    reply = client.post("/v1/sawtooth", json=PAPER | {"time_unit": "year", "replacement_period": 4}).json()
    assert "coarse_periods" in [warning["code"] for warning in reply["warnings"]]


@pytest.mark.parametrize(
    ("route", "change", "code", "pointer"),
    [
        ("sawtooth", {"life": {"rate": 2}}, "out_of_domain", "/life"),
        ("sawtooth", {"replacement_period": 47.5}, "invalid_request", "/replacement_period"),
        ("sawtooth", {"periods": 1e12}, "invalid_request", "/periods"),
        ("sawtooth", {"phase": 0.5}, "invalid_request", "/phase"),
        ("simulations/sawtooth", {"life": PAPER["life"] | {"shape": 0.5}}, "out_of_domain", "/life"),
        ("simulations/sawtooth", {"trials": 10**9}, "limit_exceeded", "/trials"),
        ("simulations/sawtooth", {"trials": 1}, "invalid_request", "/trials"),
    ],
)
def test_what_is_outside_the_model_is_refused(client, route, change, code, pointer):
    reply = client.post(f"/v1/{route}", json=PAPER | change).json()
    assert (reply["status"], reply["code"], reply["errors"][0]["pointer"]) == (422, code, pointer)


def test_the_papers_experiment_confirms_the_exact_means_and_their_scatter(client, result_of):
    result = result_of(client.post("/v1/simulations/sawtooth", json=PAPER | {"seed": 1}))
    assert result["trials"] == 8337
    first, second = (chances(stats.weibull_min(3, scale=50), 30_000, shift) for shift in (0, 24))
    stable = np.full(30_000, first.mean())
    controls = {"staggered": (first, second), "stable": (stable, stable)}
    for arrangement, found in result["arrangements"].items():
        for name, group in found["groups"].items():
            chance, mean = expected(arrangement, *controls.get(name, (first, first))), group["mean_probability"]
            assert group["exact_mean_probability"] == approx(chance.mean())
            assert abs(mean["estimate"] - chance.mean()) < 4 * mean["std_error"]
            assert mean["std_error"] == approx(np.sqrt(chance @ (1 - chance) / 8337) / 30_000, rel=0.04)
    single, parallel = (result["arrangements"][name]["anova"] for name in ("single", "parallel"))
    assert (single["critical_f"], parallel["critical_f"]) == approx((3.84, 3.00), abs=0.005)
    assert (single["means_differ"], parallel["means_differ"]) == (False, True)


def test_the_seed_in_a_result_repeats_it(client, result_of):
    request = PAPER | {"arrangement": "parallel", "trials": 50}
    result = result_of(client.post("/v1/simulations/sawtooth", json=request))
    assert result == result_of(client.post("/v1/simulations/sawtooth", json=request | {"seed": result["seed"]}))


def test_a_run_with_no_incident_gives_an_upper_bound(client, result_of):
    request = PAPER | {"life": {"rate": 1e-30}, "arrangement": "single", "trials": 10, "seed": 1}
    result = result_of(client.post("/v1/simulations/sawtooth", json=request))
    single = result["arrangements"]["single"]
    assert single["groups"]["variable"]["mean_probability"]["high"] == approx(-np.log(0.025) / 300_000)
    assert single["anova"]["f_statistic"] is None
    assert "few_incidents" in [warning["code"] for warning in result["warnings"]]


def test_the_statistics_are_those_of_scipy():
    samples = [np.random.default_rng(3).poisson(mean, 40) for mean in (5, 5.5, 7)]
    tallies = [Tally(40, int(counts.sum()), int(counts @ counts)) for counts in samples]
    table = anova(tallies, 10)
    assert (table.f_statistic, table.p_value) == approx(tuple(stats.f_oneway(*samples)))
    assert table.between.sum_of_squares + table.within.sum_of_squares == approx(120 * np.var(np.array(samples) / 10))
    assert welch_p_value(*tallies[:2]) == approx(stats.ttest_ind(*samples[:2], equal_var=False).pvalue)
