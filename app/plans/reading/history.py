"""Failures and exposure from pass/fail test records."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.plans.gaps import Gaps
from app.plans.plant import Assets
from app.plans.reading.links import Links
from app.plans.reading.records import NONE
from app.plans.reading.result_words import Result
from app.schemas.plans.options import Options
from app.units import HOURS


@dataclass(frozen=True)
class Tests:
    """Tests in order of subject, channel and day. Records of one day are one test, which passes only if they all do.

    A test `is_own` unless it is only a failure under another PM. It `is_down` if it left the device failed.
    `is_first` marks the first of each channel.
    """

    subject: Integers
    day: Floats
    passed: Flags
    failed: Flags
    is_own: Flags
    is_down: Flags
    is_first: Flags

    @classmethod
    def of(cls, links: Links) -> Self:
        placed = np.flatnonzero(links.counts & ~np.isnan(links.records.day))
        order = placed[np.lexsort((links.records.day[placed], links.records.channel[placed], links.subject[placed]))]
        records, subject = links.records[order], links.subject[order]
        is_first = (np.diff(subject, prepend=-1) != 0) | (np.diff(records.channel, prepend=NONE - 1) != 0)
        starts = np.flatnonzero(is_first | (np.diff(records.day, prepend=-1) != 0))

        def any_(flags: Flags) -> Flags:
            return np.logical_or.reduceat(flags, starts)

        def is_uniform(numbers: Integers) -> Flags:
            lowest = np.minimum.reduceat(np.where(numbers == NONE, np.iinfo(np.int64).max, numbers), starts)
            return lowest >= np.maximum.reduceat(numbers, starts)

        passed, failed = records.result == Result.PASS, records.result == Result.FAIL
        is_retested = any_(passed | (failed & records.is_restored)) & is_uniform(records.pm) & is_uniform(records.kind)
        return cls(
            subject=subject[starts],
            day=records.day[starts],
            passed=~any_(~passed),
            failed=any_(failed),
            is_own=any_(links.is_own[order]),
            is_down=(any_(failed & ~records.is_restored) & ~is_retested) | any_(records.is_left_failed),
            is_first=is_first[starts],
        )


@dataclass(frozen=True)
class Evidence:
    """What the history shows of each subject. Times are hours, times the share of failures that the test reveals.

    `failures` counts all that may have been one, and `exposure` only the time known to be working: together they
    give a cautious upper bound. `sure_failures` are those known to have happened within `span`, for the lower bound.
    `known_failures` also has those of a first record, before which nothing is known.
    """

    gaps: Gaps
    tests: Floats
    failures: Floats
    exposure: Floats
    sure_failures: Floats
    known_failures: Floats
    span: Floats
    errors: Floats
    channels: Floats


def weigh(links: Links, tests: Tests, assets: Assets, coverage: Floats, options: Options) -> Evidence:
    """`assets` and `coverage` have an element for each subject."""
    gaps, records = _gaps(tests, assets, options), links.records

    def per_subject(of: Integers, weights: Floats | Flags | None = None) -> Floats:
        return np.bincount(of, weights, links.subjects).astype(float)

    is_undated_failure = links.counts & records.may_have_failed & np.isnan(records.day)
    return Evidence(
        gaps=gaps,
        tests=per_subject(tests.subject),
        failures=per_subject(tests.subject, ~tests.passed) + per_subject(links.subject[is_undated_failure]),
        exposure=per_subject(tests.subject, gaps.hours * tests.passed) * coverage,
        sure_failures=per_subject(tests.subject, tests.failed & (gaps.hours > 0)),
        known_failures=per_subject(tests.subject, tests.failed),
        span=per_subject(tests.subject, gaps.hours) * coverage,
        errors=per_subject(links.subject[records.has_error & records.is_kept]),
        channels=per_subject(tests.subject, tests.is_first),
    )


def _gaps(tests: Tests, assets: Assets, options: Options) -> Gaps:
    """A first record has a gap only if the options say what came before it, and never from before `installed`."""
    installed, before_first = assets.installed[tests.subject], tests.day
    if options.history_regular:
        one_interval_before = tests.day - assets.current_interval[tests.subject] / HOURS["day"]
        before_first = np.fmin(np.where(one_interval_before < installed, installed, one_interval_before), tests.day)
    if options.history_complete:
        before_first = np.where(np.isnan(installed), before_first, np.minimum(installed, tests.day))
    start = np.where(tests.is_first, before_first, np.roll(tests.day, 1))
    return Gaps(tests.subject, start, tests.day, tests.passed, tests.failed)
