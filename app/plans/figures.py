"""The figures that solving gives each row of a plan."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Floats, Integers


@dataclass(frozen=True)
class Figures:
    """What was found for each row, in hours, with NaN for a figure that does not exist.

    `longest` is infinite where no test is needed, and `floor` is a PFD that no interval goes below.
    `untested_pfd_avg` is the mean PFD at an interval as long as the time since the last test, and
    `valid_until` the day on which an ageing row's schedule stops meeting its target. `pfh_interval` is the
    longest that keeps a SIL in high demand within its PFH band: infinite if that is no limit, and 0 if none does.
    """

    longest: Floats
    schedule: Floats
    schedule_pfd_avg: Floats
    floor: Floats
    current_pfd_avg: Floats
    untested_pfd_avg: Floats
    valid_until: Floats
    pfh_interval: Floats

    @classmethod
    def blank(cls, size: int) -> Self:
        return cls(*(np.full(size, np.nan) for _ in fields(cls)))

    def put(self, rows: Integers, found: "Figures") -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(found, name)
