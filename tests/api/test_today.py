"""A scheme that starts from today's state, as a client writes it. The devices are invented."""

import pytest

from tests.support.asking import Route

WEARING = {"distribution": "weibull", "shape": 2, "scale": 30}
DEVICE = {"life": {"rate": 0.01}, "tests": [{"interval": 1, "last_done": 0.5}]}


@pytest.fixture
def assessment(client):
    return Route(client, "/v1/assessments", {"time_unit": "year", "scheme": DEVICE, "horizon": 5})


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"life": WEARING}, "age"),
        ({"tests": [{"interval": 1, "last_done": 0.5, "coverage": 0.9}]}, "age"),
        ({"tests": [], "age": 9, "replace_at_age": 8}, "age"),
        ({"life": WEARING, "age": 1e18}, "age"),
        ({"voting": "1oo2", "stagger": "even"}, "stagger"),
        ({"tests": [{"interval": 1, "last_done": 0.5, "phase": 0.5}]}, "tests/0/phase"),
        ({"tests": [{"interval": 1, "last_done": [0.5, 0.2]}]}, "tests/0/last_done"),
        ({"tests": [{"interval": 1, "last_done": 0.5}, {"interval": 0.1, "coverage": 0.5}]}, "tests/1/last_done"),
    ],
)
def test_a_past_that_is_not_whole_is_refused_at_the_field(assessment, changes, field):
    assert assessment.refusal(scheme=DEVICE | changes)[1] == f"/scheme/{field}"


def test_todays_state_needs_a_horizon(assessment):
    assert assessment.refusal(horizon=None) == ("horizon_required", "/horizon")


def test_an_age_alone_takes_the_tests_as_just_passed_and_says_so(assessment):
    old = {"life": WEARING, "age": 20}
    implied = assessment.answer(scheme=old | {"tests": [{"interval": 1}]})
    stated = assessment.answer(scheme=old | {"tests": [{"interval": 1, "last_done": 0}]})
    assert implied["pfd_avg"] == stated["pfd_avg"]
    extra = [each["code"] for each in implied["assumptions"] if each not in stated["assumptions"]]
    assert extra == ["just_tested"]


def test_an_overdue_test_and_renewals_in_the_past_are_warned_of(assessment):
    assert "test_overdue" in assessment.warnings(scheme=DEVICE | {"tests": [{"interval": 1, "last_done": 1.5}]})
    assert "test_overdue" not in assessment.warnings(scheme=DEVICE | {"tests": [{"interval": 1, "last_done": 1}]})
    renewed = {"life": WEARING, "age": 20, "detected": {"life": {"mtbf": 5}, "renews_device": True}}
    assert "past_renewals_assumed" in assessment.warnings(scheme=renewed)
