"""When each device last had a real test, and how that went."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers, flagged, reduced
from app.plans.reading.history import Tests
from app.plans.reading.links import Links
from app.plans.reading.records import NONE
from app.plans.reading.result_words import Result

_DAYS = 2**20  # above any day number, so that a subject and a day make one number


@dataclass(frozen=True)
class LastResults:
    """For each subject, over its channels: whether the latest test `passed` or `failed` as found.

    `failed_on` is its day if it left the device failed. A subject `is_in_doubt` unless its latest is sure to be a pass.
    """

    passed: Flags
    failed: Flags
    failed_on: Floats
    is_in_doubt: Flags


@dataclass(frozen=True)
class LastTests:
    """For each register row: its last test, whether its history mixes kinds, and whether its own date was no test.

    `recorded` is the last by the history alone.
    """

    day: Floats
    recorded: Floats
    is_mixed: Flags
    is_date_discounted: Flags


def last_results(links: Links, tests: Tests) -> LastResults:
    def any_of(places: Integers) -> Flags:
        return flagged(tests.subject[places], links.subjects)

    latest = _latest(tests, tests.passed | tests.failed)
    down = latest[tests.is_down[latest]]
    failed_on = reduced(np.fmin, tests.day[down], tests.subject[down], links.subjects)
    failed = any_of(latest[tests.failed[latest]])

    very_latest = _latest(tests, np.ones(len(tests.day), dtype=bool))
    is_undated = links.counts & links.records.may_have_failed & np.isnan(links.records.day)
    is_in_doubt = any_of(very_latest[~tests.passed[very_latest]]) | any_of(down) | links.any_of(is_undated)
    return LastResults(any_of(latest) & ~failed, failed, failed_on, is_in_doubt)


def last_tests(links: Links, tests: Tests, registered: Floats, *, are_pms_chosen: bool) -> LastTests:
    """The later of the register's date and the history's last real test; or, of mixed kinds, the one done longest ago.

    For a voted device the history's is that of the channel that has waited longest.
    """
    records, subject = links.records, links.subject_of_row
    latest = _latest(tests, (tests.passed | tests.failed) & tests.is_own)
    recorded = reduced(np.fmin, tests.day[latest], tests.subject[latest], links.subjects)

    def has_on_that_day(flags: Flags) -> Flags:
        return np.isin(subject * _DAYS + registered, links.subject[flags] * _DAYS + records.day[flags])

    is_real = links.is_own & records.is_known_test
    is_unclear = links.is_own & (records.result == Result.UNKNOWN)
    # An unknown result may be a test, and is taken for one if there is no other to count from.
    stands = has_on_that_day(is_real) | (has_on_that_day(is_unclear) & np.isnan(recorded[subject]))
    is_discounted = has_on_that_day(~is_real) & ~stands
    day = np.fmax(np.where(is_discounted, np.nan, registered), recorded[subject])

    oldest = _oldest_of_several(links, records.kind, is_real)
    if not are_pms_chosen:
        oldest = np.fmin(oldest, _oldest_of_several(links, records.pm, is_real))
    is_mixed = ~np.isnan(oldest) | links.has_only_lesser
    return LastTests(np.fmin(day, oldest[subject]), recorded[subject], is_mixed[subject], is_discounted)


def _latest(tests: Tests, counts: Flags) -> Integers:
    """The place of each channel's last test, of those that count."""
    places = np.flatnonzero(counts)
    channel = np.cumsum(tests.is_first)[places]
    latest: Integers = places[np.diff(channel, append=-1) != 0]
    return latest


def _oldest_of_several(links: Links, kind: Integers, is_real: Flags) -> Floats:
    """For each subject with a channel that has had several kinds of test, the last day of the kind done longest ago."""
    records, places = links.records, np.flatnonzero(is_real & (kind != NONE))
    order = places[np.lexsort((records.day[places], kind[places], records.channel[places], links.subject[places]))]
    subject = links.subject[order]
    ends_channel = (np.diff(subject, append=-1) != 0) | (np.diff(records.channel[order], append=NONE - 1) != 0)
    ends_kind = ends_channel | (np.diff(kind[order], append=NONE) != 0)
    oldest = reduced(np.fmin, records.day[order][ends_kind], subject[ends_kind], links.subjects)
    return np.where(flagged(subject[ends_kind & ~ends_channel], links.subjects), oldest, np.nan)
