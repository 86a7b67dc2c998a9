"""The workbook and the page, as a planner reads them. The devices are invented."""

import csv
import io
from datetime import datetime

import openpyxl
import pytest
from pytest import approx

from tests.reports.pages import HTML, Page
from tests.support.plans import delimited, single_interval, workbook

RELEASED_COLUMNS = [
    *("status", "verdict", "schedule", "next_due", "latest_due", "overdue", "interval", "required_pfd_avg"),
    *("schedule_pfd_avg", "current_pfd_avg", "life_source", "rate", "warnings", "error", "line", "time_unit"),
]
REGISTER = [
    ["Tag", "MTBF (h)", "pfd_avg", "Test interval", "Repair time", "Area"],
    ["SOUND", 2e6, 0.01, "1 year", None, "North"],
    ["LATE", 2e6, 0.001, "4 months", None, "North"],
    ["LATER", 2e6, 0.001, "4 months", None, "North"],
    ["HOPELESS", 2e4, 0.001, "1 year", "5 days", "North"],
    ["FAILED", 2e5, 0.1, "1 year", None, "North"],
    ["TYPO", "tbc", 0.01, "1 year", None, "North"],
]
LAST_TESTS = {"SOUND": "2026-09-15", "LATE": "2026-08-01", "LATER": "2025-12-01", "HOPELESS": "2026-09-15"}
HISTORY = [
    ["Tag", "Test date", "As found"],
    *([tag, day, "pass"] for tag, day in LAST_TESTS.items()),
    ["FAILED", "2005-11-02", "pass"],
    ["FAILED", "2025-11-02", "pass"],
    ["FAILED", "2026-11-02", "fail"],
    ["TYPO", "2026-11-02", "pass"],
]
FILES = delimited(REGISTER), delimited(HISTORY)
LOOP = [
    {"asset_id": tag, "failure_rate": f"{rate}/h", "current_interval": "2 years", "safety_function": "SIF-1", "sil": 2}
    for tag, rate in (("PT-1", 2e-7), ("XV-1", 2e-6))
]


def opened(plan, *tables, **options):
    reply = plan.post(*tables, format="xlsx", **options)
    assert reply.status_code == 200, reply.text
    return openpyxl.load_workbook(io.BytesIO(reply.content))


def cells_of(sheet):
    header, *rows = sheet.rows
    return [{name.value: cell for name, cell in zip(header, row, strict=True)} for row in rows]


@pytest.fixture(scope="module")
def book(plan):
    return opened(plan, *FILES, accept="past_horizon", where="Area:North")


def test_it_opens_on_the_actions_worst_first(book):
    assert book.sheetnames[:3] == ["Actions", "Schedule", "Plan"]
    assert book.active.title == "Actions"
    assert [row[:2] for row in book["Actions"].values][1:6] == [
        ("Repair and retest", "FAILED"),
        ("Redesign", "HOPELESS"),
        ("Test now", "LATER"),
        ("Test now", "LATE"),
        ("Correct the row", "TYPO"),
    ]


def test_the_schedule_has_the_answer_frozen_up_front_and_colours_only_what_needs_attention(book):
    sound, late, *_, failed, _ = cells_of(book["Schedule"])
    assert list(sound)[:5] == ["Asset", "Verdict", "Schedule", "Next due", "Reason"]
    assert book["Schedule"].freeze_panes == "F2"
    assert (sound["Next due"].fill.fill_type, late["Next due"].fill.fill_type) == (None, "solid")
    longest = late["Longest interval (days)"]
    assert (longest.value, longest.number_format) == (approx(single_interval(24 / 2e6, 0.001)), "#,##0.00")
    own_record = [failed[name].value for name in ("Last test used", "Last result", "Its tests", "Its failures")]
    assert own_record == [datetime(2026, 11, 2), "fail", 3, 1]
    assert "failed its last test" in failed["Reason"].value


def test_it_records_the_options_and_how_both_files_were_read(book):
    assert {("accept", "past_horizon"), ("where", "Area:North")} <= {row[:2] for row in book["Options"].values}
    assert {
        ("register", "Column read as current_interval", "Test interval"),
        ("register", "Columns not read", "Area"),
        ("history", "Column read as result", "As found"),
        ("history", "Rows used", len(HISTORY) - 1),
    } <= set(book["Files"].values)


def test_the_released_columns_keep_their_names_and_order(plan, book):
    header = next(csv.reader(io.StringIO(plan.post(*FILES, preset="maximo", format="csv").text)))
    released = [*REGISTER[0], *RELEASED_COLUMNS]
    assert header[: len(released) + 4] == [*released, "FREQUENCY", "FREQUNIT", "NEXTDATE", "actions"]
    assert list(next(book["Plan"].values))[: len(released)] == released
    assert next(book["Summary"].values) == ("item", "value")


def test_a_workbook_of_either_release_is_the_same_register_again(plan):
    def answers(register):
        return [(row["interval"], row["verdict"], row["other_columns"]) for row in plan.rows(register, FILES[1])]

    content = plan.post(*FILES, format="xlsx", preset="maximo").content
    width = len(REGISTER[0]) + len(RELEASED_COLUMNS)
    released = [row[:width] for row in openpyxl.load_workbook(io.BytesIO(content))["Plan"].values]
    assert answers(content) == answers(workbook(Plan=released, Summary=[["item", "value"]])) == answers(FILES[0])


def test_text_that_was_cut_to_fit_a_cell_is_reported(plan):
    book = opened(plan, [{"asset_id": "A", "mtbf": "1 year", "sil": 1, "Note": "x" * 40_000}])
    (detail,) = [row[1] for row in book["Warnings"].values if row[0] == "text_cut"]
    assert 'line 1, column "Note"' in detail


def test_a_function_is_shown_with_the_share_of_each_part(plan):
    whole, valve, transmitter = cells_of(opened(plan, LOOP)["Functions"])
    assert [line["Part"].value for line in (whole, valve, transmitter)] == ["Whole function", "XV-1", "PT-1"]
    assert valve["Share of the allowed PFD now"].value == approx(2e-6 * 8760 / 0.01, rel=0.02)  # λT/2
    planned = [line["Share as planned"].value for line in (whole, valve, transmitter)]
    assert planned[0] == approx(planned[1] + planned[2])
    assert planned[0] < 1 < whole["Share of the allowed PFD now"].value
    assert "SIF-1 | Whole function | Misses its target now" in Page(plan.post(LOOP, headers=HTML)).text


def test_an_ageing_row_shows_until_when_its_schedule_holds(plan):
    dates = {"installed": "2022-01-10", "last_tested": "2026-09-15"}
    register = [{"asset_id": "V", "mtbf": "30 years", "shape": 3, "pfd_avg": 0.01} | dates]
    until = plan.rows(register)[0]["valid_until"]
    assert cells_of(opened(plan, register)["Schedule"])[0]["Schedule valid until"].value == datetime.fromisoformat(
        until
    )
    assert f"| {until} |" in Page(plan.post(register, headers=HTML)).text


def test_the_page_leads_with_the_actions(plan):
    page = Page(plan.post(*FILES, headers=HTML))
    assert page.answer.startswith("Act now, with 1 to repair and retest, 1 to redesign and 2 to test")
    assert page.text.index("FAILED | It failed its last test") < page.text.index("LATER |") < page.text.index("Results")
