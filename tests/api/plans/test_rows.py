import itertools
import random

import pytest
from pytest import approx

from app.schemas.plans.replies import Plan
from tests.support.plans import codes, single_interval

SWITCH = {"asset_id": "PSL-101", "mtbf": "2e6 h", "pfd_avg": 0.001}
SWITCH_DAYS = single_interval(24 / 2e6, 0.001)  # 166.8


def switches(*changes):
    return [SWITCH | {"asset_id": f"S{number}"} | change for number, change in enumerate(changes)]


def test_each_kind_of_target_gives_the_closed_form_on_the_safe_side(plan):
    risk = {"mean_time_between_multiple_failures": "10000 years"}
    targets = [
        {"pfd_avg": "0.1%"},
        {"availability": "99.9 %"},
        {"sil": "SIL 3"},
        risk | {"mean_time_between_demands": "10 years"},
        risk | {"demand_rate": "0.1 per year"},
        {"pfd_avg": 0.05, "sil": 3},
        {"pfd_avg": 0.001, "mtbf": None, "failure_rate": "500 FIT"},
    ]
    rows = plan.rows(switches(*({"pfd_avg": None} | target for target in targets)))
    for row in rows:
        assert SWITCH_DAYS * (1 - 1e-6) < row["interval"] <= SWITCH_DAYS
        assert row["schedule"]["iso8601"] == "P4M"
    assert [codes(row) for row in rows] == [[], [], [], [], [], ["several_targets"], []]


def test_a_bare_number_needs_a_unit_from_its_header_or_the_query(plan):
    assert "time_unit" in plan.rows([SWITCH | {"mtbf": 2e6}])[0]["error"]["detail"]
    assert plan.rows([SWITCH | {"mtbf": 2e6}], time_unit="hour")[0]["interval"] == approx(SWITCH_DAYS * 24)
    in_header = {"asset_id": "A", "MTBF (h)": 2e6, "pfd_avg": 0.001}
    assert plan.rows([in_header], time_unit="year")[0]["interval"] == approx(SWITCH_DAYS / 365)
    unknown = {"asset_id": "A", "MTBF (cycles)": 2e6, "pfd_avg": 0.001}
    assert '"cycles"' in plan.rows([unknown], time_unit="year")[0]["error"]["detail"]


def test_verdicts_and_tests_a_year(plan):
    intervals = ("6 months", "5 months", "4 months", "Quarterly", None)
    reply = plan(switches(*({"current_interval": interval} for interval in intervals)))
    assert [row["verdict"] for row in reply["rows"]] == ["shorten", "keep", "keep", "extend", None]
    assert reply["summary"]["tests_per_year_before"] == approx(2 + 2.4 + 3 + 4)
    assert reply["summary"]["tests_per_year_after"] == approx(5 * 3)


def test_due_dates_follow_the_calendar_but_never_pass_the_interval(plan):
    just_over_a_month = {"mtbf": f"{30.5 / single_interval(1, 0.001)} days", "last_tested": "2026-12-01"}
    rows = plan.rows(
        switches(
            {"last_tested": "2026-10-31"},
            just_over_a_month,
            {"last_tested": "2026-08-21"},
            {"installed": "2026-08-20"},
            {},
        )
    )
    assert [(row["next_due"], row["latest_due"], row["overdue"]) for row in rows] == [
        ("2027-02-28", "2027-04-15", False),
        ("2026-12-31", "2026-12-31", False),
        ("2026-12-21", "2027-02-03", False),
        ("2026-12-20", "2027-02-02", True),
        (None, None, None),
    ]
    assert codes(rows[3]) == ["no_last_test"]


def test_overdue_devices_are_ranked_by_risk_and_not_by_lateness(plan):
    fragile = {"mtbf": "2e5 h", "last_tested": "2026-10-21"}
    reply = plan(switches({"last_tested": "2026-01-01"}, fragile, {"last_tested": "2026-12-01"}))
    first, second = reply["summary"]["overdue_devices"]
    assert (first["asset_id"], first["days_overdue"], second["asset_id"], second["days_overdue"]) == (
        "S1",
        47,
        "S0",
        234,
    )
    assert first["risk_ratio"] == approx(61 * 24 / 2e5 / 2 / 0.001, rel=0.01)


def test_rows_that_have_no_schedule_say_why(plan):
    rows = plan.rows(switches({"repair_time": "1 year"}, {"horizon": "1 month"}, {"mtbf": "100 days"}))
    assert [(row["status"], row["schedule"], codes(row)) for row in rows] == [
        ("unachievable", None, ["repair_or_coverage_limits"]),
        ("no_test_needed", None, []),
        ("ok", None, ["impractical_interval", "no_allowed_interval"]),
    ]
    assert rows[0]["floor_pfd_avg"] == approx(8760 / (2e6 + 8760))


def test_each_bad_row_gets_its_line_column_and_cause_and_the_rest_go_on(plan):
    faults = [
        ("mtbf", "tbc", '"tbc" cannot be read'),
        ("mtbf", "-5 h", "greater than 0"),
        ("mtbf", "1e999 h", "too large"),
        ("mtbf", None, "send a history"),
        ("failure_rate", "1 FIT", "disagree"),
        ("pfd_avg", None, "no target"),
        ("pfd_avg", 5, "more than 1"),
        ("voting", "3oo2", "not a voting"),
        ("sil", 2.5, "not a SIL"),
        ("last_tested", "2026-02-30", "not a date"),
        ("asset_id", " ", "no asset id"),
    ]
    reply = plan(switches(*({column: cell} for column, cell, _ in faults), {"coverage": 0.9}, {}))
    *bad, uncovered, good = reply["rows"]
    for line, (row, (column, _, cause)) in enumerate(zip(bad, faults, strict=True), 1):
        assert (row["status"], row["interval"]) == ("error", None)
        assert (row["error"]["line"], row["error"]["column"]) == (line, column)
        assert cause in row["error"]["detail"]
    assert uncovered["error"]["code"] == "horizon_required"
    assert good["interval"] == approx(SWITCH_DAYS)
    assert (reply["summary"]["rows"], reply["summary"]["errors"]) == (13, 12)


def test_a_register_of_bad_rows_alone_is_still_answered(plan):
    assert plan([{"asset_id": "A"}])["summary"]["errors"] == 1


def test_the_summary_accounts_for_every_line(plan):
    register = b"Plant 4\n\nTag,MTBF (h),pfd_avg\nA,2e6,0.001\n,,\nB,2e6,0.001,stray\na,1e6,0.001\nTotal,5000000,\n"
    history = b"Tag,Date,Result\nA,2020-01-01,OK\nZ,2020-01-01,OK\nZ,2021-01-01,NOK\nA,soon,OK\n"
    reply = plan(register, history)
    summary = reply["summary"]
    assert [(row["line"], row["status"]) for row in reply["rows"]] == [(4, "ok"), (6, "error"), (7, "ok")]
    skipped = [(line["line"], line["reason"]) for line in summary["register"]["skipped"]]
    assert skipped == [(1, "title"), (2, "blank"), (5, "blank"), (8, "total")]
    assert summary["duplicates"] == [{"asset_id": "A", "lines": [4, 7]}]
    assert [summary["history"][count] for count in ("rows", "used", "unmatched", "errors")] == [4, 1, 2, 1]
    assert summary["history"]["unmatched_ids"] == [{"asset_id": "Z", "rows": 2}]
    assert codes(reply) == ["row_errors", "duplicate_ids", "history_errors", "unmatched_history"]
    assert Plan.model_validate(reply).model_dump(mode="json", by_alias=True) == reply


def test_columns_can_be_named_and_empty_cells_given_a_default(plan):
    register = b"KKS,Life,pfd_avg,Area\nA,2e6 h,,north\nB,2e6 h,0.002,south\n"
    assert plan.refusal(register)[:2] == ("unreadable_table", "/register")
    rows = plan.rows(register, column=["asset_id:KKS", "mtbf:Life"], default="sil:3")
    assert [row["required_pfd_avg"] for row in rows] == approx([0.001, 0.002])
    assert rows[0]["other_columns"] == {"Area": "north"}


def test_a_column_or_cell_that_leaves_a_hopeful_default_is_warned_of(plan):
    assert codes(plan([SWITCH | {"coverge": 0.6}])) == ["column_not_read"]
    assert codes(plan([SWITCH | {"coverage": "n/a"}])) == ["placeholder_read_as_empty"]


@pytest.mark.parametrize(
    "option",
    [
        {"column": "mtbf:Missing"},
        {"column": "colour:Tag"},
        {"default": "beta:7"},
        {"allowed_intervals": "soon"},
        {"encoding": "rot13"},
        {"confidence": 90},
        {"presett": "maximo"},
    ],
)
def test_a_wrong_option_is_named(plan, option):
    assert plan.refusal([SWITCH], **option)[:2] == ("invalid_request", *option)


def test_extreme_figures_give_errors_or_probabilities(plan):
    sizes = ("1e-300", "1e-90", "1e4", "1e90", "1e300")
    register = [
        {"asset_id": "A", "mtbf": f"{mtbf} h", "pfd_avg": target, "voting": "2oo3", "repair_time": f"{repair} h"}
        | {"horizon": horizon and f"{horizon} h", "current_interval": f"{repair} h", "last_tested": "2026-01-01"}
        for mtbf, repair, horizon, target in itertools.product(sizes, sizes, (None, *sizes), (1e-300, 1e-90, 0.5))
    ]
    rows = plan.rows(register)
    assert {row["status"] for row in rows} == {"ok", "error", "unachievable", "no_test_needed"}
    assert all(0 <= (row[name] or 0) <= 1 for row in rows for name in ("current_pfd_avg", "floor_pfd_avg"))
    assert all(row["interval"] > 0 for row in rows if row["status"] == "ok")


def test_random_rows_agree_with_the_route_for_one_scheme(plan, client):
    draw, register, questions = random.Random(1), [], []
    for number in range(30):
        rate, coverage = 10 ** draw.uniform(-3, -0.7), draw.choice([1, 1, draw.uniform(0.8, 1)])
        device = {"voting": draw.choice(["1oo1", "1oo2", "2oo2", "2oo3", "1oo3"]), "beta": draw.choice([0, 0.05])}
        device["repair_time"] = draw.choice([0, draw.uniform(0, 0.01)])
        horizon = {"horizon": draw.uniform(5, 20)} if coverage < 1 or draw.random() < 0.3 else {}
        target = draw.choice([{"sil": draw.randint(1, 3)}, {"pfd_avg": 10 ** draw.uniform(-3, -1.5)}])
        register.append({"asset_id": number, "failure_rate": rate, "coverage": coverage} | device | horizon | target)
        scheme = device | {"life": {"rate": rate}, "tests": [{"coverage": coverage}]}
        questions.append({"time_unit": "year", "scheme": scheme, "target": target} | horizon)
    rows = plan.rows(register, time_unit="year")
    assert {row["status"] for row in rows} == {"ok", "unachievable", "no_test_needed"}
    for row, question in zip(rows, questions, strict=True):
        alone = client.post("/v1/intervals", json=question).raise_for_status().json()
        assert (row["status"], row["interval"]) == (alone["status"], approx(alone["interval"])), question
        if row["status"] == "ok":
            assert row["schedule"] == approx({name: alone["schedule"][name] for name in row["schedule"]}), question
