"""Late tests and bypasses, as a client asks about them. The devices are invented."""

import math
from datetime import date, timedelta

import pytest
from pytest import approx
from scipy import integrate, optimize

from tests.reports.pages import HTML, SVG, Page, labels_of
from tests.support.asking import Route

RATE, YEAR = 2e-6, 8760


def device(label="XV", rate=RATE, last_done=8000, interval=YEAR, **more):
    return {"id": label, "life": {"rate": rate}, "tests": [{"interval": interval, "last_done": last_done}], **more}


def series(*blocks):
    return {"voting": "all", "of": list(blocks)}


def lone_mean(interval, rate=RATE):
    return 1 + math.expm1(-rate * interval) / (rate * interval)


REQUEST = {"time_unit": "hour", "scheme": device(), "device": "XV", "target": {"pfd_avg": 0.01}}
FIGURES = ("pfd_avg_as_planned", "pfd_avg", "pfd_meanwhile", "longest")


@pytest.fixture
def deferral(client):
    return Route(client, "/v1/deferrals", REQUEST)


@pytest.fixture
def bypass(client):
    return Route(client, "/v1/bypasses", REQUEST)


def figures(reply):
    return [reply[name] for name in FIGURES]


def test_a_late_test_of_a_lone_device_is_a_longer_interval(deferral):
    reply = deferral.answer(delay="3 months")
    assert (reply["pfd_avg_as_planned"], reply["pfd_avg"]) == approx((lone_mean(YEAR), lone_mean(1.25 * YEAR)))
    assert (reply["status"], reply["meets_target"], reply["limited_by"]) == ("ok", False, "target")
    assert lone_mean(YEAR + reply["longest"]) == approx(0.01, rel=1e-8)
    assert lone_mean(YEAR + reply["longest"]) < 0.01
    assert "earlier_changes_not_counted" in [assumption["code"] for assumption in reply["assumptions"]]


@pytest.mark.parametrize(("rate", "days_ago"), [(2e-6, 300), (1e-6, 400), (4e-7, 20)])
def test_a_deferral_agrees_with_its_plans_latest_due(client, deferral, rate, days_ago):
    today = date(2026, 6, 1)
    row = {"id": "XV", "mtbf": 1 / rate, "pfd_avg": 0.01, "current_interval": YEAR}
    register = [row | {"last_test": str(today - timedelta(days_ago))}]
    planned = client.post("/v1/plans", params={"time_unit": "hour", "as_of": str(today)}, json={"register": register})
    assert planned.status_code == 200, planned.text
    reply = deferral.answer(scheme=device(rate=rate, last_done=24 * days_ago))
    days = math.floor((reply["present_interval"]["end"] + reply["longest"]) / 24)
    assert planned.json()["rows"][0]["latest_due"] == str(today + timedelta(days))


@pytest.mark.parametrize(
    "changes",
    [
        {"target": {"sil": 2}},
        {"target": {"risk_reduction_factor": 100}},
        {"target": {"availability": 0.99}},
        {"target": {"mean_time_between_multiple_failures": "1000 years"}, "demand": {"rate": "0.1 per year"}},
        {"scheme": device(age="30 years")},
        {"scheme": device(detected={"life": {"rate": "0 FIT"}, "repair_time": 8})},
        {"scheme": device(detected={"life": {"rate": 0}})},
    ],
)
def test_the_same_question_in_other_words_gets_the_same_answer(deferral, changes):
    assert figures(deferral.answer(delay=500, **changes)) == approx(figures(deferral.answer(delay=500)))


def test_a_delay_ends_at_ten_intervals_and_a_bypass_at_the_next_test(deferral, bypass):
    pair = device(rate=1e-8, voting="1oo2", beta=0.1)
    late, out = deferral.answer(scheme=pair), bypass.answer(scheme=pair)
    assert (late["longest"], late["limited_by"], late["pfd_avg"]) == (10 * YEAR, "cap", None)
    assert (out["longest"], out["limited_by"], out["meets_target"]) == (760, "next_test", None)
    assert bypass.answer(scheme=device(last_done=YEAR))["longest"] == 0


@pytest.mark.parametrize("scheme", [device(rate=4e-6), device(last_done=20_000)])
def test_no_delay_is_left_where_the_plan_misses_or_the_longest_has_run_out(deferral, scheme):
    reply = deferral.answer(scheme=scheme)
    assert (reply["status"], reply["longest"], reply["limited_by"]) == ("already_missed", None, None)


def test_a_bypass_of_the_only_device_is_charged_in_full(bypass):
    reply = bypass.answer(duration=72)
    working = (math.exp(-RATE * 8000) - math.exp(-RATE * 8072)) / RATE
    assert (reply["pfd_avg"], reply["pfd_meanwhile"]) == approx((lone_mean(YEAR) + working / YEAR, 1))


def test_only_a_bypass_that_takes_the_scheme_down_is_unprotected(bypass):
    vote = device(voting="2oo3", beta=0.05)
    assert bypass.warnings(scheme=vote) == []
    assert bypass.warnings(scheme=vote, copies=2) == ["unprotected"]
    assert bypass.warnings(scheme={"voting": "any", "of": [device(), {"pfd": 0.1}]}) == []
    assert bypass.warnings(scheme={"voting": "any", "of": [device(), {"pfd": 1}]}) == ["unprotected"]


@pytest.mark.parametrize("change", [{"delay": 900}, {"duration": 100}])
def test_a_shared_device_and_a_votes_beta_give_what_their_plain_forms_give(deferral, bypass, change):
    route = deferral if "delay" in change else bypass
    a, b = device("A", last_done=100), device("B", 1e-5, 5000)
    shared = {"voting": "any", "of": [series(a, device()), series(b, {"ref": "XV"})]}
    plain = series(device(), {"voting": "any", "of": [a, b]})
    assert figures(route.answer(scheme=shared, **change)) == approx(figures(route.answer(scheme=plain, **change)))

    members = {"voting": "any", "beta": 0.1, "of": [device(), device("B", last_done=3000)]}
    pair = device(last_done=[8000, 3000], voting="1oo2", beta=0.1)
    change = change | {"target": {"pfd_avg": 6e-4}}
    assert figures(route.answer(scheme=members, **change)) == approx(figures(route.answer(scheme=pair, **change)))


def test_in_high_demand_a_sil_also_needs_its_pfh_band(deferral):
    """A pair's PFH is about λ²T, so it reaches 10⁻⁷ long before its PFD of (λT)²/3 reaches 10⁻³."""
    often = {"target": {"sil": 3}, "demand": {"rate": "12 per year"}}
    reply = deferral.answer(scheme=device(rate=3e-6, voting="1oo2", beta=0), **often)
    assert YEAR + reply["longest"] == approx(1e-7 / 3e-6**2, rel=0.05)
    assert deferral.answer(scheme=device(rate=1.5e-7), **often)["status"] == "already_missed"


def test_in_high_demand_a_bypass_ends_where_the_lone_copy_uses_up_the_pfh_band(bypass):
    """One failure takes the pair down while a copy is out, and afterwards it takes two."""

    def failed(time):
        return -math.expm1(-RATE * time)

    def pfh(duration):
        down = integrate.quad(failed, 0, duration)[0] + integrate.quad(lambda t: failed(t) ** 2, duration, YEAR)[0]
        return (failed(duration) + failed(YEAR) ** 2 - failed(duration) ** 2) / (YEAR - down)

    pair = device(last_done=0, voting="1oo2", beta=0)
    reply = bypass.answer(scheme=pair, target={"sil": 3}, demand={"rate": "12 per year"})
    assert reply["longest"] == approx(optimize.brentq(lambda duration: pfh(duration) / 1e-7 - 1, 1, YEAR), rel=1e-5)


UNTESTED = {"id": "U", "life": {"rate": 1e-9}}
AGEING = {"life": {"distribution": "weibull", "shape": 2, "scale": 1e6}}


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"device": "xv"}, "/device"),
        ({"scheme": series(device(), device())}, "/device"),
        ({"scheme": series(device("A")) | {"id": "XV"}}, "/device"),
        ({"scheme": series(device(), UNTESTED | {"age": 5}), "device": "U"}, "/device"),
        ({"test": 1}, "/test"),
        ({"horizon": YEAR}, "/horizon"),
        ({"target": {"pfh": 1e-6}}, "/target/pfh"),
        ({"target": {"mean_time_between_multiple_failures": 1e6}}, "/demand"),
        ({"scheme": series(device(), UNTESTED)}, "/scheme/of/1/age"),
        ({"scheme": device(last_done=None, age=9)}, "/scheme/tests/0/last_done"),
        ({"scheme": series(device(), device("B", last_done=9000))}, "/scheme/of/1/tests/0/last_done"),
        ({"scheme": device(repair_time={"mtbf": 8})}, "/scheme/repair_time"),
        ({"scheme": device() | AGEING}, "/scheme/age"),
        ({"scheme": device(voting="1oo2", stagger="even")}, "/scheme/stagger"),
        ({"scheme": device(detected={"life": {"rate": 0}, "beta": 5})}, "/scheme/detected/beta"),
        ({"scheme": series(device(), {"pfd": 1e-4}), "target": {"sil": 1}, "demand": {"rate": 1}}, "/scheme/of/1/pfd"),
    ],
)
def test_both_routes_refuse_at_the_field(deferral, bypass, changes, pointer):
    assert deferral.refusal(**changes)[1] == bypass.refusal(**changes)[1] == pointer


def test_a_change_must_lie_between_today_and_what_ends_it(deferral, bypass):
    overdue = device(last_done=9000)
    assert deferral.refusal(scheme=overdue, delay=239)[1] == "/delay"
    assert deferral.warnings(scheme=overdue, delay=240) == ["test_overdue"]
    assert bypass.refusal(scheme=overdue)[1] == "/scheme/tests/0/last_done"
    assert bypass.refusal(duration=761)[1] == "/duration"
    assert bypass.refusal(copies=2)[1] == "/copies"


def test_the_curves_drop_at_the_due_date_as_planned_and_after_the_delay_as_changed(deferral):
    curves = deferral.answer(delay=1000, curve=True)["curve"]
    for name, time in (("as_planned", 760), ("as_changed", 1760)):
        peak, when = max(zip(curves[name]["pfd"], curves[name]["times"], strict=True))
        assert (curves[name]["times"][0], when, peak) == approx((-8000, time, -math.expm1(-RATE * (8000 + time))))


@pytest.mark.parametrize(
    ("route", "changes", "verdict"),
    [
        ("deferrals", {"delay": 730}, "Yes: the test of XV may be done 30.4 days late within the target"),
        ("deferrals", {"delay": 2190}, "No: the test of XV may not be done 3 months late"),
        ("deferrals", {}, "Within the target, the test of XV may be done up to 54.4 days late."),
        ("deferrals", {"scheme": device(last_done=20_000)}, "the longest delay has already run out"),
        ("bypasses", {"scheme": device(last_done=YEAR)}, "No: XV may not be bypassed, since the test is due now."),
        ("bypasses", {"duration": 8}, "but nothing protects meanwhile"),
        ("bypasses", {"scheme": device(rate=4e-6)}, "No: XV may not be bypassed, since the mean PFD as planned"),
    ],
)
def test_the_permit_gives_the_verdict_the_rule_and_what_it_leaves_out(client, route, changes, verdict):
    page = Page(client.post(f"/v1/{route}", json=REQUEST | changes, headers=HTML))
    assert verdict in page.answer
    assert "charged to the test's present interval" in page.text
    assert "does not check any legal" in page.text


def test_the_permits_plot_marks_today_and_both_curves(client):
    labels = labels_of(client.post("/v1/deferrals", json=REQUEST | {"delay": 730}, headers=SVG))
    assert {"Today", "Due date", "As planned", "With the delay"} <= set(labels)
