"""A test's `left_disabled` and `detection`, from the errors made in doing it.

Each test is taken as an independent trial, so that the number spoilt in one way is binomial.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from app.engine.caveats import Caveat
from app.engine.estimation.count_bounds import BoundedEstimate, share_lower, share_upper, share_with_bounds
from app.engine.refusals import OutOfDomain
from app.engine.special.test_errors.classification import Effect, LoggedError


@dataclass(frozen=True)
class Quality:
    """The two figures of a scheme's test that human error sets."""

    left_disabled: float
    detection: float


@dataclass(frozen=True)
class Estimates:
    """A share is None where it has no trials. `cautious` has each figure at its one-sided bound on the unsafe side."""

    left_disabled: BoundedEstimate
    detection: BoundedEstimate | None
    false_finding: BoundedEstimate | None
    likeliest: Quality | None
    cautious: Quality
    caveats: list[Caveat]


def estimate(log: Sequence[LoggedError], tests: int, failures_present: int, confidence: float) -> Estimates:
    """From the errors of `tests` tests, at `failures_present` of which the device was in fact failed."""
    for index, error in enumerate(log):
        error.check(("errors", index))
    if failures_present > tests:
        detail = "Must not be more than tests. Count each device tested as one test, and at most one failure at each."
        raise OutOfDomain(detail, ("failures_present",))
    sound = tests - failures_present
    disabled = _tests_with(log, "left_disabled", tests, "tests", "tests")
    missed = _tests_with(log, "missed_failure", failures_present, "failures_present", "tests of a failed device")
    false = _tests_with(log, "false_finding", sound, "tests", "tests of a sound device")
    found = failures_present - missed
    return Estimates(
        left_disabled=share_with_bounds(disabled, tests, confidence),
        detection=share_with_bounds(found, failures_present, confidence) if failures_present else None,
        false_finding=share_with_bounds(false, sound, confidence) if sound else None,
        likeliest=Quality(disabled / tests, found / failures_present) if failures_present else None,
        cautious=Quality(share_upper(disabled, tests, confidence), share_lower(found, failures_present, confidence)),
        caveats=list(_caveats(disabled, missed, failures_present)),
    )


def _tests_with(log: Sequence[LoggedError], effect: Effect, trials: int, field: str, trials_are: str) -> int:
    errors = [error for error in log if error.effect == effect]
    named = {error.test_id for error in errors if error.test_id is not None}
    spoilt = len(named) + sum(error.count for error in errors if error.test_id is None)
    if spoilt > trials:
        raise OutOfDomain(
            f"The log has {spoilt:,} tests with the effect {effect}, but there were only {trials:,} {trials_are}. "
            "Check the numbers, and give errors made in one test the same test_id.",
            (field,),
        )
    return spoilt


def _caveats(disabled: int, missed: int, failures_present: int) -> Iterator[Caveat]:
    if not disabled:
        detail = "No test left a device disabled, which does not show that none will. Plan with cautious_test."
        yield Caveat("none_left_disabled", detail)
    if not failures_present:
        yield Caveat(
            "no_failures_present",
            "No test met a failure, so the log says nothing of detection, and cautious_test puts it at 0. Test some "
            "devices with planted faults, or take detection from elsewhere.",
        )
    elif not missed:
        detail = "No failure was missed, which does not show that none will be. Plan with cautious_test."
        yield Caveat("none_missed", detail)
