"""Which records belong to which rows of the register."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Integers, flagged, ranges
from app.engine.refusals import LimitExceeded
from app.plans.reading.records import NONE, Records
from app.plans.reading.result_words import Result

MAX_LINKS = 4_000_000


@dataclass(frozen=True)
class Keys:
    """The numbers of each register row's id, PM and device type."""

    asset: Integers
    pm: Integers
    device_type: Integers


@dataclass(frozen=True)
class Links:
    """The records of each subject: a register row or, after those, an asset that only the history knows.

    Rows with the same id and PM leave their records to the first, which `subject_of_row` gives. A record comes once for
    each subject of its asset; `origin` is its place among all the records. It `is_own` if it is of the subject's test.
    `stranger_types` has the device type of each asset that only the history knows.
    """

    records: Records
    origin: Integers
    subject: Integers
    is_own: Flags
    subject_of_row: Integers
    stranger_types: Integers
    has_only_lesser: Flags

    @property
    def subjects(self) -> int:
        return len(self.subject_of_row) + len(self.stranger_types)

    @property
    def counts(self) -> Flags:
        """The records that are evidence of the rate: the subject's own tests, and its asset's failures in any other."""
        is_test = self.records.result != Result.NO_TEST
        counts: Flags = (self.is_own & is_test) | (self.records.is_kept & self.records.may_have_failed)
        return counts

    def any_of(self, flags: Flags) -> Flags:
        """The subjects that have such a record."""
        return flagged(self.subject[flags], self.subjects)


def link(records: Records, rows: Keys) -> Links:
    size, known = len(rows.asset), int(rows.asset.max(initial=NONE)) + 1
    pm = rows.pm if records.names_pm.any() else np.full(size, NONE)
    _, firsts, which = np.unique(rows.asset * (pm.max() + 2) + pm, return_index=True, return_inverse=True)
    subject_of_row = np.where(rows.asset == NONE, np.arange(size), firsts[which])

    is_placed = records.is_kept & (records.asset >= known) & (records.device_type != NONE)
    strangers, first_placed = np.unique(records.asset[is_placed], return_index=True)
    stranger_types = records.device_type[is_placed][first_placed]
    named = firsts[rows.asset[firsts] != NONE]
    subjects = np.concatenate([named, size + np.arange(len(strangers))])
    origin, place = _pairs(records.asset, np.concatenate([rows.asset[named], strangers]))
    subject, linked = subjects[place], records[origin]

    own_pm = np.concatenate([pm, np.full(len(strangers), NONE)])[subject]
    is_own = linked.is_kept & ((own_pm == NONE) | ~linked.names_pm | (linked.pm == own_pm))
    is_chosen = (own_pm != NONE) & linked.names_pm
    device_type = np.concatenate([rows.device_type, stranger_types])
    only_lesser = _has_only_lesser(linked, subject, is_own & ~is_chosen, device_type)
    return Links(linked, origin, subject, is_own & ~only_lesser[subject], subject_of_row, stranger_types, only_lesser)


def _pairs(wanted: Integers, ordered: Integers) -> tuple[Integers, Integers]:
    """Every pair of places at which the two arrays have the same number."""
    start = np.searchsorted(ordered, wanted)
    counts = np.searchsorted(ordered, wanted, side="right") - start
    if counts.sum() > MAX_LINKS:
        detail = "Too many PMs share one asset id to match each with its history. Check the column of ids."
        raise LimitExceeded(detail, ("register",))
    return np.arange(len(wanted)).repeat(counts), ranges(start, counts)


def _has_only_lesser(records: Records, subject: Integers, is_own: Flags, device_type: Integers) -> Flags:
    """The subjects with nothing but walk-bys and the like, while others of their type have had a fuller test."""
    is_test = is_own & records.is_known_test
    has_lesser = flagged(subject[is_test & records.is_lesser], len(device_type))
    has_fuller = flagged(subject[is_test & ~records.is_lesser], len(device_type))
    return has_lesser & ~has_fuller & np.isin(device_type, device_type[has_fuller])
