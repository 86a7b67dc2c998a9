"""The records of all of a plan's histories, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Columns, Flags, Floats, Integers
from app.plans.reading.by_column import keys_of
from app.plans.reading.result_words import Result

NONE = -1


class Numbering:
    """Gives a number to each name, whatever its case and spacing. `labels` has each as it was first written."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.labels: list[str] = []

    def __len__(self) -> int:
        return len(self.labels)

    def of(self, labels: Sequence[str | None]) -> Integers:
        distinct = list(filter(None, dict.fromkeys(labels)))
        found: dict[str | None, int] = {None: NONE, "": NONE}
        for label, key in zip(distinct, keys_of(distinct), strict=True):
            if key not in self.numbers:
                self.numbers[key] = len(self.labels)
                self.labels.append(label)
            found[label] = self.numbers[key]
        return np.fromiter(map(found.__getitem__, labels), np.int64, len(labels))


@dataclass
class Numberings:
    """The numbers that the register and the histories share. The register's names come first."""

    assets: Numbering = field(default_factory=Numbering)
    device_types: Numbering = field(default_factory=Numbering)
    pms: Numbering = field(default_factory=Numbering)
    kinds: Numbering = field(default_factory=Numbering)
    channels: Numbering = field(default_factory=Numbering)


@dataclass(frozen=True)
class Records(Columns):
    """One element for each record. Names are numbers, or `NONE`; `day` is NaN if it is missing, wrong or yet to come.

    `device_type` is only ever one of the register's. `names_pm` marks the records of a file that has PM numbers, and
    `is_lesser` those of a kind, such as a walk-by, that is no proof test. `is_blank` marks an empty result.
    """

    asset: Integers
    channel: Integers
    device_type: Integers
    pm: Integers
    kind: Integers
    day: Floats
    result: Integers
    is_restored: Flags
    is_left_failed: Flags
    is_unread: Flags
    is_blank: Flags
    names_pm: Flags
    is_lesser: Flags
    is_kept: Flags
    is_swappable: Flags
    has_error: Flags

    @classmethod
    def joined(cls, parts: Sequence["Records"]) -> Self:
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    @property
    def may_have_failed(self) -> Flags:
        return np.isin(self.result, (Result.FAIL, Result.UNKNOWN))

    @property
    def is_known_test(self) -> Flags:
        """A pass or a failure, on a known day."""
        return np.isin(self.result, (Result.PASS, Result.FAIL)) & ~np.isnan(self.day)
