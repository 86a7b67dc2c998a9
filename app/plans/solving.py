"""The costly part of a plan, in batches that a job can share among workers."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from app.engine.intervals.batch import find_intervals
from app.engine.numerics.arrays import Floats, Integers
from app.engine.pfd.batch import pfd_avg
from app.engine.pfd.fleet import Work
from app.plans.plant import Assets, Plant
from app.plans.writing.presets import allowed_periods
from app.units import HOURS

BATCH_ROWS = 25_000

# In evaluations of the unavailability. An ordinary row takes a few hundred.
MAX_WORK = 6e8

_ROWS_PER_SAMPLED = 50


@dataclass(frozen=True)
class Batch:
    """Some `rows` of a plant. `allowed` is in hours, shortest first, and `as_of` is a day number."""

    rows: Integers
    assets: Assets
    allowed: Floats
    as_of: int
    work: float


@dataclass(frozen=True)
class Figures:
    """What was found for each row, in hours, with NaN for a figure that does not exist.

    `longest` is infinite where no test is needed, and `floor` is a PFD that no interval goes below.
    `untested_pfd_avg` is the mean PFD at an interval as long as the time since the last test, and
    `valid_until` the day on which an ageing row's schedule stops meeting its target.
    """

    longest: Floats
    schedule: Floats
    schedule_pfd_avg: Floats
    floor: Floats
    current_pfd_avg: Floats
    untested_pfd_avg: Floats
    valid_until: Floats

    @classmethod
    def blank(cls, size: int) -> Self:
        return cls(*(np.full(size, np.nan) for _ in fields(cls)))

    def put(self, rows: Integers, found: "Figures") -> None:
        for name, values in vars(self).items():
            values[rows] = getattr(found, name)


@dataclass(frozen=True)
class Solved:
    rows: Integers
    figures: Figures


def batches(plant: Plant, count: int | None = None) -> list[Batch]:
    """At least one. A sample of the rows is solved first, to refuse too much work at once."""
    good = np.flatnonzero(~plant.has_error)
    allowed = np.array([period.hours for period in allowed_periods(plant.options)])

    def batch(rows: Integers) -> Batch:
        work = MAX_WORK * len(rows) / max(len(good), 1)
        return Batch(rows, plant.assets[rows], allowed, plant.options.as_of.toordinal(), work)

    if size := len(good) // _ROWS_PER_SAMPLED:
        solve(batch(np.random.default_rng(0).choice(good, size, replace=False)))
    return [batch(rows) for rows in np.array_split(good, count or len(good) // (BATCH_ROWS + 1) + 1)]


def solve(batch: Batch) -> Solved:
    assets, work = batch.assets, Work(batch.work)
    found = find_intervals(assets.fleet, assets.required_pfd_avg, batch.allowed, work)

    def assessed(interval: Floats) -> Floats:
        means, rows = np.full(len(assets), np.nan), np.flatnonzero(interval > 0)
        means[rows] = pfd_avg(assets.fleet[rows], interval[rows], work)
        return means

    figures = Figures(
        longest=found.longest,
        schedule=np.append(batch.allowed, np.nan)[found.schedule],
        schedule_pfd_avg=found.schedule_pfd_avg,
        floor=found.floor,
        current_pfd_avg=assessed(assets.current_interval),
        untested_pfd_avg=assessed((batch.as_of - assets.counted_from) * HOURS["day"]),
        valid_until=np.full(len(assets), np.nan),
    )
    return Solved(batch.rows, figures)


def joined(size: int, solved: Sequence[Solved]) -> Figures:
    figures = Figures.blank(size)
    for part in solved:
        figures.put(part.rows, part.figures)
    return figures
