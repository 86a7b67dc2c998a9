"""Refs, fixed chances, a vote's beta, cut sets and the PFH, as a client meets them."""

import math

import pytest
from pytest import approx

YEAR = 8760


def device(label, rate=2e-6, **more):
    return {"id": label, "life": {"rate": rate}, "tests": [{"interval": YEAR}], **more}


def vote(voting, *members, **more):
    return {"voting": voting, "of": [{"ref": each} if isinstance(each, str) else each for each in members], **more}


def post(client, scheme, **more):
    return client.post("/v1/assessments", json={"time_unit": "hour", "scheme": scheme, **more})


def codes(reply, field="warnings"):
    return {each["code"] for each in reply.json()[field]}


def test_a_valve_that_serves_two_loops_counts_once(client):
    loops = vote("any", vote("all", device("PT"), device("XV")), vote("all", device("LT"), "XV"))
    factored = vote("all", vote("any", device("PT"), device("LT")), device("XV"))
    reply, expected = post(client, loops, cut_sets=True).json(), post(client, factored).json()
    assert (reply["pfd_avg"], reply["pfh"]) == approx((expected["pfd_avg"], expected["pfh"]))
    assert [each["id"] for each in reply["importance"]] == [None, "PT", "XV", "LT"]
    assert reply["cut_sets"]["single_points"] == ["XV"]
    assert [each["members"] for each in reply["cut_sets"]["likeliest"]] == [["XV"], ["PT", "LT"]]
    assert expected["cut_sets"] is None


def test_a_member_with_no_id_is_named_by_its_pointer(client):
    reply = post(client, vote("all", {"pfd": 0.1}, device("XV")), cut_sets=True).json()
    assert reply["cut_sets"]["single_points"] == ["/scheme/of/0", "XV"]
    assert reply["pfh"] is None


def test_refs_go_as_deep_as_a_scheme_has_votes(client):
    chain = [vote("all", f"G{number + 1}", "idle", id=f"G{number}") for number in range(4998)]
    defined = [*chain, {"id": "idle", "pfd": 0.1}, {"id": "G4998", "pfd": 0.2}]
    reply = post(client, vote("all", "G0", define=defined), cut_sets=True).json()
    assert (reply["pfd_avg"], reply["cut_sets"]["count"]) == (approx(0.28), 2)


@pytest.mark.parametrize(
    ("scheme", "pointer"),
    [
        (vote("any", device("A"), "a"), "/scheme/of/1/ref"),
        (vote("any", device("A"), device("A"), "A"), "/scheme/of/2/ref"),
        (vote("any", device("A"), "top", id="top"), "/scheme/of/1/ref"),
        (vote("any", device("A"), define=[device("B")]), "/scheme/define/0"),
        (vote("any", vote("any", "B", define=[device("B")])), "/scheme/of/0/define"),
        (vote("all", vote("any", device("A"), device("B"), beta=0.1), "A"), "/scheme/of/1/ref"),
        (vote("any", device("A"), device("B", voting="1oo2"), beta=0.1), "/scheme/of/1"),
        ({"ref": "A"}, "/scheme/ref"),
    ],
)
def test_what_can_mean_nothing_is_refused_at_its_field(client, scheme, pointer):
    reply = post(client, scheme)
    assert reply.status_code == 422
    assert [error["pointer"] for error in reply.json()["errors"]] == [pointer]


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        (vote("all", device("A"), device("A")), {"repeated_id"}),
        (vote("any", device("A"), device("B")), {"no_common_cause"}),
        (vote("any", device("A"), device("B"), beta=0), set()),
        (vote("any", device("A"), {"pfd": 0.1}), set()),
        (vote("any", device("A", beta=0.1), device("B", beta=0.1)), {"no_common_cause", "beta_ignored"}),
        (vote("all", device("A"), device("B"), beta=0.1), {"beta_ignored"}),
    ],
)
def test_a_scheme_that_may_not_say_what_was_meant_is_warned_of(client, scheme, expected):
    assert codes(post(client, scheme)) == expected


@pytest.mark.parametrize("interval", [YEAR, 1000 * YEAR])
@pytest.mark.parametrize("duration", [0, 100])
def test_the_pfh_of_one_copy_is_its_rate_however_it_is_tested(client, interval, duration):
    scheme = device("A", tests=[{"interval": interval, "duration": duration}])
    assert post(client, scheme).json()["pfh"] == approx(2e-6)


def test_the_pfh_is_per_hour_in_any_unit(client):
    scheme = {"voting": "1oo2", "beta": 0, "life": {"rate": 0.01}, "tests": [{"interval": 1}]}
    reply = client.post("/v1/assessments", json={"time_unit": "year", "scheme": scheme}).json()
    assert reply["pfh"] == approx(math.expm1(-0.01) ** 2 / YEAR / reply["availability"])


@pytest.mark.parametrize(("between", "is_high"), [("1 year", False), ("364 days", True)])
def test_more_than_one_demand_a_year_is_high_demand(client, between, is_high):
    assert ("high_demand" in codes(post(client, device("A"), demand={"mean_time_between": between}))) == is_high


def test_the_assumption_behind_staggering_is_listed_where_there_is_a_common_cause(client):
    members = device("A"), device("B")
    assert "one_test_clears_common_cause" in codes(post(client, vote("any", *members, beta=0.1)), "assumptions")
    assert "one_test_clears_common_cause" not in codes(post(client, vote("any", *members)), "assumptions")
