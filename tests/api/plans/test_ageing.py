import math
import random
from datetime import date, timedelta

from pytest import approx
from scipy import integrate, optimize, stats

from tests.support.plans import AS_OF, codes

TODAY = date.fromisoformat(AS_OF)
VALVE = {"asset_id": "V-1", "mtbf": "30 years", "shape": 3, "installed": "2012-03-01", "last_tested": "2026-09-01"}
VALVE |= {"pfd_avg": 0.01}
AGE = (date(2026, 9, 1) - date(2012, 3, 1)).days


def hazard(days, shape=3, years=30):
    return (days * math.gamma(1 + 1 / shape) / (365 * years)) ** shape


def mean(age, days, coverage=1):
    return integrate.quad(lambda time: -math.expm1(coverage * hazard(age) - hazard(age + time)), 0, days)[0] / days


def longest(age, coverage=1):
    return optimize.brentq(lambda days: mean(age, days, coverage) - 0.01, 1, 1e4)


def test_an_ageing_row_is_judged_from_its_last_pass_or_its_renewal(plan):
    changes = [{}, {"last_renewed": "2024-09-01"}, {"last_renewed": "2026-10-01"}, {"coverage": 0.95}]
    rows = plan.rows([VALVE | {"asset_id": at} | change for at, change in enumerate(changes)])
    expected = [longest(AGE), longest(730), longest(0), longest(AGE, coverage=0.95)]
    assert [row["interval"] for row in rows] == approx(expected)


def test_an_old_row_with_no_test_on_record_is_not_taken_for_new(plan):
    (row,) = plan.rows([VALVE | {"last_tested": None}])
    assert row["interval"] == approx(longest((TODAY - date(2012, 3, 1)).days))


def test_valid_until_is_the_first_test_whose_interval_misses_the_target(plan):
    (row,) = plan.rows([VALVE], allowed_intervals="20 weeks")
    first = next(count for count in range(999) if mean(AGE + 140 * count, 140) > 0.01)
    assert first > 5
    assert row["valid_until"] == str(date(2026, 9, 1) + timedelta(140 * first))


def test_a_schedule_that_never_stops_meeting_its_target_has_no_valid_until(plan):
    rows = plan.rows([VALVE | {"shape": 0.7}, VALVE | {"asset_id": "V-2", "shape": 1}])
    assert [(row["status"], row["valid_until"]) for row in rows] == [("ok", None)] * 2


def test_an_ageing_part_takes_a_growing_share_of_its_function(plan):
    solver = {"asset_id": "LS", "mtbf": "50 years"}
    reply = plan([row | {"safety_function": "A"} for row in (VALVE, solver)], allowed_intervals="20 weeks")
    steady = 1 + math.expm1(-140 / 18250) / (140 / 18250)
    assert reply["functions"][0]["pfd_avg"] == approx(mean(AGE, 140) + steady)
    first = next(count for count in range(999) if mean(AGE + 140 * count, 140) + steady > 0.01)
    assert [row["valid_until"] for row in reply["rows"]] == [str(date(2026, 9, 1) + timedelta(140 * first))] * 2


def test_each_channel_of_a_vote_grows_older_from_its_own_age(plan):
    def failed(age, time):
        return -math.expm1(hazard(age) - hazard(age + time))

    def pair(older):
        return integrate.quad(lambda time: failed(AGE + older, time) * failed(730 + older, time), 0, 140)[0] / 140

    vote = VALVE | {"safety_function": "A", "voting_group": "G", "voting": "1oo2", "beta": 0, "pfd_avg": 2e-5}
    rows = plan.rows([vote, vote | {"asset_id": "V-2", "last_renewed": "2024-09-01"}], allowed_intervals="20 weeks")
    first = next(count for count in range(999) if pair(140 * count) > 2e-5)
    assert first > 5
    assert [row["valid_until"] for row in rows] == [str(date(2026, 9, 1) + timedelta(140 * first))] * 2


def yearly_history(draw, shape, years, devices=60):
    """Each valve is 15 years old, and has been tested every 365 days since it was new."""
    installed = TODAY - timedelta(15 * 365)
    register = [
        {
            "asset_id": at,
            "device_type": "valve",
            "installed": str(installed),
            "pfd_avg": 0.2,
            "current_interval": "1 year",
        }
        for at in range(devices)
    ]
    chances = [
        math.exp(hazard(365 * year, shape, years) - hazard(365 * (year + 1), shape, years)) for year in range(15)
    ]
    history = [
        {"asset_id": at, "date": str(installed + timedelta(365 * (year + 1)))}
        | {"result": "pass" if draw.random() < chance else "fail"}
        for at in range(devices)
        for year, chance in enumerate(chances)
    ]
    return register, history


def test_a_history_that_shows_ageing_holds_its_pool_until_its_shape_is_stated(plan):
    register, history = yearly_history(random.Random(1), shape=3, years=16, devices=200)
    reply = plan(register, history, time_unit="year")
    (pool,) = reply["summary"]["pools"]
    assert (pool["shape"], pool["mtbf"]) == approx((3, 16), rel=0.25)
    assert all("history_shows_ageing" in row["held_by"] for row in reply["rows"])
    stated = [row | {"shape": pool["shape"], "mtbf": pool["mtbf"]} for row in register]
    for row in plan.rows(stated, history, time_unit="year"):
        assert "history_shows_ageing" not in row["held_by"]
        assert row["life_source"] == "register"


def test_an_ageing_row_is_checked_against_its_history_in_cumulative_hazard(plan):
    register, history = yearly_history(random.Random(2), shape=3, years=16)
    failures = sum(test["result"] == "fail" for test in history)
    passed = [at % 15 for at, test in enumerate(history) if test["result"] == "pass"]

    def mtbf(failures_allowed, years):
        level = failures_allowed / sum((year + 1) ** 3 - year**3 for year in years)
        return math.gamma(4 / 3) / level ** (1 / 3)

    most = mtbf(stats.chi2.ppf(0.1, 2 * failures) / 2, list(range(15)) * 60)
    cautious = mtbf(stats.chi2.ppf(0.9, 2 * failures + 2) / 2, passed)
    lives = [{"mtbf": most * 0.999}, {"mtbf": most * 1.001}, {}]
    register = [row | {"shape": 3} | lives[at % 3] for at, row in enumerate(register)]
    credible, hopeful, unstated = plan.rows(register, history, time_unit="year", history_complete=True)[:3]
    assert [1 / row["rate"] for row in (credible, hopeful, unstated)] == approx([most * 0.999, cautious, cautious])
    assert "history_contradicts_rate" in codes(hopeful)


def test_passes_from_before_the_last_renewal_are_not_credited_to_a_great_age(plan):
    valve = VALVE | {"mtbf": None, "installed": "2000-01-01", "last_renewed": "2024-01-01", "last_tested": None}
    history = [{"asset_id": "V-1", "date": f"{year}-01-01", "result": "pass"} for year in range(2001, 2027)]
    (row,) = plan.rows([valve], history)
    assert hazard(731, years=1 / row["rate"] / 365) == approx(math.log(10))
