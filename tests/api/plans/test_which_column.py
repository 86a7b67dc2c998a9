"""Invented exports in which the obvious column is the wrong one."""

import pytest
from pytest import approx

from tests.support.plans import cautious_rate, codes, single_interval, table, workbook, yearly

VALVE = table("Tag,Target PFD,Test Interval", "V,0.05,1 year")
# Tests on 1 June of 2021 to 2023, of which the second fails.
ONE_FAILURE = cautious_rate(1, 365)


def row_with(plan, header, cells, **options):
    (row,) = plan.rows(table(f"Tag,λDU (1/h),{header}", f"T,1e-6,{cells}"), **options)
    return row


def history_with(header, *results):
    return table(f"Tag,Date,{header}", *(f"V,{year}-06-01,{cells}" for year, cells in enumerate(results, 2021)))


@pytest.mark.parametrize(
    ("header", "cells", "required"),
    [
        ("SIL,SIL Required", "3,2", 0.01),
        ("SIL (achieved),SIL (required)", "3,2", 0.01),
        ("Achieved SIL,Req. SIL", "3,2", 0.01),
        ("SIL,SOLL_SIL", "3,2", 0.01),
        ("SIL Capability,SIL_TARGET", "3,2", 0.01),
        ("PFDavg,Tolerable PFD", "0.0174,0.005", 0.005),
        ("PFD (calculated),PFD (target)", "0.0174,0.005", 0.005),
        ("PFDavg,Max PFDavg", "0.0174,0.005", 0.005),
        ("SIL,SIL required by the LOPA", "3,2", 0.01),
        ("PFD,Design target PFDavg,Target PFD margin", "0.0174,0.005,0.001", 0.005),
        ("Target SIL,RRF", "2,500", 0.002),
        ("Achieved RRF,Required Risk Reduction Factor", "900,200", 0.005),
        ("RRF,RRF_REQD", "900,200", 0.005),
        ("Target SIL,Required SIL", "1,2", 0.01),
        ("RRF,PFD", '"2,500",0.05', 0.0004),
        ("Availability,Min. availability (%)", "0.9,99.5", 0.005),
    ],
)
def test_the_target_is_what_is_required(plan, header, cells, required):
    row = row_with(plan, header, cells)
    assert (row["required_pfd_avg"], row["held_by"]) == (approx(required), [])


@pytest.mark.parametrize("header", ["SIL (achieved)", "Verified SIL", "SIL rating", "Actual RRF", "RRF (calc.)"])
def test_what_was_achieved_is_never_a_target(plan, header):
    assert "no target" in row_with(plan, header, "2")["error"]["detail"]


def test_a_newly_read_column_stays_among_the_others(plan):
    row = row_with(plan, "PFDavg,Target PFD,RRF,Configuration,Beta", "0.5,0.01,50,1oo2,0.1")
    assert list(row["other_columns"]) == ["PFDavg", "Target PFD", "RRF", "Configuration"]


@pytest.mark.parametrize("header", ["Configuration", "Sensor arrangement", "X17"])
def test_a_voting_is_known_by_its_cells(plan, header):
    row = row_with(plan, f"Target PFD,{header}", "0.01,2oo2")
    assert row["interval"] == approx(single_interval(2 * 24e-6, 0.01))


def test_a_loose_name_with_other_cells_is_passed_over(plan):
    row = row_with(plan, "Target PFD,Configuration,Shape,Unit,Sheet,SIF", "0.01,Standard,round,Crude,1 of 2,Yes")
    assert (row["interval"], row["held_by"], row["functions"]) == (approx(single_interval(24e-6, 0.01)), [], [])


@pytest.mark.parametrize(
    ("header", "cells", "days"),
    [
        ("Frequency,Unit", "6,WK", 42),
        ("Cycle,Einheit", "2,JHR", 730),
        ("UoM,Area,Frequency", "DAY,north,90", 90),
        ("Unit,Frequency,Every", "Crude,2,years", 730),
    ],
)
def test_a_unit_is_known_by_its_cells(plan, header, cells, days):
    assert row_with(plan, f"Target PFD,{header}", f"0.01,{cells}")["current_interval"] == days


def test_an_unclear_unit_is_an_error_and_not_the_plans_own(plan):
    assert row_with(plan, "SIL,Frequency,Unit", "1,6,M", time_unit="year")["error"]["column"] == "Frequency"


def test_a_unit_beside_any_duration_beats_the_plans_own(plan):
    (row,) = plan.rows(table("Tag,MTBF,Unit,SIL", "T,87600,h,2"), time_unit="year")
    assert row["rate"] == approx(0.1)


@pytest.mark.parametrize(
    "header",
    ["Statutory Interval", "Max. test interval", "Legal inspection frequency", "Prüffrist", "Interval limit"],
)
def test_an_outside_limit_has_many_names(plan, header):
    row = row_with(plan, f"Target PFD,Test Interval,{header}", "0.05,2 years,1 year")
    assert (row["interval"], row["limited_by"], row["verdict"]) == (365, "max_interval", "shorten")


def test_of_several_limits_the_shortest_holds(plan):
    row = row_with(plan, "Target PFD,Statutory interval,Insurer interval (months)", "0.05,2 years,6")
    assert row["schedule"]["iso8601"] == "P6M"


@pytest.mark.parametrize(
    ("header", "passed", "failed"),
    [
        ("As Found Condition,Result", "pass,pass", "fail,pass"),
        ("Result,Initial Test", "pass,pass", "pass,fail"),
        ("Result (as left),Result (as found)", "OK,OK", "OK,NOK"),
        ("Before repair,After repair", "pass,", "fail,pass"),
        ("Ergebnis,Zustand vor Prüfung", "i.O.,i.O.", "i.O.,defekt"),
        ("Visual,Trip,Leak", "pass,pass,n/a", "pass,fail,pass"),
        ("As found,Result", "10.2,pass", "13.9,fail"),
        ("Status,Check", "COMP,✓", "COMP,✗"),
        ("Résultat", "Conforme", "Non conforme"),
        ("Resultado", "Apto", "No apto"),
        ("Did it trip?", "Y", "N"),
        ("No defects", "yes", "no"),
        ("Passed?", "Y", "N"),
        ("Defect found (Y/N)", "N", "Y"),
        ("Failed", "false", "✓"),
        ("Result,Billable,Fail safe", "pass,Y,Y", "Passed after repair,N,Y"),
        ("Pre-test checks,Result", "OK,pass", "OK,fail"),
        ("Result,Condition", "✓ Pass,Good", "Failed - spring broken,Poor"),
        ("Result,Condition", "pass,Good", "fail,Fair"),
        ("Result,Fail position,Units", "pass,Fail-open,F", "fail,Fail-open,F"),
        ("Result,Comments", "pass,OK", "fail,spring replaced"),
    ],
)
def test_the_result_is_the_one_found(plan, header, passed, failed):
    reply = plan(VALVE, history_with(header, passed, failed, passed))
    assert (reply["rows"][0]["rate"], reply["summary"]["history"]["errors"]) == (approx(ONE_FAILURE), 0)


def test_yes_and_no_mean_nothing_under_a_header_that_asks_nothing(plan):
    reply = plan(VALVE, history_with("Result", "Y", "N", "Y"))
    assert reply["summary"]["history"]["unknown_results"] == [{"result": "Y", "rows": 2}, {"result": "N", "rows": 1}]


def test_unknown_results_are_not_hidden_by_a_column_of_passes(plan):
    reply = plan(VALVE, history_with("Result,Paperwork", "NV,OK", "DF,OK", "NV,OK"))
    assert reply["rows"][0]["failures"] == 3


def test_a_clients_own_yes_and_no_stay_in_their_column(plan):
    history = history_with("Result,Billable", "Y,N", "N,N", "Y,N")
    assert plan.rows(VALVE, history, pass_word="Y", fail_word="N")[0]["rate"] == approx(ONE_FAILURE)


def test_a_missing_as_found_result_is_not_filled_by_the_one_left(plan):
    (row,) = plan.rows(VALVE, history_with("As found,As left", "pass,pass", ",pass", "pass,pass"))
    assert row["rate"] == approx(ONE_FAILURE)


@pytest.mark.parametrize("header", ["Test Date", "Date Inspected", "Prüfdatum", "DATE_OF_TEST", "Actual finish"])
def test_the_date_is_that_of_the_test(plan, header):
    history = table(f"Tag,Date,Next test date,{header},Tested,Result", "V,2026-06-29,2027-01-01,2025-02-01,Y,pass")
    assert plan.rows(VALVE, history, default="mtbf:50 years")[0]["last_tested"] == "2025-02-01"


def test_the_history_is_not_the_sheet_that_has_a_last_test_and_a_status(plan):
    assets = [["Tag", "Type", "PMNUM", "Last test date", "Status", "SIL"], ["V", "valve", 7, "2023-06-01", "OK", 1]]
    tests = [line.split(",") for line in ["Tag,Date,Result", *yearly("V", "pass fail pass", last=2023)]]
    book = workbook(Assets=assets, Tests=tests)
    assert plan.rows(book, book)[0]["rate"] == approx(ONE_FAILURE)


def test_a_history_is_joined_on_the_id_that_the_register_knows(plan):
    register = table("Tag,Barcode,Target PFD", "V,0761598,0.05")
    by_barcode = table("Barcode,Date,Result", *yearly("0761598", "pass fail pass", last=2023))
    by_serial = table("Serial Number,Date,Result,ID", *yearly("V", "pass fail pass", "17", last=2023))
    for history in (by_barcode, by_serial):
        assert plan.rows(register, history)[0]["rate"] == approx(ONE_FAILURE)


def test_a_spreadsheets_error_is_no_name(plan):
    rows = plan.rows(table("Tag,Type,MTBF,SIL", "#N/A,valve,9 years,1", "B,#REF!,9 years,1"))
    assert [row["error"]["field"] for row in rows] == ["asset_id", "device_type"]


def test_day_numbers_in_a_1904_workbook(plan):
    def from_1904(sheet):
        from openpyxl.utils.datetime import CALENDAR_MAC_1904

        sheet.parent.epoch = CALENDAR_MAC_1904

    register = workbook(from_1904, Sheet1=[["Tag", "MTBF", "SIL", "Last test"], ["A", "9 years", 1, 44561]])
    assert plan.rows(register)[0]["last_tested"] == "2026-01-01"  # 122 years and 31 leap days on


def test_a_register_of_extinguishers(plan):
    register = table("Barcode,Type,Date Inspected", "0761598,ABC,Mar 2026", "0761599,ABC,Not yet")
    reply = plan(register, default=["mtbf:40 years", "pfd_avg:0.02"])
    assert [(row["last_tested"], row["actions"]) for row in reply["rows"]] == [("2026-03-01", []), (None, ["test_now"])]
    assert codes(reply) == []
