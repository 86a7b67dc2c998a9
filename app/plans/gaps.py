"""The stretches of time between the tests of a history."""

from dataclasses import dataclass

from app.engine.numerics.arrays import Columns, Flags, Floats, Integers
from app.units import HOURS


@dataclass(frozen=True)
class Gaps(Columns):
    """One element for each test: its asset, the day on which that was last known to work, and the test's own day.

    `start` is `end` where nothing is known of the time before. A test of unknown result neither `passed` nor `failed`.
    """

    asset: Integers
    start: Floats
    end: Floats
    passed: Flags
    failed: Flags

    @property
    def hours(self) -> Floats:
        return (self.end - self.start) * HOURS["day"]
