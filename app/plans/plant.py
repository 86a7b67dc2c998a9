"""All that the files say of a plant, ready to be planned."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Columns, Flags, Floats, Integers, flagged
from app.engine.pfd.fleet import Fleet
from app.engine.scheme.targets import SAFETY_MARGIN
from app.schemas.plans.accounts import FileAccount, HistoryAccount, HistoryPool
from app.schemas.plans.options import Options
from app.schemas.plans.rows import RowError
from app.tables.table import Table
from app.units import HOURS


@dataclass(frozen=True)
class Assets(Columns):
    """The figures of each row. Times are hours, dates are day numbers, and NaN is a figure that was not given.

    `has_own_target` tells a target in the row's own cells from one of its type or the default. `max_interval` is an
    outside limit, and `longest_schedule` is that or the plan's limit on extensions; both are infinite if there is none.
    `renewed` is the day on which the device was last as new. `sil` is 0 where the target is no SIL.
    """

    fleet: Fleet
    demand_rate: Floats
    required_pfd_avg: Floats
    current_interval: Floats
    last_tested: Floats
    installed: Floats
    has_own_target: Flags
    max_interval: Floats
    longest_schedule: Floats
    is_held: Flags
    shape: Floats
    renewed: Floats
    test_cost: Floats
    sil: Integers

    def __len__(self) -> int:
        return len(self.fleet)

    @property
    def counted_from(self) -> Floats:
        """The day from which the next test is counted."""
        return np.where(np.isnan(self.last_tested), self.installed, self.last_tested)

    @property
    def has_none_to_keep(self) -> Flags:
        """The rows that are held with no current interval. They have their place in the plan, but get no schedule."""
        return self.is_held & np.isnan(self.current_interval)

    @property
    def is_high_demand(self) -> Flags:
        """A SIL with more than one demand a year, which must meet that SIL's PFH band too."""
        return (self.sil > 0) & (self.demand_rate * HOURS["year"] > 1 + SAFETY_MARGIN)


@dataclass(frozen=True)
class TrackRecord(Columns):
    """Each row's own tests. The counts are NaN with no history.

    `failed_on` is the day of a last test that failed, unless the device is known to work again.
    """

    tests: Floats
    failures: Floats
    last_passed: Flags
    last_failed: Flags
    failed_on: Floats

    @classmethod
    def blank(cls, size: int) -> Self:
        unknown, none = np.full(size, np.nan), np.zeros(size, dtype=bool)
        return cls(unknown, unknown, none, none, unknown)


@dataclass(frozen=True)
class Accounts:
    """How the files were read, for the summary. `findings` says, for some doubts, what raised them."""

    register: FileAccount
    history: HistoryAccount | None
    pools: list[HistoryPool]
    caveats: list[Caveat]
    types: FileAccount | None = None
    filtered: int = 0
    merged: int = 0
    findings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plant:
    """Each list and array has an element for each row of `register`.

    `first` is the first row with the same id. `flags` marks the rows that each warning is for. `other_columns` gives
    the place in `register` of each column that is passed through. `doubts` has the accepted ones too.
    `cut_functions` are the safety functions of the rows that a filter left out.
    """

    options: Options
    register: Table
    other_columns: dict[str, int]
    ids: list[str | None]
    device_types: list[str | None]
    functions: list[tuple[str, ...]]
    voting_groups: list[str | None]
    first: Integers
    assets: Assets
    from_history: Flags
    errors: dict[int, RowError]
    flags: dict[str, Flags]
    doubts: dict[str, Flags]
    track_record: TrackRecord
    cut_functions: list[str]
    accounts: Accounts

    @property
    def lines(self) -> list[int]:
        return self.register.lines

    @property
    def has_error(self) -> Flags:
        return flagged(list(self.errors), len(self.ids))

    @property
    def serves_function(self) -> Flags:
        """The rows of devices that serve a function. So is a repeat that names none: it gets the one interval."""
        if not any(self.functions):
            return np.zeros(len(self.functions), dtype=bool)
        return (np.bincount(self.first, list(map(bool, self.functions))) > 0)[self.first]
