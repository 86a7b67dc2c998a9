"""Doubts hold a row where it is, and actions say what a person must do. All the data is invented."""

from datetime import date
from math import exp

import pytest
from pytest import approx

from tests.support.plans import cautious_rate, codes, single_interval, table, workbook, yearly

HEAD = "Tag,Date,Result"
# Each could be tested every 4 years.
VALVES = table("Tag,Type,MTBF,Target PFD,Test Interval", *(f"{tag},valve,45 years,0.05,5 months" for tag in "AB"))
SOUND = [*yearly("A", "pass " * 9), *yearly("B", "pass " * 9)]


def state(row):
    return row["verdict"], row["schedule"] and row["schedule"]["iso8601"], row["held_by"]


def held(code):
    return "keep", "P5M", [code]


FREE = ("extend", "P4Y", [])


def test_a_held_row_keeps_its_interval_or_is_shortened_or_has_none(plan):
    intervals = {"kept": "5 months", "short": "6 years", "none": "", "easy": "5 months"}
    lines = (f"{tag},45 years,0.05,{interval},{'1 year' * (tag == 'easy')},0.9" for tag, interval in intervals.items())
    reply = plan(table("Tag,MTBF,Target PFD,Test Interval,Horizon,Coverge", *lines))
    kept, short, none, easy = reply["rows"]
    assert state(kept) == state(easy) == held("column_not_read")
    assert state(short) == ("shorten", "P4Y", ["column_not_read"])
    assert (none["schedule"], none["interval"]) == (None, approx(single_interval(1 / (45 * 365), 0.05)))
    assert "held_without_interval" in codes(none)
    assert (easy["status"], reply["summary"]["held"]) == ("ok", 4)


def test_a_doubt_is_lifted_by_accepting_it_or_by_ignoring_its_column(plan):
    register = table("Tag,MTBF,Target PFD,Test Interval,Coverage est.", "A,45 years,0.05,5 months,70%")
    accepted, ignored = plan(register, accept="column_not_read"), plan(register, ignore="coverage EST.")
    assert state(accepted["rows"][0]) == state(ignored["rows"][0]) == FREE
    assert [(doubt["code"], doubt["accepted"]) for doubt in accepted["summary"]["doubts"]] == [
        ("column_not_read", True)
    ]
    assert (ignored["summary"]["doubts"], ignored["options"]["ignore"]) == ([], ["coverage EST."])
    assert plan.refusal(register, accept="everything")[1] == "accept"


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("PT coverage factor (%)", "70"),
        ("Vendor RRF", "300"),
        ("lambda DD per FMEDA", "3e-6"),
        ("Avg repair hours", "72"),
        ("OEM recommended interval", "1 year"),
        ("Statutroy interval", "1 year"),
        ("Proposed voting", "2oo2"),
        ("Weibull slope", "3"),
        ("Demands per annum est", "4"),
        ("Max months between tests", "12"),
        ("Test coverage factor", "#N/A"),
    ],
)
def test_a_near_name_holds_only_the_rows_with_such_a_cell(plan, header, cell):
    register = table(f"Tag,MTBF,Target PFD,Frequency,{header}", f"A,45 y,0.05,5 months,{cell}", "B,45 y,0.05,5 months,")
    assert list(map(state, plan.rows(register))) == [held("column_not_read"), FREE]


def test_a_near_name_of_a_function_holds_the_rows_that_share_one(plan):
    lines = (f"{tag},45 y,0.05,5 months,{name}" for tag, name in zip("ABC", ("F1", "F1; F2", "F3"), strict=True))
    rows = plan.rows(table("Tag,MTBF,Target PFD,Frequency,Parent SIF", *lines))
    assert list(map(state, rows)) == [held("column_not_read"), held("column_not_read"), FREE]


def test_results_as_found_in_unknown_words_hold_their_rows(plan):
    history = table(f"{HEAD},As found condition", *yearly("A", "pass pass", "Lifted high"), *yearly("B", "pass", ""))
    assert list(map(state, plan.rows(VALVES, history))) == [held("column_not_read"), FREE]


def test_results_as_left_alone_are_not_taken_for_those_found(plan):
    assert "`history_column=result:" in plan.refusal(VALVES, table("Tag,Date,As left", *SOUND))[2]
    assert codes(plan(VALVES, table("Tag,Date,Result (after repair)", *SOUND))) == ["results_as_left"]


def test_a_device_that_passed_as_found_but_was_left_failed_needs_repair(plan):
    row, _ = plan.rows(VALVES, table("Tag,Date,As found,As left", "A,2026-09-02,pass,fail"))
    assert (row["failures"], row["held_by"], row["actions"][0]) == (0, ["last_test_failed"], "repair_and_retest")


def test_the_numbers_of_jobs_and_years_make_no_kinds_of_test(plan):
    for labels in ([f"WO-{number}" for number in range(100, 118)], [f"Annual {line[2:6]}" for line in SOUND]):
        history = table(f"{HEAD},Task", *map(",".join, zip(SOUND, labels, strict=True)))
        assert list(map(state, plan.rows(VALVES, history))) == [FREE, FREE]


def test_a_failed_last_test_is_due_that_day(plan):
    reply = plan(VALVES, table(HEAD, *SOUND, "A,2026-09-02,fail"))
    failed, sound = reply["rows"]
    assert (state(failed), state(sound)) == (held("last_test_failed"), FREE)
    assert (failed["next_due"], failed["latest_due"], failed["last_result"]) == ("2026-09-02", "2026-09-02", "fail")
    assert (failed["tests"], failed["failures"], sound["last_result"]) == (10, 1, "pass")
    assert reply["summary"]["actions"] == {"repair_and_retest": 1, "test_now": 1}


@pytest.mark.parametrize("last", [["A,2026-09-02,fail,pass"], ["A,2026-09-02,fail,", "A,2026-09-02,pass,"]])
def test_a_pass_as_left_or_a_retest_drops_the_action_but_not_the_hold(plan, last):
    row, _ = plan.rows(VALVES, table("Tag,Date,As found,As left", *(f"{line}," for line in SOUND), *last))
    assert (state(row), row["actions"], row["next_due"]) == (held("last_test_failed"), [], "2027-02-02")


def test_a_walk_by_on_the_same_day_is_no_retest(plan):
    history = table(f"{HEAD},Test type", "A,2026-09-02,fail,Trip test", "A,2026-09-02,pass,Walk-by")
    assert plan.rows(VALVES, history)[0]["actions"][0] == "repair_and_retest"


def test_a_register_can_tell_of_its_own_last_result(plan):
    lines = (f"{tag},45 years,0.05,5 months,2026-09-02,{result}" for tag, result in ("AF", "BP", ("C", "No access")))
    failed, passed, missed = plan.rows(table("Tag,MTBF,Target PFD,Frequency,Last test,Last result", *lines))
    assert (state(failed), failed["next_due"], state(passed)) == (held("last_test_failed"), "2026-09-02", FREE)
    assert (missed["last_tested"], missed["actions"]) == (None, ["test_now"])


def test_a_last_result_that_is_no_or_unknown_holds_its_row(plan):
    register = table("Tag,MTBF,PFD,Frequency,Operable", *(f"{word},45 y,0.05,5 mo,{word}" for word in ("Y", "N", "hm")))
    assert list(map(state, plan.rows(register))) == [FREE, held("last_test_failed"), held("last_test_failed")]


def test_repeat_failures_are_judged_by_their_chance_in_a_pool_of_that_size(plan):
    def failing_twice(others):
        register = table("Tag,Type,MTBF,SIL", *(f"{number},v,45 years,1" for number in range(others + 1)))
        tests = (line for number in range(others) for line in yearly(f"{number + 1}", "pass pass"))
        return plan.rows(register, table(HEAD, *yearly("0", "pass fail fail pass"), *tests))[0]

    mean = 1096 / 365 / 45
    assert 4 * (1 - exp(-mean) * (1 + mean)) < 0.01 < 5 * (1 - exp(-mean) * (1 + mean))
    assert (failing_twice(3)["held_by"], failing_twice(3)["actions"][0]) == (["repeat_failures"], "investigate")
    assert failing_twice(4)["held_by"] == []


def test_failures_of_no_row_hold_every_row_unless_a_type_places_them(plan):
    gone = yearly("X", "pass pass fail", last=2023)
    assert list(map(state, plan.rows(VALVES, table(HEAD, *SOUND, *gone)))) == [held("unmatched_failures")] * 2
    assert list(map(state, plan.rows(VALVES, table(HEAD, *SOUND, *gone[:2])))) == [FREE] * 2
    assert state(plan.rows(VALVES, table(HEAD))[0]) == held("unmatched_failures")

    def typed(name):
        return plan(VALVES, table(f"{HEAD},Type", *(f"{line},{name}" for line in gone), *yearly("A", "pass", "")))

    (pool,) = typed("Valve")["summary"]["pools"]
    assert (pool["assets"], pool["rate_upper"]) == (2, approx(cautious_rate(1, 365)))
    assert typed("Valve")["rows"][0]["held_by"] == []
    assert typed("pump")["rows"][0]["held_by"] == ["unmatched_failures"]


@pytest.mark.parametrize(
    "word", ["No access", "not tested", "Cancelled", "kein Zugang", "Could not gain access", "locked out"]
)
def test_a_visit_with_no_test_does_not_restart_the_clock(plan, word):
    register = table("Tag,MTBF,SIL,LASTCOMPDATE", "A,45 years,1,2026-09-02", "B,45 years,1,2026-09-02")
    missed, later = plan.rows(register, table(HEAD, *SOUND, f"A,2026-09-02,{word}"))
    assert (missed["last_tested"], later["last_tested"]) == ("2026-06-01", "2026-09-02")
    assert "register_date_not_a_test" in codes(missed)


@pytest.mark.parametrize(
    ("header", "proof", "walk"),
    [
        ("PMNUM", "PM2", "PM1"),
        ("Test type", "Trip", "Visual"),
        ("Type", "Annual", "Monthly"),
        ("Description", "Trip test of A", "Monthly walk-down"),
    ],
)
def test_mixed_kinds_count_from_the_one_done_longest_ago_until_one_is_chosen(plan, header, proof, walk):
    register = table("Tag,MTBF,Target PFD,Frequency,Last test", "A,45 years,0.05,5 months,2026-11-01")
    history = table(f"{HEAD},{header}", f"A,2023-03-01,pass,{proof}", f"A,2026-11-01,pass,{walk}")
    (mixed,), (chosen,) = plan.rows(register, history), plan.rows(register, history, history_where=f"{header}:{proof}")
    assert (state(mixed), state(chosen)) == (held("mixed_test_kinds"), FREE)
    assert mixed["last_tested"] == chosen["last_tested"] == "2023-03-01"


def test_a_device_that_has_had_only_walk_bys_was_never_tested(plan):
    history = table(f"{HEAD},Test type", "A,2026-06-01,pass,Walk-by", "B,2026-06-01,pass,Trip test")
    walked, tested = plan.rows(VALVES, history)
    assert (state(walked), walked["actions"], state(tested)) == (held("mixed_test_kinds"), ["test_now"], FREE)


def test_each_pm_has_its_own_clock_but_a_failure_under_any_counts_once(plan):
    register = table("PMNUM,ASSETNUM,Type,SIL", "TRIP,A,v,1", "WALK,A,v,1")
    trips, walks = yearly("A", "pass pass pass", "TRIP", last=2023), yearly("A", "pass " * 9, "WALK")
    reply = plan(register, table("ASSETNUM,ACTFINISH,Result,PMNUM", *trips, *walks, "A,2021-07-01,fail,"))
    assert [(row["last_tested"], row["failures"], row["held_by"]) for row in reply["rows"]] == [
        ("2023-06-01", 1, []),
        ("2026-06-01", 1, []),
    ]
    assert reply["rows"][0]["rate"] == approx(cautious_rate(1, 730 - 30))


def test_a_pm_is_joined_on_the_column_that_both_files_have(plan):
    register = table("Equipment,Maintenance Item,Maintenance Plan,MTBF,SIL", "A,501,70,45 years,1")
    tests = ["A,2023-03-01,pass,70", "A,2026-11-01,pass,71"]
    assert plan.rows(register, table(f"{HEAD},Maintenance plan", *tests))[0]["last_tested"] == "2023-03-01"
    assert "pm_numbers_differ" in codes(plan(register, table(f"{HEAD},PM", *tests)))


def test_half_converted_dates_are_read_the_earlier_way(plan):
    dates = {"A": date(2026, 12, 3), "B": "17/03/2026"}
    rows = [
        ["Tag", "MTBF", "PFD", "Frequency", "Last test"],
        *([tag, "45 y", 0.05, "5 mo", dates[tag]] for tag in "AB"),
    ]
    torn, typed = plan.rows(workbook(Sheet1=rows))
    assert (state(torn), torn["next_due"], state(typed)) == (held("dates_half_converted"), "2026-08-12", FREE)


def test_a_device_past_its_horizon_needs_an_overhaul(plan):
    lines = (
        f"{tag},1e-6/h,{coverage},10 years,2,1996-12-01,{renewed},5 months"
        for tag, coverage, renewed in [("old", 0.9, ""), ("overhauled", 0.9, "2020-01-01"), ("fully tested", 1, "")]
    )
    old, *others = plan.rows(
        table("Tag,Failure rate,Coverage,Mission time,SIL,Installed,Last overhaul,Frequency", *lines)
    )
    assert (state(old), old["actions"][0]) == (held("past_horizon"), "overhaul")
    assert [row["held_by"] for row in others] == [[], []]


def test_a_sil_in_high_demand_is_held_and_must_meet_its_pfh_band(plan):
    lines = ("A,2e-7/h,1 month,", "B,2e-6/h,1 month,", "C,2e-6/h,1 year,", "D,1.2e-5/h,1 month,1oo2")
    register = table("Tag,Failure rate,MTBD,Voting", *lines)
    within, beyond, yearly_demand, voted = plan.rows(register, default=["sil:2", "current_interval:5 months"])
    assert (state(within), yearly_demand["held_by"]) == (held("high_demand"), [])
    assert (beyond["status"], beyond["actions"], codes(beyond)) == ("unachievable", ["redesign"], ["pfh_limits"])
    # A pair's PFH is λ²T to first order, and less by about λT of itself.
    hours = voted["interval"] * 24
    assert 1.2e-5**2 * hours * (1 - 1.2e-5 * hours) == approx(1e-6, rel=0.02)


def test_an_outside_limit_caps_even_a_device_that_needs_no_test(plan):
    lines = ("A,0.05,2 years,1 year,", "B,0.05,,5 months,2 years", "C,0.001,,1 year,")
    rows = plan.rows(table("Tag,PFD,Frequency,Max interval,Horizon", *lines), default="mtbf:200 years")
    assert [(row["status"], row["limited_by"], row["schedule"]["iso8601"]) for row in rows] == [
        ("ok", "max_interval", "P1Y"),
        ("ok", "max_interval", "P4M"),
        ("ok", "target", "P4M"),
    ]
    assert (rows[0]["verdict"], rows[1]["interval"]) == ("shorten", approx(365 * 5 / 12))


def test_a_large_extension_is_warned_of_or_capped(plan):
    assert "large_extension" in codes(plan.rows(VALVES)[0])
    row, _ = plan.rows(VALVES, max_extension=2)
    assert (state(row), "large_extension" in codes(row)) == (("extend", "P9M", []), False)
