from itertools import product

import pytest
from pytest import approx
from scipy import stats

from app.schemas.common.devices import SchemeTest

LEVELS = ["skill_based", "rule_based", "knowledge_based"]
STAGES = ["observation", "identification", "interpretation", "task_definition", "procedure"]
BLANK_IN_FIGURE_3 = {
    ("skill_based", "interpretation"),
    ("rule_based", "interpretation"),
    ("skill_based", "task_definition"),
}
SKIPPED_STEP = {"level": "rule_based", "stage": "procedure", "effect": "left_disabled"}
OVERLOOKED = {"level": "skill_based", "stage": "observation", "effect": "missed_failure"}


def send(client, errors, **fields):
    return client.post("/v1/test-errors", json={"tests": 1200, "failures_present": 40, "errors": errors} | fields)


def test_the_documented_log(client):
    reply = send(client, [SKIPPED_STEP | {"count": 3}, OVERLOOKED | {"count": 2}]).json()
    cautious = reply["cautious_test"]
    assert reply["test"] == approx({"left_disabled": 0.0025, "detection": 0.95})
    assert stats.binom.cdf(3, 1200, cautious["left_disabled"]) == approx(0.1)
    assert stats.binom.cdf(2, 40, 1 - cautious["detection"]) == approx(0.1)
    assert (round(cautious["left_disabled"], 4), round(cautious["detection"], 3)) == (0.0056, 0.872)
    interval = stats.binomtest(38, 40).proportion_ci(0.9)
    assert (reply["detection"]["low"], reply["detection"]["high"]) == approx(tuple(interval))
    assert SchemeTest.model_validate({"interval": 1} | cautious).detection == cautious["detection"]


@pytest.mark.parametrize(("level", "stage"), list(product(LEVELS, STAGES)))
def test_only_the_cells_of_the_scheme_are_taken(client, level, stage):
    reply = send(client, [OVERLOOKED, {"level": level, "stage": stage, "effect": "none"}])
    if (level, stage) in BLANK_IN_FIGURE_3:
        assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, "/errors/1/stage")
    else:
        cells = {(cell["level"], cell["stage"]): cell["errors"] for cell in reply.json()["tallies"]["by_cell"]}
        assert (len(cells), sum(cells.values())) == (12, 2)
        assert cells[level, stage] >= 1


def test_errors_are_tallied_by_every_label(client):
    log = [
        SKIPPED_STEP
        | {"count": 3, "kind": "recall", "causal_factors": {"internal": ["Fatigue"], "external": ["panel"]}},
        OVERLOOKED
        | {"causal_factors": {"internal": ["fatigue ", "FATIGUE"]}, "contributing_factors": {"external": ["noise"]}},
        {"level": "knowledge_based", "stage": "interpretation", "effect": "false_finding", "count": 4},
    ]
    reply = send(client, log).json()
    tallies = reply["tallies"]
    assert [tallies[name] for name in ("total", "slips", "mistakes", "misfits")] == [8, 4, 4, 3]
    assert tallies["by_level"]["knowledge_based"] == {"errors": 4, "share": 0.5, "dangerous": 0}
    assert tallies["by_stage"]["procedure"] == tallies["by_kind"]["recall"] == tallies["by_effect"]["left_disabled"]
    assert [(each["name"], each["role"], each["source"], each["dangerous"]) for each in tallies["by_factor"]] == [
        ("Fatigue", "causal", "internal", 4),
        ("panel", "causal", "external", 3),
        ("noise", "contributing", "external", 1),
    ]
    assert reply["false_finding"]["estimate"] == approx(4 / 1160)


def test_two_errors_in_one_test_disable_one_device(client):
    reply = send(client, [SKIPPED_STEP | {"test_id": name} for name in ("a", "a", "b")]).json()
    assert (reply["left_disabled"]["estimate"], reply["tallies"]["total"]) == (approx(2 / 1200), 3)


def test_a_clean_log_does_not_prove_a_perfect_test(client):
    reply = send(client, []).json()
    assert reply["cautious_test"] == approx({"left_disabled": 1 - 0.1 ** (1 / 1200), "detection": 0.1 ** (1 / 40)})
    assert [warning["code"] for warning in reply["warnings"]] == ["none_left_disabled", "none_missed"]


def test_no_failures_present_say_nothing_of_detection(client):
    reply = send(client, [SKIPPED_STEP], failures_present=0).json()
    assert (reply["detection"], reply["test"], reply["cautious_test"]["detection"]) == (None, None, 0)


@pytest.mark.parametrize(
    ("errors", "fields", "pointer"),
    [
        ([], {"tests": 0}, "/tests"),
        ([], {"tests": 39}, "/failures_present"),
        ([OVERLOOKED | {"count": 41}], {}, "/failures_present"),
        ([SKIPPED_STEP | {"count": 1201}], {}, "/tests"),
        ([SKIPPED_STEP | {"kind": "looking"}], {}, "/errors/0/kind"),
        ([SKIPPED_STEP | {"test_id": "a", "count": 2}], {}, "/errors/0/count"),
    ],
)
def test_a_bad_request_names_its_field(client, errors, fields, pointer):
    reply = send(client, errors, **fields)
    assert (reply.status_code, reply.json()["errors"][0]["pointer"]) == (422, pointer)
