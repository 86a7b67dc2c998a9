"""What is known of the ages at which devices failed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from app.engine.numerics.arrays import Flags, Floats
from app.engine.refusals import LimitExceeded, OutOfDomain

# Past this, rounding in the sum of the log-likelihood is no longer small beside the fall that sets its bounds.
MAX_DEVICES = 10**12

# Ages this close, relatively, are one age written in two units.
_SAME_AGE = 1e-14


@dataclass(frozen=True, eq=False)
class Records:
    """`count` devices, watched from the age `entered_at`, worked at `working_at` and had failed by `failed_by`.

    `failed_by` equals `working_at` for an exact time, and is infinite for a survivor.
    """

    working_at: Floats
    failed_by: Floats
    entered_at: Floats
    count: Floats

    @classmethod
    def of(
        cls, working_at: ArrayLike, failed_by: ArrayLike = np.inf, entered_at: ArrayLike = 0.0, count: ArrayLike = 1.0
    ) -> Self:
        """Check the columns, where one number stands for a whole column, and leave out records of no devices."""
        columns = (np.array(column, dtype=float, ndmin=1) for column in (working_at, failed_by, entered_at, count))
        working, failed, entered, counts = np.broadcast_arrays(*columns)
        _require((working >= 0) & np.isfinite(working), "working_at", "Must be an age of 0 or more.")
        failed, entered = (
            np.where(np.abs(ages - working) <= _SAME_AGE * working, working, ages) for ages in (failed, entered)
        )
        _require(failed >= working, "failed_by", "Must not be before working_at. Leave it out for a survivor.")
        _require(
            failed > 0,
            "failed_by",
            "A life is longer than 0. Give the age at which the failure was found, leave out a device that was dead "
            "on arrival, or leave out failed_by for a survivor.",
        )
        _require(
            (entered >= 0) & (entered <= working),
            "entered_at",
            "Must not be after working_at: a device is known to work when it enters observation.",
        )
        _require(counts >= 0, "count", "Must not be negative.")
        if counts.sum() > MAX_DEVICES:
            raise LimitExceeded(f"The counts add up to more than {MAX_DEVICES:,} devices. Check them.", ("records",))
        kept = counts > 0
        if not kept.any():
            raise OutOfDomain("There are no devices. Give a record whose count is above 0.", ("records",))
        return cls(working[kept], failed[kept], entered[kept], counts[kept])

    @cached_property
    def failed(self) -> Flags:
        return np.isfinite(self.failed_by)

    @cached_property
    def exact(self) -> Flags:
        return np.equal(self.failed_by, self.working_at)

    @cached_property
    def in_interval(self) -> Flags:
        """The failures that are known only to lie between two ages."""
        return self.failed & ~self.exact

    @cached_property
    def exposed(self) -> Flags:
        """The records that were seen to work for some time."""
        return self.working_at > self.entered_at

    @cached_property
    def last_seen(self) -> Floats:
        return np.where(self.failed, self.failed_by, self.working_at)

    @cached_property
    def devices(self) -> int:
        """How many devices the records say anything about."""
        return round(float(self.count[self.failed | self.exposed].sum()))

    @cached_property
    def failures(self) -> int:
        return round(float(self.count[self.failed].sum()))

    @cached_property
    def exposure(self) -> float:
        """The time for which devices are known to have worked under observation."""
        return float(self.count @ (self.working_at - self.entered_at))


def log_width(lower: Floats, upper: Floats) -> Floats:
    """ln(upper / lower), with all its digits where the two are close; infinite where `lower` is 0."""
    with np.errstate(divide="ignore"):
        return np.log1p((upper - lower) / lower)


def _require(holds: Flags, field: str, detail: str) -> None:
    if not holds.all():
        raise OutOfDomain(detail, ("records", int(np.argmin(holds)), field))
