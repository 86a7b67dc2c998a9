"""Write-backs that take hold in a maintenance system, and the file to import."""

import pytest

from tests.support.plans import AS_OF, codes, single_interval

# The target allows 167 days, so the schedule is 4 months.
SWITCH = {"mtbf": "2e6 h", "pfd_avg": 0.001, "current_interval": "1 year", "last_tested": "2026-09-15"}
DUE = "2027-01-15"


def switches(*changes):
    return [SWITCH | {"asset_id": f"PS-{number}"} | change for number, change in enumerate(changes, 1)]


def imported(plan, register, preset="maximo"):
    reply = plan.post(register, preset=preset, format="import")
    assert reply.status_code == 200, reply.text
    return reply.text.splitlines(), reply.headers.get("Failfind-Warnings", "")


@pytest.mark.parametrize(
    ("extended", "is_cleared"),
    [("2027-01-16", True), (DUE, False), ("2026-12-30", False), ("", False), ("soon", True), ("02/01/2027", True)],
)
def test_an_extended_date_is_cleared_unless_it_is_sure_to_be_no_later_than_the_plan(plan, extended, is_cleared):
    (row,) = plan.rows(switches({"EXTDATE": extended}), preset="maximo")
    assert row["write_back"] == {"FREQUENCY": 4, "FREQUNIT": "MONTHS", "NEXTDATE": DUE}
    assert row["write_back_also"] == ({"EXTDATE": None} if is_cleared else None)
    assert ("extended_date_cleared" in codes(row)) == is_cleared
    assert row["other_columns"]["EXTDATE"] == extended


def test_a_null_due_date_and_a_row_with_nothing_to_write_are_both_said(plan):
    reply = plan(switches({"last_tested": None}, {"mtbf": "tbc"}), preset="maximo")
    assert reply["rows"][0]["write_back"]["NEXTDATE"] is None
    assert "no_due_date" in codes(reply["rows"][0])
    assert {"no_due_date", "not_written_back", "extended_date_unknown"} <= set(codes(reply))


def test_odoo_is_made_to_repeat_for_ever_and_is_warned_of_a_chain_of_overdue_requests(plan):
    reply = plan(
        switches({"repeat_type": "until"}, {"repeat_type": "forever", "last_tested": "2025-01-15"}), preset="odoo"
    )
    assert [row["write_back_also"] for row in reply["rows"]] == [{"repeat_type": "forever"}] * 2
    watched = {"recurrence_ends", "due_date_long_past"}
    assert [watched & set(codes(row)) for row in reply["rows"]] == [{"recurrence_ends"}, {"due_date_long_past"}]
    assert "odoo_17_or_later" in codes(reply)


def test_erpnext_is_told_to_save_the_parent(plan):
    assert "save_parent_record" in codes(plan(switches({}), preset="erpnext"))


def test_sap_gets_whole_days_that_are_no_longer_than_the_months_they_stand_for(plan):
    assert 4 * 365 / 12 < single_interval(24 / 2e6, 0.001) < 6 * 365 / 12
    reply = plan(switches({}), preset="sap")
    assert reply["rows"][0]["write_back"] == {
        "MaintPlanCycRcrrcIntervalQty": 121,
        "MaintPlanCycRcrrcIntervalUnit": "DAY",
    }
    assert "sap_cycles_in_days" in codes(reply)


def test_the_import_file_has_only_keys_and_fields_and_says_what_it_left_out_or_filled_in(plan):
    register = switches(
        {"PMNUM": "007", "EXTDATE": "2027-06-01"},
        {"PMNUM": "008", "last_tested": None},
        {"PMNUM": "009", "mtbf": "tbc"},
        {"PMNUM": ""},
    )
    lines, warnings = imported(plan, [row | {"SITEID": "N", "Note": "x"} for row in register])
    assert lines == [
        "PMNUM,SITEID,FREQUENCY,FREQUNIT,NEXTDATE,EXTDATE",
        f"007,N,4,MONTHS,{DUE},~NULL~",
        f"008,N,4,MONTHS,{AS_OF},",
    ]
    assert set(warnings.split(", ")) == {"import_no_write_back", "import_key_empty", "import_due_today"}


def test_a_record_of_several_devices_takes_the_most_cautious_and_is_not_extended_past_one_with_no_plan(plan):
    sturdy = {"mtbf": "2e7 h"}  # 4 years
    register = switches(
        {"PMNUM": "A"},
        {"PMNUM": "A", "last_tested": "2026-08-01"} | sturdy,
        {"PMNUM": "B"} | sturdy,
        {"PMNUM": "B", "mtbf": "tbc"},
    )
    lines, warnings = imported(plan, register)
    assert lines[1:] == [f"A,4,MONTHS,{DUE}"]
    assert {"import_rows_merged", "import_record_held"} <= set(warnings.split(", "))


def test_an_import_file_needs_a_preset(plan):
    assert plan.refusal(switches({}), format="import")[1] == "preset"
