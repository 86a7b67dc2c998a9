"""Types, defaults, filters and the shapes of a history; and what a run says when it lacks something."""

import csv
import io
from datetime import datetime

import pytest
from pytest import approx

from tests.support.plans import AS_OF, cautious_rate, codes, single_interval, table, workbook, yearly

HEAD = "Tag,Date,Result"
VALVES = table("Tag,Type,Target PFD,Test Interval", "A,valve,0.05,1 year", "B,valve,0.05,1 year")
TESTS = [*yearly("A", "pass fail pass", last=2023), *yearly("B", "pass pass pass", last=2023)]
RATE = cautious_rate(1, 3 * 365)


def cells(lines):
    return [line.split(",") for line in lines]


def accounted(history):
    return history["rows"] == sum(history[name] for name in ("used", "not_tests", "errors", "unmatched", "filtered"))


def test_a_rows_own_cell_wins_then_its_types_then_the_default(plan):
    register = table("Tag,Type,Failure rate,SIL", "own,a,0.1/y,1", "typed,A,,", "usual,b,,", "none,,,")
    types = table("Type,MTBF,Target PFD", "a,40 years,0.001", "c,1 year,0.5")
    reply = plan(register, types=types, default=["mtbf:20 years", "risk_reduction_factor:50"], time_unit="year")
    found = [(row["rate"], row["required_pfd_avg"], row["life_source"]) for row in reply["rows"]]
    expected = [(0.1, 0.1), (0.025, 0.001), (0.05, 0.02), (0.05, 0.02)]
    assert found == [(approx(rate), approx(target), "register") for rate, target in expected]
    assert codes(reply) == ["types_not_used"]
    assert reply["summary"]["types"]["columns"] == {"device_type": "Type", "mtbf": "MTBF", "pfd_avg": "Target PFD"}


def test_a_bad_cell_of_a_type_is_the_error_of_the_rows_that_need_it(plan):
    register = [{"Tag": "A", "Type": "a"}, {"Tag": "B", "Type": "a", "MTBF": "9 years"}, {"Tag": "C", "Type": "c"}]
    types = [{"Type": "a", "MTBF": "tbc"}, {"Type": "c", "MTBF": "9 years"}, {"Type": "C", "MTBF": "90 years"}]
    needs, own, twice = plan.rows(register, types=types, default=["sil:1", "mtbf:900 years"])
    assert [needs["error"][name] for name in ("file", "line", "column")] == ["types", 1, "MTBF"]
    assert own["status"] == "ok"
    assert "has this type too" in twice["error"]["detail"]


def test_an_empty_file_of_types_is_refused(plan):
    assert plan.refusal(VALVES, types=b"")[:2] == ("unreadable_table", "/types")


def test_any_field_but_the_id_and_the_dates_has_a_default(plan):
    usual = ["failure_rate:0.1/y", "sil:1", "voting:2oo2", "current_interval_unit:weeks", "max_interval:2 months"]
    (row,) = plan.rows(table("Tag,Frequency", "A,6"), default=[*usual, "device_type:valve"])
    assert (row["device_type"], row["current_interval"], row["schedule"]["iso8601"]) == ("valve", 42, "P2M")
    for wrong in ("asset_id:A", "installed:2020-01-01", "voting:many", "current_interval_unit:laps"):
        assert plan.refusal(VALVES, default=wrong)[1] == "default"


def test_several_histories_add_up_whatever_their_headers(plan):
    other = table(
        "Equipment;Prüfdatum;Befund", "B;01.06.2021;i.O.", "B;2022-06-01;i.O.", "B;2023-06-01;i.O.", "B;?;i.O."
    )
    reply = plan(VALVES, (table(HEAD, *TESTS[:3]), other, table(HEAD, *TESTS[:2])))
    history = reply["summary"]["history"]
    assert reply["rows"][0]["rate"] == approx(RATE)
    assert (history["rows"], history["same_day"], len(history["files"]), accounted(history)) == (9, 2, 3, True)
    assert [history["error_rows"][0][name] for name in ("file", "line")] == ["history 2", 5]


def test_several_sheets_add_up_and_one_left_out_is_warned_of(plan):
    book = workbook(Assets=cells(VALVES.decode().split("\n")), A=cells([HEAD, *TESTS[:3]]), B=cells([HEAD, *TESTS[3:]]))
    for history in (book, None):
        reply = plan(book, history, history_sheet=["A", "b"])
        assert (reply["rows"][0]["rate"], codes(reply)) == (approx(RATE), [])
    assert "sheets_not_read" in codes(plan(book, book))
    assert "Its sheets are" in plan.refusal(book, book, history_sheet=["A", "C"])[2]


@pytest.mark.parametrize(
    "header", ["2021-06-01,2022-06-01,2023-06-01", "2021,2022,2023", "Jun 2021 result,Jun 2022 result,Jun 2023 result"]
)
def test_a_column_for_each_date_or_year(plan, header):
    reply = plan(VALVES, table(f"Tag,Area,{header}", "A,north,pass,fail,pass", "B,south,✓,,✓", "B,south,,,"))
    assert reply["rows"][0]["rate"] == approx(RATE)
    assert accounted(reply["summary"]["history"])


def test_a_workbooks_own_dates_can_head_the_columns(plan):
    days = [datetime(year, 6, 1) for year in (2021, 2022, 2023)]
    history = workbook(Log=[["Tests"], ["Tag", *days], ["A", "OK", "NOK", "OK"], ["B", "OK", "OK", "OK"]])
    assert plan.rows(VALVES, history)[0]["rate"] == approx(RATE)


def test_a_bad_cell_of_a_wide_history_is_placed(plan):
    (error,) = plan(VALVES, table("Tag,2021,2022", "A,pass,hm"))["summary"]["history"]["error_rows"]
    assert (error["line"], error["column"]) == (2, "2022")


def test_a_history_alone_or_as_both_tables_has_a_row_for_each_device(plan):
    history = table(f"{HEAD},Type,Target PFD", *(f"{line},valve,0.05" for line in TESTS))
    for register in (None, history):
        reply = plan(register, history)
        assert [(row["asset_id"], row["line"]) for row in reply["rows"]] == [("A", 2), ("B", 5)]
        assert reply["rows"][1]["interval"] == approx(single_interval(RATE, 0.05))
        assert (reply["summary"]["merged"], codes(reply)) == (4, [])
    halves = table(HEAD, *TESTS[:2]), table("Asset,Date,Result", *TESTS[2:])
    assert plan.rows(None, halves, default=["sil:1", "device_type:valve"])[1]["rate"] == approx(RATE)


def test_the_rows_of_one_device_must_agree_on_its_target_but_not_on_its_interval(plan):
    both = table(
        f"{HEAD},MTBF,SIL,Test Interval",
        "A,2026-06-01,pass,9 years,1,6 months",
        "A,2025-06-01,pass,,1.0,1 year",
        "B,2025-06-01,pass,9 years,2,1 year",
        "B,2026-06-01,pass,9 years,1,1 year",
    )
    first, second = plan.rows(both, both)
    assert first["current_interval"] == 182.5
    assert "disagree" in second["error"]["detail"]


def test_a_regular_history_gives_the_first_record_a_gap_but_not_from_before_installation(plan):
    register = table("Tag,Type,SIL,Frequency,Installed", "A,v,1,2 years,", "B,v,1,2 years,2026-05-01", "C,v,1,2 years,")
    history = table(HEAD, *yearly("A", "pass"), *yearly("B", "pass"), *yearly("C", "fail"))
    assert plan.rows(register, history, history_regular=True)[0]["rate"] == approx(cautious_rate(1, 730 + 31))
    assert "`history_regular=true`" in plan(register, history)["warnings"][1]["detail"]


def test_exposure_counts_times_the_coverage(plan):
    reply = plan(VALVES, table(HEAD, *TESTS), default=["coverage:0.6", "horizon:1 year"])
    assert reply["rows"][0]["rate"] == approx(RATE / 0.6)


def test_filters_choose_the_rows_but_the_others_still_serve_their_pools(plan):
    register = table(
        "Tag,Type,SIL,Status,Site: area", "A,v,1,Active,n", "B,v,1,SCRAPPED,n", "C,v,1,spare,s", "D,v,1,,n"
    )
    reply = plan(register, table(HEAD, *TESTS), where=["status:ACTIVE", "Status:", "Status:spare", "Site: area:n"])
    assert [(row["asset_id"], row["line"]) for row in reply["rows"]] == [("A", 2), ("D", 5)]
    assert (reply["summary"]["filtered"], reply["rows"][0]["rate"]) == (2, approx(RATE))
    assert codes(reply) == ["filtered_rows_lower_bound"]


def test_a_filter_that_cannot_be_meant_says_what_there_is(plan):
    assert '"Type"' in plan.refusal(VALVES, where="Kind:valve")[2]
    assert plan.refusal(VALVES, where="Type:valves")[1] == "where"
    assert '"valve" (2)' in plan.refusal(VALVES, where="Type:valves")[2]
    assert "filter_matches_nothing" in codes(plan(VALVES, where=["Type:valve", "Type:vlave"]))


def test_a_filter_on_the_history_says_when_it_leaves_out_failures(plan):
    history = table(f"{HEAD},Crew", *(f"{line},1" for line in TESTS), "B,2022-01-01,fail,2", "Z,?,?,2")
    reply = plan(VALVES, history, history_where="Crew:1")
    assert (reply["rows"][0]["rate"], codes(reply)) == (approx(RATE), ["filtered_failures"])
    assert (reply["summary"]["history"]["filtered"], accounted(reply["summary"]["history"])) == (2, True)


def test_detected_failures_are_down_for_the_repair_time(plan):
    (row,) = plan.rows(table("Tag,λDU (FIT),λDD (FIT),MTTR,Target PFD", "T,34,3400,72 h,0.001"))
    # To first order, λDU (T / 2 + MTTR) + λDD MTTR is the target.
    assert row["interval"] * 24 == approx(2 * ((0.001 - 3400e-9 * 72) / 34e-9 - 72), rel=2e-3)


def test_one_refusal_tells_of_all_that_is_missing(plan):
    register = table("Lift no.,Type,Last test", "1P1,lift,01/02/2026")
    history = table("Asset,Visited,Result", "1P1,2026-02-01,NV", "1P1,2025-02-01,DF", "1P1,2024-02-01,NV")
    code, pointer, detail = plan.refusal(register, history)
    assert (code, pointer) == ("unreadable_table", "/register")
    wanted = ("`column=asset_id:Lift no.`", "`history_column=date:Visited`", "`date_order`", "`default=pfd_avg:0.01`")
    assert all(text in detail for text in (*wanted, '"NV" (2), "DF" (1)'))
    assert "no column for date." in detail


def test_a_first_run_on_a_list_of_last_results_names_every_option_that_the_second_needs(plan):
    lifts = table("LIFT_NUMBER,Type,LAST_INSP_DATE,LAST_INSP_DISP", "1P1,lift,20260301,NV", "1P2,lift,20260401,DF")
    detail = plan.refusal(lifts, lifts)[2]
    columns = ["asset_id:LIFT_NUMBER", "result:LAST_INSP_DISP"]
    named = [*(f"history_column={column}" for column in columns), "default=pfd_avg", "history_regular", "pass_word=NV"]
    assert all(f"`{option}" in detail for option in named)
    options = {"pass_word": "NV", "fail_word": "DF", "default": ["pfd_avg:0.2", "current_interval:1 year"]}
    rows = plan.rows(lifts, lifts, history_column=columns, history_regular=True, **options)
    assert rows[0]["rate"] == approx(cautious_rate(1, 365))


def test_a_plan_of_nothing_but_errors_tells_of_all_that_is_missing(plan):
    reply = plan(table("Tag,Coverage,Frequency", "A,0.9,6", "B,1,6"))
    detail = {warning["code"]: warning["detail"] for warning in reply["warnings"]}["missing_inputs"]
    wanted = ("2 rows have no target", "2 rows have no failure rate", "1 row has a coverage", "`time_unit`")
    assert all(text in detail for text in wanted)


def test_a_table_of_types_can_be_had_for_a_register(client):
    register = table("Tag,Type,Status", "A,ABC,ok", "B,CO2,ok", "C,abc,ok", "D,Water,gone")
    posted = client.post("/v1/plans/template", params={"where": "Status:ok"}, content=register)
    named = client.get("/v1/plans/template", params={"table": "types", "device_type": ["ABC", "CO2"]})
    assert posted.content == named.content
    assert [row["device_type"] for row in csv.DictReader(io.StringIO(posted.content.decode("utf-8-sig")))] == [
        "ABC",
        "CO2",
    ]
    assert client.post("/v1/plans/template", content=b"Tag,Size\nA,1").status_code == 422


def test_an_import_file_needs_a_preset_and_has_only_its_fields(plan):
    register = table("PMNUM,ASSETNUM,MTBF,Target PFD,LASTCOMPDATE", "7,A,50 years,0.011,2026-06-01")
    assert plan.refusal(register, format="import")[1] == "preset"
    lines = plan.post(register, format="import", preset="maximo").content.decode("utf-8-sig").splitlines()
    assert lines == ["PMNUM,FREQUENCY,FREQUNIT,NEXTDATE", "7,1,YEARS,2027-06-01"]


def test_a_job_gives_the_same_doubts_and_functions(plan, result_of):
    register = table("Tag,Type,SIF,Coverge,Frequency", "A,v,,,1 year", "B,v,F,0.5,1 year", "C,v,F,,1 year")
    tables = register, table(HEAD, *yearly("A", "pass pass fail")), table("Type,MTBF,SIL", "v,30 years,1")
    reply = plan(*tables)
    assert [doubt["code"] for doubt in reply["summary"]["doubts"]][:2] == ["last_test_failed", "column_not_read"]
    assert result_of(plan.post(*tables, headers={"Prefer": "respond-async"})) == reply
    assert reply["options"]["as_of"] == AS_OF
