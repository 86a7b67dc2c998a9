"""Failures and exposure from pass/fail test records, for each asset of a register."""

from collections import Counter
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.plans.plant import Assets
from app.plans.reading.source import Source
from app.schemas.plans.accounts import HistoryAccount, UnmatchedId
from app.schemas.plans.options import BadOption, Options
from app.tables.cells import Cell, Unreadable, as_key, quoted
from app.tables.table import MAX_LISTED
from app.units import HOURS


class _Result(IntEnum):
    PASS = 0
    FAIL = 1
    UNKNOWN = 2
    NO_TEST = 3


_PASS_WORDS = "pass passed p ok okay sat satisfactory accepted accept acceptable good io bestanden"
_FAIL_WORDS = (
    "fail failed failure f nok notok ko unsat unsatisfactory rejected reject unacceptable notaccepted notacceptable "
    "bad defective faulty nio nichtbestanden"
)
_UNSPACED = str.maketrans("", "", " ._")


@dataclass(frozen=True)
class Evidence:
    """What the history shows of each row of the register. Rows that repeat an id leave their share to the first.

    `failures` counts all that may have been one, and `exposure` only the time known to be working: together they
    give a cautious upper bound. `sure_failures` are those known to have happened within `span`, for the lower bound.
    """

    records: Floats
    failures: Floats
    exposure: Floats
    sure_failures: Floats
    span: Floats
    errors: Floats
    channels: Floats
    last_tested: Floats
    account: HistoryAccount


def read_history(source: Source, assets: Assets, row_of: dict[str, int]) -> Evidence:
    """`row_of` gives the first register row of each id, by its `as_key`."""
    ids = source.labels("asset_id")
    rows = {label: row_of.get(as_key(label), -1) for label in set(ids)}
    asset = np.array([rows[label] for label in ids], dtype=np.int64)
    source.refuse_all(np.array([not label for label in ids]), "asset_id", "The row has no asset id.", "missing_value")
    result, day = _results(source), source.days("date")
    result[source.table.overflowing] = _Result.UNKNOWN
    is_test = result != _Result.NO_TEST
    source.refuse_all(np.isnan(day) & is_test, "date", "The test has no date.", "missing_value")
    is_late = day > source.options.as_of.toordinal()
    source.refuse_all(is_late & is_test, "date", f"The test is dated after the plan's day, {source.options.as_of}.")

    has_error = np.zeros(source.size, dtype=bool)
    has_error[list(source.errors)] = True
    is_matched = asset >= 0
    is_placed = is_matched & is_test & ~np.isnan(day) & ~is_late
    tests = _Tests.of(asset[is_placed], _channels(source)[is_placed], day[is_placed], result[is_placed])
    gap = tests.gaps(assets.installed if source.options.history_complete else np.full(len(assets), np.nan))

    def per_asset(of: Integers, weights: Floats | Flags | None = None) -> Floats:
        return np.bincount(of, weights, len(assets)).astype(float)

    undated_failures = per_asset(asset[is_matched & is_test & ~is_placed & (result != _Result.PASS)])
    unmatched = Counter(label for label, lost in zip(ids, ~is_matched & ~has_error, strict=True) if lost)
    is_good = is_matched & ~has_error
    return Evidence(
        records=per_asset(tests.asset),
        failures=per_asset(tests.asset, ~tests.passed) + undated_failures,
        exposure=per_asset(tests.asset, gap * tests.passed),
        sure_failures=per_asset(tests.asset, tests.failed & (gap > 0)),
        span=per_asset(tests.asset, gap),
        errors=per_asset(asset[is_matched & has_error]),
        channels=per_asset(tests.asset, tests.is_first),
        last_tested=tests.last_tested(len(assets)),
        account=HistoryAccount(
            **dict(source.account()),
            rows=source.size,
            used=int((is_good & is_test).sum()),
            same_day=int(is_placed.sum()) - len(tests.asset),
            not_tests=int((is_good & ~is_test).sum()),
            errors=len(source.errors),
            error_rows=[source.errors[row] for row in sorted(source.errors)[:MAX_LISTED]],
            unmatched=unmatched.total(),
            unmatched_ids=[UnmatchedId(asset_id=name, rows=count) for name, count in unmatched.most_common(MAX_LISTED)],
        ),
    )


@dataclass(frozen=True)
class _Tests:
    """Tests in order of asset, channel and day. Records of one day are one test, which passes only if they all do."""

    asset: Integers
    day: Floats
    passed: Flags
    failed: Flags
    is_first: Flags

    @classmethod
    def of(cls, asset: Integers, channel: Integers, day: Floats, result: Integers) -> "_Tests":
        order = np.lexsort((day, channel, asset))
        asset, channel, day, result = asset[order], channel[order], day[order], result[order]
        is_first = (np.diff(asset, prepend=-1) != 0) | (np.diff(channel, prepend=-1) != 0)
        starts = np.flatnonzero(is_first | (np.diff(day, prepend=-1) != 0))
        passed = np.logical_and.reduceat(result == _Result.PASS, starts)
        failed = np.logical_or.reduceat(result == _Result.FAIL, starts)
        return cls(asset[starts], day[starts], passed, failed, is_first[starts])

    def gaps(self, start: Floats) -> Floats:
        """The hours before each test since the last one or, for the first, since its asset's `start` if it has one."""
        before = np.where(self.is_first, np.fmin(start[self.asset], self.day), np.roll(self.day, 1))
        gaps: Floats = (self.day - before) * HOURS["day"]
        return gaps

    def last_tested(self, assets: int) -> Floats:
        """The last test with a known result; for a voted device, that of the channel that has waited longest."""
        known = np.where(self.passed | self.failed, self.day, np.nan)
        last = np.full(assets, np.nan)
        np.fmin.at(last, self.asset[self.is_first], np.fmax.reduceat(known, np.flatnonzero(self.is_first)))
        return last


def _channels(source: Source) -> Integers:
    numbers: dict[str, int] = {}
    return np.array(source.read("channel", lambda cell: numbers.setdefault(as_key(cell), len(numbers)), 0), np.int64)


def _results(source: Source) -> Integers:
    words = _words(source.options)

    def read(cell: Cell) -> int | Unreadable:
        if (word := _word(cell)) in words:
            return int(words[word])
        cause = f"{quoted(cell)} is not a known result" if word else "The test has no result"
        return Unreadable(f"{cause}, so it counts as a failure. Map it with `pass_word`, `fail_word` or `skip_word`.")

    return np.array(source.read("result", read, int(_Result.UNKNOWN)), dtype=np.int64)


def _words(options: Options) -> dict[str, _Result]:
    """The client's own words overrule the usual ones."""
    own: dict[str, _Result] = {}
    for option, result in (("pass_word", _Result.PASS), ("fail_word", _Result.FAIL), ("skip_word", _Result.NO_TEST)):
        for word in getattr(options, option):
            if own.setdefault(_word(word), result) != result:
                raise BadOption(f"{quoted(word)} is given two meanings. Keep one.", (option,))
    return dict.fromkeys(_PASS_WORDS.split(), _Result.PASS) | dict.fromkeys(_FAIL_WORDS.split(), _Result.FAIL) | own


def _word(cell: Cell) -> str:
    key = as_key(cell)
    return key if key[:1].isdigit() else key.translate(_UNSPACED)
