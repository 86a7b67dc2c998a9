import math
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from pytest import approx

from tests.openapi.operations import OPERATIONS
from tests.reports.pages import HTML, SVG, Page, labels_of, plot_of
from tests.support.services import finished

PIPELINE = {
    "time_unit": "year",
    "scheme": {"life": {"mtbf": "2e6 h"}},
    "demand": {"mean_time_between": 10},
    "target": {"mean_time_between_multiple_failures": 10_000},
}
YEARLY = {"time_unit": "year", "scheme": {"life": {"mtbf": 10}, "tests": [{"interval": 1}]}}
MARKUP = '</title></text></pre><script>alert(1)</script>&amp;" $\\frac{$ {{7*7}}'


def report_of(client, name, body, headers):
    """A job's report is that of the finished job."""
    reply = client.post(OPERATIONS[name].path, json=body, headers=headers)
    if reply.status_code == 202:
        finished(client, reply)
        reply = client.get(reply.headers["location"], headers=headers)
    return reply


@pytest.mark.parametrize(
    ("name", "main_plot"),
    [
        ("find_interval", "Mean PFD against the interval"),
        ("assess_scheme", "PFD over time"),
        ("stagger_tests", "PFD over time"),
        ("fit_life", "Chance of failure by each age"),
        ("plan_register", "Current intervals against what the targets allow"),
        ("simulate_scheme", "Lengths of the ineffective periods"),
        ("compare_schemes", "Mean PFD of each scheme"),
        ("simulate_sawtooth", "Chance of an incident: parallel"),
    ],
)
def test_every_report_is_whole_and_stands_alone(client, name, main_plot):
    example = OPERATIONS[name].examples[0]
    example = example | {"trials": 500} if "trials" in example else example
    answer = report_of(client, name, example, {}).json()
    answer = answer.get("result", answer)
    page = Page(report_of(client, name, example, HTML))

    assert page.answer.endswith(".")
    assert ". " not in page.answer
    headings = ("Warnings", "Results", "Inputs", "Method", "Assumptions", "calculation aid")
    warnings = [warning["detail"] for warning in answer["warnings"]]
    for text in (*headings, *warnings, answer["method"], f"engine version {answer['engine_version']}", main_plot):
        assert text in page.text
    assert "svg" in page.tags
    assert not {"script", "img", "iframe"} & set(page.tags)
    assert all(value.startswith(("#", "data:")) for key, value in page.attributes if key.endswith(("href", "src")))
    assert main_plot in labels_of(report_of(client, name, example, SVG))


def test_an_interval_report_justifies_the_schedule(client):
    page = Page(client.post("/v1/intervals", json=PIPELINE, headers=HTML))
    # With x = 2,920 h / 2e6 h, the mean PFD is x/2 − x²/6 = 7.29645e-4, which is rounded up.
    assert (
        page.answer
        == "Test every 4 months: the mean PFD is then 7.297 × 10⁻⁴, within the 0.001 that the target allows."
    )
    assert "Longest interval that meets the target | 0.4569 years (5.48 months)" in page.text
    assert "MTBF 228.3105 years" in page.text
    assert "Mean time between demands | 10 years" in page.text
    assert '"mtbf": "2e6 h"' in page.text
    for label in ("Schedule: every 4 months", "Target 0.001", "SIL 2", "SIL 3", "Mean 7.297 × 10⁻⁴"):
        assert label in page.text


def test_with_costs_the_main_plot_has_both_the_pfd_and_the_cost(client):
    costed = PIPELINE | {"costs": {"test": 100, "multiple_failure": 1e7}}
    assert {"Mean PFD", "Cost per year", "Target 0.001"} <= set(
        labels_of(client.post("/v1/intervals", json=costed, headers=SVG))
    )


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        ({"scheme": {"life": {"mtbf": 5}, "tests": [{"duration": "8 h"}]}}, "No test interval meets the target"),
        ({"horizon": 0.1}, "No periodic test is needed"),
        ({"allowed_intervals": [1]}, "No allowed schedule will do: the longest interval that does is 5.48 months."),
    ],
)
def test_an_answer_that_is_no_schedule_says_so(client, change, answer):
    assert Page(client.post("/v1/intervals", json=PIPELINE | change, headers=HTML)).answer.startswith(answer)


def test_the_saw_tooth_is_drawn_to_scale(client):
    """The mean, 1 − (1 − e^−0.1) / 0.1, lies at its true share of the peak, 1 − e^−0.1."""
    reply = client.post("/v1/assessments", json=YEARLY, headers=SVG)

    def heights(style):
        path = next(path for path in plot_of(reply).findall(".//{*}path") if style in path.get("style", ""))
        return [float(word) for word in path.get("d").split()[2::3]]

    teeth, (mean, _) = heights("stroke: #0072b2"), heights("stroke-dasharray")
    peak = -math.expm1(-0.1)
    assert (max(teeth) - mean) / (max(teeth) - min(teeth)) == approx((1 - peak / 0.1) / peak, rel=1e-3)
    assert {"Mean 0.04838", "SIL 1", "SIL 2"} <= set(labels_of(reply))


def test_a_scheme_with_too_many_jumps_to_draw_still_has_its_page(client):
    hourly = {"time_unit": "hour", "scheme": {"life": {"mtbf": 1e4}, "tests": [{"interval": 1}]}, "horizon": 60_000}
    assert client.post("/v1/assessments", json=hourly | {"curve": True}).json()["code"] == "limit_exceeded"
    page = Page(client.post("/v1/assessments", json=hourly, headers=HTML))
    assert "5 × 10⁻⁵" in page.answer
    assert "too many jumps to draw" in page.text


def test_a_dense_saw_tooth_makes_a_small_plot(client):
    reply = client.post("/v1/assessments", json=YEARLY | {"horizon": 10_000}, headers=SVG)
    assert "PFD at each instant" in labels_of(reply)
    assert len(reply.content) < 100_000


def test_a_fit_with_no_failures_reports_its_bound(client):
    survivors = {"time_unit": "year", "distribution": "exponential", "records": [{"working_at": 4, "count": 50}]}
    assert "below 0.01152 per year" in Page(client.post("/v1/fits", json=survivors, headers=HTML)).answer  # ln 10 / 200


def test_a_simulation_that_saw_nothing_reports_a_bound(client):
    sound = {"time_unit": "year", "scheme": {"life": {"mtbf": 1e30}}, "horizon": 1, "trials": 100, "seed": 1}
    assert "so the mean PFD is below" in Page(report_of(client, "simulate_scheme", sound, HTML)).answer


def test_a_plan_has_one_page_whether_or_not_it_ran_as_a_job(client):
    register = b"asset_id,mtbf (h),sil,current_interval\nPSL-101,2000000,3,1 year\nGEN-1,tbc,2,\n"
    direct = Page(client.post("/v1/plans?as_of=2026-01-01", content=register, headers=HTML))
    assert direct.answer == (
        "Of 2 assets, 1 has a schedule and 1 could not be planned; "
        "1 misses its target as tested now and none can be tested less often."
    )
    assert "PSL-101 | Shorten | Every 4 months" in direct.text
    assert "3 | GEN-1 | tbc | 2 |" in direct.text

    accepted = client.post("/v1/plans?as_of=2026-01-01", content=register, headers=HTML | {"Prefer": "respond-async"})
    job = finished(client, accepted)
    for path in (f"/v1/jobs/{job['id']}", f"/v1/plans/{job['id']}"):
        assert direct.text.partition("UTC")[2].partition("Assumptions")[0] in Page(client.get(path, headers=HTML)).text
    assert client.get(f"/v1/plans/{job['id']}?format=csv", headers=HTML).headers["content-type"].startswith("text/csv")


def test_a_job_with_no_result_has_no_report(client):
    accepted = client.post("/v1/simulations", json=YEARLY | {"horizon": 100, "trials": 50_000_000})
    assert client.delete(accepted.headers["location"]).json()["status"] == "cancelled"
    reply = client.get(accepted.headers["location"], headers=HTML)
    assert (reply.status_code, reply.json()["code"]) == (409, "job_has_no_result")


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b'{"time_unit": "year"}'])
def test_a_bad_request_gets_the_same_problem_as_ever(client, body):
    plain, page = (client.post("/v1/assessments", content=body, headers=headers) for headers in ({}, HTML))
    assert plain.status_code in (400, 422)
    assert page.json() == plain.json()


@pytest.mark.parametrize("name", ["assess_scheme", "stagger_tests", "plan_register"])
def test_a_label_stays_text_on_a_page(client, name):
    device = YEARLY["scheme"] | {"id": MARKUP, "voting": "1oo2"}
    body = YEARLY | {"scheme": device}
    if name == "plan_register":
        body = {"register": [{"asset_id": MARKUP, "mtbf": "1 y", "sil": 1}, {"asset_id": "B", "mtbf": MARKUP}]}
    reply = report_of(client, name, body, HTML)
    assert MARKUP in Page(reply).text
    assert "script" not in Page(reply).tags
    assert reply.headers["content-security-policy"].startswith("default-src 'none'")


def test_a_label_stays_text_in_a_plot(client):
    labels = ["$\\frac{$", "$x^2$", "</text><a>&", "\x00\x1b\uffff 安全"]
    body = {
        "time_unit": "year",
        "horizon": 1,
        "trials": 100,
        "schemes": [YEARLY["scheme"] | {"id": id} for id in labels],
    }
    shown = [*labels[:3], "\ufffd\ufffd\ufffd 安全"]
    drawn = labels_of(report_of(client, "compare_schemes", body, SVG))
    assert {f"Scheme {place} ({label})" for place, label in enumerate(shown)} <= set(drawn)


def test_plots_drawn_at_once_are_those_drawn_alone(client):
    def plot(horizon):
        return client.post("/v1/assessments", json=YEARLY | {"horizon": horizon}, headers=SVG).content

    alone = [plot(horizon) for horizon in (2, 3)]
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(plot, (2, 3) * 3)) == alone * 3


def test_the_service_starts_without_the_plotting_and_template_libraries():
    check = (
        "import sys, app.main; app.main.create_app(); print({'matplotlib', 'app.reports.render'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("more", "title"),
    [({}, "Mean PFD and PFH against the interval"), ({"costs": {"test": 100}}, "PFH and cost against the interval")],
)
def test_an_interval_for_a_pfh_is_plotted_against_that_target(client, more, title):
    """A pair's PFH is about λ²T, which reaches 10⁻⁷ at 11,000 hours. Of the usual schedules, a year is the longest."""
    pair = {"life": {"rate": 3e-6}, "voting": "1oo2", "beta": 0}
    request = {"time_unit": "hour", "scheme": pair, "target": {"pfh": 1e-7}, **more}
    labels = labels_of(client.post("/v1/intervals", json=request, headers=SVG))
    assert {title, "PFH (per hour)", "Target 1 × 10⁻⁷", "Schedule: every year"} <= set(labels)
