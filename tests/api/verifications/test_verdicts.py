"""Limits, trips, warnings, alternatives and refusals. The data sheets are invented."""

import math

import pytest
from pytest import approx

from tests.reports.pages import HTML, Page
from tests.support.asking import Route

YEAR = 8760


def element(du=400, dd=0, su=0, kind="A", **more):
    rates = {"lambda_du": du, "lambda_dd": dd, "lambda_su": su}
    return {"type": kind, "systematic_capability": 3, **{name: f"{fit} FIT" for name, fit in rates.items()}, **more}


def subsystem(*elements, **more):
    return {"elements": list(elements or [element()]), "tests": [{"interval": "1 year"}], "repair_time": "8 h", **more}


def certified(**more):
    return {"certified": {"pfd_avg": 3e-5, "sil": 3, **more}}


def mean_pfd(rate_times_interval):
    return 1 + math.expm1(-rate_times_interval) / rate_times_interval


@pytest.fixture
def verify(client):
    request = {"time_unit": "hour", "subsystems": [subsystem()], "route": "61511", "target": {"sil": 2}}
    return Route(client, "/v1/verifications", request)


@pytest.mark.parametrize(
    ("kind", "safe_percent", "sils"),
    [
        ("A", 59.9, (1, 2, 3, 3)),
        ("A", 60, (2, 3, 4, 4)),
        ("A", 90, (3, 4, 4, 4)),
        ("B", 59.9, (0, 1, 2, 2)),
        ("B", 89.9, (1, 2, 3, 3)),
        ("B", 90, (2, 3, 4, 4)),
        ("B", 99, (3, 4, 4, 4)),
    ],
)
def test_route_1h_goes_by_type_fraction_and_fault_tolerance(verify, kind, safe_percent, sils):
    part = element(du=100 - safe_percent, su=safe_percent, kind=kind)
    reply = verify.answer(route="1H", subsystems=[subsystem(part, voting=f"1oo{n}", beta=0.05) for n in (1, 2, 3, 4)])
    assert tuple(each["limits"]["architecture"] for each in reply["subsystems"]) == sils
    assert (reply["limits"]["architecture"], reply["hardware_fault_tolerance"]) == (sils[0], 0)
    assert reply["subsystems"][0]["elements"][0]["safe_failure_fraction"] == approx(safe_percent / 100)


def test_a_good_element_does_not_hide_a_poor_one_in_its_channel(verify):
    channel = subsystem(element(du=1, su=5000, kind="B"), element(du=50, su=10, kind="B"))
    assert verify.answer(route="1H", subsystems=[channel])["limits"]["architecture"] == 0


def test_a_capability_that_is_stated_limits_the_sil_though_another_is_not(verify):
    parts = [element(du=10, systematic_capability=1), element(du=10, systematic_capability=None)]
    reply = verify.answer(subsystems=[subsystem(*parts)])
    assert (reply["limits"]["systematic"], reply["sil"], reply["unmet"]) == (None, 1, ["systematic"])
    assert "systematic_capability_unknown" in [warning["code"] for warning in reply["warnings"]]


def test_the_unit_of_time_changes_no_figure_per_hour(verify):
    subsystems = [
        subsystem(element(dd=300, su=500), voting="2oo3", beta=0.1),
        certified(pfh=1e-9, spurious_trip_rate=1e-7),
    ]
    hours, years = (verify.answer(time_unit=unit, subsystems=subsystems) for unit in ("hour", "year"))
    for name in ("pfd_avg", "pfh", "pfh_undetected", "spurious_trip_rate"):
        assert years[name] == approx(hours[name], rel=1e-9)
    trips = 6 * 4.5e-7**2 * 8 + 5e-8 + 1e-7
    assert years["mean_time_to_spurious_trip"] == approx(1 / trips / YEAR)


def test_unlike_channels_trip_by_their_own_rates(verify):
    channels = [[element(su=fit)] for fit in (1000, 4000, 9000)]
    voted = subsystem(voting="2oo3", beta=0.1) | {"elements": None, "channels": channels}
    pairs = 0.9**2 * (1 * 4 + 1 * 9 + 4 * 9) * 1e-12
    assert verify.answer(subsystems=[voted])["spurious_trip_rate"] == approx(2 * pairs * 8 + 0.1 * 6e-6)


def test_a_sum_with_a_missing_term_is_null_and_cannot_meet_a_target(verify):
    changes = {"subsystems": [subsystem(), certified()], "target": {"sil": 2, "mean_time_to_spurious_trip": 1}}
    reply = verify.answer(**changes)
    assert (reply["pfh"], reply["spurious_trip_rate"], reply["unmet"]) == (None, None, ["mean_time_to_spurious_trip"])
    assert "trip_rate_unknown" in verify.warnings(**changes)


def test_once_a_year_is_low_demand_and_more_is_high(verify):
    low, high = (verify.answer(demand={"mean_time_between": hours}) for hours in (YEAR, YEAR - 1))
    assert (low["demand_mode"], low["limits"]["architecture"]) == ("low", 2)
    assert (high["demand_mode"], high["limits"]["architecture"], high["limits"]["probability"]) == ("high", 1, 2)


def test_the_scheme_is_ready_for_an_interval(verify, client):
    scheme = verify.answer(subsystems=[subsystem(repair_time=0)])["scheme"]
    del scheme["of"][0]["tests"][0]["interval"]
    reply = client.post("/v1/intervals", json={"time_unit": "hour", "scheme": scheme, "target": {"pfd_avg": 1e-3}})
    assert mean_pfd(4e-7 * reply.json()["interval"]) == approx(1e-3, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"subsystems": [subsystem({"type": "A", "lambda_du": 50, "lambda_dd": 300})]}, "suspect_rate"),
        ({"time_unit": "year", "subsystems": [subsystem({"type": "A", "lambda_du": 5e-7})]}, "suspect_rate"),
        ({"subsystems": [subsystem(element(su=500), voting="2oo2")]}, "trips_understated"),
        ({"demand": {"mean_time_between": "20 years", "reveals_failures": True}}, "demands_not_credited"),
        (
            {"horizon": "20 years", "subsystems": [subsystem(element(du=2000, coverages=[0.9]))]},
            "late_years_above_target",
        ),
    ],
)
def test_what_could_mislead_is_warned_of(verify, changes, code):
    assert code in verify.warnings(**changes)


def test_a_sound_function_has_no_warnings_and_no_alternatives(verify):
    reply = verify.answer()
    assert (reply["meets_target"], reply["warnings"], reply["alternatives"]) == (True, [], [])


def test_the_alternatives_mend_the_largest_contributor(verify):
    valve = subsystem(element(du=4000, su=1000), id="valve", repair_time=0)
    shorter, spare = verify.answer(subsystems=[certified(spurious_trip_rate=0), valve])["alternatives"]
    assert (shorter["change"], shorter["pointers"], shorter["meets_target"]) == (
        "shorter_test",
        ["/subsystems/1"],
        True,
    )
    assert shorter["detail"] == 'Do the test of "valve" every 6 months.'
    assert shorter["pfd_avg"] == approx(3e-5 + mean_pfd(4e-6 * YEAR / 2))
    assert (shorter["spurious_trip_rate"], spare["spurious_trip_rate"]) == approx((1e-6, 1.9e-6))
    assert spare["detail"] == 'Add a channel to "valve" and vote 1oo2, taking a beta of 0.1.'
    assert verify.answer(subsystems=spare["subsystems"])["pfd_avg"] == approx(spare["pfd_avg"])


def test_too_many_trips_are_met_with_a_channel_that_votes(verify):
    pair = subsystem(element(su=5000), voting="1oo2", beta=0.05)
    reply = verify.answer(subsystems=[pair], target={"sil": 2, "mean_time_to_spurious_trip": "50 years"})
    (voted,) = reply["alternatives"]
    assert (voted["subsystems"][0]["voting"], voted["meets_target"]) == ("2oo3", True)


@pytest.mark.parametrize(
    ("faulty", "field"),
    [
        (subsystem(voting="1oo2D", beta=0.1), "voting"),
        (subsystem(voting="1oo2"), "beta"),
        (subsystem(voting="1oo7", beta=0.1, common_cause="pds"), "common_cause"),
        (subsystem(voting="5oo6", beta=0.1, beta_detected=0.3, common_cause="pds"), "beta_detected"),
        (subsystem(voting="1oo9", beta=0.1, on_detected="trip_if_lost"), "on_detected"),
        (subsystem(voting="1oo2", beta=0.1, stagger=[0.5]), "stagger"),
        (subsystem(element(dd=10), repair_time=None), "repair_time"),
        (subsystem(element(du=0, su=10)), "elements/0/lambda_du"),
        (subsystem(element(du=-1)), "elements/0/lambda_du"),
        (subsystem(element(coverages=[0.5, 1])), "elements/0/coverages"),
        (subsystem(element(coverages=[0.5])), "tests"),
        (subsystem(tests=[{"coverage": 1}]), "tests/0/interval"),
        (subsystem(tests=[{"interval": 10, "last_done": 1}]), "tests/0/last_done"),
        (subsystem(channels=[[element()]]), "channels"),
        (subsystem(elements=None, channels=[[element()], [element()]]), "voting"),
        (certified() | {"voting": "1oo2"}, "voting"),
    ],
)
def test_bad_input_is_refused_at_its_field(verify, faulty, field):
    assert verify.refusal(subsystems=[subsystem(), faulty])[1] == f"/subsystems/1/{field}"


def test_a_certificate_needs_its_pfh_in_high_demand(verify):
    refusal = verify.refusal(subsystems=[certified()], demand={"mean_time_between": 24})
    assert refusal == ("out_of_domain", "/subsystems/0/certified/pfh")


def test_the_page_gives_the_verdict_what_limits_it_and_what_is_not_judged(verify, client):
    subsystems = [certified() | {"id": "PLC"}, subsystem(element(du=20, su=5, id="<b>seat</b>"), id="valve")]
    request = verify.request | {"subsystems": subsystems, "target": {"sil": 3}, "route": "1H"}
    page = Page(client.post(verify.path, json=request, headers=HTML))
    assert page.answer == (
        "The function does not meet its target: it falls short in architecture. "
        "It reaches SIL 1, limited by its architecture."
    )
    assert "valve: <b>seat</b> | A | 20% (under 60%) | 0% | 1 / 2 / 3 | 0 | SIL 1 |" in page.text
    assert "Single point of failure: valve." in page.text
    for words in ("life cycle", "second-hand", "Add a channel", "PFD over time"):
        assert words in page.text
