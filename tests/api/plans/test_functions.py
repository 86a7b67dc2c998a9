import itertools
import math
import random
from datetime import date

import pytest
from pytest import approx
from scipy import integrate, optimize

from tests.support.plans import AS_OF, codes

YEAR, MONTH = 8760, 730


def mean(fit, hours):
    hazard = fit * 1e-9 * hours
    return 1 + math.expm1(-hazard) / hazard


def part(tag, function, fit, **cells):
    return {"asset_id": tag, "safety_function": function, "failure_rate": f"{fit} FIT"} | cells


def loop(name="A", **cells):
    """Tested yearly it has a PFD of 0.0074, and each part alone could go far longer."""
    cells = {"sil": 2, "current_interval": "1 year"} | cells
    return [part(f"{tag}-{name}", name, fit, **cells) for tag, fit in (("PT", 500), ("LS", 100), ("XV", 1100))]


def schedules(reply):
    return [row["schedule"] and row["schedule"]["iso8601"] for row in reply["rows"]]


def column(reply, name):
    return [row[name] for row in reply["rows"]]


def test_a_function_is_the_sum_of_its_parts_and_they_may_slip_together_to_its_target(plan):
    reply = plan(loop(last_tested="2026-06-01"), time_unit="hour")
    (function,), fits = reply["functions"], (500, 100, 1100)
    hours = [row["schedule"]["interval"] for row in reply["rows"]]
    planned, now = list(map(mean, fits, hours)), [mean(fit, YEAR) for fit in fits]
    assert function == {
        "id": "A",
        "status": "ok",
        "lines": [1, 2, 3],
        "required_pfd_avg": 0.01,
        "pfd_avg": approx(sum(planned)),
        "current_pfd_avg": approx(sum(now)),
        "largest_part": "XV-A",
        "parts": [
            {"id": f"{tag}-A", "lines": [at + 1], "pfd_avg": approx(planned[at]), "current_pfd_avg": approx(now[at])}
            for at, tag in enumerate(["PT", "LS", "XV"])
        ],
    }
    factor = optimize.brentq(lambda f: sum(map(mean, fits, [f * each for each in hours])) - 0.01, 1, 2)
    assert column(reply, "interval") == approx([factor * each for each in hours], rel=1e-7)
    assert sum(map(mean, fits, column(reply, "interval"))) < 0.01
    days = (date.fromisoformat(reply["rows"][0]["latest_due"]) - date(2026, 6, 1)).days
    assert days == factor * hours[0] // 24


@pytest.mark.parametrize("seed", range(12))
def test_the_plan_costs_what_brute_force_finds_and_changes_as_few_rows(plan, seed):
    draw, months = random.Random(seed), (3, 6, 12, 24, 36)
    devices = [
        {"fit": draw.randint(100, 1500), "cost": draw.choice([1, 1, 2]), "now": draw.choice(months)}
        | {"max": draw.choice([12, 99, 99]), "functions": draw.sample("ABC", draw.choice([1, 1, 2, 3]))}
        for _ in range(6)
    ]

    def meets(choice):
        means = [(each["functions"], mean(each["fit"], at * MONTH)) for each, at in zip(devices, choice, strict=True)]
        return all(sum(pfd for functions, pfd in means if name in functions) < 0.02 for name in "ABC")

    def score(choice):
        pairs = list(zip(devices, choice, strict=True))
        return sum(each["cost"] * 72 // at for each, at in pairs), sum(each["now"] != at for each, at in pairs)

    rows = [
        part(f"D{at}", ";".join(each["functions"]), each["fit"], test_cost=each["cost"], pfd_avg=0.02)
        | {"current_interval": each["now"], "max_interval": each["max"]}
        for at, each in enumerate(devices)
    ]
    reply = plan(rows, time_unit="month", allowed_intervals=months)
    chosen = [round(row["schedule"]["interval"]) for row in reply["rows"]]
    every = itertools.product(*([at for at in months if at <= each["max"]] for each in devices))
    assert meets(chosen)
    assert score(chosen) == score(next(filter(meets, sorted(every, key=score))))


def test_the_target_is_the_strictest_in_the_rows_own_cells_and_only_then_the_default(plan):
    rows = [part("a", "A", 50, pfd_avg=0.05), part("b", "A", 50), part("c", "A", 50, pfd_avg=0.02), part("d", "B", 50)]
    reply = plan(rows, default="pfd_avg:0.001")
    assert [function["required_pfd_avg"] for function in reply["functions"]] == [0.02, 0.001]
    assert column(reply, "required_pfd_avg") == [0.02, 0.02, 0.02, 0.001]
    reply = plan(rows)
    assert [function["status"] for function in reply["functions"]] == ["ok", "error"]
    assert reply["rows"][3]["error"]["code"] == "missing_value"


def test_a_shared_device_is_the_same_whether_it_is_repeated_or_lists_its_functions(plan):
    own, yearly = [*loop("A"), *loop("B", sil=1)], {"current_interval": "1 year", "test_cost": 5}
    listed = plan([*own, part("PLC", "a; B", 200, **yearly)])
    repeated = plan([*own, part("PLC", "A", 200, **yearly), part("plc", "B", 200, **yearly)])
    assert schedules(repeated) == [*schedules(listed), schedules(listed)[-1]]
    assert column(repeated, "interval") == approx([*column(listed, "interval"), column(listed, "interval")[-1]])
    assert [each["pfd_avg"] for each in repeated["functions"]] == approx([f["pfd_avg"] for f in listed["functions"]])
    for name in ("duplicate_ids", "tests_per_year_before", "tests_per_year_after"):
        assert repeated["summary"][name] == approx(listed["summary"][name])
    factors = [row["interval"] / row["schedule"]["interval"] for row in listed["rows"]]
    assert factors[-1] == approx(min(factors[0], factors[3]))


def test_a_repeat_that_names_no_function_gets_the_same_interval_within_its_own_target(plan):
    rows = loop()
    reply = plan([*rows, rows[1] | {"safety_function": None, "sil": 4}])
    assert schedules(reply)[1] == schedules(reply)[3] == "P2M"
    assert column(reply, "verdict")[3] == "shorten"
    assert len(reply["functions"]) == 1


@pytest.mark.parametrize(
    "cells", [{"failure_rate": "501 FIT"}, {"voting": "1oo2"}, {"current_interval": None}, {"test_cost": 2}]
)
def test_repeats_that_disagree_are_errors(plan, cells):
    rows = loop()
    reply = plan([*rows, rows[0] | {"safety_function": "B"} | cells])
    assert [row["error"]["field"] for row in reply["rows"]] == [*cells, *["safety_function"] * 2, *cells]
    assert "Lines 1, 4" in reply["rows"][0]["error"]["detail"]


def channels(**cells):
    cells = {"voting_group": "valves", "voting": "1oo2", "beta": 0.05, "sil": 3} | cells
    return [part("XV-1", "A", 1800, **cells), part("XV-2", "A", 800, **cells)]


def test_the_channels_of_a_voting_group_are_one_part_joined_by_beta(plan):
    def down(time):
        first, second, common = (-math.expm1(-fit * 1e-9 * time) for fit in (0.95 * 1800, 0.95 * 800, 0.05 * 1200))
        return common + (1 - common) * first * second

    reply = plan(channels(), time_unit="hour")
    (function,), (interval, other) = reply["functions"], column(reply, "interval")
    assert interval == other
    assert integrate.quad(down, 0, interval)[0] / interval == approx(0.001)
    assert [(each["id"], each["lines"]) for each in function["parts"]] == [("valves", [1, 2])]


def test_a_channel_that_serves_another_function_alone_takes_its_whole_vote_with_it(plan):
    reply = plan([*channels(), part("XV-2", "B", 800, sil=3)])
    assert schedules(reply) == ["P3M"] * 3
    assert reply["functions"][1]["pfd_avg"] == approx(mean(800, 3 * MONTH))


@pytest.mark.parametrize(
    ("first", "second", "field"),
    [
        ({}, {"voting": "2oo2"}, "voting"),
        ({"voting": "2oo3"}, {"voting": "2oo3"}, "voting"),
        ({"failure_rate": "800 FIT"}, {"asset_id": "XV-1"}, "voting"),
        ({}, {"shape": 2, "installed": "2020-01-01"}, "shape"),
    ],
)
def test_a_voting_group_that_is_no_vote_is_an_error(plan, first, second, field):
    one, other = channels()
    assert [row["error"]["field"] for row in plan.rows([one | first, other | second])] == [field] * 2


@pytest.mark.parametrize(
    ("cells", "status"), [({"failure_rate": "tbc"}, "error"), ({"repair_time": "2 years"}, "unachievable")]
)
def test_a_function_with_no_plan_strands_its_own_rows_and_holds_those_that_it_shares(plan, cells, status):
    first, second, third = loop("A")
    rows = [first, second | {"safety_function": "A;B"}, third | cells, *loop("B")[::2], *loop("C")]
    reply = plan(rows)
    assert [function["status"] for function in reply["functions"]] == [status, "ok", "ok"]
    assert column(reply, "status")[:3] == [status, "ok", status]
    assert schedules(reply)[:3] == [None, "P1Y", None]
    assert column(reply, "held_by")[1:6:2] == [["function_in_doubt"], [], []]
    assert "extend" in column(reply, "verdict")[3:5]
    assert plan.rows(rows, accept="function_in_doubt")[1]["verdict"] == "extend"


def test_an_unachievable_function_gives_its_floor_and_the_part_to_start_with(plan):
    reply = plan([part("a", "A", 9000, repair_time="72 h", sil=3), part("b", "A", 9500, repair_time="72 h")])
    assert reply["functions"][0]["largest_part"] == "b"
    assert column(reply, "floor_pfd_avg") == approx([(9000 + 9500) * 72e-9] * 2, rel=1e-3)
    assert "function_unachievable" in codes(reply["rows"][0])
    assert column(reply, "actions") == [["redesign"]] * 2


OLD = {"coverage": 0.99, "horizon": "10 years", "installed": "2001-01-01"}


def test_a_doubt_about_one_part_keeps_all_at_their_current_interval_even_if_that_is_not_allowed(plan):
    first, *others = loop(current_interval="5 months")
    reply = plan([first | OLD, *others])
    assert column(reply, "held_by") == [["past_horizon"], ["function_in_doubt"], ["function_in_doubt"]]
    assert (schedules(reply), column(reply, "verdict")) == (["P5M"] * 3, ["keep"] * 3)
    assert column(plan([first | OLD, *others], accept="past_horizon"), "verdict") == ["extend"] * 3


def test_a_held_function_that_misses_its_target_is_only_shortened(plan):
    first, *others = loop(current_interval="2 years")
    reply = plan([first | OLD, *others])
    assert set(column(reply, "verdict")) == {"shorten", "keep"}
    assert reply["functions"][0]["pfd_avg"] < 0.01


def test_a_held_part_with_no_current_interval_gets_no_schedule(plan):
    first, *others = loop()
    reply = plan([first | OLD | {"current_interval": None}, *others])
    assert schedules(reply) == [None, "P1Y", "P1Y"]
    assert reply["functions"][0]["pfd_avg"] is None


def test_a_filter_that_cuts_a_function_holds_the_rest_of_it(plan):
    rows = [row | {"area": area} for row, area in zip(loop(), "NNS", strict=True)]
    reply = plan(rows, where="area:N")
    assert column(reply, "verdict") == ["keep", "keep"]
    assert "function_filtered" in codes(reply)


def test_outside_limits_bound_the_schedule_but_not_the_slip_of_other_parts(plan):
    first, second, third = loop()
    reply = plan([first, second | {"max_interval": "7 months"}, third], time_unit="month")
    assert (schedules(reply)[1], reply["rows"][1]["interval"]) == ("P6M", approx(7, abs=1))
    capped = plan([first, second | {"max_interval": "6 months"}, third], time_unit="month")
    assert (capped["rows"][1]["interval"], capped["rows"][1]["limited_by"]) == (approx(6), "max_interval")
    assert capped["rows"][0]["interval"] == approx(reply["rows"][0]["interval"])
    assert schedules(plan(loop(current_interval="1 month"), max_extension=3)) == ["P3M"] * 3


def test_an_extension_that_needs_another_part_shortened_says_which(plan):
    yearly = {"sil": 2, "current_interval": "1 year"}
    rows = [part("cheap", "A", 1500, test_cost=1, **yearly), part("dear", "A", 600, test_cost=100, **yearly)]
    cheap, dear = plan.rows(rows)
    assert (cheap["verdict"], dear["verdict"]) == ("shorten", "extend")
    assert "depends_on_shortening" not in codes(cheap)
    assert (
        "cheap (line 1)" in next(each for each in dear["warnings"] if each["code"] == "depends_on_shortening")["detail"]
    )
    assert not any("depends_on_shortening" in codes(row) for row in plan.rows(loop(current_interval="1 month")))


def test_in_high_demand_the_parts_together_must_meet_the_pfh_band(plan):
    def function(fit):
        return plan([part("a", "A", fit, sil=2), part("b", "A", fit, mean_time_between_demands="1 month")])

    assert function(501)["functions"][0]["status"] == "unachievable"
    reply = function(499)
    assert reply["functions"][0]["status"] == "ok"
    assert column(reply, "held_by") == [["function_in_doubt"], ["high_demand"]]


def test_in_high_demand_a_redundant_part_is_tested_often_enough_for_the_pfh(plan):
    pair = part("a", "A", 20_000, voting="1oo2", beta=0, sil=2, mean_time_between_demands="1 month")
    (row,) = plan.rows([pair], accept="high_demand", time_unit="hour")
    lost = math.expm1(-2e-5 * row["interval"]) ** 2
    assert lost / row["interval"] == approx(1e-6, rel=2e-3)


def test_an_overdue_part_shows_the_risk_of_its_whole_function(plan):
    first, second, third = loop(last_tested=AS_OF)
    reply = plan([first, second, third | {"last_tested": "2023-12-22"}])
    others = sum(each["pfd_avg"] for each in reply["functions"][0]["parts"][:2])
    assert reply["summary"]["overdue_devices"][0]["risk_ratio"] == approx((others + mean(1100, 3 * YEAR)) / 0.01)


def test_a_function_that_needs_no_test_still_has_schedules(plan):
    reply = plan(loop(sil=None, pfd_avg=0.5, horizon="20 years"))
    assert (column(reply, "status"), schedules(reply)) == (["ok"] * 3, ["P10Y"] * 3)
    assert column(reply, "interval") == [None] * 3
